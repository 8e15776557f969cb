"""Decide, for each day of a run, where its duties come from and what has to be solved."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from hashlib import sha256
from importlib.metadata import version as installed_version
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..model.errors import InputError
from ..planning.services import LEAST_LIKENESS, digest
from .fetch import times_file_of
from .run import Run
from .store import Store, Version
from .survey import Service, likeness, survey

log = logging.getLogger(__name__)

_DAYS_REMEMBERED = 400
"""Enough to find last year's holiday."""
_SIMILARITY = ("similarity_weight", "min_similar_share", "max_shift")


@dataclass(frozen=True, slots=True)
class Day:
    """One day's plan. All but `date` and `services` is the same for days with identical service."""

    date: str
    services: list[str] = field(default_factory=list)
    """Empty on a day without service."""
    fingerprint: str = ""
    solution: str = ""
    reference: str | None = None
    parts: list[str] = field(default_factory=list)
    """The output folders that hold its duties, or will once they are solved."""
    to_solve: list[list[str]] = field(default_factory=list)
    """For each part, its garages, or none for the whole day. Empty if the parts exist."""


def plan_days(run: Run, start: date, count: int) -> list[Day]:
    store, dates = Store(run.output), [start + timedelta(days=offset) for offset in range(count)]
    with TemporaryDirectory() as scratch:
        feed, rules, network = run.local_inputs(Path(scratch))
        roster, posted = (run.local(uri, Path(scratch)) for uri in (run.roster, run.reference))
        found = survey(feed, network, dates, run.selection, rules, roster, posted)
        recipe = [rules.read_text("utf-8"), run.settings, run.split, installed_version("gtfs-crew")]
        if run.selection:
            recipe.append(run.selection)
        if network and (times := times_file_of(network)):
            recipe.append(sha256(times.read_bytes()).hexdigest())
    if found.last_day < dates[-1]:
        log.warning("The feed's service ends on %s, so the days after it are skipped.", found.last_day)
    groups = defaultdict(list)
    for day, (_, service) in found.days.items():
        groups[digest([service.digest, recipe])].append(day)
    if run.roster and not run.reference and not any(store.latest_of_each_day()):
        raise InputError(
            f"Nothing is published in {run.output} yet, so the roster's duties are not known. "
            "Give the days that it was made from in the Param `reference`."
        )
    plans = {day: Day(str(day)) for day in dates}
    for fingerprint, days in groups.items():
        ids, service = found.days[days[0]]
        own = [version for day in days if (version := store.latest(day))]
        published: Iterable[Version] = islice(store.latest_of_each_day(), _DAYS_REMEMBERED)
        if (run.roster or service.posted) and not own:  # Another weekday with its service may have other runs.
            published = sorted(published, key=lambda old: not _is_same_weekday(old, days[0]))
        reference = choose_reference(fingerprint, ids, service.timetable, own, published)
        if service.posted and not own and reference and not _is_same_weekday(reference, days[0]):
            reference = None  # The posted week has this very day, which a like one must not displace.
        shared = _source(run, store, fingerprint, service, reference)
        plans |= {day: Day(str(day), found.days[day][0], fingerprint, **shared) for day in days}
        action = "solve" if shared["to_solve"] else "reuse"
        basis = f"with the reference {shared['reference']}" if shared["reference"] else "without a reference"
        log.info("%s: %s, %s", ", ".join(map(str, days)), action, basis)
    return list(plans.values())


def choose_reference(
    fingerprint: str, services: list[str], timetable: list[int], own: Sequence[Version], published: Iterable[Version]
) -> Version | None:
    """The reference for days with identical service.

    It is one of their `own` schedules: one that is up to date, else the one that most of them have. Failing that it is
    the first in `published` with the same work or service ids, and failing that the one with the likest timetable.
    """
    if own:
        votes = Counter(version.solution for version in own)
        return max(own, key=lambda version: (version.fingerprint == fingerprint, votes[version.solution]))
    alike = []
    for version in published:
        if version.fingerprint == fingerprint or version.services == services:
            return version
        if (share := likeness(timetable, version.timetable)) >= LEAST_LIKENESS:
            alike.append((share, version))
    return max(alike, key=lambda pair: pair[0])[1] if alike else None


def solver_jobs(run: Run, days: Iterable[Day]) -> list[dict[str, Any]]:
    """The operator's arguments for each part of each distinct service that has to be solved."""
    jobs: dict[str, dict[str, Any]] = {}
    for day in days:
        settings = run.settings | ({} if day.reference else dict.fromkeys(_SIMILARITY))
        for folder, garages in zip(day.parts, day.to_solve, strict=False):
            options = settings | run.selection | {"garages": garages}
            job = {"feed": run.feed, "rules": run.rules, "network": run.network, "reference": day.reference}
            job |= {"roster": run.roster} if run.roster and day.reference else {}
            jobs.setdefault(folder, job | {"date": day.date, "output_path": folder, "options": options})
    return list(jobs.values())


def _is_same_weekday(version: Version, day: date) -> bool:
    return date.fromisoformat(version.service_date).weekday() == day.weekday()


def _source(run: Run, store: Store, fingerprint: str, service: Service, reference: Version | None) -> dict[str, Any]:
    folder = str(store.folder(reference)) if reference else service.posted and f"{run.reference}/{service.posted}"
    if reference and reference.fingerprint == fingerprint:
        return {"solution": reference.solution, "reference": folder, "parts": [folder], "to_solve": []}
    solution = digest([fingerprint, reference.solution if reference else folder and store.relative(folder)])
    if parts := store.chosen_parts(solution):
        return {"solution": solution, "reference": folder, "parts": parts, "to_solve": []}
    by_garage = [[garage] for part in service.parts for garage in part]
    groups = {"none": [], "part": service.parts, "garage": by_garage}[run.split]
    groups = groups if len(groups) > 1 else [[]]
    parts = [str(store.work / solution / run.id / str(number)) for number in range(len(groups))]
    return {"solution": solution, "reference": folder, "parts": parts, "to_solve": groups}
