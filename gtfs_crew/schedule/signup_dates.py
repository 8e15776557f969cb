"""The dates on which a signup is in effect: those that have the service of a day that was cut."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from ..sources import ServiceCalendar

WEEKDAYS_OF = {"weekday": range(5), "saturday": range(5, 6), "sunday": range(6, 7)}
_LONGEST_PAUSE = timedelta(weeks=4)
"""A signup outlasts the winter break, but not the summer."""
_MOST_DAYS = 366


class SignupDate(NamedTuple):
    service_date: date
    day_type: str
    """That of the signup."""
    works_as: date | None
    """The day that was cut, whose runs it has. None for an exception, on which the signup is not in effect."""
    note: str | None = None
    """Why it is an exception."""


def signup_dates(
    day_types: Mapping[date, str], calendar: ServiceCalendar, period: Sequence[date] | None = None
) -> list[SignupDate]:
    """The dates of each type's signup, with its exceptions, for the days that were cut.

    Without a `period`, a signup starts with its first day and lasts as long as the calendar repeats its days. A date
    needs the same day of the week too, since rules and other work may depend on that.
    """
    first, rows = min(day_types), list[SignupDate]()
    dates = period or [first + timedelta(n) for n in range(max(_MOST_DAYS, (max(day_types) - first).days + 1))]
    models = {day: _model_of(day, day_types, calendar) for day in dates}
    for day_type, weekdays in WEEKDAYS_OF.items():
        if not (cut := [day for day in day_types if day_types[day] == day_type]):
            continue
        own = [day for day in dates if models[day] in cut]
        if period is None:
            own = _before_pause([day for day in own if day >= min(cut)], max(cut))
        if not own:
            continue
        usual, span = {day.weekday() for day in cut}.intersection(weekdays), period or own
        rows += (SignupDate(day, day_type, models[day]) for day in own)
        rows += (
            SignupDate(day, day_type, None, _why_not(day, day_types, calendar))
            for day in dates
            if span[0] <= day <= span[-1] and day.weekday() in usual and models[day] not in cut
        )
    return sorted(rows, key=lambda row: row.service_date)


def _model_of(day: date, day_types: Mapping[date, str], calendar: ServiceCalendar) -> date | None:
    if day in day_types or day not in calendar:
        return day if day in day_types else None
    equal = (cut for cut in day_types if cut.weekday() == day.weekday() and calendar.get(cut) == calendar[day])
    return min(equal, key=lambda cut: abs(cut - day), default=None)


def _before_pause(days: list[date], last_cut: date) -> list[date]:
    for at in range(1, len(days)):
        if days[at] > last_cut and days[at] - days[at - 1] > _LONGEST_PAUSE:
            return days[:at]
    return days


def _why_not(day: date, day_types: Mapping[date, str], calendar: ServiceCalendar) -> str:
    if day in day_types:
        return f"the {day_types[day].title()} signup"
    if day not in calendar:
        return "no service" if calendar else "not cut"
    like = next((cut for cut in day_types if calendar.get(cut) == calendar[day]), None)
    if like is None:
        return "other service"
    return f"{like:%A} service" if day_types[like] == "weekday" else f"{day_types[like].title()} service"
