"""Kernels for the wait between two nodes of a duty: whether it can be done, and which breaks it gives."""

import numpy as np

from ..model.workload import UNREACHABLE
from .compiled import Record, inlined, record
from .network import Network
from .rule_tables import MAX_PARTS

ARC = record(
    head=np.int32,
    link=np.int32,  # -1 if the network does not list it
    gap=np.int32,
    rest_start=np.int32,
    rest=np.int32,
    travel=np.int32,
    drive=np.int32,
    kinds=np.int16,  # the break kinds that it gives if its position in the duty is right
    kept=np.bool_,
    new_piece=np.bool_,
    new_vehicle=np.bool_,
)
PATTERN_DONE = -1


@inlined
def find_link(network: Network, tail: int, head: int) -> int:
    for link in range(network.link_start[tail], network.link_start[tail + 1]):
        if network.links[link].head == head:
            return link
    return -1


@inlined
def describe_wait(network: Network, tail: int, head: int, link: int, arc: Record) -> bool:
    """Fill in `arc` for the wait from `tail` to `head`. False if no driver can do one after the other."""
    before, after = network.nodes[tail], network.nodes[head]
    arc.head, arc.link, arc.travel, arc.drive = head, link, 0, 0
    arc.kept = link >= 0 and network.links[link].kept
    place = before.to_place
    if arc.kept:
        arc.drive = network.links[link].drive
        arc.gap = arc.rest = after.start - arc.drive - before.end
        arc.rest_start, arc.new_vehicle = before.end, False
        arc.new_piece = arc.gap > network.longest_layover and before.handover == 0
    else:
        if not (before.can_leave and after.can_take) or before.pool != after.pool:
            return False
        if before.handover != 0 and before.handover == after.handover:
            return False
        arc.gap, arc.new_piece, arc.new_vehicle = after.take - before.end, True, before.block != after.block
        free = arc.gap - network.leave_bus - network.take_bus
        moves = place != after.from_place
        transfer = network.travel[place, after.from_place] if moves or arc.new_vehicle else 0
        if free < transfer or transfer >= UNREACHABLE:
            return False
        arc.travel = transfer * moves
        arc.rest, arc.rest_start = free - arc.travel, before.end + network.leave_bus
        if network.places[after.from_place].listed and not network.places[place].listed:
            place = after.from_place
            arc.rest_start += arc.travel
    kinds = 0
    if link < 0 or network.links[link].restful:
        for index in range(len(network.kinds)):
            kind = network.kinds[index]
            if kind.min <= break_length(kind, arc) <= kind.max and (kind.layovers or arc.new_piece):
                kinds |= 1 << index
    arc.kinds = kinds & network.places[place].kinds
    return bool(arc.rest >= 0)


@inlined
def break_length(kind: Record, arc: Record) -> int:
    return int(arc.gap if kind.on_whole_gap else arc.rest - kind.deduct)


@inlined
def placed_break(kind: Record, arc: Record, sign_on: int, sign_off: int, split_time: int) -> tuple[int, int]:
    """The length and the time of a break at its position in a duty; the length is 0 if it does not qualify there."""
    until = arc.rest_start + arc.rest - kind.deduct
    time = max(0, min(until, sign_off - kind.not_last) - max(arc.rest_start, sign_on + kind.not_first))
    length = break_length(kind, arc) - (max(0, arc.rest - kind.deduct) - time)
    if length < kind.min or not kind.starts_after <= arc.rest_start - sign_on - split_time <= kind.starts_by:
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
def sign_off_time(network: Network, garage: int, last: Record) -> int:
    travels = network.report_at_garage and last.to_place != garage
    return int(last.end + last.wind_up + (network.travel[last.to_place, garage] if travels else 0))
