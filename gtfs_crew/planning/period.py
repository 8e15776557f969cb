"""The order in which several days are solved, and what each takes from those before it.

A day stays close to its own day of the reference. One that has none stays close to the likest day that is already
solved, beginning with the most typical. A day that is equal to a solved one takes its solution.
"""

import logging
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

from ..files.text import some
from ..model.errors import InputError
from ..model.reference import Similarity
from ..model.schedule import StoredSchedule
from ..model.solution import Progress
from ..model.summary import LikeDay
from ..schedule.as_stored import as_stored
from ..schedule.blocks import stored_links
from ..schedule.fitting import normalize
from ..schedule.naming import with_predecessors
from ..schedule.numbering import Numbering
from ..schedule.outcome import Outcome
from ..schedule.problem import Problem
from ..schedule.schedule import Schedule
from ..schedule.solution import Solution
from ..sources import ServiceCalendar, Source, kept_open, service_calendar
from .clock import Reporter, call_started, seconds_to_finish
from .earlier_days import EarlierDay, Timetable, choose_earlier, read_earlier_days, shared_share, timetable_of
from .finish import Named, conclude, named_schedule
from .job import Job, job_near, new_job, require_roster_fits, solve_job
from .options import Options
from .services import LEAST_LIKENESS, ServiceDay, day_type, digest, service_days
from .terms import Terms, record_of

logger = logging.getLogger(__name__)

_DEFAULT_SCHEME = "{day}{number}"
_NEAR_EFFORT = 0.35
"""The time that a day gets when it starts from another's duties, as a share of that for a day cut afresh."""


@dataclass(eq=False)
class _Day:
    service: ServiceDay
    day_type: str
    timetable: Timetable
    job: Job
    key: str
    """The same for days that can share a solution."""
    like: "_Day | None" = None
    """The day that it follows, for want of a reference."""
    twin: "_Day | None" = None
    """The day whose solution it takes."""
    solution: Solution = field(init=False)
    named: Named = field(init=False)
    seconds: float = field(init=False)

    @property
    def effort(self) -> float:
        share = 0 if self.twin else _NEAR_EFFORT if self.like or self.job.reference else 1
        return share * max(1, len(self.job.workload.tasks))


def plan_days(source: Source, dates: Sequence[date], options: Options) -> dict[date, Outcome]:
    """What `optimize_days` does."""
    started, similarity = call_started(), options.similarity
    if options.reference is None and similarity != Similarity(similarity.weight, similarity.most_above):
        raise InputError("The similarity options but the weight need a reference. Give one, or leave them out.")
    Reporter(started, options.progress)(Progress("reading", 0.0))
    feed = kept_open(source)
    if not (calendar := service_calendar(feed)):
        raise InputError("The source has no dates with service. Several days need a GTFS feed with a calendar.")
    earlier = [] if options.reference is None else read_earlier_days(options.reference, calendar)
    if unknown := sorted(similarity.frozen - {duty.id for old in earlier for duty in old.stored.duties}):
        raise InputError(f"No day of the reference has a duty {some(unknown, 5)} to freeze. Check the id.")
    terms = Terms.of(options, earlier[0].stored if earlier else None, _DEFAULT_SCHEME)
    if not (days := list(service_days(feed, calendar, dates, terms.options, terms.rules))):
        part = " of the selection" if any(options.selection.values()) else ""
        raise InputError(
            f"No trip{part} runs from {dates[0]} to {dates[-1]}. "
            f"The feed has service from {min(calendar)} to {max(calendar)}; choose dates with some."
        )
    return Period(calendar, earlier, terms, started).solve(days)


@dataclass
class Period:
    calendar: ServiceCalendar
    earlier: Sequence[EarlierDay]
    terms: Terms
    started: float

    def solve(self, services: Sequence[ServiceDay]) -> dict[date, Outcome]:
        days = _in_order([self._planned(service) for service in services])
        if self.earlier and not any(day.job.reference for day in days):
            raise InputError(
                f"No day of the reference, such as {self.earlier[0].stored.name}, is like any of these days. "
                "Check the dates, or leave the reference out."
            )
        require_roster_fits(self.terms.roster, [day.job for day in days])
        for note in dict.fromkeys(note for day in days for note in day.job.notes):
            logger.info("%s", note)
        taken = {name for old in self.earlier for name in (*old.stored.retired_ids, *(d.id for d in old.stored.duties))}
        numbering, limit = Numbering(self.terms.scheme, taken=taken), self.terms.options.time_limit
        deadline = None if limit is None else self.started + limit
        reserves = [seconds_to_finish(day.job.workload, bool(self.earlier)) for day in days]
        for position, day in enumerate(days):
            # A day is judged at once, which is about a quarter of finishing it. The rest comes at the end.
            reserve = sum(reserves) - sum(reserves[:position]) / 4
            share = day.effort and day.effort / sum(other.effort for other in days[position:])
            self._solve(day, replace(numbering, day_type=day.day_type), deadline and deadline - reserve, share)
            if day.solution.stop_reason == "interrupted":  # The other days get their first schedule.
                deadline = self.started
            elif deadline:
                deadline += day.solution.compile_seconds
        return {day.service.date: _concluded(day, days) for day in days}

    def _planned(self, service: ServiceDay) -> _Day:
        workload, terms, kind = service.workload, self.terms, day_type(service.date, self.calendar)
        timetable = timetable_of(workload)
        if (old := choose_earlier(service.date, kind, timetable, self.earlier)) is None:
            if terms.roster and terms.roster[service.date.weekday()].windows:
                raise InputError(
                    f"{service.date:%A} {service.date} has lines in the roster, but no like day in the reference. "
                    "Give the days that the roster was made from, or leave this date out."
                )
            terms = replace(terms, roster=(), similarity=Similarity(terms.similarity.weight, most_above=None))
            if self.earlier:
                terms = replace(
                    terms, notes=(*terms.notes, "No day of the reference is like this one, so its runs are new.")
                )
            return _Day(service, kind, timetable, new_job(workload, terms), service.digest)
        frozen = terms.similarity.frozen.intersection(duty.id for duty in old.stored.duties)
        job = _job_near(service, old.stored, replace(terms, similarity=replace(terms.similarity, frozen=frozen)))
        assert job.reference is not None
        locked = sorted(old.stored.locked)
        key = digest([service.digest, job.workload.blocks, job.reference.duties, locked, *(job.earlier or ())[1:]])
        return _Day(service, kind, timetable, job, key)

    def _solve(self, day: _Day, numbering: Numbering, deadline: float | None, share: float) -> None:
        began, when = time.monotonic(), day.service.date
        if day.twin:
            solved, duties = day.twin.solution, day.twin.solution.schedule.duties
            if not day.job.reference and day.twin.day_type != day.day_type:
                duties = tuple(replace(duty, id="") for duty in duties)
            problem = Problem(replace(solved.schedule.workload, service_date=when), day.job.problem.rules)
            solution = replace(solved, schedule=Schedule.of(problem, duties), compile_seconds=0.0)
        else:
            report = Reporter(self.started, self.terms.options.progress, when)
            job = _following(day, day.like) if day.like else day.job
            # A proof is for the cost alone, so then a like day lends only its numbers.
            posed = replace(job, reference=None) if day.like and self.terms.options.exact else job
            now = time.monotonic()
            solution = solve_job(posed, began, deadline and now + share * (deadline - now), report)
            if day.like:
                solution = _numbered_like(job, solution, inherits=day.like.day_type == day.day_type)
        day.solution, day.named = solution, named_schedule(day.job, solution, numbering)
        day.seconds = time.monotonic() - began


