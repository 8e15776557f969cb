"""From a roster and a list of drivers to the tables of an award."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from functools import cache
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from ...files.content import user_path
from ...files.text import counted, some
from ...formats.awards.output import KIND, SCHEMA_VERSION, SCHEMAS, AwardsOutput
from ...formats.awards.read_drivers import TableSource, read_absences, read_drivers, read_requirements
from ...formats.awards.tods import tods_files
from ...formats.day_folders import day_folders
from ...formats.roster.duty_rows import BETWEEN_ROUTES
from ...formats.roster.read_days import DatedDuties, DaysSource, read_periods
from ...formats.roster.read_lines import RosterSource
from ...formats.roster.read_posted import PostedRoster, read_posted
from ...formats.stored import is_output_folder, read_summary, summary_date
from ...model.clock import MINUTE, format_time
from ...model.drivers import Driver, Requirement
from ...model.errors import InputError
from ...model.week import PostedLine
from ...rules.line_pay import line_pay
from ...rules.roster import RosterRules
from ..dated_lines import dated_lines, posted_rules
from ..options import RulesSource
from .named_days import NamedDays, Shift
from .pick import Award, Pick

_time = cache(lambda seconds: None if seconds is None else format_time(seconds))


def make_awards(
    roster: RosterSource,
    drivers: TableSource,
    *,
    bids: TableSource | None,
    requirements: TableSource | None,
    absences: TableSource | None,
    dates: Sequence[date],
    days: Sequence[DaysSource],
    rules: RulesSource | None,
) -> AwardsOutput:
    """The pick, and with dates the days. `api.award` explains the arguments."""
    if not dates and (absences is not None or days):
        raise InputError("Absences and days apply to dates. Give those too, such as 2026-06-08..2026-09-06.")
    posted, cut = read_posted(roster), read_periods(days)
    terms = posted_rules(posted, rules, cut)
    dated, notes = dated_lines(posted, terms, dates, cut) if dates else None, list(terms.notes) if dates else []
    lines = dated.lines if dated else posted.lines
    asked = [] if requirements is None else read_requirements(requirements, lines, notes)
    people = read_drivers(drivers, bids, lines, {rule.qualification for rule in asked}, notes)
    absent = {} if absences is None else read_absences(absences, [driver.id for driver in people], notes)
    pick = Pick(lines, _pay(lines, terms.terms), asked)
    awards = pick.award(people)
    rows: dict[str, Sequence[Any]] = {"awards": list(_award_rows(awards, lines)), "refusals": pick.refusals}
    notes += _notes(posted, people, asked)
    if dated:
        rows |= _rows_of_days(named := NamedDays(dated, awards, dates, absent, asked))
        if broken := list(named.broken_weeks()):
            notes.append(f"The lines break rules on these dates: {some(broken)}. `check` lists all such faults.")
    frames = {name: pl.DataFrame(rows.get(name, []), schema, orient="row") for name, schema in SCHEMAS.items()}
    own = set(cut.by_date if cut else ()).intersection(dates)
    unconfirmed = _unconfirmed(posted, [day for day in dates if day not in own])
    notes += _notes_on_dates(posted, cut, dates, unconfirmed)
    solved_for, doubtful = _solved_for(posted, dates, own), set(map(date.fromisoformat, unconfirmed))
    tods = tods_files(frames["assignments"], solved_for, _folders(days), doubtful) if dates else {}
    if unconfirmed and "run_events.txt" in tods:
        notes.append("The TODS package leaves out the dates on which the signup is not in effect.")
    if dates and "run_events.txt" not in tods:
        notes.append(
            "employee_run_dates.txt comes without the runs that it names. For a whole TODS package, give the days "
            "that hold them, written with the format tods."
        )
    if dates and terms.terms.rotating:
        notes.append(f"The awards hold for the week of {dates[0]}. Each driver then moves on by one line a week.")
    summary = _summary(posted, awards, frames, dates) | {"dates_from_days": sorted(map(str, own))}
    summary |= {"unconfirmed_dates": unconfirmed, "timezone": dated and dated.timezone, "notes": notes}
    summary["rules"] = {"name": terms.agreement.name, "text": terms.agreement.text}
    return AwardsOutput(**frames, summary=summary, _tods=tods)


def _pay(lines: Mapping[str, PostedLine], rules: RosterRules) -> dict[str, float]:
    kinds = dict(rules.kinds)
    return {
        line.id: line_pay(line.duties, kinds.get(line.kind, rules.kinds[0][1]), None).earned for line in lines.values()
    }


def _notes(posted: PostedRoster, drivers: Sequence[Driver], requirements: Sequence[Requirement]) -> Iterator[str]:
    if posted.span:
        yield (
            "These lines are a variant, so the pick may differ from that of the usual week. "
            "To keep each driver's line, award the usual roster, with this week's folder as --days."
        )
    held = {name for driver in drivers for name in driver.skills.qualifications}
    asked = {rule.qualification for rule in requirements}
    if idle := sorted(held - asked):
        yield f"No work asks for the qualification {some(idle)}. A table of requirements says which does."
    if lacking := sorted(asked - held):
        yield f"No driver has the qualification {some(lacking)}."
    has_routes = any(duty.routes for line in posted.lines.values() for duty in line.duties)
    if not has_routes and any(rule.route for rule in requirements):
        yield "The roster does not state its routes, so the requirements by route were not applied. Make it again."
    if silent := [driver.id for driver in drivers if not driver.bids]:
        yield f"{counted(len(silent), 'driver')} made no bid, and got what was left after the pick: {some(silent)}."


def _unconfirmed(posted: PostedRoster, dates: Sequence[date]) -> list[str]:
    """The dates that get the roster's runs, though the signup from which it was made is not in effect on them."""
    in_effect, worked = set(posted.summary.get("in_effect") or ()), _days_with_runs(posted)
    return [str(day) for day in dates if day.weekday() in worked and str(day) not in in_effect] if in_effect else []


