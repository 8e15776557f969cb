"""The selected trips of one date, with their times."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import Table
from gtfs_crew.files.text import counted, misspelt, some
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.workload import Unassigned
from gtfs_crew.sources import Request

from .feed import Route, select_routes
from .network import Network
from .service_days import choose_day, read_calendar
from .stops import Stops
from .timetable import Timetable, read_timetable


@dataclass(frozen=True)
class Day:
    """The selected trips that run on one date, by id."""

    date: date
    route_of: dict[str, Route]
    block_of: dict[str, str | None]
    service_of: dict[str, str]
    timetable: Timetable

    def unassigned(self, trip: str) -> Unassigned:
        return Unassigned(trip, "", self.timetable.broken[trip])


def read_day(
    feed: Folder,
    all_trips: Table,
    stop_times: Table,
    routes: Mapping[str, Route],
    stops: Stops,
    relief_stops: Collection[str],
    network: Network,
    request: Request,
    notes: list[str],
) -> Day:
    day, running = _running(feed, all_trips, routes, request, notes)
    route_of, block_of, service_of = (
        dict(running.select("trip_id", column).rows()) for column in ("route_id", "block_id", "service_id")
    )
    timetable = read_timetable(
        feed, stop_times, all_trips, route_of, stops.names, relief_stops, network.relief.interpolate, notes
    )
    if not timetable.calls:
        trip, reason = min(timetable.broken.items())
        raise InputError(f"{feed.name}: no trip of {day} can be driven. Take trip {trip!r}: {reason}.")
    return Day(day, {trip: routes[route] for trip, route in route_of.items()}, block_of, service_of, timetable)


def _running(
    feed: Folder, trips: Table, routes: Mapping[str, Route], request: Request, notes: list[str]
) -> tuple[date, pl.DataFrame]:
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
    return day, trips.frame.filter(pl.col("service_id").is_in(list(calendar.on(day))))
