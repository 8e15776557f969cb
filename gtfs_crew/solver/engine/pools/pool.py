"""A subproblem's columns of low reduced cost, as the kernels read them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...kernels.compiled import INFINITE_COST, Array, Floats, Ints, Records, record
from ..columns import Columns, identity, is_among, join, novel
from ..master import Master
from ..rows import Matrix, build_matrix

_IN_USE = 0.02
_COUNT_PRICE, _COUNT_WEIGHT = 0.3, 3.0
"""In typical columns: what a column too many or too few costs a search that aims at a count."""
_LEAST_SPREAD = 0.01

POOL_COLUMN = record(cost=np.float64, begin=np.int32, tasks_end=np.int32, end=np.int32, x=np.float32)
POOL_ROW = record(
    target=np.float64,
    low=np.float64,
    high=np.float64,
    weight=np.float64,
    fine=np.float64,  # for a unit of a miss, as a multiple of a search's fine
)


class PoolArrays(NamedTuple):
    """Costs and prices are net of the duals. The tasks' rows come first, and the row that counts columns last."""

    columns: Records
    """By first task, and then by cost."""
    first_of: Ints
    """By task: the first column that starts there."""
    entry_rows: Array
    entry_values: Array
    rows: Records
    in_use: Ints
    """By task: the relaxation's columns that have it."""
    in_use_start: Ints


class _Share(NamedTuple):
    """A hard limit in which each column has one of two entries. Those with the other may only be so many."""

    row: int
    without: float
    step: float


@dataclass(frozen=True, eq=False)
class Pool:
    """Columns around a solved relaxation. Each node must be a task with a row of its own."""

    master: Master
    columns: Columns
    """In the order of the arrays."""
    arrays: PoolArrays
    count_unit: float
    """What one more column adds to the row that counts them."""
    shares: list[_Share]

    @staticmethod
    def around(master: Master, others: Columns) -> "Pool":
        """The pool of the master's columns and some others."""
        model, sub, duals = master.sub.model, master.sub.copy(), master.duals
        sub.active[:] = True
        columns = join(master.columns, novel(others, master.columns))
        x, costs = np.append(master.x, np.zeros(columns.size - len(master.x))), model.reduced_costs(columns, duals)
        order = np.lexsort((costs, columns.nodes[columns.start[:-1]]))
        columns, x, costs = columns.take(order), x[order], costs[order]
        tasks = np.flatnonzero(np.bincount(columns.nodes, minlength=1))
        rows = np.append(tasks, sub.rows[sub.rows >= len(model.task_of)])
        counting, count_unit = _counting(columns, x, duals)
        matrix = _with_last_row(build_matrix(model.coefficients, columns, rows, len(duals)), len(rows), counting)
        table = np.empty(columns.size, POOL_COLUMN)
        table["cost"], table["x"], table["begin"], table["end"] = costs, x, matrix.start[:-1], matrix.start[1:]
        table["tasks_end"] = table["begin"] + columns.info["length"]
        first_of = np.searchsorted(matrix.rows[table["begin"]], np.arange(len(tasks) + 1)).astype(np.int32)
        entries = matrix.rows.astype(np.uint32), matrix.values.astype(np.float32)
        pool_rows = _pool_rows(master, rows, len(tasks), count_unit)
        pool_rows["target"][-1] = counting @ x
        arrays = PoolArrays(table, first_of, *entries, pool_rows, *_in_use(columns, x, tasks))
        return Pool(master, columns, arrays, count_unit, list(_shares(matrix, model.rows[rows], len(tasks))))

    @property
    def count(self) -> float:
        """The number of columns in the relaxation."""
        return float(self.master.x.sum())

    def aimed_at(self, count: int) -> PoolArrays:
        """The arrays for a search that prefers solutions of so many columns.

        A limit on a share then comes down to one on a whole number of columns, and is rounded to that.
        """
        rows = self.arrays.rows.copy()
        for share in self.shares:
            most = (rows["target"][share.row] - count * share.without) / share.step
            rows["target"][share.row] = count * share.without + np.floor(most + 1e-6) * share.step
        rows["target"][-1] += (count - self.count) * self.count_unit
        return self.arrays._replace(rows=rows)

    def positions(self, columns: Columns) -> Ints:
        """Those of the columns that the pool has."""
        return np.flatnonzero(is_among(identity(self.columns), identity(columns))).astype(np.int32)


def _counting(columns: Columns, x: Floats, duals: Floats) -> tuple[Floats, float]:
    """The entries of a row that counts columns, and what one more column adds to it.

    A row of ones is nearly a sum of the tasks' rows, and a first-order method would hardly feel it. So each task's
    share of a column is taken off, which leaves by how much a column is emptier than the average one.
    """
    if not columns.size:
        return np.zeros(0), 1.0
    worth, count = np.add.reduceat(np.abs(duals)[columns.nodes], columns.start[:-1]), max(float(x.sum()), 1e-9)
    emptiness = 1 - worth / max(worth @ x / count, 1e-9)
    unit = 1 / max(float(np.sqrt(emptiness**2 @ x / count)), _LEAST_SPREAD)
    return emptiness * unit, unit


def _with_last_row(matrix: Matrix, row: int, values: Floats) -> Matrix:
    size, ends = matrix.start[-1], matrix.start[1:]
    start = (matrix.start + np.arange(len(matrix.start))).astype(np.int32)
    return Matrix(start, np.insert(matrix.rows[:size], ends, row), np.insert(matrix.values[:size], ends, values))


def _pool_rows(master: Master, rows: Array, task_count: int, count_unit: float) -> Records:
    model, table = master.sub.model, np.zeros(len(rows) + 1, POOL_ROW)
    own, theirs, duals = table[:-1], model.rows[rows], master.duals[rows]
    own["target"], own["weight"] = master.sub.targets[rows], theirs["weight"]
    own["low"], own["high"] = np.minimum(0, theirs["low"] - duals), np.maximum(0, theirs["high"] - duals)
    own["fine"] = np.where(theirs["hard"], theirs["weight"], INFINITE_COST)
    own["fine"][:task_count] = 1
    price = _COUNT_PRICE * master.usual_cost / count_unit
    table[-1] = 0, -price, price, _COUNT_WEIGHT, INFINITE_COST
    return table


def _shares(matrix: Matrix, rows: Records, task_count: int) -> Iterator[_Share]:
    for row in task_count + np.flatnonzero(rows["hard"][task_count:]):
        entries = matrix.values[matrix.rows == row]
        if len(entries) == len(matrix.start) - 1 and len(values := np.unique(entries)) == 2:
            without, other = values if rows["low"][row] else values[::-1]
            yield _Share(int(row), float(without), float(other - without))


def _in_use(columns: Columns, x: Floats, tasks: Array) -> tuple[Ints, Ints]:
    used = np.flatnonzero(x > _IN_USE).astype(np.int32)
    taken = columns.take(used)
    order = np.argsort(taken.nodes, kind="stable")
    start = np.searchsorted(taken.nodes[order], np.append(tasks, len(x) + 2**30)).astype(np.int32)
    return np.repeat(used, taken.info["length"])[order], start
