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


class _Pace(NamedTuple):
    """How the coarse rounds are run, and when they end."""

    until: Convergence
    effort: int = EFFORT
    damping: float = 1.0
    heeds_promise: bool = True
    """False where the duals lag so far that new columns, and new rows, always promise much."""


_USUAL = _Pace(Convergence(4, 3e-3, 0.15))
_WITH_OPTIONS = _Pace(Convergence(12, 1e-3, 0.02))
"""Nodes that are no tasks have rows whose duals start from nothing, and the value waits for those."""
_CALMED = _Pace(Convergence(6, 1.5e-3), effort=1, damping=CALMING, heeds_promise=False)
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
    pace = _CALMED if model.swings else _USUAL if model.is_task.all() else _WITH_OPTIONS
    master.damping = pace.damping
    master.add(generator.columns(1.1 * master.duals)[0])
    master.solve(1)
    while not budget.spent and len(values) < most_rounds:
        promise = generator.round(master, pace.effort)
        values.append(master.value)
        if pace.until.holds(master, values, promise if pace.heeds_promise else 0.0):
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
