"""Standby in slices, of which a driver who is sent to other work keeps those that still fit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import pairwise

from ...model.clock import MINUTE, format_time
from ...model.day_log import DayLog, LoggedTask, LostWork
from ...model.workload import Movement, Task, Workload
from ...schedule.day_log import logged_movement

SLICE = 15 * MINUTE


def is_standby(task: Task, patterns: Sequence[str]) -> bool:
    return task.block is None and any(fnmatchcase(task.id.lower(), pattern.lower()) for pattern in patterns)


def slices_of(workload: Workload, task: Task, now: int) -> list[LoggedTask]:
    """What is over is one slice. They follow each other like a vehicle's tasks, so that a duty costs the same."""
    first = max(task.start, now)
    cuts = sorted({task.start, first, *range(first + SLICE - first % SLICE, task.end, SLICE), task.end})
    slices: list[LoggedTask] = []
    for start, end in pairwise(cuts):
        move = Movement(
            "other_work", start, end, task.start_place, task.end_place if end == task.end else task.start_place
        )
        slices.append(_logged(workload, task, f"{task.id}/{start}", move, slices[-1].id if slices else ""))
    return slices


def with_standby_kept(
    log: DayLog, workload: Workload, standby_of: Mapping[int, str], slices: Sequence[int], kept: Sequence[int]
) -> tuple[DayLog, list[str]]:
    """The log in which one driver's standby has only the `kept` of these slices, and the ids of what is left of it."""
    names, tasks, lost = [], list(log.tasks), list(log.lost)
    for name in dict.fromkeys(standby_of[at] for at in slices):
        own = [at for at in slices if standby_of[at] == name]
        if set(own) <= set(kept):
            names.append(name)
            continue
        parts = list(chains(workload, [at for at in own if at in kept]))
        tasks = [task for task in tasks if task.id != name]
        for part in parts:
            first, last = workload.tasks[part[0]], workload.tasks[part[-1]]
            move = Movement("other_work", first.start, last.end, first.start_place, last.end_place)
            names.append(name if part is parts[0] else f"{name.partition('@')[0]}@{format_time(first.start)}")
            tasks.append(_logged(workload, first, names[-1], move, ""))
        if not parts:
            lost.append(LostWork(name, "the driver of this standby is absent or needed for other work", log.now))
    return replace(log, tasks=tuple(tasks), lost=tuple(lost)), names


def chains(workload: Workload, tasks: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """The tasks in stretches that one vehicle does in a row, in order of their starts."""
    by_last: dict[int | None, list[int]] = {}
    found: list[list[int]] = []
    for at in sorted(tasks):
        if (chain := by_last.pop(workload.tasks[at].previous, None)) is None:
            found.append(chain := [])
        chain.append(at)
        by_last[at] = chain
    return map(tuple, found)


def _logged(workload: Workload, like: Task, name: str, move: Movement, previous: str) -> LoggedTask:
    garage, base = (workload.places[at].id for at in (workload.garage_of(like), workload.base_of(like)))
    return LoggedTask(name, "", garage, (logged_movement(workload, move),), previous, pool=like.pool, base=base)
