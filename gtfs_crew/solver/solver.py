"""The solver of one day's duties, which lives as long as its problem."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from ..model.equipment import FleetBounds
from ..model.errors import InputError
from ..model.reference import Reference
from ..model.solution import Settings
from ..schedule.cars import staff_cars
from ..schedule.problem import Problem
from ..schedule.reference import on_new_blocks
from ..schedule.schedule import Schedule
from ..schedule.solution import Proof, Solution
from ..vehicles.runnable import needs_planning
from .blocks_first import EarlierBlocks, runnable_blocks
from .duties.on_blocks import DutySolver
from .duties.with_vehicles import solve_with_vehicles
from .duties.within_cars import solve_within_cars
from .engine.search import Search
from .engine.tactics import DEFAULT_TACTICS, Tactics
from .warm_up import compile_kernels

Listener = Callable[[Schedule], None]

_FOR_DUTIES_BEFORE_CLAUSES = 0.5
"""Where clauses are priced, the share of the time for the search itself."""


class Solver:
    """Covers a problem's tasks with legal duties at the least cost. Make one call at a time.

    It keeps its graph, its pool of columns and its duals, so a later call starts where the last one ended. On a day
    with equipment, the first call begins by planning the blocks, close to the `earlier_blocks` if there are any.
    """

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        *,
        earlier_blocks: EarlierBlocks | None = None,
        tactics: Tactics = DEFAULT_TACTICS,
    ) -> None:
        self.problem, self.settings, self._earlier_blocks, self._tactics = problem, settings, earlier_blocks, tactics
        self._current = problem
        """The problem on the blocks that were last planned, or that the last start had."""
        self._duties: DutySolver | None = None
        self._fleet_bounds: FleetBounds | None = None
        self._stop = threading.Event()

    def solve(
        self,
        start: Schedule | None = None,
        reference: Reference | None = None,
        *,
        time_limit: float | None = None,
        on_better: Listener | None = None,
    ) -> Solution:
        """Search for the best schedule.

        `start` may be illegal or partial, and may be on the blocks that an earlier call planned. Its locked duties
        stay as they are, a duty with a fixed beginning keeps those first tasks, and duties that survive keep their
        ids. Its pins on work are kept too, unless a note says why one cannot be. A start without faults is never made
        worse, unless that brings it closer to the `reference`.

        `time_limit` takes the place of the settings' own. `on_better` is called on the calling thread with each better
        schedule; if it is slower than the search, it gets only the latest.
        """
        self._stop, began = threading.Event(), time.monotonic()
        limit = self.settings.time_limit if time_limit is None else time_limit
        settings = replace(self.settings, time_limit=limit, stop=self._stop)
        if start is not None:
            self._take_blocks_of(start)
        if not needs_planning(self._current.workload):
            return self._solve_duties(settings, start, reference, on_better)
        plan, compile_seconds = runnable_blocks(self._current, settings, self._earlier_blocks)
        self._current, seconds = Problem(plan.workload, self.problem.rules), time.monotonic() - began
        self._fleet_bounds = None if plan.stop_reason == "unchanged" else plan.bounds
        settings = replace(settings, time_limit=limit and max(0.0, limit + compile_seconds - seconds))
        solution = self._solve_duties(settings, start, reference, on_better)
        if plan.stop_reason == "interrupted" or (plan.stop_reason, solution.stop_reason) == (
            "time limit",
            "no progress",
        ):
            solution = replace(solution, stop_reason=plan.stop_reason)
        return replace(
            solution,
            history=tuple(replace(step, seconds=seconds + step.seconds) for step in solution.history),
            compile_seconds=compile_seconds + solution.compile_seconds,
            notes=(*plan.notes, *solution.notes),
        )

    def stop(self) -> None:
        """Make the call that is under way return its best schedule so far. Any thread may ask."""
        self._stop.set()

    def _take_blocks_of(self, start: Schedule) -> None:
        workload = start.workload
        if workload is self._current.workload or (workload is self.problem.workload and self._fleet_bounds is not None):
            return
        if unknown := [task.id for task in workload.tasks if task.id not in self.problem.position_of]:
            raise InputError(f"The start has task {unknown[0]}, which {self.problem.workload.name} does not have.")
        if self.settings.strategy.plans_vehicles or workload.equipment is not None:
            self._current, self._fleet_bounds = Problem(workload, self.problem.rules), None

    def _solve_duties(
        self, settings: Settings, start: Schedule | None, reference: Reference | None, on_better: Listener | None
    ) -> Solution:
        problem, plans_vehicles = self._current, settings.strategy.plans_vehicles
        workload, first = problem.workload, _on_problem(start or Schedule.of(problem, ()), problem)
        if not workload.tasks:
            return Solution(first, 0.0, "optimal", Proof(0.0, True, True, 0.0), fleet_bounds=self._fleet_bounds)
        if plans_vehicles and workload.deadhead is None:
            raise InputError(
                f"{workload.name} has tasks but no trips to link, so its vehicles cannot be planned. "
                "Keep its blocks, or give a GTFS feed."
            )
        if reference is not None and problem is not self.problem:
            reference = on_new_blocks(reference, self.problem.workload, workload)
        compile_seconds = compile_kernels(settings.progress, "duties")
        search, report = Search.start(settings), on_better and _Reporter(on_better, first)
        search.hurries_if_blocked = not plans_vehicles
        search.monitor.shows_bounds = not (first.pins.locked or first.pins.beginnings or first.pins.on_work)
        if settings.price_clauses:
            search.budget = search.budget.share(_FOR_DUTIES_BEFORE_CLAUSES)

        def run() -> Solution:
            if self._duties is None or self._duties.problem is not problem:
                self._duties = DutySolver(problem, self._tactics)
            method = solve_with_vehicles if plans_vehicles else DutySolver.solve
            if staff_cars(workload).is_limited:
                return solve_within_cars(method, self._duties, search, first, reference, report)
            return method(self._duties, search, first, reference, report)

        solution = search.supervise(run)
        if report:
            report(solution.schedule)
        return replace(
            solution,
            history=tuple(search.monitor.history),
            compile_seconds=compile_seconds,
            fleet_bounds=self._fleet_bounds,
            notes=tuple(search.notes),
        )


class _Reporter:
    """Passes on each schedule that differs from the one before."""

    def __init__(self, listener: Listener, start: Schedule) -> None:
        self._listener, self._last = listener, start

    def __call__(self, schedule: Schedule) -> None:
        before, self._last = self._last, schedule
        if schedule.workload is not before.workload or _work_of(schedule) != _work_of(before):
            self._listener(schedule)


def _work_of(schedule: Schedule) -> list[tuple[tuple[int, ...], str | None]]:
    return sorted((duty.tasks, duty.duty_type) for duty in schedule.duties)


def _on_problem(schedule: Schedule, problem: Problem) -> Schedule:
    """The same duties, judged under the problem's rules and on its blocks. Trips that no vehicle can run are gone."""
    if schedule.problem is problem:
        return schedule
    moved = [problem.position_of.get(task.id, -1) for task in schedule.workload.tasks]
    duties = (replace(own, tasks=tuple(moved[t] for t in own.tasks if moved[t] >= 0)) for own in schedule.duties)
    return replace(Schedule.of(problem, duties, schedule.pins), retired_ids=schedule.retired_ids)
