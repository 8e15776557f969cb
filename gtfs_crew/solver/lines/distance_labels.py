"""For one pattern of days: a bound on the reduced cost of the rest of a line, for each duty and paid time before it.

Paid time lies on a grid. Between two points the bound follows from the least and the greatest slope of weekly pay,
which loses nothing where pay is linear. The price of a moving sign-on is a distance, so two sweeps over a day's duties
give the best next one for all of the day before. A run that the line may have had before is taken to be free.
"""

from typing import NamedTuple

import numpy as np

from ...model.clock import DAY, MINUTE
from ...model.week import WEEK
from ..kernels.compiled import INFINITE_COST, Floats, Ints, Record, inlined
from .tables import Choice, days_between, pay_for, time_between

_SPARE_CELLS = 2 * WEEK
"""Extra cells, for the rounding at each position."""


class Labels(NamedTuple):
    """The bounds on the rest of a line, by position in the pattern, duty of that day and cell."""

    own: Floats
    earlier: Floats
    """The least of the duties that start no later, each with the price of the difference."""
    later: Floats
    onward: Floats
    """Working memory for one duty."""
    least_paid: Ints
    """By position, and after the last: the least paid time before it, which is its first cell's."""
    most_paid: Ints
    cells: Ints
    step: Floats
    """One value: the seconds from cell to cell."""


def empty_labels(most_a_day: int, steps: int) -> Labels:
    own, earlier, later = np.empty((3, WEEK, most_a_day, steps + _SPARE_CELLS))
    least, most, cells = np.zeros((3, WEEK + 1), np.int32)
    return Labels(own, earlier, later, np.empty(steps + _SPARE_CELLS), least, most, cells, np.ones(1))


@inlined
def between(terms: Record, low: float, high: float, above: float, step: float) -> float:
    """A bound so many seconds above a grid point, from the bounds at that point and at the next."""
    least_slope, most_slope = (terms.guarantee == 0) / MINUTE, 1 / MINUTE + terms.overtime
    return float(max(low + least_slope * above, high - most_slope * (step - above)))


@inlined
def shift_price(terms: Record, pattern: Record, position: int) -> float:
    """The price of each second that sign-on moves on the way into a position."""
    is_next_day = position > 0 and days_between(pattern.days[position - 1], pattern.days[position]) == 1
    return float(terms.shift) if is_next_day else 0.0


@inlined
def first_from(choice: Choice, day: int, time: int) -> int:
    """The slot of the day's first duty that starts no earlier."""
    low, high = np.int64(choice.first[day]), np.int64(choice.first[day + 1])
    while low < high:
        middle = (low + high) >> 1
        if choice.nodes[choice.names[middle]].start < time:
            low = middle + 1
        else:
            high = middle
    return int(low - choice.first[day])


@inlined
def fill_labels(choice: Choice, pattern: Record, prices: Floats, exact: bool, labels: Labels) -> None:
    """Compute a pattern's labels, from its last day to its first.

    Unless `exact`, a return to a run is taken to be free only after a day on which the line cannot have it.
    """
    terms, nodes = choice.terms[0], choice.nodes
    _lay_grid(choice, pattern, labels)
    step = labels.step[0]
    for position in range(pattern.length - 1, -1, -1):
        day, cells = pattern.days[position], labels.cells[position]
        begin, count = choice.first[day], choice.first[day + 1] - choice.first[day]
        for slot in range(count):
            node = choice.names[begin + slot]
            if position == pattern.length - 1:
                for cell in range(cells):
                    paid = labels.least_paid[position] + cell * step + nodes[node].paid
                    labels.own[position, slot, cell] = prices[node] + pay_for(terms, paid)
                continue
            more = nodes[node].paid - (labels.least_paid[position + 1] - labels.least_paid[position])
            offset = int(more / step)
            _best_onward(choice, pattern, position + 1, node, offset, cells + 1, exact, labels)
            for cell in range(cells):
                onward = between(terms, labels.onward[cell], labels.onward[cell + 1], more - offset * step, step)
                labels.own[position, slot, cell] = prices[node] + onward
        if position > 0:
            _sweep(choice, position, begin, count, shift_price(terms, pattern, position), labels)


