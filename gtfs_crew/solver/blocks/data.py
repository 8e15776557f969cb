"""The data that the blocks' formulation shares with its pricing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..engine.budget import Budget
from ..engine.formulation import Formulation, Subproblem
from ..engine.pairs import JoinedPairs
from ..kernels.compiled import Floats, Ints
from .flow import Flow, plain_flow
from .graph import VEHICLE, BlockGraph


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockData(Formulation):
    """What pricing knows of the blocks' formulation. `BlockFormulation` adds the pricers."""

    what = "blocks"
    graph: BlockGraph
    linked: JoinedPairs
    """The trips that the feed ties together."""
    slot_rows: slice
    """The rows that count chargers, one for each point of the counted sites."""
    guide: Flow
    """The flow that gives the first blocks and the first duals."""
    budget: Budget
    """For the flow that gives a bound."""
    guide_is_relaxed: bool = False
    counts_only: bool = False
    """The objective is the number of vehicles alone."""

    @cached_property
    def relaxed(self) -> Flow | None:
        """The flow whose value is a lower bound, unless there is no time for it."""
        if self.guide_is_relaxed:
            return self.guide
        return plain_flow(self.graph, self.pools, self.linked, self.budget, relaxed=True)

    @cached_property
    def departing(self) -> Ints:
        """The trips of each site's departures."""
        return np.ascontiguousarray(self.graph.departures["trip"])

    def vehicles_for(self, sub: Subproblem) -> int:
        """An estimate of the vehicles that a subproblem's trips take."""
        return 1 + int(np.count_nonzero(self.guide.following < 0)) * sub.task_count // len(self.pools)

    def first_duals(self) -> Floats:
        return np.append(self.guide.duals, np.zeros(len(self.rows) - len(self.pools)))

    def quick_bound(self, sub: Subproblem) -> float:
        return 0.0 if self.relaxed is None else float(self.relaxed.duals[sub.open].sum())

    def least_cost(self) -> float:
        return VEHICLE

    def cost_step(self) -> float:
        return VEHICLE if self.counts_only else 0.0
