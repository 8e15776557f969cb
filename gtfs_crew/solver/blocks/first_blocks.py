"""Blocks that keep to the chargers, found quickly: to start from, and to mend what a search that was cut short left."""

import numpy as np

from ..engine.columns import NO_COLUMNS, Columns, join
from ..engine.pairs import JoinedPairs
from ..engine.problem import Part
from ..engine.rows import HARD_LIMIT_PRICE, build_matrix
from ..kernels.compiled import Floats, Ints
from .graph import VEHICLE
from .problem import BlockProblem

_CROWDING = 0.5
_GOOD_ENOUGH = 0.8
"""A round takes the blocks that gain this share of what its best does."""


def along_chains(problem: BlockProblem, part: Part, following: Ints, threads: int) -> Columns:
    """Those of the chains of trips that some vehicle can run as they are. They are settled in the part."""
    every, joined = np.arange(len(following), dtype=np.int32), JoinedPairs.none(len(following))
    joined.after[:], joined.before[:] = every, every
    joined.join(every[following >= 0], following[following >= 0])
    pricer, taken = problem.source(part, threads), [NO_COLUMNS]
    while part.task_count:
        found = pricer.each_start(_duals(problem, part, np.zeros(len(every))), len(taken), joined)
        taken.append(settle_fitting(problem, part, found.take(np.argsort(-found.info["length"], kind="stable"))))
        if not taken[-1].size:
            break
    return join(*taken)


def cover_rest(problem: BlockProblem, part: Part, threads: int) -> Columns:
    """Blocks with the most trips first, until no more can be run. They are settled in the part."""
    pricer, taken, worth = problem.source(part, threads), [NO_COLUMNS], VEHICLE / 8
    while part.task_count and worth < 10 * HARD_LIMIT_PRICE * VEHICLE:
        duals = _duals(problem, part, np.maximum(problem.guide.duals, 0) + worth)
        found = pricer.spread(duals, len(taken), None, crowding=_CROWDING)
        gains = -problem.reduced_costs(found, duals)
        order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains >= _GOOD_ENOUGH * gains.max(initial=0))]
        taken.append(settle_fitting(problem, part, found.take(order)))
        worth *= 1 if taken[-1].size else 4
    return join(*taken)


def settle_fitting(problem: BlockProblem, part: Part, columns: Columns, *, any_number: bool = False) -> Columns:
    """Settle, in their order, the columns that still fit. A limit on vehicles that was reached before stops none."""
    matrix = build_matrix(problem.coefficients, columns, np.arange(len(part.targets)), len(part.targets))
    left, limits, chosen = part.targets.copy(), problem.coefficients.limit_rows, []
    left[limits[any_number | (left[limits] < 0.5)]] = np.inf
    for column in range(columns.size):
        rows = matrix.rows[matrix.start[column] : matrix.start[column + 1]]
        if (left[rows] > 0.5).all():
            left[rows] -= 1
            chosen.append(column)
    settled = columns.take(np.array(chosen, np.int64))
    part.settle(settled)
    return settled


def _duals(problem: BlockProblem, part: Part, of_trips: Floats) -> Floats:
    duals, limits = np.append(of_trips, np.zeros(len(part.targets) - len(of_trips))), problem.coefficients.limit_rows
    duals[limits] = -HARD_LIMIT_PRICE * VEHICLE * (part.targets[limits] < 0.5)
    return duals
