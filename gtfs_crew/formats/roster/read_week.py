"""A week's duties, from a folder of days or from a plain table."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta
from itertools import accumulate
from os import PathLike
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfoNotFoundError

import polars as pl

from ...files.content import user_path
from ...files.tables import Table, table_from_frame
from ...files.text import counted, some
from ...model.clock import DAY, MINUTE, day_origin, format_duration
from ...model.errors import InputError
from ...model.week import DAYS, SATURDAY, WEEK, Week, WeekDuty
from ..day_folders import whole_days
from ..output import Output
from ..stored import is_output_folder, read_own_table, read_summary, summary_date, table_path

WeekSource = str | PathLike[str] | Mapping[date, Output] | Any
"""A path, the results of several days, or a polars or pandas frame."""

_REQUIRED = ("duty_id", "start_time", "end_time", "paid_minutes")
_OPTIONAL = ("garage", "duty_type", "driving_minutes", "work_minutes")
_DAY_TYPES = {"weekday": range(SATURDAY), "weekdays": range(SATURDAY)}
_LONGEST = 2 * DAY

_DayOutput = tuple[Table, Mapping[str, Any]]


def day_numbers(table: Table, column: str, groups: Mapping[str, range]) -> list[range]:
    """The days that each row names: a day of the week, its first three letters, or one of the groups."""
    known = {name[:length]: range(day, day + 1) for day, name in enumerate(DAYS) for length in (3, None)} | dict(groups)
    words = table.frame[column].str.to_lowercase().str.strip_suffix(".")
    examples = "weekday, saturday or sunday" if groups else "monday to sunday"
    table.reject(~words.is_in(list(known)), column, f"is not a day. Write {examples}.")
    return [known[word] for word in words]


def is_week(path: Path) -> bool:
    """Whether it holds a week's duties, and not a timetable."""
    if path.is_dir():
        return any(map(is_output_folder, path.glob("*-*-*")))
    if path.suffix.lower() == ".zip":
        return False
    try:
        found = read_own_table(path, (), ("day_type", "trip_id", "task_id", *_REQUIRED)).present
    except InputError:
        return False
    return "day_type" in found and found.isdisjoint(("trip_id", "task_id"))


def read_week(source: WeekSource) -> Week:
    if isinstance(source, Mapping) and source and all(isinstance(day, Output) for day in source.values()):
        days = [
            (table_from_frame(o.duties, _REQUIRED, _OPTIONAL, name="the duties"), o.summary) for o in source.values()
        ]
        return _of_days(days, "the days")
    if not isinstance(source, str | PathLike):
        return _of_table(table_from_frame(source, ("day_type", *_REQUIRED), _OPTIONAL, name="the duties"), "duties")
    path = user_path(source)
    if not path.is_dir():
        return _of_table(read_own_table(path, ("day_type", *_REQUIRED), _OPTIONAL), path.stem)
    with whole_days(path) as notes:
        days = list(_day_folders(path))
    if not days:
        what = "holds one day" if is_output_folder(path) else "holds no output folder of a day"
        raise InputError(f"{path} {what}. Give the folder that `optimize --dates` wrote, or a table of duties.")
    week = _of_days(days, str(path))
    return replace(week, notes=(*notes, *week.notes))


def _day_folders(folder: Path) -> Iterator[_DayOutput]:
    for day in sorted(path for path in folder.iterdir() if is_output_folder(path) and not path.name.startswith(".")):
        if (duties := table_path(day, "duties")) is None:
            raise InputError(f"{day} lacks duties.csv. Restore it, or write the output again.")
        yield read_own_table(duties, _REQUIRED, _OPTIONAL), read_summary(day)


