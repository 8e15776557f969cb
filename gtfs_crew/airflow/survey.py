"""What a feed holds on a range of days, in as few bytes as planning needs."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np

from ..library.fresh_process import fork_safe
from ..model.errors import InputError
from ..model.workload import Workload
from ..sources import load_workload, service_calendar

_SAMPLE = 64


@dataclass(frozen=True, slots=True)
class Service:
    """The work that some days have in common."""

    digest: str
    timetable: list[int]
    parts: list[list[str]]
    """The ids of its garages, grouped so that no two groups could share a driver."""


@dataclass(frozen=True, slots=True)
class Survey:
    days: dict[date, tuple[list[str], Service]]
    """The service ids and the work of each day that has any."""
    last_day: date


@fork_safe
def survey(feed: Path, network: Path | None, days: Sequence[date], selection: Mapping[str, list[str]]) -> Survey:
    calendar = service_calendar(feed)
    if not calendar:
        raise InputError(f"{feed.name} has no service dates. The DAG needs a GTFS feed; the operator takes any source.")
    first, last = min(calendar), max(calendar)
    if days[0] > last:
        raise InputError(f"{feed.name} has expired: its service ends on {last}, before {days[0]}. Get a newer feed.")
    if days[-1] < first:
        raise InputError(f"{feed.name} has no service before {first}. Set `start_date` to that day or later.")
    examples = {calendar[day]: day for day in days if day in calendar}
    workloads = ((ids, _work_on(day, feed, network, selection)) for ids, day in examples.items())
    services = {ids: describe(workload) for ids, workload in workloads if workload and workload.tasks}
    working = (day for day in days if calendar.get(day) in services)
    return Survey({day: (sorted(calendar[day]), services[calendar[day]]) for day in working}, last)


def _work_on(day: date, feed: Path, network: Path | None, selection: Mapping[str, list[str]]) -> Workload | None:
    """None if the feed has service on the day, but not on the selected routes."""
    try:
        return load_workload(
            feed, date=day, network=network, prefer_links=None, first_release=False, supplements=None, **selection
        )
    except InputError as error:
        if selection and "no trip runs on" in str(error):
            return None
        raise


def describe(workload: Workload) -> Service:
    """The digest leaves out the date and the rest of the feed, so a change to Saturdays does not touch weekdays."""
    places = tuple(replace(place, route_ids=()) for place in workload.places)
    work = replace(workload, places=places, service_date=None, name="", digest="", notes=(), network=None)
    return Service(digest(work), timetable_sample(workload), independent_parts(workload))


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=_plain).encode()).hexdigest()[:20]


def timetable_sample(workload: Workload) -> list[int]:
    """The smallest hashes of the trips' times, whatever their ids: a MinHash sketch."""
    return sorted({crc32(f"{trip.start} {trip.end}".encode()) for trip in workload.trips})[:_SAMPLE]


def likeness(one: Sequence[int], other: Sequence[int]) -> float:
    """From two samples, an estimate of the share of two days' trips that both have."""
    sample = sorted({*one, *other})[:_SAMPLE]
    return len(set(sample).intersection(one, other)) / max(1, len(sample))


def independent_parts(workload: Workload) -> list[list[str]]:
    garages: dict[int, set[str]] = defaultdict(set)
    for task in workload.tasks:
        garages[task.pool].add(workload.places[workload.garage_of(task)].id)
    parts: list[set[str]] = []
    for group in garages.values():
        joined = group.union(*(part for part in parts if part & group))
        parts = [*(part for part in parts if not part & group), joined]
    return sorted(map(sorted, parts))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    if is_dataclass(value):
        return [getattr(value, field.name) for field in fields(value)]
    return value.item()
