"""Duties for a workload's own blocks, from scratch or close to a reference."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...model.errors import InputError
from ...model.reference import Reference
from ...model.schedule import Duty
from ...model.solution import Solution
from ...model.workload import Workload
from ...rules.judge import Judge
from ...rules.model import Rules
from ..engine.budget import Monitor
from ..engine.columns import Columns, join
from ..engine.construct import Incumbent
from ..engine.formulation import TOLERANCE, Subproblem
from ..engine.rows import slack_cost
from ..engine.search import Search
from ..kernels.compiled import INFINITE_COST, Floats
from .clause_prices import ClauseTrials
from .formulation import DutyFormulation, duty_formulation, limit_sides
from .similarity import one_successor_each, with_similarity, without_rewards

_LOWERING, _MOST_LOWERINGS = 0.45, 4


def solve_on_blocks(
    on_blocks: DutyFormulation, workload: Workload, rules: Rules, search: Search, reference: Reference | None
) -> Solution:
    """The duties for the workload's own blocks."""
    plain = with_custom_rule(on_blocks, workload, rules)

    def explained(solution: Solution, incumbent: Incumbent) -> Solution:
        def model_of(eased: Rules) -> DutyFormulation:
            return with_custom_rule(duty_formulation(workload, eased, on_blocks.tactics), workload, eased)

        solution = with_proof(solution, incumbent, rules, search)
        return solution if search.brief else ClauseTrials(incumbent, plain, model_of, search).added_to(solution)

    if reference is None or not reference.duties:
        incumbent = search.run(Subproblem.whole(plain))
        return explained(_describe(plain, incumbent.columns, workload, rules, None, search), incumbent)
    model = with_similarity(plain, reference, rules)
    frozen, start = _reference_columns(model, workload, rules, reference)
    as_before = join(frozen, start)
    if _still_stands(as_before, model, reference):
        return replace(_describe(plain, as_before, workload, rules, reference, search), stop_reason="unchanged")
    similarity, near = reference.similarity, replace(search, offset=float(frozen.info["cost"].sum()))
    guarded = similarity.most_above is not None and all(duty.cost is not None for duty in reference.duties)

    def solve_near(weight: float, begin: Columns, share: float) -> Columns:
        lowered = replace(reference, similarity=replace(similarity, weight=weight))
        weighted = model if weight == similarity.weight else with_similarity(plain, lowered, rules)
        sub, near.budget = Subproblem.whole(weighted), search.budget.share(share)
        sub.fix(frozen)
        assert weighted.guide is not None
        return near.run(sub, one_successor_each(weighted.guide.reward(begin, None))).columns

    if search.brief:
        columns = one_successor_each(join(frozen, solve_near(similarity.weight, start, 1)))
        return _describe(plain, columns, workload, rules, reference, near)
    # What similarity cost shows only against the problem without it, which is assessed meanwhile.
    aside, weight = replace(search, monitor=Monitor(None), budget=search.budget.share(0.8)), similarity.weight
    with ThreadPoolExecutor(min(2, search.threads)) as pool:
        first = pool.submit(solve_near, weight, start, 0.5 if guarded or search.threads == 1 else 1)
        second = pool.submit(aside.assess, Subproblem.whole(plain), without_rewards(as_before))
        free, assessed = first.result(), second.result()
    affordable = (1 + (similarity.most_above or 0)) * assessed.root.value
    for _ in range(_MOST_LOWERINGS if guarded and assessed.relaxed else 0):
        if plain.value(without_rewards(join(frozen, free))) <= affordable or search.budget.spent:
            break
        weight *= _LOWERING
        free = solve_near(weight, free, 0.6)
    columns = one_successor_each(join(frozen, free))
    solution = _describe(plain, columns, workload, rules, reference, near)
    return explained(solution, replace(assessed, columns=without_rewards(columns)))


def _still_stands(columns: Columns, model: DutyFormulation, reference: Reference) -> bool:
    """Whether the reference is an earlier result whose work, rules and limits are all as they were."""
    costs = [duty.cost for duty in reference.duties if not duty.vanished and duty.cost is not None]
    if not reference.similarity.weight or not columns.size == len(costs) == len(reference.duties):
        return False
    met = slack_cost(model.rows, model.rows["target"] - model.activity(columns), 0.0) == 0
    owners = columns.info["claim"]
    return met and bool((owners >= 0).all() and np.allclose(columns.info["cost"], np.array(costs)[owners], 0, 0.01))


