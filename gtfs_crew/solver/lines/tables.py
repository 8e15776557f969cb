"""A week and its rules as arrays, and the compiled twin of the judge of lines. Times are seconds."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...model.clock import DAY, MINUTE
from ...model.week import SATURDAY, WEEK, WeekDuty
from ...rules.line_judge import DayPattern, LineJudge
from ...rules.roster import LineKind
from ..kernels.compiled import INFINITE_COST, Ints, Record, Records, inlined, record

_NEVER = 2**40

NODE = record(
    start=np.int64,
    end=np.int64,
    paid=np.int64,
    driving=np.int64,
    day=np.int64,
    work=np.int64,
    has_night=np.bool_,
    until_night=np.int64,  # from sign-on to its first night work, if it has any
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
    least_weekly_rest=np.int64,  # ends a spell; `_NEVER` where reduced rests are counted by the week
    longest_spell=np.int64,
    most_night_work=np.int64,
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
    day_starts=np.dtype((np.int64, (WEEK + 1,))),  # type: ignore[arg-type]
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
    """All duties of the week."""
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


def nodes_of(judge: LineJudge, duties: Sequence[WeekDuty]) -> Records:
    """The duties as nodes, without their runs, their garages and the reference."""
    night, rows = judge.rules.night_work, []
    for duty in duties:
        until = night.time_until(duty)
        times = duty.start, duty.end, duty.paid, duty.driving, duty.day
        rows.append((*times, night.work_of(duty), until is not None, until or 0, 0, 0, -1))
    return np.array(rows, NODE)


def terms_of(judge: LineJudge, number: int, kind: LineKind, garage: str, loyalty: float) -> Records:
    """The rules for one type of line in one garage, as one record."""
    spells = (kind.least_weekly_rest, kind.between_weekly_rests) if kind.least_weekly_rest else (_NEVER, _NEVER)
    rests = min(kind.rest, spells[0]), kind.least_rest, kind.reduced_rests, kind.weekly_rest, *spells
    limits = kind.paid.min, kind.paid.max, kind.driving.min, kind.driving.max
    pay = kind.guarantee, kind.overtime.over, kind.overtime.per_minute / MINUTE
    prices = kind.prices.other_run, kind.prices.shift_minute / MINUTE, loyalty
    week = judge.rules.rotating, *judge.edges[garage], judge.week.day_starts
    return np.array([(number, *rests, judge.rules.night_work.max, *limits, *pay, *prices, *week)], TERMS)


def in_order(days: frozenset[int], rotating: bool) -> list[int]:
    """The days in the order of the search. A fixed line starts after its longest time off, which parts its ends."""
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
                cost = kind.prices.line + (kind.prices.days_off_apart if pattern.has_days_off_apart else 0.0)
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
def time_between(terms: Record, day: int, following: int) -> int:
    """The time from the start of a day to the next start of another, which may be in the week after."""
    later = terms.day_starts[following] + (0 if following > day else terms.day_starts[WEEK])
    return int(later - terms.day_starts[day])


@inlined
def breaks_night_limit(terms: Record, duty: Record, following: Record) -> bool:
    """Whether the 24 hours from a duty's sign-on hold night work, and too much work with the following duty's."""
    shared = DAY + duty.start - time_between(terms, duty.day, following.day) - following.start
    if shared <= 0 or duty.work + min(shared, following.work) <= terms.most_night_work:
        return False
    return bool(duty.has_night or (following.has_night and following.until_night < shared))


@inlined
def line_cost(nodes: Records, terms: Record, pattern: Record, path: Ints) -> float:
    """What a line costs, or `INFINITE_COST` if it is not legal."""
    paid = driving = reduced = longest = spell = first_spell = first_reduced = 0
    cost = float(pattern.cost)
    for position in range(pattern.length):
        duty, is_new = nodes[path[position]], position > 0
        paid, driving, spell = paid + duty.paid, driving + duty.driving, spell + duty.end - duty.start
        for earlier in range(position):
            is_new &= nodes[path[earlier]].run != duty.run
        if is_new:
            cost += terms.other_run
        if position + 1 < pattern.length or not terms.rotating:
            following = nodes[path[position + 1 if position + 1 < pattern.length else 0]]
            rest = time_between(terms, duty.day, following.day) + following.start - duty.end
            if rest < terms.least_rest or breaks_night_limit(terms, duty, following):
                return INFINITE_COST
            if rest < terms.least_weekly_rest:
                reduced, spell = reduced + (rest < terms.rest), spell + rest
            elif reduced > terms.reduced_rests or spell > terms.longest_spell:
                return INFINITE_COST
            else:
                if longest < terms.least_weekly_rest and not terms.rotating:  # A fixed line's last spell goes on here.
                    first_spell, first_reduced = spell, reduced
                reduced = spell = 0
            longest = max(longest, rest)
            if days_between(duty.day, following.day) == 1:
                cost += terms.shift * abs(following.start - duty.start)
    if terms.rotating:
        first, last = nodes[path[0]], nodes[path[pattern.length - 1]]
        longest = max(longest, terms.day_starts[first.day] + first.start - terms.free_since)
        longest = max(longest, terms.free_until - terms.day_starts[last.day] - last.end)
    if reduced + first_reduced > terms.reduced_rests or spell + first_spell > terms.longest_spell:
        return INFINITE_COST
    if longest < terms.weekly_rest or not terms.least_paid <= paid <= terms.most_paid:
        return INFINITE_COST
    return cost + pay_for(terms, float(paid)) if terms.least_driving <= driving <= terms.most_driving else INFINITE_COST
