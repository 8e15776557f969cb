"""Labels: the partial duties that both searches start, extend and finish. `evaluate` has the last word on a duty."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..engine.columns import COLUMN, Columns, gather
from ..kernels.compiled import INFINITE_COST, NEVER, Array, Floats, Ints, Record, Records, contains, inlined, record
from .distance_labels import column_of
from .evaluate import SCRATCH_SIZE, describe_column, evaluate, extend_key
from .premiums import arc_premium
from .relaxed_rules import RelaxedRules
from .steps import Round, spread_outlook
from .task_graph import TaskGraph
from .waits import PATTERN_DONE, advance_patterns, end_of_piece, paid_of_split, placed_break, sign_off_time

LABEL = record(
    value=np.float64,  # the estimates and prices so far
    rank=np.float64,
    first=np.int32,
    node=np.int32,
    parent=np.int32,
    arc=np.int32,
    sibling=np.int32,
    sign_on=np.int32,
    split_time=np.int32,
    unpaid=np.int32,  # breaks that may turn out unpaid
    off_pay=np.int32,  # unpaid travel, less the paid part of splits
    off_work=np.int32,
    driving=np.int32,
    off_platform=np.int32,
    piece_start=np.int32,
    stretch=np.int32,  # the first two stretches, up to the node's end
    stretch2=np.int32,
    progress=np.int16,
    progress2=np.int16,
    taken=np.int16,  # the break kinds that it may have had
    state=np.int16,
    column=np.int16,
    length=np.int16,
    pieces=np.int16,
    vehicle_changes=np.int16,
    splits=np.int16,
    group=np.int16,
)


class SearchSpace(NamedTuple):
    """One duty type's pricing problem in one round."""

    graph: TaskGraph
    relaxed: RelaxedRules
    arcs: Records
    paid_floor: Floats
    how: Round
    prices: Records
    mean_prices: Floats
    """By garage, for each unit of each measure that columns carry."""
    names: Ints
    """Each node's number in the whole problem."""
    barred: Array
    """Sorted keys of columns not to return."""


class Finds(NamedTuple):
    """The best duties so far: `each` for each first node, and after those one for each last node."""

    reduced_costs: Array
    columns: Records
    paths: Ints
    arcs: Ints
    measures: Array
    each: int
    worst: Ints
    """By first node: the slot that its next duty takes."""


def empty_finds(node_count: int, longest: int, cutoff: float, each: int = 1) -> Finds:
    slots, scratch = (each + 1) * node_count, np.empty(SCRATCH_SIZE, np.int64)
    paths, arcs = np.empty((slots, longest), np.int32), np.arange(longest, dtype=np.int32)
    worst = each * np.arange(node_count, dtype=np.int32)
    return Finds(np.full(slots, cutoff), np.zeros(slots, COLUMN), paths, arcs, scratch, each, worst)


def least_by_first(finds: Finds, at_most: float) -> Floats:
    """By first node: the least reduced cost so far."""
    by_first = finds.reduced_costs[: -len(finds.worst)].reshape(-1, finds.each)
    return np.asarray(by_first.min(axis=1, initial=at_most))


def best_finds(searches: Sequence[Finds], cutoff: float) -> tuple[Columns, Floats]:
    """The columns of several searches, and their reduced costs."""
    best = searches[0]
    for finds in searches[1:]:
        better = np.flatnonzero(finds.reduced_costs < best.reduced_costs)
        width = finds.columns["length"][better].max(initial=0)
        best.reduced_costs[better], best.columns[better] = finds.reduced_costs[better], finds.columns[better]
        best.paths[better, :width] = finds.paths[better, :width]
    slots = np.flatnonzero(best.reduced_costs < cutoff)
    start = np.arange(0, best.paths.size + 1, best.paths.shape[1], dtype=np.int32)
    return gather(best.columns, best.paths.reshape(-1), start, slots), best.reduced_costs[slots]


@inlined
def paid_so_far(search: SearchSpace, label: Record, time: int) -> int:
    unpaid = label.split_time + label.off_pay + min(label.unpaid, search.relaxed.caps.unpaid)
    return int(time - label.sign_on - unpaid)


@inlined
def spread_floor(search: SearchSpace, label: Record) -> float:
    """What a label's spread will cost: a bound, unless the round has a usual paid time."""
    spread = max(search.graph.nodes[label.node].end - label.sign_on, search.how.usual_paid + label.split_time)
    return spread_outlook(search.relaxed, search.how, spread)


