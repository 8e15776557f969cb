"""A vehicle's day with what is left in its battery, or of its range, after each step."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gtfs_crew.model.clock import format_duration
from gtfs_crew.model.equipment import Charge, Equipment, VehicleType
from gtfs_crew.model.workload import Block, Movement, Workload

ROUNDING = 1e-5


class Step(NamedTuple):
    """A whole trip, an empty run or a charge."""

    kind: str
    start: int
    end: int
    start_place: int
    end_place: int
    trip: int | None = None
    km: float = 0.0
    kwh: float | None = None


class Levels(NamedTuple):
    """A step, with the level before and after it."""

    step: Step
    before: float
    after: float


def steps_of(workload: Workload, movements: Iterable[Movement]) -> list[Step]:
    """The trips and empty runs among one block's movements."""
    assert workload.equipment is not None
    steps = []
    for move in movements:
        if move.trip is not None and move.leg == 0:
            trip = workload.trips[move.trip]
            steps.append(
                Step(
                    move.kind,
                    trip.start,
                    trip.end,
                    move.start_place,
                    trip.calls[-1].place,
                    move.trip,
                    trip.km,
                    trip.kwh,
                )
            )
        elif move.trip is None and move.kind not in ("layover", "other_work"):
            km = float(workload.equipment.empty_km[move.start_place, move.end_place])
            steps.append(Step(move.kind, move.start, move.end, move.start_place, move.end_place, None, km))
    return steps


def steps_by_block(workload: Workload) -> list[list[Step]]:
    movements: list[list[Movement]] = [[] for _ in workload.blocks]
    for task in workload.tasks:
        if task.block is not None:
            movements[task.block] += task.movements
    return [steps_of(workload, own) for own in movements]


def levels_of(
    equipment: Equipment,
    vehicle: VehicleType,
    garage: int,
    steps: Sequence[Step],
    charges: Iterable[Charge],
    level: float | None = None,
) -> list[Levels]:
    """The steps with the charges among them, from `level` or else full. A charge without a charger gives nothing."""
    waiting, ordered = sorted(charges, key=lambda charge: -charge.start), []
    for step in (*steps, None):
        while waiting and (step is None or waiting[-1].start < step.start):
            place, start, end = waiting.pop()
            ordered.append(Step("charge", start, end, place, place))
        if step:
            ordered.append(step)
    level, now, found = vehicle.full if level is None else level, ordered[0].start, []
    for step in ordered:
        if step.start_place != garage:
            level -= vehicle.per_standing_second * max(0, step.start - now)
        elif vehicle.has_range:
            level = vehicle.full
        before, now = level, step.end
        if step.kind != "charge":
            level -= vehicle.use(step.km, step.end - step.start, step.kwh)
        elif vehicle.battery_kwh and step.start_place in equipment.chargers:
            level = vehicle.charged(level, step.end - step.start, equipment.chargers[step.start_place].kw)
        found.append(Levels(step, before, level))
    return found


def margin(vehicle: VehicleType, day: Sequence[Levels]) -> float:
    """How far the level stays above the reserve; negative if it does not."""
    return min(min(own.before, own.after) for own in day) - vehicle.reserve + ROUNDING


def days_of(workload: Workload) -> list[tuple[Block, VehicleType, list[Levels]]]:
    """Each block that has a vehicle type, with that type and its levels through the day."""
    if (equipment := workload.equipment) is None:
        return []
    return [
        (block, vehicle, levels_of(equipment, vehicle, block.garage, steps, block.charges))
        for block, steps in zip(workload.blocks, steps_by_block(workload), strict=True)
        if block.vehicle_type is not None
        for vehicle in [equipment.types[block.vehicle_type]]
    ]


def amount_of(vehicle: VehicleType, level: float) -> str:
    """A level in words, with its unit."""
    if vehicle.range_time:
        return f"{format_duration(round(level))} hours"
    return f"{level:,.1f} {'km' if vehicle.range_km else 'kWh'}"
