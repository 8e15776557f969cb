"""What the duties of a solution take over from the schedule that the solver started from."""

from collections import Counter
from dataclasses import replace

from ..model.schedule import Duty
from ..model.workload import Workload
from .schedule import Schedule


def succeeding(start: Schedule, new: Schedule) -> Schedule:
    """The new schedule with the start's pins and ids. It may be on other blocks, so tasks are matched by their ids.

    A pinned duty keeps its id, and so does any other that shares more than half of its time with a new one.
    """
    if not start.duties:
        return replace(new, pins=start.pins)
    old_tasks, tasks, pins = start.workload.tasks, new.workload.tasks, start.pins
    pinned = {
        old_tasks[duty.tasks[0]].id: duty
        for duty in start.duties
        if duty.id in pins.locked or pins.beginnings.get(duty.id)
    }
    others = [
        duty for duty in reversed(start.duties) if duty.id not in pins.locked and not pins.beginnings.get(duty.id)
    ]
    owners = {old_tasks[task].id: duty for duty in others for task in duty.tasks}

    def predecessor(duty: Duty) -> Duty | None:
        if (old := pinned.get(tasks[duty.tasks[0]].id)) is not None:
            return old
        shared: Counter[Duty | None] = Counter()
        for task in duty.tasks:
            shared[owners.get(tasks[task].id)] += _seconds(new.workload, task)
        old, seconds = shared.most_common(1)[0]
        if old is None or 2 * seconds <= max(shared.total(), _seconds(start.workload, *old.tasks)):
            return None
        return old

    duties = []
    for duty in new.duties:
        old = None if duty.id else predecessor(duty)
        duties.append(duty if old is None else replace(duty, id=old.id))
    retired = start.retired_ids.union(duty.id for duty in start.duties) - {"", *(duty.id for duty in duties)}
    return replace(new, duties=tuple(duties), pins=pins, retired_ids=retired)


def with_freed_ids(start: Schedule, new: Schedule) -> Schedule:
    """Each duty that has no id yet takes that of a duty which is gone, as if its work had been moved by hand.

    The pairs that share the most time go first. Only a duty that shares nothing with one that is left stays new.
    """
    old_tasks, tasks, kept = start.workload.tasks, new.workload.tasks, {duty.id for duty in new.duties}
    owners = {old_tasks[task].id: duty.id for duty in start.duties if duty.id not in kept for task in duty.tasks}
    shared: Counter[tuple[int, str]] = Counter()
    for position, duty in enumerate(new.duties):
        for task in duty.tasks:
            if not duty.id and (name := owners.get(tasks[task].id)):
                shared[position, name] += _seconds(new.workload, task)
    duties = list(new.duties)
    for (position, name), _ in shared.most_common():
        if not duties[position].id and name not in kept:
            duties[position] = replace(duties[position], id=name)
            kept.add(name)
    return replace(new, duties=tuple(duties), retired_ids=new.retired_ids - kept)


def _seconds(workload: Workload, *tasks: int) -> int:
    return sum(max(1, workload.tasks[task].end - workload.tasks[task].start) for task in tasks)
