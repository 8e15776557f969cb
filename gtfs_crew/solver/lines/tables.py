"""A week and its rules as arrays, and the compiled twin of the judge of lines. Times are seconds."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...model.clock import DAY, MINUTE
from ...model.week import SATURDAY, WEEK
from ...rules.line_judge import DayPattern
from ...rules.roster import LineKind
from ..kernels.compiled import INFINITE_COST, Ints, Record, Records, inlined, record

NODE = record(
    start=np.int64,
    end=np.int64,
    paid=np.int64,
    driving=np.int64,
    day=np.int64,
    run=np.int64,
    garage=np.int64,
    kept=np.int64,  # the next duty of its line in the reference, or -1
)
TERMS = record(
    type=np.int64,
    rest=np.int64,
    least_rest=np.int64,
    reduced_rests=np.int64,
    weekly_rest=np.int64,
    least_paid=np.int64,
    most_paid=np.int64,
    least_driving=np.int64,
    most_driving=np.int64,
    guarantee=np.int64,
    overtime_over=np.int64,
    overtime=np.float64,
    other_run=np.float64,
    shift=np.float64,
    loyalty=np.float64,  # the reward for each duty that follows the same one as in the reference
    rotating=np.bool_,
    free_since=np.int64,
    free_until=np.int64,
)
PATTERN = np.dtype(
    [
        ("length", np.int64),
        ("cost", np.float64),
        ("days", np.int64, (WEEK,)),
        ("may_return", np.int8, (WEEK,)),  # to a run that the line had, and left
    ],
    align=True,
)


class Choice(NamedTuple):
    """The duties that one kind of line may take in one garage."""

    nodes: Records
    """All of the week's."""
    same_run: Ints
    """By node and day: the node of the same run, or -1."""
    names: Ints
    """The duties to choose from, by day and start."""
    first: Ints
    """By day, and after the last: where its duties begin among the names."""
    slot: Ints
    """Each node's position among its day's names, or -1."""
    terms: Records
    """One record."""


def terms_of(number: int, kind: LineKind, rotating: bool, edges: tuple[int, int], loyalty: float) -> Records:
    rests = kind.rest, kind.least_rest, kind.reduced_rests, kind.weekly_rest
    limits = kind.paid.min, kind.paid.max, kind.driving.min, kind.driving.max
    pay = kind.guarantee, kind.overtime.over, kind.overtime.per_minute / MINUTE
    prices = kind.prices.other_run, kind.prices.shift_minute / MINUTE, loyalty
    return np.array([(number, *rests, *limits, *pay, *prices, rotating, *edges)], TERMS)


def in_order(days: frozenset[int], rotating: bool) -> list[int]:
    """A fixed line is followed from its longest time off, so that its two ends have little to do with each other."""
    ordered = sorted(days)
    gaps = [(day - ordered[position - 1] - 1) % WEEK for position, day in enumerate(ordered)]
    first = 0 if rotating else gaps.index(max(gaps))
    return ordered[first:] + ordered[:first]


def patterns_of(kind: LineKind, rotating: bool) -> Records:
    def rows() -> Iterator[tuple[object, ...]]:
        for days in (frozenset(days) for count in range(WEEK, 0, -1) for days in combinations(range(WEEK), count)):
            pattern, order = DayPattern(days, rotating), in_order(days, rotating)
            if not any(pattern.faults(kind)):
                returns = [n > 1 and day < SATURDAY and min(order[: n - 1]) < SATURDAY for n, day in enumerate(order)]
                cost = kind.prices.line + kind.prices.days_off_apart * pattern.has_days_off_apart
                padding = [0] * (WEEK - len(order))
                yield len(order), cost, order + padding, returns + padding

    return np.array(list(rows()), PATTERN)


@inlined
def pay_for(terms: Record, paid: float) -> float:
    return float(max(paid, terms.guarantee) / MINUTE + max(0.0, paid - terms.overtime_over) * terms.overtime)


@inlined
def days_between(day: int, following: int) -> int:
    return following - day if following > day else following - day + WEEK


@inlined
def line_cost(nodes: Records, terms: Record, pattern: Record, path: Ints) -> float:
    """`INFINITE_COST` if the line is not legal."""
    paid = driving = reduced = longest = 0
    cost = float(pattern.cost)
    for position in range(pattern.length):
        duty, is_new = nodes[path[position]], position > 0
        paid, driving = paid + duty.paid, driving + duty.driving
        for earlier in range(position):
            is_new &= nodes[path[earlier]].run != duty.run
        cost += terms.other_run * is_new
        if position + 1 < pattern.length or not terms.rotating:
            following = nodes[path[position + 1 if position + 1 < pattern.length else 0]]
            days = days_between(duty.day, following.day)
            rest = days * DAY + following.start - duty.end
            if rest < terms.least_rest:
                return INFINITE_COST
            reduced, longest = reduced + (rest < terms.rest), max(longest, rest)
            cost += terms.shift * abs(following.start - duty.start) * (days == 1)
    if terms.rotating:
        first, last = nodes[path[0]], nodes[path[pattern.length - 1]]
        longest = max(longest, first.day * DAY + first.start - terms.free_since)
        longest = max(longest, terms.free_until - last.day * DAY - last.end)
    if reduced > terms.reduced_rests or longest < terms.weekly_rest or not terms.least_paid <= paid <= terms.most_paid:
        return INFINITE_COST
    return cost + pay_for(terms, float(paid)) if terms.least_driving <= driving <= terms.most_driving else INFINITE_COST
