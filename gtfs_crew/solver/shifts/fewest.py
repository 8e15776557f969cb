"""The shifts with which one fleet needs the fewest vehicles, and then moves the fewest trips.

The linear relaxation is solved for ever fewer vehicles, and its grid gets the cuts that a solution violates. A coarse
grid can only need fewer vehicles, so the first number for which there is no solution is a proof. Dives then round the
relaxation, and branch and bound closes what is left.
"""

from dataclasses import replace

import numpy as np

from ...model.travel import Integers
from ...retiming.limits import Limits
from ..engine.budget import Budget
from ..kernels.compiled import Floats
from .program import Answer, Program
from .turnover import Grid, Turnover

_SLACK = 0.05
"""A cut counts as violated by more than this share of a vehicle."""
_AHEAD = 4
"""The most strides by which the relaxation runs ahead of the best shifts while it still violates cuts."""
_FOR_DESCENT, _FOR_BOUND, _FOR_FIRST_DIVE, _FOR_A_VEHICLE = 0.3, 0.4, 0.7, 0.6
"""Shares of the time that is left."""
_NEARLY_WHOLE, _SETBACKS = 0.75, 20
_GAP, _NODES, _TREES = 0.1, 200, 8
"""Branch and bound ends this close to the fewest trips moved, after so many nodes, and after so many refinements."""
_MOST_FRACTIONS = 150
"""Where the relaxation has more trips in fractions than this, branch and bound would not get beyond its root."""


