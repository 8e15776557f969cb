"""What the summary says of the vehicles of a day with equipment."""

from collections import Counter
from collections.abc import Iterable

from ..model.equipment import FleetBounds
from ..model.proof import checked_bound
from ..model.summary import ChargingSite, FleetFigures, GarageFigures, VehicleTypeFigures
from ..model.workload import Workload
from ..vehicles.charging import best_margin, types_for
from ..vehicles.choices import most_at_once
from ..vehicles.levels import days_of, steps_by_block


def fleet_figures(workload: Workload, bounds: FleetBounds | None = None) -> FleetFigures | None:
    """The figures of the blocks that have a vehicle type."""
    if (equipment := workload.equipment) is None:
        return None
    days, bounds, places = days_of(workload), bounds or FleetBounds(), workload.places
    steps = [own for *_, day in days for own in day]
    charges = [own for own in steps if own.step.kind == "charge"]
    homes = Counter(block.garage for block, *_ in days)
    empty_km = sum(own.step.km for own in steps if own.step.kind != "trip")
    least_km = None if bounds.empty_km is None else checked_bound(bounds.empty_km, empty_km, "empty kilometres")

    def of_type(number: int) -> VehicleTypeFigures:
        vehicle, own = equipment.types[number], [day for block, _, day in days if block.vehicle_type == number]
        lowest = min((min(step.before, step.after) for day in own for step in day), default=None)
        return VehicleTypeFigures(
            vehicle_type=vehicle.id or None,
            vehicles=len(own),
            available=vehicle.available,
            battery_kwh=vehicle.battery_kwh,
            reserve_share=vehicle.reserve_share if vehicle.battery_kwh else None,
            lowest_share=round(lowest / vehicle.full, 4) if vehicle.full and lowest is not None else None,
            beyond_range=tuple(_beyond_range(workload, number)) if vehicle.full else (),
        )

    def of_site(place: int) -> ChargingSite:
        own = [charge for charge in charges if charge.step.start_place == place]
        kw, number = equipment.chargers[place]
        return ChargingSite(
            place_id=places[place].id,
            name=places[place].name,
            kw=kw,
            chargers=None if number == float("inf") else int(number),
            most_at_once=most_at_once((charge.step.start, charge.step.end) for charge in own),
            kwh=round(sum(charge.after - charge.before for charge in own), 1),
        )

    return FleetFigures(
        vehicles=len(days),
        vehicles_bound=bounds.vehicles,
        empty_km=round(empty_km, 1) if equipment.empty_km.any() else None,
        empty_km_bound=None if least_km is None else int(10 * least_km + 1e-3) / 10,
        charges=len(charges),
        types=tuple(map(of_type, range(len(equipment.types)))),
        garages=tuple(
            GarageFigures(place_id=places[at].id, name=places[at].name, vehicles=homes[at], room=equipment.room.get(at))
            for at in workload.garages
        ),
        sites=tuple(map(of_site, sorted(equipment.chargers))),
    )


def _beyond_range(workload: Workload, number: int) -> Iterable[str]:
    """The blocks whose routes take the type, but which it would not last even with every charger to itself."""
    assert workload.equipment is not None
    for block, steps in zip(workload.blocks, steps_by_block(workload), strict=True):
        if (
            number in types_for(workload, block)
            and best_margin(workload.equipment, workload.equipment.types[number], block.garage, steps) < 0
        ):
            yield block.id
