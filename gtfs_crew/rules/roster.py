"""The section `[roster]`: what a driver's week may be, and what it costs in minutes of pay."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictBool

from ..files.settings import Duration
from ..model.clock import DAY, HOUR, daily_windows, format_duration
from ..model.week import WEEK, WEEKS_IN_A_YEAR, Wage, WeekDuty
from .values import Hours, Names, Price, RulesTable, parse_count, parse_share

_ANY = 100 * DAY
Count = Annotated[int, BeforeValidator(parse_count)]
Days = Annotated[int, Field(ge=0, le=WEEK), BeforeValidator(parse_count)]


class DayRange(RulesTable):
    min: Days = 1
    max: Days = 5


class TimeRange(RulesTable):
    min: Duration = 0
    max: Duration = _ANY


class Overtime(RulesTable):
    over: Duration = _ANY
    per_minute: Price = 0.5


class NightWork(RulesTable):
    """The most work in the 24 hours from a sign-on, if any of that work lies in the night."""

    max: Duration = _ANY
    during: Hours = [0, 5 * HOUR]

    @property
    def is_limited(self) -> bool:
        return self.max < _ANY

    def time_until(self, duty: WeekDuty) -> int | None:
        """The time from sign-on to the duty's first night work, if it has any and the rules limit it."""
        nights = daily_windows((self.during[0] % DAY, self.during[1] % DAY), None, None) if self.is_limited else []
        return next(
            (max(0, since - duty.start) for since, until in nights if since < duty.end and duty.start < until), None
        )

    def work_of(self, duty: WeekDuty) -> int:
        """The duty's working time. Where it is not given, the most that it can be if the duty keeps this limit."""
        return min(duty.paid, duty.end - duty.start, self.max) if duty.work is None else duty.work


class LinePrices(RulesTable):
    """What a line costs besides its pay."""

    line: Price = 600
    days_off_apart: Price = 0
    other_run: Price = 0
    shift_minute: Price = 0


class LineKind(RulesTable):
    """What holds for one kind of line. At the top of the section, the same keys hold for every kind."""

    rest: Duration = 0
    reduced_rest: Duration = 0
    reduced_rests: Days = 0
    weekly_rest: Duration = 0
    reduced_weekly_rest: Duration = 0
    between_weekly_rests: Duration = _ANY
    days: DayRange = DayRange()
    days_in_a_row: Annotated[Count, Field(ge=1)] = 99
    days_off_in_a_row: Days = 0
    paid: TimeRange = TimeRange()
    driving: TimeRange = TimeRange()
    duty_paid: TimeRange = TimeRange()
    duty_types: Names | None = None
    guarantee: Duration = 0
    overtime: Overtime = Overtime()
    prices: LinePrices = LinePrices()
    most: Count | None = None
    most_share: Annotated[Fraction, BeforeValidator(parse_share)] | None = None

    @property
    def least_rest(self) -> int:
        return min(self.rest, self.reduced_rest) if self.reduced_rests else self.rest

    @property
    def least_weekly_rest(self) -> int:
        """The shortest rest that counts as a weekly one, or 0 if no rule looks between weekly rests."""
        if self.reduced_weekly_rest:
            return min(self.reduced_weekly_rest, self.weekly_rest)
        return self.weekly_rest if self.between_weekly_rests < _ANY else 0

    def most_of(self, lines: int) -> int:
        """How many of so many lines may be of this kind."""
        return min(
            lines if self.most is None else self.most, int(lines * (1 if self.most_share is None else self.most_share))
        )

    def without_weekly_minimums(self) -> "LineKind":
        """The terms for a week in which a driver may have less work than usual."""
        ranges = {key: getattr(self, key).model_copy(update={"min": 0}) for key in ("days", "paid", "driving")}
        return self.model_copy(update=ranges)

    def takes(self, duty: WeekDuty) -> bool:
        """Whether such a line may have the duty. One whose type is unknown passes any list of types."""
        is_typed = self.duty_types is None or duty.duty_type in ("", *self.duty_types)
        return is_typed and self.duty_paid.min <= duty.paid <= self.duty_paid.max


class RosterTable(LineKind):
    """The section `[roster]` as a file has it."""

    rotating: StrictBool = False
    extra_board: Price = 600
    night_work: NightWork = NightWork()
    free_sundays: Annotated[Count, Field(le=WEEKS_IN_A_YEAR)] = 0
    variant_shift: Duration = 4 * HOUR
    kinds: dict[str, LineKind] = {}
    source: str = ""


