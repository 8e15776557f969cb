"""Who works which run on each date: the holder of its line, or else legal cover."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

from ...model.clock import DAY
from ...model.drivers import Driver, Requirement
from ...model.week import WEEK, WeekDuty, day_start, monday_of
from ...rules.dated_judge import day_faults
from ...rules.roster import RosterRules, TimeRange
from ..dated_lines import DatedLines
from .eligibility import Needs
from .pick import Award

_ONE_DAY = timedelta(1)
_LONGEST_CHAIN = 20
"""The most drivers who hand on a run so that one more is covered."""


@dataclass(eq=False)
class Worker:
    """A driver's work by date, with the kinds of line under whose rules it may be judged."""

    driver: Driver
    kinds: Sequence[str]
    on_extra_board: bool
    garage: str | None = None
    """That of their line. On the extra board, their own if they have just one."""
    absences: Sequence[tuple[date, date]] = ()
    work: dict[date, WeekDuty] = field(default_factory=dict)
    freed: set[date] = field(default_factory=set)
    """The dates on which their line usually has a run, and now has none."""

    def is_absent(self, day: date) -> bool:
        return any(first <= day <= last for first, last in self.absences)

    def days_in_week(self, monday: date) -> list[date]:
        return [day for number in range(WEEK) if (day := monday + timedelta(number)) in self.work]


@dataclass(eq=False)
class Shift:
    """A run on a date. `why_open` says why the holder of its line does not work it."""

    day: date
    duty: WeekDuty
    line: str | None
    worker: Worker | None = None
    why_open: str = ""
    why_uncovered: str = ""

    def give_to(self, worker: Worker | None) -> None:
        if self.worker:
            del self.worker.work[self.day]
        if worker:
            worker.work[self.day] = self.duty
        self.worker = worker


class Window(NamedTuple):
    """When a driver may sign on and off on a date, with rest before and after. None where the next day is free."""

    earliest_start: int | None
    latest_end: int | None


class WorkRules:
    """The rules of lines, applied to one driver's real work."""

    def __init__(self, dated: DatedLines) -> None:
        on_board, self.kinds = replace(dated, rules=_for_extra_board(dated.rules)), dict(dated.rules.kinds)
        self._judge = cache(lambda monday, is_on_board: (on_board if is_on_board else dated).judge(monday))
        self._keeps_days = cache(lambda kind, worked: not any(day_faults(self.kinds[kind], worked)))
        self._length_of = cache(lambda day: day_start(day, 1, dated.timezone))
        self._on_day = cache(lambda duty, day: replace(duty, day=day))

    def faults(self, worker: Worker, monday: date) -> list[str]:
        """What the week breaks, under the kind that suits it best."""
        days = enumerate(map(worker.work.get, _three_weeks(monday)), -WEEK)
        work, found = [self._on_day(duty, number) for number, duty in days if duty], []
        for kind in worker.kinds:
            found.append(list(self._judge(monday, worker.on_extra_board).faults(kind, work)))
            if not found[-1]:
                break
        return min(found, key=len, default=["may work no kind of line that the rules have"])

    def allows_day(self, worker: Worker, day: date) -> bool:
        """Whether the rules on days worked and days off leave room for a run on this date."""
        monday = monday_of(day)
        worked = frozenset((own - monday).days for own in _three_weeks(monday) if own == day or own in worker.work)
        return any(self._keeps_days(kind, worked) for kind in worker.kinds)

    def window(self, worker: Worker, day: date) -> Window:
        rest = min((self.kinds[kind].least_rest for kind in worker.kinds), default=0)
        before, after = worker.work.get(day - _ONE_DAY), worker.work.get(day + _ONE_DAY)
        return Window(
            None if before is None else before.end + rest - self._length_of(day - _ONE_DAY),
            None if after is None else after.start - rest + self._length_of(day),
        )

    def allows(self, worker: Worker, day: date, duty: WeekDuty) -> bool:
        """Whether the driver may work the duty on a free day."""
        monday, worker.work[day] = monday_of(day), duty
        days = worker.days_in_week(monday)
        # A week's first or last duty can spoil the week beside it. Any can spoil the next one's weekly rest.
        bears_on_next = day == days[-1] or any(self.kinds[kind].weekly_rest for kind in worker.kinds)
        weeks = [0, *([-1] if day == days[0] else []), *([1] if bears_on_next else [])]
        is_legal = not any(self.faults(worker, monday + timedelta(WEEK * week)) for week in weeks)
        del worker.work[day]
        return is_legal


