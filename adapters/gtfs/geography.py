"""The day's places and garages, and the lines on which they lie."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import polars as pl

from gtfs_crew.adapter import Request
from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import Table
from gtfs_crew.model.assumptions import Assumptions
from gtfs_crew.model.workload import Place
from gtfs_crew.rules.model import GARAGE
from gtfs_crew.vehicles.garages import ends_of

from .courses import Courses, departure_counts, read_courses
from .day import RunningTrips
from .feed import Route, select_routes
from .garage_sites import Work, depot_stops, infer_garages, rest_stops
from .garages import Garages, claims_of, garage_places, outstation_places
from .lands import find_lands
from .lines import Lines, by_distance, find_lines
from .network import Garage, NetworkFile
from .places import group_stops, with_reliefs
from .service_days import choose_day, read_calendar
from .stops import Stops
from .trips import driver_groups


@dataclass(frozen=True)
class Geography:
    places: list[Place]
    """Terminals and relief points, then garages, then outstations."""
    garages: Garages
    lines: Lines
    courses: Courses | None
    """None under assumptions that do not survey the feed."""


def survey(
    feed: Folder,
    all_trips: Table,
    stop_times: Table,
    routes: Mapping[str, Route],
    stops: Stops,
    day: RunningTrips,
    network: NetworkFile,
    request: Request,
) -> Geography:
    """Find the day's places, garages and lines."""
    used = stops.locate({call.stop_id for calls in day.times.calls.values() for call in calls})
    taken = {*used, *map(stops.station, used), *network.ids}
    garages, depots = list(network.garages), {}
    if not request.assumptions.surveys_feed:
        courses, lines = None, by_distance(routes, network.vehicles.speed)
        garages = garages or _from_day(day, group_stops(stops, used, network), lines, network)
    else:
        courses = read_courses(feed, all_trips, stop_times, stops, routes)
        lands = find_lands(courses) if request.assumptions.sees_water and not network.vehicles.cross_lines else None
        lines, served = find_lines(feed, courses, routes, network, lands), depot_stops(courses)
        depots = stops.locate([stop for stop in served if not served[stop]])
        if not garages:
            selected = select_routes(routes, request.routes, request.agencies, request.modes)
            garages = _inferred(
                feed,
                courses,
                {key: routes[key] for key in selected},
                stops,
                lines,
                served,
                network,
                request.assumptions,
            )
            garages = garages or _from_day(day, group_stops(stops, used, network), lines, network)
    yards = garage_places(garages, network, stops, depots)
    in_yards = {stop for yard in yards for stop in yard.stop_ids}
    visited = stops.locate(_work_stops(network, stops, {yard.id for yard in yards})) | used
    places = group_stops(stops, {stop: point for stop, point in visited.items() if stop not in in_yards}, network)
    running = {day.route_of[trip].id for trip in day.times.calls}
    claims = claims_of(garages, network, routes, running, len(places))
    for position in claims.positions:
        own = sorted(route for route, homes in claims.of_route.items() if position in homes)
        yards[position - len(places)] = replace(yards[position - len(places)], route_ids=tuple(own))
    yards += outstation_places(garages, network, stops, len(places), taken | {yard.id for yard in yards})
    return Geography(with_reliefs(places, stops, network) + yards, claims, lines, courses)


def _work_stops(network: NetworkFile, stops: Stops, garages: Collection[str]) -> set[str]:
    """The stops at which other work is done or vehicles charge, where no trip need end."""
    named = {place.id: place.stops for place in network.places} | dict.fromkeys(garages, ())
    found = set()
    for number, work in enumerate(network.work, 1):
        for name in (work.at, work.to or work.at):
            found |= stops.find(named.get(name, [name]), network.at(f"work[{number}]"), named)
    for number, own in enumerate(network.chargers, 1):
        for name in own.at:
            if name in named or name != GARAGE:
                found |= stops.find(named.get(name, [name]), network.at(f"chargers[{number}].at"), named)
    return found


def _inferred(
    feed: Folder,
    courses: Courses,
    routes: Mapping[str, Route],
    stops: Stops,
    lines: Lines,
    depots: Collection[str],
    network: NetworkFile,
    assumptions: Assumptions,
) -> list[Garage]:
    """Garages that follow from the trips of all dates."""
    calendar = read_calendar(feed)
    trips = courses.trips.filter(
        pl.col("route_id").is_in(list(routes)), pl.col("service_id").is_in(list(calendar.services()))
    )
    if trips.is_empty():
        return []
    weekday = choose_day(
        calendar, dict(trips.group_by("service_id").agg("route_id").rows()), None, feed.name, assumptions
    )
    runs = pl.col("trip_id").replace_strict(departure_counts(feed), default=1, return_dtype=pl.Float64)
    patterns = trips.group_by("route_id", "origin", "destination").agg(
        pl.col("seconds").median().cast(pl.Int64),
        work=(pl.col("seconds") * runs * pl.col("service_id").is_in(list(calendar.on(weekday)))).sum(),
        is_empty=~pl.col("in_service").all(),
    )
    places = group_stops(stops, courses.located(pl.concat([patterns["origin"], patterns["destination"]])), network)
    place_of = {stop: position for position, place in enumerate(places) for stop in place.stop_ids}
    group_of = driver_groups(list(routes.values()), network)
    rows, touched, work = defaultdict(list), defaultdict[str, set[int]](set), defaultdict[str, float](float)
    for route, *ends, seconds, weekday_seconds, is_empty in patterns.sort("origin", "destination", "route_id").rows():
        names = [courses.stop_ids[stop] for stop in ends]
        rows[route].append((place_of[names[0]], place_of[names[1]], seconds))
        touched[route].update(place_of[name] for name in names if is_empty and name in depots)
        work[route] += weekday_seconds
    rests = defaultdict[str, Counter[int]](Counter)
    for route, stop in rest_stops(trips, calendar.on(weekday)) if assumptions.garages_at_rests else ():
        rests[route][place_of[courses.stop_ids[stop]]] += 1
    fleets = defaultdict(list)
    for route in rows:
        fleets[group_of[route], routes[route].mode, lines.line_of[route]].append(route)
    found = [
        Work(
            mode,
            lines.estimate_of[members[0]],
            {route: ends_of(rows[route]) for route in members},
            {route: sorted(touched[route]) for route in members},
            sum(work[route] for route in members),
            sum((rests[route] for route in members), Counter()),
        )
        for (_, mode, _), members in sorted(fleets.items())
    ]
    return infer_garages(places, found, {*stops.names, *network.ids})


def _from_day(day: RunningTrips, places: list[Place], lines: Lines, network: NetworkFile) -> list[Garage]:
    """Garages that follow from the day's trips alone."""
    place_of = {stop: position for position, place in enumerate(places) for stop in place.stop_ids}
    group_of = driver_groups([day.route_of[trip] for trip in day.times.calls], network)
    rows: dict[int, dict[str, list[tuple[int, int, int]]]] = defaultdict(lambda: defaultdict(list))
    for trip, (first, *_, last) in day.times.calls.items():
        route = day.route_of[trip].id
        rows[group_of[route]][route].append((place_of[first.stop_id], place_of[last.stop_id], last.time - first.time))
    fleets = [
        Work("", lines.estimate_of[next(iter(own))], {route: ends_of(own[route]) for route in own}, {}, 0, {})
        for own in rows.values()
    ]
    return infer_garages(places, fleets, {*(place.id for place in places), *network.ids}, by_day=True)
