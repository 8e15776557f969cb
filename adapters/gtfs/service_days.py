"""Which services run on which date."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from itertools import groupby, pairwise

import polars as pl

from gtfs_crew.adapter import ServiceCalendar
from gtfs_crew.files.folders import Folder
from gtfs_crew.model.assumptions import Assumptions
from gtfs_crew.model.errors import NoServiceError
from gtfs_crew.model.week import DAYS

from .overlaps import Rivals, RoutesOfTrips

_EARLIEST, _LATEST = date(2000, 1, 1), date(2099, 12, 31)
"""Feeds write "for ever" as the year 1 or 9999, so weekly patterns are listed within this century only."""
_WEDNESDAY, _SATURDAY = 2, 5
_FULL_SERVICE = 0.7
_SWOLLEN = 0.1
_FEW_DATES, _SKELETON = 5, 1 / 3
"""Service on fewer dates is a one-off, unless all other service is under this share of it."""


@dataclass(frozen=True)
class Calendar:
    weekly: pl.DataFrame
    added: Mapping[date, set[str]]
    removed: Mapping[date, set[str]]

    def services(self) -> set[str]:
        return set(self.weekly["service_id"]).union(*self.added.values(), *self.removed.values())

    def on(self, day: date) -> frozenset[str]:
        return self._regular(day).union(self.added.get(day, ())).difference(self.removed.get(day, ()))

    def days(self, services: Collection[str]) -> ServiceCalendar:
        """Each date on which some of these services run, in order."""
        regular: ServiceCalendar = {}
        starts = {min(max(day, _EARLIEST), _LATEST) for day in self.weekly["start_date"]}
        ends = {min(max(day, _EARLIEST), _LATEST) + timedelta(1) for day in self.weekly["end_date"]}
        edges = sorted(starts | ends)
        # Between two edges every week is the same.
        for start, end in pairwise(edges):
            length = (end - start).days
            week = [self._regular(start + timedelta(n)).intersection(services) for n in range(min(7, length))]
            regular.update((start + timedelta(n), week[n % 7]) for n in range(length))
        for day in {*self.added, *self.removed}:
            regular[day] = self.on(day).intersection(services)
        return {day: regular[day] for day in sorted(regular) if regular[day]}

    def _regular(self, day: date) -> frozenset[str]:
        runs = pl.col(DAYS[day.weekday()]) & (pl.col("start_date") <= day) & (pl.col("end_date") >= day)
        return frozenset(self.weekly.filter(runs)["service_id"])


def read_calendar(feed: Folder) -> Calendar:
    table = feed.table("calendar", ("service_id", *DAYS, "start_date", "end_date"))
    table.require("service_id", "start_date", "end_date")
    start, end = table.dates("start_date", "end_date"), table.dates("end_date", "start_date")
    flags = [table.integers(weekday, 0, 1).fill_null(0) == 1 for weekday in DAYS]
    weekly = pl.DataFrame([table.frame["service_id"], start, end, *flags])

    columns = ("service_id", "date", "exception_type")
    table = feed.table("calendar_dates", columns)
    table.require(*columns)
    added: dict[date, set[str]] = defaultdict(set)
    removed: dict[date, set[str]] = defaultdict(set)
    rows = zip(table.frame["service_id"], table.dates("date"), table.integers("exception_type", 1, 2), strict=True)
    for service, day, exception in rows:
        (added if exception == 1 else removed)[day].add(service)
    return Calendar(weekly, dict(added), dict(removed))


def choose_day(
    calendar: Calendar, routes_of: RoutesOfTrips, day: date | None, name: str, assumptions: Assumptions
) -> date:
    """The date asked for, if some of these services run on it; without one, a typical weekday."""
    if day is not None and not calendar.on(day).isdisjoint(routes_of):
        return day
    days = calendar.days(set(routes_of))
    if not days:
        raise NoServiceError(
            f"{name}: no trip runs on any date. Check the service ids and dates in the calendar files."
        )
    if day is None:
        return _typical_weekday(days, routes_of, assumptions.skips_odd_days)
    nearest = min(days, key=lambda other: abs(other - day))
    raise NoServiceError(
        f"{name}: no trip runs on {day:%A} {day}. The nearest date with service is {nearest:%A} {nearest}; "
        f"service runs from {min(days)} to {max(days)}."
    )


def _typical_weekday(days: ServiceCalendar, routes_of: RoutesOfTrips, skip_odd_days: bool) -> date:
    """The first date, a Wednesday if possible, of the most common full weekday service."""
    weekdays = {day: services for day, services in days.items() if day.weekday() < _SATURDAY} or days
    overlaps = _overlaps(weekdays, routes_of)
    weekdays = {day: services for day, services in weekdays.items() if services not in overlaps}
    if skip_odd_days:
        weekdays = _ordinary(weekdays, Rivals(days, routes_of), routes_of)
    frequency = Counter(weekdays.values())
    trips = {services: sum(len(routes_of[service]) for service in services) for services in frequency}
    enough = _FULL_SERVICE * max(trips.values())
    return min(
        (day for day, services in weekdays.items() if trips[services] >= enough),
        key=lambda day: (-frequency[days[day]], -trips[days[day]], abs(day.weekday() - _WEDNESDAY), day),
    )


def _ordinary(days: ServiceCalendar, rivals: Rivals, routes_of: RoutesOfTrips) -> ServiceCalendar:
    """The days without those that rival timetables swell, and without one-offs that are far busier than the rest."""
    trips = {services: sum(len(routes_of[service]) for service in services) for services in set(days.values())}

    @cache
    def is_swollen(services: frozenset[str], weekday: int) -> bool:
        extra = {min(pair, key=lambda own: len(routes_of[own])) for pair in rivals.among(services, weekday)}
        return sum(len(routes_of[service]) for service in extra) > _SWOLLEN * trips[services]

    days = {day: services for day, services in days.items() if not is_swollen(services, day.weekday())} or days
    while True:
        most = max(trips[services] for services in days.values())
        rest = {day: services for day, services in days.items() if trips[services] < _FULL_SERVICE * most}
        usual = sum(trips[services] >= _SKELETON * most for services in rest.values())
        if len(days) - len(rest) >= _FEW_DATES or usual < _FEW_DATES:
            return days
        days = rest


def _overlaps(days: ServiceCalendar, routes_of: RoutesOfTrips) -> set[frozenset[str]]:
    """The services of days on which an old and a new timetable of the same routes both run, as in merged feeds."""
    found = set()
    for weekday in range(len(DAYS)):
        weeks = [services for services, _ in groupby(days[day] for day in days if day.weekday() == weekday)]
        for old, both, new in zip(weeks, weeks[1:], weeks[2:], strict=False):
            if both == old | new:
                ending, starting = (
                    {route for service in only for route in routes_of[service]} for only in (old - new, new - old)
                )
                if 2 * len(ending & starting) > len(ending | starting):
                    found.add(both)
    return found
