"""Blocks as the pieces of a run cut see them: work in order, with places that go by ids or by names."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..files.text import plain
from ..model.clock import MINUTE
from ..model.schedule import StoredEvent, StoredSchedule, StoredWork
from ..model.workload import Workload
from .match import task_as_work, trip_of
from .place_codes import place_codes

NEAR = 10 * MINUTE
"""How far a stated time may be from the timetable's at a stop that the piece names."""


@dataclass(frozen=True, slots=True)
class Leg:
    """Work on a block, with the pull-out before it and the pull-in after it, if it has them."""

    work: StoredWork
    start: int
    end: int
    pull_out: StoredEvent | None = None
    pull_in: StoredEvent | None = None


Blocks = dict[str, list[Leg]]


def blocks_of_workload(workload: Workload) -> list[Blocks]:
    """The blocks as they are run, and as the feed lists them. The two differ where blocks were divided or joined."""
    run: Blocks = defaultdict(list)
    listed: Blocks = defaultdict(list)
    for task in workload.tasks:
        if task.block is None:
            continue
        work, position = task_as_work(workload, task), trip_of(task)
        runs = {
            move.kind: StoredEvent(
                move.kind,
                move.start,
                move.end,
                workload.places[move.start_place].id,
                workload.places[move.end_place].id,
                block_id=work.block_id,
                trip_id="" if move.trip is None else work.trip_id,
            )
            for move in task.movements
            if position is not None
        }
        leg = Leg(work, work.start or 0, work.end or 0, runs.get("pull_out"), runs.get("pull_in"))
        run[work.block_id].append(leg)
        if position is not None and (name := workload.trips[position].listed_block_id):
            listed[name].append(Leg(replace(work, block_id=name), leg.start, leg.end))
    for legs in listed.values():
        legs.sort(key=lambda leg: (leg.start, leg.end))
    return [dict(run), dict(listed)]


def blocks_of_schedule(stored: StoredSchedule) -> Blocks:
    """The blocks that a schedule lists, or else those that the work of its duties names."""
    blocks: Blocks = defaultdict(list)
    for duty in stored.blocks or stored.duties:
        outs = {event.end: event for event in duty.other_events if event.event_type == "pull_out"}
        ins = {event.start: event for event in duty.other_events if event.event_type == "pull_in"}
        for work in duty.work:
            name = duty.id if stored.blocks else work.block_id  # Other work with a vehicle names no block itself.
            if name and work.start is not None and work.end is not None:
                blocks[name].append(Leg(work, work.start, work.end, outs.get(work.start), ins.get(work.end)))
    return {name: sorted(legs, key=lambda leg: (leg.start, leg.end)) for name, legs in blocks.items()}


class Gazetteer:
    """What the names of places mean, and the codes of the printed run guide. Without a workload it knows none."""

    def __init__(self, workload: Workload | None) -> None:
        self._details = workload.feed_details if workload else None
        self._places: dict[str, set[str]] = defaultdict(set)
        self._starts: dict[str, list[int]] = defaultdict(list)
        self._garages = {place.id for place in workload.places if place.is_garage} if workload else set()
        if workload is None:
            return
        for place in workload.places:
            stop_names = (workload.stop_names.get(stop, stop) for stop in place.stop_ids)
            for name in filter(None, (place.id, place.name, *place.stop_ids, *stop_names)):
                self._places[plain(name)].add(place.id)
        for place_id, code in place_codes(workload.places).items():
            self._places.setdefault(plain(code), {place_id})
        for trip in workload.trips:
            self._starts[trip.id].append(trip.start)

    def places(self, name: str) -> set[str]:
        return self._places.get(plain(name), set())

    def garage(self, name: str) -> str | None:
        return min(self.places(name) & self._garages, default=None)

    def is_at(self, name: str, stop: str) -> bool:
        return bool(name) and (name == stop or not self.places(name).isdisjoint(self.places(stop)))

    def passings(self, leg: Leg, name: str) -> Sequence[tuple[int, str]]:
        """When the leg passes a stop of this id or name, and the stop's id. Without a name, all its stops."""
        starts = [start for start in self._starts.get(leg.work.trip_id, ()) if start <= leg.start]
        if not starts or self._details is None or not (course := self._details.courses.get(leg.work.trip_id)):
            return ()
        stops, start = map(self._details.stops.__getitem__, course.stops), max(starts)
        return [
            (start + offset, stop.id)
            for stop, offset in zip(stops, course.offsets, strict=True)
            if leg.start < start + offset < leg.end and plain(name) in ("", plain(stop.id), plain(stop.name))
        ]
