"""The order of the search for a day whose trips may move: first for fewer vehicles, and then for cheaper duties.

Each step ends with a whole schedule, which replaces the best so far only if it ranks higher.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...model.errors import InputError
from ...model.reference import Reference
from ...model.retiming import Retiming
from ...model.solution import Progress, Settings, StopReason
from ...model.summary import amount
from ...model.timetable import trip_names
from ...model.workload import Workload
from ...retiming.holds import feed_blocks, on_its_blocks, reference_holds
from ...retiming.limits import Limits
from ...retiming.passengers import passenger_limits
from ...schedule.problem import Problem
from ...schedule.reference import on_new_blocks
from ...schedule.schedule import Schedule
from ...schedule.solution import Proof, Solution
from ..blocks_first import EarlierBlocks
from ..duties.with_vehicles import CUT_SHORT
from ..engine.budget import Budget, Monitor
from ..solver import Solver
from .duties import DutyShifts, hopeful, on_workload
from .fleets import Fleets
from .groups import proposal
from .ranking import Rank, Ranking, vehicles_of

_Outcome = TypeVar("_Outcome")

_FOR_PROOF, _FOR_NO_SHIFTS, _FOR_VEHICLES, _FOR_NEW_BLOCKS = 0.75, 0.3, 0.25, 0.5
_FOR_MOVES, _FOR_HOPES, _FOR_DUTIES, _FOR_STEPS = 0.4, 0.25, 0.7, 0.6
"""Each step's share of the time that is left."""
_FOR_GROUPS = 0.06
"""The share of all the time that is kept for saying what each group saves."""
_LEAST_FOR_STEPS = 0.5
"""Seconds. Without any, all vehicles would be saved by one group."""
_ROUNDS = 3
_KEPT = (
    "Trips were moved only within the feed's own blocks, and the bound on vehicles is for those. "
    "With `--vehicles rebuild`, moving them may save more."
)
_TOO_DEAR = (
    "Moving trips would bring the vehicles down to {}, but the schedule found for them is dearer, counting the "
    "prices of moves and new links. To prefer it, use `--vehicles rebuild` with a higher `vehicles.fixed` in the rules."
)


