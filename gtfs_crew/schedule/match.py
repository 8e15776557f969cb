"""Tie a stored schedule to the tasks of a workload."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ..model.clock import format_time
from ..model.schedule import StoredSchedule, StoredWork, WorkKind
from ..model.workload import Task, Trip, Workload
from .pairing import Legs, find_legs, joined


@dataclass(frozen=True, slots=True)
class MatchedWork:
    """Stored work, and what it is today."""

    stored: StoredWork
    tasks: Legs
    today: StoredWork | None
    """The tasks as one stretch of work. None if there are none."""
    is_gone: bool


@dataclass(frozen=True, slots=True)
class Match:
    """A stored schedule's duties, in their order, in terms of a workload."""

    work: tuple[tuple[MatchedWork, ...], ...]

    @property
    def tasks(self) -> list[tuple[int, ...]]:
        """Each duty's tasks, in order. A task that the schedule names twice is there twice."""
        return [tuple(sorted(task for work in duty for task in work.tasks)) for duty in self.work]

    @property
    def vanished(self) -> list[StoredWork]:
        return [work.stored for duty in self.work for work in duty if work.is_gone]


def match_schedule(schedule: StoredSchedule, workload: Workload) -> Match:
    """Find each duty's work by its ids where they fit, and else by route, stops and time."""
    legs = [task_as_work(workload, task) for task in workload.tasks]
    trips = defaultdict(list)
    for position, task in enumerate(workload.tasks):
        trip = trip_of(task)
        trips[-1 - position if trip is None else trip].append(position)
    stored = [work for duty in schedule.duties for work in duty.work]
    matched = (
        MatchedWork(work, tasks or (), joined(legs[tasks[0]], legs[tasks[-1]]) if tasks else None, tasks is None)
        for work, tasks in zip(stored, find_legs(stored, legs, list(map(tuple, trips.values()))), strict=True)
    )
    return Match(tuple(tuple(next(matched) for _ in duty.work) for duty in schedule.duties))


def trip_of(task: Task) -> int | None:
    return next((movement.trip for movement in task.movements if movement.trip is not None), None)


def task_as_work(workload: Workload, task: Task) -> StoredWork:
    """A task as an output folder names it: by its leg of a trip, or else by its places."""
    block = workload.block_id(task.block)
    for movement in task.movements:
        if movement.trip is not None:
            return leg_as_work(workload.trips[movement.trip], movement.leg, task.id, block)
    origin_id, goal_id = (workload.places[place].id for place in (task.start_place, task.end_place))
    kind: WorkKind = "other_work" if task.block is None else "trip"
    return StoredWork("", task.id, block, "", task.start, task.end, origin_id, goal_id, kind)


def leg_as_work(trip: Trip, leg: int, task_id: str = "", block_id: str = "") -> StoredWork:
    origin, goal = trip.calls[leg : leg + 2]
    span = origin.time, goal.time, origin.stop_id, goal.stop_id
    return StoredWork(trip.id, task_id, block_id, trip.route_id, *span, "trip" if trip.in_service else "empty_run")


def legs_of(trips: Sequence[Trip]) -> list[StoredWork]:
    return [leg_as_work(trip, leg, "", trip.feed_block_id) for trip in trips for leg in range(len(trip.calls) - 1)]


def duration(work: StoredWork) -> int | None:
    return None if work.start is None or work.end is None else work.end - work.start


def label(work: StoredWork, *, timed: bool = True) -> str:
    """Such as "trip 4021 at 07:15:00"."""
    name = f"trip {work.trip_id}" if work.trip_id else f"task {work.task_id}"
    return name if work.start is None or not timed else f"{name} at {format_time(work.start)}"