def _of_days(days: list[_DayOutput], name: str) -> Week:
    """The week of several days' outputs. A longer period serves if each of its weeks is the same."""
    dates: list[date | None] = [None] * WEEK
    by_day: dict[int, set[WeekDuty]] = {}
    seen, notes = set(), list[str]()
    for table, summary in days:
        if (day := summary_date(dict(summary))) is None:
            raise InputError(f"{table.name} is of no date. Give a table of duties with a column day_type.")
        duties = set(_duties(table, [range(day.weekday(), day.weekday() + 1)] * len(table), notes))
        if by_day.setdefault(day.weekday(), duties) != duties:
            raise InputError(
                f"{name} has other duties on {day} than on {dates[day.weekday()]}, and a roster is for one week. "
                "Give a folder with seven days at most."
            )
        dates[day.weekday()] = dates[day.weekday()] or day
        seen.add(day)
        if summary.get("status") == "incomplete":
            notes.append(f"The schedule of {day} is incomplete. Its unassigned work is in no line.")
    first = min(seen)
    if idle := [f"{day:%A}" for day in (first + timedelta(n) for n in range(WEEK)) if day.weekday() not in by_day]:
        notes.append(f"There are no duties on {some(idle, WEEK)}, so every driver is off then.")
    summary = days[0][1]
    day_starts = _day_starts(seen | {first + timedelta(n) for n in range(WEEK)}, summary.get("timezone"), name, notes)
    week = _week([duty for duties in by_day.values() for duty in duties], name, notes)
    title, text = (summary.get("input") or {}).get("name") or name, (summary.get("rules") or {}).get("text") or ""
    return replace(week, name=title, dates=tuple(dates), rules_text=str(text), day_starts=day_starts)


def _day_starts(dates: set[date], timezone: str | None, name: str, notes: list[str]) -> tuple[int, ...]:
    """`Week.day_starts` for a period. Where a day of the week differs in length, the shortest counts."""
    shortest: dict[int, tuple[int, date]] = {}
    for day in sorted(dates):
        morrow = day + timedelta(1)
        try:
            length = (day_origin(morrow, timezone) - day_origin(day, timezone)).total_seconds() if timezone else DAY
        except (ZoneInfoNotFoundError, ValueError):
            raise InputError(f"{name} names the unknown time zone {timezone!r}. Write the output again.") from None
        shortest[day.weekday()] = min(shortest.get(day.weekday(), (2 * DAY, morrow)), (round(length), morrow))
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
    week = _week(list(_duties(table, days, notes)), table.name, notes)
    return replace(week, name=name, knows_driving="driving_minutes" in table.present)


def _duties(table: Table, days: list[range], notes: list[str]) -> Iterator[WeekDuty]:
    table.require(*_REQUIRED)
    starts, ends = table.times("start_time"), table.times("end_time")
    if wrapped := table.frame.filter(ends < starts)["duty_id"].to_list():
        notes.append(
            f"24 hours were added to the end of {counted(len(wrapped), 'duty')}, after midnight: {some(wrapped)}."
        )
    ends += DAY * (ends < starts).cast(pl.Int64)
    table.reject(~(ends - starts).is_between(0, _LONGEST), "end_time", "does not fit the start. Correct one of them.")
    table.reject(starts.abs() > _LONGEST, "start_time", "is not on the duty's day. Count from that day's midnight.")
    paid, driving, work = (
        table.numbers(f"{name}_minutes", 0, _LONGEST / MINUTE) for name in ("paid", "driving", "work")
    )
    # Hours for minutes would give every line its guarantee, and no one would notice.
    if len(table) and (paid * MINUTE * 10 < ends - starts).all():
        table.reject(
            paid >= 0, "paid_minutes", "is far less than the duty lasts, in every row. Give minutes, not hours."
        )
    rows = table.frame.select(
        "duty_id", starts, ends, paid, driving.fill_null(paid), pl.col(_OPTIONAL[:2]).fill_null(""), work
    )
    for own, (duty, start, end, *minutes, garage, duty_type, worked) in zip(days, rows.rows(), strict=True):
        seconds = round(minutes[0] * MINUTE), round(minutes[1] * MINUTE)
        worked = None if worked is None else round(worked * MINUTE)
        yield from (WeekDuty(day, duty, start, end, *seconds, garage, duty_type, worked) for day in own)


def _week(duties: list[WeekDuty], name: str, notes: list[str]) -> Week:
    if not duties:
        raise InputError(f"{name} has no duties. Give a row for each, with day_type, {', '.join(_REQUIRED)}.")
    duties.sort(key=lambda duty: (duty.garage, duty.day, duty.start, duty.end, duty.id))
    content = repr(duties) + "".join(f" {duty.work}" for duty in duties if duty.work is not None)
    return Week(tuple(duties), notes=tuple(notes), digest=hashlib.sha256(content.encode()).hexdigest())
