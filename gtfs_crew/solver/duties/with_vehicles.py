"""Integrated vehicle and crew scheduling, starting from the sequential solution: the duties on the given blocks."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...model.reference import Reference
from ...model.schedule import Duty
from ...model.solution import Settings
from ...model.workload import Workload
from ...schedule.problem import Problem
from ...schedule.schedule import Schedule
from ...schedule.solution import Proof, Solution
from ...schedule.succession import succeeding
from ...vehicles.charging import topped_up
from ...vehicles.check import vehicle_faults
from ...vehicles.choices import blocks_of_links, most_at_once, needs_more, road_links, spans_by_fleet
from ...vehicles.exchanges import Exchanges
from ...vehicles.tasks import with_blocks
from ..engine.budget import Budget
from ..engine.columns import Columns, join
from ..engine.construct import Incumbent, WarmStart
from ..engine.formulation import TOLERANCE, Subproblem
from ..engine.master import Master
from ..engine.search import RoundingHeuristic, Search
from ..kernels.compiled import INFINITE_COST, Mask
from .link_proof import LinkProof
from .on_blocks import DutySolver
from .proof import with_proof
from .reblocking import FAINT, reblocked
from .similarity import one_successor_each, with_similarity
from .vehicle_model import IntegratedModel, integrated_model, within_batteries
from .vehicle_nodes import leg_of

_REBLOCKING = RoundingHeuristic(share=0.55, rounds=150)
_GUIDANCE = RoundingHeuristic(share=0.25, rounds=40)
"""Duties cut afresh on new blocks would be far from a reference, and new blocks might not suit the batteries."""
_FOR_GIVEN_BLOCKS = 0.3
"""Of the time, if the duties on them are good by then."""
_FOR_NEW_BLOCKS = 0.4
"""Of the time that the relaxation leaves, at least."""
CUT_SHORT = (
    "The duties on the given blocks were still improving when the links got their turn, so the saving may be a little "
    "overstated. To measure it, compare with a run that keeps the blocks."
)
_PINS_AT_FAULT = "No link was changed, because a pinned duty is illegal or shares a task with another."


class _Appraisal(NamedTuple):
    """What the judge makes of a schedule with its vehicles."""

    objective: float
    is_allowed: bool
    """Its duties are legal, and it has no more vehicles out than it may."""
    excess: float
    """Over the hard limits on the schedule."""


def solve_with_vehicles(
    solver: DutySolver,
    search: Search,
    start: Schedule,
    reference: Reference | None,
    on_better: Callable[[Schedule], None] | None,
) -> Solution:
    """Duties and blocks, never worse than the sequential solution by the objective that counts vehicles too."""
    # Links get time only once the duties are good: with less, the result would be dearer than keeping the blocks, and
    # flatter the saving. Without a limit this is the very search that keeps them.
    first = replace(search, settings=replace(search.settings, exact=False), brief=search.budget.limited)
    if first.brief and reference is None and not start.workload.equipment:
        first.hands_over = search.budget.share(_FOR_GIVEN_BLOCKS)
    sequential = solver.solve(first, start, reference, on_better)
    was_cut_short = sequential.stop_reason == "time limit"
    schedule = sequential.schedule
    given = _appraise(schedule, schedule.workload, search.settings)
    best = replace(sequential, objective=given.objective, sequential_cost=schedule.cost, proof=Proof())
    if (
        sequential.stop_reason == "unchanged"
        and reference is not None
        and _had_the_same_mode(reference, search.settings)
    ):
        return best
    tasks = [task for duty in schedule.duties for task in duty.tasks]
    if start.duties and (not given.is_allowed or len(tasks) > len(set(tasks))):
        search.notes.append(_PINS_AT_FAULT)
    elif not search.budget.spent:
        solution = _IntegratedSearch(solver, search, best, reference).run(given)
        if was_cut_short and solution.sequential_cost != solution.schedule.cost:
            search.notes.append(CUT_SHORT)
        return solution
    return replace(best, stop_reason=search.stop_reason)


def _had_the_same_mode(reference: Reference, settings: Settings) -> bool:
    """Whether the reference's links were already planned as these settings would plan them."""
    recorded = reference.stored.record.settings if reference.stored.record else {}
    return (recorded.get("vehicles"), bool(recorded.get("peak_only"))) == (settings.vehicles, settings.peak_only)