def _days_with_runs(posted: PostedRoster) -> set[int]:
    return {duty.day for duties in (posted.extra_board, *(x.duties for x in posted.lines.values())) for duty in duties}


def unconfirmed_note(dates: Sequence[str]) -> Iterator[str]:
    if dates:
        yield (
            f"The roster's signup is not in effect on {counted(len(dates), 'date')}: {some(dates)}. The usual runs "
            "were given out, but other trips may run then. Cut those dates, and give their folder as --days."
        )


def _notes_on_dates(
    posted: PostedRoster, cut: DatedDuties | None, dates: Sequence[date], unconfirmed: Sequence[str]
) -> Iterator[str]:
    yield from unconfirmed_note(unconfirmed)
    if dates and not (cut or posted.span or posted.summary.get("in_effect")):
        yield "The roster knows no calendar, so its week repeats on every date, holidays too."
    worked = _days_with_runs(posted)
    if idle := [str(day) for day in dates if cut and cut.by_date.get(day) == () and day.weekday() in worked]:
        yield f"The days given have no runs on {some(idle)}, so every driver is off then."


def _award_rows(awards: Sequence[Award], lines: Mapping[str, PostedLine]) -> Iterator[tuple[Any, ...]]:
    for driver, name, *how in awards:
        line, skills = lines.get(name or ""), driver.skills
        traits = (
            (line.garage, line.kind) if line else (", ".join(sorted(own)) for own in (skills.garages, skills.kinds))
        )
        yield driver.id, name, driver.seniority, *(trait or None for trait in traits), *how


def _rows_of_days(named: NamedDays) -> dict[str, Sequence[Any]]:
    assignments, opened, available = [], [], []
    for day in named.dates:
        for shift in sorted(named.shifts[day], key=lambda shift: (shift.duty.garage, shift.duty.start, shift.duty.id)):
            duty, worker, basis = shift.duty, shift.worker, _basis(shift)
            run = (day, duty.id, shift.line, duty.garage or None, duty.duty_type or None)
            hours, name = (_time(duty.start), _time(duty.end), duty.paid / MINUTE), worker and worker.driver.id
            window = named.rules.window(worker, day) if worker else (None, None)
            work = duty.driving / MINUTE, None if duty.work is None else duty.work / MINUTE
            shown = *map(_time, duty.split or (None, None)), BETWEEN_ROUTES.join(duty.routes) or None
            assignments.append((*run, *hours, name, basis, *map(_time, window), *work, *shown))
            if shift.why_open:
                opened.append((*run, *hours, shift.why_open, name, shift.why_uncovered or basis))
        for worker in named.available(day):
            window = named.rules.window(worker, day)
            available.append((day, worker.driver.id, worker.garage, worker.on_extra_board, *map(_time, window)))
    return {"assignments": assignments, "open_work": opened, "available": available}


def _basis(shift: Shift) -> str:
    if shift.worker is None:
        return "open"
    if not shift.why_open:
        return "line"
    return "extra board" if shift.worker.on_extra_board else "free day"


def _folders(days: Sequence[DaysSource]) -> dict[date, Path]:
    folders: dict[date, Path] = {}
    for path in (user_path(source) for source in days if isinstance(source, str | PathLike)):
        day = summary_date(read_summary(path)) if is_output_folder(path) else None
        folders |= {day: path} if day else day_folders(path)
    return folders


def _solved_for(posted: PostedRoster, dates: Sequence[date], own: Collection[date]) -> dict[date, date | None]:
    """For each date, the one whose runs it works. None for a roster of a table, which has no dates."""
    usual = {day.weekday(): day for day in map(date.fromisoformat, posted.summary.get("dates") or ())}
    return {day: day if day in own else usual.get(day.weekday()) for day in dates}


def _summary(
    posted: PostedRoster, awards: Sequence[Award], frames: Mapping[str, pl.DataFrame], dates: Sequence[date]
) -> dict[str, Any]:
    held, runs = {award.line for award in awards}, Counter(frames["assignments"]["basis"])
    open_lines = [line for line in posted.lines if line not in held]
    return {
        "schema_version": SCHEMA_VERSION,
        "kind": KIND,
        "version": version("gtfs-crew"),
        "status": "incomplete" if (runs["open"] if dates else open_lines) else "feasible",
        "input": {"name": (posted.summary.get("input") or {}).get("name") or posted.name, "roster": posted.name},
        "drivers": len(awards),
        "lines": len(posted.lines),
        "open_lines": open_lines,
        "extra_board_drivers": sum(award.line is None for award in awards),
        "first_choices": sum(a.basis == "bid" and a.rank == a.driver.bids[0][0] for a in awards),
        "awards_by_basis": dict(Counter(award.basis for award in awards)),
        "dates": [str(day) for day in dates],
        "runs": runs.total(),
        "open_runs": frames["open_work"].height,
        "uncovered_runs": runs["open"],
    }
