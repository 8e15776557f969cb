"""Putting the parts together: one service day of a feed as a timetable and a network."""

from collections.abc import Collection, Mapping, Sequence

from gtfs_crew.adapter import Network, Request, Source, Timetable
from gtfs_crew.files.text import some
from gtfs_crew.model.assumptions import Assumptions
from gtfs_crew.model.policy import VehiclePolicy
from gtfs_crew.model.retiming import RetimingRules
from gtfs_crew.model.workload import Workload
from gtfs_crew.sources import source_name
from gtfs_crew.vehicles.turns import turns

from .courses import read_courses
from .day import RunningTrips, read_running_trips
from .details import feed_details
from .driver_travel import driver_travel
from .empty_times import empty_times
from .equipment import with_equipment
from .feed import Route, as_given, find_routes, open_feed, read_routes, read_trips
from .geography import Geography, survey
from .linked_trips import link_trips
from .network import NetworkFile, read_network
from .notes import assumption_notes, unknown_blocks
from .other_work import other_work
from .overlaps import overlap_notes
from .places import relief_stops
from .recovery import with_recovery
from .retiming import known_ids
from .stated_times import stated_times
from .stops import Stops
from .supplements import supplemented
from .trip_modes import rejoin_routes, split_routes
from .trip_times import read_stop_times
from .trips import make_trips


def load(source: Source, request: Request) -> tuple[Timetable, Network]:
    notes: list[str] = []
    network, content = read_network(request.network, notes, request.assumptions)
    feed = supplemented(open_feed(source), request.supplements or {}, notes)
    routes, timezone = read_routes(feed, notes, request.assumptions.exact_route_types)
    all_trips, stops, stop_times = read_trips(feed), Stops(feed), read_stop_times(feed)
    if request.assumptions.modes_of_trips:
        all_trips, routes = split_routes(feed, all_trips, routes)
    day = read_running_trips(
        feed, all_trips, stop_times, routes, stops, relief_stops(stops, network), network, request, notes
    )
    where = survey(feed, all_trips, stop_times, routes, stops, day, network, request)
    workload = _timetabled(day, where, routes, stops, network, request.assumptions, notes)
    notes += workload.notes
    used = {call.stop_id for calls in day.times.calls.values() for call in calls}
    notes += stops.station_notes(used)
    notes += overlap_notes(workload.trips, day.service_of, day.date, day.calendar.days(day.routes_of), day.routes_of)
    notes += unknown_blocks(network, all_trips)
    if where.garages.unclaimed and network.garages:
        names = some(routes[route].name for route in where.garages.unclaimed)
        notes.append(f"Routes that the network file gives to no garage went to the nearest: {names}.")

    workload = link_trips(workload, feed, all_trips, day.route_of, notes)
    if network.has_equipment:
        courses = where.courses or read_courses(feed, all_trips, stop_times, stops, routes)
        workload = with_equipment(workload, feed, courses, routes, stops, where.garages, network, notes)
    workload = rejoin_routes(workload, routes, where.garages, notes)
    if feed.inner:
        notes.append(f"The feed's files were found inside {feed.inner}.")

    def find(kind: str, names: Sequence[str], where: str) -> Collection[str]:
        if kind == "routes":
            return {routes[route].feed_id for route in find_routes(routes, kind, names, where)}
        return known_ids(kind, names, set(all_trips.frame["trip_id"]), where)

    named = used.union(passing.stop_id for passing in (workload.ways.passings if workload.ways else ()))
    timetable = Timetable(
        trips=workload.trips,
        other_work=other_work(workload.trips, workload.places, stops, network, day.date),
        left_out=tuple(day.unassigned(trip) for trip in sorted(day.times.broken)),
        left_out_routes={trip: day.route_of[trip].feed_id for trip in day.times.broken},
        notes=(*notes, *feed.encoding_notes()),
        stop_names={stop: stops.names[stop] for stop in sorted(named)},
        service_date=day.date,
        timezone=timezone,
        name=source_name(as_given(source), "feed"),
        digest=feed.digest(network.model_dump_json(exclude_defaults=True)),
        details=feed_details(as_given(source), feed, stop_times, stops, day),
    )
    return timetable, Network(
        places=workload.places,
        deadhead=workload.deadhead,
        travel=workload.travel,
        ways=workload.ways,
        policy=workload.policy,
        equipment=workload.equipment,
        route_garages=where.garages.of_route,
        block_garages=where.garages.of_block,
        retiming=network.retiming.rules(RetimingRules(), find, network.at("retiming.windows")),
        garages_inferred=not network.garages,
        file_content=content,
        notes=tuple(assumption_notes(network, request.assumptions)),
    )


def _timetabled(
    day: RunningTrips,
    where: Geography,
    routes: Mapping[str, Route],
    stops: Stops,
    network: NetworkFile,
    assumptions: Assumptions,
    notes: list[str],
) -> Workload:
    """The trips with their recovery times, and the times between places. There are no blocks yet."""
    places, vehicles = where.places, network.vehicles
    empty = set(where.courses.trips.filter(in_service=False)["trip_id"]) if where.courses else set()
    # A feed that lets no one board anywhere has its columns wrong.
    trips = make_trips(day, places, where.lines.line_of, () if empty >= day.times.calls.keys() else empty, network)
    stated, found = stated_times(places, stops, network, notes), list(turns(trips, places))
    deadhead = empty_times(places, trips, where.lines, found if where.courses else None, stated["deadhead"], network)
    travel, ways = driver_travel(where, trips, routes, stops, stated["travel"], network, notes)
    policy = VehiclePolicy(
        min_layover=vehicles.min_layover,
        max_layover=vehicles.max_layover,
        garages_share_drivers=network.drivers.cross_garages,
        deadhead_weight=vehicles.deadhead_weight,
        recovery_price=None if network.recovery.hard else network.recovery.price,
        route_change=vehicles.route_change,
        vehicle_worth=vehicles.vehicle_worth,
        check=vehicles.check,
        uses_feed_blocks=vehicles.use_feed_blocks,
        splits_at_garage=network.drivers.splits == "garage",
    )
    workload = Workload(tuple(places), travel, (), (), trips, deadhead, policy, ways=ways, assumptions=assumptions)
    return with_recovery(workload, found, routes, stops, network)
