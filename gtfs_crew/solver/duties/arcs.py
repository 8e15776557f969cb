"""The arcs that one duty type may use: all those of some nodes, or the nearest on each place's time line."""

from typing import NamedTuple

import numpy as np

from ..kernels.compiled import INFINITE_COST, Ints, Record, Records, first_at_least, inlined, kernel, record, uniform
from .charges import gap_charge
from .premiums import arc_premium
from .relaxed_rules import IS_REST, IS_SPLIT, NEW_PIECE, RelaxedRules
from .task_graph import TaskGraph
from .waits import ARC, describe_wait, lateness_charge, paid_of_split

_ARCS_PER_PLACE = (6, 12, 3)
"""Samples differ in how many places they reach."""

BRIEF = record(
    estimate=np.float64,  # the part of the cost that adds up along a duty
    head=np.int32,
    head_end=np.int32,
    unpaid=np.int32,  # the most that can be unpaid
    band=np.int16,  # by the length of the rest; 0 if the driver keeps the vehicle
    code=np.int16,
)


class ArcSet(NamedTuple):
    """Arcs by tail, the network's own links first."""

    arcs: Records
    briefs: Records
    """What every round needs of every arc."""
    start: Ints
    sampled: bool


class Sampling(NamedTuple):
    """Which arcs to take, where there are too many for the beam."""

    number: int
    wanted: Ints
    """For each node, a head that the sample must hold, or -1."""


class TimeLines(NamedTuple):
    """The nodes where a driver can take over, by place and then by time."""

    nodes: Ints
    takes: Ints
    start: Ints
    nearest: Ints
    """For each place, the places with such nodes in order of travel time."""
    per_band: int
    per_place: int
    """The most heads to take from one place for one band."""
    seed: int
    wanted: Ints


_NONE = np.zeros(0, np.int32)
_NO_LINES = TimeLines(_NONE, _NONE, _NONE, np.zeros((0, 0), np.int32), 0, 0, 0, _NONE)
_Ranges = tuple[Ints, Ints, int, int]
"""Each node's range of heads, and a range of tails."""


def head_ranges(graph: TaskGraph, relaxed: RelaxedRules) -> tuple[Ints, Ints]:
    """For each node, the range of nodes that may follow it after a relief."""
    nodes, caps = graph.nodes, relaxed.caps
    low = np.maximum(np.searchsorted(nodes["start"], nodes["end"]), np.arange(1, len(nodes) + 1))
    reach = caps.gap + (nodes["start"] - nodes["take"]).max()
    high = np.searchsorted(nodes["start"], nodes["end"] + nodes["stay"] + reach, "right")
    open_ended = nodes["can_leave"] & (caps.pieces > 1 and not graph.listed_only)
    return low.astype(np.int32), np.where(open_ended, np.maximum(low, high), low).astype(np.int32)


def build_arcs(graph: TaskGraph, relaxed: RelaxedRules, sampling: Sampling | None = None, per_band: int = 64) -> ArcSet:
    """The arcs of all nodes, but of each only a sample where it has many."""
    low, high = head_ranges(graph, relaxed)
    sampling = sampling or Sampling(0, np.full(len(low), -1, np.int32))
    most = per_band * (len(relaxed.bands) + 1) + 1
    lines = _time_lines(graph, sampling, per_band) if (high - low).max() > most else _NO_LINES
    return _built(graph, relaxed, lines, (low, high, 0, len(low)), most)


def arcs_of_range(graph: TaskGraph, relaxed: RelaxedRules, heads: tuple[Ints, Ints], begin: int, end: int) -> ArcSet:
    """All arcs of the nodes from `begin` to `end`, given the `head_ranges`."""
    return _built(graph, relaxed, _NO_LINES, (*heads, begin, end), len(graph.nodes))


def _built(graph: TaskGraph, relaxed: RelaxedRules, lines: TimeLines, ranges: _Ranges, most: int) -> ArcSet:
    low, high, begin, end = ranges
    size = graph.link_start[end] - graph.link_start[begin] + np.minimum(high - low, most)[begin:end].sum() + 1
    start = np.zeros(len(low) + 1, np.int32)
    arc_set = ArcSet(np.empty(size, ARC), np.empty(size, BRIEF), start, lines is not _NO_LINES)
    _fill(graph, relaxed, lines, ranges, most, arc_set, np.empty(most, np.int32))
    start[end:] = start[end]
    return arc_set