class _IntegratedSearch:
    """The search for links and duties together. Pinned and frozen duties stay as the sequential solution has them."""

    def __init__(self, solver: DutySolver, search: Search, sequential: Solution, reference: Reference | None) -> None:
        self._search, self._sequential, self._reference = search, sequential, reference
        settings, given = search.settings, sequential.schedule.workload
        self._exchanges = exchanges = Exchanges(given) if given.equipment else None
        self._relinks = relinks = settings.strategy.relinks or exchanges is not None
        on_blocks, self._warm, rules = solver.model, solver.warm, solver.model.rules
        if settings.strategy.from_scratch:
            rules = replace(rules, vehicles=replace(rules.vehicles, per_change=0.0))
        on_blocks = replace(on_blocks, task_prices=sequential.prices.tasks)
        self._model_of = partial(
            integrated_model, on_blocks, given, rules, relink=relinks, peak_only=settings.peak_only
        )
        self._joint = self._model_of(exchanges=exchanges)
        self._model = self._joint.model if reference is None else with_similarity(self._joint.model, reference)

    def run(self, given: _Appraisal) -> Solution:
        model, joint, sequential = self._model, self._joint, self._sequential
        workload, duties = sequential.schedule.workload, sequential.schedule.duties
        types = np.array([model.type_numbers[duty.duty_type or ""] for duty in duties], int)
        columns = model.price([joint.path(workload, duty.tasks) for duty in duties], types)
        stays = self._pinned_or_frozen() | ~columns.are_legal()
        staying, first = columns.take(stays), columns.take(~stays)
        # Work that no duty holds keeps its vehicle, as if a duty that counts for nothing did it.
        leftovers = model.price([joint.path(workload, [task]) for task in sequential.schedule.uncovered])
        best = self._search_beside(staying, leftovers, first)
        together = self._read_off(one_successor_each(join(staying, best.columns)), leftovers)
        rewards = best.columns.info["reward"].sum() - first.info["reward"].sum()
        solution = replace(self._better_of(together, given, rewards), stop_reason=self._search.stop_reason)
        if leftovers.size or staying.size or self._reference is not None or self._exchanges:
            return solution
        proven = with_proof(solution, best, self._search)
        return replace(proven, prices=proven.prices._replace(tasks=solution.prices.tasks))

    def _pinned_or_frozen(self) -> Mask:
        schedule, reference = self._sequential.schedule, self._reference
        pinned = schedule.pins.locked.union(name for name, count in schedule.pins.beginnings.items() if count)
        frozen = {old.tasks for old in reference.duties if old.id in reference.similarity.frozen} if reference else ()
        tied = {
            schedule.problem.position_of.get(name) for pin in schedule.pins.on_work for name in pin.first + pin.second
        }
        stays = (
            duty.id in pinned or duty.tasks in frozen or not tied.isdisjoint(duty.tasks) for duty in schedule.duties
        )
        return np.array(list(stays), bool)

    def _search_beside(self, staying: Columns, leftovers: Columns, first: Columns) -> Incumbent:
        """Solve what the staying duties and the leftover work leave."""
        model, joint, search, fixed = self._model, self._joint, self._search, join(staying, leftovers)
        if self._exchanges:
            model = within_batteries(model, joint, self._exchanges, fixed)
        sub, limits = (
            Subproblem.whole(replace(model, provable=model.provable and not fixed.size)),
            model.coefficients.limit_rows,
        )
        sub.fix(fixed)
        sub.targets[limits] += model.activity(leftovers)[limits]
        costs = staying.info["cost"]
        search.offset = joint.offset + float(costs[costs < INFINITE_COST].sum())
        if self._relinks and not (self._reference or self._exchanges):
            return self._relink(sub, fixed, first)
        return search.run(sub, one_successor_each(first), _GUIDANCE if self._relinks else None)

    def _relink(self, sub: Subproblem, fixed: Columns, first: Columns) -> Incumbent:
        """Round the relaxation to blocks, and improve their duties. The bound is proven beside that."""
        search, joint, given = self._search, self._joint, self._sequential.schedule.workload
        proof, began = LinkProof(search, joint, partial(self._model_of, for_proof=True)), time.monotonic()
        search.warm = self._warm and _carried_to(joint, given, self._warm)

        def rounding(root: Master, budget: Budget) -> Columns:
            seconds = time.monotonic() - began
            # Duties on the new blocks take about as long as the relaxation did, and neighbourhoods gain little.
            share = max(_FOR_NEW_BLOCKS, seconds / max(budget.left, 1e-9))
            columns = reblocked(joint, given, fixed, search, root, budget.share(share))
            if not fixed.size:
                proof.begin(root, min(joint.model.value(first), joint.model.value(columns)), seconds)
            return columns

        with proof:
            return proof.added_to(search.run(sub, first, _REBLOCKING._replace(rounding=rounding)))

    def _read_off(self, columns: Columns, leftovers: Columns) -> Solution:
        """The blocks that the duties drive, and the duties as tasks of those blocks."""
        before, model, reference, both = (
            self._sequential.schedule,
            self._model,
            self._reference,
            join(columns, leftovers),
        )
        given, paths = before.workload, [both.path(column).tolist() for column in range(both.size)]
        previous, given_links = self._joint.previous_trips(paths), road_links(given)
        for task in before.uncovered:  # Without a relief point there is no pickup to tell where its vehicle came from.
            if (trip := leg_of(given, task).trip) in given_links:
                previous[trip] = given_links[trip]
        if self._exchanges:
            workload = topped_up(with_blocks(given, self._exchanges.blocks(previous)))
        else:
            workload = with_blocks(given, blocks_of_links(given, previous, join_all=not self._relinks))
        problem = Problem(workload, before.problem.rules)
        moved = [problem.position_of.get(task.id, -1) for task in given.tasks]
        keeps_types = model.rules.schedule_limits or reference or before.pins.locked
        duties = [
            Duty(
                tuple(sorted(moved[model.task_of[node]] for node in path if model.is_task[node])),
                model.rules.types[info["type"]].name if keeps_types else None,
                reference_id=reference.duties[info["claim"]].id if reference and info["claim"] >= 0 else None,
            )
            for path, info in zip(paths, columns.info, strict=False)
        ]
        schedule = succeeding(before, Schedule.of(problem, sorted(duties, key=lambda duty: duty.tasks)))
        by_task = dict(zip(moved, self._sequential.prices.tasks, strict=False))
        prices = self._sequential.prices._replace(tasks=tuple(by_task[task] for task in sorted(by_task)))
        return replace(self._sequential, schedule=schedule, prices=prices)

    def _better_of(self, together: Solution, given: _Appraisal, rewards: float) -> Solution:
        """The integrated solution, if it is allowed and no worse than the sequential one."""
        before, after = self._sequential.schedule, together.schedule
        if vehicle_faults(after.workload) or len(after.uncovered) > len(before.uncovered):
            return self._sequential
        found, links = _appraise(after, before.workload, self._search.settings), road_links(after.workload)
        objective = found.objective + sum(self._joint.prices[tail, head] for head, tail in links.items())
        is_no_dearer = objective - rewards <= given.objective + TOLERANCE * self._model.scale
        # To meet hard limits that the given blocks miss is worth any cost.
        if not (found.is_allowed and (is_no_dearer or found.excess < given.excess or not given.is_allowed)):
            return self._sequential
        sequential_cost = after.cost if links == road_links(before.workload) else before.cost
        return replace(together, objective=objective, sequential_cost=sequential_cost)