class NamedDays:
    """The runs of some dates with their drivers. In a rota, the awards hold for the week of the first date."""

    def __init__(
        self,
        dated: DatedLines,
        awards: Sequence[Award],
        dates: Sequence[date],
        absences: Mapping[str, Sequence[tuple[date, date]]],
        requirements: Sequence[Requirement],
    ) -> None:
        self._dated, self.dates, self.rules = dated, dates, WorkRules(dated)
        self._needs = cache(lambda duty, routes: Needs.of([duty], requirements))
        self._shortest: dict[str, int] = {}
        """By kind, the least paid time of a run in its lines."""
        for kind, paid in ((line.kind, duty.paid) for line in dated.lines.values() for duty in line.duties):
            self._shortest[kind] = min(paid, self._shortest.get(kind, paid))
        self.workers = [self._worker(award, absences.get(award.driver.id, ())) for award in awards]
        self.shifts: dict[date, list[Shift]] = {}
        holders = {award.line: worker for award, worker in zip(awards, self.workers, strict=True) if award.line}
        for monday, of_week in _holders_by_week(dated, holders, monday_of(dates[0])):
            for day in (monday + timedelta(number) for number in range(WEEK)):
                self.shifts[day] = list(self._own_shifts(day, of_week))
        for monday in sorted(set(map(monday_of, dates))):
            self._cover_week([day for day in dates if monday_of(day) == monday])

    def available(self, day: date) -> list[Worker]:
        """The drivers who have no run on a date, are not absent, and need not take it off."""
        free = (worker for worker in self.workers if day not in worker.work and not worker.is_absent(day))
        return [worker for worker in free if self.rules.allows_day(worker, day)]

    def broken_weeks(self) -> Iterator[str]:
        """What lines break that were edited or made under other rules, or that lose an hour when the clocks change."""
        mondays, zone = sorted(set(map(monday_of, self.dates))), self._dated.timezone
        changing = [monday for monday in mondays if day_start(monday, WEEK, zone) < WEEK * DAY]
        for monday, worker in product(sorted({mondays[0], *changing}), self.workers):
            for fault in self.rules.faults(worker, monday):
                yield f"in the week from {monday}, {worker.driver.id} {fault}"

    def _worker(self, award: Award, absences: Sequence[tuple[date, date]]) -> Worker:
        if award.line is not None:
            line = self._dated.lines[award.line]
            return Worker(award.driver, [line.kind], False, line.garage or None, absences)
        skills = award.driver.skills
        kinds = [kind for kind in self.rules.kinds if not skills.kinds or kind in skills.kinds]
        return Worker(award.driver, kinds, True, min(skills.garages) if len(skills.garages) == 1 else None, absences)

    def _own_shifts(self, day: date, holders: Mapping[str, Worker]) -> Iterator[Shift]:
        for line, duty in self._dated.duties.get(day, {}).items():
            if (worker := holders.get(line)) is None:
                yield Shift(day, duty, line, why_open="no one holds its line")
            elif worker.is_absent(day):
                yield Shift(day, duty, line, why_open=f"{worker.driver.id} is absent")
            elif why := self._needs(duty, duty.routes).why_not(worker.driver.skills):
                yield Shift(day, duty, line, why_open=f"{worker.driver.id} may not work it: {why}")
            elif not _fits(self.rules.window(worker, day), duty):  # As when the clocks go forward.
                yield Shift(day, duty, line, why_open=f"{worker.driver.id} would lack rest before it")
            else:
                worker.work[day] = duty
                yield Shift(day, duty, line, worker)
        for line in holders.keys() - self._dated.duties.get(day, {}).keys():
            if any(usual.day == day.weekday() for usual in self._dated.lines[line].duties):
                holders[line].freed.add(day)
        for duty in self._dated.extra_board.get(day, ()):
            yield Shift(day, duty, None, why_open="it is in no line")

    def _cover_week(self, days: Sequence[date]) -> None:
        opened = {day: [shift for shift in self.shifts[day] if shift.worker is None] for day in days}
        resting = _planned_days_off([worker for worker in self.workers if worker.on_extra_board], opened)
        for day, shifts in opened.items():
            if shifts:
                self._cover_day(day, shifts, resting)
        of_week = [shift for shifts in opened.values() for shift in shifts]
        if left := [shift for shift in of_week if shift.worker is None]:
            chains = _Chains(self.rules, self._may_cover, of_week, {day: self.available(day) for day in days})
            left = [shift for shift in left if not chains.cover(shift)]
        available = cache(self.available)
        for shift in left:
            shift.why_uncovered = self._why_uncovered(shift.duty, available(shift.day))

    def _cover_day(self, day: date, shifts: Sequence[Shift], resting: Mapping[Worker, set[int]]) -> None:
        """Those who are due to work go first. Early runs go to those who finished early."""
        week = [monday_of(day) + timedelta(number) for number in range(WEEK)]
        windows = {worker: self.rules.window(worker, day) for worker in self.available(day)}

        def turn(worker: Worker) -> tuple[bool, bool, bool, int]:
            is_due = day in worker.freed or (worker.on_extra_board and day.weekday() not in resting[worker])
            start = windows[worker].earliest_start
            is_away = not is_due and any(map(worker.is_absent, week))
            return not is_due, is_away, not worker.on_extra_board, -DAY if start is None else start

        waiting = sorted(windows, key=turn)
        # The judge would find a change of garage too, but far more slowly.
        garages = {worker: {worker.work[own].garage for own in week if own in worker.work} for worker in waiting}
        for shift in sorted(shifts, key=lambda shift: shift.duty.start):
            duty = shift.duty
            near = (own for own in waiting if garages[own] <= {duty.garage} and _fits(windows[own], duty))
            able = (own for own in near if self._may_cover(own, duty))
            if worker := next((own for own in able if self.rules.allows(own, day, duty)), None):
                shift.give_to(worker)
                waiting.remove(worker)

    def _why_uncovered(self, duty: WeekDuty, available: Sequence[Worker]) -> str:
        if not available:
            return "every driver is at work, absent or due a day off"
        if not any(self._may_cover(own, duty) for own in available):
            return "no available driver may work such a run"
        return "it would break a rule of the week, such as rest, for each available driver"

    def _may_cover(self, worker: Worker, duty: WeekDuty) -> bool:
        """Whether it is work for this driver, whatever else they have that week."""
        skills, kinds = worker.driver.skills, self.rules.kinds
        if self._needs(duty, duty.routes).why_not(skills):
            return False
        if worker.on_extra_board:  # A full-timer covers a tripper, but a part-timer no full run.
            is_short = any(duty.paid < self._shortest.get(kind, 0) for kind in worker.kinds)
            return not skills.kinds or is_short or any(kinds[kind].takes(duty) for kind in worker.kinds)
        # A line's free Sundays are counted over the year, which these dates do not show.
        spoils_a_sunday = self._dated.rules.free_sundays and (duty.is_on_sunday or duty.is_on_sunday_before)
        return not spoils_a_sunday and duty.garage == (worker.garage or "") and kinds[worker.kinds[0]].takes(duty)


