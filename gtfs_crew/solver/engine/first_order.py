"""The first-order LP solver: primal-dual hybrid gradient steps with reflection, Halpern anchoring and restarts.

The linear programs of crew scheduling are so degenerate that the simplex method crawls, while column generation needs
only good, central duals. Between restarts the steps run on a working set: the columns in use and the cheapest others.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.compiled import Array, Floats, Ints, Records, inlined, kernel
from .rows import Matrix

LONGEST_SORTED = 63
_BISECTIONS = 10


class Workspace(NamedTuple):
    """The working set in single precision, sorted by length so that the processor predicts each loop's end."""

    members: Ints
    start: Array
    rows: Array
    values: Array
    by_column: Array
    by_row: Array
    by_length: Ints


class StepParams(NamedTuple):
    """How many steps to take, on how many columns, and the ratio of the dual step size to the primal one."""

    restarts: int
    steps: int
    """Between restarts."""
    working_set: int
    primal_weight: float


# The lines of `by_column` and `by_row`.
NOW, ANCHOR, LATEST, STEP, COST = range(5)
TARGET, LOW, HIGH, ACTIVITY = range(4, 8)


def empty_workspace(columns: int, rows: int, entries: int) -> Workspace:
    return Workspace(
        members=np.empty(columns, np.int32),
        start=np.zeros(columns + 1, np.uint32),
        rows=np.empty(entries, np.uint32),
        values=np.empty(entries, np.float32),
        by_column=np.empty((5, columns), np.float32),
        by_row=np.empty((8, rows), np.float32),
        by_length=np.empty(LONGEST_SORTED + 2, np.int32),
    )


def improve_solution(matrix: Matrix, costs: Floats, rows: Records, x: Floats, y: Floats, params: StepParams) -> Floats:
    """Move `x` and `y` toward the optimum, in place. Returns the reduced costs."""
    workspace = empty_workspace(len(costs), len(y), matrix.start[-1])
    reduced = np.empty(len(costs))
    _run(matrix, costs, rows, x, y, reduced, params, workspace, np.empty(len(y)))
    return reduced


@inlined
def _entry_threshold(x: Floats, reduced: Floats, wanted: int, scale: float) -> float:
    """About the reduced cost below which the working set has the wanted size."""
    low, high = 0.0, scale
    for _ in range(_BISECTIONS):
        middle, count = 0.75 * low + 0.25 * high if low == 0 else (low + high) / 2, 0
        for column in range(len(x)):
            count += (x[column] > 0) | (reduced[column] < middle)
        low, high = (middle, high) if count <= wanted else (low, middle)
    return high


@inlined
def _select(matrix: Matrix, x: Floats, reduced: Floats, threshold: float, space: Workspace) -> int:
    slots = space.by_length
    for length in range(len(slots)):
        slots[length] = 0
    for column in range(len(x)):
        length = min(matrix.start[column + 1] - matrix.start[column], LONGEST_SORTED)
        slots[length + 1] += (x[column] > 0) | (reduced[column] < threshold)
    for length in range(1, len(slots)):
        slots[length] += slots[length - 1]
    for column in range(len(x)):
        if x[column] > 0 or reduced[column] < threshold:
            length = min(matrix.start[column + 1] - matrix.start[column], LONGEST_SORTED)
            space.members[slots[length]] = column
            slots[length] += 1
    return int(slots[len(slots) - 1])


@inlined
def _load(
    matrix: Matrix, reduced: Floats, rows: Records, x: Floats, y: Floats, weight: float, count: int, space: Workspace
) -> None:
    """Copy the working set. Duals are kept as moves from `y`, so single precision loses nothing that matters."""
    columns, duals, size = space.by_column, space.by_row, 0
    for row in range(len(y)):
        duals[NOW, row] = duals[ANCHOR, row] = duals[STEP, row] = duals[ACTIVITY, row] = 0
        duals[TARGET, row] = rows[row].target
        duals[LOW, row], duals[HIGH, row] = rows[row].low - y[row], rows[row].high - y[row]
    for member in range(count):
        column, norm, height = space.members[member], 0.0, 0.0
        for entry in range(matrix.start[column], matrix.start[column + 1]):
            row, value = matrix.rows[entry], matrix.values[entry]
            space.rows[size], space.values[size] = row, value
            size += 1
            amount, length = abs(value), 1
            if matrix.steps_begin <= row < matrix.steps_end:
                amount, length = abs(height + value) - abs(height), matrix.steps_end - row
                height += value
            norm += amount * length * rows[row].weight
            duals[STEP, row] += amount
        space.start[member + 1] = size
        columns[NOW, member] = columns[ANCHOR, member] = x[column]
        columns[COST, member], columns[STEP, member] = reduced[column], 1 / (weight * max(norm, 1.0))
    for row in range(matrix.steps_begin + 1, matrix.steps_end):
        duals[STEP, row] += duals[STEP, row - 1]
    for row in range(len(y)):
        duals[STEP, row] = weight * rows[row].weight / max(duals[STEP, row], 1.0)


