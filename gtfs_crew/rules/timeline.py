"""A duty laid out in time and place, before any duty type is considered."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from ..model.clock import format_duration, format_time
from ..model.workload import UNREACHABLE, Movement, Task, Workload
from .model import GARAGE, SPLIT, BreakKind, Rules

EventType = Literal[
    "sign_on", "travel", "pull_out", "trip", "layover", "deadhead", "pull_in", "break", "split", "wait", "sign_off"
]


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
    """Set, like `movement`, while the vehicle moves."""
    movement: Movement | None = None
    note: str = ""
    """`take_bus` or `leave_bus` for a `wait` that is such an allowance; the kinds of a `break`, joined by commas."""


@dataclass(frozen=True, slots=True)
class Break:
    """What a wait is worth as a break of one kind."""

    time: int
    reach: int
    """The length that the kind's minimum and a stretch's patterns are compared with."""


@dataclass(slots=True)
class Wait:
    """The time between two consecutive tasks of a duty."""

    keeps_vehicle: bool
    is_gap: bool
    gap: int
    travel: int
    rest_start: int
    rest: int
    rest_place: int
    breaks: dict[str, Break] = field(default_factory=dict)

    @property
    def rest_end(self) -> int:
        return self.rest_start + self.rest


@dataclass(slots=True)
class Timeline:
    """A duty's tasks with the waits between them. `waits[i]` follows `tasks[i]`."""

    positions: tuple[int, ...]
    tasks: list[Task]
    garage: int
    start: int = 0
    end: int = 0
    travel_out: int = 0
    travel_home: int = 0
    waits: list[Wait] = field(default_factory=list)
    link_cost: float = 0.0
    faults: list[str] = field(default_factory=list)
    """Why no one could do this, whatever the duty type."""


