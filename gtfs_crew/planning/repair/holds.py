"""Let a delay run on through reliefs: a vehicle waits for a driver who comes late from another."""

from itertools import pairwise

from ...model.day_log import LoggedTask
from ...rules.model import SPLIT
from ...rules.timeline import NO_PAST, Wait
from ...schedule.schedule import Schedule
from .vehicles import Vehicles

_MOST_STEPS = 10


def hold_for_late_drivers(schedule: Schedule, vehicles: Vehicles) -> int | None:
    """Make each such vehicle wait, unless that takes too long. None if none has to, else the seconds of all delays."""
    log, _ = vehicles.settled()
    starts = {trip.name: trip.calls[0].time for trip in log.trips}
    for step in range(_MOST_STEPS):
        if not _hold_once(schedule, vehicles, {task.id: task for task in log.tasks if task.block in vehicles.touched}):
            if not step:
                return None
            break
        log, _ = vehicles.settled()
    return sum(trip.calls[0].time - starts.get(trip.name, trip.calls[0].planned) for trip in log.trips)


def _hold_once(schedule: Schedule, vehicles: Vehicles, retimed: dict[str, LoggedTask]) -> bool:
    workload, rules, has_held = schedule.workload, schedule.problem.day_rules, False
    for duty, verdict in schedule.judged:
        for number, (a, b) in enumerate(pairwise(duty.tasks)):
            first, second = workload.tasks[a], workload.tasks[b]
            if first.id not in retimed or second.previous == a or second.block is None or second.start < vehicles.now:
                continue
            earlier, later = retimed[first.id], retimed.get(second.id)
            late = earlier.movements[-1].end + earlier.stay - first.end - first.stay
            is_gone = later is None and workload.block_id(second.block) in vehicles.touched
            if late <= 0 or is_gone or earlier.movements[-1].end_place != workload.places[first.end_place].id:
                continue
            wait = schedule.problem.judge.timeline(verdict, workload.pasts.get(duty.id, NO_PAST)).waits[number]
            there = second.start - second.layover + late - _slack(schedule, verdict.duty_type, wait)
            start = later.movements[0].start if later else second.start
            if there <= start - (later or second).layover or there - second.start > rules.repair.longest_wait:
                continue
            run = vehicles.run(vehicles.name_of(b))
            if b in run.tasks and vehicles.handovers.get(second.id) != there:
                vehicles.touch(run.block)
                vehicles.handovers[second.id], leg, has_held = there, run.tasks.index(b), True
                if there > start:
                    run.put_off(leg, run.calls[leg].time + there - start)
    return has_held


def _slack(schedule: Schedule, type_name: str, wait: Wait) -> int:
    """How much shorter a gap can get, and still be as long as the rules ask and the break that it was."""
    rules = schedule.problem.day_rules
    limits = next(own.limits for own in rules.types if own.name == type_name)
    lengths = {"gap": wait.gap, "gap_rest": wait.rest}
    spare = [lengths[limit.measure] - limit.min for limit in limits if limit.measure in lengths and limit.min]
    kinds = (kind for kind in rules.breaks if kind.name in wait.breaks and kind.name != SPLIT)
    return max(0, min([wait.rest, *spare, *(wait.breaks[kind.name].reach - kind.min for kind in kinds)]))
