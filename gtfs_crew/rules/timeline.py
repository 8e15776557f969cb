"""A duty laid out in time and place, before any duty type is considered."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

from ..model.clock import format_duration, format_time
from ..model.travel import UNREACHABLE, Times
from ..model.workload import Past, Task, Workload
from .model import SPLIT, Allowances, BreakKind, Rules
from .places import allowances_at, allows, deduction_at, is_named

_WAYS_KEPT = 50_000
NO_PAST = Past()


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
    stay: int = 0
    """Standing time between the earlier task and the gap."""
    arrival: int = 0
    """When the driver gets to the later task's place, if it is on another vehicle."""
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
    base: int
    """The garage or outstation at which the driver reports."""
    start: int = 0
    end: int = 0
    travel_out: int = 0
    travel_home: int = 0
    arrival: int = 0
    """When the driver gets to the first task's place."""
    idle: int = 0
    """The wait at the base before setting out, for a driver who signed on earlier than the work needs."""
    waits: list[Wait] = field(default_factory=list)
    link_cost: float = 0.0
    faults: list[str] = field(default_factory=list)
    """Why no one could do this, whatever the duty type."""


class TimelineBuilder:
    """Lays out the duties of one workload under one set of rules, or with the allowances of one type."""

    def __init__(self, workload: Workload, rules: Rules, allowances: Allowances | None = None) -> None:
        self._workload = workload
        self.allowances = allowances or rules.allowances
        self._local = [allowances_at(self.allowances, place) for place in workload.places]
        self.times = travel_times(workload)
        # Looking up a way by the hour is slow, and many duties ask for the same.
        self._leaving, self._arriving = (
            lru_cache(_WAYS_KEPT)(partial(_way, lookup)) for lookup in (self.times.leaving, self.times.arriving)
        )
        self._kinds_at = [
            [(kind, deduction_at(kind, place)) for kind in rules.breaks if allows(kind, place)]
            for place in workload.places
        ]
        listed = {name for kind in rules.breaks for name in kind.places or ()}
        self._break_places = {position for position, place in enumerate(workload.places) if is_named(place, listed)}
        self._garage_split = garage_split(workload, rules)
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

    def timeline(self, positions: Sequence[int], past: Past = NO_PAST) -> Timeline:
        """Lay out the tasks. What is impossible is noted and counted as no time, so that the duty still has a cost."""
        tasks = [self._workload.tasks[position] for position in positions]
        line = Timeline(tuple(positions), tasks, self._workload.garage_of(tasks[0]), self._workload.base_of(tasks[0]))
        self._add_ends(line, past)
        rests, arrivals = dict(past.rests), {task: (place, time) for task, place, time in past.arrivals}
        line.waits = [self._wait(line, a, b, rests, arrivals) for a, b in pairwise(positions)]
        if (since := past.absent_since) is not None:
            late = (task.id for task in tasks if task.start >= since and (task.relief or task.previous is None))
            if name := next(late, None):
                line.faults.append(f"has task {name}, although its driver is absent from {format_time(since)}")
        self._find_breaks(line)
        if any(task.pool != tasks[0].pool for task in tasks):
            line.faults.append("mixes work of agencies, modes or garages that do not share drivers")
        return line

    def _add_ends(self, line: Timeline, past: Past) -> None:
        first, last = line.tasks[0], line.tasks[-1]
        origin, destination = self._local[first.start_place], self._local[last.end_place]
        self._check_taking(line, first)
        self._check_leaving(line, line.positions[-1])
        ready = first.start - first.layover - origin.take_bus
        if past.due and past.due[0] == first.start_place:
            ready = min(ready, past.due[1])
        free = max(task.end + (task.stay if task is last else 0) for task in line.tasks) + destination.leave_bus
        if self.allowances.report_at_garage:
            out, home = (line.base, first.start_place), (last.end_place, line.base)
            line.travel_out = self._possible(line, *out, self._arriving(*out, ready), f"by {format_time(ready)}")
            line.travel_home = self._possible(line, *home, self._leaving(*home, free), f"after {format_time(free)}")
        line.start = ready - line.travel_out - max(origin.sign_on, first.check - origin.take_bus)
        line.arrival, line.idle = ready, 0 if past.signed_on is None else max(0, line.start - past.signed_on)
        line.start -= line.idle
        line.end = free + line.travel_home + destination.sign_off

    def _wait(
        self,
        line: Timeline,
        position_a: int,
        position_b: int,
        rests: dict[str, int],
        arrivals: dict[str, tuple[int, int]],
    ) -> Wait:
        workload, allowances = self._workload, self.allowances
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
        left, taken = a.end + a.stay, b.start - b.layover
        free, ready = left + self._local[p].leave_bus, taken - max(self._local[q].take_bus, b.check)
        gap, place = taken - left, rests[a.id] if a.id in rests else self._garage_for_split(a, b, free, ready)
        if place is None:
            place = self._rest_place(p, q, free, ready)
        arrival = min(ready, arrivals[a.id][1]) if a.id in arrivals and arrivals[a.id][0] == q else ready
        there, back = self._leaving(p, place, free), self._arriving(place, q, arrival)
        change = int(workload.travel[p, p]) if p == q and a.block != b.block else 0
        needed = self._possible(line, p, q, max(change, there + back), f"by {format_time(ready)}")
        if there + back >= UNREACHABLE:
            there = back = 0
        if position_a == position_b:
            line.faults.append(f"has task {a.id} twice")
        elif gap < 0:
            line.faults.append(
                f"takes over task {b.id} at {format_time(taken)}, before task {a.id} ends at {format_time(left)}"
            )
        elif ready - free < needed:
            what = "changing vehicles" if p == q else f"getting from {self._name(p)} to {self._name(q)}"
            line.faults.append(
                f"has {format_duration(gap)} between tasks {a.id} and {b.id}; "
                f"{what} takes {format_duration(gap - (ready - free) + needed)}"
            )
        rest = max(0, arrival - free - there - back)
        return Wait(False, True, max(0, gap), there + back, free + there, rest, place, a.stay, arrival)

    def _garage_for_split(self, a: Task, b: Task, free: int, ready: int) -> int | None:
        """The garage at which the gap between two tasks is a split."""
        if (split := self._garage_split) is None:
            return None
        p, q, places = a.end_place, b.start_place, self._workload.places
        garage = p if places[p].is_garage else q if places[q].is_garage else self._workload.base_of(b)
        start = free + self._leaving(p, garage, free)
        rest = ready - start - self._arriving(garage, q, ready)
        length = b.start - b.layover - a.end - a.stay if split.on_whole_gap else rest
        return garage if rest >= 0 and _fits(split, length, start) else None

    def _rest_place(self, p: int, q: int, free: int, ready: int) -> int:
        if (p in self._break_places) != (q in self._break_places):
            return p if p in self._break_places else q
        return q if self._leaving(p, q, free) < self._arriving(p, q, ready) else p

    def _find_breaks(self, line: Timeline) -> None:
        split_time = 0
        for wait, after in zip(line.waits, line.tasks[1:], strict=True):
            if not wait.gap or (wait.keeps_vehicle and after.aboard):
                continue
            on_duty = wait.rest_start - line.start - split_time
            for kind, deduct in self._kinds_at[wait.rest_place]:
                if kind is self._garage_split and not self._workload.places[wait.rest_place].is_garage:
                    continue
                if found := _as_break(kind, deduct, wait, line, on_duty):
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

    def _possible(self, line: Timeline, origin: int, destination: int, seconds: int, when: str) -> int:
        if seconds < UNREACHABLE:
            return seconds
        if origin == destination:
            line.faults.append(f"cannot change vehicles at {self._name(origin)}")
        else:
            hour = f" {when}" if len(self.times.windows) else ""
            line.faults.append(f"has no way to get from {self._name(origin)} to {self._name(destination)}{hour}")
        return 0

    def _name(self, position: int) -> str:
        place = self._workload.places[position]
        return place.name or place.id


