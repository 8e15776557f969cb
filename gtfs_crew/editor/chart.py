"""A draft's duties and work for the page, in the shape of the report's chart. Texts are positions in one list."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from ..model.schedule import Duty
from ..model.timetable import trip_names
from ..model.workload import Task, Workload
from ..rules.events import Event
from ..rules.judge import Verdict
from ..schedule.pieces import pieces_of
from ..schedule.schedule import Schedule

Json = dict[str, Any]


def money(value: float) -> float:
    return round(value, 2) + 0.0


def place_name(workload: Workload, place: int) -> str:
    return workload.places[place].name or workload.places[place].id


def piece_data(workload: Workload, tasks: Sequence[int]) -> Json:
    first, last = workload.tasks[tasks[0]], workload.tasks[tasks[-1]]
    return {
        "tasks": tasks,
        "start": first.start,
        "end": last.end,
        "block": workload.block_id(first.block),
        "from": place_name(workload, first.start_place),
        "to": place_name(workload, last.end_place),
    }


def fault_phrases(verdict: Verdict) -> list[str]:
    """Each broken rule with its figures and its clause."""
    return [verdict.explained([fault]) for fault in verdict.faults]


class Packer:
    """Packs the events of one answer. Read `texts` last."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._workload = schedule, schedule.workload
        self._positions: dict[str, int] = {}

    @property
    def texts(self) -> list[str]:
        return list(self._positions)

    def duty(self, duty: Duty, verdict: Verdict, *, is_edited: bool) -> Json:
        workload, events = self._workload, verdict.events
        pieces = pieces_of({duty.id: events}, self._previous)[duty.id]
        work = ([*dict.fromkeys(e.task for e in piece.events if e.task is not None)] for piece in pieces)
        return {
            "id": duty.id,
            "type": verdict.duty_type,
            "garage": place_name(workload, verdict.garage),
            "start": events[0].start,
            "end": events[-1].end,
            "pieces": verdict.measures["pieces"],
            "cost": money(verdict.cost),
            "wages": money(verdict.wages),
            "paid": verdict.paid_seconds,
            "driving": verdict.measures["driving"],
            "pay": [(item.replace("_", " "), money(value)) for item, value in verdict.pay.items()],
            "events": list(map(self._event, events)),
            "work": [piece_data(workload, tasks) for tasks in work],
            "faults": fault_phrases(verdict),
            "locked": duty.id in self._schedule.pins.locked,
            "edited": is_edited,
        }

    def open_work(self) -> list[list[int]]:
        """An event for each task that is in no duty."""
        rows = []
        for position in self._schedule.uncovered:
            task = self._workload.tasks[position]
            origin, goal, block, route, trip = self._task_words(task)
            kind = self._text("other_work" if task.block is None else "trip")
            rows.append([kind, task.start, task.end, origin, goal, block, trip, route, self._text(""), position])
        return rows

    def tasks(self) -> list[list[Any]]:
        rows = []
        for task in self._workload.tasks:
            origin, goal, block, route, trip = self._task_words(task)
            previous, relief = -1 if task.previous is None else task.previous, task.relief or task.previous is None
            rows.append([task.id, task.start, task.end, origin, goal, block, previous, int(relief), route, trip])
        return rows

    @cached_property
    def _trip_names(self) -> list[str]:
        """They tell the departures of a frequency apart, as an incident must."""
        return trip_names(self._workload.trips)

    def _previous(self, event: Event) -> int | None:
        return None if event.task is None else self._workload.tasks[event.task].previous

    def _text(self, text: str) -> int:
        return self._positions.setdefault(text, len(self._positions))

    def _task_words(self, task: Task) -> Iterable[int]:
        workload = self._workload
        number = next((own.trip for own in task.movements if own.trip is not None), None)
        trip = None if number is None else workload.trips[number]
        ends = place_name(workload, task.start_place), place_name(workload, task.end_place)
        route = (trip.route_name or trip.route_id) if trip else ""
        name = task.id if number is None else self._trip_names[number]
        return map(self._text, (*ends, workload.block_id(task.block), route, name))

    def _event(self, event: Event) -> list[int]:
        workload, movement = self._workload, event.movement
        trip_id = route = first_stop = last_stop = ""
        if movement is not None and movement.trip is not None:
            trip = workload.trips[movement.trip]
            trip_id, route = trip.id, trip.route_name or trip.route_id
            first_stop, last_stop = trip.calls[movement.leg].stop_id, trip.calls[movement.leg + 1].stop_id
        elif event.task is not None and event.event_type in ("trip", "other_work"):
            trip_id = workload.tasks[event.task].id
        elif event.way:
            on, off = event.boarding, event.alighting
            first_stop, last_stop = on.stop_id if on else "", off.stop_id if off else ""
            if on and off:
                trip_id, route = on.trip_id, on.route_name or on.route_id
        origin = workload.stop_names.get(first_stop) or place_name(workload, event.start_place)
        goal = workload.stop_names.get(last_stop) or place_name(workload, event.end_place)
        words = origin, goal, workload.block_id(event.block), trip_id, route, event.note or event.way or ""
        task = -1 if event.task is None else event.task
        return [self._text(event.event_type), event.start, event.end, *map(self._text, words), task]
