"""A run's plan: which of its days the store already has, and the jobs in which the planner of days solves the rest."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..api.fresh_process import fork_safe
from ..files.folders import open_folder
from ..formats.day_folders import day_folders
from ..formats.roster.read_windows import read_rest_windows
from ..formats.stored import as_figures
from ..model.errors import InputError
from ..model.running_times import Profile
from ..model.summary import Record
from ..planning.joining import independent_parts
from ..planning.options import Options
from ..planning.period import Period
from ..planning.services import digest
from ..planning.steps import Step, connected
from . import storage, warehouse
from .closing import begins_within, first_sign_on
from .run import Basis, Run, closed_basis
from .store import Store, Version

log = logging.getLogger(__name__)

_DAYS_REMEMBERED = 400
"""Among so many, a new day looks for one with the same work: enough to find last year's holiday."""
_DAYS_NEARBY = 14
"""Among so many, it looks for a like one."""

Part = tuple[list[str], set[date]]
"""Some garages, or none for all, and the days on which they have work."""


@dataclass(frozen=True, slots=True)
class DayPlan:
    """Where one day's duties come from."""

    date: str
    services: list[str] = field(default_factory=list)
    """Empty on a day without service."""
    fingerprint: str = ""
    basis: Basis | None = None
    solution: str = ""
    reference: str | None = None
    parts: list[str] = field(default_factory=list)
    """The output folders that hold its duties, or will once they are solved."""
    is_solved: bool = True
    agency: str = ""
    is_cancelled: bool = False
    """The feed covers the date, and nothing runs on it."""
    begins: str | None = None
    """Where days close: the first sign-on of its published schedule."""


@dataclass(frozen=True, slots=True)
class SolveJob:
    """A chain of the planner's steps, for the whole of its days or for some garages."""

    name: str
    basis: Basis
    steps: list[dict[str, Any]]
    garages: list[str]
    earlier: dict[str, str]
    """The output folders of the days of its reference, by date."""
    outputs: dict[str, str]
    """The folders to write, by date."""


def plan_run(run: Run, start: date, count: int) -> tuple[list[DayPlan], list[SolveJob]]:
    """A plan for each of the days, and what has to be solved."""
    store, dates = Store(run.output), [start + timedelta(days=offset) for offset in range(count)]
    own = {day: version for day in dates if (version := store.last_schedule(day))}
    nearby = {old.day: old for old in islice(store.nearest(dates[-1]), _DAYS_NEARBY)}
    published, plans, jobs = nearby | own, dict[date, DayPlan](), list[SolveJob]()
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        posted = _posted_days(run, scratch)
        earlier = posted | {day: str(store.folder(version)) for day, version in published.items()}
        if run.roster and not earlier:
            raise InputError(
                f"Nothing is published in {run.output} yet, so the roster's duties are not known. "
                "Give the days that it was made from in the Param `reference`."
            )
        # A new day goes on under the assumptions of the schedule that was published last.
        last = max(published, key=lambda day: published[day].published, default=min(posted, default=None))
        bases = {day: run.basis(earlier.get(day if day in own else last or day)) for day in dates}
        begins, closed = {}, set()
        if run.notice is not None:
            begins = {day: first_sign_on(storage.local_copy(earlier[day], scratch)) for day in own}
            closed = {day for day in own if begins_within(run.notice, begins[day])}
            bases |= {day: closed_basis(store, own[day]) for day in closed}
        feed, profiles = storage.local_copy(run.feed, scratch), dict[date, Profile | None]()
        if any(basis.get("running_times") for basis in bases.values()):
            profiles = {day: _profile_in(uri) for day, uri in earlier.items()}
        for days in connected(dates, lambda day: [str(bases[day])]):
            basis, waiting = bases[days[0]], []
            options = run.options(basis, scratch, earlier)
            for day, plan in _survey(feed, days, dates, options, run.recipe(basis), profiles).items():
                plans[day] = plan = replace(plan, basis=basis, begins=begins.get(day))
                if not plan.services or begins_within(0, plan.begins):
                    continue
                # What a closed day was forced into is no schedule for others to take.
                fingerprints = [plan.fingerprint, *([digest([plan.fingerprint, "closed"])] if day in closed else [])]
                old = own.get(day) or _same_work(store, day, plan.fingerprint, any_weekday=not posted)
                if old and old.fingerprint in fingerprints:
                    uri = str(store.folder(old))
                    plans[day] = replace(
                        plan, fingerprint=old.fingerprint, solution=old.solution, reference=uri, parts=[uri]
                    )
                else:
                    plans[day] = replace(plan, fingerprint=fingerprints[-1])
                    waiting.append(day)
            if waiting:
                local = {day: storage.local_copy(uri, scratch) for day, uri in earlier.items()}
                chains = _chains(feed, waiting, closed, run.options(basis, scratch, local), run.split)
                solutions = {day: old.solution for day, old in published.items()}
                jobs += [job for steps, parts in chains for job in _jobs(run, steps, parts, plans, earlier, solutions)]
    warehouse.catch_up(store, plans[start].agency)
    return [plans[day] for day in dates], jobs


def _profile_in(folder: str) -> Profile | None:
    return as_figures(Record, storage.summary_in(folder), folder).running_times


