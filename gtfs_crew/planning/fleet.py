"""Which blocks a day with equipment can keep, and what the summary says of its vehicles."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from ..files.text import counted
from ..model.equipment import FleetBounds
from ..model.workload import Workload
from ..vehicles.charging import best_margin, types_for
from ..vehicles.check import vehicle_faults
from ..vehicles.choices import most_at_once
from ..vehicles.equipment_faults import fleet_excess, untyped_faults
from ..vehicles.levels import days_of, steps_by_block


def needs_planning(workload: Workload) -> bool:
    """Whether its blocks are still those that were loaded."""
    return workload.equipment is not None and bool(untyped_faults(workload))


def reasons_against(workload: Workload) -> list[str]:
    """Why the vehicles cannot run these blocks, which were given types and charges."""
    excess = (f"{text[0].upper()}{text[1:]}." for text in fleet_excess(workload))
    return [*untyped_faults(workload), *vehicle_faults(workload), *excess]


def plan_note(planned: Workload, whose: str, reasons: list[str]) -> str:
    count = counted(sum(block.vehicle_type is not None for block in planned.blocks), "block")
    if not reasons:
        return f"Planned {count} for the vehicles that there are."
    first = f" The first of {len(reasons):,} reasons:" * (len(reasons) > 1)
    return f"Planned {count}, close to {whose}, which the vehicles cannot run.{first} {reasons[0]}"


def fleet_figures(workload: Workload, bounds: FleetBounds | None = None) -> dict[str, Any] | None:
    """Of the blocks that have a vehicle type."""
    if (equipment := workload.equipment) is None:
        return None
    days, bounds, places = days_of(workload), bounds or FleetBounds(), workload.places
    steps = [own for *_, day in days for own in day]
    charges = [own for own in steps if own.step.kind == "charge"]
    homes, empty_km = (
        Counter(block.garage for block, *_ in days),
        sum(s.step.km for s in steps if s.step.kind != "trip"),
    )

    def of_type(number: int) -> dict[str, Any]:
        vehicle, own = equipment.types[number], [day for block, _, day in days if block.vehicle_type == number]
        lowest = min((min(step.before, step.after) for day in own for step in day), default=None)
        return {
            "vehicle_type": vehicle.id or None,
            "vehicles": len(own),
            "available": vehicle.available,
            "battery_kwh": vehicle.battery_kwh,
            "reserve_share": vehicle.reserve_share if vehicle.battery_kwh else None,
            "lowest_share": round(lowest / vehicle.full, 4) if vehicle.full and lowest is not None else None,
            "beyond_range": list(_beyond_range(workload, number)) if vehicle.full else [],
        }

    def of_site(place: int) -> dict[str, Any]:
        own, (kw, number) = (
            [charge for charge in charges if charge.step.start_place == place],
            equipment.chargers[place],
        )
        return {
            "place_id": places[place].id,
            "name": places[place].name,
            "kw": kw,
            "chargers": None if number == float("inf") else int(number),
            "most_at_once": most_at_once((charge.step.start, charge.step.end) for charge in own),
            "kwh": round(sum(charge.after - charge.before for charge in own), 1),
        }

    return {
        "vehicles": len(days),
        "vehicles_bound": bounds.vehicles,
        "empty_km": round(empty_km, 1) if equipment.empty_km.any() else None,
        "empty_km_bound": None
        if bounds.empty_km is None
        else min(int(10 * bounds.empty_km + 1e-3) / 10, round(empty_km, 1)),
        "charges": len(charges),
        "types": [of_type(number) for number in range(len(equipment.types))],
        "garages": [
            {"place_id": places[at].id, "name": places[at].name, "vehicles": homes[at], "room": equipment.room.get(at)}
            for at in workload.garages
        ],
        "sites": [of_site(place) for place in sorted(equipment.chargers)],
    }


def _beyond_range(workload: Workload, number: int) -> Iterable[str]:
    """The blocks whose routes take the type, but which it would not last even with every charger to itself."""
    assert workload.equipment is not None
    for block, steps in zip(workload.blocks, steps_by_block(workload), strict=True):
        if (
            number in types_for(workload, block)
            and best_margin(workload.equipment, workload.equipment.types[number], block.garage, steps) < 0
        ):
            yield block.id
