"""Putting the parts together: one service day of a feed as a workload."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from gtfs_crew.files.text import some, suggest
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.workload import Place, Trip, VehiclePolicy, Workload
from gtfs_crew.sources import Request, Source
from gtfs_crew.vehicles.tasks import with_blocks

from .assumptions import assumptions
from .blocks import only_garages, plan_blocks
from .day import read_day
from .feed import Route, open_feed, read_routes, read_trips
from .garages import Garages, given_garages, infer_garages
from .linked_trips import link_trips
from .network import Network, read_network
from .notes import closing_notes, doubled_trips, unknown_blocks
from .places import group_stops, times_between
from .stops import Stops
from .timetable import read_stop_times
from .trips import make_trips


def load(source: Source, request: Request) -> Workload:
    notes: list[str] = []
    network, feed = read_network(request.network, notes), open_feed(source)
    routes, timezone = read_routes(feed, notes)
    all_trips, stops = read_trips(feed), Stops(feed)
    stop_times = read_stop_times(feed)
    relief_stops = stops.find(network.relief.stops, network.at("relief.stops"))
    day = read_day(feed, all_trips, stop_times, routes, stops, relief_stops, network, request, notes)
    timetable = day.timetable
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

    workload = link_trips(workload, feed, all_trips, day.route_of, notes)
    workload = plan_blocks(workload, garages, network, request.prefer_links, notes)
    left_out = sorted(timetable.broken)
    if request.garages:
        workload, left_out = _select_garages(workload, request.garages, {t: day.route_of[t].id for t in left_out})
    notes += closing_notes(feed, timetable, left_out) + assumptions(workload, network)
    return replace(
        with_blocks(workload, workload.blocks),
        left_out=tuple(day.unassigned(trip) for trip in left_out),
        notes=tuple(notes),
        stop_names={stop: stops.names[stop] for stop in sorted(used)},
        service_date=day.date,
        timezone=timezone,
        name=source.resolve().stem if isinstance(source, Path) else "feed",
        digest=feed.digest(network.model_dump_json(exclude_defaults=True)),
    )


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
