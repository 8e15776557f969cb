"""Tasks that a source lists ready-made, without trips."""

from collections.abc import Sequence
from dataclasses import replace

from gtfs_crew.model.clock import format_time
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.timetable import ListedTask, Timetable
from gtfs_crew.model.workload import Block, Movement, Task, Workload


def with_listed_tasks(workload: Workload, timetable: Timetable) -> Workload:
    """The workload with the tasks in order, each tied to the one that its vehicle does just before.

    All blocks belong to the first garage.
    """
    rows, garage = timetable.tasks, workload.garages[0]
    refuse_overlaps(rows, timetable.name)
    days: dict[str, list[tuple[int, ...]]] = {}
    for row in sorted(rows):
        days.setdefault(row.block, []).append(row[:4])
    # Blocks are ordered by their work, so that ids break a tie only between blocks that are alike.
    blocks = {block: position for position, block in enumerate(sorted(days, key=lambda block: days[block]))}
    tasks: list[Task] = []
    latest: dict[str, int] = {}
    for row in sorted(rows, key=lambda row: (row.start, row.end, blocks[row.block], row)):
        previous = latest.get(row.block)
        if previous is not None:
            before = tasks[previous]
            if before.end_place != row.start_place or (row.start_place == garage and before.end < row.start):
                previous = None
        latest[row.block] = len(tasks)
        movement = Movement("trip", row.start, row.end, row.start_place, row.end_place)
        tasks.append(Task(row.id, blocks[row.block], (movement,), previous))
    links, position = None, {task.id: number for number, task in enumerate(tasks)}
    if timetable.links is not None:
        known = {pair: cost for pair, cost in timetable.links.items() if position.keys() >= set(pair)}
        links = dict(sorted(((position[a], position[b]), cost) for (a, b), cost in known.items()))
    return replace(workload, blocks=tuple(Block(block, garage) for block in blocks), tasks=tuple(tasks), links=links)


def refuse_overlaps(rows: Sequence[ListedTask], name: str) -> None:
    """Raise an error, which starts with this name, if a block has two tasks at one time."""
    latest: dict[str, ListedTask] = {}
    for row in sorted(rows):
        if (before := latest.get(row.block)) and before.end > row.start:
            raise InputError(
                f"{name}: tasks {before.id!r} and {row.id!r} of block {row.block!r} overlap: one ends at "
                f"{format_time(before.end)}, the other starts at {format_time(row.start)}. "
                "Mend the times, or give one of them another block."
            )
        latest[row.block] = row
