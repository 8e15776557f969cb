"""The order of a rota: one cycle through the lines of a garage and kind, with a spare line where none can follow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import permutations

import numpy as np

from ...model.clock import DAY, HOUR
from ...model.week import WEEK, Line
from ...rules.line_judge import LineJudge, LineVerdict
from ..kernels.compiled import Array, Floats

_SPARE = 1e6
"""The price of a spare line. That of a link is the hours that sign-on moves from Sunday to Monday."""
_ALL_ORDERS_UP_TO = 8


def in_rota_order(judge: LineJudge, lines: Sequence[Line]) -> list[Line]:
    """The rotas one after the other, with their spare lines."""
    ordered = []
    for members in _rotas(judge, lines):
        prices = _link_prices([judge.verdict(line) for line in members])
        following, line = _best_cycle(prices), 0
        for _ in members:
            ordered += [members[line], *[Line((), members[line].kind)] * bool(prices[line, following[line]] >= _SPARE)]
            line = following[line]
    return ordered


def least_spare_cost(judge: LineJudge, lines: Sequence[Line]) -> float:
    """No order of these lines has spare lines for less."""
    cost = 0.0
    for members in _rotas(judge, lines):
        prices = _link_prices([judge.verdict(line) for line in members])
        following = _best_cycle(prices) if len(members) <= _ALL_ORDERS_UP_TO else _assignment(prices)
        spares = int((prices[np.arange(len(members)), following] >= _SPARE).sum())
        cost += spares * judge.verdict(Line((), members[0].kind)).cost
    return cost


def _rotas(judge: LineJudge, lines: Sequence[Line]) -> Iterator[list[Line]]:
    groups = defaultdict(list)
    for line in lines:
        groups[judge.week.duties[line.duties[0]].garage, list(judge.kinds).index(line.kind)].append(line)
    return (members for _, members in sorted(groups.items()))


def _link_prices(lines: Sequence[LineVerdict]) -> Floats:
    firsts, lasts = [line.duties[0] for line in lines], [line.duties[-1] for line in lines]
    starts = np.array([(duty.day + WEEK) * DAY + duty.start for duty in firsts])
    rested = np.array([duty.day * DAY + duty.end + line.last_rest for duty, line in zip(lasts, lines, strict=True)])
    heads, tails = (np.array([line.days_at(*end) for line in lines]) for end in ((0, 1), (WEEK - 1, -1)))
    is_barred = (rested[:, None] > starts) | (tails[:, None] + heads > lines[0].terms.days_in_a_row)
    moves = np.abs(np.subtract.outer([duty.start for duty in lasts], [duty.start for duty in firsts])) / HOUR
    return np.where(is_barred, _SPARE, moves * np.outer(tails > 0, heads > 0))


def _best_cycle(prices: Floats) -> Array:
    """Each line's next. Beyond a few lines: the best assignment, with its cycles patched together."""
    count = len(prices)
    if count <= _ALL_ORDERS_UP_TO:
        cycles = _all_cycles(count)
        return np.asarray(cycles[prices[np.arange(count), cycles].sum(axis=1).argmin()])
    following, cycle_of = _assignment(prices + 2 * _SPARE * np.eye(count)), np.full(count, -1)
    for first in range(count):
        line = first
        while cycle_of[line] < 0:
            cycle_of[line], line = first, following[line]
    while len((found := np.unique(cycle_of, return_counts=True))[0]) > 1:
        is_inside = cycle_of == found[0][found[1].argmin()]
        inside, outside = np.flatnonzero(is_inside), np.flatnonzero(~is_inside)
        now = prices[np.arange(count), following]
        swapped = prices[np.ix_(inside, following[outside])] + prices[np.ix_(outside, following[inside])].T
        row, column = np.unravel_index((swapped - now[inside, None] - now[outside]).argmin(), swapped.shape)
        one, other = inside[row], outside[column]
        following[[one, other]], cycle_of[inside] = following[[other, one]], cycle_of[other]
    return np.asarray(following)


def _assignment(prices: Floats) -> Array:
    from scipy.optimize import linear_sum_assignment  # It is slow to import, and every day's run loads this module.

    return np.asarray(linear_sum_assignment(prices)[1])


@cache
def _all_cycles(count: int) -> Array:
    orders = np.array([(0, *order) for order in permutations(range(1, count))])
    following = np.empty_like(orders)
    np.put_along_axis(following, orders, np.roll(orders, -1, axis=1), axis=1)
    return following
