"""Tasks that a source lists ready-made, without trips."""

from collections.abc import Sequence
from typing import NamedTuple

from gtfs_crew.model.clock import format_time
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.workload import Block, Movement, Task

GARAGE = 0
"""The position of the one garage among the places."""


class PlainTask(NamedTuple):
    start: int
    end: int
    start_place: int
    end_place: int
    block: str
    id: str


def chain_tasks(rows: Sequence[PlainTask], name: str) -> tuple[tuple[Block, ...], tuple[Task, ...]]:
    """Order the tasks, and tie each to the one that its vehicle does just before."""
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
            if before.end > row.start:
                raise InputError(
                    f"{name}: tasks {before.id!r} and {row.id!r} of block {row.block!r} overlap: one ends at "
                    f"{format_time(before.end)}, the other starts at {format_time(row.start)}. "
                    "Mend the times, or give one of them another block."
                )
            if before.end_place != row.start_place or (row.start_place == GARAGE and before.end < row.start):
                previous = None
        latest[row.block] = len(tasks)
        movement = Movement("trip", row.start, row.end, row.start_place, row.end_place)
        tasks.append(Task(row.id, blocks[row.block], (movement,), previous))
    return tuple(Block(block, GARAGE) for block in blocks), tuple(tasks)
