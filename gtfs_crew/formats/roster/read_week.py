"""A week's duties, from a folder of days or from a plain table."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import accumulate
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from ...files.content import user_path
from ...files.tables import Table, table_from_frame
from ...files.text import some
from ...model.clock import DAY, format_duration
from ...model.errors import InputError
from ...model.week import SATURDAY, WEEK, Week, WeekDuty, day_start
from ..output import Output
from ..stored import is_output_folder, read_own_table
from .duty_rows import OPTIONAL, REQUIRED, day_numbers, duties_of
from .read_days import REMEDY, DatedDuties, is_days, read_days

WeekSource = str | PathLike[str] | Mapping[date, Output] | Any
"""A path, the results of several days, or a polars or pandas frame."""

_DAY_TYPES = {"weekday": range(SATURDAY), "weekdays": range(SATURDAY)}


def is_week(path: Path) -> bool:
    """Whether it holds a week's duties, and not a timetable."""
    if path.is_dir():
        return any(map(is_output_folder, path.glob("*-*-*")))
    if path.suffix.lower() == ".zip":
        return False
    try:
        found = read_own_table(path, (), ("day_type", "trip_id", "task_id", *REQUIRED)).present
    except InputError:
        return False
    return "day_type" in found and found.isdisjoint(("trip_id", "task_id"))


def read_week(source: WeekSource) -> Week:
    if isinstance(source, str | PathLike) and is_output_folder(user_path(source)):
        raise InputError(f"{source} holds one day. {REMEDY}")
    if is_days(source):
        return _of_days(read_days(source))
    if not isinstance(source, str | PathLike):
        return _of_table(table_from_frame(source, ("day_type", *REQUIRED), OPTIONAL, name="the duties"), "duties")
    path = user_path(source)
    return _of_table(read_own_table(path, ("day_type", *REQUIRED), OPTIONAL), path.stem)


def week_of(duties: Iterable[WeekDuty], notes: Sequence[str] = ()) -> Week:
    """The duties in order, with their digest."""
    ordered = sorted(duties, key=lambda duty: (duty.garage, duty.day, duty.start, duty.end, duty.id))
    content = repr(ordered) + "".join(f" {duty.work}" for duty in ordered if duty.work is not None)
    return Week(tuple(ordered), notes=tuple(notes), digest=hashlib.sha256(content.encode()).hexdigest())


def _of_days(days: DatedDuties) -> Week:
    """The week of several days. A longer period serves if each of its weeks is the same."""
    dates: dict[int, date] = {}
    for day, duties in days.by_date.items():
        if set(duties) != set(days.by_date[first := dates.setdefault(day.weekday(), day)]):
            raise InputError(
                f"{days.source} has other duties on {day} than on {first}, and a roster is for one week. "
                "Give a folder with seven days at most."
            )
    notes, first_week = list(days.notes), [min(days.by_date) + timedelta(n) for n in range(WEEK)]
    if idle := [f"{day:%A}" for day in first_week if day.weekday() not in dates]:
        notes.append(f"There are no duties on {some(idle, WEEK)}, so every driver is off then.")
    day_starts = _day_starts({*days.by_date, *first_week}, days.timezone, notes)
    week = _whole_week([duty for day in dates.values() for duty in days.by_date[day]], days.source, notes)
    return replace(
        week,
        name=days.name,
        dates=tuple(map(dates.get, range(WEEK))),
        rules_text=days.rules_text,
        day_starts=day_starts,
        timezone=days.timezone,
        wage=days.wage,
        in_effect=days.in_effect,
    )


def _day_starts(dates: set[date], timezone: str | None, notes: list[str]) -> tuple[int, ...]:
    """`Week.day_starts` for a period. Where a day of the week differs in length, the shortest counts."""
    shortest: dict[int, tuple[int, date]] = {}
    for day in sorted(dates):
        length, morrow = day_start(day, 1, timezone), day + timedelta(1)
        shortest[day.weekday()] = min(shortest.get(day.weekday(), (2 * DAY, morrow)), (length, morrow))
    for length, morrow in shortest.values():
        change = format_duration(abs(length - DAY))
        if length < DAY:
            notes.append(f"The clocks go forward on {morrow}, so a rest through that night counts {change} less.")
        elif length > DAY:
            notes.append(
                f"The clocks go back on {morrow}, so a rest through that night counts {change} more. "
                "For lines that also run in other weeks, give an ordinary week."
            )
    return tuple(accumulate((shortest[day][0] for day in range(WEEK)), initial=0))


def _of_table(table: Table, name: str) -> Week:
    table.require("day_type")
    table, notes = table.unique("day_type", "duty_id"), list[str]()
    days = day_numbers(table, "day_type", _DAY_TYPES)
    seen: set[tuple[int, str]] = set()
    repeats = []
    for own, duty in zip(days, table.frame["duty_id"], strict=True):
        repeats.append(not seen.isdisjoint(keys := [(day, duty) for day in own]))
        seen.update(keys)
    table.reject(pl.Series(repeats, dtype=pl.Boolean), "duty_id", "runs twice on one day. Give each duty its own id.")
    duties = list(duties_of(table, days, notes))
    if "daily_overtime_minutes" not in table.present and any(duty.overtime for duty in duties):
        notes.append(
            "The duties have no column daily_overtime_minutes, so all their premiums count as daily overtime, "
            "which weekly overtime does not pay again."
        )
    week = _whole_week(duties, table.name, notes)
    return replace(week, name=name, knows_driving="driving_minutes" in table.present)


def _whole_week(duties: list[WeekDuty], name: str, notes: list[str]) -> Week:
    if not duties:
        raise InputError(f"{name} has no duties. Give a row for each, with day_type, {', '.join(REQUIRED)}.")
    return week_of(duties, notes)
