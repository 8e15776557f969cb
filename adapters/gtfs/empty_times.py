"""Each fleet's empty runs: estimated, shortened where the timetable shows better, and replaced by stated times."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gtfs_crew.model.travel import Times
from gtfs_crew.model.workload import Place, Trip
from gtfs_crew.vehicles.distances import driving_times, whole_minutes, with_pull_outs
from gtfs_crew.vehicles.turns import Turn

from .lines import Estimate, Lines
from .network import NetworkFile
from .places import coordinates
from .stated_times import Stated, with_stated

_QUICKEST_LINK = 0.5
"""A block's link that leaves under this share of the time by distance is more likely a slip than a short cut."""


def empty_times(
    places: Sequence[Place],
    trips: Sequence[Trip],
    lines: Lines,
    turns: Sequence[Turn] | None,
    stated: Stated,
    network: NetworkFile,
) -> tuple[Times, ...]:
    """For each fleet, the times between all places. Without `turns`, the timetable's evidence is not used."""
    points, garages = coordinates(places), {position for position, place in enumerate(places) if place.is_garage}
    estimate_of = {trip.fleet: lines.estimate_of[trip.route_id] for trip in trips}
    members: dict[Estimate, set[int]] = defaultdict(lambda: set(garages))
    for trip in trips:
        members[estimate_of[trip.fleet]].update(call.place for call in trip.calls)
    # Lines that share no terminal share a table, since a table for each would grow with the cube of a large feed.
    tables: list[tuple[set[int], NDArray[np.int32]]] = []
    table_of, by_distance = {}, driving_times(points, network.vehicles.speed)
    for estimate, own in members.items():
        number = next((n for n, (used, _) in enumerate(tables) if used & own <= garages), len(tables))
        if number == len(tables):
            tables.append((set(), by_distance.copy()))
        table_of[estimate], chosen = number, sorted(own)
        tables[number][0].update(own)
        tables[number][1][np.ix_(chosen, chosen)] = estimate(points[chosen])
    matrices = [with_pull_outs(whole_minutes(table * network.vehicles.estimate_factor), places) for _, table in tables]
    if turns is not None and network.vehicles.speed is None:
        for fleet, here, there, seconds in _block_links(trips):
            matrix = matrices[table_of[estimate_of[fleet]]]
            if seconds >= _QUICKEST_LINK * min(by_distance[here, there], matrix[here, there]):
                matrix[here, there] = min(matrix[here, there], seconds)
        for turn in (turn for turn in turns if len(turn.trips)):
            matrix = matrices[table_of[estimate_of[trips[turn.trips[0]].fleet]]]
            if turn.is_designed(hop := int(matrix[turn.here, turn.there])):  # A ring that ends a stop short.
                matrix[turn.here, turn.there] = turn.gaps[turn.gaps < hop].min()
    times = [with_stated(matrix, stated, "deadhead") for matrix in matrices]
    return tuple(times[table_of[estimate_of[fleet]]] for fleet in range(len(estimate_of)))


def _block_links(trips: Sequence[Trip]) -> Iterator[tuple[int, int, int, int]]:
    """The fleet, the two places and the seconds of each link of the feed's blocks."""
    blocks = defaultdict(list)
    for trip in trips:
        if trip.feed_block_id:
            blocks[trip.feed_block_id, trip.fleet].append(trip)
    for first, second in (link for members in blocks.values() for link in pairwise(members)):
        if first.calls[-1].place != second.calls[0].place:
            yield first.fleet, first.calls[-1].place, second.calls[0].place, second.start - first.end
