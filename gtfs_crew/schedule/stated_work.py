"""Work that is no trip and that only a stored schedule knows of, such as running as directed, as tasks to judge."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

from ..files.text import some
from ..model.clock import format_time
from ..model.schedule import StoredDuty, StoredSchedule, StoredWork
from ..model.workload import Movement, Task, Workload
from ..vehicles.reliefs import with_handovers
from .empty_runs import in_order
from .fitting import places_by_name
from .match import match_schedule, task_as_work


def with_stated_work(workload: Workload, stored: StoredSchedule) -> tuple[Workload, StoredSchedule]:
    """The workload with all such work among its tasks, and the schedule with the ids of those tasks."""
    if not any(work.kind == "other_work" for duty in stored.duties for work in duty.work):
        return workload, stored
    places, taken = places_by_name(workload.places), {task.id for task in workload.tasks}
    tasks, duties, names = list(workload.tasks), [], []
    following = {task.previous: at for at, task in enumerate(tasks) if task.previous is not None}
    for duty, matched in zip(stored.duties, match_schedule(stored, workload).work, strict=True):
        own = sorted({task for item in matched for task in item.tasks})
        work = []
        for item in matched:
            if not item.is_gone or item.stored.kind != "other_work" or item.stored.start is None:
                work.append(item.stored)
                continue
            stem = f"{item.stored.task_id}@{format_time(item.stored.start)}"
            choices = (stem if number == 1 else f"{stem}~{number}" for number in count(1))
            names.append(next(name for name in choices if name not in taken))
            taken.add(names[-1])
            task = _task(names[-1], item.stored, duty, [tasks[at] for at in own], workload, places)
            if not _joined_to_vehicle(task, own, tasks, following):
                tasks.append(task)
                work.append(task_as_work(workload, task))
        duties.append(replace(duty, work=tuple(work)))
    if not names:
        return workload, stored
    note = f"The schedule has other work that the source lacks, and it counted ({len(names):,}): {some(names)}."
    ordered = with_handovers(workload, in_order(tasks)) if workload.trips else in_order(tasks)
    return replace(workload, tasks=ordered, notes=(*workload.notes, note)), replace(stored, duties=tuple(duties))


def _joined_to_vehicle(work: Task, own: Sequence[int], tasks: list[Task], following: Mapping[int, int]) -> bool:
    """Add the work to the nearer of the `own` tasks if the driver has a vehicle on the road, and say whether so.

    Such work counts as driving.
    """
    legs = {at: leg for at in own for leg in tasks[at].movements if leg.trip is not None}
    if any(leg.start < work.end and work.start < leg.end for leg in legs.values()):
        return False
    before = max((at for at in legs if legs[at].end <= work.start), default=None)
    after = min((at for at in legs if legs[at].start >= work.end), default=None)
    keeps_vehicle = before is not None and after is not None and tasks[after].previous == before
    sides = []
    if before is not None and (
        keeps_vehicle
        or (work.start < tasks[before].end + tasks[before].stay and work.start_place == legs[before].end_place)
    ):
        sides.append((work.start - legs[before].end, before))
    if after is not None and (
        keeps_vehicle
        or (work.end > tasks[after].start - tasks[after].layover and work.end_place == legs[after].start_place)
    ):
        sides.append((tasks[after].start - work.end, after))
    if not sides:
        return False
    if (at := min(sides)[1]) == before:
        until = min(work.end, tasks[following[at]].start) if at in following else work.end
        tasks[at] = _ending_later(tasks[at], until)
    else:
        previous = tasks[at].previous
        tasks[at] = _starting_earlier(
            tasks[at], work.start if previous is None else max(work.start, tasks[previous].end)
        )
    return True


def _ending_later(task: Task, until: int) -> Task:
    """The task, with other work added until this time. Its pull-in, if any, comes after that."""
    *rest, last = task.movements
    if until <= task.end:
        return task
    if last.kind != "pull_in" or last.trip is not None:
        return replace(task, movements=(*task.movements, _standing(task.end, until, task.end_place)))
    later = replace(last, start=until, end=until + last.end - last.start)
    return replace(task, movements=(*rest, _standing(last.start, until, last.start_place), later))


def _starting_earlier(task: Task, since: int) -> Task:
    """The task, with other work added from this time. Its pull-out, if any, comes before that."""
    first, *rest = task.movements
    if since >= task.start:
        return task
    if first.kind != "pull_out" or first.trip is not None:
        return replace(task, movements=(_standing(since, task.start, task.start_place), *task.movements))
    earlier = replace(first, start=since - (first.end - first.start), end=since)
    return replace(task, movements=(earlier, _standing(since, first.end, first.end_place), *rest))


def _standing(start: int, end: int, place: int) -> Movement:
    return Movement("other_work", start, end, place, place)


def _task(
    name: str, work: StoredWork, duty: StoredDuty, own: Sequence[Task], workload: Workload, places: Mapping[str, int]
) -> Task:
    """The task for stated other work, in the garage of the duty's `own` tasks.

    At an unknown place, it is done where the driver is.
    """
    start = work.start or 0
    if own:
        base, pool = workload.base_of(own[0]), own[0].pool
    else:
        garages = [at for at, place in enumerate(workload.places) if place.is_garage]
        near = places.get(duty.garage or work.start_stop, garages[0])
        base, pool = min(garages, key=lambda at: (at != near, workload.travel[at, near])), 0
    earlier = [task.end_place for task in own if task.start <= start]
    origin = places.get(work.start_stop, earlier[-1] if earlier else own[0].start_place if own else base)
    movement = Movement("other_work", start, max(start, work.end or start), origin, places.get(work.end_stop, origin))
    return Task(name, None, (movement,), pool=pool, base=base)
