"""Trips that repeat another trip's stops and times: an error of the export, or extra vehicles."""

from collections.abc import Mapping

import polars as pl

from gtfs_crew.files.text import counted, some

from .feed import Route
from .network import setting
from .trip_times import TripTimes

_FEW = 0.02
"""Up to this share of the trips, copies that have blocks of their own are evidently meant."""


def find_copies(
    times: TripTimes,
    runs: pl.DataFrame,
    route_of: Mapping[str, Route],
    block_of: Mapping[str, str | None],
    service_of: Mapping[str, str],
) -> dict[str, str]:
    """The original of each copy. Originals come from the same agency, block and service where they can."""
    alike: dict[tuple[object, ...], list[str]] = {}
    for trip, pattern in runs.select("trip_id", "pattern").rows():
        starts = times.departures.get(trip) or [times.calls[trip][0].time]
        alike.setdefault((pattern, route_of[trip].mode, *sorted(starts)), []).append(trip)

    def rank(trip: str) -> tuple[bool, str, str, str, str]:
        return not block_of[trip], route_of[trip].agency_id, block_of[trip] or "", service_of[trip], trip

    groups = (sorted(trips, key=rank) for trips in alike.values() if len(trips) > 1)
    return dict(sorted((copy, original) for original, *copies in groups for copy in copies))


def settle_copies(
    times: TripTimes,
    copies: Mapping[str, str],
    route_of: Mapping[str, Route],
    block_of: Mapping[str, str | None],
    keep: bool,
) -> list[str]:
    """Keep the copies or leave them out, and return the note on them."""
    if not copies:
        return []
    foreign = sum(route_of[copy].agency_id != route_of[original].agency_id for copy, original in copies.items())
    elsewhere = f", {foreign:,} under another agency" if foreign else ""
    found = (
        f"Copies with the same stops and times as another trip: {len(copies):,} of "
        f"{counted(len(times.calls), 'trip')}{elsewhere} "
        f"({some((f'{copy} repeats {original}' for copy, original in copies.items()), 4)})."
    )
    if not keep:
        for copy, original in copies.items():
            times.leave_out(copy, f"it is a copy of trip {original}, and keep_copies is false")
        return [f"{found} They were left out, as the network file asks."]
    have_own_blocks = all(block_of[copy] not in (None, block_of[original]) for copy, original in copies.items())
    if have_own_blocks and not foreign and len(copies) <= _FEW * len(times.calls):
        return []
    return [
        f"{found} Each gets a driver, which is right for extra vehicles such as school buses; "
        f"to leave them out, set {setting('keep_copies = false')}."
    ]
