"""A roster on real dates: each line's duty on each, from the usual week or from the days that were cut for them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from ..files.text import some
from ..formats.roster.read_days import DatedDuties
from ..formats.roster.read_posted import PostedRoster
from ..model.errors import InputError
from ..model.week import WEEK, Line, PostedLine, Week, WeekDuty, day_start, monday_of
from ..rules.dated_judge import DatedJudge
from ..rules.line_judge import LineJudge
from ..rules.roster import RosterRules
from .options import RulesSource
from .roster import WeekRules, week_rules
from .roster_matching import WeekMatching

_A_WEEK = timedelta(WEEK)


@dataclass(frozen=True)
class DatedLines:
    """Who works what, for whole weeks from Monday to Sunday, with one more week on each side."""

    lines: dict[str, PostedLine]
    duties: dict[date, dict[str, WeekDuty]]
    """By date and line. A line that is off has no entry."""
    extra_board: dict[date, list[WeekDuty]]
    rules: RosterRules
    timezone: str | None
    notes: list[str]

    def judge(self, monday: date, around: Mapping[str, Sequence[WeekDuty]] | None = None) -> DatedJudge:
        """A judge of drivers' work in the week from a Monday."""
        return DatedJudge(on_dates(Week(()), monday, self.timezone), self.rules, monday, around)

    def around(self, monday: date) -> dict[str, list[WeekDuty]]:
        """By line, the duties of that week's driver in the week before and in the week after."""
        around: dict[str, list[WeekDuty]] = {line: [] for line in self.lines}
        for day in range(-WEEK, 0):
            for line, duty in self.duties[monday + timedelta(day)].items():
                around[self.lines[line].next_id].append(replace(duty, day=day))
        for day in range(WEEK, 2 * WEEK):
            duties = self.duties[monday + timedelta(day)]
            for own in (own for own in self.lines.values() if own.next_id in duties):
                around[own.id].append(replace(duties[own.next_id], day=day))
        return around


def dated_lines(posted: PostedRoster, terms: WeekRules, dates: Sequence[date], cut: DatedDuties | None) -> DatedLines:
    """The lines on some dates. The roster's week repeats, but where `cut` has the duties of a date."""
    if posted.span is None:
        return lines_on_dates(posted, terms, dates, cut, cut.by_date if cut else ())
    if cut or any(monday_of(day) != monday_of(posted.span[0]) for day in dates):
        raise InputError(
            f"{posted.name} is a variant, with its own duties for the week from {monday_of(posted.span[0])}. "
            "Give dates of that week and no days, or else the usual roster."
        )
    dated = lines_on_dates(posted, terms, dates, None, ())
    _take_weeks_around(dated, posted.around, monday_of(posted.span[0]))
    return dated


def posted_rules(posted: PostedRoster, given: RulesSource | None, days: DatedDuties | None) -> WeekRules:
    """The given rules, else those under which the roster was made, else those of the days."""
    recorded = posted.rules_text or (days.rules_text if days else "")
    week = Week((), notes=days.notes if days else (), wage=(days.wage if days else None) or posted.wage)
    return week_rules(given, recorded, week)


def lines_on_dates(
    posted: PostedRoster, rules: WeekRules, dates: Sequence[date], days: DatedDuties | None, cut: Iterable[date]
) -> DatedLines:
    """The usual lines on some dates. The dates in `cut` have the duties of the days, or none."""
    lines, by_week = _with_kinds(posted.lines, rules.terms), dict[date, dict[int, Sequence[WeekDuty]]]()
    for day in cut if days else ():
        by_week.setdefault(monday_of(day), {})[day.weekday()] = days.by_date.get(day, ()) if days else ()
    timezone = (days.timezone if days else None) or posted.summary.get("timezone")
    dated = DatedLines(lines, {}, {}, rules.terms, timezone, list(rules.notes))
    usual = [{line.id: d for line in lines.values() for d in line.duties if d.day == day} for day in range(WEEK)]
    for monday in {monday_of(day) + weeks * _A_WEEK for day in (*dates, *by_week) for weeks in (-1, 0, 1)}:
        for number in range(WEEK):
            dated.duties[monday + timedelta(number)] = dict(usual[number])
            dated.extra_board[monday + timedelta(number)] = [d for d in posted.extra_board if d.day == number]
    for monday, week in sorted(by_week.items()):
        _require_garages(lines, week, days.source if days else "")
        matching = WeekMatching(dated.judge(monday, dated.around(monday)), list(lines.values()))
        for number, left in matching.settle(week).items():
            dated.extra_board[monday + timedelta(number)] = left
            own = {line: duties[number] for line, duties in matching.duties.items() if number in duties}
            dated.duties[monday + timedelta(number)] = own
    return dated


def on_dates(week: Week, monday: date, timezone: str | None) -> Week:
    """The week with the dates from a Monday, and with their true lengths."""
    dates = tuple(monday + timedelta(day) for day in range(WEEK))
    day_starts = tuple(day_start(monday, day, timezone) for day in range(WEEK + 1))
    return replace(week, dates=dates, day_starts=day_starts, timezone=timezone)


def _take_weeks_around(dated: DatedLines, around: Mapping[str, Sequence[WeekDuty]], monday: date) -> None:
    """Put what a variant recorded of the weeks before and after in their place."""
    for day in (day for day in dated.duties if monday_of(day) != monday):
        dated.duties[day], dated.extra_board[day] = {}, []
    for before in dated.lines.values():
        line = dated.lines[before.next_id]
        for duty in around.get(line.id, ()):
            holder = before.id if duty.day < 0 else line.next_id
            dated.duties[monday + timedelta(duty.day)][holder] = replace(duty, day=duty.day % WEEK)


def _with_kinds(lines: dict[str, PostedLine], rules: RosterRules) -> dict[str, PostedLine]:
    """The lines, of which one whose kind the rules lack is of the kind that suits it best."""
    kinds, judged = dict(rules.kinds), dict(lines)
    for line in (line for line in lines.values() if line.kind not in kinds):
        verdict = LineJudge(Week(line.duties), rules).verdict(Line(tuple(range(len(line.duties)))))
        judged[line.id] = replace(line, kind=verdict.kind)
    return judged


def _require_garages(lines: Mapping[str, PostedLine], week: Mapping[int, Sequence[WeekDuty]], source: str) -> None:
    """Refuse days that no line could work, which would all go to the extra board."""
    garages, own = {duty.garage for duties in week.values() for duty in duties}, {x.garage for x in lines.values()}
    if garages and own and garages.isdisjoint(own):
        raise InputError(
            f"The duties of {source} are at the garages {some(sorted(garages))}, and the lines at "
            f"{some(sorted(filter(None, own))) or 'none'}. Cut the days with the same network file as the lines' own."
        )
