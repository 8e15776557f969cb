"""Rules that differ by the day of the week."""

from dataclasses import replace
from datetime import date

from ..model.week import DAYS, SATURDAY
from .model import Rules

WEEKEND = "weekend"


def on_day(rules: Rules, day: date | None) -> Rules:
    """The rules that hold on a service date. Work without a date has the usual ones."""
    own = dict(rules.days).get(day.weekday()) if day else None
    return rules if own is None else replace(own, custom=rules.custom, text=rules.text)


def sections_of(weekday: int) -> tuple[str, ...]:
    """The names under `[days]` that apply, the one that prevails last."""
    return (WEEKEND, DAYS[weekday]) if weekday >= SATURDAY else (DAYS[weekday],)
