"""New links for blocks with equipment: two vehicles of one type and garage exchange the rest of their days on the road.

Pull-outs, pull-ins and runs to chargers stay. So does each charge, with the trip before it; a new link can only cut it
short. No charger can thus be overtaxed, and the number of vehicles stays the same.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

from gtfs_crew.model.equipment import Charge
from gtfs_crew.model.workload import Block, Call, Trip, Workload
from gtfs_crew.vehicles.choices import garage_ends, possible_links, road_links
from gtfs_crew.vehicles.levels import ROUNDING, days_of, levels_of, margin, steps_of
from gtfs_crew.vehicles.links import charge_between, run_to
from gtfs_crew.vehicles.tasks import movements_of

_CANDIDATES = 30


class Exchanges:
    """The exchanges that a workload's vehicles can make, and the blocks that result."""

    def __init__(self, workload: Workload) -> None:
        assert workload.equipment is not None
        self._given, self._equipment, trips = workload, workload.equipment, workload.trips
        self.extended = replace(workload, trips=_with_runs_to_chargers(workload))
        """The same tasks, with each trip reaching to where its vehicle stands next."""
        self._previous, self._ends = road_links(workload), garage_ends(workload)
        self._block_of = {trip: block for block in workload.blocks for trip in block.trips}
        self._after_garage = {a[-1]: b[0] for block in workload.blocks for a, b in pairwise(block.outings)}
        self._charges: dict[int, Charge | None] = {}
        for block in workload.blocks:
            untils = [*(trips[trip].start for trip in block.trips[1:]), math.inf]
            self._charges |= {
                n: charge_between(block, trips[n].end, t) for n, t in zip(block.trips, untils, strict=True)
            }
        self._lasting = dict.fromkeys((block.outings for block in workload.blocks), True)

    def links(self) -> dict[tuple[int, int], int]:
        """The given links, and others that the vehicle would last if they were the only change; each with its price."""
        has: dict[int, float] = {}
        needs: dict[int, float] = {}
        for block, vehicle, day in days_of(self._given):
            need, trip = vehicle.reserve, -1
            for step, _, after in day:  # Until the vehicle stands, where the extended trip ends.
                trip = trip if step.trip is None else step.trip
                if trip >= 0 and step.kind != "charge" and step.end <= self.extended.trips[trip].end:
                    has[trip] = after
            for earlier, (step, before, after) in reversed(list(zip([None, *day], day, strict=False))):
                if step.kind == "charge":
                    need = vehicle.uncharged(need, step.end - step.start, self._equipment.chargers[step.start_place].kw)
                else:
                    need += before - after
                needs |= {} if step.trip is None else {step.trip: need}
                is_refilled = vehicle.has_range and step.start_place == block.garage
                need = vehicle.reserve if is_refilled else need + (earlier.after - before if earlier else 0)
        goes_on = set(self._previous.values())
        return {
            (before, after): price
            for (before, after), price in possible_links(self.extended, _CANDIDATES)[0].items()
            if self._previous.get(after) == before
            or (before in goes_on and after in self._previous and self._suits(before, after, has, needs))
        }

    def _suits(self, before: int, after: int, has: Mapping[int, float], needs: Mapping[int, float]) -> bool:
        ends = self._given.trips[before].calls[-1].place, self._given.trips[after].calls[0].place
        if self._block_of[before].garage in ends:  # That would be a visit to the garage.
            return False
        number = self._block_of[before].vehicle_type
        if number != self._block_of[after].vehicle_type or number is None:
            return number == self._block_of[after].vehicle_type
        vehicle, first, second = self._equipment.types[number], self.extended.trips[before], self._given.trips[after]
        here, level, since = first.calls[-1].place, has[before], first.end
        drive = run_to(self._given, here, second)
        if charge := self._charge_on(before, after):
            level -= vehicle.per_standing_second * (charge.start - since)
            level, since = (
                vehicle.charged(level, charge.end - charge.start, self._equipment.chargers[here].kw),
                charge.end,
            )
        elif here != self._given.trips[before].calls[-1].place:
            return False
        level -= vehicle.per_standing_second * (second.start - drive - since)
        return (
            level - vehicle.use(self._equipment.empty_km[here, second.calls[0].place], drive) >= needs[after] - ROUNDING
        )

    def _charge_on(self, before: int, after: int | None) -> Charge | None:
        charge = self._charges[before]
        if charge is None or after is None or after not in self._previous or self._previous[after] == before:
            return charge
        leaves = self._given.trips[after].start - run_to(self._given, charge.place, self._given.trips[after])
        return charge._replace(end=min(charge.end, leaves)) if leaves > charge.start else None

    def blocks(self, previous: Mapping[int, int]) -> list[Block]:
        """The blocks in which each trip follows its previous one. A block's id stays with its first trip."""
        following, trips, blocks = {before: after for after, before in previous.items()}, self._given.trips, []
        for given in self._given.blocks:
            trip: int | None = given.outings[0][0]
            outings: list[list[int]] = [[]]
            charges = [charge_between(given, -math.inf, trips[given.outings[0][0]].start)]
            while trip is not None:
                outings[-1].append(trip)
                if trip in self._after_garage:
                    outings.append([])
                charges.append(self._charge_on(trip, trip := following.get(trip, self._after_garage.get(trip))))
            stands = (*(self._ends[0][own[0]] for own in outings), self._ends[1].get(outings[-1][-1], given.garage))
            block = replace(given, outings=tuple(map(tuple, outings)), charges=tuple(filter(None, charges)))
            blocks.append(replace(block, stands=stands if set(stands) != {given.garage} else ()))
        return blocks

    def all_last(self, previous: Mapping[int, int]) -> bool:
        """Whether every vehicle lasts on these links. Links that each suit by themselves may be too much together."""
        return all(map(self._lasts, self.blocks(previous)))

    def _lasts(self, block: Block) -> bool:
        if block.vehicle_type is not None and block.outings not in self._lasting:
            vehicle, steps = (
                self._equipment.types[block.vehicle_type],
                steps_of(self._given, movements_of(self._given, block)),
            )
            day = levels_of(self._equipment, vehicle, block.garage, steps, block.charges)
            self._lasting[block.outings] = margin(vehicle, day) >= 0
        return self._lasting.get(block.outings, True)


def _with_runs_to_chargers(workload: Workload) -> tuple[Trip, ...]:
    trips = list(workload.trips)
    for task in workload.tasks:
        for at, leg in ((at, move) for at, move in enumerate(task.movements) if move.trip is not None):
            assert leg.trip is not None
            calls = list(trips[leg.trip].calls)
            for move in (move for move in task.movements[:at] if move.kind == "layover"):
                calls[0] = Call(move.start, move.start_place, calls[0].stop_id)
            for move in (move for move in task.movements[at + 1 :] if move.kind != "pull_in"):
                calls[-1] = Call(move.end, move.end_place, calls[-1].stop_id)
            trips[leg.trip] = replace(trips[leg.trip], calls=tuple(calls))
    return tuple(trips)
