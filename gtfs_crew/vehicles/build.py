"""Building blocks exactly, by a least-cost flow of vehicles through a time-space network.

Costs are seconds of standing at a terminal. Deadheads, pull-outs, missing recovery time, changes of route and vehicles
are weighed against those as the policy says. Time in the garage is free.

Each place has a line of arrivals and a line of departures along which vehicles wait, and so have each route at each of
its terminals, the garage and its outstations. Of the arrivals at one place that first catch the same departure
elsewhere, only the latest needs a deadhead arc (Kliewer, Mellouli and Suhl, 2006), so the network grows with trips
times places and not with trips squared. A vehicle joins a line when it has had its recovery time; a quicker link is an
arc of its own.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gtfs_crew.model.clock import MINUTE
from gtfs_crew.model.policy import VehiclePolicy
from gtfs_crew.model.travel import Times
from gtfs_crew.model.workload import Workload
from gtfs_crew.vehicles.arcs import Arcs, follow_units
from gtfs_crew.vehicles.flow import Integers, cheapest_flow
from gtfs_crew.vehicles.links import Chain, empty_times, link_price, stands_of

OUTING = 20 * MINUTE
"""What a pull-out costs besides its running. Without it, buses near their garage would be swapped all day."""
_GARAGE_STEP = 5 * MINUTE
_QUICK_LINKS = 3
"""From one trip to one place, the most departures within its recovery time that are considered."""


class _Work(NamedTuple):
    """The chains to link, in order of time."""

    start: Integers
    end: Integers
    origin: Integers
    destination: Integers
    first_route: Integers
    last_route: Integers
    recovery: Integers
    in_service: Integers
    """Whether its first trip carries passengers. No vehicle needs to recover before an empty run."""


def build_blocks(
    workload: Workload, garage: int, chains: Sequence[Chain], preferred: Mapping[tuple[int, int], int] | None = None
) -> list[Chain]:
    """Join the chains of one fleet and garage into vehicles' days.

    `preferred` pairs of trips may be linked even where the usual deadhead does not fit, and each has a worth.
    """
    trips = workload.trips
    chains = sorted(chains, key=lambda chain: (trips[chain[0]].start, trips[chain[-1]].end, chain))
    routes: dict[str, int] = {}
    rows = [
        (
            *(first.start, last.end, first.calls[0].place, last.calls[-1].place),
            *(routes.setdefault(trip.route_id, len(routes)) for trip in (first, last)),
            *(last.recovery, first.in_service),
        )
        for first, last in ((trips[chain[0]], trips[chain[-1]]) for chain in chains)
    ]
    ending = {chain[-1]: position for position, chain in enumerate(chains)}
    starting = {chain[0]: position for position, chain in enumerate(chains)}
    wishes = [
        (ending[a], starting[b], worth)
        for (a, b), worth in sorted((preferred or {}).items())
        if ending.get(a, len(chains)) < starting.get(b, -1)
    ]
    times = empty_times(workload, trips[chains[0][0]].fleet)
    network = _Network(_Work(*np.array(rows, np.int64).T), times, workload.policy, stands_of(workload, garage), wishes)
    following = network.links()
    blocks = []
    for position in sorted(set(range(len(chains))) - set(following.values())):
        block = list(chains[position])
        while position in following:
            position = following[position]
            block += chains[position]
        blocks.append(tuple(block))
    return blocks


class _Network:
    """The time-space network, in which each chain needs a vehicle at its start and has one to give at its end."""

    def __init__(
        self, work: _Work, times: Times, policy: VehiclePolicy, stands: list[int], wishes: list[tuple[int, int, int]]
    ) -> None:
        self.work, self.times, self.policy, self.arcs = work, times, policy, Arcs()
        self.done, self.need = self.arcs.nodes(len(work.start)), self.arcs.nodes(len(work.start))
        self.ready = work.end + np.maximum(policy.min_layover, work.recovery)
        first, second, worth = np.array(wishes, np.int64).reshape(-1, 3).T
        parked = np.array(stands)[:, None]
        self.pull_out = np.broadcast_to(times.arriving(parked, work.origin, work.start), (len(stands), len(self.done)))
        self.pull_in = np.broadcast_to(times.leaving(work.destination, parked, work.end), self.pull_out.shape)
        # A vehicle that is not used again pulls in, so using it again saves that. The constant keeps costs positive.
        self._constant = policy.deadhead_weight * int(self.pull_in.max()) + int(worth.max(initial=0))
        self.reuse = self._constant - policy.deadhead_weight * self.pull_in[0]
        self._add_road()
        self._add_own_routes()
        self._add_quick_links()
        via_garage = (self.pull_in[:, first] + self.pull_out[:, second]).min(axis=0)
        cost = self._direct_cost(first, second)
        gap = work.start[second] - work.end[first]
        can_park = (gap >= via_garage) & ((gap > policy.max_layover) | (gap < self._deadhead(first, second)))
        cost = np.where(can_park, np.minimum(cost, policy.deadhead_weight * via_garage + OUTING), cost)
        self.arcs.add(first, self.need[second], self.reuse[first] + cost - worth)
        self._mornings, self._evenings = self._add_stands()

    def links(self) -> dict[int, int]:
        """For each chain whose vehicle goes on to another, that chain."""
        size, within_the_day = len(self.done), self.arcs.count
        vehicle = self.policy.vehicle_worth
        if vehicle is None:
            day = int(self.work.end.max() - self.work.start.min())
            vehicle = size * (3 * int(self.arcs.columns()[2].max()) + 2 * day)
        # With outstations, each must get back as many vehicles as it sends out: the night closes the flow.
        if len(self._evenings) > 1:
            sources, spare = self._evenings, 0
        else:
            sources, spare, vehicle = self.arcs.nodes(1), size, vehicle + self._constant
        self.arcs.add(sources, self._mornings, vehicle)
        supply = np.zeros(self.arcs.node_count, np.int64)
        supply[self.done], supply[sources] = 1, spare
        tails, heads, costs = self.arcs.columns()
        flow = cheapest_flow(tails, heads, costs, supply, self.need)
        # First in, first out; a new vehicle leaves only when no used one is in the garage.
        units = {chain: [(end, chain)] for chain, end in enumerate(self.work.end.tolist())}
        for morning, count in zip(self._mornings.tolist(), flow[within_the_day:].tolist(), strict=True):
            units[morning] = [(2**62, -1)] * count
        arrived = follow_units(tails[:within_the_day], heads[:within_the_day], flow[:within_the_day], units)
        return {chain: need - size for need in self.need.tolist() for _, chain in arrived[need] if chain >= 0}

    def _deadhead(self, first: Integers, second: Integers) -> Integers:
        return self.times.arriving(self.work.destination[first], self.work.origin[second], self.work.start[second])

    def _running(self, first: Integers, second: Integers) -> Integers:
        gap = self.work.start[second] - self.work.end[first]
        return np.asarray(gap + (self.policy.deadhead_weight - 1) * np.minimum(gap, self._deadhead(first, second)))

    def _direct_cost(self, first: Integers, second: Integers) -> Integers:
        work = self.work
        standing = np.maximum(0, work.start[second] - work.end[first] - self._deadhead(first, second))
        recovery = np.where(work.in_service[second], work.recovery[first], 0)
        changes = work.last_route[first] != work.first_route[second]
        return self._running(first, second) + link_price(self.policy, recovery, standing, changes)

    def _first_caught(self, chains: Integers, ready: Integers, line: Integers) -> Integers:
        """For vehicles that may leave at these times, the position in the line of the first departure for each."""
        work = self.work
        arrival = ready + self.times.leaving(work.destination[chains], work.origin[line[0]], ready)
        # A chain of no length must not follow itself, so a link always leads to a later position.
        return np.maximum(np.searchsorted(work.start[line], arrival), np.searchsorted(line, chains, side="right"))

    def _departure_line(self, line: Integers) -> Integers:
        spots = self.arcs.nodes(len(line))
        self.arcs.add(spots, self.need[line], 0)
        self.arcs.add(spots[:-1], spots[1:], np.diff(self.work.start[line]))
        return spots

    def _add_road(self) -> None:
        """For each pair of places, each latest arrival is joined to the first departure that it can catch."""
        work, arrival_lines = self.work, _lines(self.work.destination, self.ready)
        arrivals, spots = np.concatenate(arrival_lines), self.arcs.nodes(len(self.done))
        recovery = self.ready - work.end
        # Even where a change of route is free, a vehicle stays on its route if that costs no more.
        self.arcs.add(self.done, spots, self.reuse + recovery + max(1, self.policy.route_change))
        last_of_place = np.append(np.diff(work.destination[arrivals]) != 0, True)
        for line in _lines(work.origin, work.start):
            caught = self._first_caught(arrivals, self.ready[arrivals], line)
            needed = (caught < len(line)) & (last_of_place | (caught != np.roll(caught, -1)))
            before, caught = arrivals[needed], caught[needed]
            cost = self._running(before, line[caught]) - recovery[before]
            self.arcs.add(spots[before], self._departure_line(line)[caught], cost)
        for line in arrival_lines:
            self.arcs.add(spots[line[:-1]], spots[line[1:]], np.diff(self.ready[line]))

    def _add_own_routes(self) -> None:
        work = self.work
        ends_on = {int(work.last_route[line[0]]): line for line in _lines(work.last_route, work.end)}
        for line in _lines(work.first_route * len(self.times.always) + work.origin, work.start):
            chains = ends_on.get(int(work.first_route[line[0]]), line[:0])
            caught = self._first_caught(chains, self.ready[chains], line)
            chains, caught = chains[caught < len(line)], caught[caught < len(line)]
            cost = self.reuse[chains] + self._running(chains, line[caught])
            self.arcs.add(chains, self._departure_line(line)[caught], cost)

    def _add_quick_links(self) -> None:
        """The links that leave less than the recovery time. Each route has its own, so that none is crowded out."""
        work, policy = self.work, self.policy
        chains = np.flatnonzero(work.recovery > policy.min_layover)
        for line in _lines(work.first_route * len(self.times.always) + work.origin, work.start):
            soonest = self._first_caught(chains, work.end[chains] + policy.min_layover, line)
            rested = self._first_caught(chains, self.ready[chains], line)
            for back in range(1, _QUICK_LINKS + 1):
                first, second = chains[rested - back >= soonest], line[(rested - back)[rested - back >= soonest]]
                if policy.recovery_price is None:
                    first, second = first[work.in_service[second] == 0], second[work.in_service[second] == 0]
                self.arcs.add(first, self.need[second], self.reuse[first] + self._direct_cost(first, second))

    def _add_stands(self) -> tuple[Integers, Integers]:
        """The lines of the garage and its outstations. Returns the first node of each, and the last.

        Only a long gap sends a vehicle there, and coarse steps keep the lines short. Neither costs a vehicle, because
        the same link can be made on the road.
        """
        work, policy, half = self.work, self.policy, self.policy.max_layover // 2 + 1
        parked_from = -(-(work.end + np.maximum(self.pull_in, half) + policy.min_layover) // _GARAGE_STEP)
        needed_by = (work.start - np.maximum(self.pull_out, half)) // _GARAGE_STEP
        lines = []
        for stand, steps in enumerate(map(np.unique, needed_by)):
            line = self.arcs.nodes(len(steps) + 1)
            fetching = policy.deadhead_weight * self.pull_out[stand] + OUTING
            self.arcs.add(line[np.searchsorted(steps, needed_by[stand])], self.need, fetching)
            self.arcs.add(line[:-1], line[1:], 0)
            parking = self.reuse + policy.deadhead_weight * self.pull_in[stand]
            self.arcs.add(self.done, line[np.searchsorted(steps, parked_from[stand])], parking)
            lines.append((line[0], line[-1]))
        mornings, evenings = np.array(lines).T
        return mornings, evenings


def _lines(keys: Integers, times: Integers) -> list[Integers]:
    """For each key, its chains in order of time."""
    order = np.lexsort((times, keys))
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
