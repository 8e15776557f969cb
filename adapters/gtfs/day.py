"""The selected trips of one date, with their times."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from gtfs_crew.adapter import Request
from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import Table
from gtfs_crew.files.text import counted, misspelt, some
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.workload import Unassigned

from .copies import find_copies, settle_copies
from .coupled_trains import settle_coupled_trains
from .feed import Route, select_routes
from .frequencies import expand_frequencies, read_frequencies
from .hops import make_hops, sum_up_runs
from .midnight import settle_midnight
from .network import AS_WRITTEN, NetworkFile
from .on_demand import settle_on_demand
from .other_days import continued_blocks, read_nights, settle_night_copies
from .overlaps import RoutesOfTrips
from .plausibility import implausible_times, refuse_misplaced_terminals
from .service_days import Calendar, choose_day, read_calendar
from .sheet_dates import without_sheet_dates
from .stops import Stops
from .trip_times import TripTimes, read_trip_times


@dataclass(frozen=True)
class RunningTrips:
    """The selected trips that run on one date, by id."""

    date: date
    route_of: dict[str, Route]
    block_of: dict[str, str | None]
    service_of: dict[str, str]
    times: TripTimes
    calendar: Calendar
    routes_of: RoutesOfTrips
    """The selected trips' routes on all dates, by service."""

    def unassigned(self, trip: str) -> Unassigned:
        return Unassigned(trip, "", self.times.broken[trip], trip in self.times.out_of_scope)


def read_running_trips(
    feed: Folder,
    all_trips: Table,
    stop_times: Table,
    routes: Mapping[str, Route],
    stops: Stops,
    relief_stops: Collection[str],
    network: NetworkFile,
    request: Request,
    notes: list[str],
) -> RunningTrips:
    """Choose the date, and read and mend the selected trips that run on it."""
    calendar, selected = read_calendar(feed), _selected(feed, all_trips, routes, request)
    routes_of = dict(selected.frame.group_by("service_id").agg("route_id").rows())
    day = choose_day(calendar, routes_of, request.date, feed.name, request.assumptions)
    if request.date is None:
        notes.append(f"No date was given, so {day:%A} {day} was taken as a typical day.")
    notes += _stray_services(calendar, selected, all_trips)
    running = selected.frame.filter(pl.col("service_id").is_in(list(calendar.on(day))))
    route_ids, block_of, service_of = (
        dict(running.select("trip_id", column).rows()) for column in ("route_id", "block_id", "service_id")
    )
    route_of = {trip: routes[route] for trip, route in route_ids.items()}
    frequencies = read_frequencies(feed)
    if request.assumptions.mends_trips:
        stop_times, frequencies = without_sheet_dates(stop_times, frequencies)
    times, rows = read_trip_times(
        stop_times, all_trips, route_of, stops.names, relief_stops, network.relief.interpolate, notes
    )
    expand_frequencies(feed, frequencies, all_trips, times, not request.assumptions.mends_trips, notes)
    nights = read_nights(day, calendar, selected, stop_times, frequencies)

    # Mend what is certain or asked for, refuse what is absurd, and name the rest.
    settings = network.trips if request.assumptions.mends_trips else AS_WRITTEN
    notes += settle_on_demand(times, rows, route_of, settings.keep_on_demand)
    hops = make_hops(rows, times, stops)
    runs = sum_up_runs(hops, route_of)
    if request.assumptions.mends_trips:
        refuse_misplaced_terminals(hops, runs, stops)
    notes += implausible_times(hops, runs)
    copies = find_copies(times, runs, route_of, block_of, service_of)
    notes += settle_copies(times, copies, route_of, block_of, settings.keep_copies)
    notes += settle_coupled_trains(times, hops, copies, route_of, settings.couple_trains)
    reads_nights = request.assumptions.reads_nights
    if reads_nights or settings.keep_copies:
        notes += settle_night_copies(times, nights, settings.keep_copies)
    notes += settle_midnight(times, route_of, block_of, settings.day_starts, reads_nights)
    notes += continued_blocks(times, nights)
    if not times.calls:
        trip, reason = min(times.broken.items())
        raise InputError(f"{feed.name}: no trip of {day} can be driven. Take trip {trip!r}: {reason}.")
    return RunningTrips(day, route_of, block_of, service_of, times, calendar, routes_of)


def _selected(feed: Folder, trips: Table, routes: Mapping[str, Route], request: Request) -> Table:
    trips.refer("route_id", routes, "routes.txt")
    selected = select_routes(routes, request.routes, request.agencies, request.modes)
    trips = trips.where(pl.col("route_id").is_in(list(selected)))
    if not len(trips):
        raise InputError(f"{feed.name} has no trip of the selected routes, agencies and modes. Widen the selection.")
    return trips


def _stray_services(calendar: Calendar, trips: Table, all_trips: Table) -> list[str]:
    """Notes on the service ids that only the trips have, or only the calendar."""
    notes, services = [], trips.frame["service_id"]
    if undated := sorted(set(services) - calendar.services()):
        trips.reject_misspelt("service_id", calendar.services(), "the calendar")
        count = counted(int(services.is_in(undated).sum()), "trip")
        notes.append(f"Service ids that are in neither calendar file never run ({count}): {some(undated)}.")
    if spellings := misspelt(calendar.services(), all_trips.frame["service_id"].unique()):
        notes.append(f"The calendar has service ids that no trip uses and that may be misspelt: {spellings}.")
    return notes
