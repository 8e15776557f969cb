"""A trip table's first blocks, which take no heed of vehicle types and batteries. A run plans its own."""

from dataclasses import replace

import numpy as np

from gtfs_crew.model.errors import InputError
from gtfs_crew.model.travel import UNREACHABLE, Times
from gtfs_crew.model.workload import Block, Workload
from gtfs_crew.vehicles.distances import quickest_chains
from gtfs_crew.vehicles.links import empty_times, split_outings
from gtfs_crew.vehicles.planned import named_by_route, with_planned_blocks, without_trips

_NO_WAY = "no deadheads or trips lead from a garage to its start, and from its end back to that garage"


def with_nearest_blocks(workload: Workload) -> Workload:
    """The workload on blocks that run each trip from its nearest garage, by any chain of empty runs and trips."""
    from gtfs_crew.vehicles.build import build_blocks  # numba is slow to import.

    times = empty_times(workload, 0).always.copy()
    for trip in workload.trips:
        pair = trip.calls[0].place, trip.calls[-1].place
        times[pair] = min(times[pair], trip.end - trip.start) if times[pair] == UNREACHABLE else times[pair]
    times, garages = np.where(times < UNREACHABLE, times, quickest_chains(times)), np.array(workload.garages)
    ways = [times[garages, trip.calls[0].place] + times[trip.calls[-1].place, garages] for trip in workload.trips]
    chained, blocks = replace(workload, deadhead=(Times(times),)), []
    for at, garage in enumerate(garages.tolist()):
        if own := [(n,) for n, way in enumerate(ways) if way.argmin() == at and way[at] < UNREACHABLE]:
            days = build_blocks(chained, garage, own)
            blocks += [Block("", garage, split_outings(chained, garage, day)) for day in days]
    if not blocks:
        raise InputError(
            f"{workload.name}: no trip can be run. Take trip {workload.trips[0].id!r}: {_NO_WAY}. Add them."
        )
    cut_off = {n: _NO_WAY for n, way in enumerate(ways) if way.min() >= UNREACHABLE}
    chained = without_trips(replace(chained, blocks=tuple(named_by_route(workload, blocks, set()))), cut_off)
    return replace(with_planned_blocks(chained, chained.blocks), deadhead=workload.deadhead)
