"""Building blocks exactly, by a least-cost flow of vehicles through a time-space network.

In order of priority: the fewest vehicles, the most preferred links, and the least empty time, in which a minute of
deadhead weighs more than a minute of standing at a terminal. Time in the garage is free.

Each place has a line of arrivals and a line of departures along which vehicles wait, and so has the garage. Of the
arrivals at one place that first catch the same departure elsewhere, only the latest needs a deadhead arc (Kliewer,
Mellouli and Suhl, 2006), so the network grows with trips times places and not with trips squared.
"""

import math
from collections import defaultdict, deque
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gtfs_crew.model.clock import MINUTE
from gtfs_crew.model.workload import Workload
from gtfs_crew.vehicles.flow import Integers, cheapest_flow
from gtfs_crew.vehicles.links import Chain
from gtfs_crew.vehicles.queues import Arrival, Departure, match_queue

_GARAGE_STEP = 5 * MINUTE


class _Work(NamedTuple):
    """The chains to link, in order of time."""

    start: Integers
    end: Integers
    origin: Integers
    destination: Integers
    pull_out: Integers
    pull_in: Integers


class _Arcs:
    """A network under construction."""

    def __init__(self) -> None:
        self.parts: list[Sequence[Integers]] = []
        self.count = 0

    def add(self, tails: ArrayLike, heads: ArrayLike, costs: ArrayLike) -> slice:
        self.parts.append(np.broadcast_arrays(*(np.array(part, np.int64, ndmin=1) for part in (tails, heads, costs))))
        self.count += len(self.parts[-1][0])
        return slice(self.count - len(self.parts[-1][0]), self.count)


class _Moves(NamedTuple):
    """Where the flow sends the vehicles. Numbers are positions among the chains."""

    kept: list[tuple[int, int]]
    """Preferred links."""
    deadheads: list[tuple[int, int]]
    """For each vehicle that stays out: the arrival by which it has come in, and the first departure it can take."""
    staying_out: list[int]
    parked: list[int]
    fetched: list[int]
    """The departures whose vehicle comes from the garage."""


def build_blocks(
    workload: Workload,
    garage: int,
    chains: Sequence[Chain],
    preferred: Collection[tuple[int, int]] = (),
    deadhead_weight: int = 2,
    preference: int | None = None,
) -> list[Chain]:
    """Join the chains of one fleet and garage into vehicles' days.

    `preferred` pairs of trips may be linked even where the usual deadhead does not fit. Each is worth `preference`
    seconds of standing, or by default anything short of a vehicle.
    """
    assert workload.deadhead is not None
    trips = workload.trips
    chains = sorted(chains, key=lambda chain: (trips[chain[0]].start, trips[chain[-1]].end, chain))
    firsts, lasts = [trips[chain[0]] for chain in chains], [trips[chain[-1]] for chain in chains]
    origin = np.array([trip.calls[0].place for trip in firsts])
    destination = np.array([trip.calls[-1].place for trip in lasts])
    work = _Work(
        start=np.array([trip.start for trip in firsts]),
        end=np.array([trip.end for trip in lasts]),
        origin=origin,
        destination=destination,
        pull_out=workload.deadhead[garage, origin].astype(np.int64),
        pull_in=workload.deadhead[destination, garage].astype(np.int64),
    )
    ending = {chain[-1]: position for position, chain in enumerate(chains)}
    starting = {chain[0]: position for position, chain in enumerate(chains)}
    wishes = sorted({(ending[a], starting[b]) for a, b in preferred if a in ending and b in starting})
    moves = _route_vehicles(workload, work, [(a, b) for a, b in wishes if a < b], deadhead_weight, preference)

    following = dict(moves.kept)
    routes = [(first.route_id, last.route_id) for first, last in zip(firsts, lasts, strict=True)]
    following |= _links_on_the_road(workload, work, moves, routes)
    following |= _links_through_garage(workload, work, moves, routes)
    blocks = []
    for position in sorted(set(range(len(chains))) - set(following.values())):
        block = list(chains[position])
        while position in following:
            position = following[position]
            block += chains[position]
        blocks.append(tuple(block))
    return blocks


