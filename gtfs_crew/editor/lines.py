"""The week's grid of lines. It names duties by their ids, so it follows the edits of the days."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import get_args

from ..formats.output import Output
from ..formats.roster.files import RosterFormat, roster_files
from ..formats.roster.output import RosterOutput
from ..formats.roster.read_lines import RosterEntry, StoredRoster
from ..formats.roster.read_week import read_week
from ..formats.roster.tables import JudgedRoster, RosterFault
from ..formats.stored import read_output
from ..model.errors import InputError
from ..model.week import DAYS, WEEK, Line, Week, WeekDuty
from ..planning.options import RulesSource
from ..planning.roster import WeekRules, edited_roster, judge_roster, recorded_absence, week_rules
from ..report.figures import shown
from ..rules.line_judge import LineVerdict
from .chart import Json, money
from .drafts import Day, Draft

Grid = Mapping[str, tuple[str, tuple[tuple[int, str], ...]]]
"""Each line's kind and its duties as weekday and id, by the line's id."""
EXTRA = ""
"""The id under which a grid has the extra board."""


def grid_of(stored: StoredRoster) -> Grid:
    cells: dict[str, list[tuple[int, str]]] = {line: [] for line in (*stored.kinds, EXTRA)}
    for entry in (*stored.entries, *stored.extra_board):
        cells[entry.line_id].append((entry.day, entry.duty_id))
    return {line: (stored.kinds.get(line, ""), tuple(sorted(own))) for line, own in cells.items()}


class Lines:
    """A roster of the days that are edited."""

    def __init__(self, path: Path, stored: StoredRoster, days: Sequence[Day], rules: RulesSource | None) -> None:
        self.path, self._stored, self._days, self._rules = path, stored, days, rules
        self._outputs: dict[int, tuple[Draft | None, Output]] = {}
        self._week: Week | None = None

    def on(self, grid: Grid, edited: Mapping[int, Draft]) -> "JudgedGrid":
        """The grid on the duties of the `edited` days, and on the other days' as their folders have them."""
        for number, day in enumerate(self._days):
            draft = edited.get(number)
            if number not in self._outputs or self._outputs[number][0] is not draft:
                assert day.folder is not None
                self._week, self._outputs[number] = None, (draft, draft.output() if draft else read_output(day.folder))
        if self._week is None:
            self._week = read_week({self._days[number].date: output for number, (_, output) in self._outputs.items()})
        entries = [RosterEntry(line, *cell) for line, (_, cells) in grid.items() for cell in cells]
        stored = replace(
            self._stored,
            kinds={line: kind for line, (kind, _) in grid.items() if line != EXTRA},
            entries=[entry for entry in entries if entry.line_id != EXTRA],
            extra_board=[entry for entry in entries if entry.line_id == EXTRA],
        )
        rules = week_rules(self._rules, stored.rules_text or self._week.rules_text, self._week)
        return JudgedGrid(grid, stored, self._week, rules, [day.date for day in self._days])


