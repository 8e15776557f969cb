"""The forward labelling of exact pricing: every partial duty that the distance labels do not rule out goes on.

A partial duty waits at the node where its stint ends, so each node's arcs are needed once. A node has room for only so
many. One that finds no room leaves its bound to its first node, so the search proves something at any size.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.compiled import INFINITE_COST, Array, Floats, Ints, Record, Records, inlined, kernel, record
from .arcs import ArcSet
from .dominance import cheapest_so_far, no_visits
from .partial_duties import LABEL, Finds, SearchSpace, extend_label, finish_bound, keep_duty, paid_so_far, start_label
from .resources import SPLIT_TALLY, Resources
from .tight_labels import TightLabels, describe_move, entry_core, entry_row, row_offset, tally_class
from .waits import ARC

_SEAT = record(bound=np.float32, label=np.int32)
_HEAP = record(start=np.int32, count=np.int32)
_GROUP = record(core=np.int32, row=np.int32, low=np.int32, high=np.int32)
_SCRATCH_LABELS = 2
_SPARE_SEATS = 400


class Waiting(NamedTuple):
    """The partial duties that will go on. A label's `arc` is the first node of its last stint."""

    labels: Records
    entries: Records
    """By label: the arc that leads to its last stint."""
    seats: Records
    """For each node, a heap with the highest bound on top. One that is full moves to a place twice as large."""
    heaps: Records
    """By node; and last, the seats and the labels in use."""
    most_seats: int
    spare_seats: int
    """The most that a harvest may fill with partial duties that no bound depends on."""
    least: Floats
    """For each first node, what its duties must beat, and in the end a bound on those that were not kept."""
    memory: int
    visits: Records
    """For dominance, unless `memory` is 0."""
    groups: Records
    """Scratch: the rows of the labels at one node."""
    group_of: Ints
    in_cell: Ints
    room: Array
    chosen: Ints


def empty_waiting(resources: Resources, least: Floats, seats: int, most_labels: int, memory: int) -> Waiting:
    """Room for the waiting labels. Most of its memory is never touched."""
    size, rows = min(len(least) * seats, most_labels) + _SCRATCH_LABELS, len(resources.cores) * resources.rows
    heaps = np.zeros(len(least) + 1, _HEAP)
    heaps["count"][-1] = _SCRATCH_LABELS
    labels = np.empty(size, LABEL), np.empty(size, ARC), np.empty(4 * size, _SEAT)
    groups = np.empty(rows, _GROUP), np.full(rows, -1, np.int32)
    cells = np.full(rows * resources.width, -1, np.int32), np.full(rows * resources.width, -INFINITE_COST)
    dominance = memory, no_visits(len(least) if memory else 0)
    return Waiting(
        *labels, heaps, seats, min(seats, _SPARE_SEATS), least, *dominance, *groups, *cells, np.empty(seats, np.int32)
    )


@inlined
def place_of(search: SearchSpace, resources: Resources, label: Record) -> tuple[int, int, float]:
    """A label's core and row, and its value with what the rates count."""
    tally = min(label.unpaid, search.relaxed.caps.unpaid)
    if resources.tally == SPLIT_TALLY:
        tally = label.split_time + min(0, label.off_pay)
    number, row = tally_class(resources, tally), 0
    if resources.stretch >= 0:
        fatigue = label.stretch2 if resources.stretch else label.stretch
        row = (fatigue + resources.stints[label.node].shift_after) // resources.fatigue_step
        for index in range(1, len(resources.progresses)):
            is_at = resources.progresses[index] == (label.progress2 if resources.stretch else label.progress)
            row += is_at * index * resources.levels
    value = label.value + resources.paid_rate * paid_so_far(search, label, search.graph.nodes[label.node].end)
    return int(resources.core_of[label.state, number]), int(row), float(value + resources.split_rates[number] * tally)


@inlined
def _turn_away(waiting: Waiting, label: Record) -> None:
    waiting.least[label.first] = min(waiting.least[label.first], label.rank)


