"""Proven lower bounds.

For any duals within their boxes, a schedule's value is at least the duals' value plus the reduced costs of its columns.
A node starts at most one column, so adding each node's least reduced cost, where negative, gives a bound.
"""

import math

import numpy as np

from ..kernels.compiled import FAR, Floats
from .budget import Budget
from .master import Master
from .problem import TOLERANCE, Part, Proof

_ROUNDS = 8
_EFFORT = 20
_WORK_EACH = 300_000
_CLOSE_ENOUGH, _ROUGHLY = 2e-4, 3e-3


def feasible_duals(master: Master) -> Floats:
    """The master's duals, scaled where they would make buying a vehicle profitable."""
    problem, duals = master.part.problem, master.duals.copy()
    if problem.fleet_cost:
        fleets, counting = problem.rows["fleet"], problem.rows["counts_vehicles"]
        if (excess := duals[counting].sum() - problem.fleet_cost) > 0:
            duals[np.flatnonzero(counting)[np.argmax(duals[counting])]] -= excess
        earned, room = -np.bincount(fleets, duals), max(0.0, problem.fleet_cost - duals[counting].sum())
        duals[fleets > 0] *= np.minimum(1, room / np.maximum(earned, 1e-300))[fleets[fleets > 0]]
    return duals


def lagrangean_bound(part: Part, duals: Floats, proof: Proof, incumbent: float) -> float:
    """A bound on the part's value, given a schedule of value `incumbent`: a better one has only so many columns."""
    cheapest = part.problem.least_cost()
    most = int(incumbent / cheapest) + 1 if cheapest > 0 and incumbent < FAR else len(proof.least)
    return min(incumbent, float((part.targets * duals).sum() + np.sort(proof.least)[:most].sum()))


def prove_bound(master: Master, incumbent: float, threads: int, budget: Budget, leisure: Budget) -> float:
    """A few rounds of exact pricing at well-solved duals. The columns that they find stay in the master.

    Once `leisure` is spent, a rougher bound will do.
    """
    part, best = master.part, master.part.problem.quick_bound(master.part)
    prover = None if budget.spent else part.problem.prover(part, threads)
    for _ in range(_ROUNDS if prover else 0):
        assert prover is not None
        before = budget.left
        master.solve(_EFFORT)
        duals = feasible_duals(master)
        proof = prover.prove(duals, _WORK_EACH)
        bound = lagrangean_bound(part, duals, proof, incumbent)
        gain, best = bound - best, max(best, bound)
        master.add(proof.columns)
        missing = master.value - best
        hopeless = proof.unfinished > 0 and (gain < 0.2 * missing or missing > 0.03 * master.value)
        close = missing < (_ROUGHLY if leisure.spent else _CLOSE_ENOUGH) * master.value
        if close or hopeless or before - budget.left > budget.left or budget.spent:
            break
    return best


def round_up(bound: float, step: float, scale: float) -> float:
    """The least multiple of the cost step that the bound allows."""
    return math.ceil((bound - TOLERANCE * scale) / step) * step if step and math.isfinite(bound) else bound
