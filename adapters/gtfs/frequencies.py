"""The departures of frequencies.txt."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import Table
from gtfs_crew.files.text import counted, some
from gtfs_crew.model.clock import DAY, format_time
from gtfs_crew.model.errors import InputError

from .trip_times import TripTimes, strays_note

MAX_TRIPS = 1_000_000
"""In one day, with frequencies expanded."""

_COLUMNS = ("trip_id", "start_time", "end_time", "headway_secs")


def read_frequencies(feed: Folder) -> Table:
    table = feed.table("frequencies", _COLUMNS, ("exact_times",))
    table.require("trip_id")
    return table


def expand_frequencies(
    feed: Folder, table: Table, all_trips: Table, times: TripTimes, keep_repeats: bool, notes: list[str]
) -> None:
    """Add the departures of the day's frequency-based trips to their times."""
    notes += strays_note(table.frame["trip_id"], all_trips, "Frequencies")
    table = table.where(pl.col("trip_id").is_in(list(times.calls)) & pl.struct(_COLUMNS).is_first_distinct())
    table.require(*_COLUMNS)
    starts, ends, headways = table.times("start_time"), table.times("end_time"), table.integers("headway_secs", 1)
    ends += DAY * (ends < starts - DAY // 2).cast(pl.Int64)
    table.reject(ends < starts, "end_time", "is before start_time. After midnight, count on: 25:10:00 for 01:10.")
    periods = list(zip(table.frame["trip_id"], map(range, starts, ends, headways), strict=True))
    total = len(times.calls.keys() - set(table.frame["trip_id"])) + sum(len(period) for _, period in periods)
    if total > MAX_TRIPS:
        raise InputError(
            f"{feed.name} has {total:,} trips on this day, with frequencies.txt expanded; the limit is {MAX_TRIPS:,}. "
            "Check that headway_secs is in seconds, or select routes or agencies."
        )
    for trip, period in periods:
        times.departures.setdefault(trip, []).extend(period)
    if not keep_repeats:
        notes += _merge_overlaps(periods, times)
    if empty := sorted({trip for trip, period in periods if not period}):
        notes.append(f"Periods in frequencies.txt that end as they start give no departure: trips {some(empty)}.")
    for trip in [trip for trip, departures in times.departures.items() if not departures]:
        del times.departures[trip], times.calls[trip]
        times.broken[trip] = "its periods in frequencies.txt are empty"
    if times.departures:
        nominal = (table.integers("exact_times", 0, 1).fill_null(0) == 0).any()
        notes.append(
            f"frequencies.txt gives {counted(sum(map(len, times.departures.values())), 'departure')}"
            + (". Their times are nominal, since the feed promises only the headway." if nominal else ".")
        )


def _merge_overlaps(periods: Sequence[tuple[str, range]], times: TripTimes) -> list[str]:
    """Run once a departure that two periods give, and return a note on the periods that overlap."""
    spans = defaultdict(list)
    for trip, period in periods:
        if period:
            spans[trip].append((period.start, period[-1]))
    overlaps = {
        trip: start
        for trip in sorted(spans)
        for (_, last), (start, _) in pairwise(sorted(spans[trip]))
        if start <= last
    }
    repeats = 0
    for trip in overlaps:
        given = Counter(times.departures[trip])
        repeats += given.total() - len(given)
        times.departures[trip] = sorted(given)
        if repeated := [format_time(time) for time in sorted(given) if given[time] > 1]:
            times.excuse(trip, f"frequencies.txt repeats its departure at {some(repeated)}, which runs only once")
    if not overlaps:
        return []
    examples = some(f"{trip} at {format_time(start)}" for trip, start in overlaps.items())
    less = f", less {counted(repeats, 'repeat')}" if repeats else ""
    return [
        f"Periods in frequencies.txt overlap for {counted(len(overlaps), 'trip')}: {examples}. "
        f"The departures of all periods run{less}."
    ]
