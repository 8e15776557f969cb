"""The planner of several days. The library runs its steps in order, and the DAGs run each chain of them on a worker."""

import logging
import time
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple

from ..files.text import some
from ..model.errors import InputError
from ..model.reference import Similarity
from ..model.running_times import Profile
from ..model.schedule import StoredSchedule
from ..model.solution import Progress
from ..model.summary import LikeDay, amount
from ..schedule.as_stored import as_stored
from ..schedule.blocks import stored_links
from ..schedule.fitting import normalize
from ..schedule.naming import with_predecessors
from ..schedule.numbering import Numbering
from ..schedule.outcome import Outcome
from ..schedule.pins import ties_of
from ..schedule.problem import Problem
from ..schedule.same_job import with_numbers_of
from ..schedule.schedule import Schedule
from ..schedule.solution import Solution
from ..sources import ServiceCalendar, Source, kept_open, service_calendar
from .clock import Reporter, call_started, seconds_to_finish
from .earlier_days import choose_earlier, read_earlier_days
from .finish import Named, conclude, named_schedule
from .job import Job, job_near, new_job, require_roster_fits, solve_job
from .options import Options
from .roster_effects import beside_days
from .services import ServiceDay, digest, digest_without_ids, service_days
from .steps import Step, connected, ordered_steps
from .terms import Terms, record_of

logger = logging.getLogger(__name__)

_DEFAULT_SCHEME = "{day}{number}"
_NEAR_EFFORT = 0.35
"""The time that a day gets when it starts from another's duties, as a share of that for a day cut afresh."""
_CLOSED_WEIGHT = 10.0
"""What keeping a closed day's duty is worth, in typical duties: more than any new cut could save."""


class _Solved(NamedTuple):
    job: Job
    solution: Solution
    named: Named
    seconds: float


def plan_days(source: Source, dates: Sequence[date], options: Options) -> tuple[dict[date, Outcome], ServiceCalendar]:
    """What `optimize_days` does. The calendar says on which other dates the days come again."""
    similarity = options.similarity
    if options.reference is None and similarity != Similarity(similarity.weight, similarity.most_above):
        raise InputError("The similarity options but the weight need a reference. Give one, or leave them out.")
    period = Period(source, dates, options, _DEFAULT_SCHEME)
    if not period.days:
        part = " of the selection" if any(options.selection.values()) else ""
        raise InputError(
            f"No trip{part} runs from {dates[0]} to {dates[-1]}. "
            f"The feed has service from {min(period.calendar)} to {max(period.calendar)}; choose dates with some."
        )
    steps = period.plan()
    if period.earlier and not any(step.earlier for step in steps):
        raise InputError(
            f"No day of the reference, such as {next(iter(period.earlier.values())).stored.name}, is like any of "
            "these days. Check the dates, or leave the reference out."
        )
    return period.run(steps), period.calendar


