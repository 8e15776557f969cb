"""The network file's vehicle types, chargers and room, in terms of the day's trips and places."""

import math
from collections.abc import Mapping
from dataclasses import replace

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.text import counted, some
from gtfs_crew.model.equipment import Chargers, Equipment, VehicleType
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.workload import Trip, Workload
from gtfs_crew.rules.model import GARAGE
from gtfs_crew.vehicles.distances import DETOUR, kilometres

from .courses import Courses
from .feed import Route, select_routes
from .fleet_settings import TypeSettings
from .garages import Garages
from .lines import ON_ROADS
from .network import NetworkFile
from .places import coordinates, named_places
from .stops import Stops
from .trip_lengths import WINDING, trip_lengths


def with_equipment(
    workload: Workload,
    feed: Folder,
    courses: Courses,
    routes: Mapping[str, Route],
    stops: Stops,
    garages: Garages,
    network: NetworkFile,
    notes: list[str],
) -> Workload:
    """The workload with its equipment, and with the types and lengths of its trips.

    A fleet in which no route has a type keeps its blocks. With room alone, all vehicles are of one type.
    """
    points, trips = coordinates(workload.places), workload.trips
    types = tuple(map(_vehicle_type, network.vehicle_types)) or (VehicleType(""),)
    taken = [_routes_of(own, n, routes, network) for n, own in enumerate(network.vehicle_types, 1)] or [set(routes)]
    types_of = {route: tuple(n for n, own in enumerate(taken) if route in own) for route in routes}
    typed = {trip.fleet for trip in trips if types_of[trip.route_id]}
    wanted = {trip.id for trip in trips if trip.fleet in typed}
    lengths, by_shape = trip_lengths(feed, courses, wanted, workload.assumptions.fits_shapes)

    def equipped(trip: Trip) -> Trip:
        straight = float(kilometres(*points[trip.calls[0].place], *points[trip.calls[-1].place]))
        km = lengths.get(trip.id, DETOUR * straight)
        return replace(trip, vehicle_types=types_of[trip.route_id], km=km)

    if any(own.per_km for own in types) and wanted:
        notes.append(
            f"Of {counted(len(wanted), 'trip')}, {len(by_shape):,} were measured along their shapes. Others count as "
            f"{WINDING} times the way from stop to stop, and empty runs as {DETOUR} times the straight line."
        )
    if others := sorted({trip.route_name for trip in trips if trip.fleet not in typed}):
        notes.append(f"These routes have no vehicle type, and so no limits on their blocks: {some(others, 8)}.")
    room = {at: own.room for at, own in zip(garages.positions, network.garages, strict=False) if own.room is not None}
    empty_km = DETOUR * kilometres(points[:, :1], points[:, 1:], *points.T)
    return replace(
        workload,
        trips=tuple(equipped(trip) if trip.fleet in typed else trip for trip in trips),
        equipment=Equipment(types, empty_km.round(3), _chargers(workload, stops, network), room),
    )


def _vehicle_type(own: TypeSettings) -> VehicleType:
    return VehicleType(
        id=own.id,
        available=own.available,
        battery_kwh=own.battery_kwh,
        reserve_share=own.reserve,
        kwh_per_km=own.kwh_per_km or 0.0,
        standing_kw=own.standing_kw,
        slow_above_share=1.0 if own.slow_above is None else own.slow_above,
        slow_kw=own.slow_kw,
        range_km=own.range_km,
        range_time=own.range_time,
    )


def _routes_of(own: TypeSettings, number: int, routes: Mapping[str, Route], network: NetworkFile) -> set[str]:
    if not (own.routes or own.agencies or own.modes):
        return {key for key, route in routes.items() if route.mode in ON_ROADS}
    return select_routes(routes, own.routes, own.agencies, own.modes, network.at(f"vehicle_types[{number}]"))


def _chargers(workload: Workload, stops: Stops, network: NetworkFile) -> dict[int, Chargers]:
    found: dict[int, Chargers] = {}
    for number, own in enumerate(network.chargers, 1):
        where = network.at(f"chargers[{number}].at")
        named = [name for name in own.at if name != GARAGE or name in network.ids]
        every_garage = workload.garages if len(named) < len(own.at) else []
        for place in sorted({*named_places(named, workload.places, stops, where), *every_garage}):
            if place in found:
                name = workload.places[place].name
                raise InputError(f"{where}{name} has chargers in an earlier section too. Give each place one section.")
            found[place] = Chargers(own.kw, own.count or math.inf)
    return found