class JudgedGrid:
    """The lines at one moment, under the checks of `check_roster`."""

    def __init__(
        self, grid: Grid, stored: StoredRoster, week: Week, rules: WeekRules, dates: Sequence[date | None]
    ) -> None:
        self._grid, self._stored, self._week, self._rules, self._dates = grid, stored, week, rules, dates
        self._judged, self._faults = judge_roster(week, stored, rules.terms)
        self._numbers = {line.id: number for number, line in enumerate(self._judged.lines)}

    @property
    def faults(self) -> list[RosterFault]:
        """A duty that is gone is none: it leaves a day off, and a saved roster does not name it."""
        return [fault for fault in self._faults if fault.kind != "unknown"]

    def view(self) -> Json:
        judged, figures = self._judged, self._judged.figures(recorded_absence(self._stored.summary))
        faults = self.faults
        own: dict[str | None, list[str]] = {}
        for fault in faults:
            own.setdefault(fault.line_id, []).append(fault.message)
        in_lines = {position for line in judged.lines for position in line.duties}
        extra = [duty for position, duty in enumerate(self._week.duties) if position not in in_lines]
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in figures["lines_by_kind"].items())
        return {
            "days": [name.capitalize() for name in DAYS],
            "lines": [
                {
                    "id": line.id,
                    "kind": verdict.kind,
                    "paid": sum(duty.paid for duty in verdict.duties),
                    "cost": money(verdict.cost),
                    "faults": own.get(line.id, []),
                    "cells": [
                        next((self._cell(d) for d in verdict.duties if d.day == day), None) for day in range(WEEK)
                    ],
                }
                for line, verdict in zip(judged.lines, judged.verdicts, strict=True)
            ],
            "extra": [[self._cell(duty) for duty in extra if duty.day == day] for day in range(WEEK)],
            "figures": [
                {"label": "Cost", "value": shown(figures["objective"], "money"), "note": "in minutes of pay"},
                {"label": "Lines", "value": shown(figures["lines"], "count"), "note": kinds},
                {
                    "label": "In no line",
                    "value": shown(len(extra), "count"),
                    "note": f"of {figures['duties']:,} duties",
                },
                {"label": "Pay hours", "value": shown(figures["pay_hours"], "hours"), "note": "for the week"},
            ],
            "faults": [{"kind": fault.kind, "line": fault.line_id, "text": fault.message} for fault in faults],
            "totals": {"objective": figures["objective"], "lines": figures["lines"], "faults": len(faults)},
            "notes": [_sentence(fault) for fault in self._faults if fault.kind == "unknown"],
        }

    def targets(self, weekday: int, line: str | None, duty: str | None) -> list[Json]:
        """For each other line, what a swap of that day's cells would do."""
        judged, found = self._judged, []
        given, source = self._given(weekday, line, duty), self._numbers.get(line or "")
        for number, other in enumerate(judged.lines):
            taken = tuple(own for own in other.duties if self._week.duties[own].day == weekday)
            if number == source or not (given or taken):
                continue
            verdicts = {number: self._verdict(other, weekday, given)}
            if source is not None:
                verdicts[source] = self._verdict(judged.lines[source], weekday, taken)
            change = sum(verdict.cost - judged.verdicts[at].cost for at, verdict in verdicts.items())
            if source is None:
                board = {self._week.duties[own]: 1 for own in taken}
                board |= {own: -1 for own in judged.extra_board if (own.day, own.id) == (weekday, duty)}
                change += sum(sign * judged.judge.extra_board_cost(own) for own, sign in board.items())
            faults = list(self._faults_with(verdicts))
            found.append({"line": other.id, "legal": not faults, "cost_change": money(change), "faults": faults})
        return found

    def swapped(self, weekday: int, line: str | None, duty: str | None, to: str | None) -> tuple[Grid, str]:
        """The grid with a day's cells of two lines exchanged, and a label. None stands for the extra board."""
        given = self._given(weekday, line, duty)
        taken = () if to is None else self._given(weekday, to, None)
        if (line is not None and line == to) or not (given or taken):
            raise InputError("That would change nothing.")
        names = [[self._week.duties[own].id for own in side] for side in (given, taken)]
        grid = dict(self._grid)
        for name, gained, gained_ids in ((line, taken, names[1]), (to, given, names[0])):
            kind, cells = grid[name or EXTRA]
            if name is None:
                kept = [cell for cell in cells if cell != (weekday, duty)]
            else:
                kept = [cell for cell in cells if cell[0] != weekday]
                kind = self._verdict(self._judged.lines[self._numbers[name]], weekday, gained).kind
            grid[name or EXTRA] = kind, tuple(sorted([*kept, *((weekday, own) for own in gained_ids)]))
        one, other = (f"line {name}" if name else "the extra board" for name in (line, to))
        sides = [" and ".join(side) or "a day off" for side in names]
        if to is None:
            return grid, f"{DAYS[weekday].capitalize()}: put {sides[0]} on the extra board"
        return grid, f"{DAYS[weekday].capitalize()}: swap {sides[0]} of {one} for {sides[1]} of {other}"

    def output(self) -> RosterOutput:
        return edited_roster(self._judged, self._rules, self._stored)

    def files(self, formats: Sequence[str]) -> dict[str, bytes]:
        """Those of a roster's folder, in these formats and in those that it had."""
        had = {name.rpartition(".")[2] for name in self._stored.summary.get("files") or ()}
        chosen = {*formats, *had}.intersection(get_args(RosterFormat)) or {"csv"}
        return roster_files(self.output(), chosen)

    def _cell(self, duty: WeekDuty) -> Json:
        when = self._week.dates[duty.day]
        day = self._dates.index(when) if when in self._dates else None
        return {
            "duty": duty.id,
            "start": duty.start,
            "end": duty.end,
            "paid": duty.paid,
            "type": duty.duty_type,
            "day": day,
        }

    def _given(self, weekday: int, line: str | None, duty: str | None) -> tuple[int, ...]:
        """The duty of a line on the day, or the named one of those in no line, as positions in the week."""
        duties, lines = self._week.duties, self._judged.lines
        if line in self._numbers:
            return tuple(own for own in lines[self._numbers[line]].duties if duties[own].day == weekday)
        found = tuple(position for position, own in enumerate(duties) if (own.day, own.id) == (weekday, duty))
        if line is not None or not found or any(found[0] in own.duties for own in lines):
            raise InputError("Choose a line, or a duty that is in no line.")
        return found

    def _verdict(self, line: Line, weekday: int, gained: tuple[int, ...]) -> LineVerdict:
        """On the line with other duties on one day. It keeps its kind unless only another would be legal."""
        week, judge = self._week, self._judged.judge
        duties = [*(own for own in line.duties if week.duties[own].day != weekday), *gained]
        line = replace(line, duties=tuple(sorted(duties, key=lambda own: (week.duties[own].day, own))))
        verdict = judge.verdict(line)
        if verdict.faults and line.kind and not (best := judge.verdict(replace(line, kind=""))).faults:
            return best
        return verdict

    def _faults_with(self, verdicts: Mapping[int, LineVerdict]) -> Iterator[str]:
        """Those of some changed lines: by themselves, in their rota, and by their number."""
        judged: JudgedRoster = self._judged
        judge, now = judged.judge, [verdicts.get(at, verdict) for at, verdict in enumerate(judged.verdicts)]
        for at, verdict in verdicts.items():
            yield from (f"line {judged.lines[at].id} {fault}" for fault in verdict.faults)
        for at, onward in enumerate(judged.following if judged.rotas else ()):
            for fault in judge.link_faults(now[at], now[onward]) if at in verdicts or onward in verdicts else ():
                yield f"the driver who goes from line {judged.lines[at].id} to {judged.lines[onward].id} {fault}"
        for rota in judged.rotas if judge.rules.free_sundays else ():
            if not verdicts.keys().isdisjoint(rota) and (found := judge.sunday_fault([now[at] for at in rota])):
                yield f"a driver of its rota {found[1]}"
        if any(verdict.kind != judged.verdicts[at].kind for at, verdict in verdicts.items()):
            yield from judge.cap_faults(now)


def _sentence(fault: RosterFault) -> str:
    return f"{fault.message[0].upper()}{fault.message[1:]}".rstrip(".?") + ("?" if fault.message.endswith("?") else ".")
