"""The set-partitioning formulation, its subproblems, and what it asks of its pricers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..kernels.compiled import Array, Floats, Ints, Mask, Records, ranges
from .budget import Budget
from .columns import NO_COLUMNS, Columns
from .pairs import JoinedPairs
from .rows import Coefficients, activity, extra_vehicles, reduced_costs, slack_cost
from .tactics import Tactics

TOLERANCE = 1e-7
"""Costs that differ by less than this share of a typical column's cost are equal."""
PHANTOM = -1
"""The type of a phantom column."""
_VIOLATION = 1e-5
_NEIGHBOURS = 10


class Decisions(NamedTuple):
    """What a branch of the search tree has decided. Pairs are keys, as in `pairs_of`."""

    joined: JoinedPairs
    parted: Array
    barred_types: tuple[tuple[int, int], ...]
    """First nodes, each with a mask of types."""


class PricingResult(NamedTuple):
    """The outcome of one round of exact pricing."""

    columns: Columns
    least: Floats
    """For each node, a bound on the reduced cost of the columns that start there; never above zero."""
    unfinished: int
    """The searches that ran out of work, whose bounds are weaker than they could be."""
    phantoms: Columns = NO_COLUMNS
    """What those searches took for columns, at the costs that their bounds assume. No solution may have them."""


class Harvest(NamedTuple):
    """How many columns exact pricing should keep for each first node, and up to which reduced cost."""

    each: int
    up_to: float
    phantoms: bool = False


BEST_ONLY = Harvest(1, 0.0)


class PricingOptions(NamedTuple):
    """The options of one round of heuristic pricing."""

    coarse: bool
    """Trade some precision for speed."""
    favourites: Ints
    """For each node, a next node that is always tried, or -1."""
    joined: JoinedPairs | None
    hasty: bool = False
    """Trade much more, since the duals are still far from right."""


class HeuristicPricer(Protocol):
    """Heuristic pricing on a subproblem that may shrink between calls."""

    def columns(self, duals: Floats, options: PricingOptions, rng: np.random.Generator) -> tuple[Columns, Floats]:
        """Many diverse columns of negative reduced cost, and those costs."""


class ExactPricer(Protocol):
    """Exact pricing on a subproblem, within a branch's decisions."""

    def search(self, duals: Floats, seed: int, decisions: Decisions) -> Columns:
        """Some columns of negative reduced cost, quickly."""

    def prove(
        self,
        duals: Floats,
        work_each: int,
        decisions: Decisions | None = None,
        budget: Budget | None = None,
        harvest: Harvest = BEST_ONLY,
    ) -> PricingResult:
        """The best column for each first node, or where the work or the time runs out a bound on its reduced cost.

        A pricer that cannot list columns, or has no phantoms, ignores that part of the harvest.
        """


@dataclass(frozen=True, eq=False, kw_only=True)
class Formulation(ABC):
    """A set-partitioning model with side constraints. Its first rows cover the tasks.

    A column is a path through nodes. Each kind of column has a subclass, which finds columns and proves bounds.
    """

    rows: Records
    coefficients: Coefficients
    task_of: Ints
    """Each node's task, or the task that it goes with."""
    is_task: Mask
    pools: Ints
    """By node. A column stays within one pool."""
    scale: float
    """About what a column costs."""
    tactics: Tactics
    dual_step: float | None = None
    """In typical columns, the most that a task's dual may move in one solve. Where all columns are about as long, the
    master lacks short ones to fill gaps with, and its duals would run away."""
    fleet_cost: float = 0.0
    slack_factor: float = 1.0
    """By how much the price of leaving a task out was raised above the usual one."""
    what: ClassVar[str]
    """What its columns are, such as "duties"."""
    provable: bool = True
    """False if a bound on this model would say nothing about the user's problem."""

    @abstractmethod
    def first_duals(self) -> Floats: ...

    @abstractmethod
    def heuristic_pricer(self, sub: "Subproblem", threads: int) -> HeuristicPricer: ...

    @abstractmethod
    def exact_pricer(self, sub: "Subproblem", threads: int) -> ExactPricer | None:
        """An exact pricer for the subproblem, or None if it would not fit in memory."""

    @abstractmethod
    def quick_bound(self, sub: "Subproblem") -> float:
        """A lower bound that needs no search."""

    @abstractmethod
    def least_cost(self) -> float:
        """A lower bound on the cost of any one column."""

    @property
    def only_covers(self) -> bool:
        """Whether the only rows are those that cover the tasks."""
        return len(self.rows) == int(np.count_nonzero(self.is_task))

    @property
    def has_short_columns(self) -> bool:
        """Whether it only covers, and has short columns to fill gaps with. Rough duals then make good solutions."""
        return self.only_covers and self.dual_step is None

    @property
    def has_pools(self) -> bool:
        """Whether exact pricing can list the good columns, and a search on those alone sees all that they cost."""
        return False

    @property
    def has_fleet_cost(self) -> bool:
        """Whether vehicles have a price. It moves to other rows after each solve, so the duals never converge."""
        return self.fleet_cost > 0

    @property
    def swings(self) -> bool:
        """Whether so many nodes are options that the duals of a well solved master swing far from round to round."""
        return not (self.has_fleet_cost or self.is_task.all())

    def with_dearer_slack(self, for_limits: float, for_tasks: float) -> Self:
        """The model in which missing a hard limit, and leaving a task out, cost so many times as much."""
        rows, factors = self.rows.copy(), np.where(self.rows["hard"], for_limits, 1)
        factors[self.task_of] = for_tasks
        rows["low"] *= factors
        rows["high"] *= factors
        return replace(self, rows=rows, slack_factor=self.slack_factor * for_tasks)

    def cost_step(self) -> float:
        """A number of which every solution's value is a whole multiple, or 0 if none is known."""
        return 0.0

    def joint_cost(self, columns: Columns) -> float:
        """What a set of columns costs that neither they nor the rows show. It is never negative."""
        return 0.0

    def pair_weights(self, tails: Array, heads: Array) -> Array:
        """The branching priority of each of these pairs."""
        return np.ones(len(tails))

    def activity(self, columns: Columns, amounts: Floats | None = None) -> Floats:
        amounts = np.ones(columns.size) if amounts is None else amounts
        return activity(self.coefficients, columns, amounts, len(self.rows))

    def value(self, columns: Columns, targets: Floats | None = None) -> float:
        """What the solver minimises for a set of columns, slack included."""
        missing = (self.rows["target"] if targets is None else targets) - self.activity(columns)
        return float(columns.costs.sum()) + slack_cost(self.rows, missing, self.fleet_cost) + self.joint_cost(columns)

    def reduced_costs(self, columns: Columns, duals: Floats) -> Floats:
        return reduced_costs(self.coefficients, columns, duals)

    def rows_of(self, nodes: Ints) -> Ints:
        start = self.coefficients.node_start
        return self.coefficients.node_rows[ranges(start[nodes], start[nodes + 1])]


