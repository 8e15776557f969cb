"""The day's trips between places, in an order that does not depend on ids."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from gtfs_crew.model.clock import MINUTE
from gtfs_crew.model.workload import Call, Place, Trip

from .day import RunningTrips
from .feed import Route
from .network import NetworkFile
from .trip_times import StopTime

_SAME_VISIT = 5 * MINUTE
"""Calls at one place that are this close are one visit, at two of its stops."""


def make_trips(
    day: RunningTrips, places: Sequence[Place], line_of: Mapping[str, int], empty: Collection[str], network: NetworkFile
) -> tuple[Trip, ...]:
    """The day's trips. A pool is so far a group of agencies and modes. Trips in `empty` carry no passengers."""
    place_of = {stop: position for position, place in enumerate(places) for stop in place.stop_ids}
    times, routes = day.times, {day.route_of[trip] for trip in day.times.calls}
    shares_vehicles = network.vehicles.cross_agencies
    fleets = _numbered({route.id: (*_group(route, shares_vehicles, False), line_of[route.id]) for route in routes})
    pools, trips = driver_groups(routes, network), []
    for trip_id, stop_times in times.calls.items():
        route, calls = day.route_of[trip_id], _calls(stop_times, place_of, places)
        calls, block = [calls[0], calls[-1]] if trip_id in empty else calls, day.block_of[trip_id] or ""
        for start in times.departures.get(trip_id, [calls[0].time]):
            trip = Trip(
                id=trip_id,
                calls=tuple(Call(call.time - calls[0].time + start, call.place, call.stop_id) for call in calls),
                route_id=route.id,
                route_name=route.name,
                fleet=fleets[route.id],
                pool=pools[route.id],
                from_frequency=trip_id in times.departures,
                feed_block_id=block if network.vehicles.use_feed_blocks else "",
                listed_block_id=block,
                in_service=trip_id not in empty,
                mode=route.mode,
                route_type=route.route_type,
            )
            trips.append(trip)
    return _in_order(trips)


def driver_groups(routes: Iterable[Route], network: NetworkFile) -> dict[str, int]:
    """Each route's number among the groups that share drivers."""
    across = network.vehicles.cross_agencies or network.drivers.cross_agencies
    return _numbered({route.id: _group(route, across, network.drivers.cross_modes) for route in routes})


def _group(route: Route, cross_agencies: bool, cross_modes: bool) -> tuple[object, ...]:
    return () if cross_agencies else (route.agency_name, route.agency_id), "" if cross_modes else route.mode


def _numbered(keys: Mapping[str, tuple[object, ...]]) -> dict[str, int]:
    numbers = {key: number for number, key in enumerate(sorted(set(keys.values())))}
    return {route: numbers[key] for route, key in keys.items()}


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
    """The trips in order of time, then by the work of their blocks and routes. Ids decide only between twins."""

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
