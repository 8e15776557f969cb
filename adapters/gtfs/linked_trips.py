"""The trips that transfers.txt ties to one vehicle."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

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


def link_trips(
    workload: Workload, feed: Folder, all_trips: Table, running: Collection[str], notes: list[str]
) -> Workload:
    """Apply the links of transfers.txt that tie one trip to one other that its vehicle can reach."""
    trips, given = list(workload.trips), _read_links(feed, all_trips, running, notes)
    links = {link: stay_seated for link, stay_seated in given.items() if link[1] in running}
    position = {trip.id: index for index, trip in enumerate(trips) if not trip.from_frequency}
    leaving, entering = Counter(first for first, _ in links), Counter(second for _, second in links)
    skipped = {}
    for (first, second), stay_seated in links.items():
        if first not in position or second not in position:
            skipped[first, second] = "one of the trips is left out, or is a template of frequencies.txt"
        elif obstacle := _obstacle(workload, position[first], position[second]):
            skipped[first, second] = obstacle
        elif leaving[first] > 1 or entering[second] > 1:
            skipped[first, second] = "vehicles join or divide, and a block is the work of one vehicle"
        else:
            trips[position[first]] = replace(
                trips[position[first]], linked_to=position[second], stay_seated=stay_seated
            )
    # Earlier in the day, a link to a trip that does not run is simply meant for other dates.
    for first, second in given.keys() - links.keys():
        if not leaving[first] and first in position and trips[position[first]].end >= _LATE_EVENING:
            skipped[first, second] = (
                "the second trip is on another service day or not selected, so it is scheduled apart"
            )
    notes += _skipped_note(dict(sorted(skipped.items())))
    return replace(workload, trips=tuple(trips))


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
