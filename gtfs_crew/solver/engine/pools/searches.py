"""The two uses of a pool: a walk that improves a solution, and a careful dive that begins a new one."""

import numpy as np

from ...kernels.compiled import INFINITE_COST, NEVER
from ..budget import Budget
from ..columns import Columns
from .dive import DiveParams
from .levels import Stack, empty_stack
from .pool import Pool
from .walk import WalkParams, start_walk, walk_on

_USUAL_WORK, _USUAL_ROWS = 300_000_000, 500
"""That of a walk of some hundred steps, and the rows from which a pool needs as much."""
_TO_CLOSE_GAPS = 2.5
"""A walk that began with open tasks goes on for so many times its work while it has some."""
_HOPELESS_GAPS = 0.005
"""Of the tasks. With more still open after its usual work, it gives up."""
_SLICE = 10_000_000
"""The work between two looks at the clock."""
_SIZES, _FEWEST, _MOST = (0.1, 0.65), (14, 90), (40, 300)
"""The smallest and the largest neighbourhood: as shares of all columns, and the limits on each."""
_LARGE_FROM = 500
_DIVED_SHARE = 0.8


def usual_work(pool: Pool) -> float:
    """That of a walk. On a small pool there is less to try, and on a large one each step takes longer."""
    size = len(pool.arrays.rows) / _USUAL_ROWS
    return float(_USUAL_WORK * (size**1.5 if size < 1 else size**0.7))


def walked(pool: Pool, start: Columns, count: int, work: float, seed: int, budget: Budget) -> Columns:
    """The best solution on a walk from `start`, which aims at solutions of `count` columns. It may leave tasks open."""
    cost, arrays, stack = pool.master.usual_cost, pool.aimed_at(count), _stack(pool)
    walk, params = start_walk(arrays, pool.positions(start), 0.1 * cost, seed), _walking(cost, count)
    tally, tasks = walk.tally[0], len(arrays.first_of) - 1
    is_closing = len(start.nodes) < tasks
    while tally["work"] < work * (_TO_CLOSE_GAPS if is_closing else 1) and not budget.spent:
        walk_on(arrays, walk, stack, params, _quick_dive(cost), min(_SLICE, int(work)))
        gaps = tasks - pool.columns.info["length"][walk.best[: tally["best_count"]]].sum()
        is_closing &= gaps > 0
        if is_closing and tally["work"] > work and gaps > _HOPELESS_GAPS * tasks:
            break
    return pool.columns.take(walk.best[: tally["best_count"]]) if tally["work"] else start


def dived(pool: Pool, count: int, seed: int) -> Columns:
    """Most of a solution of about `count` columns, from a careful dive. For the last ones a walk does better."""
    cost, arrays = pool.master.usual_cost, pool.aimed_at(count)
    walk = start_walk(arrays, np.zeros(0, np.int32), cost, seed)
    params = _walking(cost, count)._replace(dearest=INFINITE_COST, least_fine=cost, most_fine=cost)
    walk_on(arrays, walk, _stack(pool), params, _careful_dive(cost, int(_DIVED_SHARE * count)), 0)
    return pool.columns.take(walk.columns[: walk.tally[0]["count"]])


def _walking(cost: float, count: int) -> WalkParams:
    smallest, largest = np.clip(np.multiply(_SIZES, count), _FEWEST, _MOST).astype(int).tolist()
    return WalkParams(
        smallest=smallest,
        largest=largest,
        dearest=0.11 * cost,
        least_weight=0.00125 * cost,
        gap_price=0.7 * cost,
        least_fine=0.05 * cost,
        most_fine=0.5 * cost,
        fine_rise=0.2,
        fine_fall=0.3,
        row_rise=1.0,
        row_fall=0.04,
    )


def _quick_dive(cost: float) -> DiveParams:
    return DiveParams(
        weight=0.035 * cost,
        working_set=1.3,
        first_restarts=4,
        restarts=2,
        large_restarts=4,
        large_from=_LARGE_FROM,
        hope=0.00125 * cost,
        pairs=0.2,
        noise=0.3,
        loyalty=0.3,
        toll=0.003 * cost,
        toll_growth=1.05,
        most_toll=0.0075 * cost,
        backtracking=2.0,
        enough=NEVER,
    )


def _careful_dive(cost: float, enough: int) -> DiveParams:
    return _quick_dive(cost)._replace(
        weight=0.0175 * cost,
        working_set=1.6,
        first_restarts=10,
        large_restarts=8,
        large_from=0,
        pairs=0.08,
        noise=0.05,
        toll=0.0012 * cost,
        toll_growth=1.04,
        backtracking=0.0,
        enough=enough,
    )


def _stack(pool: Pool) -> Stack:
    return empty_stack(pool.columns.size, len(pool.arrays.rows), len(pool.arrays.entry_rows))
