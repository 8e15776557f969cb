"""Changes by hand. Each gives a new schedule, and judges only the duties that it touches."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import get_args

from ..files.text import some, suggest
from ..model.errors import InputError
from ..model.schedule import Duty, Pin, PinKind
from .pins import describe, is_one_stretch, obstacles
from .schedule import Schedule, judge_duty


def move(schedule: Schedule, task_ids: Iterable[str], to: str | None) -> Schedule:
    """Give the tasks to the duty `to`, which is started if there is none of this id. None leaves them open."""
    if to is not None and not (isinstance(to, str) and to.isprintable() and to == to.strip() != ""):
        raise InputError(f"{to!r} cannot be a duty's id. Give text without spaces around it, such as 'D007'.")
    return reassign(schedule, dict.fromkeys(_positions(schedule, task_ids), to))


def swap(schedule: Schedule, first_ids: Iterable[str], second_ids: Iterable[str]) -> Schedule:
    """Exchange some tasks of one duty for some of another."""
    first, second = _positions(schedule, first_ids), _positions(schedule, second_ids)
    one, other = _only_duty(schedule, first), _only_duty(schedule, second)
    if one == other:
        raise InputError(f"Both sides of the swap are in duty {one}. Give the tasks of two duties.")
    return reassign(schedule, dict.fromkeys(first, other) | dict.fromkeys(second, one))


def lock(schedule: Schedule, duty_ids: Collection[str]) -> Schedule:
    """Pin the duties, so that neither an edit nor the solver changes them."""
    _require_duties(schedule, duty_ids)
    return replace(schedule, pins=replace(schedule.pins, locked=schedule.pins.locked.union(duty_ids)))


def unlock(schedule: Schedule, duty_ids: Collection[str]) -> Schedule:
    """Let the duties be changed again."""
    _require_duties(schedule, duty_ids)
    return replace(schedule, pins=replace(schedule.pins, locked=schedule.pins.locked.difference(duty_ids)))


def pin(schedule: Schedule, kind: PinKind, first_ids: Iterable[str], second_ids: Iterable[str] = ()) -> Schedule:
    """Add a pin on work. The schedule need not keep it yet, but some schedule must be able to."""
    new, pins, problem = _pin_of(schedule, kind, first_ids, second_ids), schedule.pins, schedule.problem
    if new in pins.on_work:
        return schedule
    if reason := obstacles([*pins.on_work, new], problem).get(new):
        raise InputError(f"No schedule can {describe(new, problem)}: {reason}.")
    tasks = [schedule.workload.tasks[problem.position_of[name]] for name in new.first]
    if kind == "no_relief" and not any(task.relief and task.previous is not None for task in tasks):
        raise InputError(f"There is no need to {describe(new, problem)}: no driver can be relieved there.")
    return replace(schedule, pins=replace(pins, on_work=(*pins.on_work, new)))


def unpin(schedule: Schedule, kind: PinKind, first_ids: Iterable[str], second_ids: Iterable[str] = ()) -> Schedule:
    """Take a pin on work away. Its sides may be given in either order."""
    old, pins = _pin_of(schedule, kind, first_ids, second_ids), schedule.pins
    others = tuple(
        own for own in pins.on_work if (own.kind, {own.first, own.second}) != (kind, {old.first, old.second})
    )
    if others == pins.on_work:
        raise InputError(f"The schedule has no pin to {describe(old, schedule.problem)}.")
    return replace(schedule, pins=replace(pins, on_work=others))


def _pin_of(schedule: Schedule, kind: PinKind, first_ids: Iterable[str], second_ids: Iterable[str]) -> Pin:
    if kind not in get_args(PinKind):
        raise InputError(f"There is no kind of pin {kind!r}. Use one of: {', '.join(get_args(PinKind))}.")
    given = [ids for ids in (list(first_ids), list(second_ids)) if ids]
    if len(given) != (1 if kind == "no_relief" else 2):
        raise InputError(f"A pin of the kind {kind} takes {'one trip' if kind == 'no_relief' else 'two trips'}.")
    sides = []
    for tasks in sorted(sorted(set(_positions(schedule, ids))) for ids in given):
        sides.append(tuple(schedule.workload.tasks[task].id for task in tasks))
        if not is_one_stretch(tasks, schedule.problem):
            raise InputError(f"The tasks {some(sides[-1])} are not one trip. Pin one task, or the legs of one trip.")
    return Pin(kind, *sides)


def reassign(schedule: Schedule, owners: Mapping[int, str | None]) -> Schedule:
    """Take each task from the duties that have it, and give it to its new owner."""
    gained: dict[str, list[int]] = {}
    for task, owner in owners.items():
        if owner is not None:
            gained.setdefault(owner, []).append(task)
    moved, judge, judged = set(owners), schedule.problem.judge, []
    for duty, verdict in schedule.judged:
        tasks = duty.tasks
        if duty.id in gained or not moved.isdisjoint(tasks):
            tasks = tuple(sorted(set(tasks).difference(moved).union(gained.pop(duty.id, ()))))
        if tasks == duty.tasks:
            judged.append((duty, verdict))
        else:
            _require_unpinned(schedule, duty, tasks)
            if tasks:
                judged.append(judge_duty(judge, replace(duty, tasks=tasks, duty_type=None)))
    judged += [judge_duty(judge, Duty(tuple(tasks), id=name)) for name, tasks in gained.items()]
    retired = schedule.retired_ids.union(duty.id for duty in schedule.duties) - {duty.id for duty, _ in judged}
    return replace(schedule.with_judged(judged), retired_ids=retired, stated_faults=())


def _require_unpinned(schedule: Schedule, duty: Duty, tasks: tuple[int, ...]) -> None:
    if duty.id in schedule.pins.locked:
        raise InputError(f"Duty {duty.id} is locked. Unlock it first.")
    fixed = schedule.pins.beginnings.get(duty.id, 0)
    if tasks[:fixed] != duty.tasks[:fixed]:
        last = schedule.workload.tasks[duty.tasks[fixed - 1]].id
        raise InputError(f"Duty {duty.id} is fixed up to its task {last}. Change only what comes after that.")


def _positions(schedule: Schedule, task_ids: Iterable[str]) -> list[int]:
    known, names = schedule.problem.position_of, list(task_ids)
    for name in names:
        if name not in known:
            remedy = suggest(name, known) or " Take its id from the column task_id."
            raise InputError(f"{schedule.workload.name} has no task {name!r} on this day.{remedy}")
    if not names:
        raise InputError("No task was given. Give at least one id from the column task_id.")
    return [known[name] for name in names]


def _only_duty(schedule: Schedule, tasks: Collection[int]) -> str:
    for duty in schedule.duties:
        if set(tasks).issubset(duty.tasks):
            return duty.id
    names = some(schedule.workload.tasks[task].id for task in tasks)
    raise InputError(f"No one duty has all of {names}. Swap the tasks of one duty for those of another, or move them.")


def _require_duties(schedule: Schedule, duty_ids: Collection[str]) -> None:
    known = [duty.id for duty in schedule.duties]
    if unknown := sorted(set(duty_ids).difference(known)):
        raise InputError(f"The schedule has no duty {some(unknown, 5)}. Its duties are {some(known)}.")
