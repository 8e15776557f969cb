"""The master's rows, and what each column puts into them.

Every row reads `activity + shortfall - surplus = target`, with a price on each slack. The prices are the ends of the
box that its dual value stays in, so one form covers equalities, inequalities, soft limits and work that is left out.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.compiled import Array, Floats, Ints, Records, inlined, kernel, record
from .columns import Columns

ROW = record(
    target=np.float64,
    low=np.float64,  # minus the price of a surplus
    high=np.float64,  # the price of a shortfall
    weight=np.float64,  # scales the row for the first-order method
    fleet=np.int32,  # from 1: it counts that fleet's vehicles at one moment, and only the largest surplus is paid
    counts_vehicles=np.bool_,  # each vehicle bought adds one
    lazy=np.bool_,  # joins the master only when violated
    hard=np.bool_,
)
SPAN = record(begin=np.int32, end=np.int32, value=np.float64)

# Prices of slack, in typical columns. Covering the work comes before any limit.
UNCOVERED_PRICE = 200.0
HARD_LIMIT_PRICE = 20.0
LIMIT_WEIGHT = 3.0
"""A limit's row is scaled so that a column puts about this much into it."""


class Coefficients(NamedTuple):
    """A column's entries: those of its nodes and stops, of the column as a whole, and those of its claim."""

    node_start: Ints
    node_rows: Ints
    node_values: Floats
    node_spans: Records
    """By node, or empty: a range of rows in which it has the same entry."""
    limit_rows: Ints
    per_column: Floats
    """By limit, case and group."""
    per_unit: Floats
    """The same, for each unit of the measure of a mean."""
    mean_slots: Ints
    """By limit: which of a column's means that is."""
    first_claim_row: int
    """The row that counts all claims. The row of each claim follows."""


class Matrix(NamedTuple):
    """Compressed sparse columns."""

    start: Ints
    rows: Ints
    values: Floats
    steps_begin: int = 0
    steps_end: int = 0
    """In this range of rows, an entry is a step: it adds to its own row and to all later ones. Steps are in order."""


def limit_row(target: float, *, shortfall: float = 0.0, surplus: float = 0.0, hard: bool, size: float = 1.0) -> Records:
    """The row of a limit on the whole solution, with the prices of missing it. A column puts about `size` into it."""
    row = np.zeros(1, ROW)
    row["target"], row["low"], row["high"], row["weight"] = target, -surplus, shortfall, LIMIT_WEIGHT / size
    row["lazy"], row["hard"] = True, hard
    return row


def cover_coefficients(count: int, per_column: Floats) -> Coefficients:
    """The coefficients where each of `count` nodes covers its own row, and the limits' rows come next."""
    start, limit_rows = np.arange(count + 1, dtype=np.int32), np.arange(count, count + len(per_column), dtype=np.int32)
    nodes = start, start[:-1], np.ones(count), np.zeros(0, SPAN)
    return Coefficients(*nodes, limit_rows, per_column, np.zeros_like(per_column), np.zeros_like(limit_rows), 0)


def equalities(targets: Floats, price: float) -> Records:
    rows = np.zeros(len(targets), ROW)
    rows["target"], rows["low"], rows["high"], rows["weight"], rows["hard"] = targets, -price, price, 1, True
    return rows


def build_matrix(
    coefficients: Coefficients, columns: Columns, rows: Array, row_count: int, *, in_steps: bool = False
) -> Matrix:
    """The columns' entries in some of all the rows, which are sorted and then numbered by their position.

    With `in_steps`, a node's span takes two entries, however many rows it has.
    """
    position, size = np.full(row_count, -1, np.int32), len(columns.nodes) + 1
    position[rows] = np.arange(len(rows))
    size += columns.size * (len(coefficients.limit_rows) + 2)
    rank = position[:0]
    if len(coefficients.node_spans) or len(columns.stops):
        rank = np.append(0, np.cumsum(position >= 0)).astype(np.int32)
    if len(columns.stops):
        size += int(
            (rank.take(columns.stops["end"], mode="clip") - rank.take(columns.stops["begin"], mode="clip")).sum()
        )
    begin = end = 0
    if len(spans := coefficients.node_spans):
        begin, end = int(rank[spans["begin"].min()]), int(rank[spans["end"].max()])
        size += 2 * len(columns.nodes) if in_steps else columns.size * (end - begin)
    steps = (begin, end) if in_steps else (0, 0)
    matrix = Matrix(np.zeros(columns.size + 1, np.int32), np.empty(size, np.int32), np.empty(size), *steps)
    _fill_matrix(coefficients, columns, position, rank, np.full(len(rows), -1, np.int32), matrix)
    return matrix


def activity(coefficients: Coefficients, columns: Columns, amounts: Floats, row_count: int) -> Floats:
    """What so much of each column puts into every row."""
    spans = coefficients.node_spans
    matrix = build_matrix(coefficients._replace(node_spans=spans[:0]), columns, np.arange(row_count), row_count)
    size = matrix.start[-1]
    weights = matrix.values[:size] * np.repeat(amounts, np.diff(matrix.start))
    filled = np.bincount(matrix.rows[:size], weights, row_count).astype(np.float64, copy=False)
    if len(spans):
        spans = spans.take(columns.nodes)
        weights = spans["value"] * np.repeat(amounts, columns.info["length"])
        steps = np.bincount(spans["begin"], weights, row_count + 1) - np.bincount(spans["end"], weights, row_count + 1)
        filled += np.cumsum(steps)[:row_count]
    return filled


