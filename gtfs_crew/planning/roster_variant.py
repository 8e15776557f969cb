"""Planning a variant of a roster for one week of real dates, and checking one."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from ..files.text import some
from ..formats.roster.output import RosterOutput
from ..formats.roster.read_days import DatedDuties, DaysSource, read_days
from ..formats.roster.read_lines import RosterSource, StoredRoster, match_roster
from ..formats.roster.read_posted import read_posted
from ..formats.roster.read_week import week_of
from ..formats.roster.tables import JudgedRoster, RosterFault
from ..formats.roster.variant import JudgedVariant
from ..model.errors import InputError
from ..model.week import WEEK, Line, Week, WeekDuty, monday_of
from ..rules.dated_judge import DatedJudge
from ..rules.staffing import Absence
from .dated_lines import lines_on_dates, on_dates, posted_rules
from .options import RulesSource
from .roster import WeekRules, coverage_faults, recorded_absence, roster_output


def plan_variant(
    source: DaysSource,
    roster: RosterSource,
    dates: Sequence[date] | None,
    given: RulesSource | None,
    absence: Absence | None,
) -> RosterOutput:
    """Give the days' duties to the roster's lines. Of several weeks, `dates` name the one to return."""
    days, posted = read_days(source), read_posted(roster)
    if posted.span:
        raise InputError(f"{posted.name} is itself a variant. Give the usual lines that it was made from.")
    monday, cut = _monday(days, dates or list(days.by_date)), sorted({*days.dates, *(dates or ())})
    rules = posted_rules(posted, given, days)
    dated = lines_on_dates(posted, rules, [monday], days, cut)
    own, cut = [monday + timedelta(day) for day in range(WEEK)], [day for day in cut if monday_of(day) == monday]
    board = [duty for day in own for duty in dated.extra_board[day]]
    week = _week([*board, *(duty for day in own for duty in dated.duties[day].values())], days, monday)
    position = {duty: number for number, duty in enumerate(week.duties)}
    lines = [
        Line(tuple(position[duty] for day in own if (duty := dated.duties[day].get(line.id))), line.kind, line.id)
        for line in dated.lines.values()
    ]
    judge = DatedJudge(week, rules.terms, monday, dated.around(monday))
    judged = JudgedVariant(judge, lines, [position[duty] for duty in board], dated.lines)
    span = {"name": posted.name, "first_date": cut[0].isoformat(), "last_date": cut[-1].isoformat()}
    figures = judged.figures(absence or recorded_absence(posted.summary)) | {
        "variant": span | judged.against_usual(),
        "faults": [fault._asdict() for fault in judged.faults()],
        "notes": [*rules.notes, *_notes(days, monday, cut), *judged.notes()],
        "retired_line_ids": posted.summary.get("retired_line_ids") or [],
    }
    return replace(roster_output(judged, rules, figures, judged.changes()), around=judged.around_table())


def judge_variant(
    source: DaysSource, roster: RosterSource, stored: StoredRoster, given: RulesSource | None
) -> tuple[WeekRules, JudgedRoster, list[RosterFault]]:
    """Judge a stored variant on the duties of its dates. Returns it with all its faults, those of coverage first."""
    days, posted = read_days(source), read_posted(roster)
    assert posted.span
    first, last = posted.span
    monday = _monday(days, [first + timedelta(n) for n in range((last - first).days + 1)])
    dates = [monday + timedelta(day) for day in range(WEEK)]
    cut = [day for day in dates if first <= day <= last or day in days.by_date]
    stated = (*posted.extra_board, *(duty for line in posted.lines.values() for duty in line.duties))
    usual = {(duty.day, duty.id): duty for duty in stated if dates[duty.day] not in cut}
    week = _week([*usual.values(), *(duty for day in cut for duty in days.by_date.get(day, ()))], days, monday)
    rules = posted_rules(posted, given, days)
    matched, judge = match_roster(stored, week, rules.terms), DatedJudge(week, rules.terms, monday, posted.around)
    judged = JudgedVariant(judge, matched.lines, matched.extra_board, posted.lines)
    faults = [*coverage_faults(matched, week), *judged.faults()]
    return rules._replace(notes=[*rules.notes, *_notes(days, monday, cut)]), judged, faults


def _monday(days: DatedDuties, dates: Sequence[date]) -> date:
    """That of the variant's week."""
    monday = monday_of(dates[0])
    sunday = monday + timedelta(WEEK - 1)
    if dates[-1] > sunday:
        raise InputError(
            f"A variant is for one week from Monday to Sunday, and {dates[0]} to {dates[-1]} are in several. "
            f"Make one for each from the same days, starting with --dates {dates[0]}..{sunday}."
        )
    if not any(monday <= day <= sunday for day in days.by_date):
        raise InputError(
            f"{days.source} has no day of the variant's week, {monday} to {sunday}. Give the days of these dates."
        )
    return monday


def _week(duties: list[WeekDuty], days: DatedDuties, monday: date) -> Week:
    if not duties:
        raise InputError(f"{days.source} has no duties in the week from {monday}. Give a week with work.")
    return on_dates(replace(week_of(duties), name=days.name), monday, days.timezone)


def _notes(days: DatedDuties, monday: date, cut: Sequence[date]) -> list[str]:
    dates, notes = [monday + timedelta(day) for day in range(WEEK)], []
    if idle := [f"{day:%A}" for day in cut if day not in days.by_date]:
        notes.append(f"There are no duties on {some(idle, WEEK)}, so every driver is off then.")
    if usual := [f"{day:%A}" for day in dates if day not in cut]:
        notes.append(f"The days given say nothing of {some(usual, WEEK)}, so the usual duties are taken to run then.")
    return notes
