"""The steps from a source to one day's result: load, solve and finish."""

import logging
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

from ..api.result import Result
from ..files.text import some
from ..formats.read_schedule import ScheduleSource, recorded_summary
from ..model.errors import InputError
from ..model.schedule import StoredSchedule
from ..model.solution import Progress, Solution
from ..model.workload import Workload
from ..rules.days import on_day
from ..rules.judge import Judge
from ..schedule.baseline import Baseline, build_baseline, on_new_blocks, under_roster
from ..schedule.blocks import may_stay, near_stored_blocks, on_stored_blocks, stored_links, with_stored_garage_stops
from ..schedule.numbering import Numbering
from ..schedule.rest_windows import RosterDay
from ..sources import Source, load_workload
from ..vehicles.charging import with_types_and_charges
from ..vehicles.choices import road_links
from .arguments import DEFAULT_RULES_NOTE, require_function
from .assemble import build_result
from .fleet import needs_planning, plan_note, reasons_against
from .loading import load_with_schedule
from .options import Options

logger = logging.getLogger(__name__)

_FOR_FORMATS = ContextVar("seconds_per_task_for_formats", default=0.0)
_FOR_BLOCKS = {True: 0.6, False: 0.3}
"""The share of the time for planning blocks, where they are then kept and where they are relinked."""
_NO_TIME_FOR_LINKS = (
    "No link was changed within the time limit. The duties on the given blocks come first, so give more time."
)


@dataclass(frozen=True, slots=True)
class Job:
    """What the solver gets of one day."""

    workload: Workload
    baseline: Baseline | None = None
    earlier: tuple[Workload, list[tuple[int, int]]] | None = None
    """With equipment: the reference's blocks, if they cannot stay as they are, and its links."""


class Reporter:
    """Passes progress on, with the seconds counted from the start of the call, and logs each new phase."""

    def __init__(self, started: float, callback: Callable[[Progress], None] | None, day: date | None = None) -> None:
        require_function("progress callback", callback, "a Progress")
        self._started, self._callback, self._day, self._phase = started, callback, day, ""

    def __call__(self, state: Progress) -> None:
        state = replace(state, seconds=time.monotonic() - self._started, service_date=self._day)
        if state.phase != self._phase:
            self._phase = state.phase
            logger.debug("%s", state)
        if self._callback is not None:
            self._callback(state)


def load_job(source: Source, day: date | None, reference: ScheduleSource | None, options: Options) -> Job:
    network, selection = options.network, options.selection
    if reference is None:
        workload = load_workload(
            source, date=day, network=network, prefer_links=None, first_release=False, supplements=None, **selection
        )
    else:
        workload, stored = load_with_schedule(source, reference, day, network, selection)
    require_run_codes(workload, options)
    return Job(workload) if reference is None else job_near(workload, stored, reference, options)


def job_near(workload: Workload, stored: StoredSchedule, reference: ScheduleSource, options: Options) -> Job:
    """`stored` is what was read from the `reference`."""
    vehicles, demands, garages = options.settings.vehicles, options.demands, options.selection["garages"]
    earlier = None
    if workload.equipment:
        own = on_stored_blocks(workload, stored, stated_times=False)
        if links := stored_links(stored, workload.trips):
            stays = may_stay(workload, own) and not reasons_against(own)
            workload, earlier = (own, None) if stays else (workload, (own, links))
    elif vehicles != "keep":
        # Frozen duties were cut from the reference's blocks, and may be legal on no others.
        workload = near_stored_blocks(workload, stored, any_number=vehicles == "rebuild" and bool(demands.frozen))
    elif (recorded_summary(reference).get("settings") or {}).get("vehicles", "keep") != "keep":
        workload = with_stored_garage_stops(workload, stored)
    baseline = build_baseline(stored, Judge(workload, options.rules), demands, is_part=bool(garages))
    if options.roster:
        if workload.service_date is None:
            raise InputError(f"{workload.name} has no date, so its day in the roster is not known. Give the date.")
        baseline = under_roster(baseline, options.roster[workload.service_date.weekday()], garages=garages)
    return Job(workload, baseline, earlier)


def require_run_codes(workload: Workload, options: Options) -> None:
    if scheme := options.scheme:
        rules = options.rules
        known = dict.fromkeys(kind.name for own in (rules, *dict(rules.days).values()) for kind in own.types)
        scheme.require_codes("type", [kind.name for kind in on_day(rules, workload.service_date).types], known)
        garages = {workload.places[workload.garage_of(task)].id for task in workload.tasks}
        garages |= {workload.places[garage].id for trip in workload.trips for garage in trip.garages}
        scheme.require_codes("garage", sorted(garages))


def require_roster_fits(roster: Sequence[RosterDay], jobs: Sequence[Job]) -> None:
    """Refuse a roster of other duties, which would demand nothing and seem to be kept."""
    baselines = [job.baseline for job in jobs if job.baseline]
    rostered = {name for day in roster for name in day.windows}
    ids = {name for own in baselines for name in (*own.set_aside, *(duty.id for duty in own.stored.duties))}
    if roster and rostered.isdisjoint(ids):
        raise InputError(
            f"{roster[0].name}: its lines have none of the reference's duties, such as {some(sorted(ids)) or 'none'}. "
            "Give the schedule that the roster was made from as the reference, or one that was re-optimised from it."
        )


