"""Make one day's moves on another day too. A run is posted for all weekdays, so most edits are meant for them all."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from ..model.errors import InputError
from ..schedule.edits import reassign
from ..schedule.schedule import Schedule


class _Work(NamedTuple):
    """What a task is on any day, whatever its id, and who does it."""

    duty_id: str | None
    start: int
    end: int
    start_place: str
    end_place: str


def repeated(changes: Iterable[tuple[Schedule, Schedule]], schedule: Schedule) -> tuple[Schedule, int]:
    """The schedule after each change, from one schedule to the next, that finds its duties with the same work there.

    Also how many those are.
    """
    count = 0
    for before, after in changes:
        old, new, there = _work(before), _work(after), {work: task for task, work in enumerate(_work(schedule))}
        moved = {was: now.duty_id for was, now in zip(old, new, strict=True) if was != now}
        touched = {*(was.duty_id for was in moved), *moved.values()} - {None}
        is_alike = all(own.duty_id not in touched for own in there.keys() ^ old) and moved.keys() <= there.keys()
        if moved and is_alike:
            with suppress(InputError):  # One of the duties is locked on this day.
                schedule = reassign(schedule, {there[work]: owner for work, owner in moved.items()})
                count += 1
    return schedule, count


def _work(schedule: Schedule) -> list[_Work]:
    owners, places = {task: duty.id for duty in schedule.duties for task in duty.tasks}, schedule.workload.places
    return [
        _Work(owners.get(position), task.start, task.end, places[task.start_place].id, places[task.end_place].id)
        for position, task in enumerate(schedule.workload.tasks)
    ]