def _job_near(service: ServiceDay, stored: StoredSchedule, terms: Terms) -> Job:
    workload = service.workload
    if service.read.has_built_blocks:
        workload = replace(service.read.workload(partial(stored_links, stored)), service_date=service.date)
    return job_near(workload, normalize(stored, workload), terms)


def _following(day: _Day, like: _Day) -> Job:
    """The job of staying close to a like day. Its duties come without costs, so this day gets a bound of its own."""
    schedule = like.named.schedule
    record = record_of(schedule.problem, like.job.terms.options.recorded(), rules_assumed=False)
    stored = as_stored(schedule, "the like day", record)
    stored = replace(stored, duties=tuple(replace(duty, cost=None) for duty in stored.duties))
    return _job_near(day.service, stored, day.job.terms)


def _concluded(day: _Day, days: Sequence[_Day]) -> Outcome:
    """The day's outcome. It retires the other days' ids, so that a later run of it alone gives out none of them."""
    schedule, like_day = day.named.schedule, None
    ids = {duty.id for other in days if _series(other) == _series(day) for duty in other.named.schedule.duties}
    retired = schedule.retired_ids.union(ids).difference(duty.id for duty in schedule.duties)
    if model := day.twin or day.like:
        same = (_runs(schedule) & _runs(model.named.schedule)).total()
        like_day = LikeDay(service_date=model.service.date, same_service=day.twin is not None, same_duties=same)
    named = day.named._replace(schedule=replace(schedule, retired_ids=retired))
    return conclude(day.job, day.solution, named, day.seconds, day_type=day.day_type, like_day=like_day)


def _in_order(days: Sequence[_Day]) -> list[_Day]:
    """The days with a reference, and then a tree over the others in which each hangs on the likest before it."""
    timetables = {day.timetable for day in days}
    shares = {(one, other): shared_share(one, other) for one in timetables for other in timetables}
    typical = {one: sum(shares[one, day.timetable] for day in days) for one in timetables}
    waiting = sorted(days, key=lambda day: (not day.job.reference, -typical[day.timetable], day.service.date))
    closeness, firsts = dict.fromkeys(days, (False, 0.0)), dict[str, _Day]()
    done: list[_Day] = []
    while waiting:
        day = max(waiting, key=lambda day: (bool(day.job.reference), closeness[day]))
        waiting.remove(day)
        done.append(day)
        day.twin = firsts.get(day.key)
        firsts.setdefault(day.key, day)
        for other in waiting:
            share = shares[day.timetable, other.timetable]
            tie = day.day_type == other.day_type, share
            if not other.job.reference and share >= LEAST_LIKENESS and tie > closeness[other]:
                closeness[other], other.like = tie, day
    return done


def _numbered_like(job: Job, solution: Solution, *, inherits: bool) -> Solution:
    """The like day is no earlier version of this one, so its ids are all that the result shows of it."""
    reference = job.reference_on(solution.schedule.workload)
    assert reference is not None
    duties = with_predecessors(solution.schedule.duties, solution.schedule.workload, reference)
    named = (replace(duty, id=(inherits and duty.reference_id) or "", reference_id=None) for duty in duties)
    return replace(solution, schedule=replace(solution.schedule, duties=tuple(named)))


def _runs(schedule: Schedule) -> Counter[tuple[object, ...]]:
    """Each duty's work, by its times and places."""
    places = schedule.workload.places
    legs = [
        (task.start, task.end, places[task.start_place].id, places[task.end_place].id)
        for task in schedule.workload.tasks
    ]
    return Counter(tuple(sorted(legs[task] for task in duty.tasks)) for duty in schedule.duties)


def _series(day: _Day) -> str:
    assert day.job.terms.scheme is not None
    return day.job.terms.scheme.codes.get("day", {}).get(day.day_type, "")
