"""Vehicle types and charges for blocks whose trips and empty runs stay as they are."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gtfs_crew.model.clock import MINUTE
from gtfs_crew.model.equipment import Charge, Equipment, VehicleType
from gtfs_crew.model.workload import Block, Workload
from gtfs_crew.vehicles.levels import Step, levels_of, margin, steps_by_block

_NO_VEHICLE_LEFT, _CANNOT = 1e3, 1e6
_WORTH_PLUGGING_IN = 4 * MINUTE
"""A shorter charge is made only where the vehicle needs it."""


class ChargerLoad:
    """The chargers that are free at each place, second by second."""

    def __init__(self, equipment: Equipment, days: Sequence[Sequence[Step]]) -> None:
        self._first = min((day[0].start for day in days), default=0)
        seconds = max((day[-1].end for day in days), default=0) - self._first
        counted = {place: own.number for place, own in equipment.chargers.items() if own.number < len(days)}
        self._free = {place: np.full(seconds, number, np.int32) for place, number in counted.items()}

    def is_counted(self, place: int) -> bool:
        return place in self._free

    def add(self, charges: Sequence[Charge], count: int = 1) -> None:
        for place, start, end in charges:
            if place in self._free:
                self._free[place][max(0, start - self._first) : max(0, end - self._first)] -= count

    def free_within(self, stand: Charge) -> list[Charge]:
        if stand.place not in self._free:
            return [stand]
        is_free = self._free[stand.place][stand.start - self._first : stand.end - self._first] > 0
        if is_free.all():
            return [stand]
        edges = stand.start + np.flatnonzero(np.diff(is_free, prepend=False, append=False))
        return [Charge(stand.place, start, end) for start, end in edges.reshape(-1, 2).tolist()]


def stands_at_chargers(equipment: Equipment, steps: Sequence[Step]) -> list[Charge]:
    """Each time that the vehicle stands at a charger."""
    stands = (Charge(before.end_place, before.end, after.start) for before, after in pairwise(steps))
    return [stand for stand in stands if stand.place in equipment.chargers and stand.end > stand.start]


def best_margin(equipment: Equipment, vehicle: VehicleType, garage: int, steps: Sequence[Step]) -> float:
    """A vehicle's margin if it charges wherever it stands at a charger, and always finds one free."""
    return margin(vehicle, levels_of(equipment, vehicle, garage, steps, stands_at_chargers(equipment, steps)))


def types_for(workload: Workload, block: Block) -> list[int]:
    """The vehicle types that may run all trips of a block."""
    return sorted(set.intersection(*(set(workload.trips[trip].vehicle_types or ()) for trip in block.trips)))


def with_types_and_charges(workload: Workload) -> Workload:
    """Give each block that lacks a type one, with a battery where that lasts, and charges where the vehicle stands.

    The blocks with the least to spare choose their charges first. One that no type can run gets the nearest.
    """
    equipment, blocks = workload.equipment, list(workload.blocks)
    if equipment is None:
        return workload
    days = steps_by_block(workload)
    margins = {
        at: {n: best_margin(equipment, equipment.types[n], block.garage, days[at]) for n in numbers}
        for at, block in enumerate(blocks)
        if block.vehicle_type is None and (numbers := types_for(workload, block))
    }
    if not margins:
        return workload
    chosen, load = _matched(equipment, blocks, margins), ChargerLoad(equipment, days)
    load.add([charge for block in blocks for charge in block.charges])
    used = Counter([*chosen.values(), *(block.vehicle_type for block in blocks)])
    for at in sorted(margins, key=lambda at: margins[at][chosen[at]]):
        spare = (n for n in margins[at] if (most := equipment.types[n].available) is None or used[n] < most)
        trials = (
            (n, *_least_charges(equipment, equipment.types[n], blocks[at], days[at], load))
            for n in (chosen[at], *spare)
        )
        first = next(trials)
        number, _, charges = first if first[1] else next((trial for trial in trials if trial[1]), first)
        used.update({chosen[at]: -1})
        used.update([number])
        blocks[at] = replace(blocks[at], vehicle_type=number, charges=charges)
        load.add(charges)
    return topped_up(replace(workload, blocks=tuple(blocks)), only=list(margins))


