"""Where and when a vehicle may change hands, and who stays with it while it stands."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gtfs_crew.model.clock import DAY
from gtfs_crew.model.workload import Task, Workload


class Handover(NamedTuple):
    """The standing time that falls to the driver who brings a vehicle, and to the one who takes it on."""

    stay: int
    layover: int


def handover(workload: Workload, place: int, arrival: int, standing: int, aboard: bool = False) -> Handover | None:
    """How a vehicle's standing time is shared between two drivers, or None if they may not change there and then."""
    relief = workload.places[place].relief
    if relief.unattended_after is not None and standing > relief.unattended_after and not aboard:
        found = Handover(0, min(standing, workload.policy.check))
    else:
        found = Handover(standing, 0) if relief.on_departure else Handover(0, standing)
    if relief.hours is not None:
        since, until = relief.hours
        length = until - since if since < until else until - since + DAY
        if any((time - since) % DAY > length for time in (arrival + found.stay, arrival + standing - found.layover)):
            return None
    return found if workload.places[place].is_relief_point else None


def with_handovers(workload: Workload, tasks: Sequence[Task]) -> tuple[Task, ...]:
    """The tasks with the relief before each, and with the standing time shared out."""
    found, stays = {}, {}
    for position, task in enumerate(tasks):
        if task.previous is not None:
            arrival = tasks[task.previous].end
            standing = max(0, task.start - arrival)
            relief = handover(workload, task.start_place, arrival, standing, task.aboard)
            stays[task.previous], layover = relief or (0, standing)
            found[position] = layover, relief is not None
    return tuple(
        replace(task, layover=layover, relief=allowed, stay=stays.get(position, 0))
        for position, task in enumerate(tasks)
        for layover, allowed in [found.get(position, (0, True))]
    )