def job_notes(job: Job, options: Options) -> list[str]:
    assumed = [DEFAULT_RULES_NOTE] * options.rules_assumed
    return [*assumed, *job.workload.notes, *(job.baseline.notes if job.baseline else ())]


def seconds_to_finish(workload: Workload, has_reference: bool) -> float:
    """A reserve for judging, tables, the report and writing, which all grow with the tasks."""
    return 0.2 + ((6e-4 if has_reference else 4.5e-4) + _FOR_FORMATS.get()) * len(workload.tasks)


@contextmanager
def time_to_write(formats: Collection[str]) -> Iterator[None]:
    """For a caller that knows its formats beforehand: runs within this leave time for the slow ones too."""
    token = _FOR_FORMATS.set(7e-4 * ("xlsx" in formats) + 1e-4 * ("gtfs" in formats))
    try:
        yield
    finally:
        _FOR_FORMATS.reset(token)


def solve_job(job: Job, options: Options, started: float, deadline: float | None, report: Reporter) -> Solution:
    """Its history counts the seconds since `started`."""
    from ..solver.solve import solve  # Numba is slow to import, and bad input need not wait for it.

    if needs_planning(job.workload):
        return _solve_with_fleet(job, options, started, deadline, report)
    now = time.monotonic()
    settings = replace(options.settings, time_limit=deadline and max(0.0, deadline - now), progress=report)
    solution = solve(job.workload, options.rules, settings, job.baseline.reference if job.baseline else None)
    history = tuple(replace(step, seconds=step.seconds + now - started) for step in solution.history)
    return replace(solution, history=history)


def _solve_with_fleet(job: Job, options: Options, started: float, deadline: float | None, report: Reporter) -> Solution:
    """First the blocks. Those of the feed stay if the vehicles can run them, and are otherwise followed closely."""
    from ..solver.solve_blocks import solve_blocks

    given, whose, rebuilds = job.workload, "the reference's", options.settings.vehicles == "rebuild"
    own, links = job.earlier or (None, [])
    if own is None and not rebuilds:
        trips, whose = given.trips, "the feed's"
        pairs = (link for block in given.blocks for link in pairwise(block.trips))
        links = [(a, b) for a, b in pairs if "" != trips[a].feed_block_id == trips[b].feed_block_id]
        if all(trip.feed_block_id for trip in trips if trip.vehicle_types is not None):
            own = with_types_and_charges(given)
    reasons = [] if own is None else reasons_against(own)
    if own is not None and not reasons and job.earlier is None:
        return solve_job(Job(own, job.baseline), options, started, deadline, report)
    share = _FOR_BLOCKS[options.settings.vehicles == "keep"]
    limit = deadline and share * max(0.0, deadline - time.monotonic())
    plan, compiling = solve_blocks(
        given, options.rules, replace(options.settings, time_limit=limit, progress=report), dict(links)
    )
    workload = replace(plan.workload, notes=(*given.notes, plan_note(plan.workload, whose, reasons)))
    deadline = started if plan.stop_reason == "interrupted" else deadline and deadline + compiling
    baseline = job.baseline and on_new_blocks(job.baseline, given, workload)
    solution = solve_job(Job(workload, baseline), options, started, deadline, report)
    was_cut_short = plan.stop_reason == "interrupted" or (plan.stop_reason, solution.stop_reason) == (
        "time limit",
        "no progress",
    )
    return replace(
        solution,
        stop_reason=plan.stop_reason if was_cut_short else solution.stop_reason,
        compile_seconds=solution.compile_seconds + compiling,
        fleet_bounds=plan.bounds,
    )


def solved_baseline(job: Job, solution: Solution) -> Baseline | None:
    """The job's baseline in terms of the solution's tasks."""
    if job.baseline and solution.workload.tasks is not job.workload.tasks:
        return on_new_blocks(job.baseline, job.workload, solution.workload)
    return job.baseline


def finish(job: Job, solution: Solution, options: Options, numbering: Numbering, started: float) -> Result:
    workload, baseline = job.workload, solved_baseline(job, solution)
    notes = [DEFAULT_RULES_NOTE] * options.rules_assumed
    if options.settings.vehicles != "keep" and solution.stop_reason == "time limit" and not workload.equipment:
        notes += [_NO_TIME_FOR_LINKS] * (road_links(solution.workload) == road_links(workload))
    recorded = options.recorded(baseline is not None)
    result = build_result(solution, options.rules, baseline, recorded, workload.network, numbering)
    result.summary["notes"][:0] = notes
    result.summary["assumed"][:0] = ["rules"] * options.rules_assumed
    result.summary["seconds"] = round(time.monotonic() - started, 2)
    logger.log(logging.WARNING if result.status == "incomplete" else logging.INFO, "%s: %r", workload.name, result)
    return result