def _matched(equipment: Equipment, blocks: Sequence[Block], margins: dict[int, dict[int, float]]) -> dict[int, int]:
    """A type for each of these blocks: one that can run it, then one that is left, then one with a battery."""
    from scipy.optimize import linear_sum_assignment  # It is slow to import.

    used, count = Counter(block.vehicle_type for block in blocks), len(margins)
    costs = np.full((count, len(equipment.types), count), np.inf)
    for row, own in zip(costs, margins.values(), strict=True):
        for number, left in own.items():
            vehicle = equipment.types[number]
            row[number] = (not vehicle.battery_kwh) + (_CANNOT * (1 - left / vehicle.full) if left < 0 else 0)
            row[number, count if vehicle.available is None else max(0, vehicle.available - used[number]) :] += (
                _NO_VEHICLE_LEFT
            )
    return dict(zip(margins, (linear_sum_assignment(costs.reshape(count, -1))[1] // count).tolist(), strict=True))


def _least_charges(
    equipment: Equipment, vehicle: VehicleType, block: Block, steps: Sequence[Step], load: ChargerLoad
) -> tuple[bool, tuple[Charge, ...]]:
    """Whether the vehicle lasts with the chargers that are free, and what it needs of them."""
    spans = (load.free_within(stand) for stand in stands_at_chargers(equipment, steps) if vehicle.battery_kwh)
    charges = [max(own, key=lambda span: span.end - span.start) for own in spans if own]

    def lasts() -> bool:
        return margin(vehicle, levels_of(equipment, vehicle, block.garage, steps, charges)) >= 0

    if not lasts():
        return False, tuple(charges)
    for at in sorted(range(len(charges)), key=lambda at: charges[at].end - charges[at].start):
        whole = charges[at]
        low, high = 0, -(-(whole.end - whole.start) // MINUTE) if load.is_counted(whole.place) else 0
        while low < high:
            middle = (low + high) // 2
            charges[at] = whole._replace(end=whole.start + middle * MINUTE)
            low, high = (low, middle) if lasts() else (middle + 1, high)
            charges[at] = whole._replace(end=min(whole.end, whole.start + high * MINUTE))
    return True, tuple(charge for charge in charges if charge.end > charge.start)


def topped_up(workload: Workload, only: Sequence[int] | None = None) -> Workload:
    """Let each vehicle charge for as long as it stands at a free charger and its battery takes more."""
    equipment, blocks = workload.equipment, list(workload.blocks)
    assert equipment is not None
    if not any(vehicle.battery_kwh for vehicle in equipment.types):
        return workload
    days = steps_by_block(workload)
    load = ChargerLoad(equipment, days)
    load.add([charge for block in blocks for charge in block.charges])
    for at in range(len(blocks)) if only is None else only:
        block = blocks[at]
        if block.vehicle_type is not None and (vehicle := equipment.types[block.vehicle_type]).battery_kwh:
            load.add(block.charges, -1)
            blocks[at] = replace(block, charges=_longer_charges(equipment, vehicle, block, days[at], load))
            load.add(blocks[at].charges)
    return replace(workload, blocks=tuple(blocks))


def _longer_charges(
    equipment: Equipment, vehicle: VehicleType, block: Block, steps: Sequence[Step], load: ChargerLoad
) -> tuple[Charge, ...]:
    charges: list[Charge] = []
    brief, on_trips = [], [step for step in steps if step.trip is not None]
    arrivals = {(step.end_place, step.end) for step in on_trips}
    known, known_level = 0, None  # A step, and the level before it.
    for stand in stands_at_chargers(equipment, steps):
        given = next((own for own in block.charges if stand.start <= own.start < stand.end), None)
        spans = [own for own in load.free_within(stand) if given is None or own.start <= given.start < own.end]
        if not spans or not on_trips[0].start < stand.end <= on_trips[-1].start:
            charges += [given] if given else []
            continue
        span, is_parked = max(spans, key=lambda own: own.end - own.start), stand.place == block.garage
        since = [own for own in charges if own.start >= steps[known].start] if known else charges
        until = next(at for at in range(known, len(steps)) if steps[at].start >= stand.end)
        day = levels_of(equipment, vehicle, block.garage, steps[known:until], [*since, span], known_level)
        level, known, known_level = day[-1].before, until - 1, day[-2].before
        seconds = MINUTE * math.ceil(vehicle.seconds_to_fill(level, equipment.chargers[span.place].kw) / MINUTE - 1e-6)
        if given and vehicle.standing_kw and not is_parked:  # While a charge lasts, the battery loses nothing.
            seconds = max(seconds, given.end - span.start)
        # Away from where its trip ended, the charge is what says where the vehicle stands.
        may_go = is_parked or (stand.place, stand.start) in arrivals
        seconds = min(span.end - span.start, seconds if may_go else max(seconds, MINUTE))
        if seconds >= (1 if given else _WORTH_PLUGGING_IN):
            charges.append(span._replace(end=span.start + seconds))
            if may_go and seconds < _WORTH_PLUGGING_IN:
                brief.append(charges[-1])
    for charge in brief:
        others = [own for own in charges if own != charge]
        charges = (
            others if margin(vehicle, levels_of(equipment, vehicle, block.garage, steps, others)) >= 0 else charges
        )
    return tuple(charges)
