"""The plain judge of weekly lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

from ..files.text import counted
from ..model.clock import DAY, MINUTE, format_duration
from ..model.week import DAYS, WEEK, Line, Week, WeekDuty
from .roster import LineKind, RosterRules

_FOR_EVER = 1000
"""In days."""


class DayPattern(NamedTuple):
    """The days worked. In a rota the week has two ends; a fixed line goes round."""

    days: frozenset[int]
    rotating: bool

    def longest(self, worked: bool) -> int:
        """The most days in a row at work, or off."""
        week = [day in self.days for day in range(WEEK)]
        if not self.rotating and len(set(week)) == 1:
            return _FOR_EVER if week[0] == worked else 0
        runs = groupby(week * (1 if self.rotating else 2))
        return max((len(list(run)) for is_worked, run in runs if is_worked == worked), default=0)

    def faults(self, kind: LineKind) -> Iterator[str]:
        if not kind.days.min <= len(self.days) <= kind.days.max:
            yield f"works {counted(len(self.days), 'day')}; the rules allow {kind.days.min} to {kind.days.max}"
        if min(self.longest(worked=True), LineKind().days_in_a_row) > kind.days_in_a_row:
            yield f"works more than {counted(kind.days_in_a_row, 'day')} in a row"
        if self.longest(worked=False) < kind.days_off_in_a_row:
            yield f"lacks {counted(kind.days_off_in_a_row, 'day')} off in a row"

    @property
    def has_days_off_apart(self) -> bool:
        return self.longest(worked=False) < 2


@dataclass(frozen=True, slots=True)
class LineVerdict:
    """A line under one kind of line: its faults, its cost and its rests."""

    duties: tuple[WeekDuty, ...]
    kind: str
    terms: LineKind
    faults: tuple[str, ...]
    pay: dict[str, float]
    """In minutes of pay, by item."""
    rests: tuple[int, ...]
    """After each duty. In a rota, the last one depends on the next line and is left out."""

    @property
    def cost(self) -> float:
        return sum(self.pay.values())

    @property
    def wages(self) -> float:
        return sum(self.pay.get(item, 0) for item in ("time", "guarantee", "overtime"))

    @property
    def last_rest(self) -> int:
        """The least rest before the next line of a rota."""
        terms = self.terms
        return terms.least_rest if sum(rest < terms.rest for rest in self.rests) < terms.reduced_rests else terms.rest

    def days_at(self, day: int, step: int) -> int:
        """The days in a row that it works from one end of the week."""
        worked = {duty.day for duty in self.duties}
        return next(count for count in range(WEEK + 1) if day + step * count not in worked)


def rest_between(before: WeekDuty, after: WeekDuty, weeks: int = 0) -> int:
    return (after.day - before.day + weeks * WEEK) * DAY + after.start - before.end


def link_faults(line: LineVerdict, following: LineVerdict) -> Iterator[str]:
    """Why a rota's driver cannot go from one line into the next."""
    if line.duties and following.duties:
        if (rest := rest_between(line.duties[-1], following.duties[0], 1)) < line.last_rest:
            yield _short_rest(line.duties[-1], following.duties[0], rest, line.last_rest)
        if (days := line.days_at(WEEK - 1, -1) + following.days_at(0, 1)) > line.terms.days_in_a_row:
            yield f"works {days} days in a row; the limit is {line.terms.days_in_a_row}"


