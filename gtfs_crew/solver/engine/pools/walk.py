"""A walk from one solution to the next: free some columns, and dive on the pool's columns for their tasks.

A pool has few of the poor columns that fill gaps, so most dives would fail in their last steps. The walk may therefore
leave tasks open, and miss limits, for a fine. A row's fine rises while it is unmet, so a gap moves on until it closes.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.compiled import Floats, Ints, Mask, Record, Records, inlined, kernel, record
from .dive import FAILED, DiveParams, dive, roll
from .levels import NONE, Stack
from .pool import PoolArrays

_MET = 1e-4
_SAMPLES, _MOST_SAMPLES = 4, 30
_AT_RANDOM, _FROM_A_GAP = 0.1, 0.2
"""How often a neighbourhood grows by any dear column, and from an open task."""
_MOST_SURCHARGE = 50.0
_LEAST_GAIN = 0.02
"""Of a dive's hope."""
_USUAL_SIZE = 30
_WITH_GAPS = 0.75
"""Of the size. Small neighbourhoods close gaps sooner."""

TALLY = record(
    work=np.int64,
    dice=np.int64,
    count=np.int64,
    best_count=np.int64,
    best_value=np.float64,  # without fines
    fine=np.float64,
)


class WalkParams(NamedTuple):
    """Amounts of cost are in the model's own unit, and rates are for the freeing of all columns once."""

    smallest: int
    largest: int
    """The columns of a neighbourhood. Each size between them gets about as much of the work."""
    dearest: float
    """Of the columns that a neighbourhood of the usual size takes from the pool."""
    least_weight: float
    """Columns are freed in proportion to their reduced cost plus this."""
    gap_price: float
    """About what it costs to cover an open task from outside the pool."""
    least_fine: float
    most_fine: float
    fine_rise: float
    fine_fall: float
    """The rates for all rows, while some row is unmet and while none is."""
    row_rise: float
    row_fall: float
    """The same for a single row's surcharge."""


class Walk(NamedTuple):
    """Where a walk stands. Columns are positions in the pool."""

    tally: Records
    columns: Ints
    best: Ints
    is_freed: Mask
    freed: Ints
    gaps: Ints
    owner: Ints
    """By task: a position in `columns`, or `NONE`."""
    missing: Floats
    surcharge: Floats
    """By row: a factor on its fine."""
    local: Ints
    """By row: its position in the dive's first level, or `NONE`."""


def start_walk(pool: PoolArrays, columns: Ints, fine: float, seed: int) -> Walk:
    count, tally = len(pool.rows), np.zeros(1, TALLY)
    tally["count"], tally["best_value"], tally["fine"], tally["dice"] = len(columns), np.finfo(float).max, fine, seed
    own, best, freed, gaps, owner, local = np.zeros((6, count), np.int32)
    own[: len(columns)] = columns
    return Walk(tally, own, best, np.zeros(count, np.bool_), freed, gaps, owner, np.zeros(count), np.ones(count), local)


@inlined
def _take_stock(pool: PoolArrays, walk: Walk, params: WalkParams, share: float, has_moved: bool) -> int:
    """Find what is missing, adapt the fines, and keep the solution if it is the best. Returns the number of gaps."""
    tally, value, gaps, is_met = walk.tally[0], 0.0, 0, True
    for index in range(len(pool.rows)):
        walk.owner[index], walk.missing[index] = NONE, pool.rows[index].target
    for position in range(tally.count):
        column = pool.columns[walk.columns[position]]
        value += column.cost
        for entry in range(column.begin, column.end):
            walk.owner[pool.entry_rows[entry]] = position
            walk.missing[pool.entry_rows[entry]] -= pool.entry_values[entry]
    for index in range(len(pool.rows) - 1):
        row, missing = pool.rows[index], walk.missing[index]
        price = abs(row.high if missing > 0 else row.low) * (abs(missing) > _MET)
        value += (min(price, params.gap_price) if index < len(pool.first_of) - 1 else price) * abs(missing)
        if price > tally.fine * row.fine:
            walk.surcharge[index], is_met = (
                min(_MOST_SURCHARGE, walk.surcharge[index] * (1 + params.row_rise * share)),
                False,
            )
            if index < len(pool.first_of) - 1:
                walk.gaps[gaps], gaps = index, gaps + 1
        else:
            walk.surcharge[index] -= (walk.surcharge[index] - 1) * params.row_fall * share
    fine = (
        tally.fine / (1 + params.fine_fall * share)
        if is_met
        else tally.fine * (1 + params.fine_rise * share * (not has_moved))
    )
    tally.fine = min(max(fine, params.least_fine), params.most_fine)
    if value < tally.best_value:
        tally.best_value, tally.best_count = value, tally.count
        for position in range(tally.count):
            walk.best[position] = walk.columns[position]
    return gaps


