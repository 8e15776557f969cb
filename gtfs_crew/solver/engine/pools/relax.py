"""A level's linear program: its first-order solve, its flows, and the tolls that draw it toward whole numbers."""

import numpy as np

from ...kernels.compiled import INFINITE_COST, Record, Records, inlined
from ..first_order import (
    ACTIVITY,
    ANCHOR,
    COST,
    HIGH,
    LATEST,
    LONGEST_SORTED,
    LOW,
    NOW,
    STEP,
    TARGET,
    move_columns,
    move_rows,
)
from .levels import NONE, SLOTS, UNSEEN, Stack, row_of

_STEPS = 40
_CLASSES, _CLASSES_PER_WEIGHT = 64, 40
"""Columns are sorted into classes by the root of their cost."""
_FAINT = 0.01
_UNDECIDED = 0.4
"""Up to this flow, a row's favourite successor is spared no toll."""


@inlined
def _entry_threshold(stack: Stack, candidates: Records, wanted: int, weight: float) -> float:
    """About the cost below which the working set has the wanted size."""
    if len(candidates) <= wanted:
        return INFINITE_COST
    sizes, total, number = stack.space.by_length, 0, 0
    sizes[:] = 0
    for candidate in candidates:
        root = np.sqrt(max(np.float32(0), candidate.cost) / np.float32(weight)) * _CLASSES_PER_WEIGHT
        sizes[0 if candidate.x > 0 else min(_CLASSES, int(root))] += 1
    while number < _CLASSES and total + sizes[number] <= wanted:
        total, number = total + sizes[number], number + 1
    return (max(number, 1) / _CLASSES_PER_WEIGHT) ** 2 * weight


@inlined
def _select(stack: Stack, candidates: Records, threshold: float) -> int:
    slots = stack.space.by_length
    slots[:] = 0
    for candidate in candidates:
        slots[min(candidate.end - candidate.begin, LONGEST_SORTED) + 1] += (candidate.x > 0) | (
            candidate.cost < threshold
        )
    for length in range(1, len(slots)):
        slots[length] += slots[length - 1]
    for index in range(len(candidates)):
        candidate = candidates[index]
        if candidate.x > 0 or candidate.cost < threshold:
            length = min(candidate.end - candidate.begin, LONGEST_SORTED)
            stack.space.members[slots[length]] = index
            slots[length] += 1
    return int(slots[len(slots) - 1])


@inlined
def _load(stack: Stack, candidates: Records, rows: Records, count: int, weight: float) -> None:
    space, size = stack.space, 0
    columns, duals = space.by_column, space.by_row
    for index in range(len(rows)):
        duals[NOW, index] = duals[STEP, index] = duals[ACTIVITY, index] = 0
        duals[TARGET, index], duals[LOW, index], duals[HIGH, index] = (
            rows[index].target,
            rows[index].low,
            rows[index].high,
        )
    for member in range(count):
        candidate, norm = candidates[space.members[member]], 0.0
        for entry in range(candidate.begin, candidate.end):
            row, value = stack.entry_rows[entry], stack.entry_values[entry]
            space.rows[size], space.values[size] = row, value
            size += 1
            norm += abs(value) * rows[row].weight
            duals[STEP, row] += abs(value)
        space.start[member + 1] = size
        columns[NOW, member] = columns[ANCHOR, member] = candidate.x
        columns[COST, member], columns[STEP, member] = candidate.cost, 1 / (weight * max(norm, 1.0))
    for index in range(len(rows)):
        duals[STEP, index] = weight * rows[index].weight / max(duals[STEP, index], 1.0)


@inlined
def take_steps(stack: Stack, level: Record, working_set: float, weight: float) -> int:
    """Go from one restart to the next. Returns the work."""
    candidates, rows = (
        stack.candidates[level.first_column : level.columns_end],
        stack.rows[level.first_row : level.rows_end],
    )
    space, total = stack.space, 0.0
    count = _select(stack, candidates, _entry_threshold(stack, candidates, int(working_set * len(rows)) + 20, weight))
    _load(stack, candidates, rows, count, weight)
    for step in range(_STEPS):
        pull = np.float32(1 / (step + 2))
        move_columns(space, count, pull)
        move_rows(space, len(rows), pull)
    for member in range(count):
        candidates[space.members[member]].x = space.by_column[LATEST, member]
    moves = space.by_row[LATEST]
    for index in range(len(rows)):
        row = rows[index]
        level.constant += moves[index] * row.target
        row.low, row.high = row.low - moves[index], row.high - moves[index]
    for candidate in candidates:
        cost, entry = candidate.cost, np.uint64(candidate.begin)
        while entry < np.uint64(candidate.end):
            cost -= stack.entry_values[entry] * moves[stack.entry_rows[entry]]
            entry += np.uint64(1)
        candidate.cost = cost
        total += (cost - candidate.toll) * candidate.x
    level.value = level.constant + total
    return int(_STEPS * (space.start[count] + 3 * count + len(rows)) + 30 * len(candidates) + 300)


@inlined
def _successor(stack: Stack, candidate: Record, entry: int) -> int:
    return row_of(stack, entry + 1) if entry + 1 < candidate.tasks_end else NONE


@inlined
def sum_flows(stack: Stack, level: Record) -> None:
    """For each row, how much of the solution goes on to each successor, or to `NONE`."""
    slots = SLOTS * (level.rows_end - level.first_row)
    stack.heads[:slots], stack.flows[:slots] = UNSEEN, 0
    for candidate in stack.candidates[level.first_column : level.columns_end]:
        for entry in range(candidate.begin, candidate.tasks_end * (candidate.x > _FAINT)):
            tail, head = row_of(stack, entry), _successor(stack, candidate, entry)
            for slot in range(SLOTS * tail, SLOTS * (tail + 1)):
                if stack.heads[slot] == UNSEEN or stack.heads[slot] == head:
                    stack.heads[slot] = head
                    stack.flows[slot] += candidate.x
                    break


@inlined
def levy_tolls(stack: Stack, level: Record) -> None:
    """Make each row's likeliest successor cheaper than the others, the more so the likelier it is.

    The solution then moves toward whole numbers where that costs least. Unlike a join, a toll can be outweighed.
    """
    rows = stack.rows[level.first_row : level.rows_end]
    sum_flows(stack, level)
    for index in range(len(rows)):
        best = SLOTS * index
        for slot in range(best + 1, best + SLOTS):
            best = slot if stack.flows[slot] > stack.flows[best] else best
        certainty = max(0.0, min(1.0, stack.flows[best]) - _UNDECIDED) / (1 - _UNDECIDED)
        rows[index].favourite, rows[index].toll = stack.heads[best], level.toll * certainty
    for candidate in stack.candidates[level.first_column : level.columns_end]:
        toll = np.float32(0)
        for entry in range(candidate.begin, candidate.tasks_end):
            row = rows[stack.entry_rows[entry]]
            toll += row.toll * np.float32(row.favourite != _successor(stack, candidate, entry))
        candidate.cost, candidate.toll = candidate.cost + (toll - candidate.toll), toll
