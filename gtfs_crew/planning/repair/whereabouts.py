"""Where a driver is at the time of a repair, and how soon they can set off from there."""

from dataclasses import replace
from typing import NamedTuple

from ...model.workload import Past, Task
from ...rules.model import SPLIT
from ...rules.timeline import NO_PAST, Timeline
from .day import Day, Driver


class Whereabouts(NamedTuple):
    soonest_start: int
    """The earliest sign-on that the duty can have."""
    past: Past = NO_PAST
    place: int | None = None
    """Where the driver is, or is on the way to. None at home."""
    since: int = 0
    """When the driver is there and free."""
    ready: int = 0
    """When the driver can set off for other work than was planned."""
    due: tuple[int, int] | None = None
    """Where and when the driver was to take up work next."""
    has_set_out: bool = False
    """The driver has left for that work, and takes up no other at another place first."""
    has_vehicle: bool = False
    has_signed_off: bool = False


def whereabouts(day: Day, driver: Driver) -> Whereabouts:
    rules, now = day.problem.rules.repair, day.now
    soonest = now + rules.notice_off_duty
    if driver.reserve:
        return Whereabouts(soonest)
    if driver.before is None:  # All of the driver's work was cancelled.
        start, places = driver.posted.start, [place.id for place in day.workload.places]
        if start > now:
            return Whereabouts(min(start, soonest), Past(start if start < soonest else None))
        garage, is_over = places.index(driver.posted.garage), now >= driver.posted.end
        return Whereabouts(start, Past(start), garage, now, now + rules.notice, has_signed_off=is_over)
    earlier = day.before.workload.pasts.get(driver.id, NO_PAST)
    line = day.before.problem.judge.timeline(driver.before, earlier)
    first, set_out = line.tasks[0], line.arrival - line.travel_out
    if line.start > now and not driver.fixed:
        return Whereabouts(min(line.start, soonest), Past(line.start if line.start < soonest else None))
    due = (first.start_place, line.arrival) if line.travel_out and set_out < now else None
    past = Past(line.start, due, earlier.rests, earlier.arrivals)
    here = Whereabouts(line.start, past, line.base, now, now + rules.notice, _due(first))
    if driver.fixed:
        here = _after(day, day.workload.tasks[driver.fixed[-1]], line, here)
    elif set_out < now or not line.travel_out:
        here = here._replace(place=first.start_place, since=line.arrival if due else now, has_set_out=bool(due))
    return here._replace(since=max(here.since, now), ready=max(here.ready, here.since))


def _after(day: Day, last: Task, line: Timeline, here: Whereabouts) -> Whereabouts:
    """For a driver who has begun this task, and no later one."""
    now, free = day.now, last.end + last.stay
    at = next((at for at, task in enumerate(line.tasks) if task.id == last.id), None)
    wait = None if at is None or at == len(line.waits) else line.waits[at]
    here = here._replace(due=_due(line.tasks[at + 1]) if at is not None and wait else None)
    if free >= now or at is None or (wait and wait.keeps_vehicle):
        place, here = last.end_place, here._replace(place=last.end_place, since=free, has_vehicle=True)
        if free >= now:
            return here
    elif wait is None:
        place = line.base if line.travel_home else last.end_place
        here = here._replace(place=place, since=free + line.travel_home, has_signed_off=now >= line.end)
    elif now <= wait.rest_end:
        place, notice = wait.rest_place, day.problem.rules.repair.notice_off_duty
        ready = max(here.ready, min(wait.rest_end, now + notice)) if SPLIT in wait.breaks else here.ready
        here = here._replace(place=place, since=wait.rest_start, ready=ready)
    else:
        assert here.due is not None
        goal, since = here.due
        place, here = wait.rest_place, here._replace(place=goal, since=since)
        if place != goal:
            arrivals = (*(own for own in here.past.arrivals if own[0] != last.id), (last.id, goal, wait.arrival))
            here = here._replace(past=replace(here.past, arrivals=arrivals), has_set_out=True)
    rests = dict(here.past.rests) | {last.id: place}
    return here._replace(past=replace(here.past, rests=tuple(rests.items())))


def _due(task: Task) -> tuple[int, int]:
    return task.start_place, task.start - task.layover
