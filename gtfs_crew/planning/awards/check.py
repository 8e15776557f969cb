"""Check who works what, also after edits by hand: every run has one driver, and every driver's weeks are legal."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import NamedTuple, cast

from ...files.content import user_path
from ...files.tables import table_from_frame
from ...files.text import counted, some
from ...formats.awards.output import AwardsOutput
from ...formats.roster.duty_rows import OPTIONAL, REQUIRED, duties_of
from ...formats.roster.read_days import DaysSource, is_days, read_days
from ...formats.roster.read_lines import RosterSource, is_roster
from ...formats.roster.read_posted import read_posted
from ...formats.roster.read_week import is_week, read_week
from ...model.clock import format_time
from ...model.drivers import Driver
from ...model.errors import InputError
from ...model.week import Week, WeekDuty, monday_of
from ..dated_lines import DatedLines
from ..options import RulesSource
from ..roster import week_rules
from .named_days import Worker, WorkRules
from .run import unconfirmed_note

Runs = Mapping[date, Sequence[WeekDuty]]


class AwardFault(NamedTuple):
    kind: str
    employee_id: str | None
    message: str


def award_faults(
    source: RosterSource | DaysSource, awards: AwardsOutput, rules: RulesSource | None
) -> tuple[list[AwardFault], list[str]]:
    """The faults, and notes on what could not be checked."""
    summary, dates = awards.summary, [date.fromisoformat(day) for day in awards.summary.get("dates") or ()]
    if not dates:
        raise InputError("These awards have no dates, so there are no days to check. Run award with dates.")
    table = table_from_frame(
        awards.assignments, ("service_date", *REQUIRED), ("employee_id", *OPTIONAL), name="assignments"
    )
    table.require("service_date")
    days = table.dates("service_date")
    rows = list(
        zip(days, duties_of(table, [[day.weekday()] for day in days], []), table.frame["employee_id"], strict=True)
    )
    runs = _runs_of(source, dates, summary.get("dates_from_days") or ())
    terms = week_rules(rules, (summary.get("rules") or {}).get("text") or "", Week(()))
    judge = WorkRules(DatedLines({}, {}, {}, terms.terms, summary.get("timezone"), []))
    notes = [*terms.notes, *unconfirmed_note(summary.get("unconfirmed_dates") or ())]
    if unseen := [str(day) for day in sorted(set(days)) if day not in runs]:
        notes.append(
            f"The source lacks {counted(len(unseen), 'date')}, whose runs were taken as stated: {some(unseen)}."
        )
    return [*_coverage_faults(rows, runs), *_driver_faults(rows, awards, judge)], notes


def _runs_of(source: RosterSource | DaysSource, dates: Sequence[date], from_days: Sequence[str]) -> Runs:
    """The runs of the dates that the source speaks for."""
    if is_days(source) and not (isinstance(source, str | PathLike) and is_roster(user_path(source))):
        days = read_days(cast(DaysSource, source))
        return {day: days.by_date.get(day, ()) for day in set(days.dates).intersection(dates)}
    if isinstance(source, str | PathLike) and is_week(user_path(source)):
        week = read_week(source).duties
    else:
        posted = read_posted(source)
        week = (*posted.extra_board, *(duty for line in posted.lines.values() for duty in line.duties))
    return {day: [duty for duty in week if duty.day == day.weekday()] for day in dates if str(day) not in from_days}


def _coverage_faults(rows: Sequence[tuple[date, WeekDuty, str | None]], runs: Runs) -> Iterator[AwardFault]:
    true = {(day, duty.garage, duty.id): duty for day, duties in runs.items() for duty in duties}
    drivers = defaultdict[tuple[date, str, str], list[str]](list, {key: [] for key in true})
    for day, duty, name in rows:
        key = day, duty.garage, duty.id
        drivers[key] += [name] if name else []
        if day in runs and key not in true:
            yield AwardFault("unknown", name, f"{day} has no run {duty.id}.")
        elif (own := true.get(key, duty)) and (own.start, own.end) != (duty.start, duty.end):
            hours = f"{format_time(own.start)[:-3]} to {format_time(own.end)[:-3]}"
            yield AwardFault("unknown", name, f"Run {duty.id} of {day} is from {hours}, not as stated.")
    for (day, _, run), names in sorted(drivers.items()):
        if not names:
            yield AwardFault("uncovered", None, f"Run {run} of {day} has no driver.")
        elif len(names) > 1:
            yield AwardFault("repeated", None, f"Run {run} of {day} is given to {some(names)}.")


def _driver_faults(
    rows: Sequence[tuple[date, WeekDuty, str | None]], awards: AwardsOutput, judge: WorkRules
) -> Iterator[AwardFault]:
    workers = {}
    for name, line, kind in awards.awards.select("employee_id", "line_id", "kind").rows():
        own = [own for own in (kind or "").split(", ") if own in judge.kinds]
        workers[name] = Worker(Driver(name, 0), own or list(judge.kinds), line is None)
    for day, duty, name in rows:
        if name is not None and name not in workers:
            yield AwardFault("unknown", name, f"{name}, who has run {duty.id} of {day}, is not among the awards.")
        elif name is not None and (other := workers[name].work.setdefault(day, duty)) != duty:
            yield AwardFault("rule", name, f"{name} has both {other.id} and {duty.id} on {day}.")
    for name, worker in workers.items():
        for monday in sorted(set(map(monday_of, worker.work))):
            for fault in judge.faults(worker, monday):
                yield AwardFault("rule", name, f"In the week from {monday}, {name} {fault}.")
