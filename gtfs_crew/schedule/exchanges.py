"""Exchanges of work between duties, and what each would cost, found without making a schedule for each."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

from ..files.text import counted
from ..model.clock import format_time
from ..model.schedule import Duty
from ..model.workload import Workload
from ..rules.judge import Verdict
from .pins import ties_of
from .schedule import Schedule, judge_duty
from .sieve import sieve_of

Tasks = tuple[int, ...]
Owners = Mapping[int, str | None]
"""For each task that moves, the id of the duty that gets it. None leaves it open."""
How = Literal["move", "swap", "swap_tails", "new"]

NEW = ""
"""The owner that stands for a new duty, which has no id yet."""


class Exchange(NamedTuple):
    """Tasks with their new owners, and what that changes in all."""

    owners: Owners
    touched: tuple[str, ...]
    cost: float
    penalty: float
    """Of single duties. Those of the whole schedule are not known until the exchange is made."""
    paid: int


class Target(NamedTuple):
    """A duty that can take some work, and how."""

    duty_id: str
    how: How
    exchange: Exchange


def stretches(workload: Workload, tasks: Iterable[int]) -> list[Tasks]:
    """The tasks, in groups that follow each other on one vehicle."""
    groups: list[list[int]] = []
    by_last: dict[int | None, list[int]] = {}
    for task in sorted(tasks):
        if (group := by_last.pop(workload.tasks[task].previous, None)) is None:
            groups.append(group := [])
        group.append(task)
        by_last[task] = group
    return list(map(tuple, groups))


def in_words(workload: Workload, tasks: Iterable[int]) -> str:
    """Such as "06:10-09:40 of block 12"."""
    groups, words = stretches(workload, tasks), []
    for group in groups[:2]:
        first, last = workload.tasks[group[0]], workload.tasks[group[-1]]
        what = first.id if first.block is None else f"block {workload.block_id(first.block)}"
        words.append(f"{format_time(first.start)[:-3]}\N{EN DASH}{format_time(last.end)[:-3]} of {what}")
    if len(groups) > 2:
        return f"{', '.join(words)} and {counted(len(groups) - 2, 'more piece')}"
    return " and ".join(words)


class Exchanges:
    """Proposes exchanges on one schedule, and prices them."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.workload, self.sieve = schedule, schedule.workload, sieve_of(schedule.problem)
        self.work: dict[str, Tasks] = {duty.id: duty.tasks for duty in schedule.duties}
        self.verdicts = {duty.id: verdict for duty, verdict in schedule.judged}
        self.ties = ties_of(schedule.pins.on_work, schedule.problem)
        self._judged: dict[tuple[Tasks, str | None], Verdict] = {}
        self._stretches: dict[str, list[Tasks]] = {}

    @cached_property
    def holders(self) -> Mapping[int, Sequence[str]]:
        """The duties that have each task that is not open."""
        holders: dict[int, list[str]] = {}
        for name, tasks in self.work.items():
            for task in tasks:
                holders.setdefault(task, []).append(name)
        return holders

    def holder(self, tasks: Sequence[int]) -> str | None:
        """The duty that has all these tasks, if one does."""
        return next((name for name in self.holders.get(tasks[0], ()) if set(tasks).issubset(self.work[name])), None)

    def stretches_of(self, duty_id: str) -> list[Tasks]:
        if duty_id not in self._stretches:
            self._stretches[duty_id] = stretches(self.workload, self.work[duty_id])
        return self._stretches[duty_id]

    def is_cut(self, task: int) -> bool:
        """Whether another driver may begin with the task."""
        own = self.workload.tasks[task]
        return own.relief or own.previous is None

    def in_the_way(self, tasks: Sequence[int], duty_id: str, giver: str | None = None) -> Tasks:
        """The duty's work at the time of the tasks, from relief to relief.

        A piece that mostly is goes whole, unless it would then overlap what the `giver` of the tasks keeps.
        """
        starts, ends, found = self.sieve.starts, self.sieve.ends, list[int]()
        start, end = starts[tasks[0]], ends[tasks[-1]]
        for piece in self.stretches_of(duty_id):
            begins, finishes = starts[piece[0]], ends[piece[-1]]
            if (shared := min(end, finishes) - max(start, begins)) <= 0:
                continue
            if 2 * shared > finishes - begins and not any(
                starts[own] < finishes and ends[own] > begins and own not in tasks
                for own in self.work.get(giver or "", ())
            ):
                found += piece
            elif during := [at for at, task in enumerate(piece) if starts[task] < end and ends[task] > start]:
                first, after = during[0], during[-1] + 1
                while first and not self.is_cut(piece[first]):
                    first -= 1
                while after < len(piece) and not self.is_cut(piece[after]):
                    after += 1
                found += piece[first:after]
        return tuple(sorted(found))

    def swap(self, tasks: Sequence[int], giver: str | None, taker: str) -> Owners:
        """The taker gets the tasks, and the giver whatever is in their way."""
        return {**dict.fromkeys(self.in_the_way(tasks, taker, giver), giver), **dict.fromkeys(tasks, taker)}

    def tail_swap(self, task: int, giver: str, taker: str) -> Owners:
        """The taker gets the giver's day from the task on, and the giver what the taker has not finished by then."""
        time, theirs = self.sieve.starts[task], self.work[taker]
        kept = sum(self.sieve.ends[own] <= time for own in theirs)
        while 0 < kept < len(theirs) and not self.is_cut(theirs[kept]):
            kept -= 1
        return {**dict.fromkeys(theirs[kept:], giver), **{own: taker for own in self.work[giver] if own >= task}}

    def given_up(self, tasks: Sequence[int], giver: str | None) -> Owners:
        """The tasks become open, but for those that another duty has too, which stay there."""
        return {task: next((name for name in self.holders.get(task, ()) if name != giver), None) for task in tasks}

    def after(self, owners: Owners) -> dict[str, Tasks]:
        """The tasks of each duty that the exchange changes."""
        gained: dict[str, list[int]] = {}
        for task, owner in owners.items():
            if owner is not None:
                gained.setdefault(owner, []).append(task)
            for holder in self.holders.get(task, ()):
                gained.setdefault(holder, [])
        changed = {}
        for name, tasks in gained.items():
            before = self.work.get(name, ())
            if (now := tuple(sorted(tasks + [task for task in before if task not in owners]))) != before:
                changed[name] = now
        return changed

    def strain(self, changed: Mapping[str, Tasks], may_break: Collection[str | None] = ()) -> float | None:
        """The sieve's word on changed duties: None if they cannot all be legal, or if one of them must not change."""
        pins, total = self.schedule.pins, 0.0
        for name, tasks in changed.items():
            fixed = pins.beginnings.get(name, 0)
            if name in pins.locked or (fixed and tasks[:fixed] != self.work[name][:fixed]):
                return None
            if tasks and name not in may_break:
                if (own := self.sieve.strain(tasks)) is None:
                    return None
                total += own - self._strains.get(name, 0.0)
        return total if changed else None

    @cached_property
    def _strains(self) -> dict[str, float]:
        return {name: self.sieve.strain(tasks) or 0.0 for name, tasks in self.work.items()}

    def verdict(self, tasks: Tasks, duty_id: str | None) -> Verdict:
        """On these tasks as the duty's. Its id matters only on a day in progress, where it has a past."""
        key = tasks, duty_id if duty_id in self.workload.pasts else None
        if key not in self._judged:
            self._judged[key] = judge_duty(self.schedule.problem.judge, Duty(tasks, id=duty_id or NEW))[1]
        return self._judged[key]

    def is_sound(self, tasks: Tasks, duty_id: str | None = NEW) -> bool:
        """Whether the duty would be legal with these tasks, and keep to the pins."""
        if self.sieve.strain(tasks) is None or any(tie.is_broken_by(tasks) for tie in self.ties):
            return False
        return self.verdict(tasks, duty_id).legal

    def priced(self, owners: Owners, may_break: Collection[str | None] = ()) -> Exchange | None:
        """The exchange, if each duty that it changes is sound afterwards, but for those that may break."""
        changed = self.after(owners)
        if self.strain(changed, may_break) is None:
            return None
        if not all(self.is_sound(tasks, name) for name, tasks in changed.items() if tasks and name not in may_break):
            return None
        signed = [(1, self.verdict(tasks, name)) for name, tasks in changed.items() if tasks]
        signed += [(-1, self.verdicts[name]) for name in changed if name in self.verdicts]
        return Exchange(
            owners,
            tuple(changed),
            sum(sign * verdict.cost for sign, verdict in signed),
            sum(sign * verdict.penalty for sign, verdict in signed),
            sum(sign * verdict.paid_seconds for sign, verdict in signed),
        )

    def targets(self, tasks: Tasks) -> list[Target]:
        """Where the tasks can go, cheapest first. A move may leave its giver illegal, which a swap does not."""
        givers = {name for task in tasks for name in self.holders.get(task, ())}
        found = []
        for taker, how, owners in self._ways_for(tasks):
            if exchange := self.priced(owners, givers - {taker} if how in ("move", "new") else ()):
                found.append(Target(taker, how, exchange))
        return sorted(found, key=lambda target: round(target.exchange.cost, 6))

    def _ways_for(self, tasks: Tasks) -> Iterator[tuple[str, How, Owners]]:
        giver, pool = self.holder(tasks), self.workload.tasks[tasks[0]].pool
        if giver is None or self.work[giver] != tasks:
            yield NEW, "new", dict.fromkeys(tasks, NEW)
        for taker, theirs in self.work.items():
            if taker == giver or self.workload.tasks[theirs[0]].pool != pool:
                continue
            ways: dict[How, Owners] = {"move": dict.fromkeys(tasks, taker)}
            if giver is not None:
                swaps: dict[How, Owners] = {
                    "swap": self.swap(tasks, giver, taker),
                    "swap_tails": self.tail_swap(tasks[0], giver, taker),
                }
                whole = len(theirs) + len(self.work[giver])  # Two whole duties would only trade their ids.
                for how, owners in swaps.items():
                    if len(owners) < whole and owners not in ways.values():
                        ways[how] = owners
            yield from ((taker, how, owners) for how, owners in ways.items())
