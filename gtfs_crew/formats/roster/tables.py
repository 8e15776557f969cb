"""A judged roster as tables and figures."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from ...files.text import counted
from ...model.clock import DAY, HOUR, MINUTE, format_time
from ...model.summary import amount
from ...model.week import DAYS, WEEK, Line, WeekDuty
from ...rules.days_off import days_off_rows
from ...rules.line_judge import LineJudge
from ...rules.line_pay import LinePay, duty_money, line_pay
from ...rules.staffing import Absence, staffing
from .duty_rows import duty_row
from .output import SCHEMAS

Row = dict[str, Any]


class RosterFault(NamedTuple):
    """A row of the faults that `check_roster` returns."""

    kind: str
    line_id: str | None
    message: str


class JudgedRoster:
    """Lines with the judge's verdicts. Under rotating rules, those of a garage and kind form a rota in their order."""

    def __init__(self, judge: LineJudge, lines: Sequence[Line], extra_board: Sequence[int]) -> None:
        self.judge, self.lines, self.week = judge, lines, judge.week
        self.extra_board = [self.week.duties[position] for position in extra_board]
        self.verdicts = [judge.verdict(line) for line in lines]
        self.garages, self.following = list[str](), list(range(len(lines)))
        rotas, kind = defaultdict(list), ""
        for number, (line, verdict) in enumerate(zip(lines, self.verdicts, strict=True)):
            # A spare line belongs with the one before it.
            self.garages.append(
                verdict.duties[0].garage if line.duties else (self.garages or [self.week.duties[0].garage])[-1]
            )
            kind = verdict.kind if line.duties or line.kind or not kind else kind
            rotas[self.garages[-1], kind].append(number)
        self.rotas = list(rotas.values()) if judge.rules.rotating else []
        for members in self.rotas:
            for number, following in zip(members, [*members[1:], members[0]], strict=True):
                self.following[number] = following

    @cached_property
    def pay(self) -> list[LinePay]:
        """What each line's driver is paid."""
        return [line_pay(verdict.duties, verdict.terms, self.judge.rules.wage) for verdict in self.verdicts]

    def faults(self) -> Iterator[RosterFault]:
        """The rules that the lines break, by themselves and together."""
        for number, (line, verdict) in enumerate(zip(self.lines, self.verdicts, strict=True)):
            yield from (RosterFault("rule", line.id, f"line {line.id} {fault}") for fault in verdict.faults)
            following = self.following[number]
            for fault in self.judge.link_faults(verdict, self.verdicts[following]) if self.judge.rules.rotating else ():
                message = f"the driver who goes from line {line.id} to {self.lines[following].id} {fault}"
                yield RosterFault("rule", line.id, message)
        for members in self.rotas if self.judge.rules.free_sundays else ():
            if found := self.judge.sunday_fault([self.verdicts[number] for number in members]):
                first = self.lines[members[found[0]]].id
                yield RosterFault("rule", first, f"the driver whose year starts with line {first} {found[1]}")
        yield from (RosterFault("limit", None, fault) for fault in self.judge.cap_faults(self.verdicts))

    def notes(self) -> list[str]:
        """What the rules on lines leave open."""
        count = sum(duty.is_on_sunday for duty in self.extra_board) if self.judge.rules.free_sundays else 0
        remedy = "Give its drivers their free Sundays by turns, or raise roster.extra_board in the rules of a rota."
        return [f"The extra board has {counted(count, 'duty')} on Sunday. {remedy}"] if count else []

    def figures(self, absence: Absence) -> dict[str, Any]:
        pay: dict[str, float] = defaultdict(float)
        for verdict in self.verdicts:
            for item, value in verdict.pay.items():
                pay[item] += value
        extra_pay = sum(duty.paid for duty in self.extra_board) / MINUTE
        pay["time"] += extra_pay
        pay["extra_board"] = self.judge.rules.extra_board * len(self.extra_board)
        extras = Counter((duty.garage, duty.day) for duty in self.extra_board)
        peaks = {garage: count for (garage, _), count in reversed(extras.most_common())}
        rests = [rest for rest in self._shortest_rests if rest is not None]
        return {
            "objective": amount(sum(pay.values())),
            "lines": len(self.lines),
            "lines_by_kind": dict(Counter(verdict.kind for verdict in self.verdicts).most_common()),
            "spare_lines": sum(not line.duties for line in self.lines),
            "duties": len(self.week.duties),
            "extra_board": len(self.extra_board),
            "extra_board_drivers": sum(peaks.values()),
            "drivers": len(self.lines) + sum(peaks.values()),
            "paid_hours": round(sum(duty.paid for duty in self.week.duties) / HOUR, 2),
            **self._pay_figures(),
            "shortest_rest_minutes": min(rests, default=None),
            "pay": {item: amount(value) for item, value in pay.items() if value},
            "rotating": self.judge.rules.rotating,
            "dates": [day.isoformat() for day in sorted(day for day in self.week.dates if day)],
            "in_effect": [day.isoformat() for day in self.week.in_effect],
            "timezone": self.week.timezone,
            "staffing": staffing(self.garages, self.extra_board, self.judge.rules, absence),
        }

    def _pay_figures(self) -> dict[str, Any]:
        """What drivers are paid. The extra board's are paid for their duties alone."""
        wage, board = self.judge.rules.wage, self.extra_board
        seconds = {
            "time": sum(own.paid for own in self.pay) + sum(duty.paid for duty in board),
            "premiums": sum(own.premiums for own in self.pay) + sum(duty.premiums for duty in board),
            "guarantee": sum(own.guarantee for own in self.pay),
            "weekly_overtime": sum(own.overtime for own in self.pay),
        }
        money = [*(own.money for own in self.pay), *(duty_money(duty, wage) for duty in board)]
        return {
            "pay_hours": round(sum(seconds.values()) / HOUR, 2),
            "pay_hours_by_item": {item: round(value / HOUR, 2) for item, value in seconds.items()},
            "wage_bill": round(sum(filter(None, money)), 2) if wage else None,
            "hourly_wage": wage.hourly if wage else None,
            "currency": (wage.currency or None) if wage else None,
        }

    def table(self, name: str, changes: dict[str, str] | None = None) -> pl.DataFrame:
        rows = {
            "lines": self._line_rows(),
            "totals": self._total_rows(changes or {}),
            "extra_board": self._extra_rows(),
            "days_off": days_off_rows(self.verdicts),
        }
        return frame_of(rows[name], SCHEMAS[name])

    @cached_property
    def _shortest_rests(self) -> list[float | None]:
        """Each line's, in minutes."""
        return [min(rests) / MINUTE if rests else None for rests in self._rests]

    @cached_property
    def _rests(self) -> list[tuple[int, ...]]:
        """Each line's rest after each of its duties. Before a spare line the last one is missing."""
        return [
            (*verdict.rests, self.week.rest_between(verdict.duties[-1], following.duties[0], 1))
            if self.judge.rules.rotating and verdict.duties and following.duties
            else verdict.rests
            for verdict, following in zip(self.verdicts, map(self.verdicts.__getitem__, self.following), strict=True)
        ]

    def _windows(self) -> tuple[dict[WeekDuty, int], dict[WeekDuty, int]]:
        """The earliest start and the latest end of each duty. The two around a rest share what it has to spare."""
        earliest, latest = {}, {}
        for number, (verdict, rests) in enumerate(zip(self.verdicts, self._rests, strict=True)):
            terms, onward = verdict.terms, (*verdict.duties[1:], *self.verdicts[self.following[number]].duties[:1])
            for before, after, rest in zip(verdict.duties, onward, rests, strict=False):
                marks = (terms.rest, terms.least_weekly_rest, terms.weekly_rest)
                share = _half(rest - max(terms.least_rest, *(mark for mark in marks if mark <= rest), 0))
                latest[before], earliest[after] = before.end + share, after.start - share
        for verdict, following in zip(self.verdicts, self.following, strict=True):
            shared = self.judge.shared_spell(verdict, self.verdicts[following]) if self.rotas else None
            for first, last, length, _ in filter(None, (*verdict.spells, shared)):
                share = _half(verdict.terms.between_weekly_rests - length)
                if share < DAY * WEEK:
                    earliest[first] = max(earliest.get(first, first.start - share), first.start - share)
                    latest[last] = min(latest.get(last, last.end + share), last.end + share)
        return earliest, latest

    def _day_row(self, day: int) -> Row:
        return {"day": DAYS[day], "service_date": self.week.dates[day]}

    def _line_rows(self) -> Iterator[Row]:
        earliest, latest = self._windows()
        for line, verdict, garage, rests in zip(self.lines, self.verdicts, self.garages, self._rests, strict=True):
            rest_after, duty_on = dict(zip(verdict.duties, rests, strict=False)), {d.day: d for d in verdict.duties}
            for day in range(len(DAYS)):
                row = {"line_id": line.id, "garage": garage, "kind": verdict.kind, **self._day_row(day)}
                if duty := duty_on.get(day):
                    row |= duty_row(duty, self.judge.rules.wage)
                    row["rest_minutes"] = rest_after[duty] / MINUTE if duty in rest_after else None
                    for column, times in (("earliest_start", earliest), ("latest_end", latest)):
                        row[column] = format_time(times[duty]) if duty in times else None
                yield row

    def _total_rows(self, changes: dict[str, str]) -> Iterator[Row]:
        for number, (line, verdict, pay) in enumerate(zip(self.lines, self.verdicts, self.pay, strict=True)):
            yield {
                "line_id": line.id,
                "garage": self.garages[number],
                "kind": verdict.kind,
                "days": len(line.duties),
                "paid_minutes": amount(verdict.pay["time"]),
                "pay_minutes": amount(verdict.wages),
                "cost": amount(verdict.cost),
                "shortest_rest_minutes": self._shortest_rests[number],
                "next_line_id": self.lines[self.following[number]].id if self.judge.rules.rotating else None,
                "change": changes.get(line.id),
                "premium_minutes": amount(pay.premiums / MINUTE),
                "guarantee_minutes": amount(pay.guarantee / MINUTE),
                "weekly_overtime_minutes": amount(pay.overtime / MINUTE),
                "earned_minutes": amount(pay.earned / MINUTE),
                "wage_bill": pay.money,
            }

    def _why_left(self, duty: WeekDuty) -> str:
        return "no line for it was found that is legal and cheaper"

    def _extra_rows(self) -> Iterator[Row]:
        for duty in sorted(self.extra_board, key=lambda duty: (duty.garage, duty.day, duty.start)):
            is_taken = any(kind.takes(duty) for kind in self.judge.kinds.values())
            reason = self.judge.why_in_no_line(duty) or (
                self._why_left(duty) if is_taken else "no kind of line takes it"
            )
            yield self._day_row(duty.day) | duty_row(duty, self.judge.rules.wage) | {"reason": reason}


def frame_of(rows: Iterable[Row], schema: Mapping[str, Any]) -> pl.DataFrame:
    """What a row lacks is null, and so is empty text."""
    return pl.DataFrame(list(rows), dict(schema)).with_columns(pl.col(pl.String).replace("", None))


def _half(spare: int) -> int:
    """Half of the time to spare, in whole minutes."""
    return max(0, spare) // (2 * MINUTE) * MINUTE
