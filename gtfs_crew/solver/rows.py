"""The master's rows, and what each column puts into them.

Every row reads `activity + shortfall - surplus = target`, with a price on each slack. The prices are the ends of the
box that its dual value stays in, so one form covers equalities, inequalities, soft limits and artificial trippers.
"""

from typing import NamedTuple

import numpy as np

from .columns import Columns
from .compiled import Array, Floats, Ints, Records, inlined, kernel, record

ROW = record(
    target=np.float64,
    low=np.float64,  # minus the price of a surplus
    high=np.float64,  # the price of a shortfall
    weight=np.float64,  # scales the row for the first-order method
    per_vehicle=np.float64,  # the entry of the column that buys one more vehicle
    lazy=np.bool_,  # joins the master only when violated
    hard=np.bool_,
    fleet=np.bool_,  # counts vehicles at one moment; the largest surplus among such rows is paid, once
)


class Coefficients(NamedTuple):
    """A column's entries: those of its nodes, those of the duty as a whole, and those of its reference duty."""

    node_start: Ints
    node_rows: Ints
    node_values: Floats
    duty_rows: Ints
    per_duty: Floats
    """By duty row, type and garage."""
    per_paid: Floats
    """The same, for each paid second."""
    first_reference_row: int
    """The row that counts all successors; each reference duty's own row follows."""


class Matrix(NamedTuple):
    """Compressed sparse columns."""

    start: Ints
    rows: Ints
    values: Floats


def build_matrix(coefficients: Coefficients, columns: Columns, position: Ints, row_count: int) -> Matrix:
    """The columns' entries in the rows that have a position."""
    size = len(columns.nodes) + columns.size * (len(coefficients.duty_rows) + 2)
    if len(coefficients.node_rows) >= len(coefficients.node_start):
        size += len(columns.nodes) + columns.size * min(row_count, int(np.diff(coefficients.node_start).max()))
    matrix = Matrix(np.zeros(columns.size + 1, np.int32), np.empty(size + 1, np.int32), np.empty(size + 1))
    _fill_matrix(coefficients, columns, position, np.full(row_count, -1, np.int32), matrix)
    return matrix


def activity(coefficients: Coefficients, columns: Columns, amounts: Floats, row_count: int) -> Floats:
    """What so much of each column puts into every row."""
    matrix = build_matrix(coefficients, columns, np.arange(row_count, dtype=np.int32), row_count)
    size = matrix.start[-1]
    weights = matrix.values[:size] * np.repeat(amounts, np.diff(matrix.start))
    return np.bincount(matrix.rows[:size], weights, row_count).astype(np.float64, copy=False)


def slack_cost(rows: Records, missing: Floats, fleet_cost: float) -> float:
    """The price of what is missing from each row's target; a surplus is negative."""
    off = np.flatnonzero(np.abs(missing) > 1e-7)
    rows, missing = rows[off], missing[off]
    priced = np.where(missing > 0, rows["high"], rows["low"]) * missing
    return float(priced[~rows["fleet"]].sum() - fleet_cost * missing[rows["fleet"]].min(initial=0))


@inlined
def _add_entry(matrix: Matrix, last_entry: Ints, begin: int, size: int, row: int, value: float) -> int:
    if row < 0 or value == 0:
        return size
    if last_entry[row] >= begin:
        matrix.values[last_entry[row]] += value
        return size
    last_entry[row], matrix.rows[size], matrix.values[size] = size, row, value
    return size + 1


@kernel
def _fill_matrix(coefficients: Coefficients, columns: Columns, position: Ints, last_entry: Ints, matrix: Matrix) -> None:
    size = 0
    for column in range(len(columns.info)):
        begin, info = size, columns.info[column]
        for visit in range(columns.start[column], columns.start[column + 1]):
            node = columns.nodes[visit]
            for entry in range(coefficients.node_start[node], coefficients.node_start[node + 1]):
                row = position[coefficients.node_rows[entry]]
                size = _add_entry(matrix, last_entry, begin, size, row, coefficients.node_values[entry])
        for index in range(len(coefficients.duty_rows)):
            value = coefficients.per_duty[index, info.duty_type, info.garage]
            value += coefficients.per_paid[index, info.duty_type, info.garage] * info.paid
            size = _add_entry(matrix, last_entry, begin, size, position[coefficients.duty_rows[index]], value)
        for index in range(2 * (info.reference >= 0)):
            row = position[coefficients.first_reference_row + index * (info.reference + 1)]
            size = _add_entry(matrix, last_entry, begin, size, row, 1.0)
        end, size = size, begin
        for entry in range(begin, end):
            last_entry[matrix.rows[entry]] = -1
            matrix.rows[size], matrix.values[size] = matrix.rows[entry], matrix.values[entry]
            size += matrix.values[entry] != 0
        matrix.start[column + 1] = size


@kernel
def subtract_duals(start: Ints, rows: Ints, values: Floats, which: Array, duals: Floats, costs: Floats) -> None:
    """Take the dual value of the sparse vectors `which` off their `costs`."""
    for index in range(len(which)):
        total = 0.0
        for entry in range(start[which[index]], start[which[index] + 1]):
            total += values[entry] * duals[rows[entry]]
        costs[index] -= total
