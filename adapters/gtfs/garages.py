"""Where the garages are, and which of them runs which work."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gtfs_crew.files.text import tidy
from gtfs_crew.model.clock import HOUR, MINUTE
from gtfs_crew.model.workload import Place, Trip

from .feed import Route, select_routes
from .network import Network
from .places import SHORTEST_PULL_OUT, centre, estimate_times
from .stops import Stops

_LONGEST_EMPTY = 2 * HOUR
"""A trip is within a garage's reach if its pull-out and pull-in together take no longer than this..."""
_LONGEST_PIECE = 4 * HOUR
"""...and, with the trip itself, no longer than this."""
_TOWN_GARAGES, _LONGEST_EMPTY_IN_REGION = 2, 70 * MINUTE
"""A pool that needs more garages than a town does is regional, and keeps vehicles in each of its towns."""
_NEAR_ENOUGH = 15 * MINUTE
"""A route that no garage can have within reach is content with one that is this close to the best."""


@dataclass(frozen=True)
class Garages:
    """Positions among the places."""

    of_route: Mapping[str, Sequence[int]]
    """The garages that may run each route."""
    of_block: Mapping[str, int]
    unclaimed: Sequence[str] = ()
    """The routes that the network file gives to no garage."""

    def choose(self, trips: Sequence[Trip], deadhead: NDArray[np.int32], is_block: bool) -> int:
        """For a block or for a route's trips: of the garages that may run them, the nearest that has them in reach."""
        for trip in trips:
            if is_block and trip.feed_block_id in self.of_block:
                return self.of_block[trip.feed_block_id]
        allowed = [set(self.of_route[route]) for route in {trip.route_id for trip in trips}]
        garages = sorted(set.intersection(*allowed) or set.union(*allowed))
        if len(garages) == 1:
            return garages[0]
        pull_out, pull_in = deadhead[garages], deadhead[:, garages].T
        overreach = _overreach(trips, pull_out, pull_in, _LONGEST_EMPTY)
        origins = [trips[0].calls[0].place] if is_block else sorted({trip.calls[0].place for trip in trips})
        ends = [trips[-1].calls[-1].place] if is_block else sorted({trip.calls[-1].place for trip in trips})
        distance = pull_out[:, origins].sum(axis=1) + pull_in[:, ends].sum(axis=1)
        return garages[int(np.lexsort((distance, ~_in_reach(overreach)))[0])]


def given_garages(
    network: Network, stops: Stops, routes: Mapping[str, Route], running: Collection[str], first: int
) -> tuple[list[Place], Garages]:
    """The network file's garages, to follow the `first` places."""
    places, claims, open_to_all, of_block = [], defaultdict(list), [], {}
    for number, garage in enumerate(network.garages):
        where = network.at(f"garages[{number + 1}]")
        lat, lon = garage.lat, garage.lon
        if garage.stop is not None:
            lat, lon = centre(sorted(stops.locate(stops.find([garage.stop], where)).values()))
        places.append(Place(garage.id, tidy(garage.name or garage.id), lat, lon, is_garage=True))
        of_block.update(dict.fromkeys(garage.blocks, first + number))
        if garage.routes or garage.agencies or garage.modes:
            for route in select_routes(routes, garage.routes, garage.agencies, garage.modes, where):
                claims[route].append((not garage.routes, first + number))
        elif not garage.blocks:
            open_to_all.append(first + number)
    # A garage that names a route comes before one that names only its agency or mode.
    of_route = {
        route: [garage for rank, garage in ranked if rank == min(ranked)[0]] for route, ranked in claims.items()
    }
    rest = sorted(set(running) - set(of_route))
    of_route.update(dict.fromkeys(rest, open_to_all or list(range(first, first + len(places)))))
    return places, Garages(of_route, of_block, () if open_to_all or of_block else rest)


