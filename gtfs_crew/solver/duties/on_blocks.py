"""Duties for a workload's own blocks: from scratch, from a given schedule, or close to a reference."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ...model.errors import InputError
from ...model.reference import Reference
from ...model.schedule import Duty, Pin
from ...rules.lateness import LATENESS
from ...rules.model import Rules
from ...schedule.pins import broken_pins, describe
from ...schedule.problem import Problem
from ...schedule.schedule import Schedule, judge_duty
from ...schedule.solution import Proof, Solution
from ...schedule.succession import succeeding
from ..engine.budget import Monitor
from ..engine.columns import NO_COLUMNS, Columns, join
from ..engine.construct import Incumbent, WarmStart
from ..engine.rows import slack_cost
from ..engine.search import Search
from ..engine.tactics import Tactics
from ..kernels.compiled import INFINITE_COST
from .clause_prices import ClauseTrials
from .formulation import DutyFormulation, dearest_duty, duty_formulation, with_custom_rule
from .pins import PinnedStart, hopeless_pins
from .proof import with_proof
from .similarity import one_successor_each, with_similarity, without_rewards

_NO_DUTY = "no legal duty was found that keeps it beside the other pins"
_LOWERING, _MOST_LOWERINGS = 0.45, 4
_FOR_FIRST_WEIGHT, _FOR_LOWER_WEIGHT, _FOR_BOUND = 0.5, 0.6, 0.8
"""With a reference, each step's share of the time that is left."""
_DEARER_LIMITS, _DEARER_TASKS = 10, 500
"""In a second search, slack is priced in the dearest duties in place of typical ones, and so many times as high."""
_FOR_DOUBTFUL_PINS = 0.7
"""Where a pin may leave work open, the share of the time for the search that keeps it."""
_LIKELIEST_TO_STRAND = ("together", "no_relief", "apart")
"""Pins are given up kind by kind, so that one which cannot hold does not take others on the same trip with it."""
_VERDICTS_KEPT = 5000


class DutySolver:
    """Solves one problem on its blocks, and keeps its graph, columns and duals from one call to the next."""

    def __init__(self, problem: Problem, tactics: Tactics) -> None:
        self.problem, self._tactics = problem, tactics
        self.model = self.model_under(problem.day_rules)
        self.warm: WarmStart | None = None
        self.judged = lru_cache(_VERDICTS_KEPT)(partial(judge_duty, problem.judge))

    def model_under(self, rules: Rules) -> DutyFormulation:
        workload = self.problem.workload
        return with_custom_rule(duty_formulation(workload, rules, self._tactics), workload, rules)

    def solve(
        self, search: Search, start: Schedule, reference: Reference | None, on_better: Callable[[Schedule], None] | None
    ) -> Solution:
        """Search, and once more at higher prices if something stays unmet that may be within reach.

        `on_better` is called on the thread that supervises the search.
        """
        frozen = (
            {old.id: old.tasks for old in reference.duties if old.id in reference.similarity.frozen}
            if reference
            else {}
        )
        budget, waived = search.budget, hopeless_pins(start, frozen)
        solution = self._covering(search, start, waived, reference, on_better)
        solution = self._at_higher_prices(replace(search, budget=budget), start, waived, reference, solution)
        schedule = solution.schedule
        if not (broken := broken_pins(schedule.pins, self.problem, schedule.duties)):
            return solution
        for pin, _ in broken:
            reason = waived.get(pin, _NO_DUTY)
            search.notes.append(f"The pin to {describe(pin, self.problem)} could not be kept: {reason}.")
        is_proven = solution.stop_reason in ("optimal", "optimal under pins")
        return replace(solution, proof=Proof(), stop_reason="no progress" if is_proven else solution.stop_reason)

    def _covering(
        self,
        search: Search,
        start: Schedule,
        waived: dict[Pin, str],
        reference: Reference | None,
        on_better: Callable[[Schedule], None] | None,
    ) -> Solution:
        """Search under the pins. Covering the work comes first, so those that leave some open join the `waived`."""
        pinned = PinnedStart(start, self.model, waived)
        first = replace(search, budget=search.budget.share(_FOR_DOUBTFUL_PINS)) if pinned.may_strand_work() else search
        solution = _Call(self, first, pinned, reference, on_better).run()
        tried: dict[Pin, str] = {}
        for kind in _LIKELIEST_TO_STRAND:
            left_out = set(solution.schedule.uncovered)
            stuck = [tie.pin for tie in pinned.ties if tie.pin.kind == kind and not left_out.isdisjoint(tie.tasks)]
            if not stuck:
                continue
            tried |= dict.fromkeys(stuck, _NO_DUTY)
            freer = PinnedStart(solution.schedule, self.model, waived | tried)
            second = _Call(self, replace(search), freer, reference, on_better).run()
            if len(second.schedule.uncovered) < len(left_out):
                solution = second
                waived |= tried
        return solution

    def _at_higher_prices(
        self, search: Search, start: Schedule, waived: dict[Pin, str], reference: Reference | None, solution: Solution
    ) -> Solution:
        budget = search.budget
        if budget.spent or not self._may_be_underpriced(solution):
            return solution
        dearest = dearest_duty(self.model, [duty.tasks for duty in solution.schedule.duties])
        factor = max(1.0, dearest / self.model.scale)
        strict = self.model.with_dearer_slack(_DEARER_LIMITS * factor, _DEARER_TASKS * factor)
        second = _Call(self, search, PinnedStart(start, strict, waived), reference, None).run()
        if _shortfall(second.schedule) >= _shortfall(solution.schedule):
            return replace(solution, stop_reason=second.stop_reason) if budget.spent else solution
        self.model = strict
        return second

    def _may_be_underpriced(self, solution: Solution) -> bool:
        """Whether it may have missed a hard limit, or left a task out, only because that was cheaper."""
        schedule = solution.schedule
        is_missed = any(state.is_fault for state in schedule.limits) and not (solution.miss and solution.miss.proven)
        alone = self.model.price([[task] for task in schedule.uncovered]).costs
        return self.model.slack_factor == 1 and (is_missed or bool((alone < INFINITE_COST).any()))

    def learn_from(self, search: Search) -> None:
        self.warm = search.learned(self.warm or WarmStart(NO_COLUMNS, np.zeros(0), self.model.first_duals()))


