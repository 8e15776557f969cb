"""Where the garages are, and which of them runs which work."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from gtfs_crew.files.text import tidy
from gtfs_crew.model.workload import Place
from gtfs_crew.vehicles.distances import kilometres
from gtfs_crew.vehicles.names import slug, unused_name

from .feed import Route, select_routes
from .network import Garage, NetworkFile
from .places import centre
from .stops import Point, Stops

_YARD_KM = 0.5


@dataclass(frozen=True)
class Garages:
    """Which garages may run which work, by their positions among the places."""

    of_route: Mapping[str, Sequence[int]]
    """The garages that may run each route."""
    of_block: Mapping[str, int]
    positions: range
    unclaimed: Sequence[str] = ()
    """The routes that the network file gives to no garage."""


def garage_places(
    garages: Sequence[Garage], network: NetworkFile, stops: Stops, depots: Mapping[str, Point]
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
    garages: Sequence[Garage], network: NetworkFile, stops: Stops, first: int, taken: set[str]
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
    garages: Sequence[Garage], network: NetworkFile, routes: Mapping[str, Route], running: Collection[str], first: int
) -> Garages:
    """Which garages may run which routes and blocks. The garages follow the `first` places."""
    claims, open_to_all, of_block = defaultdict(list), [], {}
    for number, garage in enumerate(garages):
        of_block.update(dict.fromkeys(garage.blocks, first + number))
        if garage.routes or garage.agencies or garage.modes:
            where = network.at(f"garages[{number + 1}]")
            for route in _claimed(garage, routes, where, bool(network.garages)):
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


def _claimed(garage: Garage, routes: Mapping[str, Route], where: str, is_given: bool) -> Collection[str]:
    """The routes of a garage. An inferred one lists them exactly, with each mode of a route by itself."""
    return select_routes(routes, garage.routes, garage.agencies, garage.modes, where) if is_given else garage.routes
