"""Phantoms: the paths that the tight labels take for good duties, though the rules may forbid them or make them dearer.

Where the forward labelling lacks room, such paths set the bound. A master that is given them as columns finds duals at
which the labels alone prove much. They only steer the duals, so no proof depends on their being right.
"""

from typing import NamedTuple

import numpy as np

from ..engine.columns import Columns, unpriced
from ..kernels.compiled import INFINITE_COST, Floats, Ints, Record, Records, inlined, kernel, record
from .arcs import ArcSet
from .cases import Case, evaluate_cases
from .exact_search import place_of
from .partial_duties import LABEL, SearchSpace, start_label
from .resources import Resources
from .tight_labels import TightLabels, describe_move, enter, entry_core, entry_row, row_offset

_TRACE = record(
    detour=np.float64,  # what its steps cost more than the best ones
    allowed=np.float64,  # the most that its detour may be
    length=np.int32,
    next=np.int32,  # another that waits at the same node, or -1
    core=np.int32,
    row=np.int32,
    column=np.int32,
    node=np.int32,
    is_whole=np.bool_,
)
_DETOUR_SHARE = 0.6
"""Of what a phantom costs the bound. So much it may give up to avoid the nodes of others."""
_SHUNNED = 0.15
"""Of that, for each phantom that has gone to a node before."""


class Phantoms(NamedTuple):
    """Those of one search. The reduced cost of each is the bound of its first node, and its detour."""

    columns: Columns
    firsts: Ints
    bounds: Floats
    detours: Floats


class Traces(NamedTuple):
    """Phantoms as they go forward in time."""

    traces: Records
    paths: Ints
    waiting: Ints
    """By node: the last trace that has arrived there, or -1."""
    visits: Ints
    """By node."""
    label: Records
    """Scratch."""


def start_traces(firsts: Ints, losses: Floats, node_count: int, longest: int) -> Traces:
    traces, paths = np.zeros(len(firsts), _TRACE), np.empty((len(firsts), longest), np.int32)
    waiting = np.full(node_count, -1, np.int32)
    traces["allowed"], traces["next"], waiting[firsts] = _DETOUR_SHARE * losses, -1, np.arange(len(firsts))
    return Traces(traces, paths, waiting, np.zeros(node_count, np.int32), np.empty(1, LABEL))


def phantoms_of(traces: Traces, case: Case, names: Ints, least: Floats) -> Phantoms:
    whole = np.flatnonzero(traces.traces["is_whole"])
    blank = unpriced([names[traces.paths[number, : traces.traces["length"][number]]] for number in whole])
    columns, firsts = blank._replace(info=evaluate_cases((case,), blank)[0]), traces.paths[whole, 0]
    return Phantoms(columns, firsts, least[firsts], traces.traces["detour"][whole])


@inlined
def _begin(search: SearchSpace, resources: Resources, label: Record, node: int, trace: Record) -> int:
    """Enter the first node. Returns it, or -1 if no duty starts there."""
    if not start_label(search, node, label):
        return -1
    stint, fatigue = resources.stints[node], label.stretch2 if resources.stretch else label.stretch
    trace.core, trace.column = place_of(search, resources, label)[0], label.column
    trace.row = max(0, fatigue - stint.own + stint.shift_before) // resources.fatigue_step * (resources.stretch >= 0)
    return node if trace.core >= 0 else -1


@inlined
def _go_on(
    search: SearchSpace, resources: Resources, arc_set: ArcSet, labels: TightLabels, visits: Ints, trace: Record
) -> int:
    """Take the best arc that few others have taken. Returns its head, or -1 if there is none."""
    node, core, row, column, move = trace.node, trace.core, trace.row, trace.column, labels.moves[0]
    least_rest = labels.leaving[row_offset(resources, node, core, row) + column]
    best, chosen, detour = INFINITE_COST / 2, -1, 0.0
    for position in range(arc_set.start[node], arc_set.start[node + 1]):
        arc, brief = arc_set.arcs[position], arc_set.briefs[position]
        if brief.head == resources.stints[node].onward or not describe_move(search, resources, node, arc, brief, move):
            continue
        after, most, least, cost = entry_core(search, resources, move, core)
        entry = entry_row(resources, move, brief.head, row) if after >= 0 else -1
        for cell in range(column + least, min(column + most + 1, resources.width) * (entry >= 0)):
            extra = cost + labels.entering[row_offset(resources, brief.head, after, entry) + cell] - least_rest
            rank = extra + min(_SHUNNED * visits[brief.head], 1.0) * (trace.allowed - trace.detour)
            if rank < best:
                best, chosen, detour = rank, brief.head, extra
                trace.core, trace.row, trace.column = after, entry, cell
    trace.detour += detour
    return chosen


@kernel
def follow_labels(
    search: SearchSpace, resources: Resources, arc_set: ArcSet, begin: int, end: int, labels: TightLabels, state: Traces
) -> None:
    """Take the traces on from a range of nodes, after all earlier ones."""
    for node in range(begin, end):
        while state.waiting[node] >= 0:
            number = state.waiting[node]
            trace = state.traces[number]
            state.waiting[node] = trace.next
            if trace.length:
                head = _go_on(search, resources, arc_set, labels, state.visits, trace)
            else:
                head = _begin(search, resources, state.label[0], node, trace)
            if head < 0:
                continue
            last, trace.core, trace.row, trace.column = enter(
                search, resources, labels, head, trace.core, trace.row, trace.column
            )
            while 0 <= head <= last:
                if trace.length == state.paths.shape[1]:
                    last = -1
                    break
                state.paths[number, trace.length] = head
                state.visits[head] += 1
                trace.length += 1
                head = resources.stints[head].onward
            trace.node = last
            trace.is_whole = last >= 0 and trace.row == len(resources.progresses) * resources.levels
            if last >= 0 and not trace.is_whole:
                trace.next, state.waiting[last] = state.waiting[last], number
