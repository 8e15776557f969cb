"""The order in which several days are solved, and what each takes from those before it.

A day stays close to its own day of the reference. One that has none stays close to the likest day that is already
solved, beginning with the most typical. A day that is equal to a solved one takes its solution.
"""

import logging
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

from ..api.result import Result
from ..formats.read_schedule import ScheduleSource, read_schedule
from ..model.errors import InputError
from ..model.reference import Similarity
from ..model.schedule import StoredSchedule
from ..model.solution import Progress, Solution
from ..schedule.blocks import stored_links
from ..schedule.fitting import fitted
from ..schedule.naming import in_natural_order, with_predecessors
from ..schedule.numbering import Numbering
from ..sources import ServiceCalendar, Source, load_workload
from .earlier_days import EarlierDay, Timetable, choose_earlier, shared_share, timetable_of
from .job import (
    Job,
    Reporter,
    finish,
    job_near,
    job_notes,
    require_roster_fits,
    require_run_codes,
    seconds_to_finish,
    solve_job,
    solved_baseline,
)
from .options import Options
from .services import LEAST_LIKENESS, ServiceDay, day_type, digest

logger = logging.getLogger(__name__)

_NEAR_EFFORT = 0.35
"""The time that a day gets when it starts from another's duties, as a share of that for a day cut afresh."""


@dataclass(eq=False)
class _Day:
    service: ServiceDay
    day_type: str
    timetable: Timetable
    options: Options
    job: Job
    key: str
    """The same for days that can share a solution."""
    like: "_Day | None" = None
    """The day that it follows, for want of a reference."""
    twin: "_Day | None" = None
    """The day whose solution it takes."""
    solution: Solution = field(init=False)
    result: Result = field(init=False)

    @property
    def effort(self) -> float:
        share = 0 if self.twin else _NEAR_EFFORT if self.like or self.job.baseline else 1
        return share * max(1, len(self.job.workload.tasks))


@dataclass
class Period:
    source: Source
    calendar: ServiceCalendar
    earlier: Sequence[EarlierDay]
    options: Options
    started: float
    progress: Callable[[Progress], None] | None

    def solve(self, services: Sequence[ServiceDay]) -> dict[date, Result]:
        days = _in_order([self._planned(service) for service in services])
        if self.earlier and not any(day.job.baseline for day in days):
            raise InputError(
                f"No day of the reference, such as {self.earlier[0].stored.name}, is like any of these days. "
                "Check the dates, or leave the reference out."
            )
        require_roster_fits(self.options.roster, [day.job for day in days])
        for note in dict.fromkeys(note for day in days for note in job_notes(day.job, self.options)):
            logger.info("%s", note)
        taken = {name for old in self.earlier for name in (*old.stored.retired_ids, *(d.id for d in old.stored.duties))}
        numbering, limit = Numbering(self.options.scheme, taken=taken), self.options.settings.time_limit
        deadline = None if limit is None else self.started + limit
        for position, day in enumerate(days):
            # All days are written at the end, which takes about half of the time to finish one.
            reserves = [seconds_to_finish(other.job.workload, bool(self.earlier)) for other in days]
            reserve = sum(reserves) - sum(reserves[:position]) / 2
            share = day.effort and day.effort / sum(other.effort for other in days[position:])
            self._solve(day, replace(numbering, day_type=day.day_type), deadline and deadline - reserve, share)
            if day.solution.stop_reason == "interrupted":  # The other days get their first schedule.
                deadline = self.started
            elif deadline:
                deadline += day.solution.compile_seconds
        _reserve_ids(days)
        return {day.service.date: day.result for day in days}

    def _planned(self, service: ServiceDay) -> _Day:
        workload, options, kind = service.workload, self.options, day_type(service.date, self.calendar)
        require_run_codes(workload, options)
        timetable = timetable_of(workload)
        if (old := choose_earlier(service.date, kind, timetable, self.earlier)) is None:
            if options.roster and options.roster[service.date.weekday()].windows:
                raise InputError(
                    f"{service.date:%A} {service.date} has lines in the roster, but no like day in the reference. "
                    "Give the days that the roster was made from, or leave this date out."
                )
            options = replace(options, roster=(), demands=Similarity(options.demands.weight, most_above=None))
            note = "No day of the reference is like this one, so its runs are new."
            job = Job(replace(workload, notes=(*workload.notes, *[note] * bool(self.earlier))))
            return _Day(service, kind, timetable, options, job, service.digest)
        frozen = options.demands.frozen.intersection(duty.id for duty in old.stored.duties)
        options = replace(options, demands=replace(options.demands, frozen=frozen))
        job = self._job_near(service, old.stored, old.source, options)
        assert job.baseline is not None
        key = digest([service.digest, job.workload.blocks, job.baseline.reference.duties, *(job.earlier or ())[1:]])
        return _Day(service, kind, timetable, options, job, key)

    def _job_near(self, service: ServiceDay, stored: StoredSchedule, source: ScheduleSource, options: Options) -> Job:
        workload = service.workload
        if service.has_built_blocks:
            workload = load_workload(
                self.source,
                date=service.date,
                network=options.network,
                prefer_links=partial(stored_links, stored),
                first_release=False,
                supplements=None,
                **options.selection,
            )
        return job_near(workload, fitted(stored, workload), source, options)

    def _solve(self, day: _Day, numbering: Numbering, deadline: float | None, share: float) -> None:
        began, when = time.monotonic(), day.service.date
        if day.twin:
            solved = day.twin.solution
            solution = replace(solved, workload=replace(solved.workload, service_date=when), compile_seconds=0.0)
            if not day.job.baseline and day.twin.day_type != day.day_type:
                solution = replace(solution, duties=tuple(replace(duty, id="") for duty in solution.duties))
        else:
            report = Reporter(self.started, self.progress, when)
            job = self._following(day, day.like) if day.like else day.job
            # A proof is for the cost alone, so then a like day lends only its numbers.
            posed = replace(job, baseline=None) if day.like and day.options.settings.exact else job
            now = time.monotonic()
            solution = solve_job(posed, day.options, began, deadline and now + share * (deadline - now), report)
            if day.like:
                solution = _numbered_like(job, solution, inherits=day.like.day_type == day.day_type)
        day.solution, day.result = solution, finish(day.job, solution, day.options, numbering, began)
        day.result.summary["day_type"] = day.day_type
        if model := day.twin or day.like:
            same = (_runs(day.result) & _runs(model.result)).total()
            day.result.summary["like_day"] = {
                "service_date": str(model.service.date),
                "same_service": day.twin is not None,
                "same_duties": same,
            }

    def _following(self, day: _Day, like: _Day) -> Job:
        """Without their costs the other day's duties are only a start, so this day gets a bound of its own."""
        stored = read_schedule(like.result)
        stored = replace(stored, duties=tuple(replace(duty, cost=None) for duty in stored.duties))
        return self._job_near(day.service, stored, like.result, day.options)


