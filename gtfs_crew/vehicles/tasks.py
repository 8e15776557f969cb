"""Cutting blocks into tasks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from gtfs_crew.model.clock import format_time
from gtfs_crew.model.workload import Block, Movement, Task, Trip, Workload
from gtfs_crew.vehicles.links import empty_run, time_link


class _Cut(NamedTuple):
    """A task before its position among all tasks is known."""

    trip: int
    leg: int
    movements: tuple[Movement, ...]
    follows: bool
    layover: int
    aboard: bool


def with_blocks(workload: Workload, blocks: Sequence[Block]) -> Workload:
    """The same trips on these blocks, cut into tasks anew. Each task keeps its id."""
    cuts = [
        (position, cut)
        for position, block in enumerate(blocks)
        for outing in block.outings
        for cut in _cut_outing(workload, block.garage, outing)
    ]
    # The sort is stable, so a task of no length stays ahead of the one that follows it.
    cuts.sort(key=lambda entry: (entry[1].movements[0].start, entry[1].movements[-1].end))
    names = _trip_names(workload.trips)
    latest: dict[int, int] = {}
    tasks: list[Task] = []
    for block, cut in cuts:
        trip = workload.trips[cut.trip]
        task = Task(
            id=names[cut.trip] + (f"#{cut.leg + 1}" if len(trip.calls) > 2 else ""),
            block=block,
            movements=cut.movements,
            previous=latest[block] if cut.follows else None,
            layover=cut.layover,
            relief=not cut.follows or workload.places[cut.movements[0].start_place].is_relief_point,
            aboard=cut.aboard,
            pool=trip.pool,
        )
        latest[block] = len(tasks)
        tasks.append(task)
    return replace(workload, blocks=tuple(blocks), tasks=tuple(tasks))


def _cut_outing(workload: Workload, garage: int, outing: Sequence[int]) -> Iterator[_Cut]:
    for position, index in enumerate(outing):
        trip = workload.trips[index]
        origin, destination = trip.calls[0].place, trip.calls[-1].place
        legs = [
            [Movement("trip", call.time, following.time, call.place, following.place, index, leg)]
            for leg, (call, following) in enumerate(pairwise(trip.calls))
        ]
        layover, aboard = 0, False
        if position == 0:
            start = trip.start - empty_run(workload, garage, origin)
            legs[0].insert(0, Movement("pull_out", start, trip.start, garage, origin))
        else:
            before = workload.trips[outing[position - 1]]
            layover, deadhead = time_link(workload, before, trip)
            aboard = before.stay_seated and before.linked_to == index
            if before.calls[-1].place != origin:
                legs[0].insert(
                    0, Movement("deadhead", trip.start - deadhead, trip.start, before.calls[-1].place, origin)
                )
        if position == len(outing) - 1:
            end = trip.end + empty_run(workload, destination, garage)
            legs[-1].append(Movement("pull_in", trip.end, end, destination, garage))
        yield _Cut(index, 0, tuple(legs[0]), position > 0, layover, aboard)
        for leg in range(1, len(legs)):
            yield _Cut(index, leg, tuple(legs[leg]), follows=True, layover=0, aboard=True)


def _trip_names(trips: Sequence[Trip]) -> list[str]:
    """The trip's id, with the departure for a frequency-based trip, and a number if even that repeats."""
    seen: Counter[str] = Counter()
    names = []
    for trip in trips:
        name = f"{trip.id}@{format_time(trip.start)}" if trip.from_frequency else trip.id
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}~{seen[name]}")
    return names
