"""Kernels for the wait between two nodes of a duty: whether it can be done, and which breaks it gives."""

import numpy as np

from ...model.travel import LONGEST_WAIT
from ..kernels.compiled import NEVER, Record, inlined, record
from .rule_tables import MAX_PARTS
from .task_graph import TaskGraph

ARC = record(
    head=np.int32,
    link=np.int32,  # -1 if the network does not list it
    gap=np.int32,
    rest_start=np.int32,
    rest=np.int32,
    travel=np.int32,
    drive=np.int32,
    premium=np.float32,  # the part of its estimate that `arc_premium` gave
    kinds=np.int16,  # the break kinds that it gives if its position in the duty is right
    place=np.int16,  # of the rest
    kept=np.bool_,
    new_piece=np.bool_,
    new_vehicle=np.bool_,
)
PATTERN_DONE = -1


@inlined
def find_link(graph: TaskGraph, tail: int, head: int) -> int:
    for link in range(graph.link_start[tail], graph.link_start[tail + 1]):
        if graph.links[link].head == head:
            return link
    return -1


@inlined
def travel_time(graph: TaskGraph, origin: int, destination: int, time: int, backwards: bool) -> int:
    """The seconds from `time` to the earliest arrival or, `backwards`, from the latest departure to `time`."""
    if origin == destination:
        return 0
    seconds = np.int64(graph.travel[origin, destination])
    if len(graph.windows) == 0:
        return int(seconds)
    pair = origin * len(graph.travel) + destination
    low, high = np.int64(graph.window_start[pair]), np.int64(graph.window_start[pair + 1])
    left, right = low, high
    while left < right:
        middle = (left + right) >> 1
        window = graph.windows[middle]
        if window.first + window.seconds <= time if backwards else window.last < time:
            left = middle + 1
        else:
            right = middle
    if low <= left - backwards < high:
        window = graph.windows[left - backwards]
        wait = max(0, time - window.seconds - window.last if backwards else window.first - time)
        if wait <= LONGEST_WAIT:
            seconds = min(seconds, wait + window.seconds)
    return int(seconds)


@inlined
def _lay_out_gap(graph: TaskGraph, before: Record, after: Record, arc: Record) -> int:
    """Fill in the travel and the rest of a gap whose length is known. Returns the place of the rest."""
    p, q, free = before.to_place, after.from_place, before.free
    if graph.garage_split >= 0 and arc.gap >= graph.kinds[graph.garage_split].min:
        split = graph.kinds[graph.garage_split]
        garage = p if graph.places[p].is_garage else q if graph.places[q].is_garage else after.base
        there = travel_time(graph, p, garage, free, False)
        arc.travel = there + travel_time(graph, garage, q, after.ready, True)
        arc.rest_start, arc.rest = free + there, after.ready - free - arc.travel
        fits = split.min <= _length(split, arc, 0) <= split.max
        if arc.rest >= 0 and fits and split.first_start <= arc.rest_start <= split.last_start:
            return int(garage)
    early, late = travel_time(graph, p, q, free, False), travel_time(graph, p, q, after.ready, True)
    travels_first = graph.places[q].listed if graph.places[p].listed != graph.places[q].listed else early < late
    arc.travel = early if travels_first else late
    arc.rest_start, arc.rest = free + arc.travel * travels_first, after.ready - free - arc.travel
    return int(q if travels_first else p)


@inlined
def describe_wait(graph: TaskGraph, tail: int, head: int, link: int, arc: Record) -> bool:
    """Fill in `arc` for the wait from `tail` to `head`. False if no driver can do one after the other."""
    before, after = graph.nodes[tail], graph.nodes[head]
    arc.head, arc.link, arc.travel, arc.drive = head, link, 0, 0
    arc.kept = link >= 0 and graph.links[link].kept
    place = before.to_place
    if arc.kept:
        arc.drive = graph.links[link].drive
        arc.gap = arc.rest = after.start - arc.drive - before.end
        arc.rest_start, arc.new_vehicle = before.end, False
        arc.new_piece = arc.gap > graph.longest_layover and before.handover == after.handover == 0
    else:
        if not (before.can_leave and after.can_take) or before.pool != after.pool:
            return False
        if before.handover != 0 and before.handover == after.handover:
            return False
        arc.gap = after.take - before.end - before.stay
        arc.new_piece, arc.new_vehicle = True, before.block != after.block and before.frees >= after.claims
        place = _lay_out_gap(graph, before, after, arc)
        stays = before.to_place == after.from_place
        if stays and arc.new_vehicle and arc.rest + arc.travel < graph.travel[after.from_place, after.from_place]:
            return False
    arc.place, kinds = place, 0
    if link < 0 or graph.links[link].restful:
        for index in range(len(graph.kinds)):
            kind, deduct = graph.kinds[index], _deduction(graph, index, arc)
            fits = kind.min <= _length(kind, arc, deduct) <= kind.max and (kind.layovers or arc.new_piece)
            if fits and kind.by_clock:
                fits = kind.first_start <= arc.rest_start <= kind.last_start
                fits = fits and _trimmed(kind, arc, deduct, -NEVER, NEVER)[0] >= kind.min
            kinds |= fits << index
    arc.kinds = kinds & graph.places[place].kinds
    return bool(arc.rest >= 0)


