"""How drivers get from place to place without a vehicle: on foot, on the feed's trips, or by staff car."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from gtfs_crew.model.clock import HOUR
from gtfs_crew.model.travel import UNREACHABLE, Ways
from gtfs_crew.model.workload import Place, Trip
from gtfs_crew.vehicles.distances import DETOUR, Floats, driving_times, kilometres, whole_minutes, with_pull_outs

from .feed import Route, select_routes
from .geography import Geography
from .lines import ON_ROADS
from .network import NetworkFile
from .places import coordinates, named_places
from .rides import find_rides
from .stated_times import Stated, with_stated
from .stops import Stops

_WALKING_KMH = 5
_RATHER_WALK = 5 * 60
"""A car must be fetched and parked, so a walk that takes this much longer is still preferred."""


def walking_times(km: Floats) -> NDArray[np.int32]:
    return whole_minutes(km * DETOUR / _WALKING_KMH * HOUR)


def driver_travel(
    where: Geography,
    trips: Sequence[Trip],
    routes: Mapping[str, Route],
    stops: Stops,
    stated: Stated,
    network: NetworkFile,
) -> tuple[NDArray[np.int32], Ways]:
    """The times that hold at all hours, and the rest of what is known. Of the allowed ways the quickest is taken."""
    places, drivers, points = where.places, network.drivers, coordinates(where.places)
    by_road = _by_road(where, trips, routes, network)
    may_drive = np.full(by_road.shape, "car" in drivers.ways)
    if drivers.car_places:
        has_cars = np.zeros(len(places), bool)
        has_cars[named_places(drivers.car_places, places, stops, network.at("drivers.car_places"))] = True
        may_drive &= has_cars | has_cars[:, None]
    walk = with_pull_outs(walking_times(kilometres(points[:, :1], points[:, 1:], *points.T)), places)
    # Where the road is the longer way, something lies between.
    may_walk = (walk <= drivers.longest_walk) & (by_road <= walk + _RATHER_WALK) & ("walk" in drivers.ways)
    on_foot = may_walk & (~may_drive | (walk <= by_road + _RATHER_WALK))
    estimates = np.where(on_foot, walk, np.where(may_drive, by_road, UNREACHABLE)).astype(np.int32)
    allowed: Stated = {}
    for pair, entries in stated.items():
        way = next((time.by for time in reversed(entries) if time.by), "walk" if on_foot[pair] else "car")
        if way == "walk" or may_drive[pair]:
            allowed[pair], on_foot[pair] = [time for time in entries if time.by in (None, way)], way == "walk"
    times = with_stated(estimates, allowed, "travel")
    np.fill_diagonal(times.always, drivers.change_vehicle)
    ways = Ways(on_foot, times.windows)
    if "ride" in drivers.ways and where.courses is not None:
        ridden: Collection[str] = select_routes(routes, drivers.ride_routes, (), (), network.at("drivers.ride_routes"))
        reach = drivers.longest_walk / HOUR * _WALKING_KMH / DETOUR if "walk" in drivers.ways else 0
        rideable = [trip for trip in trips if trip.route_id in ridden]
        ways = find_rides(where.courses, rideable, places, times, ways, reach, walking_times, drivers.ride_margin)
    return times.always, ways


def _by_road(
    where: Geography, trips: Sequence[Trip], routes: Mapping[str, Route], network: NetworkFile
) -> NDArray[np.int32]:
    """A staff car's times: an empty bus's between places that buses serve, and by distance elsewhere."""
    places: Sequence[Place] = where.places
    points = coordinates(places)
    times = driving_times(points, network.drivers.speed)
    if where.lines.roads is not None and network.drivers.speed is None:
        on_roads = [trip for trip in trips if routes[trip.route_id].mode in ON_ROADS]
        homes = {garage for route in {trip.route_id for trip in on_roads} for garage in where.garages.of_route[route]}
        outstations = {position for position, place in enumerate(places) if place.outstation_of in homes}
        if served := sorted({call.place for trip in on_roads for call in trip.calls} | homes | outstations):
            estimates = where.lines.roads.times(points[served]) * network.vehicles.estimate_factor
            times[np.ix_(served, served)] = whole_minutes(estimates)
    return with_pull_outs(times, places)