def with_custom_rule(model: DutyFormulation, workload: Workload, rules: Rules) -> DutyFormulation:
    """The problem with the surcharges of the user's own function, which only the judge can apply."""
    if rules.custom is None:
        return model
    judge, plain_judge = Judge(workload, rules), Judge(workload, replace(rules, custom=None))

    @lru_cache(200_000)
    def surcharge(tasks: tuple[int, ...], duty_type: str) -> float:
        verdict = judge.verdict(tasks, duty_type)
        return verdict.cost - plain_judge.verdict(tasks, duty_type).cost if verdict.legal else INFINITE_COST

    def surcharges(columns: Columns) -> Floats:
        types = (rules.types[number].name for number in columns.info["type"])
        return np.array([surcharge(tuple(columns.path(j).tolist()), name) for j, name in enumerate(types)], float)

    return replace(model, surcharge=surcharges)


def _reference_columns(
    model: DutyFormulation, workload: Workload, rules: Rules, reference: Reference
) -> tuple[Columns, Columns]:
    """The frozen duties, and the others that are still legal."""
    duties = [duty for duty in reference.duties if duty.tasks]
    paths, numbers = [duty.tasks for duty in duties], {kind.name: number for number, kind in enumerate(rules.types)}
    as_typed = model.price(paths, np.array([numbers.get(duty.duty_type or "", -1) for duty in duties], int))
    columns = model.price(paths, np.where(as_typed.info["cost"] < INFINITE_COST, as_typed.info["type"], -1))
    legal = columns.info["cost"] < INFINITE_COST
    frozen = np.array([duty.id in reference.similarity.frozen for duty in duties], bool)
    for duty in (duties[index] for index in np.flatnonzero(frozen & ~legal)):
        faults = "; ".join(Judge(workload, rules).verdict(duty.tasks).faults)
        raise InputError(f"Duty {duty.id} is frozen, but is no longer legal: it {faults}. Unfreeze it.")
    return columns.take(frozen), columns.take(legal & ~frozen)


def _describe(
    plain: DutyFormulation,
    columns: Columns,
    workload: Workload,
    rules: Rules,
    reference: Reference | None,
    search: Search,
) -> Solution:
    paths = [columns.path(column) for column in range(columns.size)]
    # A dearer type than need be serves only to meet a limit, or to stay as before.
    typed = plain.price(paths, columns.info["type"] if rules.schedule_limits or reference else None)
    duties = [
        Duty(
            tuple(path.tolist()), rules.types[number].name, "", reference.duties[r].id if reference and r >= 0 else None
        )
        for path, number, r in zip(paths, typed.info["type"], columns.info["claim"], strict=True)
    ]
    soft_missing = np.where(plain.rows["hard"], 0, plain.rows["target"] - plain.activity(typed))
    return Solution(
        workload=workload,
        duties=tuple(sorted(duties, key=lambda duty: duty.tasks)),
        uncovered=tuple(np.setdiff1d(np.arange(len(workload.tasks)), columns.nodes).tolist()),
        objective=float(typed.costs.sum()) + slack_cost(plain.rows, soft_missing, 0.0),
        bound=None,
        estimate=None,
        optimal=False,
        stop_reason=search.stop_reason,
    )


def with_proof(solution: Solution, incumbent: Incumbent, rules: Rules, search: Search, offset: float = 0.0) -> Solution:
    """Add what the draft's bound and duals say. They count the price of what is unmet, which the objective does not."""
    model, duals, tasks = incumbent.sub.model, incumbent.root.duals, len(solution.workload.tasks)
    missing = np.where(model.rows["hard"], model.rows["target"] - model.activity(incumbent.columns), 0)
    uncovered_price = slack_cost(model.rows[:tasks], missing[:tasks], 0.0)
    limits_met = slack_cost(model.rows[tasks:], missing[tasks:], 0.0) == 0
    bound, estimate = (value + offset - uncovered_price for value in (incumbent.bound, incumbent.root.value))
    if limits_met:
        bound = search.checked(bound, solution.objective, model.what)
    optimal = limits_met and not solution.uncovered and bound >= solution.objective - TOLERANCE * model.scale
    sides = limit_sides(rules, solution.workload)
    prices = {
        limit.name: abs(float(dual)) * (incumbent.columns.size if limit.mean_of else 1)
        for (limit, _, _), dual in zip(sides, duals[model.coefficients.limit_rows], strict=False)
        if abs(dual) > 1e-5 * model.scale
    }
    return replace(
        solution,
        bound=solution.objective if optimal else bound if limits_met and bound > 0 else None,
        estimate=min(estimate, solution.objective)
        if incumbent.relaxed and limits_met and not solution.uncovered
        else None,
        optimal=optimal,
        stop_reason="optimal" if optimal else solution.stop_reason,
        task_prices=tuple(duals[:tasks].tolist()) if incumbent.relaxed else (),
        limit_prices=tuple(prices.items()) if incumbent.relaxed and limits_met else (),
    )