class FewestVehicles:
    """The search for one fleet. `shifts` are the best so far, and need `vehicles`."""

    def __init__(self, turnover: Turnover, limits: Limits, start: Integers) -> None:
        self._turnover, self._limits, self._program = turnover, limits, Program(turnover, limits)
        self.shifts, self.vehicles = start, turnover.vehicles(start)
        self.bound = 0
        """No allowed shifts need fewer vehicles."""
        self._start, self._steps = start, self._steps_of(start)

    @property
    def grid(self) -> Grid:
        return self._program.grid

    def run(self, budget: Budget) -> None:
        lowest = self.descend(budget.share(_FOR_DESCENT))
        if not self.bound:
            self._dive((lowest + self.vehicles) // 2 - 1, budget.share(_FOR_A_VEHICLE))
            self._prove(lowest, budget.share(_FOR_BOUND))
        elif self.vehicles > self.bound + 1:  # The last vehicle is the hardest, so the one before it comes first.
            self._dive_near(self.bound + 1, budget.share(_FOR_FIRST_DIVE))
        for improve in (self._dive, self._branch):
            while (before := self.vehicles) > self.bound and not budget.spent:
                improve(before - 1, budget.share(_FOR_A_VEHICLE))
                if self.vehicles == before:
                    break
        for improve in (self._dive, self._branch):
            relaxed = self._settled(self.vehicles, budget) if self.shifts.any() else Answer(None)
            if relaxed.steps is not None and (1 - _GAP) * np.count_nonzero(self.shifts) > relaxed.value:
                improve(self.vehicles, budget)

    def descend(self, budget: Budget) -> int:
        """Lower the vehicles until the relaxation has no solution, and return the last number that was tried."""
        stride, target, rounds = 1 + self.vehicles // 100, self.vehicles - 1, 0
        while not budget.spent and self.bound < self.vehicles:
            cuts, rounds = self._cuts(self._steps, target), rounds + 1
            if not cuts or rounds % 4 == 0:
                self._offer(self._steps)
            if not cuts and target == self.bound:
                break
            if not cuts or target > self.vehicles - _AHEAD * stride:
                target = max(self.bound, target - stride)
            self._program.refine(cuts)
            while (answer := self._program.relaxed(target, budget)).is_impossible:
                target = self.bound = target + 1
            if answer.steps is None:
                break
            self._steps = answer.steps
        self._offer(self._steps)
        return target

    def _prove(self, target: int, budget: Budget) -> None:
        """Find the bound that the grid gives as it is. It comes from below, since a lack shows in few pivots."""
        while not self.bound and not budget.spent:
            target -= _AHEAD
            while self._program.relaxed(max(target, self.bound), budget).is_impossible:
                self.bound = max(target, self.bound) + 1

    def _dive_near(self, target: int, budget: Budget) -> None:
        """Dive among only the shifts that the descent ended with a share of, which is several times quicker."""
        reach = self._turnover.reach
        low, high = ((own.sum(axis=1) - reach) for own in (self._steps == 1, self._steps > 0))
        limits = replace(self._limits, low=np.minimum(low, self._start), high=np.maximum(high, self._start))
        near = FewestVehicles(self._turnover, limits, self._start)
        near._program.refine([self.grid])
        near._dive(target, budget)
        self._program.refine([near.grid])
        self._offer(self._steps_of(near.shifts))

    def _dive(self, target: int, budget: Budget) -> None:
        """Make the moves that the relaxation wants most, again and again. One that proves impossible is forbidden."""
        is_later = np.arange(self._steps.shape[1]) >= self._turnover.reach
        fixed = np.full(self._steps.shape, np.nan)
        made: list[tuple[Floats, int]] = []
        setbacks, answer = 0, self._settled(target, budget)
        self.bound = max(self.bound, target + 1) if answer.is_impossible else self.bound
        while not budget.spent and setbacks < _SETBACKS:
            if answer.steps is not None:
                wanted = np.where(is_later, answer.steps, 1 - answer.steps) % 1
                if not wanted.any():
                    self._offer(answer.steps)
                    return
                made.append((fixed, int(wanted.argmax())))
                is_chosen = (wanted >= min(wanted.max(), _NEARLY_WHOLE)) & (setbacks == 0)
                is_chosen.flat[wanted.argmax()] = True
                fixed = np.where(is_chosen, is_later, fixed)
            elif made:
                (fixed, step), setbacks = made.pop(), setbacks + 1
                fixed = fixed.copy()
                fixed.flat[step] = not is_later[step % len(is_later)]
            else:
                return
            answer = self._settled(target, budget, fixed)

    def _settled(self, target: int, budget: Budget, fixed: Floats | None = None) -> Answer:
        """The relaxation's solution, once it violates no cut."""
        while not budget.spent:
            answer = self._program.relaxed(target, budget, fixed)
            if answer.steps is None or not (cuts := self._cuts(answer.steps, target)):
                return answer
            self._program.refine(cuts)
        return Answer(None)

    def _branch(self, target: int, budget: Budget) -> None:
        for _ in range(_TREES):
            answer = self._settled(target, budget)
            if answer.steps is not None:
                if (answer.steps % 1).any(axis=1).sum() > _MOST_FRACTIONS:
                    return
                answer = self._program.whole(_NODES, _GAP, budget)
            self.bound = max(self.bound, target + 1) if answer.is_impossible else self.bound
            if answer.steps is None:
                return
            self._offer(answer.steps)
            if not (cuts := self._cuts(answer.steps, target)):
                return
            self._program.refine(cuts)

    def _steps_of(self, shifts: Integers) -> Floats:
        return (np.arange(1 - self._turnover.reach, self._turnover.reach + 1) <= shifts[:, None]).astype(np.float64)

    def _cuts(self, steps: Floats, target: int) -> list[Grid]:
        return self._turnover.cuts_above(-np.diff(steps, prepend=1, append=0), target + _SLACK)

    def _offer(self, steps: Floats) -> None:
        """Round the steps, and keep them if they are the best so far. The threshold is one that no step is near."""
        shifts = (steps > 0.4937).sum(axis=1) - self._turnover.reach
        vehicles = self._turnover.vehicles(shifts)
        if (vehicles, np.count_nonzero(shifts)) < (self.vehicles, np.count_nonzero(self.shifts)):
            self.shifts, self.vehicles = shifts, vehicles
