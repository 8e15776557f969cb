"""Shifts for the sake of the duties, on blocks that stay as they are. The plain judge prices each move."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model.clock import MINUTE
from ...model.workload import Task, Workload
from ...retiming.limits import Limits
from ...retiming.workloads import shifted, shifts_of, trips_moved
from ...rules.judge import Judge, Verdict
from ...rules.schedule_limits import limit_states
from ...schedule.match import trip_of
from ...schedule.problem import Problem
from ...schedule.schedule import Schedule
from ...vehicles.reliefs import handover
from ..engine.budget import Budget

_LONG_WAIT = 8 * MINUTE
"""A wait on one vehicle that is this long may be a break, or nearly one."""
_Move = Mapping[int, int]
"""The new shifts of some trips."""


class _Trial(NamedTuple):
    """What a move would change."""

    move: _Move
    tasks: dict[int, Task]
    verdicts: dict[int, Verdict]
    more_illegal: int
    dearer: float


class DutyShifts:
    """A local search over shifts, for duties that keep their tasks. Each trip that is moved has a `price`."""

    def __init__(self, schedule: Schedule, limits: Limits, price: float) -> None:
        self._schedule, self._limits, self._price = schedule, limits, price
        workload = schedule.workload
        self.shifts, self._before = np.zeros_like(limits.low), shifts_of(workload)
        # The judge sees this list, so that a move need not make a new workload.
        self._tasks, self._verdicts = list(workload.tasks), list(schedule.verdicts)
        self._workload = replace(workload, tasks=self._tasks)  # type: ignore[arg-type]
        self._judge = Judge(self._workload, schedule.problem.rules)
        self._duty_of = {task: at for at, duty in enumerate(schedule.duties) for task in duty.tasks}
        self._next = {task.previous: at for at, task in enumerate(workload.tasks) if task.previous is not None}
        self._trip_of, self._tasks_of = [trip_of(task) for task in workload.tasks], defaultdict(list)
        for at, trip in enumerate(self._trip_of):
            self._tasks_of[trip].append(at)

    def result(self) -> Schedule:
        """The duties at the new times, judged anew."""
        duties = (
            replace(duty, duty_type=own.duty_type)
            for duty, own in zip(self._schedule.duties, self._verdicts, strict=True)
        )
        return on_workload(replace(self._schedule, duties=tuple(duties)), shifted(self._schedule.workload, self.shifts))

    def improve(self, budget: Budget) -> None:
        """Make each move that saves more than its price, and undo each that does not, until none is left."""
        waiting = dict.fromkeys(range(len(self._verdicts)))
        while waiting and not budget.spent:
            del waiting[duty := next(iter(waiting))]
            for wanted in self._wishes(duty):
                if (trial := self._try(self._limits.pushed(self.shifts, wanted))) and self._pays(trial):
                    self._make(trial)
                    waiting |= dict.fromkeys(trial.verdicts)

    def undo_idle_groups(self) -> None:
        """Take back each whole group of shifts that does not save its price."""
        for group in self._limits.around(-self._before).groups(self.shifts + self._before):
            wanted = {trip: int(-self._before[trip]) for trip in group}
            if (trial := self._try(self._limits.pushed(self.shifts, wanted))) and self._pays(trial):
                self._make(trial)

    def make_legal(self, budget: Budget) -> None:
        """Mend illegal duties by lengthening one wait or shortening the day, or else by all of that at once."""
        for duty, verdict in enumerate(self._verdicts):
            if verdict.legal or budget.spent:
                continue
            sides = list(self._sides(duty))
            for own in (*([pair] for pair in sides), sides):
                if (trial := self._try(self._furthest(own))) and trial.more_illegal < 0:
                    self._make(trial)
                    if self._verdicts[duty].legal:
                        break

    def saving(self, trips: list[int]) -> float | None:
        """What the duties would cost more if these trips went back. None if blocks or duties depend on them."""
        wanted = {trip: int(-self._before[trip]) for trip in trips}
        trial = self._try(wanted) if self._limits.pushed(self.shifts, wanted) == wanted else None
        return trial.dearer if trial and trial.more_illegal <= 0 else None

    def _sides(self, duty: int) -> Iterator[tuple[int | None, int | None]]:
        """For the night and each wait that may count, the trips whose times begin it and end it."""
        tasks = self._verdicts[duty].tasks
        for before, after in pairwise((tasks[-1], *tasks)):
            first, second = self._tasks[before], self._tasks[after]
            if second.previous != before:
                # A driver is with a vehicle that stands, if the other driver is not.
                before = self._next[before] if first.stay else before
                after = second.previous if second.previous is not None and not self._waits_for(after) else after
            elif second.start - first.end < _LONG_WAIT:
                continue
            yield self._trip_of[before], self._trip_of[after]

    def _waits_for(self, task: int) -> bool:
        """Whether the vehicle's standing time before the task is not all on the driver who takes it over."""
        own = self._tasks[task]
        return own.previous is not None and own.layover < own.start - self._tasks[own.previous].end

    def _wishes(self, duty: int) -> Iterator[_Move]:
        low, high = self._limits.low, self._limits.high
        for trip in dict.fromkeys(trip for pair in self._sides(duty) for trip in pair if trip is not None):
            now = int(self.shifts[trip])
            for shift in sorted({low[trip], now - 1, now + 1, high[trip]} - {now}):
                yield {trip: int(shift)}
        trips = (self._trip_of[task] for task in self._verdicts[duty].tasks)
        for trip in (own for own in trips if own is not None):
            if total := int(self.shifts[trip] + self._before[trip]):
                yield {trip: int(-self._before[trip])}
                yield {trip: int(self.shifts[trip] - np.sign(total))}

    def _furthest(self, sides: list[tuple[int | None, int | None]]) -> _Move:
        """The move that makes these waits as long as they can be."""
        shifts, wanted = self.shifts.copy(), dict[int, int]()
        for trip, sign in ((trip, sign) for pair in sides for trip, sign in zip(pair, (-1, 1), strict=True)):
            while trip is not None and (move := self._limits.pushed(shifts, wanted | {trip: shifts[trip] + sign})):
                shifts[list(move)] = list(move.values())
                wanted[trip] = move[trip]
        return {trip: int(shifts[trip]) for trip in np.flatnonzero(shifts != self.shifts).tolist()}

    def _try(self, move: _Move | None) -> _Trial | None:
        if not move:
            return None
        old = {at: self._tasks[at] for trip in move for at in self._tasks_of[trip]}
        old |= {at: self._tasks[at] for own in old for at in (old[own].previous, self._next.get(own)) if at is not None}
        is_possible = self._lay_out(move, sorted(old))
        duties = {self._duty_of[at] for at in old if at in self._duty_of and self._tasks[at] != old[at]}
        verdicts = {duty: self._judged(duty) for duty in sorted(duties)} if is_possible else {}
        new = {at: self._tasks[at] for at in old}
        for at, task in old.items():
            self._tasks[at] = task
        pairs = [(self._verdicts[duty], verdict) for duty, verdict in verdicts.items()]
        dearer = sum(b.cost + b.penalty - a.cost - a.penalty for a, b in pairs)
        return _Trial(move, new, verdicts, sum(a.legal - b.legal for a, b in pairs), dearer) if is_possible else None

    def _lay_out(self, move: _Move, touched: list[int]) -> bool:
        """Move the tasks, and share out the standing time anew. Returns whether all reliefs stay as they are."""
        tasks = self._tasks
        for trip, shift in move.items():
            for at in self._tasks_of[trip]:
                seconds = MINUTE * int(shift - self.shifts[trip])
                tasks[at] = _stretched(tasks[at], seconds, seconds)
        for at in touched:
            if (before := tasks[at].previous) is not None and (
                self._trip_of[at] in move or self._trip_of[before] in move
            ):
                task, arrival = tasks[at], tasks[before].end
                relief = handover(self._workload, task.start_place, arrival, task.start - arrival, task.aboard)
                if task.relief != (relief is not None):
                    return False
                stay, layover = relief or (0, task.start - arrival)
                tasks[before], tasks[at] = replace(tasks[before], stay=stay), replace(task, layover=layover)
        return True

    def _judged(self, duty: int) -> Verdict:
        old = self._verdicts[duty]
        keeps_type = old.legal and self._judge.rules.schedule_limits
        return self._judge.verdict(old.tasks, old.duty_type if keeps_type else None)

    def _pays(self, trial: _Trial) -> bool:
        trips = list(trial.move)
        old, new = self.shifts[trips] + self._before[trips], list(trial.move.values()) + self._before[trips]
        moved = trips_moved(new) - trips_moved(old)
        if (trial.more_illegal, trial.dearer + self._price * moved + 1e-9) >= (0, 0):
            return False
        verdicts = [trial.verdicts.get(at, own) for at, own in enumerate(self._verdicts)]
        before, after = (limit_states(self._workload, self._judge.rules, own) for own in (self._verdicts, verdicts))
        return all(b.excess <= a.excess for a, b in zip(before, after, strict=True))

    def _make(self, trial: _Trial) -> None:
        self.shifts[list(trial.move)] = list(trial.move.values())
        for at, task in trial.tasks.items():
            self._tasks[at] = task
        for at, verdict in trial.verdicts.items():
            self._verdicts[at] = verdict


