"""Where vehicles are parked, if their garage has outstations."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gtfs_crew.model.workload import Block, Workload
from gtfs_crew.vehicles.links import empty_times, nearest_stand, stands_of


def parked(workload: Workload, blocks: Sequence[Block]) -> list[Block]:
    """The blocks with the least empty running to and from their stands, each of which gets back what it sends out."""
    groups = defaultdict(list)
    for position, block in enumerate(blocks):
        groups[block.garage, workload.trips[block.outings[0][0]].fleet].append(position)
    result = list(blocks)
    for (garage, _), members in groups.items():
        if len(stands := stands_of(workload, garage)) > 1:
            days = _stands(workload, [blocks[position] for position in members], stands)
            for position, day in zip(members, days, strict=True):
                result[position] = replace(blocks[position], stands=day if set(day) != {garage} else ())
    return result


def _stands(workload: Workload, blocks: Sequence[Block], stands: list[int]) -> list[tuple[int, ...]]:
    """Each block's stands. An evening's vehicle is paired with a morning's block, at the best stand for both."""
    from scipy.optimize import linear_sum_assignment  # It is slow to import, and most feeds do not need it.

    trips = workload.trips
    firsts, lasts = [trips[block.outings[0][0]] for block in blocks], [trips[block.outings[-1][-1]] for block in blocks]
    times = empty_times(workload, firsts[0].fleet)
    pull_in = np.array([times.leaving(trip.calls[-1].place, stands, trip.end) for trip in lasts])
    pull_out = np.array([times.arriving(stands, trip.calls[0].place, trip.start) for trip in firsts])
    _, successors = linear_sum_assignment(np.array([(row + pull_out).min(axis=1) for row in pull_in]))
    evenings = [stands[night] for night in (pull_in + pull_out[successors]).argmin(axis=1)]
    mornings = dict(zip(successors.tolist(), evenings, strict=True))
    return [
        (
            mornings[position],
            *(nearest_stand(workload, trips[a[-1]], trips[b[0]], stands) for a, b in pairwise(block.outings)),
            evenings[position],
        )
        for position, block in enumerate(blocks)
    ]
