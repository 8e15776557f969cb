"""What a driver does from sign-on to sign-off, without a hole in time or place."""

from dataclasses import dataclass, replace
from typing import Literal

from ..model.travel import Passing, Times, Way
from ..model.workload import Movement, MovementKind, Task, Workload
from .model import SPLIT, Allowances
from .places import LocalAllowances, allowances_at
from .timeline import Timeline, Wait

EventType = Literal["sign_on", "travel", "layover", "break", "split", "wait", "sign_off", MovementKind]


@dataclass(frozen=True, slots=True)
class Event:
    """One thing that a driver does. Places, blocks and tasks are positions in the workload."""

    event_type: EventType
    start: int
    end: int
    start_place: int
    end_place: int
    block: int | None = None
    """Set while the driver has a vehicle."""
    task: int | None = None
    """Set, like `movement`, during the work on a task."""
    movement: Movement | None = None
    note: str = ""
    """`take_bus`, `leave_bus` or `check_bus` for a `wait` that is such; the kinds of a `break`, joined by commas."""
    way: Way | None = None
    """How a driver travels, where the source says."""
    boarding: Passing | None = None
    """The stop at which a ride, or the walk from one, starts."""
    alighting: Passing | None = None
    """The stop at which a ride, or the walk to one, ends."""


def list_events(workload: Workload, allowances: Allowances, times: Times, line: Timeline) -> tuple[Event, ...]:
    first, last = line.tasks[0], line.tasks[-1]
    day = _Itinerary(
        workload, allowances, times, line.start, line.base if allowances.report_at_garage else first.start_place
    )
    ready = first.start - first.layover - day.allowed(first.start_place).take_bus
    day.stay("sign_on", line.arrival - line.travel_out - line.idle, even_if_empty=True)
    day.stay("wait", line.arrival - line.travel_out)
    day.travel(line.arrival, first.start_place, backwards=True)
    day.stay("wait", ready)
    day.take_over(first)
    for index, (position, task) in enumerate(zip(line.positions, line.tasks, strict=True)):
        if index:
            day.pass_wait(line.waits[index - 1], line.tasks[index - 1], task)
        for movement in task.movements:
            day.work(movement, task.block, position)
    day.hand_over(last)
    day.travel(day.time + line.travel_home, line.base if allowances.report_at_garage else day.place, backwards=False)
    day.stay("sign_off", line.end, even_if_empty=True)
    return tuple(day.events)


class _Itinerary:
    """Events that each start when and where the last one ended."""

    def __init__(self, workload: Workload, allowances: Allowances, times: Times, time: int, place: int) -> None:
        self._places, self._ways, self._allowances, self._times = workload.places, workload.ways, allowances, times
        self.time, self.place = time, place
        self.events: list[Event] = []

    def allowed(self, place: int) -> LocalAllowances:
        return allowances_at(self._allowances, self._places[place])

    def stay(
        self, event_type: EventType, until: int, block: int | None = None, note: str = "", even_if_empty: bool = False
    ) -> None:
        if until > self.time or even_if_empty:
            self._add(Event(event_type, self.time, until, self.place, self.place, block, note=note))

    def work(self, leg: Movement, block: int | None, task: int) -> None:
        self._add(Event(leg.kind, leg.start, leg.end, leg.start_place, leg.end_place, block, task, leg))

    def take_over(self, task: Task, note: str = "take_bus") -> None:
        self.stay("wait", task.start - task.layover, task.block, note)
        self.stay("layover", task.start, task.block)

    def hand_over(self, task: Task) -> None:
        self.stay("layover", task.end + task.stay, task.block)
        self.stay("wait", task.end + task.stay + self.allowed(task.end_place).leave_bus, task.block, "leave_bus")

    def pass_wait(self, wait: Wait, before: Task, after: Task) -> None:
        idle: EventType = "wait" if wait.is_gap else "layover"
        rest: EventType = "split" if SPLIT in wait.breaks else "break" if wait.breaks else idle
        note = ",".join(wait.breaks) if rest == "break" else ""
        if wait.keeps_vehicle:
            if after.start > self.time or after.start_place != self.place:
                until = max(after.start, self.time)
                self._add(Event(rest, self.time, until, self.place, after.start_place, after.block, note=note))
            return
        self.hand_over(before)
        self.travel(wait.rest_start, wait.rest_place, backwards=False)
        self.stay(rest, wait.rest_end, note=note)
        taking = max(self.allowed(after.start_place).take_bus, after.check)
        self.travel(wait.arrival, after.start_place, backwards=True)
        self.stay("wait", after.start - after.layover - taking)
        self.take_over(after, "check_bus" if after.check else "take_bus")

    def travel(self, until: int, place: int, *, backwards: bool) -> None:
        """Add the travel: by the latest way that is there by `until` if `backwards`, and else by the earliest."""
        if until <= self.time and place == self.place:
            return
        event = Event("travel", self.time, max(until, self.time), self.place, place)
        if self._ways is None:
            self._add(event)
        elif rides := self._rides(event, backwards):
            for boarding, alighting in rides:
                self._ride(boarding, alighting)
            self.stay("wait", until)
        else:
            self._add(replace(event, way="walk" if self._ways.on_foot[self.place, place] else "car"))

    def _rides(self, travel: Event, backwards: bool) -> list[tuple[Passing, Passing]]:
        assert self._ways is not None
        places = travel.start_place, travel.end_place
        if not self._ways.passings or not len(self._ways.windows):
            return []
        row, seconds = self._times.window(*places, travel.end if backwards else travel.start, backwards=backwards)
        if seconds != travel.end - travel.start or seconds >= self._times.always[places]:
            return []
        calls = [self._ways.passings[index] for index in self._ways.journeys[row] if index >= 0]
        return list(zip(calls[::2], calls[1::2], strict=True))

    def _ride(self, on: Passing, off: Passing) -> None:
        if on.walk:
            self._add(Event("travel", self.time, self.time + on.walk, on.place, on.place, way="walk", alighting=on))
        self.stay("wait", on.time)
        self._add(Event("travel", on.time, off.time, on.place, off.place, way="ride", boarding=on, alighting=off))
        if off.walk:
            self._add(Event("travel", off.time, off.time + off.walk, off.place, off.place, way="walk", boarding=off))

    def _add(self, event: Event) -> None:
        self.events.append(event)
        self.time, self.place = event.end, event.end_place
