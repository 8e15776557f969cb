"""Pins on work: what each demands of a duty, which ones a schedule breaks, and which can never hold."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from ..files.text import some
from ..model.schedule import Duty, Pin, Pins, StoredWork
from .faults import Fault
from .match import label, task_as_work, trip_of
from .pairing import joined
from .problem import Problem


class Tie(NamedTuple):
    """A pin by the positions of its tasks in one workload."""

    pin: Pin
    first: tuple[int, ...]
    second: tuple[int, ...]
    """For a forbidden relief: the task that the vehicle does before each of `first`."""

    @property
    def tasks(self) -> tuple[int, ...]:
        return tuple(sorted({*self.first, *self.second}))

    def is_broken_by(self, tasks: Sequence[int], *, may_go_on: bool = False) -> bool:
        """Whether a duty of these sorted tasks breaks it. One that `may_go_on` can still get later tasks."""
        at = {task: index for index, task in enumerate(tasks)}
        if self.pin.kind == "apart":
            return not at.keys().isdisjoint(self.first) and not at.keys().isdisjoint(self.second)
        if at.keys().isdisjoint(self.tasks):
            return False
        if any(task not in at and not (may_go_on and task > tasks[-1]) for task in self.tasks):
            return True
        if self.pin.kind == "together":
            return False
        pairs = zip(self.second, self.first, strict=True)
        return any(tail in at and at.get(head, len(tasks)) != at[tail] + 1 for tail, head in pairs)


def ties_of(pins: Iterable[Pin], problem: Problem) -> list[Tie]:
    """Those of the pins that demand anything of the problem's tasks."""
    known, tasks, ties = problem.position_of, problem.workload.tasks, []
    for pin in pins:
        first, second = (tuple(known[name] for name in side if name in known) for side in (pin.first, pin.second))
        if pin.kind == "no_relief":
            before = {task: previous for task in first if (previous := tasks[task].previous) is not None}
            first, second = tuple(before), tuple(before.values())
        if first and second:
            ties.append(Tie(pin, first, second))
    return ties


def broken_pins(pins: Pins, problem: Problem, duties: Sequence[Duty]) -> list[tuple[Pin, tuple[str, ...]]]:
    """Each pin that some of the duties break, with their ids. The duties need not be a whole schedule."""
    if not pins.on_work:
        return []
    ties = ties_of(pins.on_work, problem)
    holders: dict[int, list[Duty]] = {task: [] for tie in ties for task in tie.tasks}
    for duty in duties:
        for task in holders.keys() & duty.tasks:
            holders[task].append(duty)
    broken = []
    for tie in ties:
        concerned = dict.fromkeys(duty for task in tie.tasks for duty in holders[task])
        if ids := tuple(duty.id for duty in concerned if tie.is_broken_by(duty.tasks)):
            broken.append((tie.pin, ids))
    return broken


def pin_faults(pins: Pins, problem: Problem, duties: Sequence[Duty]) -> Iterator[Fault]:
    for pin, ids in broken_pins(pins, problem, duties):
        if pin.kind == "apart":
            state = f"duty {ids[0]} has both"
        elif len(ids) == 1:
            state = f"duty {ids[0]} has only a part of that work, or does other work in between"
        else:
            state = f"that work is divided among the duties {some(ids)}"
        yield Fault("pin", ids[-1], f"the pin to {describe(pin, problem)} is broken: {state}")


def describe(pin: Pin, problem: Problem) -> str:
    """Such as "keep trip 12 at 07:15:00 and trip 40 at 15:05:00 together"."""
    first = side_as_work(pin.first, problem)
    if pin.kind != "no_relief":
        return f"keep {label(first)} and {label(side_as_work(pin.second, problem))} {pin.kind}"
    if len(pin.first) > 1:
        return f"forbid a relief before or during {label(first)}"
    return f"forbid a relief before {label(first)}"


def side_as_work(task_ids: Sequence[str], problem: Problem) -> StoredWork:
    """One side of a pin, as a stretch of a trip or a task."""
    workload, known = problem.workload, problem.position_of
    legs = [task_as_work(workload, workload.tasks[known[name]]) for name in task_ids if name in known]
    return joined(legs[0], legs[-1]) if legs else StoredWork(task_id=task_ids[0])


def is_one_stretch(tasks: Sequence[int], problem: Problem) -> bool:
    """Whether the sorted tasks can be one side of a pin: a single task, or legs of one trip in a row."""
    own = problem.workload.tasks
    return all(
        own[head].previous == tail and trip_of(own[head]) is not None and trip_of(own[head]) == trip_of(own[tail])
        for tail, head in pairwise(tasks)
    )


def groups_of(ties: Iterable[Tie]) -> dict[int, frozenset[int]]:
    """For each task that pins tie to others, directly or not: all that must be in its duty."""
    groups: dict[int, frozenset[int]] = {}
    for tie in ties:
        if tie.pin.kind != "apart":
            group = frozenset(tie.tasks).union(*(groups.get(task, ()) for task in tie.tasks))
            groups |= dict.fromkeys(group, group)
    return groups


def obstacles(pins: Sequence[Pin], problem: Problem) -> dict[Pin, str]:
    """The pins that no schedule can keep beside the earlier ones, whatever the rules, each with the reason."""
    kept, found = list[Tie](), {}
    for tie in ties_of(pins, problem):
        if reason := _obstacle(tie, kept, problem):
            found[tie.pin] = reason
        else:
            kept.append(tie)
    return found


def _obstacle(tie: Tie, others: Sequence[Tie], problem: Problem) -> str | None:
    workload, groups = problem.workload, groups_of([*others, tie])
    if tie.pin.kind != "no_relief" and not set(tie.first).isdisjoint(tie.second):
        return "both sides name the same work"
    if tie.pin.kind == "apart":
        for task in tie.first:
            if (group := groups.get(task)) and not group.isdisjoint(tie.second):
                rival = next(other for other in others if other.pin.kind != "apart" and task in other.tasks)
                return f"it contradicts the pin to {describe(rival.pin, problem)}"
        return None
    group = groups[tie.first[0]]
    for other in others:
        if other.pin.kind == "apart" and not group.isdisjoint(other.first) and not group.isdisjoint(other.second):
            return f"it contradicts the pin to {describe(other.pin, problem)}"
    for one, later in combinations((workload.tasks[task] for task in sorted(group)), 2):
        if one.end > later.start or one.pool != later.pool:
            both = " and ".join(label(task_as_work(workload, task)) for task in (one, later))
            return f"{both} overlap in time" if one.pool == later.pool else f"{both} never share a driver"
    return None
