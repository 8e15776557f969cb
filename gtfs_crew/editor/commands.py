"""The edits that the page can ask for. Each gives a new draft, and says in words what it did."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal

from pydantic import BaseModel

from ..files.text import some
from ..model.errors import InputError
from ..rules.changing import with_values
from ..schedule import edits
from ..schedule.exchanges import NEW, Exchanges, Owners, Tasks, in_words
from ..schedule.mending import exchange_in_words, spread
from ..schedule.pins import describe, is_one_stretch
from ..schedule.schedule import Schedule
from .drafts import Draft
from .repairs import too_late


class Move(BaseModel):
    tasks: list[int]
    to: str | None


class Edit(BaseModel):
    """Tasks are positions in the day's workload. Each kind of edit reads only the fields that it needs."""

    op: Literal[
        "move",
        "new",
        "open",
        "swap",
        "swap_tails",
        "dissolve",
        "assign",
        "lock",
        "unlock",
        "together",
        "apart",
        "no_relief",
        "unpin",
        "rules",
    ]
    tasks: list[int] = []
    others: list[int] = []
    to: str = ""
    duty: str = ""
    duties: list[str] = []
    spread: bool = False
    moves: list[Move] = []
    index: int = -1
    changes: dict[str, str] = {}


def applied(draft: Draft, edit: Edit) -> tuple[Draft, str]:
    """The draft after the edit, in which a new duty has no id yet, and a label for the history."""
    schedule = draft.schedule
    if edit.op == "rules":
        return under_changes(draft, edit.changes), f"Change the rules: {changes_in_words(edit.changes)}"
    if edit.op in ("lock", "unlock"):
        changed = (edits.lock if edit.op == "lock" else edits.unlock)(schedule, edit.duties)
        label = f"{edit.op.capitalize()} {some(edit.duties, 4)}"
    elif edit.op in ("together", "apart", "no_relief", "unpin"):
        changed, label = _pinned(schedule, edit)
    else:
        exchanges = Exchanges(schedule)
        owners = _owners(exchanges, edit)
        if reason := too_late(draft, exchanges, owners):
            raise InputError(reason)
        changed = edits.reassign(schedule, owners)
        label = f"Dissolve {edit.duty}" if edit.op == "dissolve" else exchange_in_words(exchanges, owners)
    if (changed.duties, changed.pins) == (schedule.duties, schedule.pins):
        raise InputError("That would change nothing.")
    return Draft(draft.basis, changed), label


def under_changes(draft: Draft, changes: Mapping[str, str]) -> Draft:
    """The draft under its rules with some values changed."""
    if not changes:
        raise InputError("No value of the rules was changed.")
    return draft.under(with_values(draft.basis.problem.rules, changes))


def changes_in_words(changes: Mapping[str, str]) -> str:
    return some(f"{key} = {value}" for key, value in changes.items())


def as_edit(owners: Owners) -> dict[str, Any]:
    """The edit that gives tasks to these owners, as the page sends it back."""
    moves: dict[str | None, list[int]] = {}
    for task, owner in sorted(owners.items()):
        moves.setdefault(owner, []).append(task)
    return {"op": "assign", "moves": [{"tasks": tasks, "to": owner} for owner, tasks in moves.items()]}


def checked_tasks(schedule: Schedule, tasks: Collection[int]) -> Tasks:
    """The tasks in order, each once."""
    if not tasks or not all(0 <= task < len(schedule.workload.tasks) for task in tasks):
        raise InputError("Choose some of this day's work first.")
    return tuple(sorted(set(tasks)))


def checked_duty(schedule: Schedule, duty_id: str) -> str:
    if all(duty.id != duty_id for duty in schedule.duties):
        raise InputError(f"The schedule has no duty {duty_id!r}.")
    return duty_id


def _owners(exchanges: Exchanges, edit: Edit) -> Owners:
    schedule = exchanges.schedule
    if edit.op == "dissolve":
        duty = checked_duty(schedule, edit.duty)
        owners, takers = exchanges.given_up(exchanges.work[duty], duty), spread(schedule, duty) if edit.spread else {}
        return {task: owner or takers.get(task) for task, owner in owners.items()}
    if edit.op == "assign":
        return {
            task: move.to and checked_duty(schedule, move.to)
            for move in edit.moves
            for task in checked_tasks(schedule, move.tasks)
        }
    tasks = checked_tasks(schedule, edit.tasks)
    if edit.op in ("new", "open"):
        return dict.fromkeys(tasks, NEW if edit.op == "new" else None)
    if edit.op == "move":
        return dict.fromkeys(tasks, checked_duty(schedule, edit.to))
    giver = _holder(exchanges, tasks)
    if edit.others:
        others = checked_tasks(schedule, edit.others)
        return dict.fromkeys(others, giver) | dict.fromkeys(tasks, _holder(exchanges, others))
    if (taker := checked_duty(schedule, edit.to)) == giver:
        raise InputError(f"Both sides of the swap are in duty {giver}. Choose another duty.")
    if edit.op == "swap":
        return exchanges.swap(tasks, giver, taker)
    if giver is None:
        raise InputError("Open work has no rest of the day to swap. Move it to a duty instead.")
    return exchanges.tail_swap(tasks[0], giver, taker)


def _holder(exchanges: Exchanges, tasks: Tasks) -> str | None:
    """The duty that has the tasks, or None if all are open."""
    holder = exchanges.holder(tasks)
    if holder is None and any(task in exchanges.holders for task in tasks):
        raise InputError(f"No one duty has all of {in_words(exchanges.workload, tasks)}. Swap the work of one duty.")
    return holder


def _pinned(schedule: Schedule, edit: Edit) -> tuple[Schedule, str]:
    if edit.op == "unpin":
        if not 0 <= edit.index < len(schedule.pins.on_work):
            raise InputError("The schedule has no such pin.")
        old = schedule.pins.on_work[edit.index]
        return edits.unpin(schedule, old.kind, old.first, old.second), f"Unpin: {describe(old, schedule.problem)}"
    assert edit.op == "together" or edit.op == "apart" or edit.op == "no_relief"
    tasks = checked_tasks(schedule, edit.tasks)
    sides = _trips(schedule, tasks) if edit.op != "no_relief" else [tasks]
    if len(sides) > 2:
        raise InputError("Such a pin is on two trips. Choose just two.")
    ids = [[schedule.workload.tasks[task].id for task in side] for side in sides]
    pinned = edits.pin(schedule, edit.op, *ids)
    return pinned, f"Pin: {describe(pinned.pins.on_work[-1], schedule.problem)}"


def _trips(schedule: Schedule, tasks: Tasks) -> Sequence[Tasks]:
    """Two tasks are two sides. Of more, the legs of one trip make one."""
    sides: list[Tasks] = []
    for task in tasks:
        own = [
            at for at, side in enumerate(sides) if len(tasks) > 2 and is_one_stretch((*side, task), schedule.problem)
        ]
        if own:
            sides[own[0]] += (task,)
        else:
            sides.append((task,))
    return sides
