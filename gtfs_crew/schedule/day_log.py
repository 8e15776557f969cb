"""Bring a workload to the state that the log of a repaired day gives it. A repair and a check both do it here."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..files.toml import check_version
from ..model.day_log import APPROACH, VERSION, DayLog, LoggedDriver, LoggedMovement, LoggedTask, LoggedTrip
from ..model.equipment import Charge
from ..model.errors import InputError
from ..model.schedule import StoredSchedule
from ..model.timetable import in_time_order, trip_names
from ..model.travel import Ways
from ..model.workload import Block, Call, Movement, Past, Task, Trip, Unassigned, Workload
from ..rules.model import Rules
from .match import task_as_work, trip_of

_REMEDY = "Give the source and the options with which the day was repaired."


class _Ids(dict[str, int]):
    """Positions by id."""

    def __missing__(self, name: str) -> int:
        raise InputError(f"The repaired schedule names {name!r}, which the source lacks on this day. {_REMEDY}")


def as_logged(workload: Workload, log: DayLog) -> Workload:
    """The workload with the log's trips, tasks and drivers' pasts. A second call changes nothing."""
    check_version({"version": log.version}, VERSION, "The day_log in summary.json")
    places = _Ids({place.id: at for at, place in enumerate(workload.places)})
    pasts = {
        driver.duty_id: past for driver in log.drivers if driver.duty_id and (past := _past(driver, places)) != Past()
    }
    if not (log.trips or log.lost or log.tasks):
        return replace(workload, pasts=pasts)
    names = trip_names(workload.trips)
    trip_ids = {name: trip.id for name, trip in zip(names, workload.trips, strict=True)}
    present = {*trip_ids, *(task.id for task in workload.tasks)}
    lost = (
        Unassigned(trip_id, "" if trip_id == work.name else work.name, work.reason, not work.is_wanted)
        for work in log.lost
        if work.name in present
        for trip_id in [trip_ids.get(work.name, "")]
    )
    changed = replace(
        workload,
        trips=_trips(workload, names, log, places),
        left_out=(*workload.left_out, *lost),
        ways=workload.ways and _without_late_rides(workload.ways, log, trip_ids),
        pasts=pasts,
    )
    return _with_tasks(changed, names, log, places)


def with_unfinished_runs(stored: StoredSchedule, workload: Workload, log: DayLog) -> StoredSchedule:
    """The schedule with the log's tasks that are only an empty run, which no table lists as work."""
    owners = {task.id: task.duty_id for task in log.tasks if task.duty_id}
    work = defaultdict(list)
    for task in (task for task in workload.tasks if task.id in owners):
        work[owners[task.id]].append(task_as_work(workload, task))
    duties = (replace(duty, work=(*duty.work, *work[duty.id])) if duty.id in work else duty for duty in stored.duties)
    return replace(stored, duties=tuple(duties))


def rules_in_progress(rules: Rules) -> Rules:
    """The rules for a day that has begun. Shares and means concern the posted schedule; the number of drivers stays."""
    kept = tuple(
        limit
        for limit in rules.schedule_limits
        if (limit.of, limit.min, limit.price, limit.per_vehicle_at) == ("count", None, None, None)
        and not (limit.types or limit.among or limit.garage or limit.only_if)
    )
    days = tuple((weekday, rules_in_progress(own)) for weekday, own in rules.days)
    return replace(rules, schedule_limits=kept, days=days)


def logged_movement(workload: Workload, move: Movement, trip_name: str = "") -> LoggedMovement:
    origin, goal = workload.places[move.start_place].id, workload.places[move.end_place].id
    return LoggedMovement(move.kind, move.start, move.end, origin, goal, trip_name, move.leg)


def _past(driver: LoggedDriver, places: _Ids) -> Past:
    due = (places[driver.due[0]], driver.due[1]) if driver.due else None
    rests = tuple((task, places[place]) for task, place in driver.rests)
    arrivals = tuple((task, places[place], time) for task, place, time in driver.arrivals)
    return Past(driver.signed_on, due, rests, arrivals, driver.absent_since)


def _trips(workload: Workload, names: Sequence[str], log: DayLog, places: _Ids) -> tuple[Trip, ...]:
    if not workload.trips:
        return ()
    lost, logged = {work.name for work in log.lost}, {trip.name: trip for trip in log.trips}
    trips = {}
    for at, (name, trip) in enumerate(zip(names, workload.trips, strict=True)):
        if name in logged:
            trip = replace(trip, calls=_calls(logged.pop(name), places))
        if name not in lost:
            trips[at] = trip if name in (trip.id, trip.name) else replace(trip, name=name)
    for at, own in enumerate(logged.values(), len(names)):
        if own.added_to_route is None:
            raise InputError(f"The repaired schedule has a trip {own.name!r}, which the source lacks. {_REMEDY}")
        trips[at] = added_trip(workload, own.name, own.added_to_route, _calls(own, places))
    return in_time_order(trips)


def added_trip(workload: Workload, name: str, route: str, calls: tuple[Call, ...]) -> Trip:
    """A trip that the source lacks, with the vehicles and drivers of its route, or else of a trip from its stop."""
    like = min(workload.trips, key=lambda trip: (trip.route_id != route, trip.calls[0].place != calls[0].place))
    route_name = like.route_name if like.route_id == route else route
    return Trip(name, calls, route, route_name, like.fleet, like.pool, mode=like.mode, route_type=like.route_type)