@inlined
def move_columns(space: Workspace, count: int, pull: np.float32) -> None:
    """The primal half of a step. It leaves the rows' activity for the dual half."""
    columns, duals, one, zero = space.by_column, space.by_row, np.float32(1), np.float32(0)
    y, used, x, latest = duals[NOW], duals[ACTIVITY], columns[NOW], columns[LATEST]
    anchor, step, cost = columns[ANCHOR], columns[STEP], columns[COST]
    for member in range(np.uint64(count)):
        begin, end, reduced = space.start[member], space.start[member + np.uint64(1)], cost[member]
        entry = np.uint64(begin)
        while entry < end:
            reduced -= space.values[entry] * y[space.rows[entry]]
            entry += np.uint64(1)
        latest[member] = max(zero, x[member] - step[member] * reduced)
        reflected = latest[member] + latest[member] - x[member]
        x[member] = (one - pull) * reflected + pull * anchor[member]
        entry = np.uint64(begin)
        while reflected != 0 and entry < end:
            used[space.rows[entry]] += space.values[entry] * reflected
            entry += np.uint64(1)


@inlined
def move_rows(space: Workspace, row_count: int, pull: np.float32) -> None:
    duals, one, zero = space.by_row, np.float32(1), np.float32(0)
    y, used = duals[NOW], duals[ACTIVITY]
    for row in range(np.uint64(row_count)):
        moved = y[row] + duals[STEP, row] * (duals[TARGET, row] - used[row])
        duals[LATEST, row] = moved = min(max(moved, duals[LOW, row]), duals[HIGH, row])
        y[row], used[row] = (one - pull) * (moved + moved - y[row]), zero


@inlined
def _sum_back(matrix: Matrix, y: Array) -> None:
    """Make each dual of a row with steps into what a step there is worth."""
    for row in range(matrix.steps_end - 2, matrix.steps_begin - 1, -1):
        y[row] += y[row + 1]


@inlined
def _to_plain_rows(matrix: Matrix, space: Workspace) -> None:
    y, used = space.by_row[NOW], space.by_row[ACTIVITY]
    for row in range(matrix.steps_begin, matrix.steps_end - 1):
        y[row] -= y[row + 1]
        used[row + 1] += used[row]


@kernel
def _run(
    matrix: Matrix,
    costs: Floats,
    rows: Records,
    x: Floats,
    y: Floats,
    reduced: Floats,
    params: StepParams,
    space: Workspace,
    worth: Floats,
) -> None:
    for restart in range(params.restarts + 1):
        for row in range(len(y)):
            worth[row] = y[row]
        _sum_back(matrix, worth)
        for column in range(len(costs)):
            total = costs[column]
            for entry in range(matrix.start[column], matrix.start[column + 1]):
                total -= matrix.values[entry] * worth[np.uint32(matrix.rows[entry])]
            reduced[column] = total
        if restart == params.restarts:
            return
        threshold = _entry_threshold(x, reduced, params.working_set, 50 * params.primal_weight)
        count = _select(matrix, x, reduced, threshold, space)
        _load(matrix, reduced, rows, x, y, params.primal_weight, count, space)
        for step in range(params.steps):
            pull = np.float32(1 / (step + 2))
            move_columns(space, count, pull)
            _to_plain_rows(matrix, space)
            move_rows(space, len(y), pull)
            _sum_back(matrix, space.by_row[NOW])
        for member in range(count):
            x[space.members[member]] = space.by_column[LATEST, member]
        for row in range(len(y)):
            y[row] += space.by_row[LATEST, row]
