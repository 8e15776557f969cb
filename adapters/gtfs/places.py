"""Grouping stops into places, and what the network file says of each."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from gtfs_crew.model.errors import InputError
from gtfs_crew.model.policy import Relief
from gtfs_crew.model.workload import Place
from gtfs_crew.vehicles.distances import Floats, kilometres

from .network import NetworkFile, ReliefTerms
from .stops import Point, Stops

MAX_PLACES = 15_000


def group_stops(stops: Stops, points: Mapping[str, Point], network: NetworkFile) -> list[Place]:
    """One place for each group that the network file names, and for each station with the stops close to it."""
    named: dict[str, int] = {}
    for position, place in enumerate(network.places):
        where = network.at(f"places[{position + 1}].stops")
        for stop in sorted(stops.find(place.stops, where)):
            if named.setdefault(stop, position) != position:
                raise InputError(f"{where}stop {stop!r} is in an earlier place too. Keep it in one.")
    given: dict[int, list[str]] = defaultdict(list)
    stations: dict[str, list[str]] = defaultdict(list)
    for stop in sorted(points, key=lambda stop: (points[stop], stops.names[stop], stop)):
        (given[named[stop]] if stop in named else stations[stops.station(stop)]).append(stop)
    if len(given) + len(stations) > MAX_PLACES:
        raise InputError(f"Trips end at more than {MAX_PLACES:,} stations, the limit. Select routes or agencies.")

    taken = set(network.ids)

    def place_of(members: list[str], place_id: str | None = None, name: str | None = None) -> Place:
        station = next((stops.station(stop) for stop in members if stops.station(stop) != stop), members[0])
        return Place(
            place_id or (f"stop:{station}" if station in taken else station),
            name or stops.names[station],
            *centre([points[stop] for stop in members]),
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


def coordinates(places: Sequence[Place]) -> Floats:
    return np.array([(place.lat, place.lon) for place in places], np.float64)


def named_places(names: Sequence[str], places: Sequence[Place], stops: Stops, where: str) -> list[int]:
    """The day's places with these ids, or with these stops."""
    by_id = {place.id: position for position, place in enumerate(places)}
    named = stops.find((name for name in names if name not in by_id), where, by_id)
    found = {position for position, place in enumerate(places) if not named.isdisjoint(place.stop_ids)}
    return sorted(found | {by_id[name] for name in names if name in by_id})


def with_reliefs(places: Sequence[Place], stops: Stops, network: NetworkFile) -> list[Place]:
    """The places, with whether and how drivers may change at each."""
    relief = network.relief
    allowed, never = relief_stops(stops, network), stops.find(relief.never, network.at("relief.never"))
    points = [
        (stops.find(point.stops, network.at(f"relief.at[{n}].stops")), point) for n, point in enumerate(relief.at, 1)
    ]
    result = []
    for place in places:
        terms = {key: getattr(relief, key) for key in ReliefTerms.model_fields}
        for named, point in points:
            if not named.isdisjoint(place.stop_ids):
                terms |= {key: getattr(point, key) for key in point.model_fields_set - {"stops"}}
        is_point = (relief.terminals or not allowed.isdisjoint(place.stop_ids)) and never.isdisjoint(place.stop_ids)
        how = Relief(terms["on"] == "departure", terms["unattended_after"], terms["hours"])
        result.append(replace(place, is_relief_point=is_point, relief=how))
    return result


def relief_stops(stops: Stops, network: NetworkFile) -> set[str]:
    """Where drivers may change in mid-trip too."""
    found = stops.find(network.relief.stops, network.at("relief.stops"))
    for number, point in enumerate(network.relief.at, 1):
        found |= stops.find(point.stops, network.at(f"relief.at[{number}].stops"))
    return found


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
