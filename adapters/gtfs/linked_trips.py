"""The trips that transfers.txt ties to one vehicle."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import Table
from gtfs_crew.files.text import counted, some
from gtfs_crew.model.workload import Workload
from gtfs_crew.vehicles.links import is_possible

from .timetable import strays_note

_STAY_SEATED, _SAME_VEHICLE = 4, 5


def link_trips(
    workload: Workload, feed: Folder, all_trips: Table, running: Collection[str], notes: list[str]
) -> Workload:
    """Apply the links of transfers.txt that tie one trip to one other that its vehicle can reach."""
    trips, links = list(workload.trips), _read_links(feed, all_trips, running, notes)
    position = {trip.id: index for index, trip in enumerate(trips) if not trip.from_frequency}
    leaving, entering = Counter(first for first, _ in links), Counter(second for _, second in links)
    skipped = []
    for (first, second), stay_seated in sorted(links.items()):
        a, b = position.get(first, len(trips)), position.get(second, -1)
        is_sound = a < b and trips[a].fleet == trips[b].fleet and is_possible(workload, trips[a], trips[b])
        if is_sound and leaving[first] == entering[second] == 1:
            trips[a] = replace(trips[a], linked_to=b, stay_seated=stay_seated)
        else:
            skipped.append(f"{first} to {second}")
    if skipped:
        notes.append(
            f"transfers.txt has {counted(len(skipped), 'link')} that could not be applied (not one trip to one, "
            f"across agencies, modes or service days, or without time for the move): {some(skipped)}."
        )
    return replace(workload, trips=tuple(trips))


def _read_links(
    feed: Folder, all_trips: Table, running: Collection[str], notes: list[str]
) -> Mapping[tuple[str, str], bool]:
    """The pairs of the day's trips that share a vehicle, and whether passengers stay aboard."""
    table = feed.table("transfers", (), ("from_trip_id", "to_trip_id", "transfer_type"))
    notes += strays_note(pl.concat([table.frame["from_trip_id"], table.frame["to_trip_id"]]), all_trips, "Transfers")
    table = table.where(pl.all_horizontal(pl.col("from_trip_id", "to_trip_id").is_in(list(running))))
    rows = zip(table.frame["from_trip_id"], table.frame["to_trip_id"], table.integers("transfer_type"), strict=True)
    links: dict[tuple[str, str], bool] = defaultdict(bool)
    for first, second, kind in rows:
        if kind in (_STAY_SEATED, _SAME_VEHICLE):
            links[first, second] |= kind == _STAY_SEATED
    return links
