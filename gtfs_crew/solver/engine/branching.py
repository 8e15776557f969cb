"""Branch and price.

It branches first on the number of columns and vehicles, where one branch acts as a cut that rounds the count, and then
on whether two nodes follow each other in a column. Priced slack keeps every master feasible. The search goes depth
first until it has a schedule near the bound, and then best first.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from ...model.proof import is_false_bound
from ..kernels.compiled import Mask
from .bound import feasible_duals, lagrangean_bound, round_up
from .budget import Budget
from .columns import Columns, is_among, join, novel
from .construct import Incumbent
from .formulation import TOLERANCE, Decisions, Subproblem
from .highs import Simplex
from .master import Master
from .pairs import ARC_KEY_BASE, JoinedPairs, flows_of, pairs_of
from .rows import ROW, UNCOVERED_PRICE

_NEAR_THE_BOUND = 0.005
_WHOLE = 1e-6
_FIRST_WORK, _MOST_WORK = 20_000, 2**40
_NO_COUNT = 1e7


@dataclass(frozen=True, order=True)
class Branch:
    """A node of the branch-and-price tree. Pairs are keys, as in `pairs_of`."""

    bound: float
    number: int
    counts: tuple[float, ...] = field(default=(0, _NO_COUNT, 0, _NO_COUNT), compare=False)
    """The least and the most of columns and vehicles together, and then of columns."""
    joined: tuple[int, ...] = field(default=(), compare=False)
    parted: tuple[int, ...] = field(default=(), compare=False)
    barred_types: tuple[tuple[int, int], ...] = field(default=(), compare=False)
    """First nodes, each with a mask of types."""


class TreeSearch:
    """Branch and price: it raises an incumbent's bound and lowers its value, until they meet or a limit is reached."""

    def __init__(self, incumbent: Incumbent, pool: Columns, threads: int, budget: Budget) -> None:
        self._incumbent, self._pool, self._budget = incumbent, pool, budget
        self._sub = _with_count_rows(incumbent.sub, incumbent.root.sub.active)
        self._exact = self._sub.model.exact_pricer(self._sub, threads)
        self._method, self._numbers, self._value = Simplex(budget), count(1), incumbent.value
        self._step, self._scale = incumbent.sub.model.cost_step(), incumbent.sub.model.scale
        self._duals = np.append(incumbent.root.duals, np.zeros(4))

    def run(self, most_branches: float, on_progress: Callable[[], None]) -> None:
        incumbent, waiting, unresolved = self._incumbent, list[Branch](), math.inf
        branch: Branch | None = Branch(incumbent.bound, 0)
        solved = 0
        while self._exact and branch and solved < most_branches and not self._budget.spent:
            solved += 1
            bound, children = self._explore(branch)
            if solved == 1 and is_false_bound(bound, self._value):  # The root holds the incumbent.
                incumbent.bound = bound
            if not children and not self._closes(bound):
                unresolved = min(unresolved, bound)
            dive = bool(children) and self._value - incumbent.bound > _NEAR_THE_BOUND * abs(self._value)
            for child in children[1:] if dive else children:
                heapq.heappush(waiting, child)
            branch = children[0] if dive else heapq.heappop(waiting) if waiting else None
            bounds = [other.bound for other in (branch, *waiting[:1]) if other and not self._closes(other.bound)]
            incumbent.bound = max(incumbent.bound, min(self._value, unresolved, *bounds))
            on_progress()

    def _closes(self, bound: float) -> bool:
        return bound >= self._value - TOLERANCE * self._scale

    def _explore(self, branch: Branch) -> tuple[float, list[Branch]]:
        """A bound for the branch, and its children, the more promising first."""
        if self._closes(branch.bound):
            return branch.bound, []
        self._sub.targets[-4:] = branch.counts
        master = Master(self._sub, self._duals, self._method)
        usable = self._pool.take(_obeying(self._pool, branch, len(self._sub.open)))
        reduced, most = self._sub.model.reduced_costs(usable, self._duals), 6 * len(self._sub.rows) + 200
        master.add(usable.take(np.argsort(reduced, kind="stable")[:most]))
        bound = self._solve(master, usable, branch)
        self._pool, self._duals = join(self._pool, novel(master.columns, self._pool)), master.duals
        chosen = master.columns.take(master.x > 0.5)
        if np.all(np.minimum(master.x, np.abs(1 - master.x)) < _WHOLE) and chosen.are_disjoint():
            self._incumbent.offer(chosen)
            self._value = self._incumbent.value
        if self._closes(bound) or self._budget.spent:
            return bound, []
        children = _children(master, replace(branch, bound=bound))
        return bound, [replace(child, number=-next(self._numbers)) for child in children]

    def _solve(self, master: Master, usable: Columns, branch: Branch) -> float:
        """Generate columns: from the pool, by quick pricing, and at last by exact pricing, which gives the bound."""
        assert self._exact is not None
        bound, work, model = branch.bound, _FIRST_WORK, self._sub.model
        joined = _joined_pairs(branch, len(self._sub.open))
        decisions = Decisions(joined, np.array(branch.parted, np.int64), branch.barred_types)
        master.solve(0)
        while not self._budget.spent and not self._closes(bound):
            if self._sub.activate_violated(master.columns, master.x):
                master.solve(0)
                continue
            duals = feasible_duals(master)
            added = master.add(usable.take(model.reduced_costs(usable, duals) < -TOLERANCE * self._scale))
            if not added:
                added = master.add(self._exact.search(duals, next(self._numbers) * 2654435761, decisions))
            if not added:
                priced = self._exact.prove(duals, work, decisions, self._budget)
                proven = lagrangean_bound(self._sub, duals, priced, self._value)
                bound, added = max(bound, round_up(proven, self._step, self._scale)), master.add(priced.columns)
                if bound >= round_up(master.value, self._step, self._scale) - TOLERANCE * self._scale:
                    break
                if not added and (not priced.unfinished or work >= _MOST_WORK):
                    break
                work *= 1 if added else 4
            master.solve(0)
        return bound