@inlined
def _seat(waiting: Waiting, label: Record, entry: Record) -> None:
    """Let a label wait at its node, if need be in place of the one with the highest bound."""
    own, used = waiting.heaps[label.node], waiting.heaps[len(waiting.least)]
    count = own.count
    has_room = count < (waiting.most_seats if label.rank < 0 else waiting.spare_seats) and used.count < len(
        waiting.labels
    )
    if has_room and count & (count - 1) == 0:
        for seat in range(count):
            waiting.seats[used.start + seat] = waiting.seats[own.start + seat]
        own.start = used.start
        used.start += max(1, 2 * count)
    heap = waiting.seats[own.start :]
    if has_room:
        slot, at = used.count, count
        own.count += 1
        used.count += 1
        while at > 0 and heap[(at - 1) >> 1].bound < label.rank:
            heap[at] = heap[(at - 1) >> 1]
            at = (at - 1) >> 1
    elif count == 0 or label.rank >= heap[0].bound:
        _turn_away(waiting, label)
        return
    else:
        slot, at = heap[0].label, 0
        _turn_away(waiting, waiting.labels[slot])
        while 2 * at + 1 < count:
            child = 2 * at + 1
            child += child + 1 < count and heap[child + 1].bound > heap[child].bound
            if heap[child].bound <= label.rank:
                break
            heap[at] = heap[child]
            at = child
    heap[at].bound, heap[at].label = label.rank, slot
    waiting.labels[slot], waiting.entries[slot] = label, entry


@inlined
def _finish(
    search: SearchSpace, labels: TightLabels, waiting: Waiting, label: Record, entry: Record, finds: Finds
) -> None:
    """Evaluate the duty that ends with a label."""
    stint = label
    while True:
        before = waiting.labels[stint.parent].length if stint.parent >= 0 else 0
        node = stint.arc
        for index in range(before, stint.length - 1):
            search.arcs[index] = labels.onward_arcs[node]
            node = search.arcs[index].head
        if stint.parent < 0:
            break
        search.arcs[before - 1] = entry
        stint, entry = waiting.labels[stint.parent], waiting.entries[stint.parent]
    keep_duty(search, label, finds)
    waiting.least[label.first] = min(waiting.least[label.first], finds.reduced_costs[finds.worst[label.first]])


@inlined
def _drive(
    search: SearchSpace, resources: Resources, labels: TightLabels, waiting: Waiting, entry: Record, finds: Finds
) -> None:
    """Take the first scratch label along its stint. At each node it may sign off, or wait to go on."""
    slot, count = 0, len(resources.progresses) * resources.levels
    parent, start = waiting.labels[0].parent, waiting.labels[0].node
    while True:
        label = waiting.labels[slot]
        label.parent, label.arc = parent, start
        core, row, value = place_of(search, resources, label)
        if core < 0 or (waiting.memory and cheapest_so_far(waiting.visits, waiting.memory, label) <= label.value):
            return
        cell = row_offset(resources, label.node, core, 0) + label.column
        to_beat = waiting.least[label.first]
        if value + labels.leaving[cell + count * resources.width] < to_beat and finish_bound(search, label) < to_beat:
            _finish(search, labels, waiting, label, entry, finds)
        label.rank = value + labels.leaving[cell + row * resources.width]
        if label.rank < waiting.least[label.first]:
            _seat(waiting, label, entry)
        move = labels.onward[label.node]
        if move.cost >= INFINITE_COST or search.relaxed.next_state[label.state, move.code] < 0:
            return
        state = search.relaxed.next_state[label.state, move.code]
        if not extend_label(search, waiting.labels, slot, labels.onward_arcs[label.node], move.cost, state, 1 - slot):
            return
        slot = 1 - slot


