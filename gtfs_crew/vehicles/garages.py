"""Which garage runs which work."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gtfs_crew.files.text import some, suggest
from gtfs_crew.model.clock import HOUR, MINUTE
from gtfs_crew.model.errors import InputError, NoServiceError
from gtfs_crew.model.network import Network
from gtfs_crew.model.timetable import in_time_order
from gtfs_crew.model.workload import Trip, Workload

LONGEST_EMPTY = 2 * HOUR
"""A trip is within a garage's reach if its pull-out and pull-in together take no longer than this..."""
_LONGEST_PIECE = 4 * HOUR
"""...and, with the trip itself, no longer than this."""
_NEAR_ENOUGH = 15 * MINUTE
"""A route that no garage can have within reach is content with one that is this close to the best."""
_ALL_EQUIPMENT = (
    "The selected garages have the trips that are nearest to them, and all vehicles and chargers to themselves."
)

Ends = Mapping[tuple[int, int], int]
"""For each pair of terminals, the longest trip from the one to the other."""


def garage_at_ends(trips: Sequence[Trip], garages: Collection[int]) -> int | None:
    """The garage at which these trips start or end, as a feed's own empty runs do."""
    return next((end for end in (trips[0].calls[0].place, trips[-1].calls[-1].place) if end in garages), None)


def garages_for(network: Network, trip: Trip) -> tuple[int, ...]:
    """The garages that may run a trip of a timetable: those that it names, or else its route's."""
    return trip.garages or tuple(network.route_garages.get(trip.route_id, network.garages))


def choose_garage(network: Network, trips: Sequence[Trip], deadhead: NDArray[np.int32], is_block: bool) -> int:
    """The garage for a block or for a route's trips: of those that may run them, the nearest that has them in reach."""
    if is_block:
        for trip in trips:
            if trip.feed_block_id in network.block_garages:
                return network.block_garages[trip.feed_block_id]
        if (depot := garage_at_ends(trips, network.garages)) is not None:
            return depot
    allowed = [set(own) for own in {garages_for(network, trip) for trip in trips}]
    garages = sorted(set.intersection(*allowed) or set.union(*allowed))
    if len(garages) == 1:
        return garages[0]
    pull_out, pull_in = deadhead[garages], deadhead[:, garages].T
    ends = ends_of((trip.calls[0].place, trip.calls[-1].place, trip.end - trip.start) for trip in trips)
    origins = [trips[0].calls[0].place] if is_block else sorted({origin for origin, _ in ends})
    lasts = [trips[-1].calls[-1].place] if is_block else sorted({last for _, last in ends})
    distance = pull_out[:, origins].sum(axis=1) + pull_in[:, lasts].sum(axis=1)
    return garages[int(np.lexsort((distance, ~in_reach(overreach(ends, pull_out, pull_in, LONGEST_EMPTY))))[0])]


def only_garages(workload: Workload, names: Sequence[str], left_out_routes: Mapping[str, str]) -> Workload:
    """The blocks of the garages with these ids, just as they are in the whole day. The tasks have to be cut anew.

    A trip that is left out goes with the garage of its route, so that the garages' parts add up to the whole.
    """
    known = {workload.places[position].id: position for position in workload.garages}
    for name in names:
        if name not in known:
            raise InputError(f"There is no garage {name!r}.{suggest(name, known)} The garages are {some(known, 20)}.")
    garages = {known[name] for name in names}
    blocks = [block for block in workload.blocks if block.garage in garages]
    if not blocks:
        raise NoServiceError(f"No block runs from {some(names)} on this date. Choose another garage or date.")
    position = {old: new for new, old in enumerate(sorted(trip for block in blocks for trip in block.trips))}
    trips = in_time_order({old: workload.trips[old] for old in position})
    others = [task for task in workload.tasks if task.block is None and workload.garage_of(task) in garages]
    used = {trip.pool for trip in trips} | {task.pool for task in others}
    pools = {old: old if workload.equipment else new for new, old in enumerate(sorted(used))}
    homes = {workload.trips[trip].route_id: block.garage for block in workload.blocks for trip in block.trips}
    home_of = {trip: homes[route] for trip, route in left_out_routes.items() if route in homes}
    return replace(
        workload,
        trips=tuple(
            replace(trip, pool=pools[trip.pool], garages=tuple(at for at in trip.garages if at in garages))
            for trip in trips
        ),
        blocks=tuple(
            replace(block, outings=tuple(tuple(position[trip] for trip in outing) for outing in block.outings))
            for block in blocks
        ),
        tasks=tuple(replace(task, pool=pools[task.pool]) for task in others),
        left_out=tuple(
            trip for trip in workload.left_out if home_of.get(trip.trip_id, workload.blocks[0].garage) in garages
        ),
        notes=(*workload.notes, _ALL_EQUIPMENT) if workload.equipment else workload.notes,
    )


def ends_of(trips: Iterable[tuple[int, int, int]]) -> Ends:
    """The `Ends` of trips that are given by origin, destination and seconds."""
    longest: dict[tuple[int, int], int] = defaultdict(int)
    for origin, destination, seconds in trips:
        longest[origin, destination] = max(longest[origin, destination], seconds)
    return longest


def overreach(
    ends: Ends, pull_out: NDArray[np.int32], pull_in: NDArray[np.int32], longest_empty: int
) -> NDArray[np.int64]:
    """For each garage, a row of the two tables, how far the worst of the trips is beyond its reach."""
    origins, destinations = np.array(list(ends)).T
    allowed = np.minimum(longest_empty, _LONGEST_PIECE - np.array(list(ends.values())))
    return np.asarray((pull_out[:, origins] + pull_in[:, destinations] - allowed).max(axis=1), np.int64)


def in_reach(excess: NDArray[np.int64]) -> NDArray[np.bool_]:
    """For each garage's `overreach`, whether it has the trips in reach, or nearly as well as any."""
    return np.asarray(excess <= max(0, excess.min() + _NEAR_ENOUGH))
