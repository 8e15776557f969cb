"""Check the arguments of the library's calls that are no options: dates and the output folder."""

import datetime
import os
from collections.abc import Iterable
from pathlib import Path

from ..files.content import user_path
from ..files.times import parse_date
from ..model.errors import InputError
from ..rules.load import DEFAULT_PRESET
from .options import Day

Dates = str | Iterable[datetime.date | str]

_MOST_DAYS = 366

DEFAULT_RULES_NOTE = f"No rules were given, so the preset {DEFAULT_PRESET} applies. Its costs count minutes of pay."


def service_day(value: Day) -> datetime.date | None:
    try:
        return None if value is None else parse_date(value)
    except ValueError as error:
        raise InputError(f"The date {error}") from None


def service_dates(value: Dates) -> list[datetime.date]:
    """From a range written FROM..TO, or from a list. In order, and each once."""
    remedy = "Give a range such as 2026-06-08..2026-06-14."
    if isinstance(value, str):
        ends = value.split("..")
        if len(ends) != 2 or not all(map(str.strip, ends)):
            raise InputError(f"The dates {value!r} are no range. {remedy}")
        first, last = (service_day(end.strip()) for end in ends)
        assert first and last
        if last < first:
            raise InputError(f"The dates {value} end before they begin. Put the earlier one first.")
        days = [first + datetime.timedelta(offset) for offset in range(min((last - first).days, _MOST_DAYS) + 1)]
    elif not isinstance(value, Iterable) or not (days := sorted({day for day in map(service_day, value) if day})):
        raise InputError(f"The dates are {value!r}. {remedy.removesuffix('.')}, or a list of dates.")
    if len(days) > _MOST_DAYS:
        raise InputError(f"The dates from {days[0]} are more than {_MOST_DAYS}. Take a year at most at a time.")
    return days


def output_folder(value: str | os.PathLike[str]) -> Path:
    # Empty text is mostly a variable that was not set, and would fill the working directory with tables.
    if not isinstance(value, str | os.PathLike) or not str(value).strip():
        raise InputError(f"The output folder is {value!r}. Give a path, such as 'out'.")
    if "://" in str(value):
        raise InputError(f"{value} is an address, not a path. Write to a local folder, and upload that.")
    return user_path(value)
