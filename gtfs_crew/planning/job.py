"""What the solver gets of one day, and the call to it."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..files.text import some
from ..model.errors import InputError
from ..model.reference import Reference
from ..model.schedule import Pins, StoredSchedule
from ..model.vehicle_modes import STRATEGIES
from ..model.workload import Workload
from ..retiming.holds import at_reference_times
from ..retiming.stored import recorded_shifts
from ..rules.days import on_day
from ..schedule.blocks import may_stay, near_stored_blocks, on_stored_blocks, stored_links, with_stored_garage_stops
from ..schedule.problem import Problem
from ..schedule.reference import build_reference, on_new_blocks, under_roster
from ..schedule.rest_windows import RosterDay
from ..schedule.schedule import Schedule
from ..schedule.solution import Solution
from ..schedule.stored_pins import locked_ids, pins_for
from ..vehicles.choices import road_links
from ..vehicles.runnable import reasons_against
from .clock import Reporter
from .terms import Terms

_NO_TIME_FOR_LINKS = (
    "No link was changed within the time limit. The duties on the given blocks come first, so give more time."
)
_SHIFTS_DROPPED = (
    "The reference had moved some trips, which are now back at the feed's times. To keep them, give retime."
)
_OWN_BLOCKS = (
    "The feed's own blocks were not built from the running times, so only the duties and any new links adapt to them. "
    "For blocks that do, set use_feed_blocks = false under [vehicles] in the network file."
)


@dataclass(frozen=True)
class Job:
    """One day's problem, with what the result is to stay close to."""

    problem: Problem
    terms: Terms
    reference: Reference | None = None
    roster: RosterDay | None = None
    """The lines that the reference's duties are in."""
    earlier: tuple[Workload, list[tuple[int, int]]] | None = None
    """With equipment: the reference's blocks, if they cannot stay as they are, and its links."""
    pins: Pins = field(default_factory=Pins)
    """Those of the reference and of the options' file. The locked duties are frozen in the reference."""

    @property
    def workload(self) -> Workload:
        return self.problem.workload

    @property
    def notes(self) -> list[str]:
        """What was assumed before the search."""
        return [*self.terms.notes, *self.workload.notes, *(self.reference.notes if self.reference else ())]

    def notes_on(self, solution: Solution) -> list[str]:
        """What there is to say of the search."""
        notes = list(solution.notes)
        if self.workload.running_times and any(trip.feed_block_id for trip in self.workload.trips):
            notes += [] if self.workload.policy.least_empty else [_OWN_BLOCKS]
        plans_links = self.terms.options.settings.strategy.plans_vehicles and not self.workload.equipment
        is_cut_short = plans_links and solution.stop_reason == "time limit"
        if (
            is_cut_short
            and not solution.schedule.workload.retiming
            and road_links(solution.schedule.workload) == road_links(self.workload)
        ):
            return [*notes, _NO_TIME_FOR_LINKS]
        return notes

    def reference_on(self, workload: Workload) -> Reference | None:
        """The reference in terms of a solution's tasks, which new blocks may have put in another order."""
        if self.reference is None or workload.tasks is self.workload.tasks:
            return self.reference
        return on_new_blocks(self.reference, self.workload, workload)


def new_job(workload: Workload, terms: Terms) -> Job:
    """The job for a day without a reference."""
    _require_run_codes(workload, terms)
    problem = Problem(workload, terms.rules)
    pins, notes = pins_for(problem, None, terms.pins)
    return Job(problem, replace(terms, notes=(*terms.notes, *notes)), pins=pins)


