"""Putting the parts together: one service day of a feed as a workload."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gtfs_crew.files.text import some, suggest
from gtfs_crew.model.assumptions import Assumptions
from gtfs_crew.model.errors import InputError, NoServiceError
from gtfs_crew.model.policy import VehiclePolicy
from gtfs_crew.model.workload import Workload
from gtfs_crew.sources import Request, Source, source_name
from gtfs_crew.vehicles.tasks import with_blocks
from gtfs_crew.vehicles.turns import turns

from .assumptions import assumption_notes
from .blocks import only_garages, plan_blocks
from .courses import read_courses
from .day import Day, read_day
from .driver_travel import driver_travel
from .empty_times import empty_times
from .equipment import with_equipment
from .feed import Route, as_given, open_feed, read_routes, read_trips
from .geography import Geography, survey
from .linked_trips import link_trips
from .network import Network, read_network
from .notes import closing_notes, doubled_trips, unknown_blocks
from .other_work import other_work
from .places import relief_stops
from .recovery import with_recovery
from .scenery import scenery
from .stated_times import stated_times
from .stops import Stops
from .supplements import supplemented
from .timetable import read_stop_times
from .trips import make_trips

_ALL_EQUIPMENT = (
    "The selected garages have the trips that are nearest to them, and all vehicles and chargers to themselves."
)


def load(source: Source, request: Request) -> Workload:
    notes: list[str] = []
    network, content = read_network(request.network, notes, request.assumptions)
    feed = supplemented(open_feed(source), request.supplements or {}, notes)
    routes, timezone = read_routes(feed, notes, request.assumptions.exact_route_types)
    all_trips, stops, stop_times = read_trips(feed), Stops(feed), read_stop_times(feed)
    day = read_day(feed, all_trips, stop_times, routes, stops, relief_stops(stops, network), network, request, notes)
    where = survey(feed, all_trips, stop_times, routes, stops, day, network, request)
    workload = _timetabled(day, where, routes, stops, network, request.assumptions, notes)
    used = {call.stop_id for calls in day.timetable.calls.values() for call in calls}
    notes += (
        stops.station_notes(used) + doubled_trips(workload.trips, day.service_of) + unknown_blocks(network, all_trips)
    )
    if where.garages.unclaimed and network.garages:
        names = some(routes[route].name for route in where.garages.unclaimed)
        notes.append(f"Routes that the network file gives to no garage went to the nearest: {names}.")

    workload = link_trips(workload, feed, all_trips, day.route_of, notes)
    workload = plan_blocks(workload, where.garages, network, request.prefer_links, notes)
    if network.has_equipment:
        courses = where.courses or read_courses(feed, all_trips, stop_times, stops, routes)
        workload = with_equipment(workload, feed, courses, routes, stops, where.garages, network, notes)
    workload = replace(workload, tasks=other_work(workload, stops, network, day.date))
    left_out = sorted(day.timetable.broken)
    if request.garages:
        workload, left_out = _select_garages(workload, request.garages, {t: day.route_of[t].id for t in left_out})
        notes += [_ALL_EQUIPMENT] * network.has_equipment
    workload = with_blocks(workload, workload.blocks)
    notes += closing_notes(feed, day.timetable, left_out) + assumption_notes(workload, network)
    named = used.union(passing.stop_id for passing in (workload.ways.passings if workload.ways else ()))
    return replace(
        workload,
        left_out=tuple(day.unassigned(trip) for trip in left_out),
        notes=tuple(notes),
        stop_names={stop: stops.names[stop] for stop in sorted(named)},
        service_date=day.date,
        timezone=timezone,
        name=source_name(as_given(source), "feed"),
        digest=feed.digest(network.model_dump_json(exclude_defaults=True)),
        scenery=scenery(as_given(source), feed, stop_times, stops, day),
        network=content,
        garages_assumed=not network.garages and not all(workload.places[at].stop_ids for at in workload.garages),
    )


def _timetabled(
    day: Day,
    where: Geography,
    routes: Mapping[str, Route],
    stops: Stops,
    network: Network,
    assumptions: Assumptions,
    notes: list[str],
) -> Workload:
    """The trips with their recovery times, and the times between places. There are no blocks yet."""
    places, vehicles = where.places, network.vehicles
    empty = set(where.courses.trips.filter(in_service=False)["trip_id"]) if where.courses else set()
    # A feed that lets no one board anywhere has its columns wrong.
    trips = make_trips(day, places, where.lines.line_of, () if empty >= day.timetable.calls.keys() else empty, network)
    stated, found = stated_times(places, stops, network, notes), list(turns(trips, places))
    deadhead = empty_times(places, trips, where.lines, found if where.courses else None, stated["deadhead"], network)
    travel, ways = driver_travel(where, trips, routes, stops, stated["travel"], network)
    policy = VehiclePolicy(
        min_layover=vehicles.min_layover,
        max_layover=vehicles.max_layover,
        garages_share_drivers=network.drivers.cross_garages,
        deadhead_weight=vehicles.deadhead_weight,
        recovery_price=None if network.recovery.hard else network.recovery.price,
        route_change=vehicles.route_change,
        vehicle_worth=vehicles.vehicle_worth,
        check=vehicles.check,
        splits_at_garage=network.drivers.splits == "garage",
    )
    workload = Workload(tuple(places), travel, (), (), trips, deadhead, policy, ways=ways, assumptions=assumptions)
    return with_recovery(workload, found, routes, stops, network)


def _select_garages(workload: Workload, names: Sequence[str], broken: Mapping[str, str]) -> tuple[Workload, list[str]]:
    """A broken trip goes with the garage of its route, so that the garages' parts add up to the whole."""
    known = {workload.places[position].id: position for position in workload.garages}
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
        raise NoServiceError(f"No block runs from {some(names)} on this date. Choose another garage or date.")
    return part, left_out
