"""A variant of a roster as tables and figures: its lines in one week of real dates."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from functools import cached_property
from typing import Any

import polars as pl

from ...files.text import counted, some
from ...model.clock import MINUTE, format_duration
from ...model.week import DAYS, WEEK, Line, PostedLine, WeekDuty
from ...rules.dated_judge import DatedJudge
from ...rules.staffing import Absence
from .duty_rows import duty_row
from .output import AROUND, SCHEMAS
from .tables import JudgedRoster, RosterFault, Row, frame_of


class JudgedVariant(JudgedRoster):
    """Lines that are judged against their drivers' duties in the weeks around, and not against each other."""

    def __init__(
        self, judge: DatedJudge, lines: Sequence[Line], extra_board: Sequence[int], usual: Mapping[str, PostedLine]
    ) -> None:
        super().__init__(judge, lines, extra_board)
        self._dated, self._usual = judge, [usual[line.id] for line in lines]
        self.garages, number_of = [line.garage for line in self._usual], {line.id: n for n, line in enumerate(lines)}
        self.following, self.rotas = [number_of[line.next_id] for line in self._usual], []

    def faults(self) -> Iterator[RosterFault]:
        for line, verdict, garage in zip(self.lines, self.verdicts, self.garages, strict=True):
            elsewhere = (f"has {duty.label} of another garage" for duty in verdict.duties if duty.garage != garage)
            yield from (RosterFault("rule", line.id, f"line {line.id} {f}") for f in verdict.faults or elsewhere)

    def figures(self, absence: Absence) -> dict[str, Any]:
        return super().figures(absence) | {"spare_lines": sum(not line.duties for line in self._usual)}

    def changes(self) -> dict[str, str]:
        """By line, whether any of its days has another run or other hours than usual."""
        changed = {line for line, usual, duty in self._days() if _outcome(usual, duty) != "as_usual"}
        return {line.id: "changed" if line.id in changed else "unchanged" for line in self.lines}

    def against_usual(self) -> dict[str, Any]:
        """What became of the lines' usual working days, and how far the hours of the changed ones move."""
        counts = Counter(_outcome(usual, duty) for _, usual, duty in self._days())
        shifts = [_shift(a, b) for _, a, b in self._days() if b and _outcome(a, b) != "as_usual"]
        return {
            "changed_lines": list(self.changes().values()).count("changed"),
            **{outcome: counts[outcome] for outcome in ("as_usual", "other_hours", "other_run", "free")},
            "mean_shift_minutes": round(sum(shifts) / len(shifts), 1) if shifts else None,
            "largest_shift_minutes": max(shifts, default=None),
        }

    def around_table(self) -> pl.DataFrame:
        rows = (
            {"line_id": line.id, **self._day_row(duty.day), **duty_row(duty, self.judge.rules.wage)}
            for line in self.lines
            for duty in self._dated.around.get(line.id, ())
        )
        return frame_of(rows, AROUND)

    def table(self, name: str, changes: dict[str, str] | None = None) -> pl.DataFrame:
        # No one picks days off in a variant.
        return frame_of((), SCHEMAS[name]) if name == "days_off" else super().table(name, changes)

    def _why_left(self, duty: WeekDuty) -> str:
        if not (kinds := self._freed.get((duty.day, duty.garage))):
            return "each line that works on this day has a duty"
        if not any(self.judge.kinds[kind].takes(duty) for kind in kinds):
            return f"the lines that are free on this day are {some(sorted(kinds))}, which do not take such a duty"
        return "for each free line that takes it, it is too far from the usual hours or would break a rule"

    @cached_property
    def _freed(self) -> dict[tuple[int, str], set[str]]:
        """By day and garage, the kinds of the lines that usually work and now do not."""
        freed, kinds = (
            defaultdict(set),
            {line.id: own.kind for line, own in zip(self.lines, self.verdicts, strict=True)},
        )
        for line, usual, duty in self._days():
            if duty is None:
                freed[usual.day, usual.garage].add(kinds[line])
        return freed

    def _days(self) -> Iterator[tuple[str, WeekDuty, WeekDuty | None]]:
        """Each usual duty, with its line and with what the line has in its place."""
        for usual, verdict in zip(self._usual, self.verdicts, strict=True):
            duty_on = {duty.day: duty for duty in verdict.duties}
            yield from ((usual.id, duty, duty_on.get(duty.day)) for duty in usual.duties)

    @cached_property
    def _rests(self) -> list[tuple[int, ...]]:
        return [verdict.rests for verdict in self.verdicts]

    @cached_property
    def _shortest_rests(self) -> list[float | None]:
        """With the rest before the week's first duty."""
        shortest = []
        for line, verdict in zip(self.lines, self.verdicts, strict=True):
            before = [duty for duty in self._dated.around.get(line.id, ()) if duty.day < 0][-1:]
            rests = [*verdict.rests, *(step.rest for step in self._dated.steps([*before, *verdict.duties[:1]]))]
            shortest.append(min(rests) / MINUTE if rests else None)
        return shortest

    def _windows(self) -> tuple[dict[WeekDuty, int], dict[WeekDuty, int]]:
        """The weeks around have windows of their own, which leave none to spare at this week's ends."""
        earliest, latest = super()._windows()
        for duties in (verdict.duties for verdict in self.verdicts if verdict.duties):
            earliest[duties[0]], latest[duties[-1]] = duties[0].start, duties[-1].end
        return earliest, latest

    def _day_row(self, day: int) -> Row:
        return {"day": DAYS[day % WEEK], "service_date": self._dated.monday + timedelta(day)}

    def _line_rows(self) -> Iterator[Row]:
        against = {
            (line, DAYS[usual.day]): {"usual_duty_id": usual.id, "shift_minutes": duty and _shift(usual, duty)}
            for line, usual, duty in self._days()
        }
        return (row | against.get((row["line_id"], row["day"]), {}) for row in super()._line_rows())


def variant_news(variant: Mapping[str, Any]) -> list[str]:
    """The summary's `variant` in sentences."""
    days = {"as_usual": "as usual", "other_hours": "with the same run at other hours", "other_run": "with another run"}
    counts = [f"{variant[key]:,} {words}" for key, words in (days | {"free": "free"}).items() if variant[key]]
    news = [f"{counted(variant['changed_lines'], 'line')} changed. Their drivers keep their days off."]
    news.append(f"Of all working days: {', '.join(counts)}.")
    if variant["largest_shift_minutes"]:
        mean, most = (format_duration(round(variant[f"{key}_shift_minutes"]) * MINUTE) for key in ("mean", "largest"))
        news.append(f"On a changed day, sign-on or sign-off moves by {mean} on average, and by {most} at most.")
    return news


def _outcome(usual: WeekDuty, duty: WeekDuty | None) -> str:
    if duty is None:
        return "free"
    return "other_run" if duty.id != usual.id else "other_hours" if _shift(usual, duty) else "as_usual"


def _shift(usual: WeekDuty, duty: WeekDuty) -> float:
    """The minutes that sign-on or sign-off moves, whichever is more."""
    return max(abs(duty.start - usual.start), abs(duty.end - usual.end)) / MINUTE