def _in_order(days: Sequence[_Day]) -> list[_Day]:
    """The days with a reference, and then a tree over the others in which each hangs on the likest before it."""
    timetables = {day.timetable for day in days}
    shares = {(one, other): shared_share(one, other) for one in timetables for other in timetables}
    typical = {one: sum(shares[one, day.timetable] for day in days) for one in timetables}
    waiting = sorted(days, key=lambda day: (not day.job.baseline, -typical[day.timetable], day.service.date))
    closeness, firsts = dict.fromkeys(days, (False, 0.0)), dict[str, _Day]()
    done: list[_Day] = []
    while waiting:
        day = max(waiting, key=lambda day: (bool(day.job.baseline), closeness[day]))
        waiting.remove(day)
        done.append(day)
        day.twin = firsts.get(day.key)
        firsts.setdefault(day.key, day)
        for other in waiting:
            share = shares[day.timetable, other.timetable]
            tie = day.day_type == other.day_type, share
            if not other.job.baseline and share >= LEAST_LIKENESS and tie > closeness[other]:
                closeness[other], other.like = tie, day
    return done


def _numbered_like(job: Job, solution: Solution, *, inherits: bool) -> Solution:
    """The like day is no earlier version of this one, so its ids are all that the result shows of it."""
    baseline = solved_baseline(job, solution)
    assert baseline is not None
    duties = with_predecessors(solution.duties, solution.workload, baseline.reference)
    named = (replace(duty, id=(inherits and duty.reference_id) or "", reference_id=None) for duty in duties)
    return replace(solution, duties=tuple(named))


def _runs(result: Result) -> Counter[tuple[object, ...]]:
    """Each duty's work, by its times and places."""
    legs = result.tasks.drop_nulls("duty_id").select("duty_id", "start_time", "end_time", "start_place", "end_place")
    return Counter(tuple(sorted(work)) for work in legs.rows_by_key("duty_id").values())


def _reserve_ids(days: Sequence[_Day]) -> None:
    """A day that is later re-optimised alone must not give a new duty the number of another day's."""
    ids: dict[str, set[str]] = {}
    for day in days:
        ids.setdefault(_series(day), set()).update(day.result.duties["duty_id"])
    for day in days:
        summary = day.result.summary
        others = ids[_series(day)].union(summary["retired_duty_ids"]).difference(day.result.duties["duty_id"])
        summary["retired_duty_ids"] = sorted(others, key=in_natural_order)


def _series(day: _Day) -> str:
    assert day.options.scheme is not None
    return day.options.scheme.codes.get("day", {}).get(day.day_type, "")
