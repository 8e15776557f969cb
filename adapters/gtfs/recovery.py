"""The recovery time that the network file asks for after each trip."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from gtfs_crew.model.clock import MINUTE
from gtfs_crew.model.workload import Workload
from gtfs_crew.vehicles.turns import Turn, with_designed_turns

from .feed import Route, select_routes
from .network import Network
from .places import named_places
from .stops import Stops


def with_recovery(
    workload: Workload, turns: Sequence[Turn], routes: Mapping[str, Route], stops: Stops, network: Network
) -> Workload:
    """The last entry that fits a trip prevails. Neither a place's time nor a hard minimum gives way."""
    recovery, entries = network.recovery, []
    for number, entry in enumerate(recovery.at, 1):
        where = network.at(f"recovery.at[{number}]")
        places = set(named_places(entry.stops, workload.places, stops, where)) if entry.stops else None
        entries.append((select_routes(routes, entry.routes, (), (), where), places, entry))
    trips, floors = [], []
    for trip in workload.trips:
        share, least, is_exact = recovery.share, recovery.min, False
        for own_routes, places, entry in entries:
            if trip.route_id in own_routes and (places is None or trip.calls[-1].place in places):
                share, least = (
                    (share if entry.share is None else entry.share),
                    (least if entry.min is None else entry.min),
                )
                is_exact |= places is not None
        wanted = max(least, MINUTE * math.floor(share * (trip.end - trip.start) / MINUTE + 0.5))
        trips.append(replace(trip, recovery=wanted * trip.in_service))
        floors.append(wanted if is_exact else least * recovery.hard)
    return with_designed_turns(replace(workload, trips=tuple(trips)), turns, floors)
