"""The best blocks of a tiny fleet, by trying them all. Only the checker says what is allowed."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, product

from gtfs_crew.model.clock import HOUR, MINUTE
from gtfs_crew.model.equipment import Charge
from gtfs_crew.model.travel import UNREACHABLE
from gtfs_crew.model.workload import Block, Workload
from gtfs_crew.vehicles.check import vehicle_faults
from gtfs_crew.vehicles.equipment_faults import fleet_excess
from gtfs_crew.vehicles.levels import ROUNDING, Levels, levels_of, steps_of
from gtfs_crew.vehicles.links import run_from, run_to
from gtfs_crew.vehicles.tasks import movements_of, with_blocks

_TURN = 15 * MINUTE
"""Vehicles that share a charger take turns, which end on this grid or when some vehicle comes or goes."""
_AT_THE_ENDS = 2 * HOUR
"""The time at a charger before a first trip, or after a last."""


class BruteForce:
    """Each vehicle charges for all of each stay at a charger, and gives up turns where it must share.

    A place has one charger, or any number.
    """

    def __init__(self, workload: Workload) -> None:
        assert workload.equipment is not None
        self._workload, self._equipment = workload, workload.equipment
        assert all(own.number in (1, math.inf) for own in self._equipment.chargers.values())
        for name in ("_choices", "_day", "_without", "_taking_turns"):
            setattr(self, name, cache(getattr(self, name)))
        self._days: dict[tuple[int, ...], list[tuple[float, Block]]] = {}
        for garage, vehicle_type, first in product(
            workload.garages, range(len(self._equipment.types)), range(len(workload.trips))
        ):
            block, trip = Block("", garage, ((first,),), (garage, garage), vehicle_type), workload.trips[first]
            self._extend(block)
            for place in self._chargers(block, garage):
                leaves = trip.start - run_to(workload, place, trip)
                self._extend(replace(block, charges=(Charge(place, leaves - _AT_THE_ENDS, leaves),)))

    def best(self) -> tuple[int, float] | None:
        """The fewest vehicles, and with those the least empty kilometres. None if the fleet cannot run the trips."""
        partitions = list(self._partitions(tuple(range(len(self._workload.trips)))))
        for count in sorted(set(map(len, partitions))):
            least = math.inf
            for partition in (own for own in partitions if len(own) == count):
                least = self._least_km(partition, (), 0.0, least)
            if least < math.inf:
                return count, least
        return None

    def _chargers(self, block: Block, but: int) -> list[int]:
        has_battery = self._equipment.types[block.vehicle_type or 0].battery_kwh
        return [place for place in self._equipment.chargers if has_battery and place != but]

    def _extend(self, block: Block) -> None:
        """Note each way to end the block's day, and go on with each later trip in each way."""
        workload, last = self._workload, block.trips[-1]
        trip = workload.trips[last]
        if block.vehicle_type not in (trip.vehicle_types or ()):
            return
        day = self._day(block)
        if not self._may_be_sound(block, [own for own in day if own.step.start < trip.end]):
            return
        self._note(block, day)
        for place in self._chargers(block, block.garage):
            arrives = trip.end + run_from(workload, trip, place)
            ending = replace(block, charges=(*block.charges, Charge(place, arrives, arrives + _AT_THE_ENDS)))
            self._note(ending, self._day(ending))
        for number, following in enumerate(workload.trips):
            if number <= last or following.start < trip.end:
                continue
            onward = replace(block, outings=(*block.outings[:-1], (*block.outings[-1], number)))
            self._extend(onward)
            for place in {*workload.garages, *self._chargers(block, -1)}:
                stay = Charge(
                    place,
                    trip.end + run_from(workload, trip, place),
                    following.start - run_to(workload, place, following),
                )
                charges = stay.end > stay.start and place in self._chargers(block, -1)
                if charges and (place != block.garage or trip.linked_to == number):
                    self._extend(replace(onward, charges=(*block.charges, stay)))
                if place in workload.garages and stay.end >= stay.start and not (charges and place != block.garage):
                    stands = (*block.stands[:-1], place, block.garage)
                    parked = replace(block, outings=(*block.outings, (number,)), stands=stands)
                    self._extend(replace(parked, charges=(*block.charges, stay)) if charges else parked)

    def _day(self, block: Block) -> list[Levels]:
        steps = steps_of(self._workload, movements_of(self._workload, block))
        vehicle = self._equipment.types[block.vehicle_type or 0]
        return levels_of(self._equipment, vehicle, block.garage, steps, block.charges)

    def _may_be_sound(self, block: Block, day: Sequence[Levels]) -> bool:
        """A quick look that spares the checker the days with a run that does not exist, or with an empty battery."""
        reserve = self._equipment.types[block.vehicle_type or 0].reserve - ROUNDING
        return all(step.end - step.start < UNREACHABLE and min(levels) >= reserve for step, *levels in day)

    def _note(self, block: Block, day: Sequence[Levels]) -> None:
        if self._may_be_sound(block, day):
            km = sum(own.step.km for own in day if own.step.trip is None)
            self._days.setdefault(tuple(block.trips), []).append((km, block))

    def _is_sound(self, block: Block) -> bool:
        return all(text.endswith("in no blocks.") for text in vehicle_faults(with_blocks(self._workload, [block])))

    def _choices(self, trips: tuple[int, ...]) -> list[tuple[float, Block]]:
        """The days on these trips that the checker accepts, but for those that take more of everything than another."""
        chosen, needs = [], defaultdict(list)
        for km, block in sorted(self._days.get(trips, ()), key=lambda day: (day[0], len(day[1].charges))):
            shared = {own for own in block.charges if self._equipment.chargers[own.place].number == 1}
            if any(others <= shared for others in needs[block.garage, block.vehicle_type]):
                continue
            if self._is_sound(block):
                chosen.append((km, block))
                needs[block.garage, block.vehicle_type].append(shared)
        return chosen

    def _partitions(self, left: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], ...]]:
        if not left:
            yield ()
        for others in (own for size in range(len(left)) for own in combinations(left[1:], size)):
            if self._choices(trips := (left[0], *others)):
                for rest in self._partitions(tuple(n for n in left[1:] if n not in others)):
                    yield (trips, *rest)

    def _least_km(self, left: Sequence[tuple[int, ...]], blocks: tuple[Block, ...], km: float, least: float) -> float:
        """The least kilometres of these blocks with one for each set of trips that is left, if under `least`."""
        if fleet_excess(replace(self._workload, blocks=blocks)) or (shared := self._taking_turns(blocks)) is None:
            return least
        if not left:
            assert not (faults := vehicle_faults(with_blocks(self._workload, shared))), faults
            return km
        rest = sum(self._choices(trips)[0][0] for trips in left[1:])
        for own, block in self._choices(left[0]):
            if km + own + rest < least - 1e-9:
                least = self._least_km(left[1:], (*blocks, block), km + own, least)
        return least

    def _taking_turns(self, blocks: tuple[Block, ...]) -> tuple[Block, ...] | None:
        """The blocks with charges that overtax no charger, if there are such."""
        for place in (place for place, own in self._equipment.chargers.items() if own.number == 1):
            charges = [(at, own) for at, block in enumerate(blocks) for own in block.charges if own.place == place]
            for start, end in pairwise(sorted({time for _, charge in charges for time in charge[1:]})):
                if len(users := [(at, own) for at, own in charges if own.start <= start < own.end]) < 2:
                    continue
                # One vehicle has the charger until the cut, and the others share the rest.
                for (first, _), cut in product(users, [end, *range(start - start % _TURN + _TURN, end, _TURN)]):
                    choices: list[Sequence[Block]] = [[block] for block in blocks]
                    for at, own in users:
                        choices[at] = self._without(blocks[at], own, *((cut, end) if at == first else (start, cut)))
                    if found := next(filter(None, map(self._taking_turns, product(*choices))), None):
                        return found
                return None
        return blocks

    def _without(self, block: Block, charge: Charge, start: int, end: int) -> list[Block]:
        """The ways to give up a part of one charge, in which the block still lasts and makes the same runs."""
        if start == end:
            return [block]
        parts = [own for own in (charge._replace(end=start), charge._replace(start=end)) if own.end > own.start]
        at, found = block.charges.index(charge), []
        # The checker has a vehicle leave for its garage as soon as its last charge is broken off.
        is_last = len(parts) == 2 and charge.start >= self._workload.trips[block.trips[-1]].end
        for kept in [parts[:1], parts[1:]] if is_last else [parts]:
            shorter = replace(block, charges=(*block.charges[:at], *kept, *block.charges[at + 1 :]))
            days = self._day(shorter), self._day(block)
            ways = [[own.step[3:5] for own in day if own.step.kind != "charge"] for day in days]
            if ways[0] == ways[1] and self._may_be_sound(shorter, days[0]) and (kept or self._is_sound(shorter)):
                found.append(shorter)
        return found
