"""What a search's bound and duals say of a schedule."""

from dataclasses import replace

import numpy as np

from ...schedule.solution import MarginalCosts, Proof, Solution
from ..engine.construct import Incumbent
from ..engine.formulation import TOLERANCE
from ..engine.rows import slack_cost
from ..engine.search import Search
from .formulation import limit_sides


def with_proof(solution: Solution, best: Incumbent, search: Search, *, is_pinned: bool = False) -> Solution:
    """Add the bound and the marginal costs. The engine's values hold the price of what is unmet, which is taken off."""
    model, objective, tasks = best.sub.model, solution.objective, len(solution.schedule.workload.tasks)
    missing = np.where(model.rows["hard"], best.sub.targets - model.activity(best.columns), 0)
    # A bound says nothing of a schedule that misses a hard limit.
    if slack_cost(model.rows[tasks:], missing[tasks:], 0.0) or any(own.is_fault for own in solution.schedule.limits):
        return replace(solution, prices=_marginal_costs(solution, best)._replace(limits=()))
    uncovered_price, is_complete = slack_cost(model.rows[:tasks], missing[:tasks], 0.0), not solution.schedule.uncovered
    value, estimate = (own + search.offset - uncovered_price for own in (best.bound, best.root.value))
    value = search.checked(value, objective, model.what)
    is_reached = is_complete and bool(value >= objective - TOLERANCE * model.scale)
    bound = objective if is_reached else min(value, objective) if value > 0 else None
    if is_pinned:
        proof = Proof(converged=best.converged, pinned_bound=bound)
    else:
        # The relaxation is solved only roughly, and its true value is never above a schedule's.
        proof = Proof(
            bound, is_reached, best.converged, min(estimate, objective) if best.relaxed and is_complete else None
        )
    if is_reached:
        solution = replace(solution, stop_reason="optimal under pins" if is_pinned else "optimal")
    return replace(solution, proof=proof, prices=_marginal_costs(solution, best))


def _marginal_costs(solution: Solution, best: Incumbent) -> MarginalCosts:
    if not best.relaxed:
        return MarginalCosts()
    schedule, model, duals = solution.schedule, best.sub.model, best.root.duals
    sides = limit_sides(schedule.problem.day_rules, schedule.workload)
    limits = {
        limit.name: abs(float(dual)) * (len(schedule.duties) if limit.mean_of else 1)
        for (limit, _, _), dual in zip(sides, duals[model.coefficients.limit_rows], strict=False)
        if abs(dual) > 1e-5 * model.scale
    }
    return MarginalCosts(tuple(duals[: len(schedule.workload.tasks)].tolist()), tuple(limits.items()))
