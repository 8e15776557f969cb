"""What the driver of a line is paid for the week."""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.clock import HOUR, MINUTE
from ..model.summary import amount
from ..model.week import Wage, WeekDuty
from .model import Rules
from .pay import plain_rate
from .roster import LineKind

_TIME_WORKED = ("paid", "work", "driving", "platform")


class LinePay(NamedTuple):
    """A week's pay. All but the money is in seconds at the plain rate."""

    paid: int
    premiums: float
    """Those of its duties, with their daily overtime."""
    guarantee: float
    overtime: float
    """What weekly overtime pays beyond the daily."""
    money: float | None

    @property
    def earned(self) -> float:
        return self.paid + self.premiums + self.guarantee + self.overtime


def line_pay(duties: Sequence[WeekDuty], kind: LineKind, wage: Wage | None) -> LinePay:
    """The pay of the duties, and what the week adds. Of daily and weekly overtime, the greater is paid."""
    paid, premiums = sum(duty.paid for duty in duties), sum(duty.premiums for duty in duties)
    # Premiums come on top of the guarantee. They are negative where some paid time earns less than the plain rate.
    guarantee = max(0.0, kind.guarantee - paid - min(0.0, premiums))
    weekly = max(0, paid - kind.overtime.over) * kind.overtime.per_minute
    overtime = max(0.0, weekly - sum(duty.overtime for duty in duties))
    money = None
    if wage:
        days = sum(duty_money(duty, wage) or 0.0 for duty in duties)
        money = amount(days + wage.hourly * (guarantee + overtime) / HOUR)
    return LinePay(paid, premiums, guarantee, overtime, money)


def duty_money(duty: WeekDuty, wage: Wage | None) -> float | None:
    """A duty's wages in money, if there is a wage."""
    if wage is None:
        return None
    return amount(wage.hourly * duty.earned / HOUR if duty.money is None else duty.money)


def wage_of(rules: Rules) -> Wage | None:
    """The rules' hourly wage. Where they have only a currency, their costs are money."""
    if rules.hourly_wage is not None:
        return Wage(rules.hourly_wage, rules.currency)
    rate = next(filter(None, map(plain_rate, rules.types)), None)
    return Wage(rate * HOUR / MINUTE, rules.currency) if rate and rules.currency else None


def overtime_items(rules: Rules) -> set[tuple[str, str]]:
    """The daily overtime, by duty type and item: wages for time worked beyond a threshold, unlike a spread premium."""
    return {
        (duty_type.name, term.name)
        for duty_type in rules.types
        for variant in filter(None, (duty_type, duty_type.exception))
        for term in variant.terms
        if term.is_wage and not term.penalty and term.over and term.measure in _TIME_WORKED
    }