@inlined
def _any(tally: Record, count: int) -> int:
    return int(roll(tally) * count)


@inlined
def _dear_position(pool: PoolArrays, walk: Walk, params: WalkParams) -> int:
    tally, total, chosen = walk.tally[0], 0.0, 0
    for position in range(tally.count):
        if not walk.is_freed[position]:
            weight = max(0.0, pool.columns[walk.columns[position]].cost) + params.least_weight
            total += weight
            chosen = position if roll(tally) * total <= weight else chosen
    return chosen


@inlined
def _related_column(pool: PoolArrays, walk: Walk, freed: int, gaps: int) -> int:
    """A column of the relaxation that has an open task, and needs the tasks of few others; or `NONE`."""
    tally, best, fewest = walk.tally[0], NONE, 0
    for sample in range(_MOST_SAMPLES):
        if freed == 0 or (gaps > 0 and roll(tally) < _FROM_A_GAP):
            task = np.int64(walk.gaps[_any(tally, gaps)])
        else:
            own = pool.columns[walk.columns[walk.freed[_any(tally, freed)]]]
            task = np.int64(pool.entry_rows[own.begin + _any(tally, own.tasks_end - own.begin)])
        begin, end = pool.in_use_start[task], pool.in_use_start[task + 1]
        if begin == end:
            continue
        number, others, last = pool.in_use[begin + _any(tally, end - begin)], 0, NONE
        for entry in range(pool.columns[number].begin, pool.columns[number].tasks_end):
            owner = walk.owner[pool.entry_rows[entry]]
            others += owner != NONE and owner != last and not walk.is_freed[owner]
            last = owner
        if others and (best == NONE or others < fewest):
            best, fewest = number, others
        if best != NONE and sample + 1 >= _SAMPLES:
            break
    return int(best)


@inlined
def _free_columns(pool: PoolArrays, walk: Walk, params: WalkParams, gaps: int) -> int:
    """Draw a neighbourhood, and return its size."""
    tally, freed = walk.tally[0], 0
    size = 1 / (1 / params.smallest + roll(tally) * (1 / params.largest - 1 / params.smallest))
    size *= _WITH_GAPS if gaps else 1
    walk.is_freed[:] = False
    while freed < min(size, tally.count):
        is_related = freed + gaps > 0 and roll(tally) > _AT_RANDOM
        number = _related_column(pool, walk, freed, gaps) if is_related else NONE
        if number == NONE:
            position = _dear_position(pool, walk, params)
            walk.is_freed[position], walk.freed[freed], freed = True, position, freed + 1
            continue
        for entry in range(pool.columns[number].begin, pool.columns[number].tasks_end):
            position = walk.owner[pool.entry_rows[entry]]
            if position != NONE and not walk.is_freed[position]:
                walk.is_freed[position], walk.freed[freed], freed = True, position, freed + 1
    return freed


