"""Whether the trips that a stored duty rides run as it says, and connect with its work."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..model.clock import MINUTE, format_duration, format_time
from ..model.schedule import StoredDuty, StoredEvent
from ..model.travel import UNREACHABLE, Passing
from ..model.workload import Task, Workload
from ..rules.model import Allowances
from ..rules.places import allowances_at
from ..rules.timeline import travel_times
from .match import label, task_as_work


class _Stage(NamedTuple):
    """A task or a ride. For each place at its ends: when the driver is `due` there before it, or `free` after it."""

    name: str
    start: int
    end: int
    due: dict[int, int]
    free: dict[int, int]
    is_ride: bool = False


def stated_rides(duty: StoredDuty) -> list[StoredEvent]:
    return [event for event in duty.other_events if event.event_type == "travel" and event.trip_id]


def _outside_the_day(ride: StoredEvent, duty: StoredDuty, stages: Sequence[_Stage]) -> str | None:
    """A sign-on or sign-off that the work itself lies beyond is stale, and says nothing."""
    work = [stage for stage in stages if not stage.is_ride]
    for event in duty.other_events:
        if event.event_type == "sign_on" and ride.start < event.start <= min(stage.start for stage in work):
            return f"but signs on at {format_time(event.start)}"
        if event.event_type == "sign_off" and ride.end > event.end >= max(stage.end for stage in work):
            return f"but signs off at {format_time(event.end)}"
    return None


class RideCheck:
    """Knows when each trip comes by the workload's places."""

    def __init__(self, workload: Workload) -> None:
        self._workload, self._times = workload, travel_times(workload)
        self._margin = workload.ways.margin if workload.ways else 0
        self._passings: dict[str, list[Passing]] = defaultdict(list)
        self._places_near: dict[str, set[int]] = defaultdict(set)
        for passing in workload.ways.passings if workload.ways else ():
            self._passings[passing.trip_id].append(passing)
            self._places_near[passing.stop_id].add(passing.place)

    @property
    def applies(self) -> bool:
        """False where the network lets no one ride."""
        return bool(self._passings)

    def faults(self, duty: StoredDuty, positions: Sequence[int], allowances: Allowances) -> Iterator[str]:
        """Phrases whose subject is the duty, which does the tasks at these positions."""
        if not (rides := stated_rides(duty)):
            return
        stages = [self._work(self._workload.tasks[at], at == positions[0], allowances) for at in positions]
        for ride in rides:
            if isinstance(found := _outside_the_day(ride, duty, stages) or self._ride(ride), str):
                yield f"rides trip {ride.trip_id} from {format_time(ride.start)} to {format_time(ride.end)}, {found}"
            else:
                stages.append(found)
        for before, after in pairwise(sorted(stages, key=lambda stage: (stage.start, stage.end))):
            if (before.is_ride or after.is_ride) and (late := self._lateness(before, after)) > 0:
                lack = f"{format_duration(late)} too little" if late < UNREACHABLE // 2 else "no way between the two"
                yield (
                    f"misses a connection: {before.name} ends at {format_time(before.end)} and {after.name} starts at "
                    f"{format_time(after.start)}, which leaves {lack}"
                )

    def _work(self, task: Task, is_first: bool, allowances: Allowances) -> _Stage:
        start, end = (allowances_at(allowances, self._workload.places[at]) for at in (task.start_place, task.end_place))
        taking = max(start.take_bus, 0 if is_first else task.check)  # A first check is part of signing on.
        due, free = task.start - task.layover - taking, task.end + task.stay + end.leave_bus
        name = label(task_as_work(self._workload, task), timed=False)
        return _Stage(f"its work on {name}", task.start, task.end, {task.start_place: due}, {task.end_place: free})

    def _ride(self, ride: StoredEvent) -> _Stage | str:
        """Or else what is wrong with it."""
        if not (passings := self._passings.get(ride.trip_id)):
            return "which does not run that day or may not be ridden"
        ends = []
        for name, time in ((ride.start_place, ride.start), (ride.end_place, ride.end)):
            there = [at for at in passings if name in ("", at.stop_id, *self._names(at.place))]
            if not there:
                return self._other_stop(passings, name, time)
            # A spreadsheet may have dropped the seconds.
            ends.append([at for at in there if at.time == time] or [at for at in there if abs(at.time - time) < MINUTE])
            if not ends[-1]:
                nearest = min(there, key=lambda at: abs(at.time - time))
                return f"but that trip is at {name or nearest.stop_id} at {format_time(nearest.time)}"
        if ride.end < ride.start:
            return f"but that trip runs from {ride.end_place} to {ride.start_place}"
        due = {at.place: at.time - at.walk - self._margin for at in ends[0]}
        free = {at.place: at.time + at.walk + self._margin for at in ends[1]}
        return _Stage(f"the ride on trip {ride.trip_id}", ride.start, ride.end, due, free, is_ride=True)

    def _other_stop(self, passings: Sequence[Passing], name: str, time: int) -> str:
        """Of a trip's stops near a place, only the nearest is known."""
        if near := [at for at in passings if at.place in self._places_near.get(name, ())]:
            best = min(near, key=lambda at: abs(at.time - time))
            return f"but near {name} drivers use that trip's stop {best.stop_id}, at {format_time(best.time)}"
        return f"which does not pass {name} as its nearest stop to a terminal, relief point or garage"

    def _names(self, position: int) -> tuple[str, ...]:
        return self._workload.places[position].id, *self._workload.places[position].stop_ids

    def _lateness(self, before: _Stage, after: _Stage) -> int:
        return min(
            free + (0 if here == there else int(self._times.leaving(here, there, free))) - due
            for here, free in before.free.items()
            for there, due in after.due.items()
        )
