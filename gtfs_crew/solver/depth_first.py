"""Exact pricing: depth-first search from each first node, pruned by the distance labels.

The cutoff rises in stages from the first node's distance label toward zero. A stage that ends without a find proves its
cutoff, so the search gives a true bound even when its work limit stops it.
"""

import numpy as np

from .compiled import FAR, Floats, Ints, Records, inlined, kernel
from .completion import Completion, table_offset
from .labels import Finds, Search, extend_label, finish_bound, finish_label, spread_floor, start_label

_STAGES = (0.7, 0.45, 0.25, 0.1, 0.0)
_EXTENSION_WORK = 8
"""Extending a label takes about as long as looking at this many steps."""


@inlined
def _explore(search: Search, bounds: Completion, labels: Records, cursors: Ints, cutoff: float, work: int, finds: Finds) -> int:
    """Visit every duty from `labels[0]` that may beat the cutoff and the best find. Returns the work left."""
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
            state, column = search.relaxation.next_state[label.state, step.code], label.column + step.shift
            if state < 0 or column >= bounds.width:
                continue
            offset = table_offset(bounds, step.head, state)
            if step.cost + bounds.from_node[offset + column] < room:
                work -= _EXTENSION_WORK
                if extend_label(search, labels, depth, step, state, depth + 1):
                    new = labels[depth + 1]
                    deeper = new.value + spread_floor(search, new) + bounds.from_node[offset + new.column] < to_beat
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
    search: Search, bounds: Completion, firsts: Ints, work_each: int, scratch: tuple[Records, Ints], finds: Finds, proven: Floats
) -> int:
    """Lower `proven` to a bound on the reduced costs of each first node's duties. Returns how many ran out of work.

    Work that one first node leaves unused passes on to the next.
    """
    labels, cursors = scratch
    unfinished = spare = 0
    for position in range(len(firsts)):
        first, label = firsts[position], labels[0]
        spare += work_each
        if not start_label(search, first, label):
            continue
        distance = label.value + bounds.from_node[table_offset(bounds, first, np.int64(0)) + label.column]
        bound, work = min(distance, FAR), max(work_each, spare // 4)
        spare -= work
        for share in _STAGES:
            if bound < finds.reduced_costs[first] and work > 0:
                work = _explore(search, bounds, labels, cursors, share * distance, work, finds)
                bound = share * distance if work > 0 else bound
        spare += work
        unfinished += work == 0
        proven[first] = min(proven[first], bound, finds.reduced_costs[first])
    return unfinished
