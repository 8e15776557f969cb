"""From the solver's answer to an outcome: the judge passes each duty, the duties get ids, and the summary is made."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..model.errors import CrewError
from ..model.summary import LikeDay, Record
from ..schedule.as_stored import as_stored
from ..schedule.changes import Row, change_rows
from ..schedule.faults import coverage_faults
from ..schedule.naming import name_duties
from ..schedule.numbering import Numbering
from ..schedule.outcome import Outcome, unassigned_work
from ..schedule.pins import pin_faults
from ..schedule.reference import unmet_demands
from ..schedule.schedule import Schedule
from ..schedule.solution import Solution
from ..vehicles.check import vehicle_faults
from ..vehicles.equipment_faults import fleet_excess
from .clauses import why_unmet
from .job import Job
from .roster_effects import roster_figures
from .summarize import Run, quality_of, reference_figures, summarize
from .terms import record_of

logger = logging.getLogger(__name__)

_TOO_FEW_CARS = (
    "The search found no schedule in which everyone has a staff car, though there may be one. Give more time or more "
    'cars, or let drivers walk further or "ride", under [drivers] in the network file.'
)


class Named(NamedTuple):
    """A solution's legal duties under their ids."""

    schedule: Schedule
    rejected: dict[int, str]
    """For each task of a duty that the judge did not pass, the reason."""


def named_schedule(job: Job, solution: Solution, numbering: Numbering) -> Named:
    """The judge has the last word on the solver's duties. Those that have an id keep it."""
    workload = solution.schedule.workload
    if solution.fleet_bounds is not None and (faults := vehicle_faults(workload)):
        raise CrewError(f"{faults[0]} This is a bug in gtfs-crew.")
    schedule, rejected = solution.schedule, {}
    coverage = coverage_faults(workload, schedule.duties, schedule.uncovered)
    if twice := next((fault for fault in coverage if fault.kind == "repeated"), None):
        raise CrewError(f"The solver's answer is wrong: {twice.message}. This is a bug in gtfs-crew.")
    for verdict in (verdict for verdict in schedule.verdicts if not verdict.legal):
        reason = f"the duty found for it failed the final check: it {verdict.faults[0]}"
        logger.error("Task %s: %s", workload.tasks[verdict.tasks[0]].id, reason)
        rejected.update(dict.fromkeys(verdict.tasks, reason))
    legal = schedule.with_judged([pair for pair in schedule.judged if pair[1].legal])
    reference = job.reference_on(workload)
    schedule = name_duties(legal, reference, numbering, min(job.terms.options.selection["garages"], default=""))
    ids = {duty.id for duty in schedule.duties}
    if reference is not None:
        schedule = replace(schedule, retired_ids=reference.used_ids - ids - reference.set_aside)
    return Named(replace(schedule, pins=replace(job.pins, locked=job.pins.locked & ids)), rejected)


def conclude(
    job: Job,
    solution: Solution,
    named: Named,
    seconds: float,
    *,
    day_type: str | None = None,
    like_day: LikeDay | None = None,
    causes: Sequence[str] = (),
) -> Outcome:
    """The outcome of a job that took so many seconds. `causes` of missed limits stand in for the solution's."""
    schedule, reference = named.schedule.in_order(), job.reference_on(solution.schedule.workload)
    judge = schedule.problem.judge
    unassigned = unassigned_work(schedule, lambda task: named.rejected.get(task) or judge.why_uncovered(task))
    missed = [state.text for state in schedule.limits if state.is_fault]
    plans_vehicles = job.terms.options.settings.strategy.plans_vehicles
    broken_pins = [fault.message for fault in pin_faults(schedule.pins, schedule.problem, schedule.duties)]
    no_cars = [fault.message for fault in schedule.cars.faults(schedule.duties)]
    is_sound = not (missed or broken_pins or no_cars or named.rejected)
    quality = quality_of(schedule, solution, plans_vehicles=plans_vehicles, is_sound=is_sound)
    unmet, changes = [*missed, *broken_pins, *no_cars, *fleet_excess(schedule.workload)], list[Row]()
    against_reference = against_roster = None
    if reference is not None:
        changes = change_rows(reference.stored, as_stored(schedule, ""), ids_are_inherited=True)
        against_reference = reference_figures(reference, schedule.duties, changes, quality)
        unmet += unmet_demands(reference, schedule)
    if job.roster is not None:
        against_roster, broken = roster_figures(job.roster, schedule, changes)
        unmet += broken
    notes = [
        *job.terms.notes,
        *job.notes_on(solution),
        *schedule.problem.notes,
        *(reference.notes if reference else ()),
    ]
    causes = (causes or why_unmet(solution)) if missed else ()
    causes = (*causes, _TOO_FEW_CARS) if no_cars else causes
    run = Run(solution, quality, causes, against_reference, against_roster, like_day)
    summary = summarize(schedule, _record(job, schedule, day_type), notes, unmet, seconds, run)
    level = logging.WARNING if summary.status == "incomplete" else logging.INFO
    logger.log(level, "%s: %s, %d duties, cost %.2f", summary.input.name, summary.status, summary.duties, summary.cost)
    return Outcome(
        schedule, summary, unassigned, solution.prices.tasks, reference.stored if reference else None, changes
    )


def _record(job: Job, schedule: Schedule, day_type: str | None) -> Record:
    terms = job.terms
    weight = None if job.reference is None else terms.similarity.weight
    settings = terms.options.recorded() | {"similarity_weight": weight, "frozen": sorted(terms.similarity.frozen)}
    record = record_of(schedule.problem, settings, rules_assumed=terms.options.rules is None)
    return record.model_copy(update={"day_type": day_type})
