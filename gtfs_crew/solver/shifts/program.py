"""The program that moves the fewest trips so that a grid's network needs no more than so many vehicles.

A binary for each trip and step says that its shift is at least that step. Every tie is then a set of implications
between two binaries, whose relaxation is exact, and any threshold rounds a fractional solution to allowed shifts.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import coo_matrix

from ...highs import new_highs
from ...model.travel import Integers
from ...retiming.limits import Limits
from ...retiming.workloads import PER_MINUTE
from ..engine.budget import Budget
from ..engine.highs import run_highs
from ..kernels.compiled import Floats
from .turnover import Grid, Turnover, place_of

_PAIR = 2**31
_WARM = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "dual_simplex_cost_perturbation_multiplier": 0.0}
"""Perturbed costs would make the last basis infeasible, and exact edge weights take longer than a solve."""
_STATUSES = np.array([highspy.HighsBasisStatus(number) for number in range(3)], object)
_LOWER, _BASIC, _UPPER = range(3)


class Answer(NamedTuple):
    """What came of solving. Without `steps`, either the time ran out or it `is_impossible`."""

    steps: Floats | None
    """For each trip and each shift but the earliest, the share of the trip that moves at least so far."""
    is_impossible: bool = False
    value: float = 0.0


class Program:
    """It keeps its basis while the grid is refined, so that each solve takes only a few pivots.

    Rows and columns have keys that outlast a refinement: a node its position in the finest grid, and an arc its ends.
    """

    def __init__(self, turnover: Turnover, limits: Limits) -> None:
        self._turnover, self._limits, self.grid = turnover, limits, turnover.coarsest
        self._levels = np.arange(1 - turnover.reach, turnover.reach + 1)
        self._source = sum(map(len, turnover.finest))
        self._columns = self._rows = self._nodes = np.zeros(0, np.int64)
        self._highs: Any = None
        self.refine([])

    def refine(self, cuts: list[Grid]) -> None:
        """Add the cuts' moments. A new node is hung on the one that it was part of, which keeps the duals."""
        turnover, old_nodes = self._turnover, self._nodes
        basic, upper, tight = self._basis()
        self.grid = grid = self.grid.joined(*cuts)
        nodes = np.append(turnover.finest.departure_nodes(grid[0]), turnover.finest.arrival_nodes(grid[1]))
        new = np.flatnonzero(~np.isin(nodes, old_nodes)) if len(basic) else nodes[:0]
        tails = new - (new >= len(grid.departures))
        basic = np.append(basic, _pairs(nodes[tails], nodes[tails + 1]))
        tails, heads = turnover.arcs(grid)
        mornings = nodes[np.flatnonzero(np.diff(place_of(grid.departures), prepend=-1))]
        arcs = [_pairs(nodes[tails], nodes[heads]), _pairs(self._source, mornings), basic[basic >= _PAIR]]
        self._nodes = np.append(nodes, self._source)
        self._build(np.unique(np.concatenate(arcs)))
        if len(basic):
            basis = highspy.HighsBasis()
            basis.col_status = _STATUSES[
                np.isin(self._columns, basic) + _UPPER * np.isin(self._columns, upper)
            ].tolist()
            basis.row_status = _STATUSES[1 - np.isin(self._rows, np.append(tight, nodes[new]))].tolist()
            self._highs.setBasis(basis)

    def relaxed(self, vehicles: int, budget: Budget, fixed: Floats | None = None) -> Answer:
        """Solve the linear relaxation. The steps that are not NaN in `fixed` have that value."""
        own = np.full(len(self._free), np.nan) if fixed is None else fixed[self._is_free]
        self._highs.changeColsBounds(len(own), self._free, np.nan_to_num(own, nan=0), np.nan_to_num(own, nan=1))
        self._highs.changeRowBounds(len(self._nodes) - 1, -vehicles, np.inf)
        return self._run(self._highs, budget)

    def whole(self, nodes: int, gap: float, budget: Budget) -> Answer:
        """Solve by branch and bound what was last relaxed."""
        highs = new_highs(mip_max_nodes=nodes, mip_rel_gap=gap)
        highs.passModel(self._highs.getLp())
        highs.changeColsIntegrality(len(self._free), self._free, np.ones(len(self._free), np.uint8))
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt() if budget.spent else None)
        return self._run(highs, budget)

    def _run(self, highs: Any, budget: Budget) -> Answer:
        highs.setOptionValue("time_limit", highs.getRunTime() + max(budget.left, 0.05))
        run_highs(highs)
        info = highs.getInfo()
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Answer(None, highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible)
        steps = self._fixed.copy()
        steps[self._is_free] = highs.getSolution().col_value[: len(self._free)]
        return Answer(steps.round(6), value=info.objective_function_value)

    def _basis(self) -> tuple[Integers, Integers, Integers]:
        """The keys of the basic columns, of those at their upper bounds, and of the rows that are not basic."""
        basis = self._highs and self._highs.getBasis()
        if not basis or not basis.valid:
            return (self._columns[:0],) * 3
        columns, rows = (np.array([own.value for own in side]) for side in (basis.col_status, basis.row_status))
        return self._columns[columns == _BASIC], self._columns[columns == _UPPER], self._rows[rows != _BASIC]

    def _build(self, arcs: Integers) -> None:
        """Each node gets at least the vehicles that it gives. The last is the source of all of them."""
        levels, size = self._levels, len(self._nodes)
        step = np.arange(len(self._limits.low) * len(levels)).reshape(-1, len(levels))
        needs, entries, pull = self._trips_at_nodes(step)
        low, high = _within_reach(self._limits, pull)
        self._fixed, self._is_free = (
            (levels <= low[:, None]).astype(np.float64),
            (low[:, None] < levels) & (levels <= high[:, None]),
        )
        flows, implications = step.size + np.arange(len(arcs)), self._implications(step)
        rows = size + np.arange(len(implications))
        for side, sign in enumerate((-1, 1)):
            entries.append((np.searchsorted(self._nodes, _ends(arcs)[side]), flows, sign))
            entries.append((rows, _ends(implications)[side], sign))
        self._rows, self._columns = np.append(self._nodes, implications), np.append(step[self._is_free], arcs)
        rows, columns, values = map(np.concatenate, zip(*(np.broadcast_arrays(*own) for own in entries), strict=True))
        matrix = coo_matrix((1.0 * values, (rows, columns)), (len(self._rows), step.size + len(arcs))).tocsc()
        needs = np.pad(needs, (0, len(implications))) - matrix[:, : step.size] @ self._fixed.ravel()
        matrix = matrix[:, np.append(step[self._is_free], flows)]
        prices = np.where(levels > 0, 1, -1) * (PER_MINUTE + np.isin(levels, (0, 1)))
        costs, count = np.broadcast_to(prices, step.shape)[self._is_free], len(self._columns)
        self._free, self._highs = np.arange(len(costs), dtype=np.int32), new_highs(**_WARM)
        self._highs.addRows(len(needs), needs, np.full(len(needs), np.inf), 0, [], [], [])
        bounds, sparse = (np.zeros(count), np.full(count, np.inf)), (matrix.indptr, matrix.indices, matrix.data)
        self._highs.addCols(count, np.pad(costs, (0, len(arcs))), *bounds, matrix.nnz, *sparse)
        self._highs.changeObjectiveOffset(-costs[costs < 0].sum())

    def _trips_at_nodes(self, step: Integers) -> tuple[Floats, list[tuple[Integers, Integers, int]], Integers]:
        """What each node needs at the earliest shifts, the steps that change that, and how far each trip matters."""
        turnover, grid, size = self._turnover, self.grid, len(self._nodes)
        needs, entries, pull = np.zeros(size), [], np.zeros(len(step), np.int64)
        sides = (turnover.departures, grid.departure_nodes, -1), (turnover.arrivals, grid.arrival_nodes, 1)
        for events, nodes_of, sign in sides:
            nodes = nodes_of(events.under(turnover.reach))
            needs -= sign * np.bincount(nodes[:, 0], minlength=size)
            crosses = nodes[:, 1:] != nodes[:, :-1]
            own = step[events.trips][crosses]
            entries += [(nodes[:, 1:][crosses], own, sign), (nodes[:, :-1][crosses], own, -sign)]
            pull[events.trips[crosses.any(axis=1)]] = turnover.reach
        return needs, entries, pull

    def _implications(self, step: Integers) -> Integers:
        """The pairs of steps of which the first needs the second, as far as that may bind."""
        first, second, most = self._limits.tie_columns
        tie, level = np.nonzero(np.arange(step.shape[1]) >= most[:, None])
        ifs = np.append(step[first[tie], level], step[:, 1:])
        thens = np.append(step[second[tie], level - most[tie]], step[:, :-1])
        may_bind = (self._is_free | (self._fixed == 1)).ravel()[ifs] & (self._fixed.ravel()[thens] == 0)
        return np.unique(_pairs(ifs[may_bind], thens[may_bind]))


def _ends(pairs: Integers) -> tuple[Integers, Integers]:
    return pairs // _PAIR - 1, pairs % _PAIR


def _pairs(first: Integers | int, second: Integers) -> Integers:
    """Keys that are above those of single steps and nodes."""
    return (first + 1) * _PAIR + second


def _within_reach(limits: Limits, pull: Integers) -> tuple[Integers, Integers]:
    """The windows, cut to where the trips that the grid tells apart could push the others."""
    first, second, most = limits.tie_columns
    low, high = np.clip(-pull, limits.low, limits.high), np.clip(pull, limits.low, limits.high)
    while True:
        before = (high - low).sum()
        np.maximum.at(high, second, np.minimum(limits.high[second], high[first] - most))
        np.minimum.at(low, first, np.maximum(limits.low[first], low[second] + most))
        if (high - low).sum() == before:
            return low, high
