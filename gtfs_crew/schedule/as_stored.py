"""A schedule in the terms that outlast its workload, so that it can be compared or matched to another day's work."""

from collections.abc import Iterator

from ..model.schedule import Duty, StoredDuty, StoredEvent, StoredSchedule, StoredWork
from ..model.summary import Record, amount
from ..model.workload import Block, Movement, Task, Workload
from ..rules.events import Event
from ..rules.judge import Verdict
from .match import leg_as_work
from .pairing import joined
from .schedule import Schedule


def as_stored(schedule: Schedule, name: str, record: Record | None = None) -> StoredSchedule:
    """What a reader would find in the schedule's output folder."""
    workload = schedule.workload
    tasks_of: list[list[Task]] = [[] for _ in workload.blocks]
    for task in workload.tasks:
        if task.block is not None:
            tasks_of[task.block].append(task)
    duties = (_duty(workload, duty, verdict) for duty, verdict in schedule.judged)
    blocks = (_block(workload, block, tasks) for block, tasks in zip(workload.blocks, tasks_of, strict=True) if tasks)
    stored = StoredSchedule(
        name,
        tuple(sorted(duties, key=lambda duty: duty.id)),
        workload.service_date,
        blocks=tuple(sorted(blocks, key=lambda block: block.id)),
    )
    return stored if record is None else stored.with_record(record)


def _duty(workload: Workload, duty: Duty, verdict: Verdict) -> StoredDuty:
    events = verdict.events
    work = (_work(workload, workload.tasks[e.task], e.movement) for e in events if e.task is not None and e.movement)
    return StoredDuty(
        duty.id,
        tuple(filter(None, work)),
        tuple(_event(workload, event) for event in events if event.event_type not in ("trip", "other_work")),
        duty_type=verdict.duty_type,
        sign_on=events[0].start,
        sign_off=events[-1].end,
        garage=workload.places[verdict.garage].id,
        breaks=verdict.measures["pieces"] - 1,
        cost=amount(verdict.cost),
        reference_id=duty.reference_id,
    )


def _block(workload: Workload, block: Block, tasks: list[Task]) -> StoredDuty:
    """The legs of a trip are taken together."""
    work: list[StoredWork] = []
    for task in tasks:
        for movement in task.movements:
            if (item := _work(workload, task, movement)) is not None:
                work.append(joined(work.pop(), item) if movement.leg and work else item)
    types = workload.equipment.types if workload.equipment else ()
    return StoredDuty(
        block.id,
        tuple(work),
        tuple(sorted(_runs_and_charges(workload, block, tasks), key=lambda event: (event.start, event.end))),
        garage=workload.places[block.garage].id,
        vehicle_type=None if block.vehicle_type is None else types[block.vehicle_type].id or None,
    )


def _runs_and_charges(workload: Workload, block: Block, tasks: list[Task]) -> Iterator[StoredEvent]:
    for task in tasks:
        for move in task.movements:
            if move.kind not in ("trip", "other_work", "layover"):
                span = move.start, move.end, move.start_place, move.end_place
                yield _event(workload, Event(move.kind, *span, task.block, movement=move))
    for charge in block.charges:
        place = workload.places[charge.place].id
        yield StoredEvent("charge", charge.start, charge.end, place, place, block.id)


def _work(workload: Workload, task: Task, movement: Movement) -> StoredWork | None:
    """None for standing, and for an empty run that the source does not list."""
    block = workload.block_id(task.block)
    if movement.trip is not None:
        return leg_as_work(workload.trips[movement.trip], movement.leg, task.id, block)
    span = (
        movement.start,
        movement.end,
        workload.places[movement.start_place].id,
        workload.places[movement.end_place].id,
    )
    if movement.kind == "other_work":
        return StoredWork("", task.id, "", "", *span, kind="other_work")
    return StoredWork("", task.id, block, "", *span) if movement.kind == "trip" else None


def _event(workload: Workload, event: Event) -> StoredEvent:
    if (on := event.boarding) and (off := event.alighting):
        return StoredEvent("travel", event.start, event.end, on.stop_id, off.stop_id, trip_id=on.trip_id)
    origin, goal = workload.places[event.start_place].id, workload.places[event.end_place].id
    trip_id = workload.trips[event.movement.trip].id if event.movement and event.movement.trip is not None else ""
    return StoredEvent(event.event_type, event.start, event.end, origin, goal, workload.block_id(event.block), trip_id)
