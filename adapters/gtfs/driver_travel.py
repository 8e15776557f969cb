"""How drivers get from place to place without a vehicle: on foot, on the feed's trips, or by staff car."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gtfs_crew.files.text import some
from gtfs_crew.model.clock import HOUR
from gtfs_crew.model.travel import UNREACHABLE, Integers, Ways
from gtfs_crew.model.workload import Place, Trip
from gtfs_crew.vehicles.distances import DETOUR, Floats, driving_times, kilometres, whole_minutes, with_pull_outs

from .feed import Route, select_routes
from .geography import Geography
from .lines import ON_ROADS
from .network import NetworkFile
from .places import coordinates, named_places
from .rides import find_rides, near_stops, with_long_waits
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
    notes: list[str],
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
    lands = where.lines.lands
    land = lands.of(points) if lands else np.zeros(len(places), np.int64)
    over_water = land[:, None] != land
    on_foot &= ~over_water
    estimates = np.where(on_foot, walk, np.where(may_drive & ~over_water, by_road, UNREACHABLE)).astype(np.int32)
    allowed: Stated = {}
    for pair, entries in stated.items():
        way = next((time.by for time in reversed(entries) if time.by), "walk" if on_foot[pair] else "car")
        if way == "walk" or may_drive[pair]:
            allowed[pair], on_foot[pair] = [time for time in entries if time.by in (None, way)], way == "walk"
    times = with_stated(estimates, allowed, "travel")
    np.fill_diagonal(times.always, drivers.change_vehicle)
    ways = Ways(on_foot, times.windows)
    rides_boats = bool(over_water.any()) and drivers.travel is None
    if ("ride" in drivers.ways or rides_boats) and where.courses is not None:
        ridden = select_routes(routes, drivers.ride_routes, (), (), network.at("drivers.ride_routes"))
        reach = drivers.longest_walk / HOUR * _WALKING_KMH / DETOUR if "walk" in drivers.ways else 0
        rideable = [trip for trip in trips if trip.route_id in ridden and (trip.mode == "ferry" or not rides_boats)]
        near = near_stops(where.courses, places, lands, reach, walking_times)
        # A crew that goes back with its own boat just stays aboard.
        margin = 0 if rides_boats and "ride_margin" not in drivers.model_fields_set else drivers.ride_margin
        ways = find_rides(where.courses, rideable, places, times, ways, near, margin)
    if over_water.any():
        is_base = np.array([place.is_garage for place in places])
        ways = with_long_waits(ways, over_water & (is_base | is_base[:, None]))
        notes.append(_water_note(places, land, trips, may_ride=rides_boats or "ride" in drivers.ways))
    garage_ids = [place.id if place.is_garage else "" for place in places]
    return times.always, replace(ways, cars=network.staff_cars(garage_ids))


def _water_note(places: Sequence[Place], land: Integers, trips: Sequence[Trip], may_ride: bool) -> str:
    busiest = np.bincount(land[[trip.calls[0].place for trip in trips]]).argmax()
    apart = sorted({place.name for place, own in zip(places, land, strict=True) if own != busiest and place.stop_ids})
    how = "ride the boats, or change in port" if may_ride else 'change in port, since "ride" is not allowed'
    return (
        f"The feed shows no way but by boat to {some(apart)}, so no car goes there, and drivers {how}. "
        "Where there is a road, give its time under [[times]] in the network file."
    )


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