def _posted_days(run: Run, scratch: Path) -> dict[date, str]:
    days = day_folders(storage.local_copy(run.reference, scratch)) if run.reference else {}
    if run.reference and not days:
        raise InputError("The Param `reference` names no folder of days. Give the output of `optimize --dates`.")
    return {day: f"{run.reference}/{day}" for day in days}


def _same_work(store: Store, day: date, fingerprint: str, *, any_weekday: bool) -> Version | None:
    """A published day whose duties a new one can take. Its own weekday goes first, since others may have other runs."""
    for old in chain([store.last_schedule(day - timedelta(weeks=1))], islice(store.nearest(day), _DAYS_REMEMBERED)):
        if old and old.fingerprint == fingerprint and (any_weekday or old.day.weekday() == day.weekday()):
            return old
    return None


@fork_safe
def _survey(
    feed: Path,
    days: Sequence[date],
    dates: Sequence[date],
    options: Options,
    recipe: object,
    profiles: Mapping[date, Profile | None],
) -> dict[date, DayPlan]:
    """Each of the days, with what the feed says of it. `dates` are all of the run's."""
    period = Period(feed, days, replace(options, reference=None, roster=None), profiles=profiles)
    first, last = min(period.calendar), max(period.calendar)
    if dates[0] > last:
        raise InputError(f"{feed.name} has expired: its service ends on {last}, before {dates[0]}. Get a newer feed.")
    if dates[-1] < first:
        raise InputError(f"{feed.name} has no service before {first}. Set `start_date` to that day or later.")
    if last < days[-1]:
        log.warning("The feed's service ends on %s, so the days after it are skipped.", last)
    lines = [own.windows for own in read_rest_windows(options.roster)] if options.roster else [None] * 7
    agency = _agency_of(feed, options.selection["agencies"])
    plans = {day: DayPlan(str(day), agency=agency, is_cancelled=first <= day <= last) for day in days}
    for when, day in period.days.items():
        if day.workload.tasks or not all(trip.out_of_scope for trip in day.workload.left_out):
            fingerprint = digest([day.digest, day.day_type, lines[when.weekday()], recipe])
            plans[when] = DayPlan(str(when), sorted(period.calendar[when]), fingerprint, agency=agency)
    return plans


def _agency_of(feed: Path, selected: Sequence[str]) -> str:
    """The names of the feed's agencies, or of the selected ones."""
    table = open_folder(feed, "trips", ("agency", "routes", "stops")).table("agency", (), ("agency_id", "agency_name"))
    rows = table.frame.fill_null("").select("agency_id", "agency_name").rows()
    chosen = [row for row in rows if {text.casefold() for text in row} & {text.casefold() for text in selected}]
    return ", ".join(sorted({name or key for key, name in chosen or rows}))


@fork_safe
def _chains(
    feed: Path, dates: Sequence[date], closed: set[date], options: Options, split: str
) -> list[tuple[list[Step], list[Part]]]:
    """The planner's chains of steps, each with the parts in which it is solved."""
    period, chains = Period(feed, dates, options), list[tuple[list[Step], list[Part]]]()
    for steps in period.chains(period.plan(closed)):
        workloads = {step.day: period.days[step.day].workload for step in steps}
        groups = independent_parts(list(workloads.values()))
        groups = {"none": [], "part": groups, "garage": [[garage] for group in groups for garage in group]}[split]
        is_tied = options.retime or any(own.equipment or not own.tasks for own in workloads.values())
        if len(groups) < 2 or is_tied:
            chains.append((steps, [([], set(workloads))]))
        else:
            garages = {day: set[str]().union(*independent_parts([workload])) for day, workload in workloads.items()}
            chains.append((steps, [(group, {day for day in garages if garages[day] & set(group)}) for group in groups]))
    return chains


def _jobs(
    run: Run,
    steps: Sequence[Step],
    parts: Sequence[Part],
    plans: dict[date, DayPlan],
    earlier: Mapping[date, str],
    solutions: Mapping[date, str],
) -> list[SolveJob]:
    """The jobs for a chain. The plans of its days are filled in."""
    store, firsts = Store(run.output), dict[str, date]()
    for step in steps:
        plan, model, reference = plans[step.day], step.like or step.twin, None
        if step.earlier:
            reference = earlier[step.earlier]
            solution = digest([plan.fingerprint, solutions.get(step.earlier) or store.relative(reference)])
        elif model and plans[model].fingerprint == plan.fingerprint:
            solution = plans[model].solution
        else:
            solution = digest([plan.fingerprint, model and plans[model].solution])
        first = firsts.setdefault(solution, step.day)
        folders = [str(store.work / solution / run.id / str(n)) for n, (_, days) in enumerate(parts) if first in days]
        plans[step.day] = replace(plan, solution=solution, reference=reference, parts=folders, is_solved=False)
        log.info("%s is solved %s", step.day, f"close to {reference or model}" if reference or model else "afresh")
    basis = plans[steps[0].day].basis
    assert basis is not None
    return [
        SolveJob(
            name=" ".join([str(min(step.day for step in steps)), *garages]),
            basis=basis,
            steps=[step.model_dump(mode="json", exclude_defaults=True) for step in steps],
            garages=garages,
            earlier={str(day): uri for day, uri in earlier.items()},
            outputs={str(day): str(store.work / key / run.id / str(n)) for key, day in firsts.items() if day in days},
        )
        for n, (garages, days) in enumerate(parts)
    ]
