"""Putting the parts together: one service day of a feed as a workload."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import Table
from gtfs_crew.files.text import counted, misspelt, some, suggest
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.workload import Place, Trip, Unassigned, VehiclePolicy, Workload
from gtfs_crew.sources import Request, Source
from gtfs_crew.vehicles.tasks import with_blocks

from .blocks import only_garages, plan_blocks
from .feed import Route, open_feed, read_routes, read_trips, select_routes
from .garages import Garages, given_garages, infer_garages
from .network import Network, read_network
from .notes import closing_notes, doubled_trips, unknown_blocks
from .places import group_stops, times_between
from .service_days import choose_day, read_calendar
from .stops import Stops
from .timetable import read_links, read_timetable
from .trips import link_trips, make_trips


@dataclass(frozen=True)
class _Day:
    """The selected trips that run on one date, by id."""

    date: date
    route_of: dict[str, Route]
    block_of: dict[str, str | None]
    service_of: dict[str, str]


def load(source: Source, request: Request) -> Workload:
    notes: list[str] = []
    network, feed = read_network(request.network, notes), open_feed(source)
    routes, timezone = read_routes(feed, notes)
    all_trips, stops = read_trips(feed), Stops(feed)
    day = _select_day(feed, all_trips, routes, request, notes)

    relief_stops = stops.find(network.relief.stops, network.at("relief.stops"))
    timetable = read_timetable(
        feed, all_trips, day.route_of, stops.names, relief_stops, network.relief.interpolate, notes
    )
    if not timetable.calls:
        trip, reason = min(timetable.broken.items())
        raise InputError(f"{feed.name}: no trip of {day.date} can be driven. Take trip {trip!r}: {reason}.")
    used = {call.stop_id for calls in timetable.calls.values() for call in calls}
    notes += stops.station_notes(used)
    places = group_stops(stops, used, relief_stops, network)
    trips = make_trips(timetable, day.route_of, day.block_of, places, network)
    notes += doubled_trips(trips, day.service_of) + unknown_blocks(network, all_trips)
    garage_places, garages = _garages(places, trips, stops, routes, network, notes)
    places += garage_places
    travel, deadhead = times_between(places, stops, network)
    policy = VehiclePolicy(network.vehicles.min_layover, network.vehicles.max_layover, network.drivers.cross_garages)
    workload = Workload(tuple(places), travel, (), (), trips, deadhead, policy)

    workload = link_trips(workload, read_links(feed, all_trips, day.route_of, notes), notes)
    workload = plan_blocks(workload, garages, network, request.prefer_links, notes)
    left_out = sorted(timetable.broken)
    if request.garages:
        workload, left_out = _select_garages(workload, request.garages, {t: day.route_of[t].id for t in left_out})
    notes += closing_notes(workload, feed, timetable, left_out, network)
    return replace(
        with_blocks(workload, workload.blocks),
        left_out=tuple(Unassigned(trip, "", timetable.broken[trip]) for trip in left_out),
        notes=tuple(notes),
        stop_names={stop: stops.names[stop] for stop in sorted(used)},
        service_date=day.date,
        timezone=timezone,
        name=source.resolve().stem if isinstance(source, Path) else "feed",
        digest=feed.digest(network.model_dump_json(exclude_defaults=True)),
    )


def _select_day(feed: Folder, trips: Table, routes: Mapping[str, Route], request: Request, notes: list[str]) -> _Day:
    trips.refer("route_id", routes, "routes.txt")
    used = trips.frame["service_id"].unique()
    selected = select_routes(routes, request.routes, request.agencies, request.modes)
    trips = trips.where(pl.col("route_id").is_in(list(selected)))
    if not len(trips):
        raise InputError(f"{feed.name} has no trip of the selected routes, agencies and modes. Widen the selection.")
    calendar, routes_of = read_calendar(feed), dict(trips.frame.group_by("service_id").agg("route_id").rows())
    day = choose_day(calendar, routes_of, request.date, feed.name)
    if request.date is None:
        notes.append(f"No date was given, so {day:%A} {day} was taken as a typical day.")
    if undated := sorted(routes_of.keys() - calendar.services()):
        trips.reject_misspelt("service_id", calendar.services(), "the calendar")
        count = counted(sum(len(routes_of[service]) for service in undated), "trip")
        notes.append(f"Service ids that are in neither calendar file never run ({count}): {some(undated)}.")
    if spellings := misspelt(calendar.services(), used):
        notes.append(f"The calendar has service ids that no trip uses and that may be misspelt: {spellings}.")
    running = trips.frame.filter(pl.col("service_id").is_in(list(calendar.on(day))))
    route_of, block_of, service_of = (
        dict(running.select("trip_id", column).rows()) for column in ("route_id", "block_id", "service_id")
    )
    return _Day(day, {trip: routes[route] for trip, route in route_of.items()}, block_of, service_of)


def _garages(
    places: Sequence[Place],
    trips: Sequence[Trip],
    stops: Stops,
    routes: Mapping[str, Route],
    network: Network,
    notes: list[str],
) -> tuple[list[Place], Garages]:
    if not network.garages:
        return infer_garages(places, trips, network)
    given, garages = given_garages(network, stops, routes, {trip.route_id for trip in trips}, len(places))
    if garages.unclaimed:
        names = some(routes[route].name for route in garages.unclaimed)
        notes.append(f"Routes that the network file gives to no garage went to the nearest: {names}.")
    return given, garages


def _select_garages(workload: Workload, names: Sequence[str], broken: Mapping[str, str]) -> tuple[Workload, list[str]]:
    """A broken trip goes with the garage of its route, so that the garages' parts add up to the whole."""
    known = {place.id: position for position, place in enumerate(workload.places) if place.is_garage}
    for name in names:
        if name not in known:
            raise InputError(f"There is no garage {name!r}.{suggest(name, known)} The garages are {some(known, 20)}.")
    chosen = {known[name] for name in names}
    homes = {
        workload.trips[trip].route_id: block.garage
        for block in workload.blocks
        for outing in block.outings
        for trip in outing
    }
    left_out = [trip for trip, route in broken.items() if homes.get(route, workload.blocks[0].garage) in chosen]
    part = only_garages(workload, chosen)
    if not part.blocks:
        raise InputError(f"No block runs from {some(names)} on this date. Choose another garage or date.")
    return part, left_out
