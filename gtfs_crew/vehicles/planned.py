"""Putting a workload with equipment on other blocks, which may leave trips out and move them to other garages."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count, pairwise

from gtfs_crew.files.text import counted
from gtfs_crew.model.clock import format_duration
from gtfs_crew.model.equipment import Equipment
from gtfs_crew.model.workload import Block, Trip, Unassigned, Workload
from gtfs_crew.vehicles.levels import amount_of
from gtfs_crew.vehicles.links import charge_between, has_time_for_garage, run_from, run_to
from gtfs_crew.vehicles.tasks import with_blocks


def pool_at(workload: Workload, pool: int, garage: int) -> int:
    """The pool of the same group of drivers at a garage.

    With equipment, a pool is its group times the places, plus its garage unless garages share drivers.
    """
    return pool - pool % len(workload.places) + (0 if workload.policy.garages_share_drivers else garage)


def with_planned_blocks(workload: Workload, blocks: Sequence[Block]) -> Workload:
    """The workload on these blocks. Each trip joins the pool of drivers of its block's garage."""
    trips = list(workload.trips)
    for block in blocks:
        for trip in block.trips:
            trips[trip] = replace(trips[trip], pool=pool_at(workload, trips[trip].pool, block.garage))
    return with_blocks(replace(workload, trips=tuple(trips)), blocks)


def without_trips(workload: Workload, reasons: Mapping[int, str]) -> Workload:
    """The workload with these trips, which are in no block, left out. The tasks have to be cut anew."""
    position = {old: new for new, old in enumerate(n for n in range(len(workload.trips)) if n not in reasons)}
    trips = (workload.trips[old] for old in position)
    blocks = (replace(b, outings=tuple(tuple(position[n] for n in own) for own in b.outings)) for b in workload.blocks)
    return replace(
        workload,
        trips=tuple(t if t.linked_to is None else replace(t, linked_to=position.get(t.linked_to)) for t in trips),
        blocks=tuple(blocks),
        left_out=(
            *workload.left_out,
            *(Unassigned(workload.trips[n].id, "", why) for n, why in sorted(reasons.items())),
        ),
    )


def named_by_route(workload: Workload, blocks: Sequence[Block], taken: set[str]) -> list[Block]:
    """The blocks in order of their first trips. One without an id is named for its main route, as in `12_03`."""
    taken, named = taken | {block.id for block in blocks}, []
    for block in sorted(blocks, key=lambda block: block.outings[0][0]):
        if not block.id:
            route = Counter(workload.trips[n].route_name for n in block.trips).most_common(1)[0][0]
            stem = "".join(re.findall(r"[^\W_]+", route))[:12] or "block"
            block = replace(block, id=next(name for n in count(1) if (name := f"{stem}_{n:02}") not in taken))
            taken.add(block.id)
        named.append(block)
    return named


def divided_at_garage(workload: Workload, block: Block) -> Block:
    """The block with a new outing wherever a trip ends in its garage, or the next one starts there."""
    outings: list[list[int]] = []
    for outing in block.outings:
        outings.append([outing[0]])
        for before, after in pairwise(outing):
            first, second = workload.trips[before], workload.trips[after]
            is_there = block.garage in (first.calls[-1].place, second.calls[0].place) and first.linked_to != after
            charge = charge_between(block, first.end, second.start)
            stays = charge is None or charge.place == block.garage
            if is_there and stays and has_time_for_garage(workload, first, second, block.garage):
                outings.append([])
            outings[-1].append(after)
    return replace(block, outings=tuple(map(tuple, outings)))


def long_stand_notes(workload: Workload) -> list[str]:
    """A sentence on the planned stands beyond `max_layover`, recovery time aside, that had time for the garage."""
    stands = []
    for block in (block for block in workload.blocks if block.vehicle_type is not None):
        for before, after in (pair for outing in block.outings for pair in pairwise(outing)):
            first, second = workload.trips[before], workload.trips[after]
            longest = workload.policy.max_layover + max(first.recovery, workload.policy.min_layover)
            if second.start - first.end <= longest or first.linked_to == after:
                continue
            charge = charge_between(block, first.end, second.start)
            place = charge.place if charge else first.calls[-1].place
            seconds = second.start - first.end - run_from(workload, first, place) - run_to(workload, place, second)
            if seconds > longest and has_time_for_garage(workload, first, second, block.garage):
                stands.append((seconds, block.id, workload.places[place].name))
    if not stands:
        return []
    seconds, name, place_name = max(stands)
    why = "No blocks with as few vehicles were found without."
    if workload.policy.may_stand_long:
        why = "That saves empty running. To send them to the garage, set vehicles.max_layover in a network file."
    return [
        f"Vehicles have {counted(len(stands), 'stand')} of over {format_duration(workload.policy.max_layover)} outside "
        f"their garage; the longest is {format_duration(seconds)}, of block {name} at {place_name}. {why}"
    ]


def fits_a_type(equipment: Equipment, trip: Trip) -> bool:
    """Whether a full vehicle of some type that the trip takes would last the trip alone."""
    types = (equipment.types[number] for number in trip.vehicle_types or ())
    return any(own.use(trip.km, trip.end - trip.start, trip.kwh) <= own.full - own.reserve for own in types)


def why_no_vehicle(workload: Workload, trip: Trip) -> str:
    """The reason why a trip is in no planned block."""
    assert workload.equipment is not None
    types = [workload.equipment.types[number] for number in trip.vehicle_types or ()]
    if not types:
        return f"no vehicle type takes route {trip.route_name}. Add the route to one, or add a type"
    if not fits_a_type(workload.equipment, trip):
        uses = [(own, own.use(trip.km, trip.end - trip.start, trip.kwh)) for own in types]
        own, use = min(uses, key=lambda pair: pair[1] / (pair[0].full - pair[0].reserve))
        has = amount_of(own, own.full - own.reserve) + (" above its reserve" if own.reserve else "")
        return f"it takes {amount_of(own, use)}, and a full vehicle of type {own.id} has {has}"
    reason = "no way was found for a vehicle to get from its garage to the trip and back"
    if any(own.full for own in types):
        reason += " within its battery or range, and with the chargers that are free"
    return reason