@inlined
def _sort_into_cells(search: SearchSpace, resources: Resources, waiting: Waiting, node: int) -> int:
    """List the node's labels by row and column, and leave in `rank` each one's value. Returns the number of rows."""
    count, rows = 0, len(resources.progresses) * resources.levels
    for seat in range(waiting.heaps[node].count):
        slot = waiting.seats[waiting.heaps[node].start + seat].label
        label = waiting.labels[slot]
        if label.rank >= waiting.least[label.first]:
            continue
        if waiting.memory and cheapest_so_far(waiting.visits, waiting.memory, label) < label.value:
            continue
        core, row, label.rank = place_of(search, resources, label)
        if waiting.group_of[core * rows + row] < 0:
            waiting.group_of[core * rows + row], new = count, waiting.groups[count]
            new.core, new.row, new.low, new.high = core, row, label.column, label.column
            count += 1
        number = waiting.group_of[core * rows + row]
        group, cell = waiting.groups[number], number * resources.width + label.column
        group.low, group.high = min(group.low, label.column), max(group.high, label.column)
        label.sibling, waiting.in_cell[cell] = waiting.in_cell[cell], slot
        waiting.room[cell] = max(waiting.room[cell], waiting.least[label.first] - label.rank)
    for number in range(count):
        waiting.group_of[waiting.groups[number].core * rows + waiting.groups[number].row] = -1
    return count


@inlined
def _cells_that_fit(table: Array, first: int, second: int, cost: float, room: Array, cell: int, count: int) -> int:
    fitting = 0
    for index in range(np.uint64(max(count, 0))):
        rest = min(table[np.uint64(first) + index], table[np.uint64(second) + index])
        fitting += rest + cost < room[np.uint64(cell) + index]
    return fitting


@inlined
def _choose(
    search: SearchSpace, resources: Resources, labels: TightLabels, waiting: Waiting, groups: int, head: int
) -> int:
    """List the labels that the scratch move may lead to a duty worth finding, and say how many."""
    move, width, table, chosen = labels.moves[0], resources.width, labels.entering, 0
    for number in range(groups):
        group = waiting.groups[number]
        core, most, least, cost = entry_core(search, resources, move, group.core)
        row = entry_row(resources, move, head, group.row) if core >= 0 else -1
        if row < 0:
            continue
        source, cell = row_offset(resources, head, core, row) + group.low, number * width + group.low
        count = min(group.high + 1, width - most) - group.low
        if not _cells_that_fit(table, source + most, source + least, cost, waiting.room, cell, count):
            continue
        for index in range(count):
            rest = cost + min(table[source + most + index], table[source + least + index])
            slot = waiting.in_cell[cell + index] if rest < waiting.room[cell + index] else -1
            while slot >= 0:
                label = waiting.labels[slot]
                if label.rank + rest < waiting.least[label.first]:
                    waiting.chosen[chosen] = slot
                    chosen += 1
                slot = label.sibling
    return chosen


@kernel
def search_exactly(
    search: SearchSpace,
    resources: Resources,
    arc_set: ArcSet,
    begin: int,
    end: int,
    labels: TightLabels,
    waiting: Waiting,
    finds: Finds,
) -> None:
    """Go on from a range of nodes, after all earlier ones. `search.arcs` is scratch, and `finds.arcs` counts up."""
    move = labels.moves[0]
    for node in range(begin, end):
        first, groups = arc_set.start[node], 0
        # The duty that starts here comes before the node's arcs, in the same loop so that `_drive` is compiled once.
        for position in range(first - 1, arc_set.start[node + 1]):
            arc, brief, count = arc_set.arcs[max(position, first)], arc_set.briefs[max(position, first)], 1
            if position == first:
                groups = _sort_into_cells(search, resources, waiting, node)
                if not groups:
                    break
            if position >= first:
                is_onward = arc.head == resources.stints[node].onward
                if is_onward or not describe_move(search, resources, node, arc, brief, move):
                    continue
                count = _choose(search, resources, labels, waiting, groups, arc.head)
            for index in range(count):
                if position < first:
                    is_legal = start_label(search, node, waiting.labels[0])
                else:
                    slot = waiting.chosen[index]
                    state = search.relaxed.next_state[waiting.labels[slot].state, move.code]
                    is_legal = extend_label(search, waiting.labels, slot, arc, move.cost, state, 0)
                if is_legal:
                    _drive(search, resources, labels, waiting, arc, finds)
        for cell in range(groups * resources.width):
            waiting.in_cell[cell], waiting.room[cell] = -1, -INFINITE_COST
