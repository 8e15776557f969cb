"""What a summary says of the lines of a roster, once a day has been re-optimised under it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from ..formats.roster.tables import JudgedRoster, RosterFault
from ..model.summary import RosterFigures
from ..model.week import DAYS, Line, PostedLine, Week, WeekDuty, monday_of
from ..rules.line_judge import LineJudge
from ..rules.roster import RosterRules
from ..schedule.changes import Row
from ..schedule.numbering import in_natural_order
from ..schedule.rest_windows import RosterDay
from ..schedule.schedule import Schedule


def roster_figures(roster: RosterDay, schedule: Schedule, changes: Sequence[Row]) -> tuple[RosterFigures, list[str]]:
    """The figures, and a sentence for each line that is broken."""
    windows, running, broken = roster.windows, _week_duties(schedule, DAYS.index(roster.weekday)), {}
    # A holiday has none of the lines' runs. It takes a variant of the lines, and breaks none of them.
    if not windows.keys().isdisjoint((*running, *(row["duty_id"] for row in changes))):
        for line, message in _new_faults(roster, running).items():
            broken[line] = f"line {line} is broken: {message}"
    for name, duty in running.items():
        if (window := windows.get(name)) and (faults := list(window.faults(duty))):
            broken[window.line_id] = f"line {window.line_id} is broken: duty {name} {' and '.join(faults)}"
    changed = {row["duty_id"] for row in changes if row["change"] != "unchanged"}
    lists = {
        "changed_lines": {window.line_id for name, window in windows.items() if name in changed},
        "broken_lines": set(broken),
        "lines_without_duty": {window.line_id for name, window in windows.items() if name not in running},
        "extra_board": running.keys() - windows.keys(),
    }
    lines = {key: tuple(sorted(names, key=in_natural_order)) for key, names in lists.items()}
    figures = RosterFigures(name=roster.name, lines=len(windows), **lines)
    return figures, [broken[line] for line in figures.broken_lines]


def beside_days(roster: RosterDay | None, day: date, schedules: Mapping[date, Schedule]) -> RosterDay | None:
    """The roster of a day, with the new duties of the other days of its week in place of the posted ones."""
    if roster is None:
        return None
    lines = roster.lines
    for other in (other for other in schedules if other != day and monday_of(other) == monday_of(day)):
        running = _week_duties(schedules[other], other.weekday())
        lines = tuple(_with_day(line, other.weekday(), running) for line in lines)
    return replace(roster, lines=lines)


def _week_duties(schedule: Schedule, day: int) -> dict[str, WeekDuty]:
    duties = {}
    for duty, verdict in schedule.judged:
        start, end, driving = (verdict.measures[name] for name in ("start", "end", "driving"))
        garage = schedule.workload.places[verdict.garage].id
        duties[duty.id] = WeekDuty(day, duty.id, start, end, verdict.paid_seconds, driving, garage, verdict.duty_type)
    return duties


def _with_day(line: PostedLine, day: int, running: Mapping[str, WeekDuty]) -> PostedLine:
    """The line with its duty of one day as it now runs, or without it."""
    duties = (running.get(duty.id) if duty.day == day else duty for duty in line.duties)
    return replace(line, duties=tuple(filter(None, duties)))


def _new_faults(roster: RosterDay, running: Mapping[str, WeekDuty]) -> dict[str, str]:
    """By line, a rule that the day's duties make it break. This finds what no window holds, such as night work."""
    day, own = DAYS.index(roster.weekday), {window.line_id for window in roster.windows.values()}
    now = [_with_day(line, day, running) if line.id in own else line for line in roster.lines]
    pairs = list(zip(roster.lines, now, strict=True))
    changed = [(before, after) for before, after in pairs if before != after]
    if roster.rules is None or not changed:
        return {}
    before, after = zip(*(pairs if roster.rules.rotating else changed), strict=True)
    known, found = set(_faults(before, roster.rules)), dict[str, str]()
    for fault in _faults(after, roster.rules):
        if fault.line_id and fault not in known:
            own_fault = fault.message.removeprefix(f"line {fault.line_id} ")
            found.setdefault(fault.line_id, own_fault if own_fault == fault.message else f"it {own_fault}")
    for old, new in changed:  # The judge takes a line without duties for a spare one.
        if not new.duties and (kind := dict(roster.rules.kinds).get(old.kind)) and kind.days.min > 1:
            found[old.id] = f"it works no day; the rules allow {kind.days.min} to {kind.days.max}"
    return found


def _faults(posted: Sequence[PostedLine], rules: RosterRules) -> list[RosterFault]:
    duties, lines, kinds = list[WeekDuty](), [], dict(rules.kinds)
    for line in posted:
        positions = tuple(range(len(duties), len(duties) + len(line.duties)))
        lines.append(Line(positions, line.kind if line.kind in kinds else "", line.id))
        duties += line.duties
    return list(JudgedRoster(LineJudge(Week(tuple(duties)), rules), lines, ()).faults()) if duties else []
