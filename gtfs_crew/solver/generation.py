"""Column generation: rounds of solving the master and pricing at its duals."""

from dataclasses import dataclass

import numpy as np

from .columns import Columns, join
from .compiled import Floats, Ints
from .graph import Sampling
from .master import Master
from .pricing import Pricer
from .problem import Part
from .sequels import Sequels, position_in

_REBUILD_BELOW = 0.6
_ROUNDS_PER_SAMPLE = 8


@dataclass(eq=False)
class Generator:
    """Finds columns for a part that may shrink between calls."""

    part: Part
    rng: np.random.Generator
    threads: int = 1
    coarse: bool = False
    joined: Sequels | None = None
    work: float = 0.0
    """The nodes priced so far: a measure of time that does not depend on the machine."""
    _pricer: Pricer | None = None
    _rounds: int = 0

    def __post_init__(self) -> None:
        self.favourites = np.full(len(self.part.open), -1, np.int32)
        """For each node of the problem, a next node that pricing always tries, or -1."""

    def columns(self, duals: Floats) -> tuple[Columns, Floats]:
        """One round of pricing: duties of negative reduced cost, and those costs before any reward."""
        problem, names = self.part.problem, np.flatnonzero(self.part.open).astype(np.int32)
        pricer, self.work = self._current_pricer(names), self.work + len(names)
        prices = pricer.prices(duals, self.part.open)
        prices["favourite"] = position_in(pricer.names, self.favourites[pricer.names])
        if self.joined is not None:
            self.joined.impose(prices, pricer.names)
        found, reduced = pricer.search(prices, duals, int(self.rng.integers(2**40)))
        if problem.guide is None:
            return found, reduced
        steerings = problem.guide.steerings(prices, pricer.names, duals, self.rng)
        near = [pricer.search(steered, duals, int(self.rng.integers(2**40)))[0] for steered in steerings]
        found = problem.guide.reward(join(found, *near), duals)
        reduced = problem.reduced_costs(found, duals)
        return found.take(reduced < 0), reduced[reduced < 0]

    def _current_pricer(self, names: Ints) -> Pricer:
        """A new one when many nodes have closed, or when it is time for another sample of the arcs."""
        self._rounds += 1
        sample, age = divmod(self._rounds, _ROUNDS_PER_SAMPLE)
        pricer, problem = self._pricer, self.part.problem
        if (
            pricer is None
            or (pricer.sampled and age == 0)
            or pricer.coarse != self.coarse
            or len(names) < _REBUILD_BELOW * len(pricer.names)
        ):
            barred = np.zeros(0, np.int64) if pricer is None else pricer.barred
            self._pricer = pricer = None  # Free its memory first.
            sampling = Sampling(sample, position_in(names, self.favourites[names]))
            pricer = Pricer(problem, names, self.threads, problem.tactics.depth_first, self.coarse, sampling, barred)
        self._pricer = pricer
        return pricer

    def round(self, master: Master, effort: int) -> float:
        """Price, add what is new, and solve again. Returns about how much more the value could fall."""
        found, reduced = self.columns(master.duals)
        master.trim()
        master.add(found)
        master.solve(effort)
        if self.part.activate_violated(master.columns, master.x):
            master.solve(effort)
            return float("inf")
        duties = max(1, round(master.x.sum()))
        return -float(np.sort(reduced)[:duties].sum())
