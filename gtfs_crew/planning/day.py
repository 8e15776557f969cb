"""Plan one day: read, solve, and finish."""

import logging
import time
from dataclasses import replace
from datetime import date

from ..model.errors import InputError
from ..model.reference import Similarity
from ..model.solution import Progress
from ..schedule.numbering import Numbering
from ..schedule.outcome import Outcome
from ..schedule.run_cut_pieces import misfit_notes
from ..sources import Source, opened, service_calendar
from .clock import Reporter, call_started, seconds_to_finish
from .day_types import DayTypes
from .earlier_days import one_earlier_day
from .finish import conclude, named_schedule
from .job import Job, job_near, new_job, require_roster_fits, solve_job
from .loading import load_for, read_source, read_stored
from .options import Options
from .terms import Terms

logger = logging.getLogger(__name__)


def plan_day(source: Source, day: date | None, options: Options) -> Outcome:
    """What `optimize` does."""
    started = call_started()
    if options.reference is None and options.similarity != Similarity():
        raise InputError("The similarity options need a reference schedule. Give one, or leave them out.")
    report = Reporter(started, options.progress)
    report(Progress("reading", 0.0))
    source = opened(source)
    job = _load_job(source, day, options)
    numbering = _numbering(source, job)
    for note in job.notes:
        logger.info("%s", note)
    deadline = None
    if options.time_limit is not None:
        deadline = started + options.time_limit - seconds_to_finish(job.workload, job.reference is not None)
    solution = solve_job(job, started, deadline, report)
    return conclude(job, solution, named_schedule(job, solution, numbering), time.monotonic() - started)


def _load_job(source: Source, day: date | None, options: Options) -> Job:
    if options.reference is None:
        terms = Terms.of(options, None)
        return new_job(read_source(source, day, terms.options).workload(), terms)
    stored = read_stored(source, one_earlier_day(options, day, source), day, options)
    terms = Terms.of(options, stored)
    workload, stored = load_for(source, stored, day, terms.options, is_reference=True)
    job = job_near(workload, replace(stored, notes=(*stored.notes, *misfit_notes(stored))), terms)
    require_roster_fits(terms.roster, [job])
    return job


def _numbering(source: Source, job: Job) -> Numbering:
    scheme, day = job.terms.scheme, job.workload.service_date
    if scheme is None or "day" not in scheme.codes:
        return Numbering(scheme)
    if day is None:
        raise InputError(f"The run numbers {scheme.text!r} name the day. Give a date, or another scheme.")
    return Numbering(scheme, DayTypes(source, service_calendar(source), job.terms.options)[day])
