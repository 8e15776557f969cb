"""The search for lines of negative reduced cost, depth first along the distance labels.

A quick search tries the best few duties for each day, and makes those that it has used dearer, so that its lines
differ. An exact one tries all. Where its work runs out, it settles for proving less.
"""

from typing import NamedTuple

import numpy as np

from ...model.clock import MINUTE
from ...model.week import WEEK
from ..engine.pairs import ARC_KEY_BASE
from ..kernels.compiled import (
    INFINITE_COST,
    Array,
    Floats,
    Ints,
    Record,
    Records,
    contains,
    inlined,
    kernel,
    mix,
    record,
)
from .distance_labels import Labels, between, fill_labels, first_from, shift_price
from .tables import Choice, breaks_night_limit, line_cost, time_between

FIND = np.dtype(
    [("reduced", np.float64), ("cost", np.float64), ("type", np.int32), ("path", np.int32, (WEEK,))], align=True
)
"""The best line that starts at a node. Its path ends with -1s."""
_LEVEL = record(
    cost=np.float64,  # before this position, without pay
    paid=np.int64,
    reduced_rests=np.int64,
    size=np.int64,  # of its options
    tried=np.int64,
    most=np.int64,  # the options to keep, or 0 for all
    cutoff=np.float64,
)
_OPTION = record(bound=np.float64, cost=np.float64, node=np.int64)
_QUICK_OPTIONS = 3
_WEAR = 0.7
"""The share of a found line's gain by which its duties become dearer."""
_RETRIES = 3


class LineQuery(NamedTuple):
    patterns: Records
    prices: Floats
    """By node: minus its dual value."""
    column_price: float
    exact: bool
    work_each: int
    seed: int
    after: Ints
    before: Ints
    parted: Array
    barred: Array
    """By first node, a mask of types."""


class Scratch(NamedTuple):
    levels: Records
    options: Records
    path: Ints
    wear: Floats


def empty_scratch(most_a_day: int, node_count: int) -> Scratch:
    options = np.empty((WEEK, most_a_day + 1), _OPTION)
    return Scratch(np.zeros(WEEK, _LEVEL), options, np.zeros(WEEK, np.int32), np.zeros(node_count))


@kernel
def search_lines(
    choice: Choice, query: LineQuery, labels: Labels, scratch: Scratch, finds: Records, least: Floats
) -> int:
    """Lower `finds` and, if exact, the bounds `least`. Returns the number of searches that ran out of work."""
    unfinished, terms = 0, choice.terms[0]
    for turn in range(len(query.patterns)):
        pattern = query.patterns[(turn + query.seed) % len(query.patterns)]
        if not _has_a_chance(choice, pattern, query):
            continue
        fill_labels(choice, pattern, query.prices, query.exact, labels)
        begin, count = choice.first[pattern.days[0]], choice.first[pattern.days[0] + 1] - choice.first[pattern.days[0]]
        stride = 7919 if count % 7919 else 1
        offset = np.int64(mix(query.seed + turn) >> np.uint64(40))
        for index in range(count):
            slot = (offset + index * stride) % count
            first = choice.names[begin + slot]
            fixed, find = pattern.cost + query.column_price, finds[first]
            floor = fixed + labels.own[0, slot, 0] + scratch.wear[first]
            if floor >= find.reduced or query.before[first] >= 0 or query.barred[first] >> terms.type & 1:
                continue
            before, target = find.reduced, INFINITE_COST
            for attempt in range(2 + _RETRIES if query.exact else 1):
                is_done = _descend(choice, query, pattern, labels, scratch, first, find, target, attempt == 0)
                if attempt > 0 and is_done:
                    break
                if attempt > 0:
                    target = floor if attempt > _RETRIES else (floor + min(target, find.reduced)) / 2
            if query.exact:
                least[first] = min(least[first], find.reduced, target)
                unfinished += target < find.reduced
            elif find.reduced < before:
                for position in range(pattern.length):
                    scratch.wear[find.path[position]] -= _WEAR * find.reduced / pattern.length
    return unfinished


@inlined
def _has_a_chance(choice: Choice, pattern: Record, query: LineQuery) -> bool:
    """Whether the best duty of each day would make a line of negative reduced cost, at two slopes of pay."""
    terms = choice.terms[0]
    flat = steep = pattern.cost + query.column_price - terms.loyalty * (pattern.length - 1)
    for position in range(pattern.length):
        day, least_flat, least_steep = pattern.days[position], INFINITE_COST, INFINITE_COST
        for index in range(choice.first[day], choice.first[day + 1]):
            node = choice.names[index]
            least_flat = min(least_flat, query.prices[node])
            least_steep = min(least_steep, query.prices[node] + choice.nodes[node].paid * (1 / MINUTE + terms.overtime))
        flat, steep = flat + least_flat, steep + least_steep
    return bool(max(flat + terms.guarantee / MINUTE, steep - terms.overtime * terms.overtime_over) < 0)


