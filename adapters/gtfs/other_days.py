"""What the nights before and after a service day share with it: repeated trips, and blocks that go on."""

from collections.abc import Collection, Mapping
from datetime import date, timedelta
from typing import NamedTuple

import polars as pl

from gtfs_crew.files.tables import Table
from gtfs_crew.files.text import counted, some
from gtfs_crew.model.clock import DAY, HOUR, format_time

from .courses import lenient_number, lenient_seconds
from .network import setting
from .service_days import Calendar
from .trip_times import TripTimes

_LONGEST_LAYOVER = HOUR
_SHORTEST_HEADWAY = 30
_ONE = timedelta(1)


class Run(NamedTuple):
    """A departure as the feed writes it. Those of one `pattern` have the same stops and running times."""

    start: int
    end: int
    trip: str
    block: str | None
    pattern: int


class Nights(NamedTuple):
    """The runs of three service days in a row, in order of time."""

    day: date
    before: list[Run]
    own: list[Run]
    after: list[Run]


def read_nights(day: date, calendar: Calendar, trips: Table, stop_times: Table, frequencies: Table) -> Nights:
    """The runs around a date. Cells that cannot be read are passed over."""
    services = [
        calendar.on(other) for other in (max(day, date.min + _ONE) - _ONE, day, min(day, date.max - _ONE) + _ONE)
    ]
    listed = trips.frame.filter(pl.col("service_id").is_in(list(frozenset[str]().union(*services))))
    calls = stop_times.frame.join(listed, on="trip_id", how="semi")
    times = lenient_seconds(calls["departure_time"].fill_null(calls["arrival_time"]))
    calls = calls.select("trip_id", "stop_id", order=lenient_number("stop_sequence"), time=times).drop_nulls("time")
    start = pl.col("time").get(pl.col("order").arg_min())
    offset = (pl.col("time") - start) % DAY
    spans = (
        calls.drop_nulls("order")
        .group_by("trip_id")
        .agg(start=start, seconds=offset.max(), pattern=(pl.col("stop_id").hash() ^ offset.hash()).hash().bitwise_xor())
    )
    departures: dict[str, list[int]] = {}
    frequencies = frequencies.where(pl.col("trip_id").is_in(listed["trip_id"].implode()))
    columns = (lenient_seconds(frequencies.frame[name]) for name in ("start_time", "end_time"))
    headways = frequencies.frame.select(lenient_number("headway_secs")).to_series()
    for trip, first, end, headway in zip(frequencies.frame["trip_id"], *columns, headways, strict=True):
        if first is not None and end is not None and _SHORTEST_HEADWAY <= (headway or 0) <= DAY:
            departures.setdefault(trip, []).extend(range(first, end + DAY if end < first else end, int(headway)))
    rows = listed.join(spans, on="trip_id").select("service_id", "trip_id", "block_id", "start", "seconds", "pattern")
    runs = [
        (service, Run(start, start + seconds, trip, block, pattern))
        for service, trip, block, written, seconds, pattern in rows.iter_rows()
        for start in set(departures.get(trip, [written]))
    ]
    runs.sort(key=lambda row: row[1][:3])
    return Nights(day, *([run for service, run in runs if service in own] for own in services))


def settle_night_copies(times: TripTimes, nights: Nights, keep: bool) -> list[str]:
    """Keep or leave out the early trips that the day before already runs past 24:00, and return the note on them."""
    late = {(run.pattern, run.start - DAY): run for run in nights.before if run.start >= DAY}
    copies = [(run, late[key]) for run in nights.own if (key := (run.pattern, run.start)) in late]
    copies = [(run, original) for run, original in copies if run.trip in times.calls]
    if not copies:
        return []
    examples = (f"{run.trip} at {format_time(run.start)} repeats {original.trip}" for run, original in copies)
    found = (
        f"Copies of trips that the service day before, {nights.day - _ONE}, runs after 24:00: "
        f"{counted(len(copies), 'trip')} ({some(examples, 4)})."
    )
    if keep:
        return [
            f"{found} They get a driver on both days; to leave them out here, set {setting('keep_copies = false')}."
        ]
    for run, original in copies:
        reason = f"trip {original.trip} of the day before, and keep_copies is false"
        if others := [start for start in times.departures.get(run.trip, ()) if start != run.start]:
            times.departures[run.trip] = others
            times.excuse(run.trip, f"its departures until {format_time(run.start)} are copies of {reason}")
        else:
            times.leave_out(run.trip, f"it is a copy of {reason}")
    return [f"{found} They were left out, as the network file asks."]


def continued_blocks(times: TripTimes, nights: Nights) -> list[str]:
    """Notes on the blocks whose vehicle goes straight on from one service day into the next."""
    # A trip that was moved to the day's end, or left out, is settled already.
    settled = {run.trip for run in nights.own if _start_of(times, run) != run.start}
    notes, own = [], {run.trip for run in nights.own}
    for evening, morning, day in ((nights.before, nights.own, -1), (nights.own, nights.after, 0)):
        lasts, firsts = _by_block(evening, settled), _by_block(morning[::-1], settled)
        links = [
            f"{block} from {last.trip} to {firsts[block].trip}"
            for block, last in sorted(lasts.items())
            if block in firsts
            and not own >= {last.trip, firsts[block].trip}  # A block that wraps within one day has its own checks.
            and 0 <= firsts[block].start + DAY - last.end <= _LONGEST_LAYOVER
        ]
        if links:
            night = nights.day + timedelta(day)
            notes.append(
                f"The feed carries {counted(len(links), 'block')} from the service day {night} straight into the "
                f"next: {some(links)}. Each day is scheduled by itself, so the vehicle pulls in and out between the "
                "two, and changes drivers. To keep it out, list the later trips under the earlier day, from 24:00 on."
            )
    return notes


def _start_of(times: TripTimes, run: Run) -> int | None:
    if run.trip in times.departures:
        return run.start
    return times.calls[run.trip][0].time if run.trip in times.calls else None


def _by_block(runs: list[Run], settled: Collection[str]) -> Mapping[str, Run]:
    """Each block's last run in this order, unless that is settled."""
    return {block: run for block, run in {run.block: run for run in runs}.items() if block and run.trip not in settled}