def _with_count_rows(sub: Subproblem, active: Mask) -> Subproblem:
    """The subproblem with four more rows, for `Branch.counts`."""
    model, rows, coefficients = sub.model, np.zeros(4, ROW), sub.model.coefficients
    price = UNCOVERED_PRICE * model.scale * model.slack_factor
    rows["high"][::2], rows["low"][1::2] = price, -price
    rows["counts_vehicles"][:2], rows["weight"] = bool(model.fleet_cost), 1
    ones = np.ones((4, *coefficients.per_column.shape[1:]))
    coefficients = coefficients._replace(
        limit_rows=np.append(coefficients.limit_rows, np.arange(4, dtype=np.int32) + len(model.rows)),
        per_column=np.concatenate([coefficients.per_column, ones]),
        per_unit=np.concatenate([coefficients.per_unit, 0 * ones]),
        mean_slots=np.append(coefficients.mean_slots, np.zeros(4, np.int32)),
    )
    model = replace(model, rows=np.concatenate([model.rows, rows]), coefficients=coefficients)
    return Subproblem(model, sub.open, np.append(sub.targets, np.zeros(4)), np.append(active, np.ones(4, np.bool_)))


def _joined_pairs(branch: Branch, node_count: int) -> JoinedPairs:
    sequels = JoinedPairs.none(node_count)
    sequels.join(*np.divmod(np.array(branch.joined, np.int64), ARC_KEY_BASE))
    return sequels


def _obeying(columns: Columns, branch: Branch, node_count: int) -> Mask:
    obeys, (keys, owners) = _joined_pairs(branch, node_count).kept_by(columns), pairs_of(columns)
    obeys[owners[is_among(keys, np.array(branch.parted, np.int64))]] = False
    for node, types in branch.barred_types:
        obeys &= (columns.nodes[columns.start[:-1]] != node) | (types >> columns.info["type"] & 1 == 0)
    return obeys


def _children(master: Master, branch: Branch) -> list[Branch]:
    count = master.x.sum()
    for row, total in ((0, count + master.extra_vehicles.sum()), (2, count)):
        if abs(total - round(total)) > 1e-4 and branch.counts[row] < total < branch.counts[row + 1]:
            more, fewer = list(branch.counts), list(branch.counts)
            more[row], fewer[row + 1] = math.ceil(total), math.floor(total)
            return [replace(branch, counts=tuple(more)), replace(branch, counts=tuple(fewer))]
    used, x = master.columns.take(master.x > _WHOLE), master.x[master.x > _WHOLE]
    tails, heads, flows = flows_of(used, x, 0)
    keys = tails * ARC_KEY_BASE + heads
    is_task = master.sub.model.is_task
    doubt = np.where(is_among(keys, np.array(branch.joined, np.int64)), 0, np.minimum(flows, 1 - flows))
    if doubt.max(initial=0) > 10 * _WHOLE:
        # Pairs of optional nodes wait for the others.
        weights = master.sub.model.pair_weights(tails, heads)
        key = int(keys[np.argmax(doubt * weights * np.where(is_task[tails] | is_task[heads], 1, 1e-4))])
        return [replace(branch, joined=(*branch.joined, key)), replace(branch, parted=(*branch.parted, key))]
    for column in np.flatnonzero(x < 1 - _WHOLE).tolist():
        node, one = int(used.path(column)[0]), 1 << int(used.info["type"][column])
        if np.count_nonzero(used.nodes[used.start[:-1]] == node) > 1:
            return [replace(branch, barred_types=(*branch.barred_types, (node, types))) for types in (~one, one)]
    return _around(used, branch) if (x > 1 - _WHOLE).all() and master.sub.model.joint_cost(used) else []


def _around(whole: Columns, branch: Branch) -> list[Branch]:
    """Branches that hold every solution but this integer one, whose joint cost its linear program does not show."""
    for key in pairs_of(whole)[0].tolist():
        if key not in branch.joined:
            return [replace(branch, parted=(*branch.parted, key)), replace(branch, joined=(*branch.joined, key))]
    for node, number in zip(whole.nodes[whole.start[:-1]].tolist(), whole.info["type"].tolist(), strict=True):
        if (node, ~(1 << number)) not in branch.barred_types:
            return [
                replace(branch, barred_types=(*branch.barred_types, (node, t))) for t in (1 << number, ~(1 << number))
            ]
    # With all its pairs and types decided, the others join some of its columns.
    return [replace(branch, counts=(*branch.counts[:3], whole.size - 1))] if whole.size <= branch.counts[3] else []
