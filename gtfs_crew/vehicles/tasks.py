"""Cutting blocks into tasks."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from gtfs_crew.model.equipment import Charge
from gtfs_crew.model.timetable import trip_names
from gtfs_crew.model.travel import UNREACHABLE, Times
from gtfs_crew.model.workload import Block, Movement, MovementKind, Task, Trip, Workload
from gtfs_crew.vehicles.links import charge_between, empty_times, run_from, run_to, time_link
from gtfs_crew.vehicles.reliefs import with_handovers


class _Cut(NamedTuple):
    """A task before its position among all tasks is known."""

    block: int
    trip: int
    leg: int
    movements: tuple[Movement, ...]
    follows: bool
    aboard: bool


def with_blocks(workload: Workload, blocks: Sequence[Block]) -> Workload:
    """The same trips on these blocks, cut into tasks anew. Each task keeps its id, and other work stays as it is."""
    cuts: list[_Cut | Task] = [
        cut
        for position, block in enumerate(blocks)
        for number in range(len(block.outings))
        for cut in _cut_outing(workload, position, block, number)
    ]
    cuts += (task for task in workload.tasks if task.block is None)
    # The sort is stable, so a task of no length stays ahead of the one that follows it.
    cuts.sort(key=lambda cut: (cut.movements[0].start, cut.movements[-1].end))
    names, bases = trip_names(workload.trips), bases_by_garage(blocks)
    latest: dict[int, int] = {}
    tasks: list[Task] = []
    for cut in cuts:
        if isinstance(cut, Task):
            tasks.append(cut)
            continue
        trip, own_bases = workload.trips[cut.trip], bases.get(blocks[cut.block].garage)
        task = Task(
            id=names[cut.trip] + (f"#{cut.leg + 1}" if len(trip.calls) > 2 else ""),
            block=cut.block,
            movements=cut.movements,
            previous=latest[cut.block] if cut.follows else None,
            aboard=cut.aboard,
            pool=trip.pool,
            check=0 if cut.follows else workload.policy.check,
            base=base_for(workload, own_bases, trip, cut.movements[0].start_place) if own_bases else None,
        )
        latest[cut.block] = len(tasks)
        tasks.append(task)
    return replace(workload, blocks=tuple(blocks), tasks=with_handovers(workload, tasks))


def bases_by_garage(blocks: Sequence[Block]) -> dict[int, list[int]]:
    """For each garage whose vehicles use outstations: itself and those, which are where its drivers sign on."""
    bases: dict[int, set[int]] = defaultdict(set)
    for block in blocks:
        if block.stands:
            bases[block.garage].update(block.stands, [block.garage])
    return {garage: sorted(places) for garage, places in bases.items()}


def base_for(workload: Workload, bases: list[int], trip: Trip, place: int) -> int:
    """Where a duty signs on that starts at this place, on this trip or on the way to it.

    That is the nearest base, unless only the one at the trip's end lets a driver get both there and home.
    """
    start, end = (_nearest(workload, bases, trip.fleet, at) for at in (place, trip.calls[-1].place))
    if not workload.assumptions.sees_water or workload.ways is None or workload.travel[end, start] < UNREACHABLE:
        return start
    times, due = Times(workload.travel, workload.ways.windows), trip.start - run_to(workload, place, trip)

    def serves(base: int) -> bool:
        out, home = times.arriving(base, place, due), times.leaving(trip.calls[-1].place, base, trip.end)
        return bool(out < UNREACHABLE and home < UNREACHABLE)

    return end if not serves(start) and serves(end) else start


def _nearest(workload: Workload, bases: list[int], fleet: int, place: int) -> int:
    return place if place in bases else bases[int(empty_times(workload, fleet).always[bases, place].argmin())]


def movements_of(workload: Workload, block: Block) -> list[Movement]:
    cuts = (cut for number in range(len(block.outings)) for cut in _cut_outing(workload, 0, block, number))
    return [movement for cut in cuts for movement in cut.movements]


def _cut_outing(workload: Workload, block_position: int, block: Block, number: int) -> Iterator[_Cut]:
    outing, before, after = block.outings[number], block.stand(number), block.stand(number + 1)
    for position, index in enumerate(outing):
        trip = workload.trips[index]
        origin, destination = trip.calls[0].place, trip.calls[-1].place
        leaves, returns = position == 0 and origin == before, position == len(outing) - 1 and destination == after
        kind: MovementKind = (
            "trip" if trip.in_service else "pull_out" if leaves else "pull_in" if returns else "deadhead"
        )
        legs = [
            [Movement(kind, call.time, following.time, call.place, following.place, index, leg)]
            for leg, (call, following) in enumerate(pairwise(trip.calls))
        ]
        aboard = False
        if position > 0:
            earlier = workload.trips[outing[position - 1]]
            aboard = earlier.stay_seated and earlier.linked_to == index
            charge = charge_between(block, earlier.end, trip.start)
            if charge and charge.place != earlier.calls[-1].place:
                legs[0][:0] = _run_to(workload, "deadhead", charge.place, trip)
            elif (here := earlier.calls[-1].place) != origin:
                start = trip.start - time_link(workload, earlier, trip)[1]
                legs[0].insert(0, Movement("deadhead", start, trip.start, here, origin))
        elif not leaves:
            legs[0][:0] = _pull_out(
                workload, before, trip, None if number else charge_between(block, -math.inf, trip.start)
            )
        if position < len(outing) - 1:
            if charge := charge_between(block, trip.end, workload.trips[outing[position + 1]].start):
                legs[-1] += _run_from(workload, "deadhead", trip, charge.place)
        elif not returns:
            is_last = number == len(block.outings) - 1
            legs[-1] += _pull_in(workload, trip, after, charge_between(block, trip.end, math.inf) if is_last else None)
        for leg, movements in enumerate(legs):
            yield _Cut(block_position, index, leg, tuple(movements), position > 0 or leg > 0, aboard or leg > 0)


def _run_to(workload: Workload, kind: MovementKind, place: int, trip: Trip) -> list[Movement]:
    origin = trip.calls[0].place
    if place == origin:
        return []
    return [Movement(kind, trip.start - run_to(workload, place, trip), trip.start, place, origin)]


def _run_from(workload: Workload, kind: MovementKind, trip: Trip, place: int) -> list[Movement]:
    here = trip.calls[-1].place
    if place == here:
        return []
    return [Movement(kind, trip.end, trip.end + run_from(workload, trip, place), here, place)]


def _pull_out(workload: Workload, stand: int, trip: Trip, charge: Charge | None) -> list[Movement]:
    """The way from a stand to a trip. The driver stays with a vehicle that charges on that way."""
    if charge is None or charge.place == stand:
        return _run_to(workload, "pull_out", stand, trip)
    place, onward = charge.place, _run_to(workload, "deadhead", charge.place, trip)
    leaves = onward[0].start if onward else trip.start
    arrives = min(charge.start, leaves)
    start = arrives - int(empty_times(workload, trip.fleet).arriving(stand, place, arrives))
    return [
        Movement("pull_out", start, arrives, stand, place),
        Movement("layover", arrives, leaves, place, place),
        *onward,
    ]


def _pull_in(workload: Workload, trip: Trip, stand: int, charge: Charge | None) -> list[Movement]:
    if charge is None or charge.place == stand:
        return _run_from(workload, "pull_in", trip, stand)
    place, there = charge.place, _run_from(workload, "deadhead", trip, charge.place)
    arrives = there[0].end if there else trip.end
    leaves = max(charge.end, arrives)
    end = leaves + int(empty_times(workload, trip.fleet).leaving(place, stand, leaves))
    return [*there, Movement("layover", arrives, leaves, place, place), Movement("pull_in", leaves, end, place, stand)]
