"""Time pull-outs, deadheads and pull-ins as a stored schedule states them, not as the network estimates them."""

from collections.abc import Sequence
from dataclasses import replace

from ..model.equipment import Charge
from ..model.schedule import EMPTY_RUNS, StoredEvent
from ..model.workload import Block, Movement, Task, Workload
from ..vehicles.links import is_possible
from ..vehicles.reliefs import with_handovers
from .fitting import places_by_name


def with_stated_empty_runs(workload: Workload, events: Sequence[Sequence[StoredEvent]]) -> Workload:
    """The workload with its empty runs timed as in `events`, which has a list for each of the first blocks."""
    assert workload.deadhead is not None
    shorter: dict[tuple[int, int, int], int] = {}
    block_trips = [
        [workload.trips[trip] for outing in block.outings for trip in outing]
        for block in workload.blocks[: len(events)]
    ]
    tasks = list(workload.tasks)
    for position, task in enumerate(tasks):
        if task.block is None or task.block >= len(events) or len(task.movements) == 1:
            continue
        leg = next(movement for movement in task.movements if movement.trip is not None)
        before = max(
            (trip for trip in block_trips[task.block] if trip.end <= leg.start), key=lambda t: t.end, default=None
        )
        after = min((trip.start for trip in block_trips[task.block] if trip.start >= leg.end), default=None)
        arriving = [e for e in events[task.block] if e.end <= leg.start and (before is None or before.end <= e.start)]
        leaving = [e for e in events[task.block] if leg.end <= e.start and (after is None or e.end <= after)]
        movements = [_retimed(run, leaving if run.kind == "pull_in" else arriving) for run in task.movements]
        tasks[position] = replace(task, movements=tuple(movements))
        # A stated time that a vehicle can make shows that the estimate was too long.
        trip = workload.trips[leg.trip or 0]
        is_credible = before is None or is_possible(workload, before, trip)
        for run in movements:
            if is_credible and any(event.event_type == run.kind != "trip" for event in (*arriving, *leaving)):
                key = trip.fleet, run.start_place, run.end_place
                shorter[key] = min(shorter.get(key, run.end - run.start), run.end - run.start)
    deadhead = list(workload.deadhead)
    for fleet in {fleet for fleet, _, _ in shorter}:
        deadhead[fleet] = replace(deadhead[fleet], always=deadhead[fleet].always.copy())
    for (fleet, origin, destination), seconds in shorter.items():
        always = deadhead[fleet].always
        always[origin, destination] = min(always[origin, destination], seconds)
    return replace(workload, tasks=with_handovers(workload, in_order(tasks)), deadhead=tuple(deadhead))


def stops_at_chargers(workload: Workload, block: Block, events: Sequence[StoredEvent]) -> tuple[Charge, ...]:
    """A charge of no length for each charger that a block's empty runs lead by, for a schedule that states no charges.

    It keeps the vehicle on that way. How long it charges there is found later.
    """
    assert workload.equipment is not None
    places, trips = places_by_name(workload.places), [workload.trips[trip] for trip in block.trips]
    stops = []
    for run in (event for event in events if event.event_type in EMPTY_RUNS and not event.trip_id):
        before = next((trip for trip in reversed(trips) if trip.end <= run.start), None)
        after = next((trip for trip in trips if trip.start >= run.end), None)
        if after is None:  # On the way in at night, the charge says when the vehicle goes on.
            name, time, is_stop = run.start_place, run.start, run.event_type == "pull_in"
        else:
            name, time = run.end_place, run.end
            is_stop = time < after.start and (before is None or run.event_type == "deadhead")
        place = places.get(name, -1)
        if is_stop and place in workload.equipment.chargers and not (before and place == before.calls[-1].place):
            stops.append(Charge(place, time, time))
    return tuple(sorted(stops, key=lambda stop: stop.start))


def _retimed(run: Movement, events: Sequence[StoredEvent]) -> Movement:
    """The empty run with its stated duration, still joined to its trip."""
    stated = [event for event in events if event.event_type == run.kind]
    if not stated or run.trip is not None:
        return run
    if run.kind == "pull_in":
        return replace(run, end=max(event.end for event in stated))
    if run.kind == "pull_out":
        return replace(run, start=min(event.start for event in stated))
    return replace(run, start=run.end - max(event.end - event.start for event in stated))


def in_order(tasks: Sequence[Task]) -> tuple[Task, ...]:
    """The tasks sorted by start and end, as a workload has them."""
    order = sorted(range(len(tasks)), key=lambda position: (tasks[position].start, tasks[position].end))
    moved_to = {old: new for new, old in enumerate(order)}
    return tuple(
        task if task.previous is None else replace(task, previous=moved_to[task.previous])
        for task in map(tasks.__getitem__, order)
    )