def hopeful(workload: Workload, limits: Limits) -> Workload:
    """The workload as if each task could start as late and end as early as its trip allows, both at once.

    Duties that are legal on it may be within a shift of being so in truth.
    """
    still = np.zeros_like(limits.low)

    def room(trip: int, sign: int) -> int:
        return next(step - 1 for step in range(1, limits.reach + 2) if not limits.pushed(still, {trip: sign * step}))

    def shortened(task: Task) -> Task:
        if (trip := trip_of(task)) is None:
            return task
        first, last = (move.end - move.start for move in (task.movements[0], task.movements[-1]))
        leg = next(move.leg for move in task.movements if move.trip is not None)
        is_last = leg == len(workload.trips[trip].calls) - 2
        return _stretched(
            task,
            min(MINUTE * room(trip, 1), first // 3) * (leg == 0),
            -min(MINUTE * room(trip, -1), last // 3) * is_last,
            0,
        )

    return replace(workload, tasks=tuple(map(shortened, workload.tasks)))


def _stretched(task: Task, start: int, end: int, between: int | None = None) -> Task:
    """The task with its start, its end and the times between them later by so many seconds."""
    moves = task.movements
    later = [start, *[start if between is None else between] * (len(moves) - 1), end]
    return replace(
        task,
        movements=tuple(
            replace(move, start=move.start + a, end=move.end + b)
            for move, (a, b) in zip(moves, pairwise(later), strict=True)
        ),
    )


def on_workload(schedule: Schedule, workload: Workload) -> Schedule:
    """The same duties, judged on a workload that has the same tasks at other times or on other blocks."""
    if workload is schedule.workload:
        return schedule
    problem, tasks = Problem(workload, schedule.problem.rules), schedule.workload.tasks
    position = problem.position_of
    duties = (replace(duty, tasks=tuple(position[tasks[at].id] for at in duty.tasks)) for duty in schedule.duties)
    return Schedule.of(problem, duties, schedule.pins)
