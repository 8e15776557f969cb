"""The duties of real dates, from a folder of days or from their results, with what a bid sheet shows of each."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import polars as pl

from ...files.content import user_path
from ...files.tables import Table, table_from_frame
from ...model.errors import InputError
from ...model.week import OTHER_WORK, WEEK, Wage, WeekDuty
from ...rules.days import on_day
from ...rules.line_pay import overtime_items, wage_of
from ...rules.load import rules_from_text
from ...rules.model import Rules
from ...rules.pay import in_money
from ..day_folders import whole_days
from ..output import Output
from ..stored import is_output_folder, read_own_table, read_summary, summary_date, table_path
from .duty_rows import OPTIONAL, REQUIRED, duties_of

DaysSource = str | PathLike[str] | Mapping[date, Output]
REMEDY = "Give the folder that `optimize --dates` wrote, or a table of duties."

_COLUMNS = {
    "duties": (REQUIRED, (*OPTIONAL, "wages")),
    "events": ((), ("duty_id", "event_type", "start_time", "end_time", "route_id", "route_name")),
    "pay": ((), ("duty_id", "item", "amount")),
}


@dataclass(frozen=True)
class DatedDuties:
    """The duties of some dates. The other fields are those of the first date."""

    by_date: dict[date, tuple[WeekDuty, ...]]
    source: str
    """Its name in messages."""
    name: str
    timezone: str | None
    rules_text: str
    wage: Wage | None
    notes: tuple[str, ...]
    in_effect: tuple[date, ...] = ()
    """The dates that the days' signup is for."""

    @property
    def dates(self) -> list[date]:
        """The dates that the days speak for. One that is missing between two less than a week apart has no service."""
        gaps = [(before, (after - before).days) for before, after in pairwise(self.by_date)]
        return sorted({*self.by_date, *(day + timedelta(n) for day, gap in gaps if gap < WEEK for n in range(gap))})


class _Day(NamedTuple):
    summary: Mapping[str, Any]
    tables: dict[str, Table]


def is_days(source: object) -> bool:
    """Whether it is a folder or the results of days, and not a table."""
    if isinstance(source, Mapping):
        return bool(source) and all(isinstance(day, Output) for day in source.values())
    return isinstance(source, str | PathLike) and user_path(source).is_dir()


def read_days(source: DaysSource) -> DatedDuties:
    if not is_days(source):
        name = source if isinstance(source, str | PathLike) else "A table of duties"
        raise InputError(f"{name} is no folder of days, so it has no dates. Give what `optimize --dates` wrote.")
    if isinstance(source, Mapping):
        signup = getattr(source, "signup", None)
        in_effect = tuple(sorted(own.service_date for own in signup._dates if own.works_as)) if signup else ()
        return replace(_dated([_day_of_output(own) for own in source.values()], "the days", []), in_effect=in_effect)
    with whole_days(path := user_path(source)) as notes:
        inside = (own for own in path.iterdir() if is_output_folder(own) and not own.name.startswith("."))
        folders = [path] if is_output_folder(path) else sorted(inside)
        days, in_effect = [_day_of_folder(folder) for folder in folders], _in_effect(path)
    if not days:
        raise InputError(f"{path} holds no output folder of a day. {REMEDY}")
    return replace(_dated(days, str(path), notes), in_effect=in_effect)


def read_periods(sources: Sequence[DaysSource]) -> DatedDuties | None:
    """Several folders of days as one. Of two that speak for a date, the later counts."""
    periods = [read_days(source) for source in sources]
    if not periods:
        return None
    by_date = {day: period.by_date.get(day, ()) for period in periods for day in period.dates}
    notes = tuple(note for period in periods for note in period.notes)
    source = " and ".join(period.source for period in periods)
    return replace(periods[0], by_date=dict(sorted(by_date.items())), source=source, notes=notes, in_effect=())


def _in_effect(folder: Path) -> tuple[date, ...]:
    if (path := table_path(folder, "signup_dates")) is None:
        return ()
    table = read_own_table(path, ("service_date", "works_as"), ())
    return tuple(table.where(pl.col("works_as").is_not_null()).dates("service_date").drop_nulls().sort())


