"""The stops at which a schedule changes drivers in mid-trip. A workload knows only the stops that it is told of."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import polars as pl

from ..files.folders import Packed, open_folder
from ..model.clock import MINUTE
from ..model.schedule import StoredSchedule, StoredWork
from ..sources import Source

_NEAR = 2 * MINUTE


class _Passing(NamedTuple):
    stop: str
    time: int | None


def mid_trip_reliefs(feed: Source, stored: StoredSchedule) -> dict[str, bool]:
    """Each such stop, and whether the feed always gives its time. Found by its id, or else by the time."""
    rows = [(duty.id, work) for duty in stored.duties for work in duty.work if work.trip_id]
    leaving = {(work.trip_id, work.end): duty for duty, work in rows}
    takeovers = [
        work for duty, work in rows if work.start is not None and leaving.get((work.trip_id, work.start), duty) != duty
    ]
    if not takeovers:
        return {}
    passings = _passings(feed, {work.trip_id for work in takeovers})
    stops: dict[str, bool] = {}
    for work in takeovers:
        if found := _relief(work, passings[work.trip_id][1:-1]):
            stops[found.stop] = stops.get(found.stop, True) and found.time is not None
    return dict(sorted(stops.items()))


def _passings(feed: Source, trips: set[str]) -> dict[str, list[_Passing]]:
    columns = ("trip_id", "stop_id", "stop_sequence"), ("arrival_time", "departure_time")
    tables = feed if isinstance(feed, Path | Packed | Mapping) else {"stop_times": feed.stop_times}
    table = open_folder(tables, "trips").table("stop_times", *columns).where(pl.col("trip_id").is_in(list(trips)))
    rows = table.frame.select(
        "trip_id",
        "stop_id",
        time=table.times("arrival_time").fill_null(table.times("departure_time")),
        order=table.numbers("stop_sequence"),
    )
    passings = defaultdict(list)
    for trip, stop, time, _ in rows.sort("order").rows():
        passings[trip].append(_Passing(stop, time))
    return passings


def _relief(work: StoredWork, passings: list[_Passing]) -> _Passing | None:
    named = [passing for passing in passings if passing.stop == work.start_stop]
    off = [(abs(passing.time - (work.start or 0)), passing) for passing in passings if passing.time is not None]
    near = [passing for seconds, passing in sorted(off) if seconds <= _NEAR]
    return next(iter(named + near), None)
