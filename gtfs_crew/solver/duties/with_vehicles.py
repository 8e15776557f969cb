"""Vehicles and duties together, starting from the duties on the given blocks."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...model.reference import Reference
from ...model.schedule import Duty
from ...model.solution import Settings, Solution
from ...model.workload import Workload
from ...rules.judge import Judge
from ...rules.model import Rules
from ...rules.schedule_limits import limit_states
from ...vehicles.charging import topped_up
from ...vehicles.check import vehicle_faults
from ...vehicles.choices import blocks_of_links, most_at_once, needs_more, road_links, spans_by_fleet
from ...vehicles.exchanges import Exchanges
from ...vehicles.tasks import with_blocks
from ..engine.columns import Columns, join
from ..engine.formulation import TOLERANCE, Subproblem
from ..engine.search import RoundingHeuristic, Search
from ..kernels.compiled import INFINITE_COST
from .formulation import DutyFormulation
from .on_blocks import solve_on_blocks, with_proof
from .reblocking import reblocked
from .similarity import one_successor_each, with_similarity
from .vehicle_model import IntegratedModel, integrated_model, within_batteries
from .vehicle_nodes import leg_of

_REBLOCKING = RoundingHeuristic(share=0.55, rounds=150)
_GUIDANCE = RoundingHeuristic(share=0.25, rounds=40)
"""Duties cut afresh on new blocks would be far from a reference, and new blocks might not suit the batteries."""


class Appraisal(NamedTuple):
    """What the judge makes of a solution."""

    crew_cost: float
    objective: float
    """Infinite if a duty or the vehicles are not allowed."""
    excess: float
    """Over the hard limits on the schedule."""


def solve_with_vehicles(
    on_blocks: DutyFormulation, workload: Workload, rules: Rules, search: Search, reference: Reference | None
) -> Solution:
    """Never worse than the sequential solution, by the objective that counts vehicles too."""
    settings, exchanges = search.settings, Exchanges(workload) if workload.equipment else None
    relink = settings.strategy.relinks or exchanges is not None
    if settings.strategy.from_scratch:
        rules = replace(rules, vehicles=replace(rules.vehicles, per_change=0.0))
    # Links get only the time that is left once the duties have stopped improving: a share of it would end dearer than
    # keeping the blocks, and flatter the saving. Without a limit this is the very search that keeps them.
    first = replace(search, settings=replace(search.settings, exact=False), brief=search.budget.limited)
    sequential = solve_on_blocks(on_blocks, workload, rules, first, reference)
    given = _appraise(sequential, workload, rules, settings)
    best = replace(sequential, objective=given.objective, sequential_cost=given.crew_cost)
    best = replace(best, bound=None, estimate=None, optimal=False)
    if search.budget.spent:
        return replace(best, stop_reason=search.stop_reason)
    on_blocks = replace(on_blocks, task_prices=sequential.task_prices)
    joint = integrated_model(
        on_blocks, workload, rules, relink=relink, peak_only=settings.peak_only, exchanges=exchanges
    )
    model = joint.model if reference is None else with_similarity(joint.model, reference, rules)
    numbers = {kind.name: number for number, kind in enumerate(rules.types)}
    types = np.array([numbers[duty.duty_type or ""] for duty in sequential.duties], int)
    start = model.price([joint.path(workload, duty.tasks) for duty in sequential.duties], types)
    frozen = reference.similarity.frozen if reference else frozenset()
    frozen_work = {old.tasks for old in reference.duties if old.id in frozen} if reference else set()
    stays = (start.info["cost"] >= INFINITE_COST) | np.array(
        [duty.tasks in frozen_work for duty in sequential.duties], bool
    )
    # Work that no duty holds keeps its vehicle, as if a duty that counts for nothing did it.
    leftovers = model.price([joint.path(workload, [task]) for task in sequential.uncovered])
    fixed = join(start.take(stays), leftovers)
    if exchanges:
        model = within_batteries(model, joint, exchanges, fixed)
    sub = Subproblem.whole(replace(model, provable=model.provable and not stays.any() and not leftovers.size))
    sub.fix(fixed)
    sub.targets[model.coefficients.limit_rows] += model.activity(leftovers)[model.coefficients.limit_rows]
    search.offset = joint.offset + float(
        np.where(start.info["cost"] < INFINITE_COST, start.info["cost"], 0)[stays].sum()
    )
    reblocking = _REBLOCKING._replace(rounding=partial(reblocked, joint, workload, fixed, search))
    heuristic = None if not relink else _GUIDANCE if reference or exchanges else reblocking
    incumbent = search.run(sub, one_successor_each(start.take(~stays)), heuristic)
    columns = one_successor_each(join(start.take(stays), incumbent.columns))
    together = _read_off(joint, columns, leftovers, best, rules, reference, relink, exchanges)
    if not vehicle_faults(together.workload) and len(together.uncovered) <= len(best.uncovered):
        found = _appraise(together, workload, rules, settings)
        haste = sum(joint.prices[before, after] for after, before in road_links(together.workload).items())
        found = found._replace(objective=found.objective + haste)
        rewards = incumbent.columns.info["reward"].sum() - start.take(~stays).info["reward"].sum()
        # To meet hard limits that the given blocks miss is worth any cost.
        mends = found.objective < np.inf and found.excess < given.excess
        if mends or found.objective - rewards <= given.objective + TOLERANCE * model.scale:
            best = replace(together, objective=found.objective)
            if road_links(best.workload) == road_links(workload):
                best = replace(best, sequential_cost=found.crew_cost)
    best = replace(best, stop_reason=search.stop_reason)
    if leftovers.size or stays.any() or reference is not None or exchanges:
        return best
    return replace(with_proof(best, incumbent, rules, search, joint.offset), task_prices=best.task_prices)


def _read_off(
    joint: IntegratedModel,
    columns: Columns,
    leftovers: Columns,
    sequential: Solution,
    rules: Rules,
    reference: Reference | None,
    relink: bool,
    exchanges: Exchanges | None,
) -> Solution:
    """The blocks that the duties drive, and the duties as tasks of those blocks."""
    given, both = sequential.workload, join(columns, leftovers)
    paths = [both.path(column).tolist() for column in range(both.size)]
    previous, given_links = joint.previous_trips(paths), road_links(given)
    for task in sequential.uncovered:  # Without a relief point there is no pickup to tell where its vehicle came from.
        if (trip := leg_of(given, task).trip) in given_links:
            previous[trip] = given_links[trip]
    if exchanges:
        workload = topped_up(with_blocks(given, exchanges.blocks(previous)))
    else:
        workload = with_blocks(given, blocks_of_links(given, previous, join_all=not relink))
    positions = {task.id: position for position, task in enumerate(workload.tasks)}
    moved = [positions.get(task.id, -1) for task in given.tasks]
    duties = [
        Duty(
            tuple(sorted(moved[joint.model.task_of[node]] for node in path if joint.model.is_task[node])),
            rules.types[info["type"]].name if rules.schedule_limits or reference else None,
            reference_id=reference.duties[info["claim"]].id if reference and info["claim"] >= 0 else None,
        )
        for path, info in zip(paths, columns.info, strict=False)
    ]
    prices = dict(zip(moved, sequential.task_prices, strict=False))
    return replace(
        sequential,
        workload=workload,
        duties=tuple(sorted(duties, key=lambda duty: duty.tasks)),
        uncovered=tuple(sorted(set(range(len(workload.tasks))) - {task for duty in duties for task in duty.tasks})),
        task_prices=tuple(prices[task] for task in sorted(prices)),
    )


def _appraise(solution: Solution, given: Workload, rules: Rules, settings: Settings) -> Appraisal:
    workload, costs, relink = solution.workload, rules.vehicles, settings.strategy.relinks
    judge = Judge(workload, rules)
    verdicts = [judge.verdict(duty.tasks, duty.duty_type) for duty in solution.duties]
    spans, before = spans_by_fleet(workload), spans_by_fleet(given)
    links, old_links = road_links(workload), road_links(given)
    crew_cost = sum(verdict.cost for verdict in verdicts)
    objective = crew_cost + sum(verdict.penalty for verdict in verdicts)
    states = limit_states(workload, rules, verdicts)
    objective += sum(state.penalty for state in states)
    objective += costs.per_minute * sum(end - start for outings in spans.values() for start, end in outings) / 60
    if relink:
        objective += costs.per_change * sum(links.get(trip) != old_links.get(trip) for trip in range(len(given.trips)))
    else:
        objective += costs.fixed * sum(map(most_at_once, spans.values()))
    if settings.peak_only:
        grown = any(most_at_once(spans[fleet]) > most_at_once(before[fleet]) for fleet in spans)
    else:
        grown = relink and any(needs_more(spans[fleet], before[fleet]) for fleet in spans)
    allowed = all(verdict.legal for verdict in verdicts) and not grown
    return Appraisal(crew_cost, objective if allowed else np.inf, sum(s.excess for s in states if s.is_fault))