def infer_garages(places: Sequence[Place], trips: Sequence[Trip], network: Network) -> tuple[list[Place], Garages]:
    """For each pool, a garage at its most central terminal, and more until every route is within reach of one."""
    times = np.maximum(estimate_times(places, network.vehicles.speed), SHORTEST_PULL_OUT)
    pools: dict[int, dict[str, list[Trip]]] = defaultdict(lambda: defaultdict(list))
    for trip in trips:
        pools[trip.pool][trip.route_id].append(trip)
    sites = {}
    for pool, routes in pools.items():
        sites[pool] = _sites(list(routes.values()), times, _LONGEST_EMPTY)
        if len(sites[pool]) > _TOWN_GARAGES:
            sites[pool] = _sites(list(routes.values()), times, _LONGEST_EMPTY_IN_REGION)
    position = {
        site: len(places) + n for n, site in enumerate(sorted({s for chosen in sites.values() for s in chosen}))
    }
    taken = {*(place.id for place in places), *(place.id for place in network.places)}
    garages = []
    for site in position:
        place = places[site]
        garage_id = unused_name(f"garage-{slug(place.name, '-', 30).lower() or 'x'}", taken)
        garages.append(Place(garage_id, f"Garage at {place.name}", place.lat, place.lon, is_garage=True))
    of_route = {route: [position[site] for site in sites[pool]] for pool, routes in pools.items() for route in routes}
    return garages, Garages(of_route, {})


def slug(text: str, joiner: str, longest: int) -> str:
    return joiner.join(re.findall(r"[^\W_]+", text))[:longest].rstrip(joiner)


def unused_name(name: str, taken: set[str]) -> str:
    """The name, with a number if it is taken. It is taken afterwards."""
    free = next(text for n in range(1, len(taken) + 2) if (text := name if n == 1 else f"{name}_{n}") not in taken)
    taken.add(free)
    return free


def _sites(routes: Sequence[Sequence[Trip]], times: NDArray[np.int32], longest_empty: int) -> list[int]:
    # Each terminal counts once for each of its routes, not for each trip, so that small changes do not move a garage.
    terminals = [sorted({trip.calls[end].place for trip in trips for end in (0, -1)}) for trips in routes]
    # Of sites that are equally good, the one most central to the whole network wins: a ferry's is on the mainland.
    candidates = sorted({place for places in terminals for place in places}, key=lambda site: (times[site].sum(), site))
    from_site = times[candidates]
    distance = np.array([from_site[:, places].sum(axis=1) for places in terminals])
    reaches = np.array([_in_reach(_overreach(trips, from_site, from_site, longest_empty)) for trips in routes])
    chosen = [int(distance.sum(axis=0).argmin())]
    while (left := ~reaches[:, chosen].any(axis=1)).any():
        served = reaches[left]
        chosen.append(int(np.lexsort(((distance[left] * served).sum(axis=0), -served.sum(axis=0)))[0]))
    for site in list(chosen):
        others = [other for other in chosen if other != site]
        if reaches[:, others].any(axis=1).all():
            chosen = others
    # The first sites were drawn towards routes that later ones took over, so each moves to the middle of its own.
    owner = np.where(reaches[:, chosen], distance[:, chosen], np.inf).argmin(axis=1)
    own_routes = [owner == position for position in range(len(chosen))]
    return sorted(
        {candidates[np.lexsort((distance[own].sum(axis=0), ~reaches[own].all(axis=0)))[0]] for own in own_routes}
    )


def _overreach(
    trips: Iterable[Trip], pull_out: NDArray[np.int32], pull_in: NDArray[np.int32], longest_empty: int
) -> NDArray[np.int64]:
    """For each garage, a row of the two tables, how far the worst of the trips is beyond its reach."""
    longest: dict[tuple[int, int], int] = defaultdict(int)
    for trip in trips:
        ends = trip.calls[0].place, trip.calls[-1].place
        longest[ends] = max(longest[ends], trip.end - trip.start)
    origins, destinations = np.array(list(longest)).T
    allowed = np.minimum(longest_empty, _LONGEST_PIECE - np.array(list(longest.values())))
    return np.asarray((pull_out[:, origins] + pull_in[:, destinations] - allowed).max(axis=1), np.int64)


def _in_reach(overreach: NDArray[np.int64]) -> NDArray[np.bool_]:
    return np.asarray(overreach <= max(0, overreach.min() + _NEAR_ENOUGH))
