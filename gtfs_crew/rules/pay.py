"""What a duty's measures earn under one type."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..model.clock import MINUTE
from .model import Condition, DutyType, Term, is_count


class Pay(NamedTuple):
    items: dict[str, float]
    penalties: dict[str, float]
    wages: float
    paid_seconds: int
    """Raised to the guarantee."""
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
    wages = 0.0
    for term, amount in amounts:
        if not amount:
            continue
        if term.group is not None:
            rivals = [rival for rival in amounts if rival[0].group == term.group]
            if max(rivals, key=lambda rival: rival[1])[0] is not term:
                continue
        items = penalties if term.penalty else pay
        items[term.name] = items.get(term.name, 0.0) + amount
        wages += amount * (term.is_wage and not term.penalty)
    paid, rate = measures["paid"], plain_rate(duty_type)
    paid += max((_counted_part(term, paid) for term in duty_type.terms if term.is_guarantee), default=0)
    return Pay(pay, penalties, wages, paid, wages / rate * MINUTE if rate else paid)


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
