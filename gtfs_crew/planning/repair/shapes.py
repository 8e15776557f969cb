"""Quick tests and estimates, which spare the judge most of the duties that it would reject."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from ...model.clock import DAY, HOUR, MINUTE
from ...model.travel import UNREACHABLE
from ...rules.judge import Verdict
from ...rules.model import SPLIT, DutyType, Limit, Range
from ...rules.timeline import travel_times
from ...schedule.problem import Problem

Tasks = tuple[int, ...]

_USUAL_COMMUTE = 30 * MINUTE
MARGIN = 20 * MINUTE
"""How wrong an estimate of a duty's length may be."""


class Shape(NamedTuple):
    """A duty's figures, as estimated."""

    start: int
    end: int
    paid: int


class Shapes:
    """For one problem. `connects` refuses nothing that the judge accepts."""

    def __init__(self, problem: Problem) -> None:
        workload, rules = problem.workload, problem.day_rules
        self._workload, self._tasks, self._allowances = workload, workload.tasks, rules.allowances
        self._times = travel_times(workload)
        self.previous = [task.previous for task in self._tasks]
        self.ready = [task.start - task.layover for task in self._tasks]
        self.free = [task.end + task.stay for task in self._tasks]
        self._bound = {task.previous for task in self._tasks if not task.relief}
        self._types = types = rules.types
        self.longest = max(_most(own, "spread") for own in types)
        self._most_pieces = max(_most(own, "pieces") for own in types)
        self._most_paid = max(_most(own, "paid") + 2 * HOUR * bool(own.unpaid or own.unpaid_travel) for own in types)
        self._least_rest = min((_least(own, "gap_rest") for own in types if _most(own, "pieces") > 1), default=0)
        self._split = next((kind.min for kind in rules.breaks if kind.name == SPLIT), DAY)
        self.leaving, self.connects = cache(self._leaving), cache(self._connects)

    def can_take(self, task: int) -> bool:
        return self._tasks[task].relief

    def can_leave(self, task: int) -> bool:
        return task not in self._bound

    def _leaving(self, origin: int, destination: int, time: int) -> int:
        return 0 if origin == destination else int(self._times.leaving(origin, destination, time))

    def _connects(self, first: int, second: int) -> bool:
        """Whether a driver could do one task right after the other."""
        if self.previous[second] == first:
            return True
        free, ready = self.free[first], self.ready[second]
        spare = ready - free - self._least_rest
        if spare < 0 or not (self.can_leave(first) and self.can_take(second)):
            return False
        origin, goal = self._tasks[first].end_place, self._tasks[second].start_place
        if origin == goal or self._workload.travel[origin, goal] <= spare:
            return True
        return bool(len(self._times.windows)) and free + self.leaving(origin, goal, free) <= ready

    def has_few_pieces(self, work: Sequence[int]) -> bool:
        return sum(self.previous[after] != before for before, after in pairwise(work)) < self._most_pieces

    def may_fit_another_type(self, verdict: Verdict) -> bool:
        """False if the figures of the verdict break a limit of each other type that measures a duty alike."""

        def is_met(limit: Limit) -> bool:
            values = verdict.each.get(limit.measure, [verdict.measures.get(limit.measure)])
            return bool(limit.only_if) or all(Range("", limit.min, limit.max).holds(v) for v in values if v is not None)

        def way(own: DutyType) -> tuple[object, ...]:
            return own.allowances, own.unpaid, own.unpaid_travel, own.stretches

        judged = next(own for own in self._types if own.name == verdict.duty_type)
        return any(way(own) != way(judged) or all(map(is_met, own.limits)) for own in self._types if own is not judged)

    def merged(self, work: Tasks, fixed: int, segment: Tasks) -> tuple[Tasks, Tasks] | None:
        """The work that can stay before the segment and after it. None if some of the first `fixed` tasks cannot."""
        until, since = bisect_left(work, segment[0]), bisect_left(work, segment[-1] + 1)
        while until >= max(1, fixed) and not self.connects(work[until - 1], segment[0]):
            until -= 1
        if until < fixed:
            return None
        while since < len(work) and not self.connects(segment[-1], work[since]):
            since += 1
        return work[:until], work[since:]

    def estimate(self, work: Sequence[int], start: int | None = None, end: int | None = None) -> Shape | None:
        """The shape of a duty whose ends may be known. None if it is surely too long, or has too many pieces."""
        gaps = [self.ready[b] - self.free[a] for a, b in pairwise(work) if self.previous[b] != a]
        if len(gaps) >= self._most_pieces:
            return None
        first, last = self._tasks[work[0]], self._tasks[work[-1]]
        unpaid = sum(gap for gap in gaps if gap >= self._split)
        base = self._workload.base_of(first)
        if start is None:
            start = self.ready[work[0]] - self._commute(base, first.start_place) - self._allowances.sign_on
        if end is None:
            end = self.free[work[-1]] + self._commute(last.end_place, base) + self._allowances.sign_off
        is_too_long = end - start > self.longest + MARGIN or end - start - unpaid > self._most_paid + MARGIN
        return None if is_too_long else Shape(start, end, end - start - unpaid)

    def _commute(self, origin: int, destination: int) -> int:
        if origin == destination or not self._allowances.report_at_garage:
            return 0
        seconds = int(self._workload.travel[origin, destination])
        return seconds if seconds < UNREACHABLE else _USUAL_COMMUTE


def _most(duty_type: DutyType, measure: str) -> int:
    limits = (limit.max for limit in duty_type.limits if limit.measure == measure and not limit.only_if)
    return min((most for most in limits if most is not None), default=2 * DAY)


def _least(duty_type: DutyType, measure: str) -> int:
    return max((limit.min or 0 for limit in duty_type.limits if limit.measure == measure), default=0)
