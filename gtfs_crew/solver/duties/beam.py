"""Heuristic pricing: a beam of labels goes forward in time, once for each window of first nodes.

At each node it keeps one label of each group: the one that promises most with the distance label added.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.compiled import NEVER, Ints, Record, Records, inlined, kernel
from .distance_labels import DistanceLabels, table_offset
from .partial_duties import (
    LABEL,
    Finds,
    SearchSpace,
    extend_label,
    finish_bound,
    keep_duty,
    paid_so_far,
    spread_floor,
    start_label,
    unpaid_as_it_stands,
)
from .steps import Steps, bundle_count

_FATIGUE_LEVELS = 4
_UNPAID_LEVELS = 2


class Beam(NamedTuple):
    """The beam search's working memory. The indexes are -1 between searches."""

    labels: Records
    by_group: Ints
    newest: Ints


def empty_beam(node_count: int, state_count: int) -> Beam:
    groups = state_count * _FATIGUE_LEVELS * _UNPAID_LEVELS
    labels = np.empty(node_count * groups + 1, LABEL)
    return Beam(labels, np.full((node_count, groups), -1, np.int32), np.full(node_count, -1, np.int32))


@inlined
def _group(search: SearchSpace, label: Record, unpaid: int) -> int:
    """The label's group. Labels of one group are alike in what they may still do."""
    caps, stretches = search.relaxed.caps, search.relaxed.tables.stretches
    if len(stretches) > 0 and stretches[0].max < NEVER:
        fatigue = label.stretch / (stretches[0].max + 1)
    elif caps.piece < NEVER:
        fatigue = (search.graph.nodes[label.node].end - label.piece_start) / (caps.piece + 1)
    else:
        fatigue = label.driving / (min(caps.driving, caps.platform, caps.paid) + 1)
    level = min(int(fatigue * _FATIGUE_LEVELS), _FATIGUE_LEVELS - 1)
    return int((label.state * _FATIGUE_LEVELS + level) * _UNPAID_LEVELS + (3 * unpaid >= 2 * caps.unpaid))


@inlined
def _offer(search: SearchSpace, bounds: DistanceLabels, beam: Beam, used: int, rate: float, cutoff: float) -> int:
    """Keep the label just made at `used` if it leads its group. Returns the number of labels in use."""
    label = beam.labels[used]
    end, tick = search.graph.nodes[label.node].end, search.how.tick
    promise = label.value + bounds.from_node[table_offset(bounds, label.node, label.state) + label.column]
    promise += spread_floor(search, label)
    if promise >= cutoff:
        return used
    unpaid = unpaid_as_it_stands(search, label)
    rounded_off = paid_so_far(search, label, end) - (label.column - 2) * tick - (end + search.how.phase) % tick
    label.rank = promise + rate * (rounded_off + 0.5 * (min(label.unpaid, search.relaxed.caps.unpaid) - unpaid))
    label.group = _group(search, label, unpaid)
    rival = beam.by_group[label.node, label.group]
    if rival < 0:
        label.sibling = beam.newest[label.node]
        beam.newest[label.node] = beam.by_group[label.node, label.group] = used
        return used + 1
    if label.rank < beam.labels[rival].rank:
        label.sibling = beam.labels[rival].sibling
        beam.labels[rival] = label
    return used


@inlined
def _finish(search: SearchSpace, labels: Records, label: Record, finds: Finds) -> None:
    link = label
    for index in range(label.length - 2, -1, -1):
        finds.arcs[index], link = link.arc, labels[link.parent]
    keep_duty(search, label, finds)


@kernel
def beam_search(
    search: SearchSpace,
    chosen: Steps,
    bounds: DistanceLabels,
    windows: Ints,
    rate: float,
    cutoff: float,
    beam: Beam,
    finds: Finds,
) -> None:
    """Search from each window, a range of first nodes, for duties whose reduced cost is below the cutoff."""
    labels, count = beam.labels, len(search.prices)
    bundles = bundle_count(search.relaxed)
    for window in range(len(windows)):
        used, node, horizon = 0, windows[window, 0], windows[window, 1]
        while node < horizon:
            if node < windows[window, 1] and start_label(search, node, labels[used]):
                used = _offer(search, bounds, beam, used, rate, cutoff)
            position, beam.newest[node] = beam.newest[node], -1
            while position >= 0:
                label = labels[position]
                beam.by_group[node, label.group] = -1
                room = cutoff - label.value - spread_floor(search, label)
                stop = 0
                if bounds.after_stint[table_offset(bounds, node, label.state) + label.column] < room:
                    stop = bundles
                    to_beat = max(finds.reduced_costs[label.first], finds.reduced_costs[count + node])
                    if finish_bound(search, label) < to_beat:
                        _finish(search, labels, label, finds)
                picks = ((node * len(search.relaxed.states) + label.state) * bundles + 1) * bounds.width + label.column
                for bundle in range(-1 if chosen.onward[node] >= 0 else 0, stop):
                    pick = 0 if bundle < 0 else bounds.picks[np.uint64(picks + bundle * bounds.width)]
                    if pick < 0:
                        continue
                    step = chosen.steps[np.uint64(chosen.start[node] + pick)]
                    state, column = search.relaxed.next_state[label.state, step.code], label.column + step.shift
                    if state < 0 or column >= bounds.width:
                        continue
                    if step.cost + bounds.from_node[table_offset(bounds, step.head, state) + column] >= room:
                        continue
                    if extend_label(search, labels, position, search.arcs[step.arc], step.cost, state, used):
                        labels[used].arc = step.arc
                        used = _offer(search, bounds, beam, used, rate, cutoff)
                        horizon = max(horizon, step.head + 1)
                position = label.sibling
            node += 1
