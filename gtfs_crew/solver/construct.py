"""The first good schedule of a part: a greedy one, the linear relaxation, and a plunge from that."""

import time
from dataclasses import dataclass

import numpy as np

from .budget import Budget
from .columns import Columns, join
from .generation import Generator
from .greedy import cover_greedily
from .master import Master, Method
from .plunge import Stride, plunge
from .problem import Part

_WINDOW = 10
_TAIL = 1e-4
"""The relaxation counts as solved when its value moves by less than this share within a window of rounds."""
_EFFORT = 2
_CAREFUL = Stride(share=0.04, rounds=4, effort=_EFFORT, probes=3)


@dataclass(eq=False)
class Draft:
    """A part's best schedule so far, and what is known about the best possible."""

    part: Part
    columns: Columns
    root: Master
    bound: float = -np.inf
    relaxed: bool = False
    """Whether the root's value is a fair estimate of the linear relaxation's."""

    @property
    def value(self) -> float:
        return self.part.problem.value(self.columns, self.part.targets)

    def offer(self, columns: Columns) -> None:
        if self.part.problem.value(columns, self.part.targets) < self.value:
            self.columns = columns


def first_draft(part: Part, start: Columns, method: Method, rng: np.random.Generator, threads: int) -> Draft:
    """The given duties, with a greedy cover of what they leave."""
    rest, duals = part.copy(), part.problem.first_duals()
    rest.settle(start)
    columns = join(start, cover_greedily(rest, duals, rng, threads))
    root = Master(part.copy(), duals, method)
    root.add(columns)
    return Draft(part, columns, root)


def solve_relaxation(master: Master, generator: Generator, budget: Budget, most_rounds: int = 400) -> bool:
    """Generate columns until the value stops falling. False if the time ends first."""
    if budget.spent:
        return False
    master.add(generator.columns(1.1 * master.duals)[0])
    master.solve(1)
    values = []
    while not budget.spent:
        promise = generator.round(master, _EFFORT)
        values.append(master.value)
        size, recent = max(abs(master.value), master.part.problem.scale), values[-_WINDOW if promise else -3 :]
        settled = len(values) > len(recent) and max(recent) - min(recent) < _TAIL * size and promise < np.inf
        if settled or len(values) == most_rounds:
            return True
    return False


def plunge_in_time(draft: Draft, master: Master, generator: Generator, budget: Budget) -> None:
    """Plunge from a copy of the root, in longer strides if the time would not last."""
    generator.part = master.part
    share, tasks, clock = _CAREFUL.share, master.part.task_count, time.monotonic()

    def stride() -> Stride | None:
        nonlocal share, tasks, clock
        done, tasks = tasks - master.part.task_count, master.part.task_count
        took, clock = time.monotonic() - clock, time.monotonic()
        if budget.spent:
            return None
        if done and took * tasks / done > budget.left:  # steps get cheaper as they get shorter
            share = min(0.4, 1.5 * share)
        return _CAREFUL._replace(share=share, probes=_CAREFUL.probes * (share == _CAREFUL.share))

    columns = plunge(master, generator, stride)
    assert columns is not None
    draft.offer(columns)
