"""The day as a repair finds it: the work at its new times, each driver's part in it, and what is open."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from ...model.day_log import DayLog, LoggedDriver, LoggedTask, LostWork
from ...model.workload import Workload
from ...rules.judge import Verdict
from ...schedule.day_log import as_logged, rules_in_progress
from ...schedule.problem import Problem
from ...schedule.schedule import Schedule
from .staff import Reserve
from .standby import is_standby, slices_of


@dataclass(eq=False)
class Driver:
    """Someone with a duty, or several alike who could be given one. Tasks are positions in the day's workload."""

    posted: LoggedDriver
    before: Verdict | None = None
    """The duty before this repair, in the workload of that time."""
    fixed: tuple[int, ...] = ()
    """The tasks that have begun."""
    own: tuple[int, ...] = ()
    """The later ones, but for standby."""
    standby: tuple[int, ...] = ()
    """The later slices of standby."""
    is_affected: bool = False
    """An incident may have changed the duty."""
    is_locked: bool = False
    reserve: Reserve | None = None
    """Set for drivers who have had no duty today."""

    @property
    def id(self) -> str:
        return self.posted.duty_id

    @property
    def work(self) -> tuple[int, ...]:
        return self.fixed + self.own


@dataclass(eq=False)
class Day:
    """Its problem has the standby in slices, and its log does not."""

    before: Schedule
    log: DayLog
    problem: Problem
    standby_of: Mapping[int, str]
    """For each slice, the id of its standby."""
    drivers: list[Driver] = field(default_factory=list)
    open: list[int] = field(default_factory=list)
    """The work that has no driver unless one is found, and that which was missed for want of one."""
    waiting: int = 0
    """The seconds by which all trips together leave later, so as to wait for their drivers."""

    @property
    def now(self) -> int:
        return self.log.now

    @property
    def workload(self) -> Workload:
        return self.problem.workload


def day_after(
    before: Schedule,
    log: DayLog,
    holders: Mapping[str, str | None],
    posted: Mapping[str, LoggedDriver],
    reserves: Sequence[Reserve],
) -> Day:
    """`holders` has the duty of each task in the blocks that were touched, and `posted` has every driver."""
    old, rules = before.workload, before.problem.rules
    duty_of = {**{old.tasks[at].id: duty.id for duty in before.duties for at in duty.tasks}, **holders}
    slices: dict[str, list[LoggedTask]] = {
        task.id: slices_of(old, task, log.now)
        for task in old.tasks
        if is_standby(task, rules.repair.standby) and max(task.start, log.now) < task.end and task.id in duty_of
    }
    sliced = replace(
        log,
        tasks=(
            *(task for task in log.tasks if task.id not in slices),
            *(part for own in slices.values() for part in own),
        ),
        lost=(*log.lost, *(LostWork(name, "", log.now) for name in slices)),
    )
    problem = Problem(as_logged(old, sliced), rules_in_progress(rules))
    standby_of = {problem.position_of[part.id]: name for name, own in slices.items() for part in own}
    day, held = Day(before, log, problem, standby_of), defaultdict(list)
    for at, task in enumerate(problem.workload.tasks):
        if (duty := duty_of.get(standby_of.get(at, task.id))) is not None:
            held[duty].append(at)
        elif not is_standby(task, rules.repair.standby):
            day.open.append(at)
    affected = {*holders.values(), *_riders(before, problem.workload)}
    verdicts = {duty.id: verdict for duty, verdict in before.judged}
    for name, driver in posted.items():
        own = Driver(driver, verdicts.get(name), is_locked=name in before.pins.locked)
        day.drivers.append(_with_tasks(day, own, held[name]))
        own.is_affected |= name in affected or len(held[name]) != len(own.before.tasks if own.before else ())
    day.drivers += [Driver(reserve.like, reserve=reserve) for reserve in reserves]
    day.open.sort()
    return day


def _with_tasks(day: Day, driver: Driver, held: list[int]) -> Driver:
    """Divide a driver's tasks into past and future. What an absent driver will not do is open."""
    tasks, absent = day.workload.tasks, driver.posted.absent_since
    limit, begun = day.now if absent is None else min(day.now, absent), 0
    for number, at in enumerate(held, 1):
        task = tasks[at]
        has_taken_over = absent is None and task.previous not in held and task.start - task.layover < limit
        if task.start < limit or has_taken_over:
            begun = number
    fixed, later = held[:begun], list[int]()
    for at in held[begun:]:  # A vehicle is driven on to its next relief point.
        (fixed if not tasks[at].relief and tasks[at].previous in fixed else later).append(at)
    if absent is not None:
        kept = [at for at in later if tasks[at].end <= absent]
        while kept and len(kept) < len(later) and not tasks[later[len(kept)]].relief:
            kept.pop()
        day.open += [at for at in later if at not in kept and at not in day.standby_of]
        driver.is_affected, later = len(kept) < len(later), kept
    driver.fixed = tuple(fixed)
    driver.own = tuple(at for at in later if at not in day.standby_of)
    driver.standby = tuple(at for at in later if at in day.standby_of)
    return driver


def _riders(before: Schedule, workload: Workload) -> Iterator[str]:
    """The duties that may have used a ride that is gone."""
    old = before.workload
    if old.ways is None or workload.ways is None or len(old.ways.windows) == len(workload.ways.windows):
        return
    windows = set(map(tuple, old.ways.windows.tolist())).difference(map(tuple, workload.ways.windows.tolist()))
    pairs = {divmod(window[0], len(old.places)) for window in windows}
    for duty in before.duties:
        own, bases = set(duty.tasks), {old.base_of(old.tasks[at]) for at in duty.tasks}
        kept = {old.tasks[at].previous for at in own}
        ends = bases | {old.tasks[at].end_place for at in own - kept}
        starts = bases | {old.tasks[at].start_place for at in own if old.tasks[at].previous not in own}
        if not pairs.isdisjoint(product(ends, starts)):
            yield duty.id
