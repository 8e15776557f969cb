"""Which services of a TODS file make up the day to read."""

from collections.abc import Set
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.text import misspellings, misspelt, some
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.week import DAYS

_MOST_DAYS = 3 * 366
"""How far the search for a day reaches: calendars may run to the year 9999."""


@dataclass(frozen=True)
class ChosenDay:
    """The services to read, their date if it is known, and a note if they stand in for the wanted day."""

    services: Set[str]
    date: date | None
    note: str | None = None


class _Calendar:
    """The folder's calendar files, with their supplements applied."""

    def __init__(self, folder: Folder) -> None:
        self._weeks: dict[str, dict[str, Any]] = {}
        for name in ("calendar", "calendar_supplement"):
            self._read_weeks(folder, name)
        self._exceptions = self._read_exceptions(folder, "calendar_dates")
        self._exceptions |= self._read_exceptions(folder, "calendar_dates_supplement")

    def runs(self, service: str, day: date, in_feed: Set[str] | None = None) -> bool:
        """Whether a service runs on a day. `in_feed`, the feed's services then, stands in for missing files."""
        week = self._weeks.get(service)
        if (known := self._exceptions.get((service, day))) is not None:
            return known
        by_feed = in_feed is not None and service in in_feed
        if week is None:
            return by_feed
        within = (week["start_date"] or day) <= day <= (week["end_date"] or day)
        flag = week[DAYS[day.weekday()]]
        return within and (by_feed if flag is None else flag == 1)

    def days(self, services: Set[str]) -> list[date]:
        """The dates that the folder's own files give to any of the services."""
        days = {day for service, day in self._exceptions if service in services}
        for service in services & self._weeks.keys():
            first, last = self._weeks[service]["start_date"], self._weeks[service]["end_date"]
            if first and last:
                days.update(first + timedelta(offset) for offset in range(min((last - first).days + 1, _MOST_DAYS)))
        return [day for day in sorted(days) if any(self.runs(service, day) for service in services)]

    def _read_weeks(self, folder: Folder, name: str) -> None:
        table = folder.table(name, ["service_id"], [*DAYS, "start_date", "end_date", "tods_delete"])
        flags = (table.integers(column, 0, 1).alias(column) for column in (*DAYS, "tods_delete"))
        span = table.dates("start_date", "end_date"), table.dates("end_date", "start_date")
        for row in table.frame.with_columns(*flags, start_date=span[0], end_date=span[1]).iter_rows(named=True):
            filled = {column: value for column, value in row.items() if value is not None}
            deleted = dict.fromkeys(DAYS, 0) if row["tods_delete"] else {}
            self._weeks[row["service_id"]] = self._weeks.get(row["service_id"], row) | filled | deleted

    def _read_exceptions(self, folder: Folder, name: str) -> dict[tuple[str, date], bool]:
        table = folder.table(name, ["service_id", "date"], ["exception_type"])
        table = table.where(pl.col("exception_type").is_not_null())
        table.require("service_id", "date")
        keys = zip(table.frame["service_id"], table.dates("date"), strict=True)
        return dict(zip(keys, table.integers("exception_type", 1, 2) == 1, strict=True))


def choose_day(folder: Folder, with_runs: Set[str], wanted: date | None, in_feed: Set[str] | None) -> ChosenDay:
    """The wanted day, or else the best stand-in, with a note."""
    calendar = _Calendar(folder)

    def services_on(day: date, in_feed: Set[str] | None = None) -> set[str]:
        return {service for service in with_runs if calendar.runs(service, day, in_feed)}

    if wanted and (services := services_on(wanted, in_feed)):
        twins = misspelt(with_runs, services)
        note = f"{folder.name}: rows whose service id may be misspelt were skipped: {twins}."
        return ChosenDay(services, wanted, note if twins else None)
    days, names = calendar.days(with_runs), some(sorted(with_runs), 6)
    if len(days) == 1:
        return ChosenDay(services_on(days[0]), days[0])
    if len(with_runs) == 1:
        note = f"{folder.name} is not known to run on {wanted}; its only service, {names}, was read."
        return ChosenDay(with_runs, None, note if wanted else None)
    if wanted is None:
        if days and all(len(services_on(day)) == len(with_runs) for day in days):
            return ChosenDay(with_runs, None)
        raise InputError(f"{folder.name} holds runs of several services ({names}). Give the date to read.")
    if alike := [day for day in days if day.weekday() == wanted.weekday()]:
        nearest = min(alike, key=lambda day: abs(day - wanted))
        note = f"{folder.name} has no runs on {wanted}; those of the nearest {wanted:%A}, {nearest}, were read."
        return ChosenDay(services_on(nearest), nearest, note)
    remedy = (
        f"Give a date from {days[0]} to {days[-1]}." if days else "Put the calendar files that date them beside it."
    )
    for service in sorted(with_runs):
        if twin := misspellings([service], with_runs - {service}).get(service):
            remedy = f"The ids {service!a} and {twin!a} look alike; if they are one service, write it the same way."
    raise InputError(f"{folder.name}: none of the services of its runs ({names}) runs on {wanted}. {remedy}")
