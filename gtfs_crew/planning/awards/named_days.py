"""Who works which run on each date: the holder of its line, or else legal cover."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

from ...model.clock import DAY
from ...model.drivers import Driver, Requirement
from ...model.week import WEEK, WeekDuty, day_start, monday_of
from ...rules.roster import LineKind
from ..dated_lines import DatedLines
from .eligibility import Needs
from .pick import Award

_ONE_DAY = timedelta(1)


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

    def is_absent(self, day: date) -> bool:
        return any(first <= day <= last for first, last in self.absences)

    def days_in_week(self, monday: date) -> list[date]:
        return [day for number in range(WEEK) if (day := monday + timedelta(number)) in self.work]


@dataclass
class Shift:
    """A run on a date. `why_open` says why the holder of its line does not work it."""

    day: date
    duty: WeekDuty
    line: str | None
    worker: Worker | None = None
    why_open: str = ""
    why_uncovered: str = ""


class Window(NamedTuple):
    """When a driver may sign on and off on a date, with rest before and after. None where the next day is free."""

    earliest_start: int | None
    latest_end: int | None


class WorkRules:
    """The rules of lines, applied to one driver's real work."""

    def __init__(self, dated: DatedLines) -> None:
        self._judge, self.kinds = cache(dated.judge), dict(dated.rules.kinds)
        self._length_of = cache(lambda day: day_start(day, 1, dated.timezone))
        self._on_day = cache(lambda duty, day: replace(duty, day=day))

    def faults(self, worker: Worker, monday: date) -> list[str]:
        """What the week breaks, under the kind that suits it best."""
        days = ((number, worker.work.get(monday + timedelta(number))) for number in range(-WEEK, 2 * WEEK))
        work, found = [self._on_day(duty, number) for number, duty in days if duty], []
        for kind in worker.kinds:
            found.append(list(self._judge(monday).faults(kind, work)))
            if not found[-1]:
                break
        return min(found, key=len, default=["may work no kind of line that the rules have"])

    def window(self, worker: Worker, day: date) -> Window:
        rest = min((self.kinds[kind].least_rest for kind in worker.kinds), default=0)
        before, after = worker.work.get(day - _ONE_DAY), worker.work.get(day + _ONE_DAY)
        return Window(
            None if before is None else before.end + rest - self._length_of(day - _ONE_DAY),
            None if after is None else after.start - rest + self._length_of(day),
        )

    def allows(self, worker: Worker, day: date, duty: WeekDuty) -> bool:
        """Whether the driver may work the duty on a free day. A week's first or last duty can spoil the next week."""
        monday, worker.work[day] = monday_of(day), duty
        days = worker.days_in_week(monday)
        weeks = [0, *([-1] if day == days[0] else []), *([1] if day == days[-1] else [])]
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
        self.workers = [self._worker(award, absences.get(award.driver.id, ())) for award in awards]
        self.shifts: dict[date, list[Shift]] = {}
        holders = {award.line: worker for award, worker in zip(awards, self.workers, strict=True) if award.line}
        for monday, of_week in _holders_by_week(dated, holders, monday_of(dates[0])):
            for day in (monday + timedelta(number) for number in range(WEEK)):
                self.shifts[day] = list(self._own_shifts(day, of_week))
        for monday in sorted(set(map(monday_of, dates))):
            self._cover_week([day for day in dates if monday_of(day) == monday])

    def free(self, day: date) -> list[Worker]:
        """The drivers who have no run on a date, and are not absent."""
        return [worker for worker in self.workers if day not in worker.work and not worker.is_absent(day)]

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
            else:
                worker.work[day] = duty
                yield Shift(day, duty, line, worker)
        for duty in self._dated.extra_board.get(day, ()):
            yield Shift(day, duty, None, why_open="it is in no line")

    def _cover_week(self, days: Sequence[date]) -> None:
        opened = {day: [shift for shift in self.shifts[day] if shift.worker is None] for day in days}
        resting = _planned_days_off([worker for worker in self.workers if worker.on_extra_board], opened)
        for day, shifts in opened.items():
            if shifts:
                self._cover_day(day, shifts, resting)

    def _cover_day(self, day: date, shifts: Sequence[Shift], resting: Mapping[Worker, set[int]]) -> None:
        """The extra board goes first, and then drivers on a free day. Early runs go to those who finished early."""
        monday, kinds, options = monday_of(day), self.rules.kinds, []
        for worker in (free := self.free(day)):
            worked = len(worker.days_in_week(monday))
            if room := [kinds[kind] for kind in worker.kinds if worked < kinds[kind].days.max]:
                options.append((worker, room, self.rules.window(worker, day)))

        def turn(option: tuple[Worker, list[LineKind], Window]) -> tuple[bool, bool, int]:
            worker, _, window = option
            start = -DAY if window.earliest_start is None else window.earliest_start
            return not worker.on_extra_board, day.weekday() in resting.get(worker, ()), start

        options.sort(key=turn)
        for shift in sorted(shifts, key=lambda shift: shift.duty.start):
            duty, needs = shift.duty, self._needs(shift.duty, shift.duty.routes)
            for position, (worker, room, window) in enumerate(options):
                could = _fits(window, duty) and not needs.why_not(worker.driver.skills)
                if could and any(kind.takes(duty) for kind in room) and self.rules.allows(worker, day, duty):
                    shift.worker, worker.work[day] = worker, duty
                    del options[position]
                    break
            else:
                shift.why_uncovered = _why_uncovered(needs, (worker for worker in free if day not in worker.work))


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


def _why_uncovered(needs: Needs, free: Iterable[Worker]) -> str:
    if any(not needs.why_not(worker.driver.skills) for worker in free):
        return "it would break a rule of the week for each free driver who may work it"
    return "no driver who may work it is free"