def _time_lines(graph: TaskGraph, sampling: Sampling, per_band: int) -> TimeLines:
    nodes = graph.nodes
    members = np.flatnonzero(nodes["can_take"])
    members = members[np.lexsort((nodes["take"][members], nodes["from_place"][members]))]
    places = nodes["from_place"][members]
    served = np.unique(places)
    return TimeLines(
        nodes=members.astype(np.int32),
        takes=nodes["take"][members],
        start=np.searchsorted(places, np.arange(len(graph.travel) + 1)).astype(np.int32),
        nearest=np.ascontiguousarray(served[np.argsort(graph.least_travel[:, served], axis=1, kind="stable")]),
        per_band=per_band,
        per_place=max(_ARCS_PER_PLACE[sampling.number % len(_ARCS_PER_PLACE)], 2 * per_band // max(1, len(served))),
        seed=sampling.number << 32,
        wanted=sampling.wanted,
    )


@inlined
def _price_arc(graph: TaskGraph, relaxed: RelaxedRules, tail: int, arc: Record, brief: Record) -> bool:
    """Add what the type makes of a wait. False if the type forbids it."""
    caps, rates, before, after = relaxed.caps, relaxed.rates, graph.nodes[tail], graph.nodes[arc.head]
    is_split = (arc.kinds & graph.split_mask) != 0
    if (is_split and caps.splits == 0) or arc.kinds & relaxed.barred_mask or after.end - before.start > caps.spread:
        return False
    estimate = gap_charge(relaxed.tables, arc) + rates.pieces if arc.new_piece else 0.0
    brief.unpaid = arc.rest if is_split else min(arc.rest, caps.unpaid) * ((arc.kinds & relaxed.unpaid_mask) != 0)
    brief.unpaid += arc.travel * relaxed.tables.unpaid_travel - (paid_of_split(graph, arc) if is_split else 0)
    if estimate >= INFINITE_COST or after.end - before.start - brief.unpaid > caps.paid:
        return False
    estimate += rates.spread * (after.end - before.end) + rates.driving * (arc.drive + after.driving)
    estimate += rates.travel * arc.travel + rates.vehicle_changes * arc.new_vehicle + rates.splits * is_split
    arc.premium = arc_premium(graph, relaxed, before, arc, caps.earliest_start, caps.latest_start)
    estimate += lateness_charge(graph, before, arc) + arc.premium
    brief.estimate = estimate + (graph.links[arc.link].cost if arc.link >= 0 else 0.0)
    brief.code = NEW_PIECE * arc.new_piece + IS_SPLIT * is_split + IS_REST * ((arc.kinds & relaxed.rest_mask) != 0)
    band = 1
    for edge in range(len(relaxed.bands)):
        band += arc.rest >= relaxed.bands[edge]
    brief.head, brief.head_end, brief.band = arc.head, after.end, 0 if arc.kept else band
    return True


@inlined
def _sample_heads(graph: TaskGraph, relaxed: RelaxedRules, lines: TimeLines, tail: int, heads: Ints) -> int:
    """Up to a fixed number of heads for each band of rest, from the nearest places first."""
    node, bands, count = graph.nodes[tail], relaxed.bands, 0
    latest = node.end + node.stay + relaxed.caps.gap + 1
    for band in range(len(bands) + 1):
        full = count + lines.per_band
        for rank in range(lines.nearest.shape[1]):
            place = lines.nearest[node.to_place, rank]
            travel = graph.least_travel[node.to_place, place] * (place != node.to_place)
            ready = node.free + graph.take_bus + travel
            since = ready + (bands[band - 1] if band else 0)
            until = min(latest, ready + bands[band]) if band < len(bands) else latest
            if count == full or since >= latest:
                break
            low = first_at_least(lines.takes, lines.start[place], lines.start[place + 1], since)
            available = first_at_least(lines.takes, low, lines.start[place + 1], until) - low
            wanted = min(available, full - count, lines.per_place)
            offset = uniform(lines.seed + tail * 8191 + rank)
            for index in range(wanted):
                head = lines.nodes[low + int((index + offset) * available / wanted)]
                if head > tail and head != lines.wanted[tail] and graph.nodes[head].pool == node.pool:
                    heads[count] = head
                    count += 1
    return count


@kernel
def _fill(
    graph: TaskGraph,
    relaxed: RelaxedRules,
    lines: TimeLines,
    head_range: _Ranges,
    most: int,
    arc_set: ArcSet,
    heads: Ints,
) -> None:
    size = 0
    for tail in range(head_range[2], head_range[3]):
        low, count = head_range[0][tail], head_range[1][tail] - head_range[0][tail]
        sampled = count > most
        if sampled:
            count = _sample_heads(graph, relaxed, lines, tail, heads)
            heads[count] = lines.wanted[tail]
            count += low <= lines.wanted[tail] < head_range[1][tail]
        first_link = graph.link_start[tail]
        listed = graph.link_start[tail + 1] - first_link
        for index in range(listed + count):
            if index < listed:
                link, head = first_link + index, graph.links[first_link + index].head
            else:
                link, head = -1, heads[index - listed] if sampled else low + index - listed
                # Where a relief is possible, a node has one link at most.
                if listed and graph.links[first_link].head == head:
                    continue
            arc = arc_set.arcs[size]
            if describe_wait(graph, tail, head, link, arc):
                size += _price_arc(graph, relaxed, tail, arc, arc_set.briefs[size])
        arc_set.start[tail + 1] = size