@inlined
def _arrive(search: SearchSpace, label: Record) -> bool:
    """Check a label against the caps, and find its column."""
    caps, stretches, node = search.relaxed.caps, search.relaxed.tables.stretches, search.graph.nodes[label.node]
    spread, paid = node.end - label.sign_on, paid_so_far(search, label, node.end)
    if spread > caps.spread or paid > caps.paid or spread - label.off_work > caps.work:
        return False
    if label.driving > caps.driving or spread - label.off_platform > caps.platform:
        return False
    if node.end - label.piece_start > caps.piece or label.pieces > caps.pieces or label.splits > caps.splits:
        return False
    if len(stretches) > 0 and label.stretch > stretches[0].max:
        return False
    if len(stretches) > 1 and label.stretch2 > stretches[1].max:
        return False
    label.column = column_of(node.end, paid, search.how)
    return bool(label.vehicle_changes <= caps.vehicle_changes)


@inlined
def start_label(search: SearchSpace, first: int, label: Record) -> bool:
    node, price, relaxed = search.graph.nodes[first], search.prices[first], search.relaxed
    caps, rates, stretches = relaxed.caps, relaxed.rates, relaxed.tables.stretches
    if not node.can_take or price.visit + price.first >= INFINITE_COST or node.sign_on == -NEVER:
        return False
    if price.barred_types >> relaxed.tables.duty_type & 1:
        return False
    label.first = label.node = first
    label.parent = label.arc = -1
    label.sign_on, label.piece_start, label.driving = node.sign_on, node.take, node.driving
    label.split_time = label.unpaid = label.off_work = label.stretch = label.stretch2 = 0
    label.progress = label.progress2 = label.taken = label.state = label.vehicle_changes = label.splits = 0
    label.length = label.pieces = 1
    label.off_pay = node.commute * relaxed.tables.unpaid_commute
    label.off_platform, spread = node.take - node.sign_on, node.end - node.sign_on
    if len(stretches) > 0:
        label.stretch = spread if stretches[0].of_time else label.driving
    if len(stretches) > 1:
        label.stretch2 = spread if stretches[1].of_time else label.driving
    label.value = price.first + price.opening + price.visit
    label.value += rates.pieces + rates.spread * spread + rates.driving * label.driving
    return caps.earliest_start <= node.sign_on <= caps.latest_start and _arrive(search, label)


@inlined
def _stretch_after(
    search: SearchSpace, index: int, amount: int, progress: int, label: Record, arc: Record
) -> tuple[int, int]:
    """A stretch and its patterns' progress at the end of the arc's head."""
    stretch, head = search.relaxed.tables.stretches[index], search.graph.nodes[arc.head]
    since = search.graph.nodes[label.node].end
    if arc.kinds >> stretch.kind & 1:
        length = placed_break(search.graph, stretch.kind, arc, label.sign_on, NEVER, label.split_time)[0]
        if length:
            amount += (arc.rest_start - since) * stretch.of_time
            since = arc.rest_start + arc.rest
            # A break that must lie before the duty's last part may yet lose length, so the count is left to `evaluate`.
            unsure = search.graph.kinds[stretch.kind].not_last > 0
            progress = PATTERN_DONE if unsure else advance_patterns(stretch, progress, length)
            if progress == PATTERN_DONE and amount <= stretch.max:
                amount = progress = 0
    return amount + (head.end - since if stretch.of_time else arc.drive + head.driving), progress


@inlined
def extend_label(
    search: SearchSpace, labels: Records, parent: int, arc: Record, cost: float, state: int, target: int
) -> bool:
    """Make `labels[target]` the parent label after an arc. False if no legal duty begins so."""
    graph, relaxed, label = search.graph, search.relaxed, labels[parent]
    tail, head = graph.nodes[label.node], graph.nodes[arc.head]
    if arc.new_piece and end_of_piece(tail, arc) - label.piece_start < relaxed.caps.least_piece:
        return False
    labels[target] = label
    new = labels[target]
    new.node, new.parent, new.state = arc.head, parent, state
    new.value += cost
    if len(relaxed.premiums):
        new.value += arc_premium(graph, relaxed, tail, arc, label.sign_on, label.sign_on) - arc.premium
    new.length += 1
    new.driving += arc.drive + head.driving
    if arc.new_piece:
        new.piece_start = end_of_piece(tail, arc) + arc.gap
        new.off_platform += arc.gap
        new.pieces += 1
        new.vehicle_changes += arc.new_vehicle
        new.off_pay += arc.travel * relaxed.tables.unpaid_travel
    if len(relaxed.tables.stretches) > 0:
        new.stretch, new.progress = _stretch_after(search, 0, label.stretch, label.progress, label, arc)
    if len(relaxed.tables.stretches) > 1:
        new.stretch2, new.progress2 = _stretch_after(search, 1, label.stretch2, label.progress2, label, arc)
    if arc.kinds & relaxed.off_work_mask:
        new.off_work += arc.rest
    if arc.kinds & graph.split_mask:
        new.split_time += arc.rest
        new.off_pay -= paid_of_split(graph, arc)
        new.splits += 1
    if arc.kinds & relaxed.pay_mask:
        for index in range(len(graph.kinds)):
            if (arc.kinds & relaxed.pay_mask) >> index & 1:
                length, time = placed_break(graph, index, arc, label.sign_on, relaxed.caps.latest_end, label.split_time)
                new.taken |= (length > 0) << index
                if relaxed.unpaid_mask >> index & 1 and not arc.kinds & graph.split_mask:
                    new.unpaid += time
    return _arrive(search, new)


