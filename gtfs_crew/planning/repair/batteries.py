"""Charges for the vehicles whose day a repair has changed."""

from collections.abc import Collection
from dataclasses import replace

from ...model.workload import Workload
from ...vehicles.charging import ChargerLoad, stands_at_chargers, with_types_and_charges
from ...vehicles.levels import levels_of, margin, steps_by_block


def with_more_charges(workload: Workload, touched: Collection[str], now: int) -> Workload:
    """One of these blocks that would run low charges from now on wherever it stands at a free charger.

    A new block gets its vehicle type.
    """
    if (equipment := workload.equipment) is None or not touched:
        return workload
    workload = with_types_and_charges(workload)
    blocks, days = list(workload.blocks), steps_by_block(workload)
    load = ChargerLoad(equipment, days)
    load.add([charge for block in blocks for charge in block.charges])
    for at, (block, steps) in enumerate(zip(workload.blocks, days, strict=True)):
        if block.id not in touched or block.vehicle_type is None:
            continue
        vehicle = equipment.types[block.vehicle_type]
        if (
            not vehicle.battery_kwh
            or margin(vehicle, levels_of(equipment, vehicle, block.garage, steps, block.charges)) >= 0
        ):
            continue
        charges = [charge for charge in block.charges if charge.start < now]
        load.add(block.charges[len(charges) :], -1)
        for stand in stands_at_chargers(equipment, steps):
            has_begun = any(stand.start <= charge.start < stand.end for charge in charges)
            if (
                stand.end > now
                and not has_begun
                and (spans := load.free_within(stand._replace(start=max(stand.start, now))))
            ):
                charges.append(max(spans, key=lambda span: span.end - span.start))
                load.add(charges[-1:])
        blocks[at] = replace(block, charges=tuple(charges))
    return replace(workload, blocks=tuple(blocks))
