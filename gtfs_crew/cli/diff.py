"""`gtfs-crew diff`."""

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import gtfs_crew

from ..files.content import user_path
from ..model.errors import InputError
from . import options
from .figures import change_counts
from .terminal import columns, say

if TYPE_CHECKING:
    import polars as pl


def diff(
    old: Annotated[str, typer.Argument(metavar="OLD", help=options.SCHEDULE_HELP)],
    new: Annotated[str, typer.Argument(metavar="NEW", help="The same.")],
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The day, where a file has several.")] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write two output folders side by side, as an HTML page.")
    ] = None,
    source: Annotated[
        str | None, typer.Option("--source", metavar="SOURCE", help="The feed whose blocks two run cuts name.")
    ] = None,
    network: Annotated[str | None, typer.Option(metavar="FILE|URL", help="The network file of that feed.")] = None,
    days_a_year: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=366, help="Such days in a year; 260 for a weekday, else 52.")
    ] = None,
    headings: options.Columns = None,
    sheet: options.Sheet = None,
    as_json: options.AsJson = False,
) -> None:
    """Show what a change is proven to cost or save, and what changed for drivers."""
    sides = (options.explained(side, headings, sheet) for side in (old, new))
    changes = gtfs_crew.diff(*sides, date=date, source=source, network=network)
    if report is not None:
        _write_comparison(report, old, new, changes, days_a_year)
    if as_json:
        say(json.dumps(changes.to_dicts(), indent=2, default=str))
        return
    _say_range(old, new, days_a_year)
    rows = []
    for row in changes.iter_rows(named=True):
        renamed = "" if row["reference_duty_id"] in (None, row["duty_id"]) else f"was {row['reference_duty_id']}"
        if renamed or row["change"] != "unchanged":
            cost = "" if row["cost_change"] is None else f"{row['cost_change']:+,.2f}"
            rows.append((row["duty_id"], row["change"], cost, "; ".join(filter(None, [renamed, row["details"]]))))
    if rows:
        columns([("Duty", "Change", "Cost", "How"), *rows], right=(2,))
        say()
    say(f"Duties: {change_counts(Counter(changes['change']))}.")
    if not changes["cost_change"].has_nulls():
        say(f"Cost: {round(sum(changes['cost_change']), 2) + 0.0:+,.2f}.")
    if report is not None:
        say(f"Side by side: {report}")


def _say_range(old: str, new: str, days_a_year: int | None) -> None:
    """Only the outputs of two runs can prove a range, so other schedules get no word of it."""
    from ..formats.stored import is_output_folder

    if not all(is_output_folder(user_path(side)) for side in (old, new)):
        return
    try:
        found = gtfs_crew.cost_range(old, new, days_a_year=days_a_year)
        say("\n".join([found.headline, *found.details, ""]))
    except InputError as reason:
        say(f"{reason}\n")


def _write_comparison(path: Path, old: str, new: str, changes: "pl.DataFrame", days_a_year: int | None) -> None:
    from ..formats.folder import replace_file
    from ..formats.stored import read_output
    from ..report import is_comparison, render_comparison

    if path.exists() and not is_comparison(path):
        raise InputError(f"{path} exists and is no earlier comparison, so it is not overwritten. Choose another name.")
    before, after = (read_output(user_path(folder))._tables for folder in (old, new))
    replace_file(path, render_comparison(before, after, changes, days_a_year).encode())
