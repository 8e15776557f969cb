"""What a what-if is really worth: the range that two runs' costs and bounds leave for the true difference."""

import math
from contextlib import suppress
from dataclasses import dataclass

from ..model.errors import InputError
from ..model.summary import Summary, amount
from ..model.vehicle_modes import STRATEGIES
from ..rules.days import on_day
from ..rules.load import rules_from_text
from ..rules.pay import money_per_unit

_WEEKS = 52


@dataclass(frozen=True, slots=True)
class CostRange:
    """Where the difference between the best possible schedules of two problems lies: the new one's less the old one's.

    No search is sure to find the best schedule, so the difference between two runs is partly chance. `low` and `high`
    are proven.
    """

    low: float
    high: float
    found: float
    """The difference between the two schedules that were found."""
    currency: str | None = None
    """None where the figures are in the units of the rules, and empty for money without a name."""
    days_a_year: int | None = None
    """How many such days a year has, if that is known."""
    notes: tuple[str, ...] = ()

    @property
    def sign_is_known(self) -> bool:
        """Whether it is proven which of the two is cheaper, or that they cost the same."""
        return self.low > 0 or self.high < 0 or self.low == self.high

    @property
    def headline(self) -> str:
        """The range in one sentence."""
        if self.low == self.high == 0:
            return "Proven: the change makes no difference to the cost."
        if self.sign_is_known:
            return f"Proven: the change {self._in_words(1, 'a day')}."
        return f"It is not known whether the change saves or costs: it {self._in_words(1, 'a day')}."

    @property
    def details(self) -> list[str]:
        """Sentences on the year, on the schedules that were found, and on what the figures count."""
        sentences = []
        if self.days_a_year and self.currency is not None and (self.low or self.high):
            sentences.append(f"On {self.days_a_year} such days it {self._in_words(self.days_a_year, 'a year')}.")
        if self.low != self.high:
            found = f"The schedules that were found differ by {self.found:+,.2f}{self._unit}"
            advice = ", which may be chance. Longer runs narrow the range." if not self.sign_is_known else "."
            sentences.append(found + advice)
        return [*sentences, *self.notes]

    @property
    def _unit(self) -> str:
        return f" {self.currency}" if self.currency else ""

    def _in_words(self, days: int, period: str) -> str:
        low, high, unit = amount(self.low * days), amount(self.high * days), f"{self._unit} {period}"
        if low == high:
            return f"{'costs' if low > 0 else 'saves'} {abs(low):,.2f}{unit}"
        # Rounded outwards, so that the words are as true as the figures, and never to a zero that hides the sign.
        scale = 100 if any(0 < abs(end) < 10 for end in (low, high)) else 1
        ends = math.floor(amount(low * scale)) / scale, math.ceil(amount(high * scale)) / scale
        first, last = (f"{abs(end):,.{0 if scale == 1 else 2}f}" for end in ends)
        if low >= 0:
            return f"costs between {first} and {last}{unit}"
        if high <= 0:
            return f"saves between {last} and {first}{unit}"
        return f"may save up to {first} or cost up to {last}{unit}"


def proven_range(
    old_cost: float, old_bound: float | None, new_cost: float, new_bound: float | None
) -> CostRange | None:
    """The range from two legal schedules' costs and their problems' lower bounds. None if a bound is missing."""
    if old_bound is None or new_bound is None:
        return None
    return CostRange(amount(new_bound - old_cost), amount(new_cost - old_bound), amount(new_cost - old_cost))


def why_no_range(old: Summary, new: Summary) -> str | None:
    """The reason why two runs prove nothing about their difference, if there is one."""
    for side, summary in (("old", old), ("new", new)):
        if summary.unmet or summary.faults:
            return f"the {side} schedule breaks a rule or a limit"
        if summary.objective_bound is None:
            return f"the {side} schedule comes with no lower bound"
    if old.unassigned != new.unassigned:
        return f"the old schedule leaves {old.unassigned:,} tasks unassigned and the new one {new.unassigned:,}"
    if _vehicle_mode(old) != _vehicle_mode(new):
        return "the runs planned vehicles in different ways, so their objectives count different things"
    if old.currency != new.currency or (_money_per_unit(old) is None) != (_money_per_unit(new) is None):
        return "the two sets of rules do not price in the same units"
    return None


def range_between(old: Summary, new: Summary, days_a_year: int | None = None) -> CostRange | None:
    """The proven range for two runs, in money where the rules have a wage. `why_no_range` explains a None."""
    if why_no_range(old, new):
        return None
    assert old.objective_bound is not None and new.objective_bound is not None
    rates = _money_per_unit(old), _money_per_unit(new)
    was, now = (rate or 1.0 for rate in rates)
    ends = proven_range(old.objective * was, old.objective_bound * was, new.objective * now, new.objective_bound * now)
    assert ends is not None
    currency = None if None in rates else new.currency or ""
    notes = _notes(old, new, in_money=currency is not None)
    return CostRange(ends.low, ends.high, ends.found, currency, days_a_year or _days_a_year(new), notes)


def _notes(old: Summary, new: Summary, *, in_money: bool) -> tuple[str, ...]:
    notes = []
    if not in_money:
        notes.append("Figures are in the units of the rules. With an hourly_wage in the rules they are in money.")
    elif any(run.objective - (run.wages or 0) > 0.005 for run in (old, new)):
        notes.append("The figures count all of the objective: wages, and the prices that are paid to no driver.")
    if new.unassigned:
        notes.append(f"Both schedules leave {new.unassigned:,} tasks unassigned, and those have no cost here.")
    if old.is_gap_unknown or new.is_gap_unknown:
        notes.append("A bound had too little time, so the range is much wider than it need be.")
    return tuple(notes)


def _vehicle_mode(summary: Summary) -> str | None:
    """None unless the objective counts vehicles."""
    mode = str(summary.settings.get("vehicles"))
    return mode if mode in STRATEGIES and STRATEGIES[mode].plans_vehicles else None


def _money_per_unit(summary: Summary) -> float | None:
    with suppress(InputError):  # Rules built in Python have no text.
        return money_per_unit(on_day(rules_from_text(summary.rules.text), summary.service_date))
    return None


def _days_a_year(summary: Summary) -> int | None:
    """Five a week for a weekday and one otherwise. Holidays are not known here."""
    if summary.service_date is None:
        return None
    is_weekday = summary.service_date.weekday() < 5 and summary.day_type in (None, "weekday")
    return _WEEKS * (5 if is_weekday else 1)
