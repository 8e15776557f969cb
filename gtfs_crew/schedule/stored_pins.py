"""Pins in the terms that outlast a workload, and the way back to a day's tasks."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import NamedTuple

from ..files.text import counted, some
from ..model.errors import InputError
from ..model.schedule import Pin, Pins, StoredDuty, StoredSchedule, StoredWork
from ..model.summary import PinnedWork, StoredPin
from ..model.workload import Workload
from .match import MatchedWork, label, match_schedule
from .numbering import in_natural_order
from .pairing import Legs, same_id, shift
from .pins import describe, obstacles, side_as_work
from .problem import Problem


class GivenPins(NamedTuple):
    """A user's file of pins."""

    name: str
    pins: tuple[StoredPin, ...]


def as_stored_pins(pins: Pins, problem: Problem) -> tuple[StoredPin, ...]:
    """The pins as an output keeps them."""

    def named(side: Sequence[str]) -> PinnedWork:
        work = asdict(side_as_work(side, problem)) | ({"task_id": ""} if len(side) > 1 else {})
        return PinnedWork.model_validate({name: work[name] for name in PinnedWork.model_fields})

    locks = (
        StoredPin(kind="lock", duty_id=name, given_as=pins.given_as.get(name, ""))
        for name in sorted(pins.locked, key=in_natural_order)
    )
    on_work = (
        StoredPin(
            kind=pin.kind,
            work=tuple(named(side) for side in (pin.first, pin.second) if side),
            given_as=pins.given_as.get(pin, ""),
        )
        for pin in pins.on_work
    )
    return (*locks, *on_work, *pins.idle)


def in_words(pin: StoredPin) -> str:
    """Such as "together: trip 12 and trip 40"."""
    what = f"duty {pin.duty_id}" if pin.kind == "lock" else " and ".join(label(_as_work(own)) for own in pin.work)
    return f"{pin.kind}: {what}"


def locked_ids(stored: StoredSchedule, given: GivenPins | None) -> set[str]:
    """The stored duties that their own pins or the file's lock."""
    return {pin.duty_id for pin in _wanted(stored, given) if pin.kind == "lock"} & {duty.id for duty in stored.duties}


def pins_for(problem: Problem, stored: StoredSchedule | None, given: GivenPins | None) -> tuple[Pins, list[str]]:
    """A stored schedule's pins and those of a file on the problem's tasks, with notes on those that match nothing."""
    wanted = _wanted(stored, given)
    ids = {duty.id for duty in stored.duties} if stored else set()
    try:
        tasks_of = _find({side for pin in wanted for side in pin.work}, stored, problem.workload)
    except InputError as error:
        raise InputError(f"{given.name if given else 'The pins'}: {error}") from None
    tasks, found, idle, unknown = problem.workload.tasks, dict[Pin | str, str](), list[StoredPin](), list[str]()
    for pin in wanted:
        if pin.kind == "lock":
            if pin.duty_id in ids:
                found.setdefault(pin.duty_id, pin.given_as)
            else:
                unknown.append(pin.duty_id)
        elif all(tasks_of[side] for side in pin.work):
            sides = (tuple(tasks[task].id for task in own) for own in sorted(tasks_of[side] for side in pin.work))
            found.setdefault(Pin(pin.kind, *sides), pin.given_as)
        else:
            idle.append(pin)
    # Each garage's part of a day has all the pins, and knows only its own trips.
    idle = [pin for pin in idle if not pin.given_as or pin.given_as not in found.values()]
    on_work, notes = tuple(pin for pin in found if isinstance(pin, Pin)), []
    if given is not None:
        for own, reason in obstacles([pin for pin in on_work if found[pin]], problem).items():
            raise InputError(
                f"{given.name}, the row for {found[own]}: no schedule can {describe(own, problem)}, since {reason}. "
                "Mend the row, or delete it."
            )
    if unknown:
        lack = f"{stored.name} has no such duty" if stored else "the day has no reference to take it from"
        notes.append(f"The pins lock duty {some(unknown, 5)} to no effect: {lack}.")
    if idle:
        gone = dict.fromkeys(label(_as_work(side)) for pin in idle for side in pin.work if not tasks_of[side])
        notes.append(
            f"{counted(len(idle), 'pin')} can have no effect, since this is not in the day's work: {some(gone, 5)}. "
            "Such pins are kept for another day."
        )
    locked = frozenset(name for name in found if isinstance(name, str))
    return Pins(locked, {}, on_work, tuple(idle), {key: row for key, row in found.items() if row}), notes


def _wanted(stored: StoredSchedule | None, given: GivenPins | None) -> list[StoredPin]:
    """A file takes the place of earlier files. A row that those had too goes on as the schedule now names its trips."""
    own = list(stored.pins) if stored else []
    unlisted = stored.locked.difference(pin.duty_id for pin in own) if stored else ()
    own += [StoredPin(kind="lock", duty_id=name) for name in sorted(unlisted)]
    if given is not None:
        earlier = {pin.given_as: pin for pin in own}
        own = [*(pin for pin in own if not pin.given_as), *(earlier.get(pin.given_as, pin) for pin in given.pins)]
    return list(dict.fromkeys(own))


def _find(sides: Iterable[PinnedWork], stored: StoredSchedule | None, workload: Workload) -> dict[PinnedWork, Legs]:
    """Each side's tasks, or none. Work that the stored duties have is followed together with those."""
    if not (sides := sorted(sides, key=str)):
        return {}
    in_duties: dict[str, list[MatchedWork]] = defaultdict(list)
    for matched in (own for duty in match_schedule(stored, workload).work for own in duty) if stored else ():
        in_duties[matched.stored.trip_id or matched.stored.task_id].append(matched)
    found = {side: _as_in_duties(side, in_duties[side.trip_id or side.task_id]) for side in sides}
    others = [side for side in sides if found[side] is None]
    alone = StoredSchedule("", (StoredDuty("", tuple(map(_as_work, others))),))
    for side, matched in zip(others, match_schedule(alone, workload).work[0], strict=True):
        # With no other work to claim them, a trip that is gone would be taken for its neighbour.
        if matched.today and (same_id(matched.stored, matched.today) or not shift(matched.stored, matched.today)):
            found[side] = matched.tasks
    return {side: tasks or () for side, tasks in found.items()}


def _as_in_duties(side: PinnedWork, of_its_trip: Sequence[MatchedWork]) -> Legs | None:
    """None if the duties do not have just this stretch of work."""
    if side.start is None or side.end is None:
        return None
    parts = [own for own in of_its_trip if side.start <= (own.stored.start or 0) <= (own.stored.end or 0) <= side.end]
    if side.start not in (own.stored.start for own in parts) or side.end not in (own.stored.end for own in parts):
        return None
    return tuple(sorted({task for own in parts for task in own.tasks}))


def _as_work(side: PinnedWork) -> StoredWork:
    return StoredWork(**{name: getattr(side, name) for name in PinnedWork.model_fields})
