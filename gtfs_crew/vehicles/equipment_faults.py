"""Checking blocks against the vehicle types, the chargers and the garages' room."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from gtfs_crew.files.text import counted, some
from gtfs_crew.model.clock import format_duration, format_time
from gtfs_crew.model.equipment import Equipment, VehicleType
from gtfs_crew.model.travel import UNREACHABLE
from gtfs_crew.model.workload import Block, Workload
from gtfs_crew.vehicles.charging import best_margin
from gtfs_crew.vehicles.levels import ROUNDING, Levels, amount_of, days_of, margin


def equipment_faults(workload: Workload) -> list[str]:
    """A sentence for each fault of the blocks that have a vehicle type, and for each overtaxed charger."""
    if (equipment := workload.equipment) is None:
        return []
    faults = [fault for day in days_of(workload) for fault in _block_faults(workload, equipment, *day)]
    changes: dict[int, list[tuple[int, int, str]]] = defaultdict(list)
    for block in workload.blocks:
        for place, start, end in block.charges:
            changes[place] += [(start, 1, block.id), (end, -1, block.id)]
    for place in sorted(changes.keys() & equipment.chargers.keys()):
        ordered = sorted(changes[place])
        counts = list(accumulate(change for _, change, _ in ordered))
        if max(counts) > (number := equipment.chargers[place].number):
            time = ordered[counts.index(max(counts))][0]
            names = [
                b.id for b in workload.blocks if any(c.place == place and c.start <= time < c.end for c in b.charges)
            ]
            faults.append(
                f"{workload.places[place].name} has {counted(int(number), 'charger')}, but {max(counts)} vehicles "
                f"charge there at {format_time(time)}: those of blocks {some(names, 5)}."
            )
    return faults


def untyped_faults(workload: Workload) -> list[str]:
    """A sentence for each block that needs a vehicle type and has none."""
    return [
        f"No vehicle type takes all the routes of block {block.id}: "
        f"{some(dict.fromkeys(workload.trips[trip].route_name for trip in block.trips), 8)}."
        for block in workload.blocks
        if block.vehicle_type is None and any(workload.trips[trip].vehicle_types is not None for trip in block.trips)
    ]


def fleet_excess(workload: Workload) -> list[str]:
    """A sentence for each type and garage with too many blocks. Each block is one vehicle."""
    if (equipment := workload.equipment) is None:
        return []
    by_type, by_garage = Counter(b.vehicle_type for b in workload.blocks), Counter(b.garage for b in workload.blocks)
    return [
        f"the blocks take {counted(by_type[number], 'vehicle')} of type {own.id}; the fleet has {own.available:,}"
        for number, own in enumerate(equipment.types)
        if own.available is not None and by_type[number] > own.available
    ] + [
        f"the blocks take {counted(by_garage[at], 'vehicle')} from {workload.places[at].name}; it has room for {room:,}"
        for at, room in equipment.room.items()
        if by_garage[at] > room
    ]


def _block_faults(
    workload: Workload, equipment: Equipment, block: Block, vehicle: VehicleType, day: Sequence[Levels]
) -> Iterator[str]:
    trips, places = workload.trips, workload.places
    if wrong := [trips[n].id for n in block.trips if block.vehicle_type not in (trips[n].vehicle_types or ())]:
        yield f"Block {block.id} has a vehicle of type {vehicle.id}, which may not run trip {some(wrong)}."
    if workload.policy.least_empty and {block.stand(0), block.stand(-1)} != {block.garage}:
        yield f"Block {block.id} does not start and end its day in its garage, {places[block.garage].name}."
    steps = [own.step for own in day]
    for step in (step for step in steps if step.end - step.start >= UNREACHABLE):
        ends = f"from {places[step.start_place].name} to {places[step.end_place].name}"
        yield f"Block {block.id} runs empty {ends}, but there is no such run."
        return
    for before, step, after in zip([None, *steps], steps, [*steps[1:], None], strict=False):
        if step.kind != "charge":
            if before and before.trip is None and before.kind == "deadhead" and step.start < before.end:
                place = places[before.end_place].name
                yield f"Block {block.id} has no time to go by {place} at {format_time(before.end)}."
            continue
        where = f"Block {block.id} charges at {places[step.start_place].name} at {format_time(step.start)}"
        came = before is None or (before.end <= step.start and before.end_place == step.start_place)
        if not came or (after is not None and (step.end > after.start or after.start_place != step.start_place)):
            yield f"{where}, but does not stand there until {format_time(step.end)}."
        elif step.start_place not in equipment.chargers:
            yield f"{where}, where there is no charger."
        elif not vehicle.battery_kwh:
            yield f"{where}, but its vehicle has no battery."
    moves = [step for step in steps if step.kind != "charge"]
    if workload.policy.least_empty:  # A trip table's layovers hold on every link.
        stood = list(accumulate((b.start - a.end for a, b in pairwise(moves)), initial=0))
        for (first, since), (_, until) in pairwise(
            (m.trip, s) for m, s in zip(moves, stood, strict=True) if m.trip is not None
        ):
            if 0 <= until - since < (wanted := trips[first].recovery):
                yield (
                    f"Block {block.id} stands for {format_duration(until - since)} after trip {trips[first].id}; "
                    f"the least is {format_duration(wanted)}."
                )
    if (spare := margin(vehicle, day)) < 0:
        low = next(own for own in day if min(own.before, own.after) < vehicle.reserve - ROUNDING)
        time = format_time(low.step.start if low.before < vehicle.reserve - ROUNDING else low.step.end)
        what = "is below its reserve" if vehicle.reserve else "has run out"
        lacks = amount_of(vehicle, -spare)
        fault = f"Block {block.id} cannot be run by type {vehicle.id}: it {what} by {time}, and lacks {lacks} at worst"
        if not vehicle.battery_kwh:
            yield f"{fault}."
        elif best_margin(equipment, vehicle, block.garage, moves) < 0:
            yield f"{fault}. Charging wherever it stands at a charger would not be enough."
        else:
            yield f"{fault}. It would last if it had a charger wherever it stands at one."
