"""Duties as the engine's columns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ...rules.model import Rules
from ..engine.columns import Columns, gather, unpriced
from ..engine.formulation import Formulation
from ..engine.pairs import JoinedPairs
from ..kernels.compiled import INFINITE_COST, Array, Floats, Ints, Mask, Records
from .cases import Case, evaluate_cases, possible_cases
from .relaxed_rules import RelaxedRules, paid_floor
from .task_graph import TaskGraph
from .tied_tasks import TiedTasks


class Guide(Protocol):
    """Rewards for whole duties, which pricing follows through prices on nodes and arcs."""

    def steerings(self, prices: Records, names: Ints, duals: Floats, rng: np.random.Generator) -> Iterator[Records]:
        """Prices for the named nodes that lead toward rewarded duties, a set for each search."""

    def reward(self, columns: Columns, duals: Floats | None) -> Columns:
        """The columns with their rewards, where the duals leave those worth claiming."""


class Beginnings(NamedTuple):
    """The fixed beginnings of duties. A duty that has a node of one begins with all of it."""

    pairs: JoinedPairs
    is_first: Mask

    def kept_by(self, columns: Columns) -> Mask:
        """Which columns keep to them."""
        is_misplaced = self.is_first[columns.nodes]
        is_misplaced[columns.start[:-1]] = False
        keeps = self.pairs.kept_by(columns)
        keeps[np.repeat(np.arange(columns.size), columns.info["length"])[is_misplaced]] = False
        return keeps


@dataclass(frozen=True, eq=False, kw_only=True)
class DutyData(Formulation):
    """What pricing knows of the duties' formulation. `DutyFormulation` adds the pricers."""

    what = "duties"
    rules: Rules
    graph: TaskGraph
    cases: tuple[Case, ...]
    rate: float
    """About what a second of driving costs."""
    longest: int
    """No duty has more nodes."""
    guide: Guide | None = None
    surcharge: Callable[[Columns], Floats] | None = None
    """What a user's function adds to each duty's cost; `INFINITE_COST` rejects it."""
    task_prices: tuple[float, ...] = ()
    """The tasks' duals in a like problem, to start from."""
    beginnings: Beginnings | None = None
    tied: TiedTasks | None = None
    """The pins on work that the graphs hold."""

    @property
    def type_numbers(self) -> dict[str, int]:
        return {duty_type.name: number for number, duty_type in enumerate(self.rules.types)}

    @property
    def relaxed_rules(self) -> list[RelaxedRules]:
        return [case.relaxed for case in possible_cases(self.cases)]

    def first_duals(self) -> Floats:
        """Duals to start from: each task priced by its length, if nothing better is known."""
        duals, nodes = np.zeros(len(self.rows)), self.graph.nodes[self.is_task]
        duals[self.task_of[self.is_task]] = self.rate * (nodes["end"] - nodes["take"] + 60)
        duals[: len(self.task_prices)] = self.task_prices
        return duals

    def price(self, paths: Sequence[Sequence[int] | Ints], types: Array | None = None) -> Columns:
        """These duties as columns of the given types, or for -1 the cheapest. An illegal one has an infinite cost."""
        blank = unpriced(paths)
        info = evaluate_cases(self.cases, blank)
        if self.surcharge is not None:
            for of_type in info:
                legal = np.flatnonzero(of_type["cost"] < INFINITE_COST)
                of_type["cost"][legal] += self.surcharge(gather(of_type, blank.nodes, blank.start, legal))
        costs = np.round(np.minimum(info["cost"], INFINITE_COST) / self.scale, 9)
        if types is not None:
            costs[(types >= 0) & (info["type"] != types)] = np.inf
        columns = blank._replace(info=info[np.argmin(costs, axis=0), np.arange(blank.size)])
        return columns if self.guide is None else self.guide.reward(columns, None)

    def price_as(self, paths: Sequence[Sequence[int]], types: Sequence[str | None]) -> Columns:
        """These duties as columns, each of the named type if that allows it, and else of the cheapest."""
        numbers = self.type_numbers
        as_named = self.price(paths, np.array([numbers.get(name or "", -1) for name in types], int)).info
        return self.price(paths, np.where(as_named["cost"] < INFINITE_COST, as_named["type"], -1))

    def surcharged(self, columns: Columns, reduced: Floats) -> tuple[Columns, Floats]:
        """Columns from the kernels at their full costs, without those that the user's function rejects."""
        if self.surcharge is None:
            return columns, reduced
        surcharges = self.surcharge(columns)
        columns.info["cost"] += surcharges
        return columns.take(surcharges < INFINITE_COST), reduced[surcharges < INFINITE_COST]

    def least_cost(self) -> float:
        if (self.graph.links["cost"] < 0).any():
            return -INFINITE_COST
        return float(min(paid_floor(relaxed)[0] + relaxed.rates.pieces for relaxed in self.relaxed_rules))

    def pair_weights(self, tails: Array, heads: Array) -> Array:
        """The branching priorities. Whether a driver stays on the vehicle decides the most."""
        blocks = self.graph.nodes["block"]
        return np.where(blocks[tails] == blocks[heads], 3, 1)