def node_prices(coefficients: Coefficients, nodes: Ints, duals: Floats) -> Floats:
    """Minus the dual value of each node's entries."""
    prices = np.zeros(len(nodes))
    subtract_duals(coefficients.node_start, coefficients.node_rows, coefficients.node_values, nodes, duals, prices)
    if len(coefficients.node_spans):
        prices -= _worth_of_spans(coefficients.node_spans.take(nodes), duals)
    return prices


def reduced_costs(coefficients: Coefficients, columns: Columns, duals: Floats) -> Floats:
    priced, costs, spans = np.flatnonzero(duals), columns.costs, coefficients.node_spans
    matrix = build_matrix(coefficients._replace(node_spans=spans[:0]), columns, priced, len(duals))
    subtract_duals(*matrix[:3], np.arange(columns.size, dtype=np.int32), duals[priced], costs)
    if len(spans) and columns.size:
        costs -= np.add.reduceat(_worth_of_spans(spans, duals)[columns.nodes], columns.start[:-1])
    return costs


def _worth_of_spans(spans: Records, duals: Floats) -> Floats:
    sums = np.append(0, np.cumsum(duals))
    return np.asarray(spans["value"] * (sums[spans["end"]] - sums[spans["begin"]]))


def extra_vehicles(fleets: Ints, missing: Floats) -> Floats:
    """By fleet, the largest surplus among its rows; 0 at position 0."""
    extra = np.zeros(fleets.max(initial=0) + 1)
    np.maximum.at(extra, fleets[fleets > 0], -missing[fleets > 0])
    return extra


def slack_cost(rows: Records, missing: Floats, fleet_cost: float) -> float:
    """The price of what is missing from each row's target; a surplus is negative."""
    off = np.flatnonzero(np.abs(missing) > 1e-7)
    rows, missing = rows.take(off), missing[off]
    priced = np.where(missing > 0, rows["high"], rows["low"]) * missing
    return float(priced[rows["fleet"] == 0].sum() + fleet_cost * extra_vehicles(rows["fleet"], missing).sum())


@inlined
def _add_entry(matrix: Matrix, last_entry: Ints, begin: int, size: int, row: int, value: float) -> int:
    if row < 0 or value == 0:
        return size
    if last_entry[row] >= begin:
        matrix.values[last_entry[row]] += value
        return size
    last_entry[row], matrix.rows[size], matrix.values[size] = size, row, value
    return size + 1


@inlined
def _sort_entries(matrix: Matrix, begin: int, end: int) -> None:
    for entry in range(begin + 1, end):
        row, value, place = matrix.rows[entry], matrix.values[entry], entry
        while place > begin and matrix.rows[place - 1] > row:
            matrix.rows[place], matrix.values[place] = matrix.rows[place - 1], matrix.values[place - 1]
            place -= 1
        matrix.rows[place], matrix.values[place] = row, value


@kernel
def _fill_matrix(
    coefficients: Coefficients, columns: Columns, position: Ints, rank: Ints, last_entry: Ints, matrix: Matrix
) -> None:
    size = stops_done = 0
    for column in range(len(columns.info)):
        begin, info = size, columns.info[column]
        for visit in range(columns.start[column], columns.start[column + 1]):
            node = columns.nodes[visit]
            for entry in range(coefficients.node_start[node], coefficients.node_start[node + 1]):
                row = position[coefficients.node_rows[entry]]
                size = _add_entry(matrix, last_entry, begin, size, row, coefficients.node_values[entry])
            if len(coefficients.node_spans):
                span = coefficients.node_spans[node]
                low, high = rank[span.begin], rank[span.end]
                for row in range(low, min(high, low + 1) if matrix.steps_end else high):
                    size = _add_entry(matrix, last_entry, begin, size, row, span.value)
                if low < high < matrix.steps_end:
                    size = _add_entry(matrix, last_entry, begin, size, high, -span.value)
        for _ in range(info.stops if len(columns.stops) else 0):
            stop, stops_done = columns.stops[stops_done], stops_done + 1
            if stop.value != 0:
                for row in range(rank[stop.begin], rank[stop.end]):
                    size = _add_entry(matrix, last_entry, begin, size, row, stop.value)
        for index in range(len(coefficients.limit_rows)):
            value = coefficients.per_column[index, info.case, info.group]
            value += coefficients.per_unit[index, info.case, info.group] * info.means[coefficients.mean_slots[index]]
            size = _add_entry(matrix, last_entry, begin, size, position[coefficients.limit_rows[index]], value)
        for index in range(2 if info.claim >= 0 else 0):
            row = position[coefficients.first_claim_row + index * (info.claim + 1)]
            size = _add_entry(matrix, last_entry, begin, size, row, 1.0)
        end, size = size, begin
        for entry in range(begin, end):
            last_entry[matrix.rows[entry]] = -1
            matrix.rows[size], matrix.values[size] = matrix.rows[entry], matrix.values[entry]
            size += matrix.values[entry] != 0
        if matrix.steps_end:
            _sort_entries(matrix, begin, size)
        matrix.start[column + 1] = size


@kernel
def subtract_duals(start: Ints, rows: Ints, values: Floats, which: Array, duals: Floats, costs: Floats) -> None:
    """Take the dual value of the sparse vectors `which` off their `costs`."""
    for index in range(len(which)):
        total = 0.0
        for entry in range(start[which[index]], start[which[index] + 1]):
            total += values[entry] * duals[rows[entry]]
        costs[index] -= total
