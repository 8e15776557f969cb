"""`gtfs-crew inspect`."""

import json
from datetime import date as Date
from pathlib import Path
from typing import Annotated, Any

import typer

import gtfs_crew

from ..files.times import parse_date
from ..model.errors import InputError
from ..planning.options import OneDay, SourceOptions
from . import options
from .figures import headline, recovery_rows
from .terminal import columns, say, section

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_REST = "; --json lists them all"


@options.with_flags(OneDay, SourceOptions)
def inspect(
    source: options.Source,
    *,
    write_network: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write what was inferred as a network file to start from.")
    ] = None,
    map_file: Annotated[
        Path | None,
        typer.Option("--map", metavar="FILE", help="Draw routes, garages and relief points as an HTML page."),
    ] = None,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Show a source's service days, trips, blocks, relief points and faults."""
    from ..formats.folder import replace_file
    from ..report import is_map

    if write_network is not None and write_network.exists():
        raise InputError(f"{write_network} exists, and is not overwritten. Delete it, or choose another name.")
    if map_file is not None and map_file.exists() and not is_map(map_file):
        raise InputError(f"{map_file} exists and is no earlier map, so it is not overwritten. Choose another name.")
    found = gtfs_crew.inspect(source, map=bool(map_file), **given)
    if write_network is not None:
        if not found["starter_network"]:
            raise InputError(f"{source} is not a GTFS feed, so no network file can be written for it.")
        replace_file(write_network, found["starter_network"].encode())
    if map_file is not None:
        replace_file(map_file, found.pop("map").encode())
    if as_json:
        say(json.dumps(found, indent=2))
        return
    _show(found)
    if map_file is not None:
        say(f"\nThe map: {map_file}")
    if write_network is not None:
        say(f"\nWritten to {write_network}. Correct it, and give it as --network.")


def _show(found: dict[str, Any]) -> None:
    from ..model.summary import Recovery

    say(headline(found["name"], found["service_date"] and parse_date(found["service_date"])) + "\n")
    rows = [("Trips", f"{found['trips']:,} on {found['routes']:,} routes")] if found["trips"] else []
    rows += [
        ("Blocks", f"{found['blocks']:,}, with {found['vehicles']:,} vehicles at the peak"),
        *recovery_rows(*(found[key] and Recovery(**found[key]) for key in ("recovery", "feed_recovery"))),
        ("Tasks", f"{found['tasks']:,}, from {found['start_time'][:-3]} to {found['end_time'][:-3]}"),
        ("Driving hours", f"{found['driving_hours']:,.1f}"),
    ]
    columns(rows)
    groups = sorted((group["dates"] for group in found["service_days"]), key=len, reverse=True)
    section("Days with the same service", list(map(_days, groups)), 8, _REST)
    section("Garages (blocks)", [_place(place, "blocks") for place in found["garages"]], 20, _REST)
    section("Outstations (vehicles overnight)", [_place(place, "blocks") for place in found["outstations"]], 5, _REST)
    section(
        "Relief points (chances of relief)", [_place(place, "reliefs") for place in found["relief_points"]], 10, _REST
    )
    section("Assumed", found["notes"])
    section(f"Out of scope ({len(found['out_of_scope']):,})", found["out_of_scope"], 5, _REST)
    section(f"Faults ({len(found['faults']):,})", found["faults"], 10, _REST)


def _days(dates: list[str]) -> str:
    weekdays = " ".join(_WEEKDAYS[day] for day in sorted({Date.fromisoformat(text).weekday() for text in dates}))
    return f"{weekdays}: {dates[0]}" + (f" to {dates[-1]}, {len(dates):,} days" if len(dates) > 1 else "")


def _place(place: dict[str, Any], unit: str) -> str:
    name = f", {place['name']}" if place["name"] not in ("", place["id"]) else ""
    return f"{place['id']}{name} ({place[unit]:,})"