class _Chains:
    """Covers more of a week: a driver takes an open run, and hands one that is in its way on to another driver."""

    def __init__(
        self,
        rules: WorkRules,
        may_cover: Callable[[Worker, WeekDuty], bool],
        shifts: Sequence[Shift],
        available: Mapping[date, Sequence[Worker]],
    ) -> None:
        self._rules, self._may_cover, self._available = rules, may_cover, available
        self._untried = defaultdict[str, dict[Shift, None]](dict)
        """By garage, the runs to hand on. One that found no taker is not tried again, which keeps the search short."""
        for shift in shifts:
            self._untried[shift.duty.garage][shift] = None

    def cover(self, shift: Shift, links: int = _LONGEST_CHAIN) -> bool:
        """Whether the run got a driver. If not, everything is as it was."""
        if any(self._takes(worker, shift) for worker in self._available[shift.day]):
            return True
        untried = self._untried[shift.duty.garage]
        for other in list(untried) if links else ():
            worker = other.worker
            if worker is None or other not in untried or (shift.day in worker.work and shift.day != other.day):
                continue
            other.give_to(None)
            if self._takes(worker, shift):
                del untried[other]
                if self.cover(other, links - 1):
                    untried[other] = None
                    return True
                shift.give_to(None)
            other.give_to(worker)
        return False

    def _takes(self, worker: Worker, shift: Shift) -> bool:
        """Give the driver the run, if they may work it."""
        day, duty, rules = shift.day, shift.duty, self._rules
        if day in worker.work or not self._may_cover(worker, duty) or worker.is_absent(day):
            return False
        if _fits(rules.window(worker, day), duty) and rules.allows_day(worker, day) and rules.allows(worker, day, duty):
            shift.give_to(worker)
        return shift.worker is worker