def _calls(trip: LoggedTrip, places: _Ids) -> tuple[Call, ...]:
    return tuple(Call(call.time, places[call.place], call.stop_id) for call in trip.calls)


def _without_late_rides(ways: Ways, log: DayLog, trip_ids: Mapping[str, str]) -> Ways:
    """Rides that a driver may have set off for already stay, so that the past does."""
    changes = [(work.since, work.name) for work in log.lost]
    changes += [(trip.no_rides_since, trip.name) for trip in log.trips if trip.no_rides_since is not None]
    since = {trip_ids[name]: time for time, name in sorted(changes, reverse=True) if name in trip_ids}
    if not since or not ways.passings or not len(ways.windows):
        return ways
    ends = np.array([*(since.get(passing.trip_id, math.inf) for passing in ways.passings), math.inf])
    kept = ways.windows[:, 1] < ends[ways.journeys].min(axis=1)
    return ways if kept.all() else replace(ways, windows=ways.windows[kept], journeys=ways.journeys[kept])


def _with_tasks(workload: Workload, old_names: Sequence[str], log: DayLog, places: _Ids) -> Workload:
    """The workload has its new trips, while its blocks and tasks still refer to the trips that had `old_names`."""
    trips = _Ids({name: at for at, name in enumerate(trip_names(workload.trips))})
    replaced = {work.name for work in log.lost} | {task.id for task in log.tasks}
    replaced |= {move.trip for task in log.tasks for move in task.movements if move.trip}
    replaced |= {name + APPROACH for name in replaced}
    rows: list[tuple[Task, str, str]] = []  # Each task with the ids of its block and of its previous task.
    touched = {task.block: places[task.garage] for task in log.tasks if task.block}
    for task in workload.tasks:
        trip, block = trip_of(task), workload.block_id(task.block)
        if (task.id if trip is None else old_names[trip]) in replaced:
            touched.setdefault(block, workload.garage_of(task))
            continue
        if trip is not None and (moved := trips[old_names[trip]]) != trip:
            moves = (move if move.trip is None else replace(move, trip=moved) for move in task.movements)
            task = replace(task, movements=tuple(moves))
        rows.append((task, block, "" if task.previous is None else workload.tasks[task.previous].id))
    rows += [(_task(own, places, trips), own.block, own.previous) for own in log.tasks]
    rows.sort(key=lambda row: (row[0].start, row[0].end))

    used, given = {block for _, block, _ in rows}, {block.id: block for block in workload.blocks}
    block_at = {name: at for at, name in enumerate(name for name in given | touched if name and name in used)}
    task_at = {task.id: at for at, (task, _, _) in enumerate(rows)}
    tasks, of_block = [], defaultdict(list)
    for task, block, previous in rows:
        earlier = task_at.get(previous)
        # The source's own blocks can be others than those of the log.
        links = block_at.get(block), earlier if earlier is not None and rows[earlier][1] == block else None
        tasks.append(task if links == (task.block, task.previous) else replace(task, block=links[0], previous=links[1]))
        of_block[block].append(tasks[-1])
    blocks = (
        _block(workload, replace(given.get(name, Block(name, 0)), garage=touched[name]), of_block[name])
        if name in touched
        else replace(own := given[name], outings=tuple(tuple(trips[old_names[n]] for n in o) for o in own.outings))
        for name in block_at
    )
    return replace(workload, blocks=tuple(blocks), tasks=tuple(tasks), links=_links(workload, task_at))


def _links(workload: Workload, task_at: Mapping[str, int]) -> dict[tuple[int, int], float] | None:
    if workload.links is None:
        return None
    moved = {old: task_at[task.id] for old, task in enumerate(workload.tasks) if task.id in task_at}
    return {(moved[a], moved[b]): cost for (a, b), cost in workload.links.items() if a in moved and b in moved}


def _task(task: LoggedTask, places: _Ids, trips: _Ids) -> Task:
    moves = tuple(
        Movement(m.kind, m.start, m.end, places[m.start_place], places[m.end_place], trip, m.leg)
        for m in task.movements
        for trip in [trips[m.trip] if m.trip else None]
    )
    base = places[task.base] if task.base else None
    return Task(
        task.id, None, moves, None, task.layover, task.relief, task.aboard, task.pool, task.stay, task.check, base
    )


def _block(workload: Workload, block: Block, tasks: Sequence[Task]) -> Block:
    """The block that has these tasks. It charges only for as long as it still stands at the charger."""
    if not workload.trips:
        return block
    outings: list[list[int]] = []
    stands = []
    for task in tasks:
        if task.previous is None:
            outings.append([])
            stands.append(task.start_place)
        if (trip := trip_of(task)) is not None and trip not in outings[-1]:
            outings[-1].append(trip)
    stands = [at if workload.places[at].is_garage else block.garage for at in (*stands, tasks[-1].end_place)]
    moves = [move for task in tasks for move in task.movements if move.kind != "layover"]
    standing = [(moves[0].start_place, -math.inf, moves[0].start), (moves[-1].end_place, moves[-1].end, math.inf)]
    standing += [(before.end_place, before.end, after.start) for before, after in pairwise(moves)]
    charges = (
        Charge(charge.place, int(start), int(end))
        for charge in block.charges
        for place, since, until in standing
        if place == charge.place and (start := max(since, charge.start)) < (end := min(until, charge.end))
    )
    return replace(
        block,
        outings=tuple(map(tuple, outings)),
        stands=tuple(stands) if set(stands) != {block.garage} else (),
        charges=tuple(charges),
    )
