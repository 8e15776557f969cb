"""Cut a duty into its pieces: the stretches in which the driver has one vehicle."""

from ..model.schedule import Piece
from ..model.workload import Workload
from ..rules.events import Event
from ..rules.judge import Verdict


def pieces_of(workload: Workload, verdict: Verdict) -> tuple[Piece, ...]:
    """A piece ends when the driver waits, travels, pulls in or changes vehicles. Each other work is a piece."""
    groups: list[list[Event]] = []
    is_open, last_task = False, None
    for event in verdict.events:
        if event.event_type == "wait" or (event.block is None and event.task is None):
            is_open = False
            continue
        if is_open:
            last = groups[-1][-1]
            is_open = last.block == event.block and last.event_type != "pull_in"
        if is_open and event.task is not None and last_task not in (None, event.task):
            is_open = workload.tasks[event.task].previous == last_task
        if not is_open:
            groups.append([])
            is_open, last_task = True, None
        groups[-1].append(event)
        last_task = last_task if event.task is None else event.task
    return tuple(
        Piece(tasks, events[0].block, events[0].start, events[-1].end, events[0].start_place, events[-1].end_place)
        for events in groups
        if (tasks := tuple(dict.fromkeys(event.task for event in events if event.task is not None)))
    )