def _shortfall(schedule: Schedule) -> tuple[int, int]:
    """The tasks that are left out, and the hard limits that are missed."""
    return len(schedule.uncovered), sum(state.is_fault for state in schedule.limits)


class _Call:
    """The steps of one call of a `DutySolver`."""

    def __init__(
        self,
        solver: DutySolver,
        search: Search,
        start: PinnedStart,
        reference: Reference | None,
        on_better: Callable[[Schedule], None] | None,
    ) -> None:
        self._solver, self._search, self._start, self._on_better = solver, search, start, on_better
        self._model, self._reference = start.model, reference if reference and reference.duties else None
        self._similar = self._model if self._reference is None else with_similarity(self._model, self._reference)
        self._verdicts = {(duty.tasks, duty.duty_type): verdict for duty, verdict in start.schedule.judged}
        search.offset = float(start.held_columns.info["cost"].sum())
        search.warm = solver.warm and solver.warm.only(start.admits)

    def run(self) -> Solution:
        return self._at_least_cost() if self._reference is None else self._close_to(self._reference)

    def _at_least_cost(self) -> Solution:
        search, sub, first = self._search, self._start.subproblem(self._model), self._start.first_solution()
        search.on_better = self._reporter(NO_COLUMNS)
        best = search.run(sub, first)
        self._solver.learn_from(search)
        # A miss of a hard limit only has a price, which a saving may outweigh.
        if first.size and sub.is_met_by(first) and not sub.is_met_by(best.columns):
            best = replace(best, columns=first)
        return self._explained(self._solution(best.columns, search), best)

    def _close_to(self, reference: Reference) -> Solution:
        search, similarity = self._search, reference.similarity
        frozen, first = self._reference_columns(reference)
        as_before = join(frozen, first)
        if not self._start.schedule.duties and self._still_stands(as_before, reference):
            return replace(self._solution(as_before, search), stop_reason="unchanged")
        near = replace(search, offset=search.offset + float(frozen.info["cost"].sum()))
        near.on_better = self._reporter(frozen)
        solve_near = partial(self._solve_near, near, reference, frozen)
        if search.brief:
            return self._solution(one_successor_each(join(frozen, solve_near(similarity.weight, first, 1))), near)
        # What similarity cost shows only against the problem without it, which is assessed meanwhile.
        aside, weight = (
            replace(search, monitor=Monitor(None), budget=search.budget.share(_FOR_BOUND)),
            similarity.weight,
        )
        is_guarded = similarity.most_above is not None and all(duty.cost is not None for duty in reference.duties)
        sub = self._start.subproblem(self._model)
        with ThreadPoolExecutor(min(2, search.threads)) as pool:
            solving = pool.submit(
                solve_near, weight, first, _FOR_FIRST_WEIGHT if is_guarded or search.threads == 1 else 1
            )
            assessing = pool.submit(aside.assess, sub, without_rewards(as_before))
            free, assessed = solving.result(), assessing.result()
        self._solver.learn_from(aside)
        affordable = (1 + (similarity.most_above or 0)) * (assessed.root.value + search.offset) - search.offset
        for _ in range(_MOST_LOWERINGS if is_guarded and assessed.relaxed else 0):
            if self._model.value(without_rewards(join(frozen, free)), sub.targets) <= affordable or search.budget.spent:
                break
            weight *= _LOWERING
            free = solve_near(weight, free, _FOR_LOWER_WEIGHT)
        columns = one_successor_each(join(frozen, free))
        return self._explained(self._solution(columns, near), replace(assessed, columns=without_rewards(columns)))

    def _solve_near(
        self, near: Search, reference: Reference, frozen: Columns, weight: float, first: Columns, share: float
    ) -> Columns:
        """The duties besides the frozen ones, with this weight on similarity."""
        model = with_similarity(
            self._model, replace(reference, similarity=replace(reference.similarity, weight=weight))
        )
        assert model.guide is not None
        sub, near.budget = self._start.subproblem(model), self._search.budget.share(share)
        sub.fix(frozen)
        if (warm := self._search.warm) is not None:
            duals = np.append(warm.duals, np.zeros(len(model.rows) - len(warm.duals)))
            near.warm = WarmStart(model.guide.reward(warm.columns, None), warm.x, duals)
        return near.run(sub, one_successor_each(model.guide.reward(first, None))).columns

    def _reference_columns(self, reference: Reference) -> tuple[Columns, Columns]:
        """The frozen duties, and others to start from: the start's or else the reference's. Pins come before both."""
        duties = [duty for duty in reference.duties if duty.tasks]
        columns = self._similar.price_as([duty.tasks for duty in duties], [duty.duty_type for duty in duties])
        is_legal, is_free = columns.are_legal(), self._start.admits(columns)
        is_frozen = is_free & np.array([duty.id in reference.similarity.frozen for duty in duties], bool)
        for duty in (duties[index] for index in np.flatnonzero(is_frozen & ~is_legal)):
            faults = "; ".join(self._solver.problem.judge.verdict(duty.tasks).faults)
            raise InputError(f"Duty {duty.id} is frozen, but is no longer legal: it {faults}. Unfreeze it.")
        frozen, given = columns.take(is_frozen), self._start.first_solution()
        if given.size:
            return frozen, given.take(given.within(~np.isin(self._model.task_of, frozen.nodes)))
        return frozen, columns.take(is_free & is_legal & ~is_frozen)

    def _still_stands(self, columns: Columns, reference: Reference) -> bool:
        """Whether the reference is an earlier result whose work, rules and limits are all as they were."""
        costs = [duty.cost for duty in reference.duties if not duty.vanished and duty.cost is not None]
        if not reference.similarity.weight or not columns.size == len(costs) == len(reference.duties):
            return False
        model, owners = self._similar, columns.info["claim"]
        met = slack_cost(model.rows, model.rows["target"] - model.activity(columns), 0.0) == 0
        problem, today = self._solver.problem, columns.info["cost"]
        if reference.stored.profile != ((times := problem.workload.running_times) and times.profile):
            return False
        if times:  # The reference's costs are without the penalty.
            verdicts = (problem.judge.verdict(columns.path(column)) for column in range(columns.size))
            today = today - np.array([verdict.penalties.get(LATENESS, 0.0) for verdict in verdicts])
        return met and bool((owners >= 0).all() and np.allclose(today, np.array(costs)[owners], 0, 0.01))

    def _reporter(self, frozen: Columns) -> Callable[[Columns], None] | None:
        if (listener := self._on_better) is None:
            return None
        return lambda columns: self._search.monitor.post(lambda: listener(self._schedule(join(frozen, columns))))

    def _schedule(self, columns: Columns) -> Schedule:
        """The columns as duties, together with the pinned ones."""
        rules, start = self._model.rules, self._start
        paths = [tuple(columns.path(column).tolist()) for column in range(columns.size)]
        # A dearer type than need be serves only to meet a limit, or to stay as before.
        typed = self._model.price(paths, columns.info["type"] if rules.schedule_limits or self._reference else None)
        duties = [Duty(path, rules.types[number].name) for path, number in zip(paths, typed.info["type"], strict=True)]
        duties = [*start.held, *duties]
        if self._reference is not None:
            duties = self._with_reference_ids(duties, columns, self._reference)
        duties = sorted([*duties, *start.stranded(columns)], key=lambda duty: duty.tasks)
        judged = [
            (duty, known) if (known := self._verdicts.get((duty.tasks, duty.duty_type))) else self._solver.judged(duty)
            for duty in duties
        ]
        return succeeding(start.schedule, Schedule(self._solver.problem, (), ()).with_judged(judged))

    def _with_reference_ids(self, duties: list[Duty], columns: Columns, reference: Reference) -> list[Duty]:
        """The held duties, and then those of the columns. The first to claim a reference duty succeeds it."""
        held, guide = self._start.held_columns, self._similar.guide
        assert guide is not None
        ids = dict(enumerate(duty.id for duty in reference.duties))
        claims = join(guide.reward(held, None), columns).info["claim"].tolist()
        return [replace(duty, reference_id=ids.pop(claim, None)) for duty, claim in zip(duties, claims, strict=True)]

    def _solution(self, columns: Columns, search: Search) -> Solution:
        schedule = self._schedule(columns)
        return Solution(schedule, schedule.cost + schedule.penalty, search.stop_reason)

    def _explained(self, solution: Solution, best: Incumbent) -> Solution:
        """Add the bound, the marginal costs, and the causes of a missed limit."""
        search, start = self._search, self._start
        if not start.stranded(best.columns):  # The engine knows nothing of what those duties cost.
            solution = with_proof(solution, best, search, is_pinned=start.has_pins)
        if search.brief:
            return solution

        def model_of(eased: Rules) -> DutyFormulation:
            return start.within_pins(self._solver.model_under(eased))

        return ClauseTrials(best, self._model, model_of, search).added_to(solution)