@inlined
def lateness_charge(graph: TaskGraph, tail: Record, arc: Record) -> float:
    """The penalty of `rules/lateness.py` for one wait."""
    if tail.overrun_spread == 0 or (arc.kept and not graph.links[arc.link].restful):
        return 0.0
    spare = np.int64(NEVER if arc.kept else arc.rest)
    for index in range(len(graph.break_lengths)):
        needed = graph.break_lengths[index]
        over = (arc.gap if needed.on_whole_gap else arc.rest) - needed.seconds
        if over >= 0 and (needed.layovers or arc.new_piece):
            spare = min(spare, over)
    short, spread = float(tail.overrun - spare - (0 if arc.kept else tail.stay)), float(tail.overrun_spread)
    within = max(0.0, spread - abs(short))
    return graph.lateness_rate * (max(0.0, short) + within * within * within / (6 * spread * spread))


@inlined
def end_of_piece(tail: Record, arc: Record) -> int:
    return int(tail.end + (0 if arc.kept else tail.stay))


@inlined
def _deduction(graph: TaskGraph, index: int, arc: Record) -> int:
    deduct = graph.kinds[index].deduct
    return int(deduct if deduct >= 0 else graph.places[arc.place].deduct[index])


@inlined
def _length(kind: Record, arc: Record, deduct: int) -> int:
    return int(arc.gap if kind.on_whole_gap else arc.rest - deduct)


@inlined
def _trimmed(kind: Record, arc: Record, deduct: int, since: int, until: int) -> tuple[int, int]:
    """The length and the time of a break of which only the part between two times counts."""
    time = max(0, min(arc.rest_start + arc.rest - deduct, until, kind.until) - max(arc.rest_start, since, kind.since))
    return _length(kind, arc, deduct) - (max(0, arc.rest - deduct) - time), time


@inlined
def break_length(graph: TaskGraph, index: int, arc: Record) -> int:
    """The length of a break, if its position in the duty takes nothing off."""
    return _trimmed(graph.kinds[index], arc, _deduction(graph, index, arc), -NEVER, NEVER)[0]


@inlined
def paid_of_split(graph: TaskGraph, arc: Record) -> int:
    most = 0
    if arc.kinds & graph.paid_mask:
        for index in range(len(graph.kinds)):
            kind = graph.kinds[index]
            if arc.kinds >> index & 1:
                most = max(most, kind.paid + np.int64(arc.rest) * kind.paid_numerator // kind.paid_denominator)
    return int(min(most, arc.rest))


@inlined
def placed_break(
    graph: TaskGraph, index: int, arc: Record, sign_on: int, sign_off: int, split_time: int
) -> tuple[int, int]:
    """The length and the time of a break at its position in a duty; the length is 0 if it does not qualify there."""
    kind, deduct = graph.kinds[index], _deduction(graph, index, arc)
    length, time = _trimmed(kind, arc, deduct, sign_on + kind.not_first, sign_off - kind.not_last)
    if length < kind.min or not kind.starts_after <= arc.rest_start - sign_on - split_time <= kind.starts_by:
        return 0, 0
    return length, time


@inlined
def least_break(graph: TaskGraph, index: int, arc: Record, earliest: int, latest: int, caps: Record) -> tuple[int, int]:
    """The least that `placed_break` gives a duty that signs on between two times, and keeps the caps."""
    kind, sign_off = graph.kinds[index], max(caps.earliest_end, graph.nodes[arc.head].end)
    length, time = _trimmed(kind, arc, _deduction(graph, index, arc), latest + kind.not_first, sign_off - kind.not_last)
    soonest = arc.rest_start - latest if caps.splits == 0 else 0
    if length < kind.min or soonest < kind.starts_after or arc.rest_start - earliest > kind.starts_by:
        return 0, 0
    return length, time


@inlined
def most_break(graph: TaskGraph, index: int, arc: Record, earliest: int, latest: int, caps: Record) -> tuple[int, int]:
    """The most that it gives such a duty."""
    kind, sign_off = graph.kinds[index], min(caps.latest_end, latest + caps.spread)
    since = earliest + kind.not_first
    length, time = _trimmed(kind, arc, _deduction(graph, index, arc), since, sign_off - kind.not_last)
    soonest = arc.rest_start - latest if caps.splits == 0 else 0
    if length < kind.min or arc.rest_start - earliest < kind.starts_after or soonest > kind.starts_by:
        return 0, 0
    return length, time


@inlined
def advance_patterns(stretch: Record, progress: int, length: int) -> int:
    """The patterns' progress, three bits each, after a break; or `PATTERN_DONE`."""
    for pattern in range(stretch.patterns):
        part = pattern * (MAX_PARTS + 1) + ((progress >> (3 * pattern)) & 7)
        if length >= stretch.parts[part]:
            if stretch.parts[part + 1] == 0:
                return PATTERN_DONE
            progress += 1 << (3 * pattern)
    return progress


@inlined
def sign_off_time(graph: TaskGraph, base: int, last: Record) -> int:
    travel = travel_time(graph, last.to_place, base, last.free, False) if graph.report_at_garage else 0
    return int(last.end + last.wind_up + travel)
