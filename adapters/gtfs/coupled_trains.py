"""One train that the feed lists as two trips, because it divides or joins on the way."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

import polars as pl

from gtfs_crew.files.text import counted, some
from gtfs_crew.model.clock import MINUTE, format_duration

from .feed import Route
from .network import setting
from .trip_times import StopTime, TripTimes

_ON_RAILS = ("rail", "metro", "tram", "monorail")
_BEYOND_CHANCE = 10 * MINUTE
"""On parallel tracks, two trains may well keep the same times for a shorter while."""


class _Hop(NamedTuple):
    fleet: str
    from_stop: str
    departure: int
    to_stop: str
    arrival: int


class _Portion(NamedTuple):
    """A trip that starts or ends as a part of another train."""

    trip: str
    train: str
    shared: Sequence[_Hop]
    own: Sequence[_Hop]
    is_marked: bool
    """The feed closes the shared part to riders, so that planners do not offer the train twice."""


def settle_coupled_trains(
    times: TripTimes,
    hops: pl.DataFrame,
    copies: Collection[str],
    route_of: Mapping[str, Route],
    couple: bool | None,
) -> list[str]:
    """Cut off the shared parts: all, none, or by default those that the feed marks."""
    fleets = {
        trip: f"{route.mode} {route.agency_id}"
        for trip, route in route_of.items()
        if route.mode in _ON_RAILS and trip not in times.departures and trip not in copies
    }
    if not fleets:
        return []
    cut: list[_Portion] = []
    kept: list[_Portion] = []
    for portion in _portions(hops, fleets):
        if portion.is_marked or (route_of[portion.trip].mode == "rail" and _seconds([portion]) >= _BEYOND_CHANCE):
            (cut if couple or (couple is None and portion.is_marked) else kept).append(portion)
    for portion in cut:
        _cut(times, portion)
    notes = []
    if cut:
        notes.append(
            f"{_describe(cut)} That part gets one driver. Coupling is not planned: "
            "where a portion goes its own way, it has a vehicle with empty runs of its own."
        )
    if kept:
        notes.append(
            f"{_describe(kept)} Each gets a driver all the way; if they are one train listed twice, "
            f"set {setting('couple_trains = true')}."
        )
    return notes


def _portions(hops: pl.DataFrame, fleets: Mapping[str, str]) -> Iterator[_Portion]:
    hops = hops.filter(pl.col("trip_id").is_in(list(fleets))).with_columns(
        pl.col("closed").fill_null(False), fleet=pl.col("trip_id").replace_strict(fleets, return_dtype=pl.String)
    )
    is_shared = pl.struct(_Hop._fields).is_duplicated()
    # The trip that keeps a shared part is the one that is open to riders there, or else the longer one.
    trips = (
        hops.with_columns(is_shared=is_shared)
        .filter(pl.col("is_shared").any().over("trip_id"))
        .group_by("trip_id")
        .agg(*_Hop._fields, "closed", shut=pl.col("closed").filter("is_shared").all(), lasts=pl.col("seconds").sum())
        .sort("shut", -pl.col("lasts"), "trip_id")
    )
    driver: dict[_Hop, str] = {}
    open_to_riders: set[_Hop] = set()
    for trip, closed, *columns in trips.select("trip_id", "closed", *_Hop._fields).rows():
        path = [_Hop(*values) for values in zip(*columns, strict=True)]
        is_closed = dict(zip(path, closed, strict=True))
        head = len(list(takewhile(driver.__contains__, path)))
        tail = len(path) - len(list(takewhile(driver.__contains__, reversed(path[head:]))))
        if shared := path[:head] + path[tail:]:
            is_marked = all(is_closed[hop] for hop in shared) and not open_to_riders.isdisjoint(shared)
            yield _Portion(trip, driver[shared[0]], shared, path[head:tail], is_marked)
        driver |= {hop: trip for hop in path if hop not in driver}
        open_to_riders.update(hop for hop in path if not is_closed[hop])


def _cut(times: TripTimes, portion: _Portion) -> None:
    if not portion.own:
        times.leave_out(portion.trip, f"it runs all the way as a part of trip {portion.train}")
        return
    first, *passed, last = times.calls[portion.trip]
    if portion.shared[0].departure <= portion.own[0].departure:
        first = StopTime(portion.own[0].departure, portion.own[0].from_stop)
    if portion.shared[-1].arrival >= portion.own[-1].arrival:
        last = StopTime(max(first.time, portion.own[-1].arrival), portion.own[-1].to_stop)
    times.calls[portion.trip] = [first, *(call for call in passed if first.time < call.time < last.time), last]
    times.excuse(
        portion.trip,
        f"it has its own driver from stop {first.stop_id} to {last.stop_id}, and is else part of trip {portion.train}",
    )


def _seconds(portions: Sequence[_Portion]) -> int:
    return sum(hop.arrival - hop.departure for portion in portions for hop in portion.shared)


def _describe(portions: Sequence[_Portion]) -> str:
    return (
        f"Coupled to another train, at the same stops and times: {counted(len(portions), 'trip')}, for "
        f"{format_duration(_seconds(portions) // MINUTE * MINUTE)} in all "
        f"({some(sorted(f'{portion.trip} with {portion.train}' for portion in portions))})."
    )
