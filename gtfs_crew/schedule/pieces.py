"""Cut duties into pieces: the stretches in which a driver has one vehicle."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Generic, Protocol, TypeVar


class _Event(Protocol):
    """An event whose block and task are positions in a workload, or ids."""

    @property
    def event_type(self) -> str: ...
    @property
    def block(self) -> Hashable: ...
    @property
    def task(self) -> Hashable: ...


E = TypeVar("E", bound=_Event)


@dataclass(eq=False, slots=True)
class Piece(Generic[E]):
    """A driver's unbroken time in charge of one vehicle, or at one other work."""

    duty_id: str
    events: list[E]
    relieves: "Piece[E] | None" = field(default=None, repr=False)
    """The piece that had the vehicle just before, unless it was in the garage in between."""
    relieved_by: "Piece[E] | None" = field(default=None, repr=False)

    @property
    def first(self) -> E:
        return self.events[0]

    @property
    def last(self) -> E:
        return self.events[-1]

    @property
    def work(self) -> list[E]:
        """The events that are part of a task."""
        return [event for event in self.events if event.task is not None]


def pieces_of(
    duties: Mapping[str, Iterable[E]],
    previous: Callable[[E], Hashable],
    last_task: Callable[[E], Hashable] = attrgetter("task"),
) -> dict[str, list[Piece[E]]]:
    """Each duty's pieces. One ends when the driver waits, travels, pulls in, changes vehicles or skips some work.

    `previous` gives the task that the vehicle does before an event's task, and `last_task` the one at the event's end.
    """
    by_duty = {}
    for duty_id, events in duties.items():
        pieces: list[Piece[E]] = []
        last, done = None, None
        for event in events:
            if event.event_type == "wait" or (event.block is None and event.task is None):
                last = None
                continue
            skips_work = event.task is not None and done not in (None, event.task, previous(event))
            if last is None or last.block != event.block or last.event_type == "pull_in" or skips_work:
                pieces.append(Piece(duty_id, []))
                done = None
            pieces[-1].events.append(event)
            last, done = event, done if event.task is None else last_task(event)
        by_duty[duty_id] = [piece for piece in pieces if piece.work]
    pieces = [piece for own in by_duty.values() for piece in own]
    by_last_task = {last_task(piece.work[-1]): piece for piece in pieces if piece.last.event_type != "pull_in"}
    for piece in pieces:
        if earlier := by_last_task.pop(previous(piece.work[0]), None):
            earlier.relieved_by, piece.relieves = piece, earlier
    return by_duty
