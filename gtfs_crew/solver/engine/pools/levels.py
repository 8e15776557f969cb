"""The levels of a dive. Each is a linear program of its own, which is smaller than the one before.

A level's costs and prices are net of its duals, so each solve starts from duals of zero. A column's entries for tasks
come first, in the order of the visits. Tasks that all columns visit in a row share one row.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.compiled import Array, Ints, Record, Records, inlined, record
from ..first_order import Workspace, empty_workspace

NONE, UNSEEN = -1, -2
SLOTS = 4
"""The most successors of a row whose flows are kept."""
_MOST_LEVELS = 100
_SPARE_COLUMNS, _SPARE_ROWS = 150_000, 20_000
"""Room for copies of levels, to which a dive can go back. A level that finds none takes the place of its parent."""
_IN_USE = 0.02

CANDIDATE = record(
    column=np.int32,  # in the pool
    begin=np.int32,  # its entries
    tasks_end=np.int32,
    end=np.int32,
    cost=np.float32,
    toll=np.float32,  # the part of the cost that only steers the dive
    x=np.float32,
    is_kept=np.bool_,
)
LEVEL_ROW = record(
    target=np.float32,
    low=np.float32,
    high=np.float32,
    weight=np.float32,
    taken=np.float32,  # by the columns that this step fixes
    toll=np.float32,  # for going on to any row but the favourite
    favourite=np.int32,
    before=np.int32,  # as this step has joined it
    after=np.int32,
    only_before=np.int32,  # in all the columns that are kept
    only_after=np.int32,
    was_after=np.int32,  # in the solution that is to be improved
    is_task=np.bool_,
)
LEVEL = record(
    first_column=np.int64,
    columns_end=np.int64,
    first_row=np.int64,
    rows_end=np.int64,
    first_entry=np.int64,
    entries_end=np.int64,
    fixed=np.int64,
    tries=np.int64,
    constant=np.float64,
    value=np.float64,  # an estimate of the optimum, without tolls
    toll=np.float64,
)


class Stack(NamedTuple):
    """The levels, and the working memory of one dive at a time."""

    levels: Records
    candidates: Records
    rows: Records
    entry_rows: Array
    entry_values: Array
    fixed: Ints
    """The pool's columns that are fixed, in order."""
    moves_to: Ints
    heads: Ints
    flows: Array
    """`SLOTS` for each row, as are the heads."""
    scores: Array
    scored: Ints
    space: Workspace


def empty_stack(columns: int, rows: int, entries: int) -> Stack:
    """Room for a dive on so large a pool. Most of its memory is seldom touched."""
    room, slots = entries + entries * _SPARE_COLUMNS // max(columns, 1), SLOTS * rows
    return Stack(
        np.zeros(_MOST_LEVELS, LEVEL),
        np.empty(columns + _SPARE_COLUMNS, CANDIDATE),
        np.empty(rows + _SPARE_ROWS, LEVEL_ROW),
        np.empty(room, np.uint32),
        np.empty(room, np.float32),
        np.empty(rows, np.int32),
        np.empty(rows, np.int32),
        np.empty(slots, np.int32),
        np.empty(slots, np.float32),
        np.empty(slots, np.float32),
        np.empty(slots, np.int32),
        empty_workspace(columns, rows, entries),
    )


@inlined
def row_of(stack: Stack, entry: int) -> int:
    """An entry's row as a signed number, which can stand beside `NONE`."""
    return int(np.int64(stack.entry_rows[entry]))


@inlined
def place_child(stack: Stack, depth: int) -> bool:
    """Say where the next level goes. False if it must overwrite this one."""
    level, child = stack.levels[depth], stack.levels[depth + 1]
    fits = 2 * level.columns_end - level.first_column <= len(stack.candidates)
    fits &= 2 * level.rows_end - level.first_row <= len(stack.rows)
    fits &= 2 * level.entries_end - level.first_entry <= len(stack.entry_rows) and depth + 2 < len(stack.levels)
    child.first_column = level.columns_end if fits else level.first_column
    child.first_row = level.rows_end if fits else level.first_row
    child.first_entry = level.entries_end if fits else level.first_entry
    child.fixed, child.constant, child.toll, child.tries = level.fixed, level.constant, level.toll, 0
    return bool(fits)


