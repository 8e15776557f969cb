"""Trips whose mode is not their route's, such as the buses that replace a train."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import ROW, Table
from gtfs_crew.files.text import counted, some
from gtfs_crew.model.workload import Trip, Workload
from gtfs_crew.vehicles.names import unused_name

from .courses import lenient_number
from .feed import Route, mode_of
from .garages import Garages

_COLUMNS = ("trip_route_type", "route_type")
"""Extensions of trips.txt."""


def split_routes(feed: Folder, trips: Table, routes: Mapping[str, Route]) -> tuple[Table, dict[str, Route]]:
    """The trips and routes, with a route of their own for those of another mode. It is a part of the feed's route."""
    stated = feed.table("trips", ("trip_id", "route_id"), _COLUMNS).frame.unique("trip_id", keep="first")
    stated = stated.select(ROW, "trip_id", "route_id", type=pl.coalesce(map(lenient_number, _COLUMNS)))
    stated = stated.filter(pl.col("type").is_between(0, 9999), pl.col("route_id").is_in(list(routes)))
    parts: dict[tuple[str, str], Route] = {}
    moved, taken = {}, set(routes)
    for _, trip, route, route_type in stated.sort("route_id", "type").rows():
        if (mode := mode_of(int(route_type))) != routes[route].mode:
            if (route, mode) not in parts:
                key = unused_name(f"{route} ({mode})", taken)
                parts[route, mode] = replace(
                    routes[route], id=key, mode=mode, route_type=int(route_type), part_of=route
                )
            moved[trip] = parts[route, mode].id
    if moved:
        own = pl.col("trip_id").replace_strict(moved, default=pl.col("route_id"))
        trips = replace(trips, frame=trips.frame.with_columns(route_id=own))
    return trips, {**routes, **{part.id: part for part in parts.values()}}


def rejoin_routes(workload: Workload, routes: Mapping[str, Route], garages: Garages, notes: list[str]) -> Workload:
    """The workload under the feed's own route ids again. A trip of another mode keeps its fleet and its garages."""
    if not any(route.part_of for route in routes.values()):
        return workload

    def rejoined(trip: Trip) -> Trip:
        whole = routes[trip.route_id].part_of
        return replace(trip, route_id=whole, garages=tuple(garages.of_route[trip.route_id])) if whole else trip

    if own := [trip for trip in workload.trips if routes[trip.route_id].part_of]:
        notes.append(
            f"trips.txt gives {counted(len(own), 'trip')} another mode than their route's, so they have vehicles of "
            f"their own: {some(f'{trip.id} ({trip.mode})' for trip in own)}."
        )
    places = (
        replace(p, route_ids=tuple(sorted({routes[key].feed_id for key in p.route_ids}))) for p in workload.places
    )
    ways = workload.ways
    if ways is not None:
        ways = replace(ways, passings=tuple(p._replace(route_id=routes[p.route_id].feed_id) for p in ways.passings))
    return replace(workload, trips=tuple(map(rejoined, workload.trips)), places=tuple(places), ways=ways)