@inlined
def _lay_grid(choice: Choice, pattern: Record, labels: Labels) -> None:
    for position in range(pattern.length):
        day, least, most = pattern.days[position], WEEK * DAY, 0
        for index in range(choice.first[day], choice.first[day + 1]):
            paid = choice.nodes[choice.names[index]].paid
            least, most = min(least, paid), max(most, paid)
        labels.least_paid[position + 1] = labels.least_paid[position] + least
        labels.most_paid[position + 1] = labels.most_paid[position] + most
    last, steps = pattern.length - 1, len(labels.onward) - _SPARE_CELLS
    labels.step[0], labels.cells[0] = max(1, labels.most_paid[last] - labels.least_paid[last]) / steps, 2
    for position in range(last):
        spread = labels.most_paid[position + 1] - labels.most_paid[position]
        spread -= labels.least_paid[position + 1] - labels.least_paid[position]
        labels.cells[position + 1] = labels.cells[position] + int(spread / labels.step[0]) + 1


@inlined
def _sweep(choice: Choice, position: int, begin: int, count: int, price: float, labels: Labels) -> None:
    own, earlier, later, cells = labels.own, labels.earlier, labels.later, labels.cells[position]
    for cell in range(cells):
        earlier[position, 0, cell] = own[position, 0, cell]
        later[position, count - 1, cell] = own[position, count - 1, cell]
    for slot in range(1, count):
        move = price * (
            choice.nodes[choice.names[begin + slot]].start - choice.nodes[choice.names[begin + slot - 1]].start
        )
        for cell in range(cells):
            earlier[position, slot, cell] = min(own[position, slot, cell], earlier[position, slot - 1, cell] + move)
    for slot in range(count - 2, -1, -1):
        move = price * (
            choice.nodes[choice.names[begin + slot + 1]].start - choice.nodes[choice.names[begin + slot]].start
        )
        for cell in range(cells):
            later[position, slot, cell] = min(own[position, slot, cell], later[position, slot + 1, cell] + move)


@inlined
def _lower(onward: Floats, table: Floats, position: int, slot: int, offset: int, cells: int, cost: float) -> None:
    for cell in range(np.uint64(cells)):
        onward[cell] = min(onward[cell], table[position, slot, np.uint64(offset) + cell] + cost)


@inlined
def _best_onward(
    choice: Choice, pattern: Record, position: int, node: int, offset: int, cells: int, exact: bool, labels: Labels
) -> None:
    """The least label at a position for a line that comes from `node`, in some cells."""
    terms, duty, day, onward = choice.terms[0], choice.nodes[node], pattern.days[position], labels.onward
    begin, count = choice.first[day], choice.first[day + 1] - choice.first[day]
    price, same = shift_price(terms, pattern, position), choice.same_run[node, day]
    change = 0.0 if pattern.may_return[position] > 0 and (exact or same < 0) else terms.other_run
    rested = first_from(choice, day, duty.end + terms.least_rest - time_between(terms, duty.day, day))
    middle = max(rested, first_from(choice, day, duty.start)) if price > 0 else rested
    for cell in range(cells):
        onward[cell] = INFINITE_COST
    if middle < count:
        move = price * (choice.nodes[choice.names[begin + middle]].start - duty.start)
        _lower(onward, labels.later, position, middle, offset, cells, change + move)
    if rested < middle:
        move = price * (duty.start - choice.nodes[choice.names[begin + middle - 1]].start)
        _lower(onward, labels.earlier, position, middle - 1, offset, cells, change + move)
    for index in range(2):
        other = np.int64(same) if index == 0 else duty.kept
        if other >= 0 and choice.nodes[other].day == day and choice.slot[other] >= rested:
            cost = price * abs(choice.nodes[other].start - duty.start) + change * (other != same)
            _lower(
                onward,
                labels.own,
                position,
                choice.slot[other],
                offset,
                cells,
                cost - terms.loyalty * (other == duty.kept),
            )
