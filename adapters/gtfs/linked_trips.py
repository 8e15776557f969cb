"""The trips that transfers.txt ties to one vehicle."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TypeVar

import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import Table
from gtfs_crew.files.text import counted, some
from gtfs_crew.model.clock import HOUR
from gtfs_crew.model.workload import Workload
from gtfs_crew.vehicles.links import is_possible

from .trip_times import strays_note

_STAY_SEATED, _SAME_VEHICLE = 4, 5
_LATE_EVENING = 22 * HOUR

Link = tuple[str, str]
Key = TypeVar("Key")


def link_trips(
    workload: Workload, feed: Folder, all_trips: Table, running: Collection[str], notes: list[str]
) -> Workload:
    """Apply the links of transfers.txt that tie one trip to one other that its vehicle can reach."""
    trips, given = list(workload.trips), _read_links(feed, all_trips, running, notes)
    links = {link: stay_seated for link, stay_seated in given.items() if link[1] in running}
    runs = defaultdict(list)
    for index, trip in enumerate(trips):
        if workload.assumptions.links_departures or not trip.from_frequency:
            runs[trip.id].append(index)
    ties, skipped = {}, {}
    for first, second in links:
        if first in runs and second in runs:
            arrivals, departures = (
                {n: trips[n].calls[at].time for n in runs[own]} for own, at in ((first, -1), (second, 0))
            )
            ties[first, second] = successors(arrivals, departures, alone=True) or [(runs[first][0], runs[second][0])]
        else:
            skipped[first, second] = "one of the trips is left out, or is a template of frequencies.txt"
    leaving, entering = (Counter(tie[side] for own in ties.values() for tie in own) for side in (0, 1))
    for first, second in skipped:
        leaving.update(runs.get(first, ()))
        entering.update(runs.get(second, ()))
    for link, own in ties.items():
        for before, after in own:
            if obstacle := _obstacle(workload, before, after):
                skipped[link] = obstacle
            elif leaving[before] > 1 or entering[after] > 1:
                skipped[link] = "vehicles join or divide, and a block is the work of one vehicle"
            else:
                trips[before] = replace(trips[before], linked_to=after, stay_seated=links[link])
    goes_on = {first for first, _ in links}
    # Earlier in the day, a link to a trip that does not run is simply meant for other dates.
    for first, second in given.keys() - links.keys():
        if first not in goes_on and first in runs and trips[runs[first][-1]].end >= _LATE_EVENING:
            skipped[first, second] = (
                "the second trip is on another service day or not selected, so it is scheduled apart"
            )
    notes += _skipped_note(dict(sorted(skipped.items())))
    return replace(workload, trips=tuple(trips))


def successors(arrivals: Mapping[Key, int], departures: Mapping[Key, int], *, alone: bool) -> list[tuple[Key, Key]]:
    """Each arrival with the next departure. With `alone`, a departure follows only the last arrival before it."""
    order = sorted(departures, key=departures.__getitem__)
    times = [departures[key] for key in order]
    caught = [(key, bisect_left(times, arrivals[key])) for key in sorted(arrivals, key=arrivals.__getitem__)]
    pairs = [(key, order[at]) for key, at in caught if at < len(order)]
    return list({pair[1]: pair for pair in pairs}.values()) if alone else pairs


def _obstacle(workload: Workload, before: int, after: int) -> str | None:
    first, second = workload.trips[before], workload.trips[after]
    if first.fleet != second.fleet:
        return "the trips differ in agency or mode, and each of those has vehicles of its own"
    if second.end < first.start:
        return "the second trip is on the next service day, and each day is scheduled by itself"
    if before >= after or not is_possible(workload, first, second):
        return "no vehicle gets from the one trip to the other in time"
    return None


def _skipped_note(skipped: Mapping[Link, str]) -> list[str]:
    if not skipped:
        return []
    reasons = "".join(
        f" For {counted(count, 'link')}, {reason}." for reason, count in Counter(skipped.values()).items()
    )
    return [
        f"transfers.txt has {counted(len(skipped), 'link')} that could not be applied, so these trips may get "
        f"different vehicles: {some(f'{first} to {second}' for first, second in skipped)}.{reasons}"
    ]


def _read_links(feed: Folder, all_trips: Table, running: Collection[str], notes: list[str]) -> Mapping[Link, bool]:
    """The pairs that share a vehicle and start with one of the day's trips, and whether passengers stay aboard."""
    table = feed.table("transfers", (), ("from_trip_id", "to_trip_id", "transfer_type"))
    notes += strays_note(pl.concat([table.frame["from_trip_id"], table.frame["to_trip_id"]]), all_trips, "Transfers")
    is_known = pl.col("to_trip_id").is_in(all_trips.frame["trip_id"].implode())
    table = table.where(pl.col("from_trip_id").is_in(list(running)) & is_known)
    rows = zip(table.frame["from_trip_id"], table.frame["to_trip_id"], table.integers("transfer_type"), strict=True)
    links: dict[Link, bool] = defaultdict(bool)
    for first, second, kind in rows:
        if kind in (_STAY_SEATED, _SAME_VEHICLE):
            links[first, second] |= kind == _STAY_SEATED
    return links
