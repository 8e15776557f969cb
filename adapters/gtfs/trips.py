"""The day's trips between places, in an order that does not depend on ids."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from gtfs_crew.model.clock import MINUTE
from gtfs_crew.model.workload import Call, Place, Trip

from .feed import Route
from .network import Network
from .timetable import StopTime, Timetable

_SAME_VISIT = 5 * MINUTE
"""Calls at one place that are this close are one visit, at two of its stops."""


def make_trips(
    timetable: Timetable,
    route_of: Mapping[str, Route],
    block_of: Mapping[str, str | None],
    places: Sequence[Place],
    network: Network,
) -> tuple[Trip, ...]:
    """A trip's pool is, so far, the agencies and modes that share drivers."""
    place_of = {stop: position for position, place in enumerate(places) for stop in place.stop_ids}
    fleets, pools = _groups([route_of[trip] for trip in timetable.calls], network)
    trips = []
    for trip_id, stop_times in timetable.calls.items():
        route, calls = route_of[trip_id], _calls(stop_times, place_of, places)
        for start in timetable.departures.get(trip_id, [calls[0].time]):
            trip = Trip(
                id=trip_id,
                calls=tuple(Call(call.time - calls[0].time + start, call.place, call.stop_id) for call in calls),
                route_id=route.id,
                route_name=route.name,
                fleet=fleets[route.id],
                pool=pools[route.id],
                from_frequency=trip_id in timetable.departures,
                feed_block_id=(block_of[trip_id] or "") if network.vehicles.use_feed_blocks else "",
            )
            trips.append(trip)
    return _in_order(trips)


def _groups(routes: Sequence[Route], network: Network) -> tuple[dict[str, int], dict[str, int]]:
    """Each route's number among the groups that share vehicles, and among those that share drivers."""

    def numbered(cross_agencies: bool, cross_modes: bool) -> dict[str, int]:
        keys = {
            route.id: (
                () if cross_agencies else (route.agency_name, route.agency_id),
                "" if cross_modes else route.mode,
            )
            for route in routes
        }
        numbers = {key: number for number, key in enumerate(sorted(set(keys.values())))}
        return {route: numbers[key] for route, key in keys.items()}

    vehicles, drivers = network.vehicles, network.drivers
    return (
        numbered(vehicles.cross_agencies, False),
        numbered(vehicles.cross_agencies or drivers.cross_agencies, drivers.cross_modes),
    )


def _calls(stop_times: Sequence[StopTime], place_of: Mapping[str, int], places: Sequence[Place]) -> list[Call]:
    first, *passed, last = (Call(time, place_of[stop], stop) for time, stop in stop_times)
    calls = [first]
    for call in passed:
        repeats = any(
            call.place == other.place and abs(call.time - other.time) <= _SAME_VISIT for other in (calls[-1], last)
        )
        if calls[-1].time < call.time < last.time and places[call.place].is_relief_point and not repeats:
            calls.append(call)
    return [*calls, last]


def _in_order(trips: list[Trip]) -> tuple[Trip, ...]:
    """Trips that are alike are told apart by the work of their blocks and routes; ids decide only between twins."""

    def work(trip: Trip) -> tuple[int, ...]:
        return trip.start, trip.end, trip.fleet, *(value for call in trip.calls for value in (call.place, call.time))

    def ranks(names: Sequence[str]) -> dict[str, int]:
        days = defaultdict(list)
        for name, trip in zip(names, trips, strict=True):
            days[name].append(work(trip))
        return {name: rank for rank, name in enumerate(sorted(days, key=lambda name: (days[name], name)))}

    trips.sort(key=work)
    blocks, routes = ranks([trip.feed_block_id for trip in trips]), ranks([trip.route_id for trip in trips])
    return tuple(
        sorted(trips, key=lambda trip: (work(trip), blocks[trip.feed_block_id], routes[trip.route_id], trip.id))
    )