@inlined
def _descend(
    choice: Choice,
    query: LineQuery,
    pattern: Record,
    labels: Labels,
    scratch: Scratch,
    first: int,
    find: Record,
    target: float,
    quick: bool,
) -> bool:
    """Look at the lines from one first duty that may be below the find and the target. False if the work ran out."""
    terms, nodes, levels, path = choice.terms[0], choice.nodes, scratch.levels, scratch.path
    start, top = scratch.options[0, 0], levels[0]
    start.node, start.bound = first, -INFINITE_COST
    start.cost = pattern.cost + query.column_price + query.prices[first] + scratch.wear[first]
    top.size, top.tried, top.paid, top.reduced_rests = 1, 0, 0, 0
    position, work = 0, 0
    while position >= 0:
        level = levels[position]
        if level.tried == level.size:
            position -= 1
            continue
        option = scratch.options[position, level.tried]
        level.tried += 1
        if option.bound >= min(find.reduced, target):
            continue
        if work > query.work_each:
            return False
        path[position], duty = option.node, nodes[option.node]
        if position == pattern.length - 1:
            work += WEEK
            if query.after[option.node] < 0 and _offer(choice, query, pattern, scratch, find) and quick:
                break
            continue
        deeper = levels[position + 1]
        deeper.cost, deeper.paid, deeper.reduced_rests = option.cost, level.paid + duty.paid, level.reduced_rests
        if position > 0:
            earlier = nodes[path[position - 1]]
            rest = time_between(terms, earlier.day, duty.day) + duty.start - earlier.end
            if rest >= terms.least_weekly_rest:
                deeper.reduced_rests = 0
            elif rest < terms.rest:
                deeper.reduced_rests += 1
        deeper.size, deeper.tried, deeper.most = 0, 0, _QUICK_OPTIONS if quick else 0
        deeper.cutoff = min(find.reduced, target)
        position += 1
        work += _list_options(choice, query, pattern, labels, scratch, position)
    return True


@inlined
def _offer(choice: Choice, query: LineQuery, pattern: Record, scratch: Scratch, find: Record) -> bool:
    terms, path = choice.terms[0], scratch.path
    cost = line_cost(choice.nodes, terms, pattern, path)
    reduced = cost + query.column_price
    for position in range(pattern.length):
        reduced += query.prices[path[position]] + scratch.wear[path[position]]
        reduced -= terms.loyalty * (position > 0 and choice.nodes[path[position - 1]].kept == path[position])
    if reduced >= find.reduced:
        return False
    find.reduced, find.cost, find.type = reduced, cost, terms.type
    for position in range(WEEK):
        find.path[position] = path[position] if position < pattern.length else -1
    return True


@inlined
def _list_options(
    choice: Choice, query: LineQuery, pattern: Record, labels: Labels, scratch: Scratch, position: int
) -> int:
    """The duties that may come next: the line's own runs, then others by distance of sign-on. Returns the work."""
    terms, nodes, level, path = choice.terms[0], choice.nodes, scratch.levels[position], scratch.path
    day, tail, step = pattern.days[position], path[position - 1], labels.step[0]
    duty, begin, count = nodes[tail], choice.first[day], choice.first[day + 1] - choice.first[day]
    cell = min(int((level.paid - labels.least_paid[position]) / step), labels.cells[position] - 2)
    above, price = level.paid - labels.least_paid[position] - cell * step, shift_price(terms, pattern, position)
    rest = terms.least_rest if level.reduced_rests < terms.reduced_rests else terms.rest
    rested = first_from(choice, day, duty.end + rest - time_between(terms, duty.day, day))
    middle = max(rested, first_from(choice, day, duty.start))
    last = pattern.length
    room = terms.most_paid - level.paid - (labels.least_paid[last] - labels.least_paid[position + 1])
    need = terms.least_paid - level.paid - (labels.most_paid[last] - labels.most_paid[position + 1])
    known, left, right, work = 0, middle - 1, middle, 0
    while known <= position or left >= rested or right < count:
        work += 1
        is_known = known <= position
        if is_known:
            node = int(choice.same_run[path[known], day] if known < position else duty.kept)
            known += 1
            if node < 0 or nodes[node].day != day or choice.slot[node] < rested:
                continue
            slot = int(choice.slot[node])
        else:
            goes_left = right == count or (left >= rested and work & 1 == 1)
            slot, side = (left, labels.earlier) if goes_left else (right, labels.later)
            node = int(choice.names[begin + slot])
            beyond = between(terms, side[position, slot, cell], side[position, slot, cell + 1], above, step)
            is_over = (
                level.cost + terms.other_run + price * abs(nodes[node].start - duty.start) + beyond >= level.cutoff
            )
            left = (-1 if is_over else left - 1) if goes_left else left
            right = right if goes_left else count if is_over else right + 1
        had = position
        for earlier in range(position - 1, -1, -1):
            had = earlier if nodes[path[earlier]].run == nodes[node].run else had
        is_first_mention = had == known - 1 if is_known else had == position and node != duty.kept
        if not is_first_mention or not need <= nodes[node].paid <= room:
            continue
        cost = level.cost + price * abs(nodes[node].start - duty.start) + terms.other_run * (had == position)
        cost += scratch.wear[node] - terms.loyalty * (node == duty.kept)
        own = labels.own
        bound = cost + between(terms, own[position, slot, cell], own[position, slot, cell + 1], above, step)
        if bound < level.cutoff and not breaks_night_limit(terms, duty, nodes[node]) and _is_allowed(query, tail, node):
            _add_option(scratch.options, position, level, bound, cost + query.prices[node], node)
    return work


@inlined
def _is_allowed(query: LineQuery, tail: int, head: int) -> bool:
    if query.after[tail] != head and (query.after[tail] >= 0 or query.before[head] >= 0):
        return False
    return not contains(query.parted, tail * ARC_KEY_BASE + head)


@inlined
def _add_option(options: Records, position: int, level: Record, bound: float, cost: float, node: int) -> None:
    """Add a duty to a level's options. A level that keeps only some keeps the best, in order."""
    index = level.size
    while level.most > 0 and index > 0 and options[position, index - 1].bound > bound:
        options[position, index] = options[position, index - 1]
        index -= 1
    option = options[position, index]
    option.bound, option.cost, option.node = bound, cost, node
    level.size += level.most == 0 or level.size < level.most
    if level.size == level.most:
        level.cutoff = options[position, level.size - 1].bound
