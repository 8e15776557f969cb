"""What a vehicle does between two of its trips."""

from collections.abc import Sequence
from itertools import pairwise

from gtfs_crew.model.clock import HOUR
from gtfs_crew.model.workload import Trip, Workload
from gtfs_crew.vehicles.distances import kilometres

Chain = tuple[int, ...]
"""Trips that one vehicle runs in a row."""

_TOP_SPEED = 120
_SLACK_KM = 1.0
"""Timetables round to the minute, and may end a trip one stop short of where the next one starts."""


def empty_run(workload: Workload, origin: int, destination: int) -> int:
    """An empty vehicle's seconds from place to place."""
    assert workload.deadhead is not None, "only a workload with trips has deadheads"
    return int(workload.deadhead[origin, destination])


def time_link(workload: Workload, first: Trip, second: Trip) -> tuple[int, int]:
    """The standing time after `first`, and the deadhead that follows it and ends as `second` starts.

    Where the feed leaves less time than the usual deadhead, the deadhead takes the time that there is.
    """
    gap = second.start - first.end
    deadhead = min(gap, empty_run(workload, first.calls[-1].place, second.calls[0].place))
    return gap - deadhead, deadhead


def has_time(workload: Workload, first: Trip, second: Trip, layover: int = 0) -> bool:
    """Whether the usual deadhead and this much standing time fit between two trips."""
    return second.start - first.end >= empty_run(workload, first.calls[-1].place, second.calls[0].place) + layover


def has_time_for_garage(workload: Workload, first: Trip, second: Trip, garage: int) -> bool:
    pull_in, pull_out = (
        empty_run(workload, first.calls[-1].place, garage),
        empty_run(workload, garage, second.calls[0].place),
    )
    return second.start - first.end >= pull_in + pull_out


def is_possible(workload: Workload, first: Trip, second: Trip) -> bool:
    """Whether any vehicle could make the link, however fast. The feed's own links are trusted this far."""
    if has_time(workload, first, second):
        return True
    gap = second.start - first.end
    origin, destination = workload.places[first.calls[-1].place], workload.places[second.calls[0].place]
    if gap < 0 or origin.lat is None or origin.lon is None or destination.lat is None or destination.lon is None:
        return False
    return bool(
        kilometres(origin.lat, origin.lon, destination.lat, destination.lon) <= _SLACK_KM + _TOP_SPEED * gap / HOUR
    )


def split_outings(workload: Workload, garage: int, trips: Sequence[int]) -> tuple[tuple[int, ...], ...]:
    """A vehicle's trips, divided wherever it goes to its garage rather than stand for long."""
    outings = [[trips[0]]]
    for before, after in pairwise(trips):
        first, second = workload.trips[before], workload.trips[after]
        standing, _ = time_link(workload, first, second)
        wants_garage = standing > workload.policy.max_layover or not has_time(workload, first, second)
        if wants_garage and first.linked_to != after and has_time_for_garage(workload, first, second, garage):
            outings.append([])
        outings[-1].append(after)
    return tuple(map(tuple, outings))
