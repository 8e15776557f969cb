"""Column generation: rounds of solving the master and pricing at its duals."""

from dataclasses import dataclass

import numpy as np

from ..kernels.compiled import Floats
from .columns import Columns
from .formulation import PricingOptions, Subproblem
from .master import Master
from .pairs import JoinedPairs


@dataclass(eq=False)
class ColumnGenerator:
    """Generates columns for a subproblem that may shrink between calls."""

    sub: Subproblem
    rng: np.random.Generator
    threads: int = 1
    coarse: bool = False
    joined: JoinedPairs | None = None
    hasty: bool = False
    work: float = 0.0
    """The nodes priced so far: a measure of time that does not depend on the machine."""

    def __post_init__(self) -> None:
        self.favourites = np.full(len(self.sub.open), -1, np.int32)
        """For each node of the formulation, a next node that pricing always tries, or -1."""
        self._pricer = self.sub.model.heuristic_pricer(self.sub, self.threads)

    def columns(self, duals: Floats) -> tuple[Columns, Floats]:
        """One round of pricing: columns of negative reduced cost, and those costs before any reward."""
        self.work += int(np.count_nonzero(self.sub.open))
        return self._pricer.columns(
            duals, PricingOptions(self.coarse, self.favourites, self.joined, self.hasty), self.rng
        )

    def round(self, master: Master, effort: int) -> float:
        """Price, add what is new, and solve again. Returns about how much more the value could fall."""
        found, reduced = self.columns(master.duals)
        master.trim()
        master.add(found)
        master.solve(effort)
        if self.sub.activate_violated(master.columns, master.x):
            master.solve(effort)
            return float("inf")
        count = max(1, round(master.x.sum()))
        return -float(np.sort(reduced)[:count].sum())
