"""The order of a rota: one cycle through the lines of a garage and kind, with a spare line where none can follow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import permutations

import numpy as np

from ...model.week import Line
from ...rules.line_judge import LineJudge
from ..kernels.compiled import Array, Floats
from .links import BARRED, SPARE, Links
from .sundays import spares_for_sundays, with_free_sundays

_ALL_ORDERS_UP_TO = 8
_MOST_AT_ONCE = 1000
"""The most lines in one assignment problem, whose time grows with the cube of their number."""


def in_rota_order(judge: LineJudge, lines: Sequence[Line]) -> list[Line]:
    """The rotas one after the other, with their spare lines."""
    ordered = []
    for members in _rotas(judge, lines):
        links = Links(judge, members)
        order = with_free_sundays(links.with_spares(_order(links)), links, judge.rules.free_sundays)
        while order[0] == SPARE:  # In a stored roster, a spare line is of the rota of the line before it.
            order.append(order.pop(0))
        ordered += [Line((), members[0].kind) if line == SPARE else members[line] for line in order]
    return ordered


def least_spare_cost(judge: LineJudge, lines: Sequence[Line]) -> float:
    """A lower bound on what the spare lines cost in any order of these lines."""
    cost = 0.0
    for members in _rotas(judge, lines):
        links, every = Links(judge, members), np.arange(len(members))
        prices = links.prices(every[:, None], every)
        following = _best_cycle(prices) if len(members) <= _ALL_ORDERS_UP_TO else _assignment(prices)
        spares = int((prices[every, following] >= BARRED).sum())
        spares = max(
            spares, spares_for_sundays(len(members), int(links.is_sunday_free.sum()), judge.rules.free_sundays)
        )
        cost += spares * judge.verdict(Line((), members[0].kind)).cost
    return cost


def _rotas(judge: LineJudge, lines: Sequence[Line]) -> Iterator[list[Line]]:
    groups = defaultdict(list)
    for line in lines:
        groups[judge.week.duties[line.duties[0]].garage, list(judge.kinds).index(line.kind)].append(line)
    return (members for _, members in sorted(groups.items()))


def _order(links: Links) -> list[int]:
    """The lines in the order of a cheap cycle. Many lines are dealt into several cycles, which follow each other."""
    hands, order = -(-links.count // _MOST_AT_ONCE), []
    for hand in range(hands):
        members = np.arange(hand, links.count, hands)
        following, cycle = _best_cycle(links.prices(members[:, None], members)), [0]
        while len(cycle) < len(members):
            cycle.append(int(following[cycle[-1]]))
        # After its earliest end of the week, almost any line may follow.
        cut = int(links.ends[members[cycle]].argmin()) + 1 if hands > 1 else 0
        order += members[cycle[cut:] + cycle[:cut]].tolist()
    return order


def _best_cycle(prices: Floats) -> Array:
    """Each line's next. Beyond a few lines: the best assignment, with its cycles patched together."""
    count = len(prices)
    if count <= _ALL_ORDERS_UP_TO:
        cycles = _all_cycles(count)
        return np.asarray(cycles[prices[np.arange(count), cycles].sum(axis=1).argmin()])
    following, cycle_of = _assignment(prices + 2 * BARRED * np.eye(count)), np.full(count, -1)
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
