"""The shifts of a stored schedule, in terms of today's trips."""

from collections import defaultdict
from dataclasses import replace
from itertools import chain

import numpy as np

from ..model.clock import MINUTE
from ..model.retiming import MovedTrip, Retiming
from ..model.schedule import StoredSchedule
from ..model.travel import Integers
from ..model.workload import Workload
from ..schedule.match import match_schedule, trip_of
from .passengers import shift_faults
from .workloads import shifted


def recorded_shifts(workload: Workload, stored: StoredSchedule) -> tuple[Integers, list[int]]:
    """The schedule's shifts of the trips that the source still has at their old times, and all trips that it moved.

    The source may have taken the new times over, or have given its trips other ids.
    """
    leaving, shifts, moved = defaultdict(list), np.zeros(len(workload.trips), np.int64), []
    for at, trip in enumerate(workload.trips):
        leaving[trip.route_id, trip.calls[0].stop_id, trip.start].append(at)
    for own in _recorded(stored).trips:
        starts = own.start - own.minutes * MINUTE, own.start
        found = [at for start in starts for at in leaving[own.route_id, own.stop_id, start]]
        if found:
            at = max(found, key=lambda at: workload.trips[at].id == own.trip_id)
            leaving[own.route_id, own.stop_id, workload.trips[at].start].remove(at)
            shifts[at] = (own.start - workload.trips[at].start) // MINUTE
            moved.append(at)
    return shifts, moved


def at_stored_times(workload: Workload, stored: StoredSchedule, minutes: int | None) -> Workload:
    """The workload at the times of a schedule that was retimed, or may be by so many minutes.

    Its events prevail over its record, since they may have been edited. Those of a repaired day have delays in them.
    """
    record = stored.record
    minutes = minutes or (record.settings.get("retime") if record else None)
    if not minutes or not workload.trips:
        return workload
    workload = shifted(workload, recorded_shifts(workload, stored)[0])
    if not (record and record.day_log):
        workload = shifted(workload, _stated_shifts(workload, stored))
    recorded, trips = _recorded(stored), workload.retiming.trips if workload.retiming else ()
    if set(map(_key, trips)) != set(map(_key, recorded.trips)):  # Then what the run said of them no longer holds.
        recorded = Retiming(trips=trips)
    return replace(workload, retiming=recorded.model_copy(update={"faults": tuple(shift_faults(workload, minutes))}))


def _recorded(stored: StoredSchedule) -> Retiming:
    return stored.record.retiming if stored.record and stored.record.retiming else Retiming()


def _key(trip: MovedTrip) -> tuple[str, int, int]:
    return trip.name, trip.start, trip.minutes


def _stated_shifts(workload: Workload, stored: StoredSchedule) -> Integers:
    """The whole minutes by which both ends of a trip are later in the schedule."""
    shifts = np.zeros(len(workload.trips), np.int64)
    for work in chain.from_iterable(match_schedule(stored, workload).work):
        old, new = work.stored, work.today
        if (
            new is None
            or old.start is None
            or new.start is None
            or (trip := trip_of(workload.tasks[work.tasks[0]])) is None
        ):
            continue
        minutes, rest = divmod(old.start - new.start, MINUTE)
        if not rest and old.end in (None, (new.end or 0) + minutes * MINUTE):
            shifts[trip] = minutes
    return shifts