@inlined
def unpaid_as_it_stands(search: SearchSpace, label: Record) -> int:
    """The most unpaid time if the duty has no more breaks."""
    rules, most = search.relaxed.tables.unpaid, 0
    for index in range(len(rules)):
        if rules[index].needs & label.taken == rules[index].needs:
            most = max(most, min(rules[index].cap, label.unpaid))
    return most


@inlined
def finish_bound(search: SearchSpace, label: Record) -> float:
    """A bound on the reduced cost of the duty that ends with this label."""
    graph, relaxed, last = search.graph, search.relaxed, search.graph.nodes[label.node]
    sign_off = sign_off_time(graph, graph.nodes[label.first].base, last)
    spread = sign_off - label.sign_on
    paid = spread - label.split_time - label.off_pay - unpaid_as_it_stands(search, label)
    paid -= (sign_off - last.end - last.wind_up) * relaxed.tables.unpaid_commute
    if not last.can_leave or spread > relaxed.caps.spread or paid > relaxed.states[label.state].paid_at_end:
        return INFINITE_COST
    floors = search.paid_floor[np.uint32(paid) // np.uint32(60)] + spread_outlook(relaxed, search.how, spread)
    price = search.prices[label.node]
    return float(label.value + price.last + price.closing + relaxed.rates.spread * (sign_off - last.end) + floors)


@inlined
def _move_on(finds: Finds, first: int) -> None:
    """Find the slot for the first node's next duty: an unused one, or else that of the dearest."""
    slot, end = finds.worst[first] + 1, (first + 1) * finds.each
    if slot < end and finds.columns[slot].length == 0:
        finds.worst[first] = slot
        return
    for slot in range(first * finds.each, end):
        if finds.reduced_costs[slot] > finds.reduced_costs[finds.worst[first]]:
            finds.worst[first] = slot


@inlined
def keep_duty(search: SearchSpace, label: Record, finds: Finds) -> None:
    """Evaluate the duty that ends with a label and follows `finds.arcs`, and keep it where it is the best so far."""
    path, tables, prices = finds.arcs[: label.length - 1], search.relaxed.tables, search.prices
    price, tail = prices[label.first].first + prices[label.first].visit + prices[label.node].last, label.first
    for index in range(len(path)):
        head = search.arcs[path[index]].head
        price += prices[head].visit + (prices[tail].favour if prices[tail].favourite == head else 0.0)
        tail = head
    cost = evaluate(search.graph, tables, label.first, search.arcs, path, finds.measures)
    reduced_cost, garage = cost + price, search.graph.nodes[label.first].garage
    for index in range(len(tables.means)):
        reduced_cost += search.mean_prices[garage, index] * finds.measures[tables.means[index]]
    for slot in (np.int64(finds.worst[label.first]), len(prices) * finds.each + label.node):
        if reduced_cost < finds.reduced_costs[slot]:
            key = extend_key(tables.duty_type, search.names[label.first])
            for index in range(len(path)):
                key = extend_key(key, search.names[search.arcs[path[index]].head])
            if contains(search.barred, key):
                return
            column = finds.columns[slot]
            describe_column(column, cost, tables, garage, finds.measures)
            finds.reduced_costs[slot], column.length, column.key = reduced_cost, label.length, key
            finds.paths[slot, 0] = search.names[label.first]
            for index in range(len(path)):
                finds.paths[slot, index + 1] = search.names[search.arcs[path[index]].head]
            if finds.each > 1 and slot == finds.worst[label.first]:
                _move_on(finds, label.first)
