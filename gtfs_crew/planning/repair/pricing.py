"""Whether a driver may be given some work for the rest of the day, and at what price."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from ...model.clock import DAY, MINUTE
from ...model.day_log import LoggedDriver
from ...model.workload import Past
from ...rules.judge import Verdict
from ...rules.pay import plain_rate
from ...schedule.pins import ties_of
from .day import Day, Driver
from .shapes import Shapes
from .standby import chains
from .whereabouts import Whereabouts, whereabouts

_SHORTEST_STANDBY = 30 * MINUTE


@dataclass(frozen=True, eq=False)
class Option:
    """One way for a driver to spend the rest of the day."""

    driver: Driver
    work: tuple[int, ...]
    """The tasks, without the slices of standby that are still to come."""
    verdict: Verdict | None
    """None if no task is left."""
    past: Past
    breach: int = 0
    """How far it is from keeping the rules and the rest between days."""
    price: float = 0.0
    overtime: int = 0
    """The seconds that it adds before the posted sign-on and after the posted sign-off."""
    standby_given_up: int = 0

    @property
    def tasks(self) -> tuple[int, ...]:
        return self.verdict.tasks if self.verdict else ()

    @property
    def gained(self) -> list[int]:
        return [task for task in self.work if task not in self.driver.work]

    @property
    def lost(self) -> list[int]:
        return [task for task in self.driver.own if task not in self.work]


class Terms(NamedTuple):
    """What a driver's options are measured against."""

    stay: Option | None
    """The driver's own work at its new times. None if no incident has touched it."""
    start: int
    end: int
    pay: float
    """What is due anyway."""
    most_overtime: int
    most_breach: int


