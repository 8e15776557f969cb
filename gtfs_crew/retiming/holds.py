"""What keeps trips from moving besides the passengers: blocks that stay, duties that rely on them, and a reference."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..model.clock import DAY, MINUTE
from ..model.reference import Reference
from ..model.schedule import StoredSchedule
from ..model.workload import Workload
from ..schedule.blocks import may_link, on_stored_blocks, stored_links
from ..schedule.match import trip_of
from ..schedule.schedule import Schedule
from ..vehicles.check import vehicle_faults
from ..vehicles.links import empty_times
from .limits import Limits, Tie
from .links import block_ties, peak_links, reblocked
from .passengers import passenger_limits
from .stored import recorded_shifts
from .workloads import shifted


def feed_blocks(workload: Workload) -> set[str]:
    """The ids of the blocks that are the feed's own."""
    own = ((block, {workload.trips[at].feed_block_id for at in block.trips}) for block in workload.blocks)
    return {block.id for block, names in own if names == {block.id}}


def at_reference_times(workload: Workload, stored: StoredSchedule, minutes: int, *, keeps_blocks: bool) -> Workload:
    """The workload with those of the reference's groups of shifts that are still allowed, on possible blocks."""
    shifts, kept = recorded_shifts(workload, stored)[0], feed_blocks(workload) if keeps_blocks else set()
    if not shifts.any():
        return workload
    limits = passenger_limits(workload, minutes).with_ties(
        block_ties(workload, [b for b in workload.blocks if b.id in kept])
    )
    wrong = {trip for tie in limits.broken(shifts) for trip in tie[:2]}
    wrong.update(np.flatnonzero((shifts < limits.low) | (shifts > limits.high)).tolist())
    for group in limits.groups(shifts):
        if not wrong.isdisjoint(group):
            shifts[group] = 0
    moved = shifted(workload, shifts)
    if moved.equipment or moved is workload:
        return moved
    own = on_stored_blocks(moved, stored, stated_times=False)
    links = stored_links(stored, moved.trips)
    is_whole = len(links) + len(stored.blocks) == len(moved.trips) and len(own.blocks) == len(stored.blocks)
    if is_whole and not kept and not vehicle_faults(own):
        return replace(own, notes=workload.notes)
    linked = [(at, trip.linked_to) for at, trip in enumerate(moved.trips) if trip.linked_to is not None]
    return reblocked(moved, moved, kept, linked, {link: DAY for link in links if may_link(moved, *link)})


def reference_holds(workload: Workload, reference: Reference) -> set[int]:
    """The trips that it has moved, which never go back, and those that set the hours of duties that must stay."""
    demands, tasks = reference.similarity, list[int]()
    for duty in reference.duties:
        if duty.id in demands.frozen:
            tasks += duty.tasks
        elif duty.in_line or demands.max_shift is not None:
            tasks += duty.tasks[:1] + duty.tasks[-1:]
    # A driver takes a vehicle over when the trip before ends.
    tasks += [before for at in tasks if (before := workload.tasks[at].previous) is not None]
    trips = {trip_of(workload.tasks[at]) for at in tasks} | set(recorded_shifts(workload, reference.stored)[1])
    return {trip for trip in trips if trip is not None}


def on_its_blocks(schedule: Schedule, limits: Limits) -> Limits:
    """The limits under which the schedule's blocks, its peak, its charges and its drivers' rides stay as they are."""
    workload = schedule.workload
    peak = (Tie(last, first, spare // MINUTE) for last, first, spare in peak_links(workload, workload.blocks))
    ridden = {event.boarding.trip_id for own in schedule.verdicts for event in own.events if event.boarding}
    held = [at for at, trip in enumerate(workload.trips) if trip.id in ridden]
    held += [*_beside_charges(workload), *_at_a_change_of_pace(workload, limits.reach * MINUTE)]
    return limits.holding(held, np.zeros_like(limits.low)).with_ties([*block_ties(workload, workload.blocks), *peak])


def _beside_charges(workload: Workload) -> Iterator[int]:
    """The trips before and after each charge, and all those of a vehicle whose range goes down as it stands."""
    types = workload.equipment.types if workload.equipment else ()
    for block in workload.blocks:
        if block.vehicle_type is not None and (
            types[block.vehicle_type].standing_kw or types[block.vehicle_type].range_time
        ):
            yield from block.trips
        for charge in block.charges:
            before = sum(workload.trips[at].start < charge.start for at in block.trips)
            yield from block.trips[max(0, before - 1) : before + 1]


def _at_a_change_of_pace(workload: Workload, seconds: int) -> Iterator[int]:
    """The trips with an empty run that would take another time, so much earlier or later."""
    for task in workload.tasks:
        if (trip := trip_of(task)) is not None and len(
            (times := empty_times(workload, workload.trips[trip].fleet)).windows
        ):
            for run in (move for move in task.movements if move.trip is None):
                if np.ptp(times.leaving(run.start_place, run.end_place, run.start + np.array([-seconds, 0, seconds]))):
                    yield trip