def _carried_to(joint: IntegratedModel, given: Workload, warm: WarmStart) -> WarmStart:
    """The relaxation of the given blocks, in the integrated model."""
    is_used, duals = warm.x > FAINT, joint.model.first_duals()
    columns = joint.columns_of(given, warm.columns.take(is_used))
    duals[: len(warm.duals)] = warm.duals
    return WarmStart(columns, warm.x[is_used], duals).only(Columns.are_legal)


def _appraise(schedule: Schedule, given: Workload, settings: Settings) -> _Appraisal:
    workload, costs, relinks = schedule.workload, schedule.problem.day_rules.vehicles, settings.strategy.relinks
    spans, before = spans_by_fleet(workload), spans_by_fleet(given)
    links, old_links = road_links(workload), road_links(given)
    objective = schedule.cost + schedule.penalty
    objective += costs.per_minute * sum(end - start for outings in spans.values() for start, end in outings) / 60
    if relinks:
        objective += costs.per_change * sum(links.get(trip) != old_links.get(trip) for trip in range(len(given.trips)))
    else:
        objective += costs.fixed * sum(map(most_at_once, spans.values()))
    if settings.peak_only:
        grown = any(most_at_once(spans[fleet]) > most_at_once(before[fleet]) for fleet in spans)
    else:
        grown = relinks and any(needs_more(spans[fleet], before[fleet]) for fleet in spans)
    is_allowed = all(verdict.legal for verdict in schedule.verdicts) and not grown
    return _Appraisal(objective, is_allowed, sum(state.excess for state in schedule.limits if state.is_fault))
