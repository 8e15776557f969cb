"""The rules with one hard clause eased, for asking what that clause costs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..model.clock import HOUR, MINUTE
from .model import DutyType, Limit, Rules, Term, is_count
from .wording import measure_name, range_words

_WAIVED = "waived"


class Easing(NamedTuple):
    """Rules with one clause eased, and the change in words."""

    clause: str
    """Its key in the rules file."""
    change: str
    rules: Rules


def easings(rules: Rules, *, boldly: bool) -> Iterator[Easing]:
    """Ease each hard limit, stretch and quota of the duty types in turn, in all the types that share it."""
    changes: dict[str, str] = {}
    for duty_type in rules.types:
        for limit in duty_type.limits:
            for clause in (limit.min_clause, limit.max_clause):
                if clause and (eased := _eased(limit, clause, boldly)) != limit:
                    bounds = (eased.min, None) if clause == limit.min_clause else (None, eased.max)
                    words = f"{measure_name(limit.measure, duty_type)} {range_words(limit.measure, *bounds)}"
                    changes.setdefault(clause, words)
        changes |= {quota.clause: _WAIVED for quota in duty_type.quotas if quota.clause and quota.price is None}
    for clause, change in changes.items():
        yield Easing(clause, change, replace(rules, types=tuple(_type(own, clause, boldly) for own in rules.types)))


def without_each_limit(rules: Rules) -> Iterator[Easing]:
    """Waive each hard limit on the whole schedule in turn, if there are several that could conflict."""
    hard = [limit for limit in rules.schedule_limits if limit.price is None]
    for limit in hard if len(hard) > 1 else ():
        limits = tuple(replace(own, price=0.0) if own is limit else own for own in rules.schedule_limits)
        yield Easing(f"schedule.{limit.name}", _WAIVED, replace(rules, schedule_limits=limits))


def without_pay(rules: Rules) -> Rules:
    """The same hard rules, under which every duty costs 1."""

    def unpriced(duty_type: DutyType) -> DutyType:
        quotas = tuple(quota for quota in duty_type.quotas if quota.price is None)
        exception = duty_type.exception and unpriced(duty_type.exception)
        return replace(duty_type, terms=(Term("duty", "duty", 1.0),), quotas=quotas, exception=exception)

    limits = tuple(limit if limit.price is None else replace(limit, price=0.0) for limit in rules.schedule_limits)
    return replace(rules, types=tuple(map(unpriced, rules.types)), schedule_limits=limits)


def _type(duty_type: DutyType, clause: str, boldly: bool) -> DutyType:
    limits = tuple(_eased(limit, clause, boldly) for limit in duty_type.limits)
    return replace(duty_type, limits=limits, quotas=tuple(q for q in duty_type.quotas if q.clause != clause))


def _eased(limit: Limit, clause: str, boldly: bool) -> Limit:
    """The limit, one step looser. Bounds that only say what a type is, such as no split or exactly one, stay."""
    if clause == limit.max_clause and limit.max and limit.max != limit.min:
        return replace(limit, max=limit.max + _step(limit.measure, limit.max, boldly))
    if clause == limit.min_clause and limit.min and limit.min > 0 and not is_count(limit.measure):
        return replace(limit, min=max(0, limit.min - _step(limit.measure, limit.min, boldly)))
    return limit


def _step(measure: str, bound: int, boldly: bool) -> int:
    if is_count(measure):
        return 1
    if bound < HOUR:
        return (15 if boldly else 5) * MINUTE
    return 15 * MINUTE if not boldly else HOUR if bound < 8 * HOUR else 2 * HOUR