class Period:
    """Those of some dates that have work, with the days of the reference. The time limit counts from its making."""

    def __init__(
        self,
        source: Source,
        dates: Sequence[date],
        options: Options,
        default_scheme: str | None = None,
        profiles: Mapping[date, Profile | None] | None = None,
    ):
        """`profiles` stand in for the running times of a reference that is not read."""
        self._started, self._jobs = call_started(), dict[date, Job]()
        Reporter(self._started, options.progress)(Progress("reading", 0.0))
        feed = kept_open(source)
        self.calendar = service_calendar(feed)
        if not self.calendar:
            raise InputError("The source has no dates with service. Several days need a GTFS feed with a calendar.")
        earlier = [] if options.reference is None else read_earlier_days(options.reference, self.calendar)
        self.earlier = {old.date: old for old in earlier}
        self.terms = terms = Terms.of(options, earlier[0].stored if earlier else None, default_scheme)
        profiles = profiles or {old.date: old.stored.profile for old in earlier}
        days = service_days(feed, self.calendar, dates, terms.options, terms.rules, profiles)
        self.days = {day.date: day for day in days}

    def plan(self, closed: Collection[date] = ()) -> list[Step]:
        """A step for each day, in the order of solving. `closed` days keep all the duties that they can."""
        ids = {duty.id for old in self.earlier.values() for duty in old.stored.duties}
        if ids and (unknown := sorted(self.terms.similarity.frozen - ids)):
            raise InputError(f"No day of the reference has a duty {some(unknown, 5)} to freeze. Check the id.")
        alone, keys = {}, {}
        for when, day in self.days.items():
            old = choose_earlier(day, list(self.earlier.values()))
            alone[when] = Step(day=when, earlier=old.date if old else None, is_closed=when in closed)
            job = self._job(alone[when])
            keys[when] = self._key(day)
            if old and job.reference:
                posed = [job.workload.blocks, job.reference.duties, *(job.earlier or ())[1:]]
                keys[when] = digest([day.digest, when in closed, *posed])
            if ties := ties_of(job.pins.on_work, job.problem):
                keys[when] = digest([keys[when], sorted((tie.pin.kind, tie.first, tie.second) for tie in ties)])
            if job.pins.locked:
                keys[when] = digest([keys[when], sorted(job.pins.locked)])
        if any(step.earlier for step in alone.values()):
            require_roster_fits(self.terms.roster, list(self._jobs.values()))
        return ordered_steps(list(self.days.values()), alone, keys)

    def chains(self, steps: Sequence[Step]) -> list[list[Step]]:
        """The steps in groups that can be run apart, since they share neither duties nor a series of run numbers."""
        return connected(steps, lambda step: (step.day, step.like, step.twin, self._series(step.day)))

    def run(self, steps: Sequence[Step]) -> dict[date, Outcome]:
        """Solve the days. Where only a garage was read, the steps of days on which it has no work are passed over."""
        steps = [self._for_part(step) for step in steps if step.day in self.days]
        jobs, limit = [self._job(step) for step in steps], self.terms.options.time_limit
        for note in dict.fromkeys(note for job in jobs for note in job.notes):
            logger.info("%s", note)
        numberings, deadline = self._numberings(), None if limit is None else self._started + limit
        reserves = [seconds_to_finish(job.workload, bool(self.earlier)) for job in jobs]
        efforts = [_effort(step, job) for step, job in zip(steps, jobs, strict=True)]
        done: dict[date, _Solved] = {}
        for position, (step, job) in enumerate(zip(steps, jobs, strict=True)):
            began = time.monotonic()
            if step.twin:
                solution = self._taken_over(step, done[step.twin].solution)
            else:
                # A day is judged at once, which is about a quarter of finishing it. The rest comes at the end.
                reserve = sum(reserves) - sum(reserves[:position]) / 4
                share = efforts[position] / sum(efforts[position:])
                solution = self._solve(step, done, deadline and began + share * (deadline - reserve - began))
            named = named_schedule(job, solution, numberings[self.days[step.day].day_type])
            done[step.day] = _Solved(job, solution, named, time.monotonic() - began)
            if solution.stop_reason == "interrupted":  # The other days get their first schedule.
                deadline = self._started
            elif deadline:
                deadline += solution.compile_seconds
        self._share_bounds(done)
        return {step.day: self._concluded(step, done) for step in steps}

    def _key(self, day: ServiceDay) -> str:
        """The same for days without a reference that can share a solution."""
        options, workload = self.terms.options, day.workload
        # Planned blocks name their trips, and a Python rule may look at ids.
        needs_ids = (
            options.settings.strategy.plans_vehicles or workload.equipment or options.custom_rule or options.retime
        )
        if needs_ids or workload.assumptions.version < 3:
            return day.digest
        return digest_without_ids(workload, self.terms.rules)

    def _for_part(self, step: Step) -> Step:
        """The step without a tie that holds only for the whole of the days."""
        day, model = self.days[step.day], self.days.get(step.twin or step.like or date.min)
        if model is None:
            return step.model_copy(update={"like": None, "twin": None})
        if step.twin and day.digest != model.digest and self._key(day) != self._key(model):
            return step.model_copy(update={"like": step.twin, "twin": None})
        return step

    def _share_bounds(self, done: dict[date, _Solved]) -> None:
        """Give days that pose one problem the best bound that any of them got, whatever each stayed close to."""
        options, equal = self.terms.options, defaultdict[str, list[date]](list)
        if options.settings.strategy.plans_vehicles or options.custom_rule or options.retime:
            return  # The problem is not in the tasks.
        for day, solved in done.items():
            if not solved.solution.schedule.uncovered:
                equal[digest_without_ids(solved.solution.schedule.workload, self.terms.rules)].append(day)
        for days in equal.values():
            best = max((done[day].solution for day in days), key=lambda own: (own.proof.bound or 0, own.proof.optimal))
            for day in days:
                own = done[day].solution
                is_as_good = best.proof.optimal and amount(own.objective) <= amount(best.objective)
                proof = best.proof._replace(
                    optimal=own.proof.optimal or is_as_good, pinned_bound=own.proof.pinned_bound
                )
                if not done[day].job.pins.on_work:
                    done[day] = done[day]._replace(solution=replace(own, proof=proof))

    def _job(self, step: Step) -> Job:
        """The day's problem, with its day of the reference if it has one."""
        if step.day not in self._jobs:
            day, terms = self.days[step.day], self.terms
            if step.earlier:
                stored = self.earlier[step.earlier].stored
                if step.is_closed:
                    terms = replace(terms, similarity=replace(terms.similarity, weight=_CLOSED_WEIGHT, most_above=None))
                self._jobs[step.day] = _job_near(day, stored, terms_near(terms, stored))
            elif terms.roster and terms.roster[step.day.weekday()].windows:
                raise InputError(
                    f"{step.day:%A} {step.day} has lines in the roster, but no like day in the reference. "
                    "Give the days that the roster was made from, or leave this date out."
                )
            else:
                notes = ("No day of the reference is like this one, so its runs are new.",) if self.earlier else ()
                terms = replace(terms_near(terms, None), notes=(*terms.notes, *notes))
                self._jobs[step.day] = new_job(day.workload, terms)
        return self._jobs[step.day]

    def _numberings(self) -> dict[str, Numbering]:
        """By type of day. Under a scheme all types share what is taken. Without one, each counts from D001."""
        scheme, taken = self.terms.scheme, defaultdict[str, set[str]](set)
        for old in self.earlier.values():
            taken["" if scheme else old.day_type].update(old.stored.retired_ids, (d.id for d in old.stored.duties))
        kinds = {day.day_type for day in self.days.values()}
        return {kind: Numbering(scheme, kind, taken["" if scheme else kind]) for kind in kinds}

    def _series(self, day: date) -> str | None:
        """The same for days that draw on the same run numbers. None without a scheme."""
        scheme = self.terms.scheme
        return scheme.codes.get("day", {}).get(self.days[day].day_type, "") if scheme else None

    def _taken_over(self, step: Step, twins: Solution) -> Solution:
        """The twin's solution on the step's date. A day of another type has numbers of its own."""
        assert step.twin is not None
        duties = twins.schedule.duties
        if not step.earlier and self.days[step.twin].day_type != self.days[step.day].day_type:
            duties = tuple(replace(duty, id="") for duty in duties)
        problem = self._job(step).problem
        if self.days[step.twin].digest == self.days[step.day].digest:  # Otherwise its trips have ids of their own.
            problem = Problem(replace(twins.schedule.workload, service_date=step.day), self.terms.rules)
        return replace(twins, schedule=Schedule.of(problem, duties), compile_seconds=0.0)

    def _solve(self, step: Step, done: Mapping[date, _Solved], deadline: float | None) -> Solution:
        began, day, job = time.monotonic(), self.days[step.day], self._job(step)
        report = Reporter(self._started, self.terms.options.progress, step.day)
        if step.like is None:
            return solve_job(job, began, deadline, report)
        job = replace(_job_near(day, _without_costs(done[step.like]), replace(job.terms, pins=None)), pins=job.pins)
        # A proof is for the cost alone, so then a like day lends only its numbers.
        posed = replace(job, reference=None) if self.terms.options.exact else job
        solution = solve_job(posed, began, deadline, report)
        others = [own.named.schedule for when, own in done.items() if self.days[when].day_type == day.day_type]
        return _numbered_like(job, solution, others, inherits=self.days[step.like].day_type == day.day_type)

    def _concluded(self, step: Step, done: Mapping[date, _Solved]) -> Outcome:
        """The day's outcome. It retires the other days' ids, so that a later run of it alone gives out none of them."""
        job, solution, named, seconds = done[step.day]
        schedule, series, like_day = named.schedule, self._series(step.day), None
        others = (other for day, other in done.items() if series is not None and self._series(day) == series)
        ids = {duty.id for other in others for duty in other.named.schedule.duties}
        retired = schedule.retired_ids.union(ids).difference(duty.id for duty in schedule.duties)
        if model := step.twin or step.like:
            same = (_runs(schedule) & _runs(done[model].named.schedule)).total()
            like_day = LikeDay(service_date=model, same_service=step.twin is not None, same_duties=same)
        named = named._replace(schedule=replace(schedule, retired_ids=retired))
        schedules = {day: own.named.schedule for day, own in done.items()}
        job = replace(job, roster=beside_days(job.roster, step.day, schedules))
        return conclude(job, solution, named, seconds, day_type=self.days[step.day].day_type, like_day=like_day)