@inlined
def _load_rows(pool: PoolArrays, walk: Walk, stack: Stack, params: WalkParams, freed: int) -> float:
    """Fill in the first level's rows. Returns the value of the freed columns there."""
    count, value, tasks = 0, 0.0, len(pool.first_of) - 1
    for index in range(len(pool.rows)):
        owner, walk.local[index] = walk.owner[index], NONE
        if index >= tasks or owner == NONE or walk.is_freed[owner]:
            row, new, missing = pool.rows[index], stack.rows[count], walk.missing[index]
            fine = min(walk.tally[0].fine * walk.surcharge[index], params.most_fine) * row.fine
            new.low, new.high = (
                max(row.low, -max(fine, params.most_fine) if index < tasks else -fine),
                min(row.high, fine),
            )
            new.target, new.weight, new.is_task, new.was_after = missing, row.weight, index < tasks, NONE
            value += missing * (new.high if missing > 0 else new.low)
            walk.local[index], count = count, count + 1
    for position in walk.freed[:freed]:
        column = pool.columns[walk.columns[position]]
        value += column.cost
        for entry in range(column.begin, column.end):
            new = stack.rows[walk.local[pool.entry_rows[entry]]]
            new.target += pool.entry_values[entry]
            new.was_after = walk.local[pool.entry_rows[entry + 1]] if entry + 1 < column.tasks_end else NONE
    level = stack.levels[0]
    level.first_row = level.first_column = level.first_entry = level.fixed = level.tries = 0
    level.rows_end, level.constant = count, 0.0
    return value


@inlined
def _load_column(pool: PoolArrays, walk: Walk, stack: Stack, number: int) -> None:
    level, column = stack.levels[0], pool.columns[number]
    new, shift = stack.candidates[level.columns_end], level.entries_end - column.begin
    new.column, new.cost, new.x, new.toll = number, column.cost, column.x, 0
    new.begin, new.tasks_end, new.end = column.begin + shift, column.tasks_end + shift, column.end + shift
    for entry in range(column.begin, column.end):
        stack.entry_rows[entry + shift] = walk.local[pool.entry_rows[entry]]
        stack.entry_values[entry + shift] = pool.entry_values[entry]
    level.columns_end, level.entries_end = level.columns_end + 1, new.end


@inlined
def _load_columns(pool: PoolArrays, walk: Walk, stack: Stack, dearest: float) -> None:
    """Fill in the first level's columns: those on its rows up to a cost, and the freed ones."""
    stack.levels[0].columns_end = stack.levels[0].entries_end = 0
    for task in range(len(pool.first_of) - 1):
        if walk.local[task] == NONE:
            continue
        own = NONE if walk.owner[task] == NONE else walk.columns[walk.owner[task]]
        for number in range(pool.first_of[task], pool.first_of[task + 1]):
            column = pool.columns[number]
            if column.cost > dearest and number != own:
                if number < own < pool.first_of[task + 1]:
                    continue
                break
            entry = column.begin + 1
            while entry < column.tasks_end and walk.local[pool.entry_rows[entry]] != NONE:
                entry += 1
            walk.tally[0].work += 10
            if entry == column.tasks_end:
                _load_column(pool, walk, stack, number)


@inlined
def _replace_freed(walk: Walk, new: Ints) -> None:
    tally, count = walk.tally[0], 0
    for position in range(tally.count):
        if not walk.is_freed[position]:
            walk.columns[count], count = walk.columns[position], count + 1
    for number in new:
        walk.columns[count], count = number, count + 1
    tally.count = count


@kernel
def walk_on(pool: PoolArrays, walk: Walk, stack: Stack, params: WalkParams, diving: DiveParams, work: int) -> None:
    """Take steps for about so much work, but at least one. From no columns at all, that is a dive on the whole pool."""
    tally, freed, fixed, is_done = walk.tally[0], 0, FAILED, False
    work += tally.work
    while True:
        gaps = _take_stock(pool, walk, params, freed / max(1, tally.count), fixed != FAILED)
        if is_done:
            return
        freed = _free_columns(pool, walk, params, gaps)
        limit = _load_rows(pool, walk, stack, params, freed) - _LEAST_GAIN * diving.hope
        dearest = params.dearest * np.sqrt(_USUAL_SIZE / max(freed, _USUAL_SIZE / 2))
        _load_columns(pool, walk, stack, min(dearest, limit + 2 * diving.hope))
        fixed = dive(stack, diving, limit, tally)
        if fixed != FAILED:
            _replace_freed(walk, stack.fixed[:fixed])
        tally.work += 20 * len(pool.rows)
        is_done = tally.work >= work