class Pricer:
    """Judges each option once."""

    def __init__(self, day: Day) -> None:
        self.day, self.shapes, self.rules = day, Shapes(day.problem), day.problem.rules.repair
        self.rate = _rate(day)
        self.prices = self.rules.prices.model_copy(
            update={name: price * self.rate for name, price in self.rules.prices}
        )
        self.judged = 0
        """How many duties were judged, which is the measure of effort."""
        self.whereabouts, self._verdict = cache(lambda driver: whereabouts(day, driver)), cache(self._judge)
        self._options: dict[tuple[Driver, tuple[int, ...]], Option | None] = {}
        self._terms: dict[Driver, Terms] = {}
        self.broken = [driver for driver in day.drivers if driver.is_affected and not self._may_stay(driver)]
        """The drivers who cannot go on as planned."""
        loose = {*day.open, *(task for driver in self.broken for task in driver.own)}
        self._ties = [tie for tie in ties_of(day.before.pins.on_work, day.problem) if loose.isdisjoint(tie.tasks)]
        for driver in self.broken:
            self._tolerate_the_past(driver)

    def option(self, driver: Driver, work: tuple[int, ...]) -> Option | None:
        """None if the driver may not do this work, which starts with the fixed tasks."""
        if (driver, work) not in self._options:
            terms = self.terms(driver)
            allowed = (own for own in self._ways_to_do(driver, work) if self._is_allowed(own, terms))
            self._options[driver, work] = next((self._priced(own, terms) for own in allowed), None)
        return self._options[driver, work]

    def is_judged(self, driver: Driver, work: tuple[int, ...]) -> bool:
        return (driver, work) in self._options

    @property
    def options(self) -> list[Option]:
        """All allowed options that were asked for, and that change something."""
        changing = (own for own in self._options.values() if own)
        return [own for own in changing if own.work != own.driver.work or own.driver in self.broken]

    def terms(self, driver: Driver) -> Terms:
        if driver not in self._terms:
            posted, before = driver.posted, driver.before
            stay = self._as_planned(driver) if driver.is_affected else None
            known = [own for own in (before, stay and stay.verdict) if own]
            start = min([posted.start, *(own.measures["start"] for own in known)])
            end = max([posted.end, *(own.measures["end"] for own in known)])
            pay = max([posted.cost, *(own.cost + own.penalty for own in known)])
            most = max(self.rules.most_overtime, posted.start - start + end - posted.end)
            self._terms[driver] = Terms(stay, start, end, pay, most, _breach(before, posted))
        return self._terms[driver]

    def shorter(self, driver: Driver) -> Iterator[tuple[int, ...]]:
        """The driver's work without its end, or without the start, the end or the whole of a piece."""
        own, count = driver.own, len(driver.own)
        cuts = [at for at in range(count + 1) if at == count or self.day.workload.tasks[own[at]].relief]
        ends = {at for at in cuts if at in (0, count) or self.shapes.previous[own[at]] != own[at - 1]}
        for since in cuts:
            for until in (at for at in cuts if at > since):
                is_one_piece = not any(since < at < until for at in ends)
                if until == count or since == 0 or (is_one_piece and {since, until} & ends) or {since, until} <= ends:
                    yield driver.fixed + own[:since] + own[until:]
        yield driver.fixed

    def _may_stay(self, driver: Driver) -> bool:
        terms = self.terms(driver)
        assert terms.stay is not None
        return self._is_allowed(terms.stay, terms) and self._can_get_there(terms.stay)

    def _tolerate_the_past(self, driver: Driver) -> None:
        """If no way to shorten the duty is legal, those count that break the rules least."""
        least = DAY * 100
        for work in (driver.fixed, driver.work, *self.shorter(driver)):
            least = min([least, *(own.breach for own in self._ways_to_do(driver, work))])
            if least <= self._terms[driver].most_breach:
                return
        self._terms[driver] = self._terms[driver]._replace(most_breach=least)

    def _as_planned(self, driver: Driver) -> Option:
        tasks = tuple(sorted(driver.work + driver.standby))
        options = [self._judged(driver, driver.work, tasks, past) for past in self._pasts(driver, tasks)]
        return min(options, key=lambda option: option.breach)

    def _ways_to_do(self, driver: Driver, work: tuple[int, ...]) -> Iterator[Option]:
        """With as much standby as fits, and then with less. Only ways that the driver can get to in time."""
        for tasks in dict.fromkeys(self._with_standby(driver, work)):
            if self.has_notice(driver, tasks):
                for past in self._pasts(driver, tasks):
                    if self._can_get_there(option := self._judged(driver, work, tasks, past)):
                        yield option

    def _with_standby(self, driver: Driver, work: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        if driver.standby:
            workload, connects = self.day.workload, self.shapes.connects
            others = [task for task in work if task not in self.day.standby_of]
            fitting = [
                at
                for at in driver.standby
                if all(connects(task, at) if task < at else connects(at, task) for task in others)
            ]
            parts = [
                part
                for part in chains(workload, fitting)
                if workload.tasks[part[-1]].end - workload.tasks[part[0]].start >= _SHORTEST_STANDBY
                or self.shapes.previous[part[0]] in driver.fixed
            ]
            first = min((task for task in work if task not in driver.work), default=len(workload.tasks))
            before, after = ([at for part in parts for at in part if (at < first) == side] for side in (True, False))
            # Leaving two slices out makes room for a meal.
            for kept in (before + after, before + after[2:], before[:-2] + after, before, before[:-2]):
                if kept and self.shapes.has_few_pieces(tasks := tuple(sorted((*work, *kept)))):
                    yield tasks
        yield work
        if driver.fixed and len(work) > len(driver.fixed) and all(at in self.day.standby_of for at in driver.fixed):
            yield work[len(driver.fixed) :]  # Too little of it is over to count as a piece. It was a wait.

    def _pasts(self, driver: Driver, tasks: Sequence[int]) -> list[Past]:
        """A driver who could be told to come later keeps the sign-on, unless the first task or the rules forbid it."""
        past, before = self.whereabouts(driver).past, driver.before
        if past.signed_on is not None or before is None or not tasks or not driver.is_affected:
            return [past]
        is_same = self.day.before.workload.tasks[before.tasks[0]].id == self.day.workload.tasks[tasks[0]].id
        return [replace(past, signed_on=before.measures["start"]), past] if is_same else [past]

    def _judged(self, driver: Driver, work: tuple[int, ...], tasks: tuple[int, ...], past: Past) -> Option:
        verdict = self._verdict(tasks, driver.before and driver.before.duty_type, past) if tasks else None
        return Option(driver, work, verdict, past, _breach(verdict, driver.posted))

    def _judge(self, tasks: tuple[int, ...], duty_type: str | None, past: Past) -> Verdict:
        """As `judge_duty` does it: the duty keeps its type where it can."""
        judge, self.judged = self.day.problem.judge, self.judged + 1
        verdict = judge.verdict(tasks, duty_type, past)
        if duty_type and not verdict.legal and self.shapes.may_fit_another_type(verdict):
            return best if (best := judge.verdict(tasks, None, past)).legal else verdict
        return verdict

    def has_notice(self, driver: Driver, tasks: Sequence[int]) -> bool:
        """Whether the driver can be told of the new work, and get to the next task from where they are."""
        here, shapes, soonest = self.whereabouts(driver), self.shapes, self.day.now + self.rules.notice
        later = [task for task in tasks if task not in driver.fixed]
        own = driver.own + driver.standby
        if not later:
            return True
        if here.has_signed_off or any(
            shapes.ready[task] < soonest and task not in own and shapes.previous[task] not in tasks for task in later
        ):
            return False
        if driver.fixed and shapes.previous[later[0]] == driver.fixed[-1]:
            return later[0] in own or here.has_vehicle
        return here.place is None or self._arrives(here, later[0], is_own=later[0] in own)

    def _arrives(self, here: Whereabouts, task: int, *, is_own: bool) -> bool:
        assert here.place is not None
        place, ready = self.day.workload.tasks[task].start_place, self.shapes.ready[task]
        if is_own and here.due and here.due[0] == place and here.due[1] <= ready:
            return here.since + self.shapes.leaving(here.place, place, here.since) <= ready
        if here.has_set_out and not is_own and place != here.place:
            return False
        taking = max(self.day.problem.day_rules.allowances.take_bus, self.day.workload.tasks[task].check)
        return here.ready + self.shapes.leaving(here.place, place, here.ready) + taking <= ready

    def _can_get_there(self, option: Option) -> bool:
        driver, verdict = option.driver, option.verdict
        if verdict is None or option.tasks == driver.fixed:
            return True
        is_home = driver.posted.garage in ("", self.day.workload.places[verdict.garage].id)
        is_in_time = verdict.measures["start"] >= self.whereabouts(driver).soonest_start
        return (is_home or option.tasks[0] in driver.work) and is_in_time and self.has_notice(driver, option.tasks)

    def _is_allowed(self, option: Option, terms: Terms) -> bool:
        driver, verdict = option.driver, option.verdict
        if option.breach > terms.most_breach:
            return False
        if verdict is None or not (gained := option.gained):
            return option.work == driver.work or driver in self.broken or self._keeps_pins(option)
        start, end, posted = verdict.measures["start"], verdict.measures["end"], driver.posted
        overtime = 0 if driver.reserve else max(0, posted.start - start) + max(0, end - posted.end)
        is_free = posted.absent_since is None and not driver.is_locked
        return (
            bool(gained)
            and is_free
            and not option.breach
            and overtime <= terms.most_overtime
            and self._keeps_pins(option)
        )

    def _keeps_pins(self, option: Option) -> bool:
        return not option.driver.is_locked and not any(
            tie.is_broken_by(option.work) and not tie.is_broken_by(option.driver.work) for tie in self._ties
        )

    def _priced(self, option: Option, terms: Terms) -> Option:
        driver, verdict, prices, tasks = option.driver, option.verdict, self.prices, self.day.workload.tasks
        given_up = sum(tasks[at].end - tasks[at].start for at in driver.standby if at not in option.tasks)
        price, overtime = prices.change + prices.standby_minute * given_up / MINUTE, 0
        if verdict and driver.reserve:
            price += prices.extra_board if driver.reserve.is_on_extra_board else prices.call_in + verdict.cost
            price += verdict.penalty
        elif verdict:
            overtime = max(0, terms.start - verdict.measures["start"]) + max(0, verdict.measures["end"] - terms.end)
            # No saving counts, so that no one's work is changed for the sake of one.
            price += max(0.0, verdict.cost + verdict.penalty - terms.pay) + prices.overtime_minute * overtime / MINUTE
        return replace(option, price=price, overtime=overtime, standby_given_up=given_up)


def _breach(verdict: Verdict | None, driver: LoggedDriver) -> int:
    if verdict is None:
        return 0
    early = 0 if driver.earliest_start is None else max(0, driver.earliest_start - verdict.measures["start"])
    late = 0 if driver.latest_end is None else max(0, verdict.measures["end"] - driver.latest_end)
    return early + late + verdict.excess + len(verdict.faults)


def _rate(day: Day) -> float:
    """What a minute of plain pay costs under the rules, or else a paid minute of the schedule."""
    paid = sum(verdict.paid_seconds for verdict in day.before.verdicts) / MINUTE
    plain = next(filter(None, map(plain_rate, day.problem.day_rules.types)), None)
    return plain or (day.before.cost / paid if paid else 0.0) or 1.0