def job_near(workload: Workload, stored: StoredSchedule, terms: Terms) -> Job:
    """The job for a day that is to stay close to a stored schedule."""
    _require_run_codes(workload, terms)
    frozen = terms.similarity.frozen | locked_ids(stored, terms.pins)
    terms = replace(terms, similarity=replace(terms.similarity, frozen=frozen))
    garages, earlier = terms.options.selection["garages"], None
    if (minutes := terms.options.retime_minutes) and workload.trips:
        keeps_blocks = not terms.options.settings.strategy.plans_vehicles
        workload = at_reference_times(workload, stored, minutes, keeps_blocks=keeps_blocks)
    elif recorded_shifts(workload, stored)[0].any():
        terms = replace(terms, notes=(*terms.notes, _SHIFTS_DROPPED))
    if not workload.equipment:
        workload = _on_blocks_near(workload, stored, terms)
    elif links := stored_links(stored, workload.trips):
        own = on_stored_blocks(workload, stored, stated_times=False)
        if may_stay(workload, own) and not reasons_against(own):
            workload = own
        else:
            earlier = own, links
    problem, roster = Problem(workload, terms.rules), None
    reference = build_reference(stored, problem, terms.similarity, is_part=bool(garages))
    if terms.roster:
        if workload.service_date is None:
            raise InputError(f"{workload.name} has no date, so its day in the roster is not known. Give the date.")
        reference, roster = under_roster(reference, terms.roster[workload.service_date.weekday()], garages=garages)
    pins, notes = pins_for(problem, stored, terms.pins)
    return Job(problem, replace(terms, notes=(*terms.notes, *notes)), reference, roster, earlier, pins)


def _on_blocks_near(workload: Workload, stored: StoredSchedule, terms: Terms) -> Workload:
    """The workload with as much of the reference's blocks as the vehicle mode allows."""
    strategy = terms.options.settings.strategy
    if strategy.plans_vehicles:
        # Frozen duties were cut from the reference's blocks, and may be legal on no others.
        return near_stored_blocks(workload, stored, any_number=strategy.from_scratch and bool(terms.similarity.frozen))
    earlier = STRATEGIES.get(str(stored.record.settings.get("vehicles"))) if stored.record else None
    return with_stored_garage_stops(workload, stored) if earlier and earlier.plans_vehicles else workload


def _require_run_codes(workload: Workload, terms: Terms) -> None:
    if scheme := terms.scheme:
        rules = terms.rules
        known = dict.fromkeys(kind.name for own in (rules, *dict(rules.days).values()) for kind in own.types)
        scheme.require_codes("type", [kind.name for kind in on_day(rules, workload.service_date).types], known)
        garages = {workload.places[workload.garage_of(task)].id for task in workload.tasks}
        garages |= {workload.places[garage].id for trip in workload.trips for garage in trip.garages}
        scheme.require_codes("garage", sorted(garages))


def require_roster_fits(roster: Sequence[RosterDay], jobs: Sequence[Job]) -> None:
    """Refuse a roster of other duties, which would demand nothing and seem to be kept."""
    references = [job.reference for job in jobs if job.reference]
    rostered = {name for day in roster for name in day.windows}
    ids = {name for own in references for name in (*own.set_aside, *(duty.id for duty in own.duties))}
    if roster and rostered.isdisjoint(ids):
        raise InputError(
            f"{roster[0].name}: its lines have none of the reference's duties, such as {some(sorted(ids)) or 'none'}. "
            "Give the schedule that the roster was made from as the reference, or one that was re-optimised from it."
        )


def solve_job(job: Job, started: float, deadline: float | None, report: Reporter) -> Solution:
    """Solve the job by the deadline, a monotonic time. The solution's history counts the seconds since `started`."""
    from ..solver.solver import Solver  # Numba is slow to import, and bad input need not wait for it.

    now = time.monotonic()
    settings = replace(job.terms.options.settings, time_limit=deadline and max(0.0, deadline - now), progress=report)
    start = Schedule.of(job.problem, (), Pins(on_work=job.pins.on_work))
    if (minutes := job.terms.options.retime_minutes) and job.workload.tasks:
        from ..solver.shifts.search import RetimingSearch

        solution = RetimingSearch(start, settings, minutes, job.reference, job.earlier).run()
    else:
        solution = Solver(job.problem, settings, earlier_blocks=job.earlier).solve(start, job.reference)
    history = tuple(replace(step, seconds=step.seconds + now - started) for step in solution.history)
    return replace(solution, history=history)