def _day_of_output(output: Output) -> _Day:
    tables = {
        name: table_from_frame(getattr(output, name), *columns, name=f"the {name}")
        for name, columns in _COLUMNS.items()
    }
    return _Day(output.summary, tables)


def _day_of_folder(folder: Path) -> _Day:
    tables = {
        name: read_own_table(path, *columns) for name, columns in _COLUMNS.items() if (path := table_path(folder, name))
    }
    if "duties" not in tables:
        raise InputError(f"{folder} lacks duties.csv. Restore it, or write the output again.")
    return _Day(read_summary(folder), tables)


def _dated(days: list[_Day], source: str, notes: list[str]) -> DatedDuties:
    by_date: dict[date, tuple[WeekDuty, ...]] = {}
    for summary, tables in days:
        table = tables["duties"]
        if (day := summary_date(dict(summary))) is None:
            raise InputError(f"{table.name} is of no date. Give a table of duties with a column day_type.")
        duties = _with_work(list(duties_of(table, [[day.weekday()]] * len(table), notes)), tables["events"])
        if (rules := _rules_of(_rules_text(summary))) and "pay" in tables:
            duties = _with_pay(list(duties), table, tables["pay"], on_day(rules, day))
        found = tuple(duties)
        if set(by_date.setdefault(day, found)) != set(found):
            raise InputError(f"{source} has two different schedules of {day}. Move one of them away.")
        if summary.get("status") == "incomplete":
            notes.append(f"The schedule of {day} is incomplete. Its unassigned work is in no line.")
    first = days[0].summary
    try:
        timezone = ZoneInfo(first["timezone"]).key if first.get("timezone") else None
    except (ZoneInfoNotFoundError, ValueError):
        raise InputError(
            f"{source} names the unknown time zone {first['timezone']!r}. Write the output again."
        ) from None
    name, rules = (first.get("input") or {}).get("name") or source, _rules_of(text := _rules_text(first))
    wage = wage_of(rules) if rules else None
    return DatedDuties(dict(sorted(by_date.items())), source, name, timezone, text, wage, tuple(notes))


def _rules_text(summary: Mapping[str, Any]) -> str:
    return str((summary.get("rules") or {}).get("text") or "")


@lru_cache(4)
def _rules_of(text: str) -> Rules | None:
    """The rules that a day recorded. If they cannot be read, other rules can still make its lines."""
    with suppress(InputError):
        return rules_from_text(text, "the rules in summary.json") if text else None
    return None


def _with_work(duties: list[WeekDuty], events: Table) -> Iterator[WeekDuty]:
    """The duties with their routes and their longest splits."""
    kind = pl.col("event_type")
    route = pl.when(kind == "other_work").then(pl.lit(OTHER_WORK)).otherwise(pl.coalesce("route_name", "route_id"))
    work = events.frame.filter(kind.is_in(("trip", "other_work"))).select("duty_id", route=route).drop_nulls()
    routes = work.unique(maintain_order=True).rows_by_key("duty_id")
    gaps = events.where(kind == "split")
    gaps.require("start_time", "end_time")
    spans = zip(gaps.frame["duty_id"], gaps.times("start_time"), gaps.times("end_time"), strict=True)
    longest = {duty: (since, until) for duty, since, until in sorted(spans, key=lambda span: span[2] - span[1])}
    for duty in duties:
        yield replace(duty, routes=tuple(name for (name,) in routes.get(duty.id, ())), split=longest.get(duty.id))


def _with_pay(duties: list[WeekDuty], table: Table, pay: Table, rules: Rules) -> Iterator[WeekDuty]:
    """The duties of the table with their wages in money, and with the part of their premiums that is overtime."""
    items, types = overtime_items(rules), {duty.id: duty.duty_type for duty in duties}
    overtime: dict[str, float] = defaultdict(float)
    for name, item, value in zip(pay.frame["duty_id"], pay.frame["item"], pay.numbers("amount"), strict=True):
        if value and (types.get(name), item) in items:
            overtime[name] += value
    for duty, wages in zip(duties, table.numbers("wages"), strict=True):
        if not wages:
            yield duty
            continue
        # Rules without a plain rate state no premiums as time, and then none of that time is overtime.
        premium = round(duty.earned * overtime[duty.id] / wages, 2) if duty.premiums else 0.0
        yield replace(duty, overtime=premium, money=in_money(rules, wages, duty.earned))
