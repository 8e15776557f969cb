"""Exact pricing: depth-first search from each first node, pruned by the distance labels.

The cutoff rises in stages from the first node's distance label toward zero. A stage that ends without a find proves its
cutoff, so the search gives a true bound even when its work limit stops it.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.compiled import FAR, Floats, Ints, Record, Records, inlined, kernel, mix, record
from .distance_labels import DistanceLabels, table_offset
from .loose_rules import REMEMBER_COUNTS, REMEMBER_DRIVING, REMEMBER_PIECE, REMEMBER_PLATFORM
from .partial_duties import (
    LABEL,
    Finds,
    SearchSpace,
    extend_label,
    finish_bound,
    finish_label,
    spread_floor,
    start_label,
)

_STAGES = (0.7, 0.45, 0.25, 0.1, 0.0)
_EXTENSION_WORK = 8
"""Extending a label takes about as long as looking at this many steps."""
_MEMO = record(key=np.uint64, cost=np.float64)


class Scratch(NamedTuple):
    labels: Records
    cursors: Ints
    memo: Records
    """A hash table of the states visited; its length is a power of two."""


def empty_scratch(longest: int, node_count: int) -> Scratch:
    memo = np.zeros(2 ** min(18, (64 * node_count).bit_length()), _MEMO)
    return Scratch(np.zeros(longest + 1, LABEL), np.zeros((longest + 1, 2), np.int32), memo)


@inlined
def _is_new_best(search: SearchSpace, label: Record, memo: Records, stage: int) -> bool:
    """False if this stage has been at the node before in the same state, at no greater cost."""
    memory = search.loose.memory
    if not memory:
        return True
    key = mix(np.int64(stage) ^ np.int64(label.off_pay) << 44)
    key = mix(key ^ np.uint64(label.node | np.int64(label.split_time) << 24 | np.int64(label.taken) << 48))
    key = mix(
        key
        ^ np.uint64(
            label.stretch
            | np.int64(label.stretch2) << 20
            | np.int64(label.progress) << 40
            | np.int64(label.progress2) << 52
        )
    )
    counts = (label.pieces | label.vehicle_changes << 8 | np.int64(label.splits) << 16) * (
        memory & REMEMBER_COUNTS != 0
    )
    key = mix(key ^ np.uint64(label.unpaid | np.int64(counts) << 20 | np.int64(label.state) << 48))
    driving, away = (
        label.driving * (memory & REMEMBER_DRIVING != 0),
        label.off_platform * (memory & REMEMBER_PLATFORM != 0),
    )
    piece = (label.piece_start - label.sign_on) * (memory & REMEMBER_PIECE != 0)
    key = mix(key ^ np.uint64(driving | np.int64(away) << 20 | np.int64(piece) << 40))
    entry = memo[key & np.uint64(len(memo) - 1)]
    if entry.key == key and entry.cost <= label.value:
        return False
    entry.key, entry.cost = key, label.value
    return True


@inlined
def _explore(
    search: SearchSpace, bounds: DistanceLabels, scratch: Scratch, stage: int, cutoff: float, work: int, finds: Finds
) -> int:
    """Visit every duty from `labels[0]` that may beat the cutoff and the best find. Returns the work left."""
    labels, cursors = scratch.labels, scratch.cursors
    chosen, first = search.chosen, labels[0].first
    depth, cursors[0, 0] = 0, -1
    while depth >= 0 and work > 0:
        label = labels[depth]
        node, to_beat = label.node, min(cutoff, finds.reduced_costs[first])
        room = to_beat - label.value - spread_floor(search, label)
        if cursors[depth, 0] < 0:
            cursors[depth, 0] = chosen.start[node]
            cursors[depth, 1] = chosen.start[node] + (chosen.onward[node] >= 0)
            if bounds.after_stint[table_offset(bounds, node, label.state) + label.column] < room:
                cursors[depth, 1] = chosen.start[node + 1]
                if finish_bound(search, label) < to_beat:
                    finish_label(search, labels, depth, finds)
                    work -= 4 * _EXTENSION_WORK
        index, stop, deeper = cursors[depth, 0], cursors[depth, 1], False
        while index < stop and not deeper:
            step = chosen.steps[index]
            index += 1
            state, column = search.loose.next_state[label.state, step.code], label.column + step.shift
            if state < 0 or column >= bounds.width:
                continue
            offset = table_offset(bounds, step.head, state)
            if step.cost + bounds.from_node[offset + column] < room:
                work -= _EXTENSION_WORK
                if extend_label(search, labels, depth, step, state, depth + 1):
                    new = labels[depth + 1]
                    deeper = new.value + spread_floor(search, new) + bounds.from_node[offset + new.column] < to_beat
                    deeper = deeper and _is_new_best(search, new, scratch.memo, stage)
        work -= index - cursors[depth, 0]
        cursors[depth, 0] = index
        if deeper:
            depth += 1
            cursors[depth, 0] = -1
        else:
            depth -= 1
    return max(work, 1) if depth < 0 else 0


@kernel
def depth_first_search(
    search: SearchSpace,
    bounds: DistanceLabels,
    firsts: Ints,
    work_each: int,
    scratch: Scratch,
    finds: Finds,
    proven: Floats,
) -> int:
    """Lower `proven` to a bound on the reduced costs of each first node's duties. Returns how many ran out of work.

    Work that one first node leaves unused passes on to the next.
    """
    unfinished = spare = stage = 0
    for position in range(len(firsts)):
        first, label = firsts[position], scratch.labels[0]
        spare += work_each
        if not start_label(search, first, label):
            continue
        distance = label.value + bounds.from_node[table_offset(bounds, first, 0) + label.column]
        bound, work = min(distance, FAR), max(work_each, spare // 4)
        spare -= work
        for share in _STAGES:
            if bound < finds.reduced_costs[first] and work > 0:
                stage += 1
                work = _explore(
                    search, bounds, scratch, stage << 8 | search.loose.tables.case, share * distance, work, finds
                )
                bound = share * distance if work > 0 else bound
        spare += work
        unfinished += work == 0
        proven[first] = min(proven[first], bound, finds.reduced_costs[first])
    return unfinished
