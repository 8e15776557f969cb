"""The distance labels of exact pricing: bounds on the rest of a duty by its resources and its paid time so far.

Columns are ticks of paid time, as in `distance_labels.py`, but a cell holds a bound for every paid time in it, less
what the rates count exactly. Unpaid time may thus lead to either of two columns. The pass goes back in time a stint at
a time: an unbroken run on one vehicle, along which nothing is rounded. It needs the arcs of only a few nodes at once.
"""

from typing import NamedTuple

import numpy as np

from ..engine.pairs import ARC_KEY_BASE
from ..kernels.compiled import INFINITE_COST, NEVER, Array, Floats, Record, Records, contains, inlined, kernel, record
from ..kernels.vectors import LANES, lower_lanes
from .arcs import ArcSet
from .partial_duties import SearchSpace
from .premiums import arc_premium
from .relaxed_rules import IS_SPLIT
from .resources import SPLIT_TALLY, UNPAID_TALLY, Resources
from .waits import PATTERN_DONE, break_length, most_break, paid_of_split

_DOWN = np.float32(2.0**-21)
"""More than single precision can have rounded a sum up, as a share of it."""

MOVE = record(
    cost=np.float64,  # the arc's estimate and the prices; INFINITE_COST if the arc is not allowed
    premium=np.float64,  # what a frame adds to the estimate. A label knows its sign-on, and counts that by itself
    seconds=np.int32,  # from the tail's end to the head's
    ticks=np.int32,
    code=np.int32,
    unpaid=np.int32,  # whatever the tally
    tallied=np.int32,
    break_class=np.int32,
    before_break=np.int32,  # what the stretch gains
    after_break=np.int32,
    shift=np.int32,  # of the levels of fatigue, at the tail's end
)


class TightLabels(NamedTuple):
    """Flat tables, by node, core, row and column, after one row of padding."""

    entering: Array
    """For a duty whose stint starts at the node, with its fatigue before the node and its paid time after it."""
    leaving: Array
    """For one whose stint ends there and which goes on; in a core's last row, for one that signs off."""
    endings: Floats
    onward: Records
    """Each node's move within a stint."""
    onward_arcs: Records
    moves: Records
    """Scratch."""
    fatigues: Array


@inlined
def row_offset(resources: Resources, node: int, core: int, row: int) -> int:
    rows = len(resources.progresses) * resources.levels + 1
    return ((node * len(resources.cores) + core) * rows + row + 1) * resources.width


@inlined
def tally_class(resources: Resources, amount: int) -> int:
    number = 0
    for index in range(1, len(resources.tally_edges)):
        number += amount >= resources.tally_edges[index]
    return number


@inlined
def describe_move(
    search: SearchSpace, resources: Resources, tail: int, arc: Record, brief: Record, move: Record
) -> bool:
    """Fill in the move along an arc. False if this round does not allow the arc."""
    graph, relaxed, price, after = search.graph, search.relaxed, search.prices[tail], search.prices[brief.head]
    move.cost, forbidden = INFINITE_COST, search.how.forbidden
    if after.visit >= INFINITE_COST or 0 <= price.only_to != brief.head or 0 <= after.only_from != tail:
        return False
    if len(forbidden) and contains(forbidden, tail * ARC_KEY_BASE + brief.head):
        return False
    since, caps = graph.nodes[tail].end, relaxed.caps
    move.cost = brief.estimate + after.visit + (price.favour if brief.head == price.favourite else 0.0)
    move.seconds, move.ticks = brief.head_end - since, brief.head_end // resources.tick - since // resources.tick
    move.code, move.unpaid, move.tallied, move.premium = brief.code, brief.unpaid, 0, 0.0
    if len(relaxed.premiums):
        premium = arc_premium(graph, relaxed, graph.nodes[tail], arc, caps.earliest_start, caps.latest_start)
        move.premium = premium - arc.premium
    if brief.code & IS_SPLIT:
        move.tallied = (arc.rest - paid_of_split(graph, arc)) * (resources.tally == SPLIT_TALLY)
    elif arc.kinds & relaxed.unpaid_mask:
        earliest, latest = max(caps.earliest_start, brief.head_end - caps.spread), min(caps.latest_start, since)
        unpaid = min(most_break(graph, relaxed.tables.unpaid[0].kind, arc, earliest, latest, caps)[1], caps.unpaid)
        move.tallied = unpaid * (resources.tally == UNPAID_TALLY)
        move.unpaid += unpaid - move.tallied - min(arc.rest, caps.unpaid)
    move.break_class = move.before_break = move.after_break = 0
    move.shift = resources.stints[tail].shift_after
    if resources.stretch >= 0:
        stretch = relaxed.tables.stretches[resources.stretch]
        move.after_break = move.seconds if stretch.of_time else arc.drive + graph.nodes[brief.head].driving
        if arc.kinds >> stretch.kind & 1:
            length = break_length(graph, stretch.kind, arc)
            for index in range(len(resources.break_edges)):
                move.break_class += length >= resources.break_edges[index]
            move.before_break = (arc.rest_start - since) * stretch.of_time
            move.after_break -= move.before_break + arc.rest * stretch.of_time
    return True