@inlined
def _obeys(stack: Stack, rows: Records, candidate: Record) -> bool:
    tail = NONE
    for entry in range(candidate.begin, candidate.tasks_end):
        head = row_of(stack, entry)
        row = rows[head]
        if row.taken > 0 or NONE != row.before != tail or (tail != NONE and NONE != rows[tail].after != head):
            return False
        tail = head
    return bool(rows[tail].after == NONE)


@inlined
def _note_neighbours(stack: Stack, rows: Records, candidate: Record) -> None:
    tail = NONE
    for entry in range(candidate.begin, candidate.tasks_end):
        head = row_of(stack, entry)
        rows[head].only_before = NONE if UNSEEN != rows[head].only_before != tail else tail
        if tail != NONE:
            rows[tail].only_after = NONE if UNSEEN != rows[tail].only_after != head else head
        tail = head
    rows[tail].only_after = NONE


@inlined
def _move_rows(stack: Stack, rows: Records, child: Record) -> None:
    """Fill in the child's rows. In `moves_to` a row that joins another has `UNSEEN` less that one's position."""
    count = 0
    for index in range(len(rows)):
        row = rows[index]
        if row.is_task and row.only_before == UNSEEN:
            stack.moves_to[index] = NONE
            child.constant += row.high * (row.taken == 0)
        elif row.is_task and row.only_before != NONE and rows[row.only_before].only_after == index:
            joined = stack.moves_to[row.only_before]
            stack.moves_to[index] = joined if joined < 0 else UNSEEN - joined
        else:
            stack.moves_to[index], count = count, count + 1
    child.rows_end = child.first_row + count
    for index in range(len(rows)):
        row, position = rows[index], stack.moves_to[index]
        was_after = max(NONE, stack.moves_to[row.was_after]) if row.was_after != NONE else NONE
        if position >= 0:
            stack.rows[child.first_row + position] = row
            new = stack.rows[child.first_row + position]
            new.target, new.was_after = new.target - new.taken, was_after
        elif position != NONE:
            new = stack.rows[child.first_row + UNSEEN - position]
            new.low, new.high, new.was_after = new.low + row.low, new.high + row.high, was_after


@inlined
def descend(stack: Stack, level: Record, child: Record, room: float) -> None:
    """Make the child from the columns that obey the step, and that are in use or cost less than `room`."""
    candidates, rows = (
        stack.candidates[level.first_column : level.columns_end],
        stack.rows[level.first_row : level.rows_end],
    )
    for row in rows:
        row.only_before = row.only_after = UNSEEN
    for candidate in candidates:
        is_cheap = candidate.cost - candidate.toll < room or candidate.x > _IN_USE
        candidate.is_kept = is_cheap and _obeys(stack, rows, candidate)
        if candidate.is_kept:
            _note_neighbours(stack, rows, candidate)
    _move_rows(stack, rows, child)
    count, size = child.first_column, child.first_entry
    for candidate in candidates:
        if candidate.is_kept:
            begin, tasks_end, end = candidate.begin, candidate.tasks_end, candidate.end
            stack.candidates[count] = candidate
            new, count = stack.candidates[count], count + 1
            new.begin = size
            for entry in range(begin, end):
                position = stack.moves_to[stack.entry_rows[entry]]
                if position >= 0:
                    stack.entry_rows[size], stack.entry_values[size] = position, stack.entry_values[entry]
                    size += 1
            new.tasks_end, new.end = size - (end - tasks_end), size
    child.columns_end, child.entries_end = count, size
