"""What a feed holds on a range of days, in as few bytes as planning needs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any
from zlib import crc32

from ..api.fresh_process import fork_safe
from ..formats.day_folders import day_folders
from ..formats.roster.read_windows import read_rest_windows
from ..model.errors import InputError
from ..model.workload import Workload
from ..planning.earlier_days import choose_earlier, read_earlier_days, timetable_of
from ..planning.options import SourceOptions
from ..planning.services import day_type, digest, service_days
from ..rules.load import load_rules
from ..sources import kept_open, service_calendar

_SAMPLE = 64


@dataclass(frozen=True, slots=True)
class Service:
    """The work that some days have in common."""

    digest: str
    timetable: list[int]
    parts: list[list[str]]
    """The ids of its garages, grouped so that no two groups could share a driver. Empty if they share vehicle types
    or chargers, and so cannot be solved apart."""
    posted: str | None = None
    """The name of its day in the folder of days that the run was given as a reference."""


@dataclass(frozen=True, slots=True)
class Survey:
    days: dict[date, tuple[list[str], Service]]
    """The service ids and the work of each day that has any."""
    last_day: date


@fork_safe
def survey(
    feed: Path,
    network: Path | None,
    days: Sequence[date],
    selection: Mapping[str, Any],
    rules: Path,
    roster: Path | None,
    posted: Path | None,
) -> Survey:
    """Under a roster, days are the same only if their lines are; with `posted` days, only if their type is."""
    source = kept_open(feed)
    calendar = service_calendar(source)
    if not calendar:
        raise InputError(f"{feed.name} has no service dates. The DAG needs a GTFS feed; the operator takes any source.")
    first, last = min(calendar), max(calendar)
    if days[0] > last:
        raise InputError(f"{feed.name} has expired: its service ends on {last}, before {days[0]}. Get a newer feed.")
    if days[-1] < first:
        raise InputError(f"{feed.name} has no service before {first}. Set `start_date` to that day or later.")
    lines, found = read_rest_windows(roster) if roster else (), {}
    if posted and not day_folders(posted):
        raise InputError("The Param `reference` names no folder of days. Give the output of `optimize --dates`.")
    earlier = read_earlier_days(posted, calendar) if posted else []
    for day in service_days(source, calendar, days, SourceOptions(network=network, **selection), load_rules(rules)):
        if day.workload.tasks:
            kind = day_type(day.date, calendar) if earlier else ""
            own = [lines[day.date.weekday()].windows] if lines else [kind] * bool(earlier)
            old = choose_earlier(day.date, kind, timetable_of(day.workload), earlier)
            service = Service(
                digest([day.digest, *own]) if own else day.digest,
                timetable_sample(day.workload),
                [] if day.workload.equipment else independent_parts(day.workload),
                str(old.date) if old else None,
            )
            found[day.date] = sorted(calendar[day.date]), service
    return Survey(found, last)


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