class Layout:
    """Lays out the duties of one workload under one set of rules."""

    def __init__(self, workload: Workload, rules: Rules) -> None:
        self._workload = workload
        self._allowances = rules.allowances
        self._kinds = [(kind, _places_of(kind, workload)) for kind in rules.breaks]
        self._break_places = {place for _, places in self._kinds for place in places or ()}
        self._bound_to = {
            task.previous: position
            for position, task in enumerate(workload.tasks)
            if task.previous is not None and not task.relief
        }

    def inseparable(self, task: int) -> list[int]:
        """The task with those that the same driver must do before and after it."""
        tasks, chain = self._workload.tasks, [task]
        while (previous := tasks[chain[0]].previous) is not None and not tasks[chain[0]].relief:
            chain.insert(0, previous)
        while chain[-1] in self._bound_to:
            chain.append(self._bound_to[chain[-1]])
        return chain

    def timeline(self, positions: Sequence[int]) -> Timeline:
        """Lay out the tasks. What is impossible is noted and counted as no time, so that the duty still has a cost."""
        tasks = [self._workload.tasks[position] for position in positions]
        line = Timeline(tuple(positions), tasks, self._workload.blocks[tasks[0].block].garage)
        self._add_ends(line)
        line.waits = [self._wait(line, a, b) for a, b in pairwise(positions)]
        self._find_breaks(line)
        if any(task.pool != tasks[0].pool for task in tasks):
            line.faults.append("mixes work of agencies, modes or garages that do not share drivers")
        return line

    def events(self, line: Timeline) -> tuple[Event, ...]:
        """The duty from sign-on to sign-off, without a hole in time or place."""
        allowances, first, last = self._allowances, line.tasks[0], line.tasks[-1]
        day = _Itinerary(line.start, line.garage if allowances.report_at_garage else first.start_place)
        day.stay("sign_on", first.start - first.layover - allowances.take_bus - line.travel_out, even_if_empty=True)
        day.move("travel", day.time + line.travel_out, first.start_place)
        self._take_bus(day, first)
        for index, (position, task) in enumerate(zip(line.positions, line.tasks, strict=True)):
            if index:
                self._pass_wait(day, line.waits[index - 1], line.tasks[index - 1], task)
            for movement in task.movements:
                day.drive(movement, task.block, position)
        day.stay("wait", last.end + allowances.leave_bus, last.block, "leave_bus")
        day.move("travel", day.time + line.travel_home, line.garage if allowances.report_at_garage else day.place)
        day.stay("sign_off", line.end, even_if_empty=True)
        return tuple(day.events)

    def _take_bus(self, day: "_Itinerary", task: Task) -> None:
        day.stay("wait", task.start - task.layover, task.block, "take_bus")
        day.stay("layover", task.start, task.block)

    def _pass_wait(self, day: "_Itinerary", wait: Wait, before: Task, after: Task) -> None:
        idle: EventType = "wait" if wait.is_gap else "layover"
        rest: EventType = "split" if SPLIT in wait.breaks else "break" if wait.breaks else idle
        note = ",".join(wait.breaks) if rest == "break" else ""
        if wait.keeps_vehicle:
            day.move(rest, after.start, after.start_place, after.block, note)
            return
        day.stay("wait", before.end + self._allowances.leave_bus, before.block, "leave_bus")
        day.move("travel", wait.rest_start, wait.rest_place)
        day.stay(rest, wait.rest_end, note=note)
        day.move("travel", after.start - after.layover - self._allowances.take_bus, after.start_place)
        self._take_bus(day, after)

    def _add_ends(self, line: Timeline) -> None:
        allowances, first, last = self._allowances, line.tasks[0], line.tasks[-1]
        self._check_taking(line, first)
        self._check_leaving(line, line.positions[-1])
        if allowances.report_at_garage:
            line.travel_out = self._travel(line, line.garage, first.start_place)
            line.travel_home = self._travel(line, last.end_place, line.garage)
        origin, destination = self._workload.places[first.start_place], self._workload.places[last.end_place]
        sign_on, sign_off = origin.sign_on, destination.sign_off
        if sign_on is None:
            sign_on = allowances.sign_on if origin.is_garage else allowances.sign_on_road
        if sign_off is None:
            sign_off = allowances.sign_off if destination.is_garage else allowances.sign_off_road
        line.start = first.start - first.layover - allowances.take_bus - line.travel_out - sign_on
        line.end = max(task.end for task in line.tasks) + allowances.leave_bus + line.travel_home + sign_off

    def _wait(self, line: Timeline, position_a: int, position_b: int) -> Wait:
        workload, allowances = self._workload, self._allowances
        a, b = workload.tasks[position_a], workload.tasks[position_b]
        p, q = a.end_place, b.start_place
        if workload.links is not None:
            if (position_a, position_b) not in workload.links:
                line.faults.append(f"task {b.id} follows task {a.id}, which the list of links does not allow")
            line.link_cost += workload.links.get((position_a, position_b), 0.0)
        if b.previous == position_a:
            gap = b.start - a.end
            is_gap = allowances.longest_layover is not None and gap > allowances.longest_layover
            return Wait(True, is_gap, gap, 0, a.end, gap, p)

        self._check_leaving(line, position_a)
        self._check_taking(line, b)
        gap = b.start - b.layover - a.end
        handover = allowances.leave_bus + allowances.take_bus
        transfer = 0 if p == q and a.block == b.block else self._transfer(line, p, q)
        travel = transfer if p != q else 0
        if position_a == position_b:
            line.faults.append(f"has task {a.id} twice")
        elif gap < 0:
            line.faults.append(
                f"takes over task {b.id} at {format_time(a.end + gap)}, before task {a.id} ends at {format_time(a.end)}"
            )
        elif gap < handover + transfer:
            change = "changing vehicles" if p == q else f"getting from {self._name(p)} to {self._name(q)}"
            line.faults.append(
                f"has {format_duration(gap)} between tasks {a.id} and {b.id}; "
                f"{change} takes {format_duration(handover + transfer)}"
            )
        travels_first = q in self._break_places and p not in self._break_places
        rest_start = a.end + allowances.leave_bus + (travel if travels_first else 0)
        rest = max(0, gap - handover - travel)
        return Wait(False, True, max(0, gap), travel, rest_start, rest, q if travels_first else p)

    def _find_breaks(self, line: Timeline) -> None:
        split_time = 0
        for wait, after in zip(line.waits, line.tasks[1:], strict=True):
            if not wait.gap or (wait.keeps_vehicle and after.aboard):
                continue
            on_duty = wait.rest_start - line.start - split_time
            for kind, places in self._kinds:
                if (places is None or wait.rest_place in places) and (found := _as_break(kind, wait, line, on_duty)):
                    wait.breaks[kind.name] = found
            if SPLIT in wait.breaks:
                split_time += wait.rest

    def _check_taking(self, line: Timeline, task: Task) -> None:
        if task.previous is not None and not task.relief:
            line.faults.append(
                f"takes over a vehicle at {self._name(task.start_place)} at {format_time(task.start)}, "
                "where no relief is possible"
            )

    def _check_leaving(self, line: Timeline, position: int) -> None:
        if position in self._bound_to:
            task = self._workload.tasks[position]
            line.faults.append(
                f"leaves a vehicle at {self._name(task.end_place)} at {format_time(task.end)}, "
                "where no relief is possible"
            )

    def _travel(self, line: Timeline, origin: int, destination: int) -> int:
        return 0 if origin == destination else self._transfer(line, origin, destination)

    def _transfer(self, line: Timeline, origin: int, destination: int) -> int:
        seconds = int(self._workload.travel[origin, destination])
        if seconds < UNREACHABLE:
            return seconds
        if origin == destination:
            line.faults.append(f"cannot change vehicles at {self._name(origin)}")
        else:
            line.faults.append(f"has no way to get from {self._name(origin)} to {self._name(destination)}")
        return 0

    def _name(self, position: int) -> str:
        place = self._workload.places[position]
        return place.name or place.id


