"""Column generation: rounds of solving the master and pricing at its duals."""

from dataclasses import dataclass

import numpy as np

from .columns import Columns, join
from .compiled import Floats, Ints
from .master import Master
from .pricing import Pricer
from .problem import Part

_REBUILD_BELOW = 0.6


@dataclass(eq=False)
class Generator:
    """Finds columns for a part that may shrink between calls."""

    part: Part
    rng: np.random.Generator
    threads: int = 1
    favourites: Ints | None = None
    """For each node of the problem, a next node that pricing always tries, or -1."""
    coarse: bool = False
    work: float = 0.0
    """The nodes priced so far: a measure of time that does not depend on the machine."""
    _pricer: Pricer | None = None

    def columns(self, duals: Floats) -> tuple[Columns, Floats]:
        """One round of pricing: duties of negative reduced cost, and those costs before any reward."""
        problem, names = self.part.problem, np.flatnonzero(self.part.open).astype(np.int32)
        if self._pricer is None or len(names) < _REBUILD_BELOW * len(self._pricer.names):
            self._pricer = Pricer(problem, names, self.threads, problem.tactics.depth_first, self.coarse)
        pricer, self.work = self._pricer, self.work + len(names)
        prices = pricer.prices(duals, self.part.open)
        if self.favourites is not None:
            prices["favourite"] = position_in(pricer.names, self.favourites[pricer.names])
        found, reduced = pricer.search(prices, duals, int(self.rng.integers(2**40)))
        if problem.guide is None:
            return found, reduced
        steerings = problem.guide.steerings(prices, pricer.names, duals, self.rng)
        near = [pricer.search(steered, duals, int(self.rng.integers(2**40)))[0] for steered in steerings]
        found = problem.guide.reward(join(found, *near), duals)
        reduced = problem.reduced_costs(found, duals)
        return found.take(reduced < 0), reduced[reduced < 0]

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


def position_in(names: Ints, nodes: Ints) -> Ints:
    """Each node's position in the sorted names, or -1."""
    positions = np.minimum(np.searchsorted(names, nodes), len(names) - 1)
    return np.where(names[positions] == nodes, positions, -1).astype(np.int32)


def next_nodes(columns: Columns, node_count: int) -> Ints:
    """The node that follows each node in some disjoint columns, or -1."""
    following = np.full(node_count, -1, np.int32)
    following[columns.nodes[:-1]] = columns.nodes[1:]
    following[columns.nodes[columns.start[1:] - 1]] = -1
    return following
