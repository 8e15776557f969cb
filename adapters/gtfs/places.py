"""Grouping stops into places, and the times between places."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from gtfs_crew.model.clock import MINUTE
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.workload import Place
from gtfs_crew.vehicles.distances import driving_times, kilometres

from .network import Network
from .stops import Point, Stops

MAX_PLACES = 15_000
SHORTEST_PULL_OUT = 5 * MINUTE


def group_stops(stops: Stops, used: Collection[str], relief_stops: Collection[str], network: Network) -> list[Place]:
    """One place for each group that the network file names, and for each station with the stops close to it."""
    points = stops.locate(used)
    named: dict[str, int] = {}
    for position, place in enumerate(network.places):
        where = network.at(f"places[{position + 1}].stops")
        for stop in sorted(stops.find(place.stops, where)):
            if named.setdefault(stop, position) != position:
                raise InputError(f"{where}stop {stop!r} is in an earlier place too. Keep it in one.")
    given: dict[int, list[str]] = defaultdict(list)
    stations: dict[str, list[str]] = defaultdict(list)
    for stop in sorted(used, key=lambda stop: (points[stop], stops.names[stop], stop)):
        (given[named[stop]] if stop in named else stations[stops.station(stop)]).append(stop)
    if len(given) + len(stations) > MAX_PLACES:
        raise InputError(f"Trips end at more than {MAX_PLACES:,} stations, the limit. Select routes or agencies.")

    never = stops.find(network.relief.never, network.at("relief.never"))
    taken = {*(place.id for place in network.places), *(garage.id for garage in network.garages)}

    def place_of(members: list[str], place_id: str | None = None, name: str | None = None) -> Place:
        station = next((stops.station(stop) for stop in members if stops.station(stop) != stop), members[0])
        allowed = network.relief.terminals or any(stop in relief_stops for stop in members)
        return Place(
            place_id or (f"stop:{station}" if station in taken else station),
            name or stops.names[station],
            *centre([points[stop] for stop in members]),
            is_relief_point=allowed and never.isdisjoint(members),
            stop_ids=tuple(members),
        )

    places = [place_of(members, network.places[n].id, network.places[n].name) for n, members in given.items()]
    places += map(place_of, _merge_close(list(stations.values()), points, network.place_radius_metres / 1000))
    return sorted(places, key=lambda place: (place.lat, place.lon, place.name))


def centre(points: Sequence[Point]) -> Point:
    lat, lon = zip(*points, strict=True)
    if max(lon) - min(lon) > 180:  # astride the date line
        return points[0]
    return round(fmean(lat), 6), round(fmean(lon), 6)


def estimate_times(places: Sequence[Place], speed: float | None) -> NDArray[np.int32]:
    times = driving_times(np.array([(place.lat, place.lon) for place in places], np.float64), speed)
    garages = np.array([place.is_garage for place in places])
    times[garages] = np.maximum(times[garages], SHORTEST_PULL_OUT)
    times[:, garages] = np.maximum(times[:, garages], SHORTEST_PULL_OUT)
    np.fill_diagonal(times, 0)
    return times


def times_between(
    places: Sequence[Place], stops: Stops, network: Network
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Travel and deadhead times: the network file's, which hold both ways unless it gives each, else estimates."""
    travel, deadhead = estimate_times(places, network.drivers.speed), estimate_times(places, network.vehicles.speed)
    by_id = {place.id: position for position, place in enumerate(places)}
    by_stop = {stop: position for position, place in enumerate(places) for stop in place.stop_ids}
    declared = {place.id for place in network.places}

    def find(name: str, key: str) -> list[int]:
        if name in by_id or name in declared:
            return [by_id[name]] if name in by_id else []
        return [by_stop[stop] for stop in stops.find([name], network.at(key), [*by_id, *declared]) if stop in by_stop]

    entries = [
        (find(time.origin, f"times[{number}].from"), find(time.destination, f"times[{number}].to"), time)
        for number, time in enumerate(network.times, 1)
    ]
    for origins, destinations, time in [(back, forth, time) for forth, back, time in entries] + entries:
        for matrix, seconds in ((travel, time.travel), (deadhead, time.deadhead)):
            if seconds is not None:
                matrix[np.ix_(origins, destinations)] = seconds
    np.fill_diagonal(deadhead, 0)
    np.fill_diagonal(travel, network.drivers.change_vehicle)
    return travel, deadhead


def _merge_close(groups: list[list[str]], points: Mapping[str, Point], radius: float) -> list[list[str]]:
    """Join the closest groups first, but never into one wider than twice the radius, as a row of stops would be."""
    centres = np.array([centre([points[stop] for stop in group]) for group in groups]).reshape(-1, 2)
    pairs = []
    for first, (lat, lon) in enumerate(centres):
        distances = kilometres(lat, lon, centres[:first, 0], centres[:first, 1])
        pairs += [(distances[second], first, int(second)) for second in np.flatnonzero(distances < radius)]
    clusters = [[position] for position in range(len(groups))]
    for _, first, second in sorted(pairs):
        if clusters[first] is not clusters[second]:
            one, other = centres[clusters[first]], centres[clusters[second]]
            if kilometres(one[:, :1], one[:, 1:], other[:, 0], other[:, 1]).max() <= 2 * radius:
                joined = sorted(clusters[first] + clusters[second])
                for position in joined:
                    clusters[position] = joined
    return [
        [stop for member in cluster for stop in groups[member]]
        for position, cluster in enumerate(clusters)
        if cluster[0] == position
    ]
