"""A whole scheduling problem, and the parts of it that are solved at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..rules.model import Rules
from .cases import Case, evaluate_cases, possible_cases
from .columns import Columns, gather, unpriced
from .compiled import FAR, Array, Floats, Ints, Mask, Records
from .network import Network, ranges
from .relaxation import Relaxation
from .rows import Coefficients, activity, build_matrix, extra_vehicles, slack_cost, subtract_duals
from .tactics import Tactics

TOLERANCE = 1e-7
"""Costs that differ by less than this share of a typical duty's cost are equal."""
_VIOLATION = 1e-5
_NEIGHBOURS = 10


class Guide(Protocol):
    """Rewards for whole duties, which pricing follows through prices on nodes and arcs."""

    def steerings(self, prices: Records, names: Ints, duals: Floats, rng: np.random.Generator) -> Iterator[Records]:
        """Prices for the named nodes that lead toward rewarded duties, a set for each search."""

    def reward(self, columns: Columns, duals: Floats | None) -> Columns:
        """The columns with their rewards, where the duals leave those worth claiming."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose duties that fill the rows at the least cost. The first rows cover the tasks."""

    rules: Rules
    network: Network
    cases: tuple[Case, ...]
    rows: Records
    coefficients: Coefficients
    task_of: Ints
    """Each node's task, or the task whose vehicle it moves."""
    is_task: Mask
    scale: float
    """About what a duty costs."""
    rate: float
    """About what a second of driving costs."""
    longest: int
    """No duty has more nodes."""
    tactics: Tactics
    fleet_cost: float = 0.0
    provable: bool = True
    """False if a bound on this problem would say nothing about the user's."""
    guide: Guide | None = None
    surcharge: Callable[[Columns], Floats] | None = None
    """What a user's function adds to each duty's cost; `FAR` rejects it."""

    @property
    def relaxations(self) -> list[Relaxation]:
        return [case.relaxation for case in possible_cases(self.cases)]

    def activity(self, columns: Columns, amounts: Floats | None = None) -> Floats:
        amounts = np.ones(columns.size) if amounts is None else amounts
        return activity(self.coefficients, columns, amounts, len(self.rows))

    def value(self, columns: Columns, targets: Floats | None = None) -> float:
        """What the solver minimises for a set of duties, slack included."""
        missing = (self.rows["target"] if targets is None else targets) - self.activity(columns)
        return float(columns.costs.sum()) + slack_cost(self.rows, missing, self.fleet_cost)

    def reduced_costs(self, columns: Columns, duals: Floats) -> Floats:
        priced, costs = np.flatnonzero(duals), columns.costs
        matrix = build_matrix(self.coefficients, columns, priced, len(duals))
        subtract_duals(*matrix, np.arange(columns.size, dtype=np.int32), duals[priced], costs)
        return costs

    def first_duals(self) -> Floats:
        """Each task priced by its length."""
        duals, nodes = np.zeros(len(self.rows)), self.network.nodes[self.is_task]
        duals[self.task_of[self.is_task]] = self.rate * (nodes["end"] - nodes["take"] + 60)
        return duals

    def price(self, paths: Sequence[Sequence[int] | Ints], types: Array | None = None) -> Columns:
        """These duties under the given types, or where that is -1 the cheapest. An illegal one costs `FAR` or more."""
        blank = unpriced(paths)
        info = evaluate_cases(self.cases, blank)
        if self.surcharge is not None:
            for of_type in info:
                legal = np.flatnonzero(of_type["cost"] < FAR)
                of_type["cost"][legal] += self.surcharge(gather(of_type, blank.nodes, blank.start, legal))
        costs = np.round(np.minimum(info["cost"], FAR) / self.scale, 9)
        if types is not None:
            costs[(types >= 0) & (info["duty_type"] != types)] = np.inf
        columns = blank._replace(info=info[np.argmin(costs, axis=0), np.arange(blank.size)])
        return columns if self.guide is None else self.guide.reward(columns, None)

    def rows_of(self, nodes: Ints) -> Ints:
        start = self.coefficients.node_start
        return self.coefficients.node_rows[ranges(start[nodes], start[nodes + 1])]


@dataclass(eq=False)
class Part:
    """What is left of a problem when some duties are settled. Its arrays span the whole problem."""

    problem: Problem
    open: Mask
    """The nodes that duties may still visit."""
    targets: Floats
    active: Mask
    """The rows that are in the master if they concern the part."""
    _rows: Ints | None = field(default=None, init=False)

    @staticmethod
    def whole(problem: Problem) -> "Part":
        open_nodes = np.ones(len(problem.network.nodes), np.bool_)
        return Part(
            problem, open_nodes, problem.rows["target"].copy(), ~problem.rows["lazy"] | problem.tactics.all_rows
        )

    def copy(self) -> "Part":
        return Part(self.problem, self.open.copy(), self.targets.copy(), self.active.copy())

    @property
    def rows(self) -> Ints:
        if self._rows is None:
            coefficients, concerned = self.problem.coefficients, np.zeros(len(self.active), np.bool_)
            concerned[self.problem.rows_of(np.flatnonzero(self.open).astype(np.int32))] = True
            concerned |= self.problem.rows["lazy"]
            concerned[coefficients.duty_rows] = True
            self._rows = np.flatnonzero(concerned & self.active).astype(np.int32)
        return self._rows

    @property
    def task_count(self) -> int:
        return int(np.count_nonzero(self.open & self.problem.is_task))

    def settle(self, columns: Columns) -> None:
        self.open[columns.nodes] = False
        self.targets -= self.problem.activity(columns)
        self._rows = None

    def activate_violated(self, columns: Columns, x: Floats) -> bool:
        """Add the lazy rows that this solution violates. False if there is none."""
        if self.active.all():
            return False
        rows, used = self.problem.rows, x > 1e-6
        missing = self.targets - self.problem.activity(columns.take(used), x[used])
        missing += extra_vehicles(rows["fleet"], missing * self.active)[rows["fleet"]]
        violation = np.where(self.active | (np.where(missing > 0, rows["high"], rows["low"]) == 0), 0, np.abs(missing))
        violated = violation > _VIOLATION
        if len(spans := self.problem.coefficients.node_spans):
            # Vehicle counts at neighbouring moments are much alike: the worst within a stretch of them will do.
            counts = slice(spans["begin"].min(), spans["end"].max())
            tied = violation[counts] * (1 + 1e-9 * np.arange(counts.stop - counts.start))
            violated[counts] &= tied >= sliding_window_view(np.pad(tied, _NEIGHBOURS), 2 * _NEIGHBOURS + 1).max(axis=1)
        self.active |= violated
        self._rows = None if violated.any() else self._rows
        return bool(violated.any())
