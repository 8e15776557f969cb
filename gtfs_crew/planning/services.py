"""Which days have the same work under the same rules, and which are nearly alike."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, is_dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from ..model.clock import HOUR, daily_windows
from ..model.errors import NoServiceError
from ..model.workload import Workload
from ..rules.days import on_day
from ..rules.model import Band, Rules
from ..schedule.match import task_as_work
from ..sources import ServiceCalendar, Source, SourceDay
from .loading import read_source
from .options import SourceOptions

LEAST_LIKENESS = 0.5
"""Two days are alike if this share of their trips is common to both."""
_BEYOND_WORK = 4 * HOUR
"""How long before the first task or after the last a driver may be on duty."""
_DAY_TYPES = ("weekday",) * 5 + ("saturday", "sunday")

Timetable = frozenset[tuple[int | None, int | None]]
"""The times of a day's work. They alone say how alike days are, since each day's trips may have ids of their own."""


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
) -> Iterator[ServiceDay]:
    """Those of the dates that have work. Days with the same service ids are loaded once."""
    loaded: dict[object, ServiceDay | None] = {}
    for day in filter(calendar.__contains__, dates):
        # The network file may add work on some days of the week.
        services = calendar[day], None if options.network is None else day.weekday()
        if services not in loaded:
            loaded[services] = _work_on(day, source, options)
        if found := loaded[services]:
            workload = replace(found.workload, service_date=day)
            own = _own_terms(workload, rules)
            key = digest([found.digest, own]) if own else found.digest
            yield replace(found, date=day, day_type=day_type(day, calendar), workload=workload, digest=key)


def shared_share(one: Timetable, other: Timetable) -> float:
    """The share of two days' work that both have."""
    return len(one & other) / max(1, len(one | other))


def day_type(day: date, calendar: ServiceCalendar) -> str:
    """`weekday`, `saturday` or `sunday`. A holiday counts as the weekend's day on which its service mostly runs."""
    own = _DAY_TYPES[day.weekday()]
    if own != "weekday" or day not in calendar:
        return own
    counts = Counter(_DAY_TYPES[other.weekday()] for other, ids in calendar.items() if ids == calendar[day])
    return max((own, "sunday", "saturday"), key=counts.__getitem__)


def _work_on(day: date, source: Source, options: SourceOptions) -> ServiceDay | None:
    """The day's work, as yet without its type. None if the feed has service then, but not in the selected part."""
    try:
        read = read_source(source, day, options)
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
