"""A workload whose trips run at other times than the source's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.clock import MINUTE
from ..model.retiming import MovedTrip, Retiming
from ..model.timetable import in_time_order, later, trip_names
from ..model.travel import Integers
from ..model.workload import Trip, Workload
from ..vehicles.tasks import with_blocks

PER_MINUTE = 0.01


def trips_moved(shifts: Integers) -> float:
    """Their number, and a little for each minute, so that of two shifts that do the same the shorter wins."""
    return float(np.count_nonzero(shifts) + PER_MINUTE * abs(shifts).sum())


def shifts_of(workload: Workload) -> Integers:
    """The minutes by which each trip is later than in the source."""
    moved = {own.name: own.minutes for own in workload.retiming.trips} if workload.retiming else {}
    return np.array([moved.get(trip.name, 0) for trip in workload.trips], np.int64)


def as_published(workload: Workload) -> list[Trip]:
    """The trips at the source's times, in the workload's order."""
    return moved_trips(workload.trips, -shifts_of(workload))


def moved_trips(trips: Sequence[Trip], shifts: Integers) -> list[Trip]:
    return [later(trip, own * MINUTE) if own else trip for trip, own in zip(trips, shifts.tolist(), strict=True)]


def shifted(workload: Workload, shifts: Integers) -> Workload:
    """The workload with its trips later by so many more minutes, on the same blocks, possible or not.

    The trips are put in order again, and their tasks keep their ids. No driver rides on one that has moved.
    """
    if not shifts.any():
        return workload
    total, names = shifts_of(workload) + shifts, trip_names(workload.trips)
    trips = [replace(own, name=name) for own, name in zip(moved_trips(workload.trips, shifts), names, strict=True)]
    ordered = in_time_order(dict(enumerate(trips)))
    position = {trip.name: at for at, trip in enumerate(ordered)}
    # A link that the shifts break is a fault, and must not vanish.
    following = {trip.name: trip for trip in trips if trip.linked_to is not None}
    ordered = tuple(
        replace(old, linked_to=position[names[old.linked_to or 0]]) if (old := following.get(own.name)) else own
        for own in ordered
    )
    blocks = [
        replace(block, outings=tuple(tuple(position[names[at]] for at in outing) for outing in block.outings))
        for block in workload.blocks
    ]
    moved = [
        MovedTrip(
            name=trip.name,
            trip_id=trip.id,
            route_id=trip.route_id,
            stop_id=trip.calls[0].stop_id,
            start=trip.start,
            minutes=own,
        )
        for trip, own in zip(trips, total.tolist(), strict=True)
        if own
    ]
    ways = workload.ways and workload.ways.without_rides_on({own.trip_id for own in moved})
    return with_blocks(replace(workload, trips=ordered, ways=ways, retiming=Retiming(trips=tuple(moved))), blocks)
