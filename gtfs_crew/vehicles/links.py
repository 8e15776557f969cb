"""What a vehicle does between two of its trips."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gtfs_crew.model.clock import HOUR
from gtfs_crew.model.equipment import Charge
from gtfs_crew.model.policy import TIGHT_TURN, VehiclePolicy
from gtfs_crew.model.travel import Times
from gtfs_crew.model.workload import Block, Trip, Workload
from gtfs_crew.vehicles.distances import kilometres

Chain = tuple[int, ...]
"""Trips that one vehicle runs in a row."""

STOP_SHORT_KM = 1.0
"""Timetables round to the minute, and may end a trip one stop short of where the next one starts."""
_TOP_SPEED = 120
_TIGHT_WEIGHT = 2
"""A minute that a tight turn lacks counts this many times more."""


def empty_times(workload: Workload, fleet: int) -> Times:
    assert workload.deadhead is not None, "only a workload with trips has deadheads"
    return workload.deadhead[fleet]


def run_to(workload: Workload, place: int, trip: Trip) -> int:
    """The seconds of the empty run from a place that ends as the trip starts."""
    return int(empty_times(workload, trip.fleet).arriving(place, trip.calls[0].place, trip.start))


def run_from(workload: Workload, trip: Trip, place: int) -> int:
    """The seconds of the empty run to a place that starts as the trip ends."""
    return int(empty_times(workload, trip.fleet).leaving(trip.calls[-1].place, place, trip.end))


def time_link(workload: Workload, first: Trip, second: Trip) -> tuple[int, int]:
    """The standing time after `first`, and the deadhead that follows it and ends as `second` starts.

    Where the feed leaves less time than the usual deadhead, the deadhead takes the time that there is.
    """
    gap = second.start - first.end
    deadhead = min(gap, run_to(workload, first.calls[-1].place, second))
    return gap - deadhead, deadhead


def charge_between(block: Block, since: float, until: float) -> Charge | None:
    """The block's first charge that starts in this time."""
    return next((charge for charge in block.charges if since <= charge.start < until), None)


def has_time(workload: Workload, first: Trip, second: Trip, layover: int = 0) -> bool:
    """Whether the usual deadhead and this much standing time fit between two trips."""
    return second.start - first.end >= run_to(workload, first.calls[-1].place, second) + layover


def has_time_for_garage(workload: Workload, first: Trip, second: Trip, garage: int) -> bool:
    return second.start - first.end >= run_from(workload, first, garage) + run_to(workload, garage, second)


def recovery_between(first: Trip, second: Trip) -> int:
    """The standing time that is wanted between two trips. No vehicle needs to recover before an empty run."""
    return first.recovery if second.in_service else 0


def least_standing(policy: VehiclePolicy, recovery: ArrayLike) -> NDArray[np.int64]:
    """What a link that gtfs-crew makes must leave after a trip with this recovery time."""
    return np.asarray(np.maximum(policy.min_layover, np.multiply(recovery, policy.recovery_price is None)), np.int64)


def link_price(
    policy: VehiclePolicy, recovery: ArrayLike, standing: ArrayLike, changes_route: ArrayLike
) -> NDArray[np.int64]:
    """What a link's haste and its change of route are worth, in seconds of standing."""
    lacking, tight = (
        np.maximum(0, wanted - np.asarray(standing)) for wanted in (recovery, np.minimum(recovery, TIGHT_TURN))
    )
    price = (policy.recovery_price or 0) * (lacking + _TIGHT_WEIGHT * tight)
    return np.asarray(price + np.multiply(changes_route, policy.route_change), np.int64)


def is_possible(workload: Workload, first: Trip, second: Trip) -> bool:
    """Whether any vehicle could make the link, however fast. The feed's own links are trusted this far."""
    if has_time(workload, first, second):
        return True
    gap = second.start - first.end
    origin, destination = workload.places[first.calls[-1].place], workload.places[second.calls[0].place]
    if gap < 0 or origin.lat is None or origin.lon is None or destination.lat is None or destination.lon is None:
        return False
    return bool(kilometres(origin.lat, origin.lon, destination.lat, destination.lon) <= farthest_km(gap))


def farthest_km(seconds: ArrayLike) -> NDArray[np.float64]:
    """The straight line that no vehicle passes in this time."""
    return np.asarray(STOP_SHORT_KM + _TOP_SPEED * np.asarray(seconds) / HOUR)


def stands_of(workload: Workload, garage: int) -> list[int]:
    """Where a garage's vehicles may be parked: there, and at its outstations."""
    return [garage, *(position for position, place in enumerate(workload.places) if place.outstation_of == garage)]


def nearest_stand(workload: Workload, first: Trip, second: Trip, stands: Sequence[int]) -> int:
    """The stand with the least empty running between two trips."""
    if len(stands) == 1:
        return stands[0]
    return min(stands, key=lambda stand: run_from(workload, first, stand) + run_to(workload, stand, second))


def split_outings(workload: Workload, garage: int, trips: Sequence[int]) -> tuple[Chain, ...]:
    """A vehicle's trips, divided wherever it is parked rather than left to stand for long."""
    outings, stands = [[trips[0]]], stands_of(workload, garage)
    for before, after in pairwise(trips):
        first, second = workload.trips[before], workload.trips[after]
        standing = second.start - first.end - run_to(workload, first.calls[-1].place, second)
        wants_garage = not 0 <= standing <= workload.policy.max_layover
        wants_garage |= garage in (first.calls[-1].place, second.calls[0].place)
        if (
            wants_garage
            and first.linked_to != after
            and has_time_for_garage(workload, first, second, nearest_stand(workload, first, second, stands))
        ):
            outings.append([])
        outings[-1].append(after)
    return tuple(map(tuple, outings))