@inlined
def tally_after(search: SearchSpace, resources: Resources, move: Record, amount: int) -> tuple[int, int, float]:
    """The tally after a move, the move's unpaid time, and its cost with what the rates count."""
    gain, unpaid, cost = move.tallied, move.unpaid, move.cost + move.premium
    if resources.tally == UNPAID_TALLY:
        gain = min(gain, search.relaxed.caps.unpaid - amount)
        unpaid += gain
    elif gain:
        cost += resources.split_rates[tally_class(resources, gain)] * gain
    return int(amount + gain), int(unpaid), float(cost + resources.paid_rate * (move.seconds - unpaid))


@inlined
def _fatigue_after(resources: Resources, move: Record, progress: int, amount: int) -> tuple[int, int]:
    """The progress and the amount at the end of the move's head; `NEVER` beyond the limit."""
    progress, amount = resources.next_progress[progress, move.break_class], amount + move.before_break
    if amount > resources.most_fatigue:
        return 0, NEVER
    if progress == PATTERN_DONE:
        progress = amount = 0
    amount += move.after_break
    return int(progress), NEVER if amount > resources.most_fatigue else int(amount)


@inlined
def entry_row(resources: Resources, move: Record, head: int, row: int) -> int:
    """The row in which a move from this one enters its head, or -1."""
    least, stint = max(0, row % resources.levels * resources.fatigue_step - move.shift), resources.stints[head]
    progress, amount = _fatigue_after(resources, move, row // resources.levels, least)
    level = (amount - stint.own + stint.shift_before) // resources.fatigue_step
    return -1 if amount == NEVER else int(progress * resources.levels + level)


@inlined
def entry_core(search: SearchSpace, resources: Resources, move: Record, core: int) -> tuple[int, int, int, float]:
    """The core after a move or -1, the most and the least columns that the move shifts, and its cost."""
    state = search.relaxed.next_state[resources.cores[core].state, move.code]
    if state < 0:
        return -1, 0, 0, 0.0
    amount, unpaid, cost = tally_after(search, resources, move, resources.tally_edges[resources.cores[core].tally])
    most, least = _shifts(resources, move.ticks, unpaid)
    return int(resources.core_of[state, tally_class(resources, amount)]), most, least, cost


@inlined
def _shifts(resources: Resources, ticks: int, unpaid: int) -> tuple[int, int]:
    whole = np.int64(np.uint32(unpaid) // np.uint32(resources.tick))
    return int(ticks - whole), int(ticks - whole - (whole * resources.tick < unpaid))


@inlined
def _lower(into: Array, offset: int, table: Array, source: int, most: int, least: int, cost: float, width: int) -> None:
    """Lower a row to a row of `table` plus `cost`, shifted by each number of columns from `least` to `most`."""
    below = cost - abs(cost) * _DOWN
    for shift in range(least, most + 1):
        for lane in range(0, width - max(shift, 0), LANES):
            lower_lanes(into, None, table, (offset + lane, 0, source + shift + lane), below, width - shift - lane, 0)


@inlined
def _fill_row(table: Array, offset: int, count: int) -> None:
    for cell in range(np.uint64(offset), np.uint64(offset + count)):
        table[cell] = INFINITE_COST


@inlined
def _close_row(search: SearchSpace, resources: Resources, table: Array, offset: int, core: int) -> None:
    """Round down, and rule out the paid times that the core's state does not allow."""
    usable = search.relaxed.states[resources.cores[core].state].paid_so_far // resources.tick + 3
    start, far = np.uint64(offset), np.float32(INFINITE_COST)
    for column in range(np.uint64(resources.width)):
        value = table[start + column]
        table[start + column] = value - abs(value) * _DOWN if np.int32(column) < np.int32(usable) else far
    table[start] = far  # No duty is in this column, and a shift of -1 has filled it from another row.


@inlined
def _sign_off(
    search: SearchSpace, resources: Resources, labels: TightLabels, node: int, core: int, offset: int
) -> None:
    relaxed, last, price = search.relaxed, search.graph.nodes[node], search.prices[node].last
    _fill_row(labels.leaving, offset, resources.width)
    if last.can_leave and price < INFINITE_COST and last.end + last.least_wind_up <= relaxed.caps.latest_end:
        wind_up = last.wind_up if relaxed.tables.unpaid_commute else last.least_wind_up
        cost = price + search.prices[node].closing + relaxed.rates.spread * last.least_wind_up
        cost += resources.paid_rate * wind_up
        most = relaxed.states[resources.cores[core].state].paid_at_end
        paid = last.end % resources.tick - 2 * resources.tick + wind_up
        for column in range(resources.width):
            if max(paid, 0) <= most:
                labels.leaving[offset + column] = cost + labels.endings[resources.cores[core].tally, max(paid, 0) // 60]
            paid += resources.tick


@inlined
def _leave(search: SearchSpace, resources: Resources, arc_set: ArcSet, labels: TightLabels, node: int) -> None:
    """Fill the node's rows of `leaving`. A core's last row first collects the moves that end any fatigue."""
    width, move, fatigues, table = resources.width, labels.moves[0], labels.fatigues, labels.leaving
    count = len(resources.progresses) * resources.levels
    _fill_row(table, row_offset(resources, node, 0, 0), len(resources.cores) * (count + 1) * width)
    labels.onward[node].cost = INFINITE_COST
    for position in range(arc_set.start[node], arc_set.start[node + 1]):
        arc, brief = arc_set.arcs[position], arc_set.briefs[position]
        is_onward = brief.head == resources.stints[node].onward
        if not describe_move(search, resources, node, arc, brief, move):
            continue
        if is_onward:
            labels.onward[node], labels.onward_arcs[node] = move, arc
            continue
        is_fresh = count == 1 or resources.next_progress[0, move.break_class] == PATTERN_DONE
        for row in range(1 if is_fresh else count):
            fatigues[row] = entry_row(resources, move, brief.head, row)
        for core in range(len(resources.cores)):
            after, most, least, cost = entry_core(search, resources, move, core)
            if after >= 0:
                target = row_offset(resources, node, core, count if is_fresh else 0)
                source = row_offset(resources, brief.head, after, 0)
                for row in range(1 if is_fresh else count):
                    if fatigues[row] >= 0:
                        at = source + fatigues[row] * width
                        _lower(table, target + row * width, labels.entering, at, most, least, cost, width)
    for core in range(len(resources.cores)):
        fresh = row_offset(resources, node, core, count)
        for offset in range(fresh - count * width, fresh + 1, width):
            if offset < fresh:
                _lower(table, offset, table, fresh, 0, 0, 0.0, width)
            else:
                _sign_off(search, resources, labels, node, core, offset)
            _close_row(search, resources, table, offset, core)


@inlined
def enter(
    search: SearchSpace, resources: Resources, labels: TightLabels, first: int, core: int, row: int, column: int
) -> tuple[int, int, int, int]:
    """Try each node at which the stint may end. For the column -1, fill the row of `entering` from them.

    For any other column, return the best end: its node or -1, and its core, row and column in `leaving`.
    """
    nodes, relaxed, width, stint = search.graph.nodes, search.relaxed, resources.width, resources.stints[first]
    offset, count = row_offset(resources, first, core, row), len(resources.progresses) * resources.levels
    _fill_row(labels.entering, offset, width * (column < 0))
    best, best_end = INFINITE_COST / 2, (-1, 0, 0, 0)
    state, tally = resources.cores[core].state, resources.tally_edges[resources.cores[core].tally]
    progress = row // resources.levels
    fatigue = max(0, row % resources.levels * resources.fatigue_step - stint.shift_before) + stint.own
    node, cost, ticks, unpaid = first, 0.0, 0, 0
    while fatigue <= resources.most_fatigue and nodes[node].end - nodes[first].start + stint.lead <= relaxed.caps.piece:
        most, least = _shifts(resources, ticks, unpaid)
        now = resources.core_of[state, tally_class(resources, tally)]
        if least >= width or now < 0:
            break
        if nodes[node].end + nodes[node].stay - nodes[first].take >= resources.least_piece:
            level = (
                progress * resources.levels + (fatigue + resources.stints[node].shift_after) // resources.fatigue_step
            )
            for leaving in (level, count):
                source = row_offset(resources, node, now, leaving)
                if column < 0:
                    _lower(labels.entering, offset, labels.leaving, source, most, least, cost, width)
                    continue
                for cell in range(column + least, min(column + most + 1, width)):
                    if cost + labels.leaving[source + cell] < best:
                        best, best_end = (
                            cost + labels.leaving[source + cell],
                            (int(np.int64(node)), int(np.int64(now)), leaving, cell),
                        )
        move = labels.onward[node]
        if move.cost >= INFINITE_COST or relaxed.next_state[state, move.code] < 0:
            break
        node, state = resources.stints[node].onward, relaxed.next_state[state, move.code]
        tally, more_unpaid, more_cost = tally_after(search, resources, move, tally)
        progress, fatigue = _fatigue_after(resources, move, progress, fatigue)
        cost, ticks, unpaid = cost + more_cost, ticks + move.ticks, unpaid + more_unpaid
    if column < 0:
        _close_row(search, resources, labels.entering, offset, core)
    return best_end


@kernel
def fill_tight_labels(
    search: SearchSpace, resources: Resources, arc_set: ArcSet, begin: int, end: int, labels: TightLabels
) -> None:
    """Fill the tables for a range of nodes, after those for all later ones."""
    for node in range(end - 1, begin - 1, -1):
        if search.prices[node].visit < INFINITE_COST:
            _leave(search, resources, arc_set, labels, node)
            for core in range(len(resources.cores) * resources.stints[node].is_entry):
                for row in range(len(resources.progresses) * resources.levels):
                    enter(search, resources, labels, node, core, row, -1)
