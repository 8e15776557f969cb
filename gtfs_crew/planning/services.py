"""Which days have the same work under the same rules."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from ..model.clock import HOUR, daily_windows
from ..model.errors import NoServiceError
from ..model.running_times import Profile
from ..model.workload import Workload
from ..rules.days import on_day
from ..rules.model import Band, Rules
from ..schedule.match import task_as_work
from ..sources import ServiceCalendar, Source, SourceDay
from .day_types import DayTypes, Timetable
from .loading import read_source
from .options import ProblemOptions, SourceOptions
from .running_times.learning import profile_near
from .running_times.matching import kind_of

_BEYOND_WORK = 4 * HOUR
"""How long before the first task or after the last a driver may be on duty."""


@dataclass(frozen=True, slots=True, eq=False)
class ServiceDay:
    """A date with its work."""

    date: date
    day_type: str
    timetable: Timetable
    workload: Workload
    digest: str
    """The same for days on which the same duties are legal, at the same cost."""
    read: SourceDay
    """From which its blocks can be built again, with a reference's links."""


def service_days(
    source: Source,
    calendar: ServiceCalendar,
    dates: Iterable[date],
    options: SourceOptions,
    rules: Rules,
    profiles: Mapping[date, Profile | None] | None = None,
) -> Iterator[ServiceDay]:
    """Those of the dates that have work. Days with the same service ids are loaded once.

    `profiles` are the running times that earlier schedules of these or other days were planned with.
    """
    loaded: dict[object, ServiceDay | None] = {}
    types = DayTypes(source, calendar, options)
    for day in filter(calendar.__contains__, dates):
        # The network file may add work on some days of the week.
        weekday, profile = None if options.network is None else day.weekday(), profile_near(day, profiles or {})
        learns = isinstance(options, ProblemOptions) and options.running_times is not None
        services = calendar[day], weekday, learns and (kind_of(day), profile and profile.model_dump_json())
        if services not in loaded:
            loaded[services] = _work_on(day, source, options, profile)
        if found := loaded[services]:
            workload = replace(found.workload, service_date=day)
            own = _own_terms(workload, rules)
            key = digest([found.digest, own]) if own else found.digest
            yield replace(found, date=day, day_type=types[day], workload=workload, digest=key)


def digest_without_ids(workload: Workload, rules: Rules) -> str:
    """The same for days whose tasks, one by one, differ only in the ids of trips and blocks. So do their duties."""
    blocks: dict[int | None, int] = {None: -1}
    tasks = []
    for task in workload.tasks:
        trips = [workload.trips[move.trip] for move in task.movements if move.trip is not None]
        tasks.append(
            (
                replace(
                    task, id="" if trips else task.id, block=blocks.setdefault(task.block, len(blocks)), movements=()
                ),
                [replace(move, trip=None) for move in task.movements],
                [
                    (
                        trip.route_id,
                        trip.mode,
                        trip.route_type,
                        trip.fleet,
                        trip.in_service,
                        trip.recovery,
                        trip.overrun,
                    )
                    for trip in trips
                ],
                workload.base_of(task),
            )
        )
    ways = workload.ways and (workload.ways.on_foot, workload.ways.windows, workload.ways.margin)
    places = [replace(place, route_ids=()) for place in workload.places]
    return digest([tasks, places, workload.travel, ways, workload.policy, _own_terms(workload, rules)])


def _work_on(day: date, source: Source, options: SourceOptions, profile: Profile | None) -> ServiceDay | None:
    """The day's work, as yet without its type. None if the feed has service then, but not in the selected part."""
    try:
        read = read_source(source, day, options, profile, "plan among others")
        workload = read.workload()
    except NoServiceError:
        if any(options.selection.values()):
            return None
        raise
    # Without the date and the rest of the feed, so that a change to Saturdays does not touch weekdays.
    places = tuple(replace(place, route_ids=()) for place in workload.places)
    work = replace(
        workload, places=places, service_date=None, name="", digest="", notes=(), network=None, feed_details=None
    )
    work = replace(work, running_times=None)  # What was learnt is in the trips, and the records change every night.
    if isinstance(options, ProblemOptions) and options.retime and workload.feed_details:
        work = replace(work, notes=(digest(workload.feed_details.timed_transfers),))
    timetable = frozenset((leg.start, leg.end) for leg in (task_as_work(workload, task) for task in workload.tasks))
    return ServiceDay(day, "", timetable, workload, digest(work), read) if workload.tasks or workload.left_out else None


def _own_terms(workload: Workload, rules: Rules) -> list[object]:
    """What sets a date apart from others with its work: its weekday's rules, and a change of the clocks."""
    day, by_weekday = workload.service_date, dict(rules.days)
    assert day is not None
    terms: list[object] = [weekday for weekday, own in by_weekday.items() if own == by_weekday.get(day.weekday())]
    rules = on_day(rules, day)
    first = min((task.start for task in workload.tasks), default=0) - _BEYOND_WORK
    last = max((task.end for task in workload.tasks), default=0) + _BEYOND_WORK

    def edges(window: tuple[int, int], timezone: str | None) -> list[int]:
        return [min(max(edge, first), last) for span in daily_windows(window, day, timezone) for edge in span]

    windows = [rules.night, *(band.during for band in rules.measures if isinstance(band, Band) and band.during)]
    return terms + [moved for own in windows if (moved := edges(own, workload.timezone)) != edges(own, None)]


def digest(value: Any) -> str:
    """A short hash of plain data, dataclasses and arrays."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=_plain).encode()).hexdigest()[:20]


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    if is_dataclass(value):
        return [getattr(value, field.name) for field in fields(value)]
    return value.item()