class RetimingSearch:
    """One day's search, in which no trip moves by more than so many minutes."""

    def __init__(
        self,
        start: Schedule,
        settings: Settings,
        minutes: int,
        reference: Reference | None,
        earlier: EarlierBlocks | None,
    ) -> None:
        problem = start.problem
        if not problem.workload.trips:
            raise InputError(f"{problem.workload.name} has tasks but no trips, so none can move. Leave out retime.")
        self._problem, self._settings, self._minutes, self._reference = problem, settings, minutes, reference
        self._pins, self._earlier, self._began = start.pins, earlier, time.monotonic()
        self._end = Budget(math.inf if settings.time_limit is None else self._began + settings.time_limit)
        self._history, self._compile_seconds, self._was_hurried = list[Progress](), 0.0, False
        given, names = problem.workload, trip_names(problem.workload.trips)
        self._held = {names[at] for at in reference_holds(given, reference)} if reference else set()
        self._best: tuple[Rank, Solution] | None = None
        self._without: tuple[Rank, Solution] | None = None
        """The result at the given times."""
        self._offered: list[Rank] = []

    def run(self) -> Solution:
        given = self._problem.workload
        is_table = given.policy.least_empty and not self._settings.strategy.from_scratch
        first = None
        if self._reference or not is_table:
            first = self._solved(given, None, _FOR_NO_SHIFTS)
            if first.stop_reason == "unchanged" and self._is_as_the_reference(first.schedule.workload):
                return self._unchanged(first)
        self._ranking = Ranking(self._problem, self._settings, self._reference)
        if first:
            self._without = self._best = self._ranking.of(first.schedule), first
        base = first.schedule.workload if first else given
        fleets = Fleets(base, self._limits(base), self._kept_blocks(base))
        before = vehicles_of(base) if first else fleets.vehicles(np.zeros(len(base.trips), np.int64))
        shifts, bound = self._step("retiming vehicles", _FOR_VEHICLES if first else _FOR_PROOF, fleets.fewest)
        self._note(Progress("retiming vehicles", 0.0, self._best and self._best[0].objective))
        if shifts.any():
            moved = fleets.on_new_blocks(shifts)
            start = on_workload(first.schedule, moved) if first else None
            solution = self._solved(moved, start, _FOR_NEW_BLOCKS if first else _FOR_DUTIES)
            self._offer(solution)
            if first and solution is not self._solution:  # It may lack only a little.
                self._polish(solution)
        # With fewer vehicles than any blocks at the given times, there is no need to plan those.
        if first is None and not (self._best and not self._best[0].faults and self._best[0].vehicles < before):
            retimed, first = self._best, self._solved(given, None, _FOR_NEW_BLOCKS)
            self._without = self._best = self._ranking.of(first.schedule), first
            before = self._best[0].vehicles
            if retimed:
                self._offer(retimed[1])
        for _ in range(_ROUNDS):
            if self._end.spent or not self._for_duties():
                break
        return self._finished(fleets, before, bound)

    def _for_duties(self) -> bool:
        """Cut duties as if each trip could be both early and late, and move trips to suit. Returns whether it paid."""
        before = self._best
        self._polish()
        solution, workload = self._solution, self._solution.schedule.workload
        limits = on_its_blocks(solution.schedule, self._limits(workload))
        if limits.reach and not self._end.spent:
            eased = hopeful(workload, limits)
            hoped = self._solved(eased, on_workload(solution.schedule, eased), _FOR_HOPES, keeps_blocks=True)
            start = on_workload(hoped.schedule, workload)
            shifts = DutyShifts(start, on_its_blocks(start, limits), self._ranking.move_price)
            self._step("retiming duties", _FOR_MOVES, shifts.make_legal)
            start = shifts.result()
            self._polish(self._solved(start.workload, start, _FOR_DUTIES))
        return self._best is not before

    def _polish(self, solution: Solution | None = None) -> None:
        solution = solution or self._solution
        schedule = solution.schedule
        self._offer(solution)
        shifts = DutyShifts(
            schedule, on_its_blocks(schedule, self._limits(schedule.workload)), self._ranking.move_price
        )
        self._step("retiming duties", _FOR_MOVES, shifts.improve)
        shifts.undo_idle_groups()  # Even without time: no planner would trust a group that saves nothing.
        if shifts.shifts.any():
            self._offer(replace(solution, schedule=shifts.result(), proof=Proof()))

    @property
    def _solution(self) -> Solution:
        assert self._best is not None
        return self._best[1]

    def _offer(self, solution: Solution) -> None:
        if self._best and solution is self._best[1]:
            return
        rank = self._ranking.of(solution.schedule)
        self._offered.append(rank)
        is_better = self._best is None or (*rank[:2], rank.value + 1e-6) < self._best[0][:3]
        if is_better and (self._without is None or rank.is_no_worse_than(self._without[0])):
            self._best = rank, solution
            self._note(Progress("retiming", 0.0, rank.objective))

    def _limits(self, workload: Workload) -> Limits:
        limits = passenger_limits(workload, self._minutes)
        held = [at for at, name in enumerate(trip_names(workload.trips)) if name in self._held]
        return limits.holding(held, np.zeros_like(limits.low))

    def _kept_blocks(self, workload: Workload) -> set[str]:
        """The feed's blocks if the mode keeps them, and those on which a frozen duty works."""
        kept = set() if self._settings.strategy.plans_vehicles else feed_blocks(workload)
        if reference := self._reference and on_new_blocks(self._reference, self._problem.workload, workload):
            frozen = (duty for duty in reference.duties if duty.id in reference.similarity.frozen)
            kept.update(workload.block_id(workload.tasks[at].block) for duty in frozen for at in duty.tasks)
        return kept

    def _share(self, share: float) -> Budget:
        """A budget for a step, which leaves the time for the groups."""
        reserve = _FOR_GROUPS * (self._settings.time_limit or 0)
        return replace(self._end, deadline=self._end.deadline - reserve).share(share)

    def _solved(
        self, workload: Workload, start: Schedule | None, share: float, *, keeps_blocks: bool = False
    ) -> Solution:
        given, budget, began = self._problem.workload, self._share(share), time.monotonic()
        problem = self._problem if workload is given else Problem(workload, self._problem.rules)
        start = start or Schedule.of(problem, (), self._pins)
        settings = replace(self._settings, time_limit=budget.left if budget.limited or budget.spent else None)
        if keeps_blocks:
            settings = replace(
                settings, vehicles="keep", peak_only=False, exact=False, price_clauses=False, progress=None
            )
        reference = self._reference and on_new_blocks(self._reference, given, workload)
        solver = Solver(start.problem, settings, earlier_blocks=self._earlier if workload is given else None)
        solution = solver.solve(start, reference)
        self._end = replace(self._end, deadline=self._end.deadline + solution.compile_seconds)
        self._compile_seconds += solution.compile_seconds
        self._was_hurried |= solution.stop_reason == "time limit"
        if solution.stop_reason == "interrupted":
            self._end.stop.set()
        if workload is given:
            self._history += (
                replace(own, seconds=own.seconds + began - self._began, lower_bound=None) for own in solution.history
            )
        return solution

    def _step(self, phase: str, share: float, work: Callable[[Budget], _Outcome]) -> _Outcome:
        budget = self._share(share)
        self._note(Progress(phase, 0.0, self._best and self._best[0].objective))
        outcome = Monitor(None).supervise(lambda: work(budget), budget)
        self._was_hurried |= budget.spent
        return outcome

    def _note(self, progress: Progress) -> None:
        self._history.append(replace(progress, seconds=time.monotonic() - self._began))
        if self._settings.progress:
            self._settings.progress(self._history[-1])

    def _is_as_the_reference(self, workload: Workload) -> bool:
        """Whether the reference was retimed within the same windows."""
        record = self._reference and self._reference.stored.record
        if not record or not record.retiming or record.settings.get("retime") != self._minutes:
            return False
        return (record.network or {}).get("retiming") == (workload.network or {}).get("retiming")

    def _unchanged(self, solution: Solution) -> Solution:
        workload = solution.schedule.workload
        assert self._reference and self._reference.stored.record and self._reference.stored.record.retiming
        earlier, now = self._reference.stored.record.retiming, workload.retiming or Retiming()
        is_same = {(own.name, own.minutes) for own in earlier.trips} == {(own.name, own.minutes) for own in now.trips}
        retiming = earlier if is_same else now
        return replace(solution, schedule=on_workload(solution.schedule, replace(workload, retiming=retiming)))

    def _finished(self, fleets: Fleets, before: int, bound: int) -> Solution:
        """The best schedule with its proposal. The solver's bounds hold only for the times that it had."""
        assert self._best is not None
        (rank, solution), without, schedule = self._best, self._without, self._solution.schedule
        is_first = without is not None and solution is without[1]
        plans_vehicles = self._settings.strategy.plans_vehicles
        figures = {
            "vehicles": rank.vehicles,
            "vehicles_before": before,
            # It is for blocks that keep each trip's garage and recovery time, which a planned link need not.
            "vehicles_bound": bound if 0 < bound <= rank.vehicles and not self._held else None,
            "cost_before": without and amount(without[1].schedule.cost),
            "objective_before": without and amount(without[1].objective),
            "bound_at_these_times": solution.proof.bound if is_first or not plans_vehicles else None,
        }
        budget = Budget(time.monotonic() + max(_LEAST_FOR_STEPS, _FOR_STEPS * self._end.left))
        retiming = proposal(schedule, self._minutes, fleets, before - rank.vehicles, budget)
        reason: StopReason = "time limit" if self._was_hurried else "no progress"
        return replace(
            solution,
            schedule=on_workload(schedule, replace(schedule.workload, retiming=retiming.model_copy(update=figures))),
            objective=solution.objective if is_first else rank.objective,
            stop_reason="interrupted" if self._end.stop.is_set() else reason,
            proof=Proof(),
            history=tuple(self._history),
            compile_seconds=self._compile_seconds,
            sequential_cost=solution.sequential_cost if is_first else None,
            fleet_bounds=None,
            notes=self._notes(rank, solution, is_first=is_first),
        )

    def _notes(self, rank: Rank, solution: Solution, *, is_first: bool) -> tuple[str, ...]:
        # Only the result at the given times claims a saving by its links.
        notes = [note for note in solution.notes if is_first or note != CUT_SHORT]
        if not self._settings.strategy.plans_vehicles and feed_blocks(solution.schedule.workload):
            notes.append(_KEPT)
        fewest = min((own.vehicles for own in self._offered if own.faults <= rank.faults), default=rank.vehicles)
        if fewest < rank.vehicles:
            notes.append(_TOO_DEAR.format(fewest))
        return tuple(notes)