def _places_of(kind: BreakKind, workload: Workload) -> frozenset[int] | None:
    if kind.places is None:
        return None
    return frozenset(
        position
        for position, place in enumerate(workload.places)
        if not kind.places.isdisjoint((place.id, *place.stop_ids)) or (place.is_garage and GARAGE in kind.places)
    )


def _as_break(kind: BreakKind, wait: Wait, line: Timeline, on_duty: int) -> Break | None:
    length = wait.gap if kind.on_whole_gap else wait.rest - kind.deduct
    if length < kind.min or (kind.max is not None and length > kind.max) or not (wait.is_gap or kind.layovers):
        return None
    if on_duty < kind.starts_after or (kind.starts_by is not None and on_duty > kind.starts_by):
        return None
    since = max(wait.rest_start, line.start + kind.not_first)
    until = min(wait.rest_end - kind.deduct, line.end - kind.not_last)
    time = max(0, until - since)
    lost = max(0, wait.rest - kind.deduct) - time
    return Break(time, length - lost) if length - lost >= kind.min else None


class _Itinerary:
    """Events that each start when and where the last one ended."""

    def __init__(self, time: int, place: int) -> None:
        self.time, self.place = time, place
        self.events: list[Event] = []

    def stay(
        self, event_type: EventType, until: int, block: int | None = None, note: str = "", even_if_empty: bool = False
    ) -> None:
        if until > self.time or even_if_empty:
            self._add(Event(event_type, self.time, until, self.place, self.place, block, note=note))

    def move(self, event_type: EventType, until: int, place: int, block: int | None = None, note: str = "") -> None:
        if until > self.time or place != self.place:
            self._add(Event(event_type, self.time, max(until, self.time), self.place, place, block, note=note))

    def drive(self, leg: Movement, block: int, task: int) -> None:
        self._add(Event(leg.kind, leg.start, leg.end, leg.start_place, leg.end_place, block, task, leg))

    def _add(self, event: Event) -> None:
        self.events.append(event)
        self.time, self.place = event.end, event.end_place