class LineJudge:
    """Judges the lines of one week."""

    def __init__(self, week: Week, rules: RosterRules) -> None:
        self.week, self.rules, self.kinds = week, rules, dict(rules.kinds)
        self.edges: dict[str, tuple[int, int]] = {}
        """By garage: when any line of a rota is free of the week before, and until when of the week after."""
        for duty in week.duties:
            since, until = self.edges.get(duty.garage, (0, WEEK * DAY))
            self.edges[duty.garage] = (
                max(since, (duty.day - WEEK) * DAY + duty.end),
                min(until, (duty.day + WEEK) * DAY + duty.start),
            )

    def verdict(self, line: Line) -> LineVerdict:
        """Judge a line as its own kind, or else as the cheapest that accepts it or the one that it comes nearest to."""
        duties = tuple(self.week.duties[position] for position in line.duties)
        verdicts = [self._under(name, duties) for name in ([line.kind] if line.kind else self.kinds)]
        return min(verdicts, key=lambda verdict: (len(verdict.faults), verdict.cost))

    def extra_board_cost(self, duty: WeekDuty) -> float:
        return self.rules.extra_board + duty.paid / MINUTE

    def cap_faults(self, verdicts: Sequence[LineVerdict]) -> Iterator[str]:
        """The kinds of which there are too many lines. Spare lines do not count."""
        kinds = [verdict.kind for verdict in verdicts if verdict.duties]
        for name, kind in self.rules.kinds:
            if (count := kinds.count(name)) > (most := kind.most_of(len(kinds))):
                yield f"{count:,} of {len(kinds):,} lines are {name}; the rules allow {most:,}"

    def _under(self, name: str, duties: tuple[WeekDuty, ...]) -> LineVerdict:
        kind, rotating = self.kinds[name], self.rules.rotating
        pattern = DayPattern(frozenset(duty.day for duty in duties), rotating)
        steps = [(a, b, 0) for a, b in pairwise(duties)]
        steps += [(duties[-1], duties[0], 1)] if duties and not rotating else []
        paid, prices = sum(duty.paid for duty in duties), kind.prices
        shift = sum(abs(b.start - a.start) for a, b, weeks in steps if b.day + weeks * WEEK == a.day + 1)
        pay = {
            "line": prices.line,
            "time": paid / MINUTE,
            "guarantee": max(0, kind.guarantee - paid) / MINUTE,
            "overtime": max(0, paid - kind.overtime.over) / MINUTE * kind.overtime.per_minute,
            "days_off_apart": prices.days_off_apart if pattern.has_days_off_apart else 0.0,
            "other_runs": prices.other_run * max(0, len({duty.run for duty in duties}) - 1),
            "shift": prices.shift_minute * shift / MINUTE,
        }
        faults = (
            [*pattern.faults(kind), *_duty_faults(kind, duties), *self._rest_faults(kind, duties, steps)]
            if duties
            else []
        )
        return LineVerdict(duties, name, kind, tuple(faults), pay, tuple(rest_between(*step) for step in steps))

    def _rest_faults(
        self, kind: LineKind, duties: Sequence[WeekDuty], steps: Sequence[tuple[WeekDuty, WeekDuty, int]]
    ) -> Iterator[str]:
        rests = [rest_between(*step) for step in steps]
        for (before, after, _), rest in zip(steps, rests, strict=True):
            if rest < kind.least_rest:
                yield _short_rest(before, after, rest, kind.least_rest)
        if (reduced := sum(kind.least_rest <= rest < kind.rest for rest in rests)) > kind.reduced_rests:
            yield f"has {reduced} rests under {format_duration(kind.rest)}; the limit is {kind.reduced_rests}"
        if self.rules.rotating:
            (since, until), first, last = self.edges[duties[0].garage], duties[0], duties[-1]
            rests += [first.day * DAY + first.start - since, until - last.day * DAY - last.end]
        if max(0, *rests) < kind.weekly_rest:
            longest, wanted = format_duration(max(0, *rests)), format_duration(kind.weekly_rest)
            yield f"has a weekly rest of {longest}; the minimum is {wanted}"


def _duty_faults(kind: LineKind, duties: Sequence[WeekDuty]) -> Iterator[str]:
    for before, after in pairwise(duties):
        if before.day == after.day:
            yield f"has two duties on {DAYS[before.day].capitalize()}"
    if len(garages := sorted({duty.garage for duty in duties})) > 1:
        yield f"has duties of the garages {' and '.join(garages)}"
    for duty in duties:
        if not kind.takes(duty):
            yield f"has {duty.label}, whose type or paid time this kind of line does not take"
    for what, limit, total in (
        ("paid time", kind.paid, sum(duty.paid for duty in duties)),
        ("driving", kind.driving, sum(duty.driving for duty in duties)),
    ):
        if total > limit.max:
            yield f"has {format_duration(total)} of {what}; the limit is {format_duration(limit.max)}"
        if total < limit.min:
            yield f"has {format_duration(total)} of {what}; the minimum is {format_duration(limit.min)}"


def _short_rest(before: WeekDuty, after: WeekDuty, rest: int, least: int) -> str:
    between = f"between {before.label} and {after.label}"
    return f"has {format_duration(rest)} of rest {between}; the minimum is {format_duration(least)}"
