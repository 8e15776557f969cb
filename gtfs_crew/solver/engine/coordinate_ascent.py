"""Coordinate ascent with boxstep on the Lagrangean dual, after Borndörfer, Grötschel and Löbel (2001).

With columns between 0 and 1, the dual value is `targets . y` plus the negative reduced costs. Along one task's dual it
is highest between the two least reduced costs of that task's columns. A box around the last point damps each move.
"""

import numpy as np

from ..kernels.compiled import INFINITE_COST, Array, Floats, Ints, Records, kernel
from .master import Master

_SWEEPS = 10
_BOX = 0.02
"""The longest move, in typical columns."""


def ascended_value(master: Master) -> float:
    """A cheap estimate of the master's value, from its last duals."""
    matrix, costs, rows = master.program()
    size, duals = matrix.start[-1], master.duals[master.sub.rows]
    owners = np.repeat(np.arange(len(costs), dtype=np.int32), np.diff(matrix.start))
    reduced = costs - np.bincount(owners, matrix.values[:size] * duals[matrix.rows[:size]], len(costs))
    order = np.argsort(matrix.rows[:size], kind="stable")
    start = np.searchsorted(matrix.rows[order], np.arange(len(rows) + 1))
    tasks = np.flatnonzero(master.sub.rows < master.sub.model.is_task.sum())
    _ascend(tasks, start, owners[order], rows, _BOX * master.sub.model.scale, duals, reduced)
    return float((rows["target"] * duals).sum() + np.minimum(reduced, 0).sum())


@kernel
def _ascend(
    tasks: Array, start: Array, owners: Ints, rows: Records, box: float, duals: Floats, reduced: Floats
) -> None:
    for _ in range(_SWEEPS):
        for index in range(len(tasks)):
            row, least, second = tasks[index], INFINITE_COST, INFINITE_COST
            for entry in range(start[row], start[row + 1]):
                cost = reduced[owners[entry]]
                least, second = min(least, cost), min(second, max(least, cost))
            move = min(max((least + second) / 2, -box), box, rows[row].high - duals[row])
            duals[row] += move
            for entry in range(start[row], start[row + 1]):
                reduced[owners[entry]] -= move
