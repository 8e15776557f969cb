"""The main job: from a source to judged duties."""

import logging
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from ..formats.read_schedule import ScheduleSource
from ..formats.roster.read_windows import RosterSource
from ..model.errors import InputError
from ..model.reference import Similarity
from ..model.solution import Progress, VehicleMode
from ..planning.arguments import Day, Duration, RulesSource, rules_from, selected, service_day, similarity
from ..planning.earlier_days import one_earlier_day, recorded_scheme
from ..planning.job import Reporter, finish, job_notes, load_job, require_roster_fits, seconds_to_finish, solve_job
from ..planning.options import Options, rest_windows, search_settings
from ..planning.services import day_type
from ..rules.judge import Verdict
from ..schedule.numbering import Numbering, read_scheme
from ..sources import Names, NetworkSource, Source, service_calendar
from .fresh_process import fork_safe
from .result import Result

logger = logging.getLogger(__name__)


@fork_safe
def optimize(
    source: Source,
    *,
    date: Day = None,
    rules: RulesSource | None = None,
    network: NetworkSource | None = None,
    reference: ScheduleSource | None = None,
    similarity_weight: float | None = None,
    min_similar_share: float | None = None,
    max_shift: Duration | None = None,
    frozen: str | Iterable[str] = (),
    roster: RosterSource | None = None,
    run_numbers: str | None = None,
    vehicles: VehicleMode = "keep",
    peak_only: bool = False,
    max_duties: int | None = None,
    exact: bool = False,
    price_clauses: bool = False,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    routes: Names = None,
    agencies: Names = None,
    modes: Names = None,
    garages: Names = None,
    custom_rule: Callable[[Verdict], float | None] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Cut one service day's work into legal duties at the least cost.

    Parameters
    ----------
    source
        The path of a GTFS zip or folder, a trip or task table or a TU Wien file; the URL or the file object of a
        zip or a workbook; a `gtfs_kit.Feed`; or a mapping from table names to polars, pandas or pyarrow tables.
    date
        The service day. By default a typical weekday.
    rules
        The name of a preset, the path of a rules file, or a mapping with such a file's content. By default `north-
        america`.
    network
        A file with garages, relief points, travel times and vehicle types. By default they are inferred.
    reference
        A schedule to stay close to: a `Result`, an output folder, a TODS folder, or a run cut as for `check`.
        Of a folder of days, the one with this date or weekday is taken.
    similarity_weight
        What keeping a reference duty is worth, as a share of a typical duty's cost. By default 0.2.
    min_similar_share
        The least share of the reference duties that must have a successor.
    max_shift
        Every reference duty must keep a successor whose sign-on and sign-off move by no more than this, such as
        `"20min"`. A number counts minutes.
    frozen
        Ids of reference duties that must keep their work.
    roster
        A roster made from the reference: its folder, or the result of `roster`. Each duty of a line must keep a
        successor that leaves the driver's rest whole. Lines that break all the same make the status `incomplete`.
    run_numbers
        A scheme for the ids of new duties, such as `"{garage}-{day}{number:2}"`. By default the reference's, or D001.
    vehicles
        `keep` the blocks, `relink` them where it pays, or `rebuild` them together with the duties.
    peak_only
        `relink` may have more vehicles out than the given blocks at any time, so long as their peak is not passed.
    max_duties
        A hard limit on the number of duties.
    exact
        Search until the optimum is proven.
    price_clauses
        Estimate what easing each hard clause on duties would save. This takes up to half of the time limit.
    time_limit
        Seconds for the call and for writing its result, the first compilation aside. By default the search ends
        when progress does, and then the same `seed` gives the same tables at any number of `threads`.
    seed, threads
        By default 0, and all the cores that the process may use.
    routes, agencies, modes, garages
        Schedule only this part of a feed.
    custom_rule
        Gets the verdict on each legal duty. Returns a surcharge of zero or more, or None to reject the duty.
    progress
        Called now and then with the phase, the cost and the bound.

    Raises
    ------
    InputError
        With the file, the place in it and the remedy. Work that no legal duty can hold is no error: it is listed in
        `Result.unassigned`, and the status is `incomplete`.
    """
    started = time.monotonic()
    demands = similarity(similarity_weight, min_similar_share, max_shift, frozen)
    if reference is None and demands != Similarity():
        raise InputError("The similarity options need a reference schedule. Give one, or leave them out.")
    options = Options(
        settings=search_settings(vehicles, peak_only, exact, price_clauses, time_limit, seed, threads),
        rules=rules_from(rules, max_duties, custom_rule),
        rules_assumed=rules is None,
        max_duties=max_duties,
        network=network,
        selection=selected(routes, agencies, modes, garages),
        demands=demands,
        roster=rest_windows(roster, reference),
        scheme=None if run_numbers is None else read_scheme(run_numbers),
    )
    report = Reporter(started, progress)
    report(Progress("reading", 0.0))
    day = service_day(date)
    reference = one_earlier_day(reference, day, source)
    options = replace(options, scheme=options.scheme or recorded_scheme(reference))
    job = load_job(source, day, reference, options)
    require_roster_fits(options.roster, [job])
    numbering = Numbering(options.scheme)
    if options.scheme and "day" in options.scheme.codes:
        if (day := job.workload.service_date) is None:
            raise InputError(f"The run numbers {options.scheme.text!r} name the day. Give a date, or another scheme.")
        numbering = Numbering(options.scheme, day_type(day, service_calendar(source)))
    for note in job_notes(job, options):
        logger.info("%s", note)
    deadline = (
        None if time_limit is None else started + time_limit - seconds_to_finish(job.workload, bool(job.baseline))
    )
    return finish(job, solve_job(job, options, started, deadline, report), options, numbering, started)
