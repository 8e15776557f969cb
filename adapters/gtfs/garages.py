"""Where the garages are, and which of them runs which work."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gtfs_crew.files.text import tidy
from gtfs_crew.model.clock import HOUR, MINUTE
from gtfs_crew.model.workload import Place, Trip
from gtfs_crew.vehicles.distances import kilometres

from .feed import Route, select_routes
from .network import Garage, Network
from .places import centre
from .stops import Point, Stops

LONGEST_EMPTY = 2 * HOUR
"""A trip is within a garage's reach if its pull-out and pull-in together take no longer than this..."""
_LONGEST_PIECE = 4 * HOUR
"""...and, with the trip itself, no longer than this."""
_NEAR_ENOUGH = 15 * MINUTE
"""A route that no garage can have within reach is content with one that is this close to the best."""
_YARD_KM = 0.5

Ends = Mapping[tuple[int, int], int]
"""For each pair of terminals, the longest trip from the one to the other."""


@dataclass(frozen=True)
class Garages:
    """Positions among the places."""

    of_route: Mapping[str, Sequence[int]]
    """The garages that may run each route."""
    of_block: Mapping[str, int]
    positions: range
    unclaimed: Sequence[str] = ()
    """The routes that the network file gives to no garage."""

    def touched(self, trips: Sequence[Trip]) -> int | None:
        """The garage that the feed's own empty runs take these trips' vehicle from or to."""
        return next(
            (end for end in (trips[0].calls[0].place, trips[-1].calls[-1].place) if end in self.positions), None
        )

    def choose(self, trips: Sequence[Trip], deadhead: NDArray[np.int32], is_block: bool) -> int:
        """For a block or for a route's trips: of the garages that may run them, the nearest that has them in reach."""
        for trip in trips:
            if is_block and trip.feed_block_id in self.of_block:
                return self.of_block[trip.feed_block_id]
        if is_block and (depot := self.touched(trips)) is not None:
            return depot
        allowed = [set(self.of_route[route]) for route in {trip.route_id for trip in trips}]
        garages = sorted(set.intersection(*allowed) or set.union(*allowed))
        if len(garages) == 1:
            return garages[0]
        pull_out, pull_in = deadhead[garages], deadhead[:, garages].T
        ends = ends_of((trip.calls[0].place, trip.calls[-1].place, trip.end - trip.start) for trip in trips)
        origins = [trips[0].calls[0].place] if is_block else sorted({origin for origin, _ in ends})
        lasts = [trips[-1].calls[-1].place] if is_block else sorted({last for _, last in ends})
        distance = pull_out[:, origins].sum(axis=1) + pull_in[:, lasts].sum(axis=1)
        return garages[int(np.lexsort((distance, ~in_reach(overreach(ends, pull_out, pull_in, LONGEST_EMPTY))))[0])]


def garage_places(
    garages: Sequence[Garage], network: Network, stops: Stops, depots: Mapping[str, Point]
) -> list[Place]:
    """A place for each garage. The feed's own `depots` become stops of the garages that lie at them."""
    places = []
    for number, garage in enumerate(garages, 1):
        lat, lon = garage.lat, garage.lon
        if garage.stop is not None:
            lat, lon = centre(
                sorted(stops.locate(stops.find([garage.stop], network.at(f"garages[{number}]"))).values())
            )
        places.append(Place(garage.id, tidy(garage.name or garage.id), lat, lon, is_garage=True))
    for stop, point in sorted(depots.items()):
        distances = kilometres(*point, [place.lat for place in places], [place.lon for place in places])  # type: ignore[arg-type]
        if distances[nearest := int(distances.argmin())] <= _YARD_KM:
            places[nearest] = replace(places[nearest], stop_ids=(*places[nearest].stop_ids, stop))
    return places


def outstation_places(
    garages: Sequence[Garage], network: Network, stops: Stops, first: int, taken: set[str]
) -> list[Place]:
    """The places beside terminals where vehicles stand overnight. The garages follow the `first` places."""
    places = []
    for number, garage in enumerate(garages):
        for name in garage.outstations:
            found = stops.find([name], network.at(f"garages[{number + 1}].outstations"))
            label, (lat, lon) = stops.names[stops.station(min(found))], centre(sorted(stops.locate(found).values()))
            place_id = unused_name(f"outstation-{slug(label, '-', 30).lower() or 'x'}", taken)
            places.append(
                Place(place_id, f"Outstation at {label}", lat, lon, True, outstation_of=first + number, beside=name)
            )
    return places


def claims_of(
    garages: Sequence[Garage], network: Network, routes: Mapping[str, Route], running: Collection[str], first: int
) -> Garages:
    claims, open_to_all, of_block = defaultdict(list), [], {}
    for number, garage in enumerate(garages):
        of_block.update(dict.fromkeys(garage.blocks, first + number))
        if garage.routes or garage.agencies or garage.modes:
            where = network.at(f"garages[{number + 1}]")
            for route in select_routes(routes, garage.routes, garage.agencies, garage.modes, where):
                claims[route].append((not garage.routes, first + number))
        elif not garage.blocks:
            open_to_all.append(first + number)
    # A garage that names a route comes before one that names only its agency or mode.
    of_route = {
        route: [garage for rank, garage in ranked if rank == min(ranked)[0]] for route, ranked in claims.items()
    }
    rest, positions = sorted(set(running) - set(of_route)), range(first, first + len(garages))
    of_route.update(dict.fromkeys(rest, open_to_all or list(positions)))
    return Garages(of_route, of_block, positions, () if open_to_all or of_block else rest)


def slug(text: str, joiner: str, longest: int) -> str:
    return joiner.join(re.findall(r"[^\W_]+", text))[:longest].rstrip(joiner)


def unused_name(name: str, taken: set[str]) -> str:
    """The name, with a number if it is taken. It is taken afterwards."""
    free = next(text for n in range(1, len(taken) + 2) if (text := name if n == 1 else f"{name}_{n}") not in taken)
    taken.add(free)
    return free


def ends_of(trips: Iterable[tuple[int, int, int]]) -> Ends:
    """From each trip's origin, destination and seconds."""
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
    return np.asarray(excess <= max(0, excess.min() + _NEAR_ENOUGH))
