"""Construction heuristics: the first blocks, and the repair of what a search that was cut short left."""

import numpy as np

from ..engine.budget import Budget
from ..engine.columns import NO_COLUMNS, Columns, join
from ..engine.formulation import Subproblem
from ..engine.pairs import JoinedPairs
from ..engine.rows import HARD_LIMIT_PRICE, build_matrix
from ..engine.search import Search
from ..kernels.compiled import Floats, Ints
from .flow import plain_flow
from .formulation import BlockFormulation
from .graph import VEHICLE

_FREED, _NOISE = 8, 3e-5
"""The sound blocks that join each new flow, and the noise on its costs in vehicles."""
_MOST_LEFT, _FOR_FLOWS = 0.25, 0.25
"""Shares of the trips, and of the time."""
_CROWDING = 0.1
_GOOD_ENOUGH = {False: 0.8, True: 0.1}
"""A round takes the blocks that gain this share of what its best does: in time, and when late."""


def along_chains(model: BlockFormulation, sub: Subproblem, following: Ints, threads: int) -> Columns:
    """Fix and return a block for each chain of trips that some vehicle can run as it is."""
    every, joined = np.arange(len(following), dtype=np.int32), JoinedPairs.none(len(following))
    joined.after[:], joined.before[:] = every, every
    joined.join(every[following >= 0], following[following >= 0])
    pricer, taken = model.heuristic_pricer(sub, threads), [NO_COLUMNS]
    while sub.task_count:
        duals = _duals(model, sub, np.zeros(len(every)))
        found = pricer.each_start(duals, len(taken), joined)
        found = found.take(model.reduced_costs(found, duals) < found.costs + VEHICLE)  # within the limits
        taken.append(fix_fitting(model, sub, found.take(np.argsort(-found.info["length"], kind="stable"))))
        if taken[-1].size == found.size:
            break
    return join(*taken)


def along_flows(model: BlockFormulation, sub: Subproblem, search: Search) -> Columns:
    """Fix and return as many of the plain flow's blocks as the vehicles can run.

    A flow has many optima. If it fails only here and there, those trips and a few sound blocks get another flow, at
    costs that differ by chance, for as long as that leaves fewer trips or costs less.
    """
    graph, rng, whole = model.graph, np.random.default_rng(search.settings.seed), sub.copy()
    taken, idle = along_chains(model, sub, model.guide.following, search.threads), 0
    best, budget = (sub.task_count, _cost(taken)), search.budget.share(_FOR_FLOWS)
    ideal = (0, round(model.guide.duals[whole.open].sum() + 1e-3, 3))
    while ideal < best and best[0] <= _MOST_LEFT * whole.task_count and idle < 2 * taken.size and not budget.spent:
        stay, trial, links = taken.take(rng.permutation(taken.size)[_FREED:]), whole.copy(), graph.links.copy()
        trial.fix(stay)
        links["cost"] += _NOISE * VEHICLE * (1 + idle) * rng.random(len(links))
        from_site = graph.from_site.copy()
        from_site["cost"] += _NOISE * VEHICLE * (1 + idle) * rng.random(from_site.shape)
        pools = np.where(trial.open, model.pools, -1)
        noisy = graph._replace(links=links, from_site=from_site)
        if (flow := plain_flow(noisy, pools, model.linked, budget, relaxed=False)) is None:
            break
        found, idle = join(stay, along_chains(model, trial, flow.following, 1)), idle + 1
        if (score := (trial.task_count, _cost(found))) <= best:
            idle = idle if score == best else 0
            taken, best = found, score
    sub.open, sub.targets = whole.open, whole.targets
    sub.fix(taken)
    return taken


def _cost(columns: Columns) -> float:
    return round(float(columns.costs.sum()), 3)


def cover_rest(model: BlockFormulation, sub: Subproblem, threads: int, budget: Budget) -> Columns:
    """Cover the open trips greedily, longest blocks first, and fix those blocks."""
    pricer, taken, worth = model.heuristic_pricer(sub, threads), [NO_COLUMNS], VEHICLE / 50
    while sub.task_count and worth < 10 * HARD_LIMIT_PRICE * VEHICLE:
        duals = _duals(model, sub, np.maximum(model.guide.duals, 0) + worth)
        found = pricer.spread(duals, len(taken), None, crowding=_CROWDING, hasty=budget.spent)
        gains = -model.reduced_costs(found, duals)
        order = np.argsort(-gains, kind="stable")[
            : np.count_nonzero(gains >= _GOOD_ENOUGH[budget.spent] * gains.max(initial=0))
        ]
        taken.append(fix_fitting(model, sub, found.take(order)))
        if not taken[-1].size:
            worth *= 4
    return join(*taken)


def fix_fitting(model: BlockFormulation, sub: Subproblem, columns: Columns, *, any_number: bool = False) -> Columns:
    """Fix, in their order, the columns that still fit. A limit on vehicles that was reached before stops none."""
    matrix = build_matrix(model.coefficients, columns, np.arange(len(sub.targets)), len(sub.targets))
    left, limits, chosen = sub.targets.copy(), model.coefficients.limit_rows, []
    left[limits[any_number | (left[limits] < 0.5)]] = np.inf
    for column in range(columns.size):
        rows = matrix.rows[matrix.start[column] : matrix.start[column + 1]]
        if (left[rows] > 0.5).all():
            left[rows] -= 1
            chosen.append(column)
    fixed = columns.take(np.array(chosen, np.int64))
    sub.fix(fixed)
    return fixed


def _duals(model: BlockFormulation, sub: Subproblem, of_trips: Floats) -> Floats:
    """Duals with these values for the trips, and with the full price on each limit that is reached."""
    duals, limits = np.append(of_trips, np.zeros(len(sub.targets) - len(of_trips))), model.coefficients.limit_rows
    duals[limits] = -HARD_LIMIT_PRICE * VEHICLE * (sub.targets[limits] < 0.5)
    return duals
