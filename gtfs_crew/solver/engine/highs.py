"""HiGHS, where exactness matters: the simplex master, and integer programs over pooled columns."""

from typing import Any

import highspy
import numpy as np

from ...highs import new_highs
from ..kernels.compiled import Array, Floats, Ints, ranges
from ..kernels.threads import granted_threads
from .budget import Budget
from .columns import identity, is_among
from .master import Master, Program

_PRIMAL_SIMPLEX, _DUAL_SIMPLEX = 4, 1


class Simplex:
    """The exact LP method. It keeps its model, and so its basis, while the master's rows stay the same."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._highs: Any = None
        self._rows: Ints = np.zeros(0, np.int32)
        self._keys: Array = np.zeros(0, np.uint64)
        self._wanted: Array = np.zeros(0, np.bool_)
        self._targets: Floats = np.zeros(0)

    def fork(self) -> "Simplex":
        return Simplex(self._budget)

    def solve(self, master: Master, effort: int) -> None:
        program, scale = master.program(), master.sub.model.scale
        keys = np.append(identity(master.columns), np.arange(len(program.costs) - master.columns.size, dtype=np.uint64))
        targets, slacks = program.rows["target"].copy(), 2 * len(program.rows)
        if not np.array_equal(self._rows, master.sub.rows) or len(self._keys) > 3 * len(keys) + 1000:
            self._highs, self._rows, self._targets = _slack_model(program, scale), master.sub.rows, targets
            self._keys, self._wanted = self._keys[:0], self._wanted[:0]
        highs, wanted = self._highs, is_among(self._keys, keys)
        changed = np.flatnonzero(wanted != self._wanted).astype(np.int32)
        upper = np.where(wanted[changed], highspy.kHighsInf, 0)
        highs.changeColsBounds(len(changed), changed + slacks, np.zeros(len(changed)), upper)
        moved = np.flatnonzero(targets != self._targets)
        for row in moved:
            highs.changeRowBounds(int(row), targets[row], targets[row])
        new = np.flatnonzero(~is_among(keys, self._keys))
        _add_columns(highs, program, new, scale, highspy.kHighsInf)
        self._keys, self._targets = np.append(self._keys, keys[new]), targets
        self._wanted = np.append(wanted, np.ones(len(new), np.bool_))
        highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX if len(moved) or (upper == 0).any() else _PRIMAL_SIMPLEX)
        highs.setOptionValue("time_limit", highs.getRunTime() + max(self._budget.left, 0.05))
        run_highs(highs)
        solution, order = highs.getSolution(), np.argsort(self._keys)
        if not (solution.value_valid and solution.dual_valid):
            return
        positions = slacks + order[np.searchsorted(self._keys, keys, sorter=order)]
        x, reduced = np.array(solution.col_value)[positions], scale * np.array(solution.col_dual)[positions]
        y = np.clip(scale * np.array(solution.row_dual), program.rows["low"], program.rows["high"])
        master.adopt(program, np.where(x > 1e-9, x, 0), y, reduced)


def best_subset(master: Master, start: Array, node_limit: int, budget: Budget) -> Array | None:
    """The cheapest choice among the master's columns that branch and bound finds, beginning with `start`."""
    program, count = master.program(), master.columns.size
    highs, slacks = _slack_model(program, 1.0), 2 * len(program.rows)
    _add_columns(highs, program, np.arange(len(program.costs)), 1.0, highspy.kHighsInf)
    integers = np.arange(slacks, slacks + len(program.costs), dtype=np.int32)
    highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
    # A hard row that the start fills exactly needs no slack, and without it HiGHS sees the partitioning.
    filled = master.sub.model.activity(master.columns.take(start))[master.sub.rows]
    missing, hard = program.rows["target"] - filled, program.rows["hard"]
    closed = [
        hard & (missing < 1e-9) & (program.rows["high"] > 0),
        hard & (missing > -1e-9) & (program.rows["low"] < 0),
    ]
    shut = np.flatnonzero(np.concatenate(closed)).astype(np.int32)
    highs.changeColsBounds(len(shut), shut, np.zeros(len(shut)), np.zeros(len(shut)))
    highs.setSolution(count, integers[:count], start.astype(float))
    options = {"mip_max_nodes": node_limit, "mip_rel_gap": 0.0, "time_limit": max(budget.left, 0.05), "presolve": "on"}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt() if budget.spent else None)
    run_highs(highs)
    solution = highs.getSolution()
    return np.array(solution.col_value)[slacks : slacks + count] > 0.5 if solution.value_valid else None


def run_highs(highs: Any) -> None:
    """Solve the model. HiGHS keeps a pool for each thread that calls it, and refuses to run if its size differs."""
    highs.setOptionValue("threads", granted_threads())
    if highs.run() == highspy.HighsStatus.kError:
        highs.resetGlobalScheduler(True)
        highs.run()


def _slack_model(program: Program, scale: float) -> Any:
    """The rows, each with a column for its shortfall and then each with one for its surplus."""
    highs = new_highs(presolve="off", dual_feasibility_tolerance=1e-9)
    rows, count = program.rows, len(program.rows)
    targets, nothing = rows["target"].copy(), np.zeros(0, np.int32)
    highs.addRows(count, targets, targets, 0, nothing, nothing, np.zeros(0))
    costs, entries = np.concatenate([rows["high"], -rows["low"]]) / scale, np.arange(2 * count, dtype=np.int32)
    bounds = np.zeros(2 * count), np.full(2 * count, highspy.kHighsInf)
    highs.addCols(2 * count, costs, *bounds, 2 * count, entries, entries % max(count, 1), np.repeat([1.0, -1.0], count))
    return highs


def _add_columns(highs: Any, program: Program, which: Array, scale: float, upper: float) -> None:
    begin, end = program.matrix.start[which], program.matrix.start[which + 1]
    entries, start = ranges(begin, end), (np.cumsum(end - begin) - (end - begin)).astype(np.int32)
    costs, bounds = program.costs[which] / scale, (np.zeros(len(which)), np.full(len(which), upper))
    matrix = program.matrix
    highs.addCols(len(which), costs, *bounds, len(entries), start, matrix.rows[entries], matrix.values[entries])