@dataclass(frozen=True, slots=True)
class RosterRules:
    """The rules for weekly lines, with each kind of line written out in full."""

    kinds: tuple[tuple[str, LineKind], ...]
    rotating: bool
    extra_board: float
    """The price of each duty in no line, besides its pay."""
    source: str
    night_work: NightWork
    free_sundays: int
    """The fewest in a year."""
    variant_shift: int
    """How far, at both ends together, a variant's duty may reach beyond the hours of the line's usual one."""
    wage: Wage | None = None


def roster_rules(table: RosterTable) -> RosterRules:
    shared = _given(table)
    kinds = []
    for name, kind in (table.kinds or {"full_time": LineKind()}).items():
        own = {key: shared.get(key, {}) | v if isinstance(v, dict) else v for key, v in _given(kind).items()}
        values = {key: value for key, value in (shared | own).items() if key in LineKind.model_fields}
        kinds.append((name, _filled(LineKind(), values)))
    general = (table.rotating, table.extra_board, table.source, table.night_work, table.free_sundays)
    return RosterRules(tuple(kinds), *general, table.variant_shift)


def contradictions(kind: LineKind) -> Iterator[tuple[str, str]]:
    """Each key that leaves no line possible or cannot be meant, with the remedy."""
    for key in ("days", "paid", "driving", "duty_paid"):
        if getattr(kind, key).min > getattr(kind, key).max:
            yield key, "the minimum is above the maximum. Change one of them."
    if kind.reduced_rests and not 0 < kind.reduced_rest <= kind.rest:
        yield "reduced_rests", 'needs a reduced_rest that is shorter than the rest, such as "9h". Give one, or set 0.'
    if max(1, kind.days.min) + kind.days_off_in_a_row > WEEK:
        yield "days_off_in_a_row", "leaves too few days of the week to work. Lower it, or days.min."


def describe_kind(kind: LineKind) -> Iterator[str]:
    yield f"{kind.days.min} to {kind.days.max} days."
    if kind.rest:
        reduced = f", or {format_duration(kind.reduced_rest)} up to {kind.reduced_rests} times"
        yield f"{format_duration(kind.rest)} of rest between duties{reduced if kind.reduced_rests else ''}."
    if kind.weekly_rest:
        yield f"One rest of {format_duration(kind.weekly_rest)}."
    if least := kind.least_weekly_rest:
        yield f"Reduced rests are counted from one weekly rest, of {format_duration(least)} or more, to the next."
        if kind.between_weekly_rests < _ANY:
            yield f"At most {format_duration(kind.between_weekly_rests)} from one weekly rest to the next."
    if kind.days_in_a_row != LineKind().days_in_a_row:
        yield f"At most {kind.days_in_a_row} days in a row."
    if kind.days_off_in_a_row:
        yield f"{kind.days_off_in_a_row} days off in a row."
    for name, limit in (("Paid time", kind.paid), ("Driving", kind.driving), ("Each duty's paid time", kind.duty_paid)):
        if limit.min:
            yield f"{name} at least {format_duration(limit.min)}."
        if limit.max < _ANY:
            yield f"{name} at most {format_duration(limit.max)}."
    if kind.duty_types:
        yield f"Duties of the types {', '.join(kind.duty_types)}."
    if kind.guarantee:
        yield f"Paid for at least {format_duration(kind.guarantee)}."
    if kind.overtime.over < _ANY:
        more = f"{kind.overtime.per_minute:g} more for each minute over {format_duration(kind.overtime.over)}"
        yield f"{more}, less the daily overtime that the week's duties pay."
    prices = kind.prices
    yield (
        f"Costs {prices.line:g} besides pay; {prices.days_off_apart:g} without two days off in a row, "
        f"{prices.other_run:g} for each further run, and {prices.shift_minute:g} for each minute that sign-on moves."
    )
    if kind.most is not None:
        yield f"At most {kind.most} such lines."
    if kind.most_share is not None:
        yield f"At most {float(kind.most_share):.0%} of all lines."


def _given(table: RulesTable) -> dict[str, Any]:
    values = {key: getattr(table, key) for key in table.model_fields_set}
    return {key: _given(value) if isinstance(value, RulesTable) else value for key, value in values.items()}


def _filled(table: Any, values: dict[str, Any]) -> Any:
    """A copy of the table with these values. They are not validated again, since seconds would lack a unit."""
    nested = {key: _filled(getattr(table, key), value) for key, value in values.items() if isinstance(value, dict)}
    return table.model_copy(update=values | nested)