def _for_extra_board(rules: RosterRules) -> RosterRules:
    """The rules without those that keep duties out of lines, since the extra board is there for such duties."""
    any_duty = {"duty_types": None, "duty_paid": TimeRange()}
    kinds = tuple((name, kind.model_copy(update=any_duty)) for name, kind in rules.kinds)
    return replace(rules, kinds=kinds, free_sundays=0)


@lru_cache(8)
def _three_weeks(monday: date) -> list[date]:
    return [monday + timedelta(number) for number in range(-WEEK, 2 * WEEK)]


def _holders_by_week(
    dated: DatedLines, holders: Mapping[str, Worker], first: date
) -> Iterator[tuple[date, Mapping[str, Worker]]]:
    """Each week's Monday with the holder of each line, from the week before the first."""
    of_week = {line.id: holders[line.next_id] for line in dated.lines.values() if line.next_id in holders}
    monday, last = first - timedelta(WEEK), max(dated.duties)
    while monday <= last:
        yield monday, of_week
        monday, of_week = monday + timedelta(WEEK), {dated.lines[line].next_id: own for line, own in of_week.items()}


def _planned_days_off(board: Sequence[Worker], opened: Mapping[date, Sequence[Shift]]) -> dict[Worker, set[int]]:
    """Two days in a row for each driver of the extra board, where most are to spare. Without such a plan, all
    would have used up their days by Friday."""
    by_garages, planned = defaultdict(list), {}
    for worker in board:
        by_garages[worker.driver.skills.garages].append(worker)
    for garages, workers in by_garages.items():
        wanted = Counter(
            day.weekday() for day, shifts in opened.items() for s in shifts if not garages or s.duty.garage in garages
        )
        for worker in workers:
            first = min(
                range(WEEK - 1), key=lambda day: (max(wanted[day], wanted[day + 1]), wanted[day] + wanted[day + 1])
            )
            planned[worker] = {first, first + 1}
            wanted.update(planned[worker])
    return planned


def _fits(window: Window, duty: WeekDuty) -> bool:
    since, until = window
    return (since is None or since <= duty.start) and (until is None or duty.end <= until)
