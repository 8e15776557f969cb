"""Putting the parts together: one service day of a feed as a workload."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import Table
from gtfs_crew.files.text import counted, some, suggest
from gtfs_crew.model.clock import HOUR, format_duration
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.workload import Place, Trip, Unassigned, VehiclePolicy, Workload
from gtfs_crew.sources import Request, Source
from gtfs_crew.vehicles.links import empty_run
from gtfs_crew.vehicles.tasks import with_blocks

from .blocks import only_garages, plan_blocks
from .feed import Route, open_feed, read_routes, read_trips, select_routes
from .garages import Garages, given_garages, infer_garages
from .network import Network, read_network
from .places import group_stops, times_between
from .service_days import choose_day, read_calendar
from .stops import Stops
from .timetable import Timetable, read_links, read_timetable
from .trips import link_trips, make_trips

_SUSPECT_PULL_OUT = 3 * HOUR


@dataclass(frozen=True)
class _Day:
    """The selected trips that run on one date, by id."""

    date: date
    route_of: dict[str, Route]
    block_of: dict[str, str | None]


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
    places = group_stops(stops, used, relief_stops, network)
    trips = make_trips(timetable, day.route_of, day.block_of, places, network)
    garage_places, garages = _garages(places, trips, stops, routes, network, notes)
    places += garage_places
    travel, deadhead = times_between(places, stops, network)
    policy = VehiclePolicy(network.vehicles.min_layover, network.vehicles.max_layover, network.drivers.cross_garages)
    workload = Workload(tuple(places), travel, (), (), trips, deadhead, policy)

    workload = link_trips(workload, read_links(feed, day.route_of), notes)
    workload = plan_blocks(workload, garages, network, request.prefer_links, notes)
    left_out = sorted(timetable.broken)
    if request.garages:
        workload, left_out = _select_garages(workload, request.garages, {t: day.route_of[t].id for t in left_out})
    notes += _closing_notes(workload, feed, timetable, left_out, network)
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
    selected = select_routes(routes, request.routes, request.agencies, request.modes)
    trips = trips.where(pl.col("route_id").is_in(list(selected)))
    if not len(trips):
        raise InputError(f"{feed.name} has no trip of the selected routes, agencies and modes. Widen the selection.")
    calendar, trip_counts = read_calendar(feed), Counter(trips.frame["service_id"])
    day = choose_day(calendar, trip_counts, request.date, feed.name)
    if request.date is None:
        notes.append(f"No date was given, so {day:%A} {day} was taken as a typical day.")
    if undated := sorted(trip_counts.keys() - calendar.services()):
        trips.reject_misspelt("service_id", calendar.services(), "the calendar")
        count = counted(sum(trip_counts[service] for service in undated), "trip")
        notes.append(f"Service ids that are in neither calendar file never run ({count}): {some(undated)}.")
    running = trips.frame.filter(pl.col("service_id").is_in(list(calendar.on(day))))
    rows = running.select("trip_id", "route_id", "block_id").rows()
    return _Day(day, {trip: routes[route] for trip, route, _ in rows}, {trip: block for trip, _, block in rows})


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


def _closing_notes(
    workload: Workload, feed: Folder, timetable: Timetable, left_out: Sequence[str], network: Network
) -> list[str]:
    notes = []
    if feed.inner:
        notes.append(f"The feed's files were found inside {feed.inner}.")
    notes += feed.encoding_notes()
    if left_out:
        example = f"trip {left_out[0]}: {timetable.broken[left_out[0]]}"
        notes.append(f"Left out {counted(len(left_out), 'trip')} that cannot be driven, such as {example}.")
    garages = [workload.places[garage] for garage in sorted({block.garage for block in workload.blocks})]
    if not network.garages:
        notes.append(
            f"Assumed {counted(len(garages), 'garage')} at central terminals: {some(g.id for g in garages)}. "
            "A network file can give the real ones."
        )
    if not network.times:
        notes.append("Deadhead and travel times are estimated from distance.")
    if network.relief.terminals and not network.relief.stops and not network.relief.never:
        notes.append("Drivers may be relieved at every terminal, and nowhere else on the road.")
    seconds, garage, place = max(
        (empty_run(workload, block.garage, place), block.garage, place)
        for block in workload.blocks
        for outing in block.outings
        for place in (workload.trips[outing[0]].calls[0].place, workload.trips[outing[-1]].calls[-1].place)
    )
    if seconds > _SUSPECT_PULL_OUT:
        notes.append(
            f"{workload.places[place].name} is {format_duration(seconds)} from its garage "
            f"{workload.places[garage].id}. Check the coordinates of both."
        )
    return notes
