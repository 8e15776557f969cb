"""The times of a day's trips, from stop_times.txt."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import ROW, Table
from gtfs_crew.files.text import counted, some
from gtfs_crew.model.clock import DAY, format_time
from gtfs_crew.model.errors import InputError

_BOARDING = ("pickup_type", "drop_off_type")
_WINDOWS = ("start_pickup_drop_off_window", "end_pickup_drop_off_window")


class StopTime(NamedTuple):
    time: int
    stop_id: str


@dataclass
class TripTimes:
    """The times of a day's trips by id, while they are being read and mended."""

    calls: dict[str, list[StopTime]] = field(default_factory=dict)
    """Each sound trip's first stop, the relief stops that it passes, and its last stop."""
    departures: dict[str, list[int]] = field(default_factory=dict)
    """The start times of each frequency-based trip."""
    broken: dict[str, str] = field(default_factory=dict)
    """Why each other trip is not driven. A trip that is also in `calls` is driven but for the part named here."""
    out_of_scope: set[str] = field(default_factory=set)
    """Those of `broken` that need no driver."""

    def excuse(self, trip: str, reason: str) -> None:
        """List a trip, or a part of it, as needing no driver."""
        self.broken[trip] = reason
        self.out_of_scope.add(trip)

    def leave_out(self, trip: str, reason: str) -> None:
        self.calls.pop(trip, None)
        self.departures.pop(trip, None)
        self.excuse(trip, reason)


def read_stop_times(feed: Folder) -> Table:
    table = feed.table(
        "stop_times",
        ("trip_id", "stop_sequence"),
        ("stop_id", "arrival_time", "departure_time", "timepoint", *_BOARDING, *_WINDOWS),
    )
    if not len(table):
        raise InputError(f"{table.name} has no rows. Export the feed again.")
    if not table.present & {"arrival_time", "departure_time", *_WINDOWS}:
        raise InputError(f"{table.name} has no column 'arrival_time' or 'departure_time'. Add them.")
    table.require("trip_id")
    return table


def read_trip_times(
    table: Table,
    all_trips: Table,
    running: Collection[str],
    stop_ids: Collection[str],
    relief_stops: Collection[str],
    interpolate: bool,
    notes: list[str],
) -> tuple[TripTimes, pl.DataFrame]:
    """The timetable without frequencies, and every stop time of the trips with fixed times, in order of travel."""
    notes += strays_note(table.frame["trip_id"], all_trips, "Stop times")
    table = table.where(pl.col("trip_id").is_in(list(running)))
    rows = _ordered_stop_times(table)
    # A trip that only deviates on demand, between timed terminals, needs a driver like any other.
    flexible = set(rows.filter(pl.col("first") | pl.col("last"), "on_demand", pl.col("time").is_null())["trip_id"])
    rows = rows.filter(~pl.col("trip_id").is_in(list(flexible)))
    terminals = table.where(pl.col(ROW).is_in(rows.filter(pl.col("first") | pl.col("last"))[ROW].implode()))
    terminals.require("stop_id")
    terminals.refer("stop_id", stop_ids, "stops.txt")
    if unknown := sorted(set(rows["stop_id"].drop_nulls().unique()) - set(stop_ids)):
        notes.append(f"Trips pass {counted(len(unknown), 'stop')} not in stops.txt: {some(unknown)}.")

    rows, wrapped = _unwrapped(rows)
    calls = _calls(rows, relief_stops, interpolate)
    times = TripTimes()
    for trip in running:
        if trip in flexible:
            times.leave_out(trip, "it runs on demand (GTFS-Flex) and has no fixed times, so it is out of scope")
        elif fault := _fault(calls.get(trip, [])):
            times.broken[trip] = fault
        else:
            times.calls[trip] = [StopTime(time, stop) for time, stop in calls[trip] if time is not None]
    if wrapped:
        notes.append(
            f"24 hours were added where times wrap at midnight, in {counted(len(wrapped), 'trip')}: {some(wrapped)}."
        )
    if flexible:
        notes.append(
            f"GTFS-Flex trips have no fixed times and are out of scope, so no duty covers "
            f"{counted(len(flexible), 'trip')}: {some(sorted(flexible))}."
        )
    return times, rows


def strays_note(trip_ids: pl.Series, all_trips: Table, what: str) -> list[str]:
    """A note on the rows of a table whose trips are not in trips.txt."""
    strays = sorted(set(trip_ids.drop_nulls().unique()) - set(all_trips.frame["trip_id"]))
    if not strays:
        return []
    return [f"{what} of {counted(len(strays), 'trip')} not in trips.txt were skipped: {some(strays)}."]


def _ordered_stop_times(table: Table) -> pl.DataFrame:
    """The stop times, trip by trip in order of travel. `time` is the first stop's departure, else the arrival."""
    table.require("stop_sequence")
    on_demand = pl.any_horizontal(pl.col(_WINDOWS).is_not_null())
    # Most departures repeat the arrival, and need not be parsed again.
    differs = table.frame["departure_time"].ne_missing(table.frame["arrival_time"])
    others = replace(table, frame=table.frame.with_columns(departure_time=pl.when(differs).then("departure_time")))
    arrival = table.times("arrival_time")
    rows = table.frame.select(ROW, "trip_id", "stop_id", *_BOARDING, on_demand=on_demand).with_columns(
        sequence=table.numbers("stop_sequence"),
        arrival=arrival,
        departure=others.times("departure_time").zip_with(differs, arrival),
    )
    trip = pl.col("trip_id")
    return (
        rows.sort("trip_id", "sequence", "arrival", "departure", "stop_id")
        .with_columns(first=trip.ne_missing(trip.shift(1)), last=trip.ne_missing(trip.shift(-1)))
        .with_columns(
            time=pl.when("first")
            .then(pl.coalesce("departure", "arrival"))
            .otherwise(pl.coalesce("arrival", "departure"))
        )
    )


def _unwrapped(rows: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """The stop times counted on past 24:00, and the trips whose clock started again at midnight."""
    time, departure = pl.col("time"), pl.coalesce("departure", "arrival")
    earliest = pl.when("first").then(time.fill_null(0)).forward_fill() - DAY // 2
    rows = rows.with_columns(
        wraps=(time < earliest).fill_null(False), departure=departure + DAY * (departure < earliest)
    ).with_columns(time + DAY * pl.col("wraps"))
    return rows, rows.filter(pl.col("wraps") & pl.col("last"))["trip_id"].to_list()


def _calls(
    rows: pl.DataFrame, relief_stops: Collection[str], interpolate: bool
) -> dict[str, list[tuple[int | None, str]]]:
    """Each trip's terminals and relief stops."""
    time, is_terminal = pl.col("time"), pl.col("first") | pl.col("last")
    if interpolate:
        rows = rows.with_columns(time.fill_null(pl.when(~is_terminal).then(time.interpolate().round().cast(pl.Int64))))
    calls = defaultdict(list)
    wanted = rows.filter(is_terminal | pl.col("stop_id").is_in(list(relief_stops)))
    for trip, seconds, stop in wanted.select("trip_id", "time", "stop_id").iter_rows():
        calls[trip].append((seconds, stop))
    return calls


def _fault(calls: list[tuple[int | None, str]]) -> str | None:
    if len(calls) < 2:
        return f"it has {'only one stop' if calls else 'no rows'} in stop_times.txt"
    start, end = calls[0][0], calls[-1][0]
    if start is None or end is None:
        return f"its {'first' if start is None else 'last'} stop has no time in stop_times.txt"
    if end < start:
        return f"it ends at {format_time(end)}, before it starts at {format_time(start)}"
    return None