def _way(lookup: Callable[[int, int, int], Any], origin: int, destination: int, time: int) -> int:
    return 0 if origin == destination else int(lookup(origin, destination, time))


def travel_times(workload: Workload) -> Times:
    return Times(workload.travel, workload.ways.windows) if workload.ways else Times(workload.travel)


def garage_split(workload: Workload, rules: Rules) -> BreakKind | None:
    """The split, if drivers must go to a garage for it."""
    usual = workload.policy.splits_at_garage and rules.allowances.report_at_garage
    splits = (kind for kind in rules.breaks if kind.name == SPLIT and kind.places is None and not kind.not_at)
    return next((kind for kind in splits if usual or kind.at_garage), None)


def _fits(kind: BreakKind, length: int, start: int) -> bool:
    first, last = kind.starts_between or (start, start)
    return kind.min <= length <= (length if kind.max is None else kind.max) and first <= start <= last


def _as_break(kind: BreakKind, deduct: int, wait: Wait, line: Timeline, on_duty: int) -> Break | None:
    length = wait.gap if kind.on_whole_gap else wait.rest - deduct
    if not (_fits(kind, length, wait.rest_start) and (wait.is_gap or kind.layovers)):
        return None
    if on_duty < kind.starts_after or (kind.starts_by is not None and on_duty > kind.starts_by):
        return None
    opens, closes = kind.within or (line.start, line.end)
    since = max(wait.rest_start, line.start + kind.not_first, opens)
    until = min(wait.rest_end - deduct, line.end - kind.not_last, closes)
    time = max(0, until - since)
    lost = max(0, wait.rest - deduct) - time
    return Break(time, length - lost) if length - lost >= kind.min else None