def terms_near(terms: Terms, stored: StoredSchedule | None) -> Terms:
    """The terms for one of several days. Demands for similarity hold only as far as it has a reference."""
    if stored is None:
        return replace(terms, roster=(), similarity=Similarity(terms.similarity.weight, most_above=None))
    frozen = terms.similarity.frozen.intersection(duty.id for duty in stored.duties)
    return replace(terms, similarity=replace(terms.similarity, frozen=frozen))


def _effort(step: Step, job: Job) -> float:
    share = 0 if step.twin else _NEAR_EFFORT if step.like or step.earlier else 1
    return share * max(1, len(job.workload.tasks))


def _job_near(day: ServiceDay, stored: StoredSchedule, terms: Terms) -> Job:
    workload = day.workload
    if day.read.has_built_blocks:
        workload = replace(day.read.workload(partial(stored_links, stored)), service_date=day.date)
    return job_near(workload, normalize(stored, workload), terms)


def _without_costs(like: _Solved) -> StoredSchedule:
    """A like day as a reference. Without costs, so that the day that follows it gets a bound of its own."""
    schedule = like.named.schedule
    record = record_of(schedule.problem, like.job.terms.options.recorded(), rules_assumed=False)
    stored = as_stored(schedule, "the like day", record)
    return replace(stored, duties=tuple(replace(duty, cost=None) for duty in stored.duties))


def _numbered_like(job: Job, solution: Solution, others: Sequence[Schedule], *, inherits: bool) -> Solution:
    """The like day is no earlier version of this one, so its ids are all that the result shows of it."""
    reference, schedule = job.reference_on(solution.schedule.workload), solution.schedule
    assert reference is not None
    duties = with_predecessors(schedule.duties, schedule.workload, reference)
    predecessors = [duty.reference_id if inherits else None for duty in duties]
    return replace(solution, schedule=with_numbers_of(others, schedule, predecessors))


def _runs(schedule: Schedule) -> Counter[tuple[object, ...]]:
    """Each duty's work, by its times and places."""
    places = schedule.workload.places
    legs = [
        (task.start, task.end, places[task.start_place].id, places[task.end_place].id)
        for task in schedule.workload.tasks
    ]
    return Counter(tuple(sorted(legs[task] for task in duty.tasks)) for duty in schedule.duties)