@dataclass(eq=False)
class Subproblem:
    """What is left of a formulation when some columns are fixed. Its arrays span the whole formulation."""

    model: Formulation
    open: Mask
    """The nodes that columns may still visit."""
    targets: Floats
    active: Mask
    """The rows that are in the master if they concern the subproblem."""
    _rows: Ints | None = field(default=None, init=False)

    @staticmethod
    def whole(model: Formulation) -> "Subproblem":
        open_nodes = np.ones(len(model.task_of), np.bool_)
        return Subproblem(model, open_nodes, model.rows["target"].copy(), ~model.rows["lazy"] | model.tactics.all_rows)

    def copy(self) -> "Subproblem":
        return Subproblem(self.model, self.open.copy(), self.targets.copy(), self.active.copy())

    @property
    def rows(self) -> Ints:
        if self._rows is None:
            coefficients, concerned = self.model.coefficients, np.zeros(len(self.active), np.bool_)
            concerned[self.model.rows_of(np.flatnonzero(self.open).astype(np.int32))] = True
            concerned |= self.model.rows["lazy"]
            concerned[coefficients.limit_rows] = True
            self._rows = np.flatnonzero(concerned & self.active).astype(np.int32)
        return self._rows

    @property
    def task_count(self) -> int:
        return int(np.count_nonzero(self.open & self.model.is_task))

    def fix(self, columns: Columns) -> None:
        self.open[columns.nodes] = False
        self.targets -= self.model.activity(columns)
        self._rows = None

    def is_met_by(self, columns: Columns) -> bool:
        """Whether the columns cover all its tasks, and meet all hard limits."""
        missing = np.where(self.model.rows["hard"], self.targets - self.model.activity(columns), 0)
        return slack_cost(self.model.rows, missing, 0.0) == 0

    def activate_violated(self, columns: Columns, x: Floats) -> bool:
        """Add the lazy rows that this solution violates. False if there is none."""
        if self.active.all():
            return False
        rows, used = self.model.rows, x > 1e-6
        missing = self.targets - self.model.activity(columns.take(used), x[used])
        missing += extra_vehicles(rows["fleet"], missing * self.active)[rows["fleet"]]
        violation = np.where(self.active | (np.where(missing > 0, rows["high"], rows["low"]) == 0), 0, np.abs(missing))
        violated = violation > _VIOLATION
        if len(spans := self.model.coefficients.node_spans):
            # Vehicle counts at neighbouring moments are much alike: the worst within a stretch of them will do.
            counts = slice(spans["begin"].min(), spans["end"].max())
            tied = violation[counts] * (1 + 1e-9 * np.arange(counts.stop - counts.start))
            violated[counts] &= tied >= sliding_window_view(np.pad(tied, _NEIGHBOURS), 2 * _NEIGHBOURS + 1).max(axis=1)
        self.active |= violated
        self._rows = None if violated.any() else self._rows
        return bool(violated.any())
