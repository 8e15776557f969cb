"""The linear relaxation by heuristic pricing: coarsely while its value falls fast, and then finely."""

from typing import NamedTuple

import numpy as np

from .budget import Budget
from .generation import ColumnGenerator
from .master import Master

EFFORT = 2
CALMING = 0.3
"""On the dual steps, where the duals would swing."""
_MOST_ROUNDS = 400
_HASTY_FROM = 400


class Convergence(NamedTuple):
    """A stopping rule: the value has moved by less than a share of it within so many rounds."""

    rounds: int
    share: float
    promise: float = np.inf
    """While new columns promise this share of the value, it only seems to stand still."""

    def holds(self, master: Master, values: list[float], promise: float) -> bool:
        size = max(abs(master.value), master.sub.model.scale)
        is_still = len(values) >= self.rounds and bool(np.ptp(values[-self.rounds :]) < self.share * size)
        return is_still and promise < self.promise * size


_SLOWING = Convergence(4, 3e-3, 0.15)
_SLOWING_WITH_OPTIONS = Convergence(12, 1e-3, 0.02)
"""Nodes that are no tasks have rows whose duals start from nothing, and the value waits for those."""
_SLOWING_WHEN_CALMED = Convergence(6, 1.5e-3)
BEFORE_EXACT_PRICING = Convergence(4, 1e-3)
BEFORE_HARVESTS = Convergence(3, 1.5e-3)
NEARLY_SOLVED = Convergence(6, 3e-4)
SOLVED = Convergence(10, 1e-4)


def begin_relaxation(
    master: Master, rng: np.random.Generator, threads: int, budget: Budget, most_rounds: int = _MOST_ROUNDS
) -> int:
    """Generate columns coarsely until the value slows down. Returns the number of rounds."""
    if budget.spent:
        return 0
    generator, values = ColumnGenerator(master.sub, rng, threads, coarse=True), list[float]()
    generator.hasty = master.sub.task_count > _HASTY_FROM
    model = master.sub.model
    slowing = _SLOWING if model.is_task.all() else _SLOWING_WHEN_CALMED if model.swings else _SLOWING_WITH_OPTIONS
    master.damping = CALMING if model.swings else 1.0
    master.add(generator.columns(1.1 * master.duals)[0])
    master.solve(1)
    while not budget.spent and len(values) < most_rounds:
        promise = generator.round(master, 1 if model.swings else EFFORT)
        values.append(master.value)
        if slowing.holds(master, values, 0.0 if model.swings else promise):
            break
    master.damping = 1.0
    return len(values)


def finish_relaxation(
    master: Master,
    rng: np.random.Generator,
    threads: int,
    budget: Budget,
    most_rounds: int = _MOST_ROUNDS,
    until: Convergence = SOLVED,
) -> bool:
    """Generate columns finely until the value converges. False if the time ends first."""
    generator, values = ColumnGenerator(master.sub, rng, threads), list[float]()
    while not budget.spent:
        if len(values) >= most_rounds:
            return True
        promise = generator.round(master, EFFORT)
        values.append(master.value)
        if (until if promise else until._replace(rounds=3)).holds(master, values, promise):
            return True
    return False


def solve_relaxation(
    master: Master, rng: np.random.Generator, threads: int, budget: Budget, most_rounds: int = _MOST_ROUNDS
) -> bool:
    rounds = begin_relaxation(master, rng, threads, budget, most_rounds)
    return finish_relaxation(master, rng, threads, budget, most_rounds - rounds)
