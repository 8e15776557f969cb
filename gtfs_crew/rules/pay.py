"""What a duty's measures earn under one type."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..model.clock import HOUR, MINUTE
from .model import Condition, DutyType, Rules, Term, is_count


class Pay(NamedTuple):
    """A duty's cost and penalties by item, and the part of the cost that is wages."""

    items: dict[str, float]
    penalties: dict[str, float]
    wages: float
    wage_items: frozenset[str]
    paid_seconds: int
    """Paid time, raised to the guarantee."""
    pay_seconds: float
    """The wages, as time at the plain rate."""


def meets(condition: Condition, measures: Mapping[str, int]) -> bool:
    return all(test.holds(measures[test.measure]) for test in condition)


def pay_for(duty_type: DutyType, measures: Mapping[str, int], each: Mapping[str, Sequence[int]]) -> Pay:
    amounts = [
        (term, sum(_amount(term, value) for value in each[term.measure]))
        if term.measure in each
        else (term, _amount(term, measures[term.measure]))
        for term in duty_type.terms
        if not term.only_if or meets(term.only_if, measures)
    ]
    pay: dict[str, float] = {}
    penalties: dict[str, float] = {}
    wages: dict[str, float] = {}
    for term, amount in amounts:
        if not amount:
            continue
        if term.group is not None:
            rivals = [rival for rival in amounts if rival[0].group == term.group]
            if max(rivals, key=lambda rival: rival[1])[0] is not term:
                continue
        items = penalties if term.penalty else pay
        items[term.name] = items.get(term.name, 0.0) + amount
        if term.is_wage and not term.penalty:
            wages[term.name] = items[term.name]
    paid, rate = measures["paid"], plain_rate(duty_type)
    paid += max((_counted_part(term, paid) for term in duty_type.terms if term.is_guarantee), default=0)
    total = float(sum(wages.values()))
    return Pay(pay, penalties, total, frozenset(wages), paid, total / rate * MINUTE if rate else paid)


def in_money(rules: Rules, wages: float, pay_seconds: float) -> float | None:
    """The wages in money, or None if the rules give neither a wage nor a currency."""
    if rules.hourly_wage is None:
        return wages if rules.currency else None
    rate = next(filter(None, map(plain_rate, rules.types)), None)
    return rules.hourly_wage * (wages / rate * MINUTE if rate else pay_seconds) / HOUR


def money_per_unit(rules: Rules) -> float | None:
    """What one unit of cost is worth in money, if the rules say."""
    if rules.hourly_wage is not None and not any(map(plain_rate, rules.types)):
        return None  # Their cost has nothing to do with the hours that the wage is for.
    return in_money(rules, 1.0, 0.0)


def plain_rate(duty_type: DutyType) -> float:
    """The wage for a minute without any premium: that of the items on all of paid time, or else of work or spread."""
    plain = [term for term in duty_type.terms if term.is_plain_wage]
    rates = (sum(term.rate for term in plain if term.measure == name) for name in ("paid", "work", "spread"))
    return next(filter(None, rates), 0.0)


def _counted_part(term: Term, value: int) -> int:
    part = value - term.over if term.over is not None else term.under - value if term.under is not None else value
    return max(0, part if term.cap is None else min(part, term.cap))


def _amount(term: Term, value: int) -> float:
    amount = term.rate * _counted_part(term, value) / (1 if is_count(term.measure) else MINUTE)
    return float(math.ceil(amount - 1e-9)) if term.round_up else amount