def _route_vehicles(
    workload: Workload, work: _Work, wishes: list[tuple[int, int]], weight: int, preference: int | None
) -> _Moves:
    assert workload.deadhead is not None
    size = len(work.start)
    parked_from, needed_by = _garage_steps(workload, work)
    steps = np.unique(needed_by)
    # A chain has four nodes: its vehicle once it is done, its spots in the two lines, and its need of a vehicle.
    done, arrival, departure, need = np.arange(4 * size).reshape(4, size)
    new_vehicle, garage = 4 * size, 4 * size + 1 + np.arange(len(steps))

    # A vehicle that is not used again pulls in, so using it again saves that. The constant keeps costs positive.
    reuse = weight * (work.pull_in.max() - work.pull_in)
    dearest = weight * int(work.pull_in.max() + work.pull_out.max() + work.end.max() - work.start.min()) * 2
    all_running = size * dearest + 1
    broken_wish = (all_running if preference is None else preference) * bool(wishes)
    unwished = np.full(size, broken_wish)

    arcs = _Arcs()
    arcs.add(new_vehicle, garage[0], size * broken_wish + all_running)
    arcs.add(garage[:-1], garage[1:], 0)
    fetch = arcs.add(garage[np.searchsorted(steps, needed_by)], need, weight * work.pull_out)
    can_park = np.flatnonzero(parked_from <= steps[-1])
    parking_spots = garage[np.searchsorted(steps, parked_from[can_park])]
    park = arcs.add(can_park, parking_spots, (reuse + unwished + weight * work.pull_in)[can_park])
    stay_out = arcs.add(done, arrival, reuse + unwished)
    arcs.add(departure, need, 0)
    for line in _lines(work.destination, work.end):
        arcs.add(arrival[line[:-1]], arrival[line[1:]], np.diff(work.end[line]))
    for line in _lines(work.origin, work.start):
        arcs.add(departure[line[:-1]], departure[line[1:]], np.diff(work.start[line]))

    def on_the_road(first: Integers, second: Integers) -> Integers:
        assert workload.deadhead is not None
        gap = work.start[second] - work.end[first]
        deadhead = np.minimum(gap, workload.deadhead[work.destination[first], work.origin[second]])
        return np.asarray(gap + (weight - 1) * deadhead)

    before, after = _first_connections(workload, work)
    deadhead = arcs.add(arrival[before], departure[after], on_the_road(before, after))
    first, second = np.array(wishes, np.int64).reshape(-1, 2).T
    running = on_the_road(first, second)
    if preference is not None:  # A link across a stay in the garage must not be charged for standing all that time.
        via_garage = work.pull_in[first] + work.pull_out[second]
        has_time = work.start[second] - work.end[first] >= via_garage
        running = np.where(has_time, np.minimum(running, weight * via_garage), running)
    keep = arcs.add(first, need[second], reuse[first] + running)

    supply = np.zeros(garage[-1] + 1, np.int64)
    supply[done], supply[new_vehicle] = 1, size
    tails, heads, costs = (np.concatenate(part) for part in zip(*arcs.parts, strict=True))
    flow = cheapest_flow(tails, heads, costs, supply, need)
    return _Moves(
        kept=[wish for wish, used in zip(wishes, flow[keep], strict=True) if used],
        deadheads=list(zip(before.repeat(flow[deadhead]).tolist(), after.repeat(flow[deadhead]).tolist(), strict=True)),
        staying_out=np.flatnonzero(flow[stay_out]).tolist(),
        parked=can_park[flow[park] > 0].tolist(),
        fetched=np.flatnonzero(flow[fetch]).tolist(),
    )


def _lines(places: Integers, times: Integers) -> list[Integers]:
    """For each place, its chains in order of time."""
    order = np.lexsort((times, places))
    return np.split(order, np.flatnonzero(np.diff(places[order])) + 1)


def _first_connections(workload: Workload, work: _Work) -> tuple[Integers, Integers]:
    """For each pair of places, each latest arrival with the first departure that it can catch."""
    assert workload.deadhead is not None
    arrivals = np.concatenate(_lines(work.destination, work.end))
    place, ready = work.destination[arrivals], work.end[arrivals] + workload.policy.min_layover
    last_of_place = np.append(np.diff(place) != 0, True)
    before, after = [], []
    for line in _lines(work.origin, work.start):
        caught = np.searchsorted(work.start[line], ready + workload.deadhead[place, work.origin[line[0]]])
        # A chain of no length must not follow itself, so a link always leads to a later position.
        caught = np.maximum(caught, np.searchsorted(line, arrivals, side="right"))
        needed = (caught < len(line)) & (last_of_place | (caught != np.roll(caught, -1)))
        before.append(arrivals[needed])
        after.append(line[caught[needed]])
    return np.concatenate(before), np.concatenate(after)


def _garage_steps(workload: Workload, work: _Work) -> tuple[Integers, Integers]:
    """From when each chain's vehicle is free in the garage, and by when each chain must claim one there.

    Only a long gap sends a vehicle to the garage, and coarse steps keep its line short. Neither costs a vehicle,
    because the same link can be made on the road.
    """
    half = workload.policy.max_layover // 2 + 1
    parked_from = work.end + np.maximum(work.pull_in, half) + workload.policy.min_layover
    return -(-parked_from // _GARAGE_STEP), (work.start - np.maximum(work.pull_out, half)) // _GARAGE_STEP


def _links_on_the_road(
    workload: Workload, work: _Work, moves: _Moves, routes: Sequence[tuple[str, str]]
) -> dict[int, int]:
    assert workload.deadhead is not None
    start, end, origin, destination = (column.tolist() for column in work[:4])
    waiting: dict[int, deque[int]] = defaultdict(deque)
    for chain in sorted(moves.staying_out, key=lambda chain: end[chain]):
        waiting[destination[chain]].append(chain)
    arrivals = defaultdict(list)
    for latest, caught in sorted(moves.deadheads, key=lambda move: (end[move[0]], move)):
        chain = waiting[destination[latest]].popleft()
        ready = end[chain] + int(workload.deadhead[destination[chain], origin[caught]]) + workload.policy.min_layover
        arrivals[origin[caught]].append(Arrival(ready, chain, routes[chain][1]))
    departures = defaultdict(list)
    for chain in sorted(set(range(len(start))) - set(moves.fetched) - {second for _, second in moves.kept}):
        departures[origin[chain]].append(Departure(start[chain], chain, routes[chain][0]))
    patience = workload.policy.max_layover - workload.policy.min_layover
    return dict(link for place in arrivals for link in match_queue(arrivals[place], departures[place], patience))


def _links_through_garage(
    workload: Workload, work: _Work, moves: _Moves, routes: Sequence[tuple[str, str]]
) -> dict[int, int]:
    """A new vehicle leaves only when no used one is in the garage."""
    parked_from, needed_by = (steps.tolist() for steps in _garage_steps(workload, work))
    arrivals = sorted(Arrival(parked_from[chain], chain, routes[chain][1]) for chain in moves.parked)
    departures: list[Departure] = []
    for departure in sorted(Departure(needed_by[chain], chain, routes[chain][0]) for chain in moves.fetched):
        if len(departures) < len(arrivals) and arrivals[len(departures)].ready <= departure.start:
            departures.append(departure)
    return dict(match_queue(arrivals, departures, math.inf)) if arrivals else {}
