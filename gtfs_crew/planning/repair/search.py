"""Find the options worth judging: open work is offered to every driver, and so is the work that they give up for it."""

from bisect import insort
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations, islice
from typing import NamedTuple

from ...model.clock import MINUTE
from .choice import Choice, choose
from .day import Driver
from .harm import Harm
from .pricing import Option, Pricer
from .shapes import MARGIN, Tasks
from .standby import chains

ROUNDS = 5
FEW_TASKS = 12
"""With no more tasks to come than this, all options are judged, unless they are too many."""
_TAKERS = 3
"""How many allowed options are sought for each segment, and `_TRIES` how many are judged to find them."""
_TRIES = 10
_CUTS = 7
"""The most places at which a stretch of work is divided, its ends included."""
_PASSED_ON, _CUTS_PASSED_ON = 16, 4
"""For so many swaps in a round, the work that is given up is offered to others, divided at so many places."""
_OVERTIME_RATE = 1.5
_BIDS_PER_VERDICT = 60
"""So many bids take about as long to make as one duty takes to judge."""


class Bid(NamedTuple):
    """Work that a driver might do, with an estimate of its price."""

    price: float
    driver: Driver
    work: Tasks


class Fit(NamedTuple):
    """A driver's work, what of it can stay before and after a segment, and the estimate of its price so far."""

    driver: Driver
    work: Tasks
    before: Tasks
    after: Tasks
    spent: float


class Search:
    """`effort` counts judged duties, and bids at their share of one. The result does not depend on the clock."""

    def __init__(self, pricer: Pricer, effort: int) -> None:
        self._pricer, self._effort, self._day, self._shapes = pricer, effort, pricer.day, pricer.shapes
        self.harm = Harm(self._day.workload, pricer.prices)
        self._looked_at, self._passing_on = 0, cache(self._price_of_passing_on)
        self._fits_as_planned, self._estimate = cache(self._fits_of_all), cache(self._estimated)
        self._tasks = self._day.workload.tasks
        self._swaps: list[tuple[Option, Tasks]] = []
        """Options that give up work, each with the work that its driver had."""
        self._passed_on: set[Tasks] = set()
        self._takers: dict[int, list[Driver]] = defaultdict(list)
        for driver in self._day.drivers:
            is_over = not driver.reserve and not driver.own and pricer.terms(driver).end <= self._day.now
            if driver.posted.absent_since is None and not driver.is_locked and not is_over:
                self._takers[driver.posted.pool].append(driver)

    def best(self) -> Choice:
        pricer = self._pricer
        for driver in pricer.broken:
            for work in (driver.work, *pricer.shorter(driver)):
                pricer.option(driver, work)
        choice = self._choose()
        if not self._coverable(choice.open):
            return choice
        if self._judge_all():
            return self._choose()
        for done in range(ROUNDS):
            left = max(self._effort - self._spent, self._effort // 2 if done == 0 else 0)
            self._offer_all(choice, left // (2 if done < ROUNDS - 1 else 1), is_first=done == 0)
            earlier, choice = choice, self._choose()
            # A round that found nothing better is followed by the next best bids, while much is at stake.
            is_settled = done and earlier.price - 1e-6 < choice.price < pricer.prices.call_in
            if is_settled or self._spent > self._effort * 0.9:
                break
        return choice

    @property
    def _spent(self) -> int:
        return self._pricer.judged + self._looked_at // _BIDS_PER_VERDICT

    def _choose(self) -> Choice:
        return choose(self._pricer, self.harm, self._pricer.options)

    def _coverable(self, tasks: Iterable[int]) -> list[int]:
        return sorted(task for task in tasks if self._tasks[task].start >= self._day.now)

    def _judge_all(self) -> bool:
        """Judge every option of every driver, if they are few."""
        loose = self._coverable([*self._day.open, *(task for driver in self._day.drivers for task in driver.own)])
        if len(loose) > FEW_TASKS:
            return False

        def ways(work: Tasks) -> Iterator[Tasks]:
            yield work
            for task in loose:
                if not work or (
                    task > work[-1] and (work[-1] in self._day.standby_of or self._shapes.connects(work[-1], task))
                ):
                    yield from ways((*work, task))

        every = ((driver, work) for driver in self._day.drivers for work in ways(driver.fixed))
        listed = list(islice(every, self._effort + 1))
        if len(listed) > self._effort:
            return False
        for driver, work in listed:
            self._pricer.option(driver, work)
        return True

    def _offer_all(self, choice: Choice, effort: int, *, is_first: bool) -> None:
        """One round: offer what the choice leaves open or moves, on top of the work that it gives each driver."""
        held = {option.driver: option.work for option in choice.options if not option.driver.reserve}
        changed = [(option.driver, option.work) for option in choice.options]
        wanted = list(chains(self._day.workload, self._coverable(choice.open)))
        wanted += [chain for option in choice.options for chain in chains(self._day.workload, option.gained)]
        bundles = [tuple(option.gained) for option in choice.options if option.gained]
        if is_first:
            bundles += self._whole_duties(choice)
        segments = list(dict.fromkeys([*bundles, *(part for chain in wanted for part in self._parts(chain))]))
        until = self._spent + effort
        self._offer(segments, changed, effort // 2)
        worth = self._worth(choice)
        swaps = self._offer(segments[: max(40, effort // 8)], changed, (until - self._spent) // 2, worth)
        self._swaps += [(option, held.get(option.driver, option.driver.work)) for option in swaps]
        self._offer(self._to_pass_on(worth), changed, until - self._spent)

    def _to_pass_on(self, worth: Mapping[int, float]) -> list[Tasks]:
        """What the most promising swaps give up and is not yet offered: as a whole, by stretches, and in parts."""
        self._swaps.sort(key=lambda swap: self._net(swap[0].price, swap[0].gained, swap[0].lost, worth))
        given_up = (tuple(self._coverable(set(had).difference(option.work))) for option, had in self._swaps)
        fresh = (own for own in dict.fromkeys(given_up) if own and own not in self._passed_on)
        segments = []
        for tasks in islice(fresh, _PASSED_ON):
            self._passed_on.add(tasks)
            stretches = list(chains(self._day.workload, tasks))
            segments += [*(tasks[tasks.index(own[0]) :] for own in stretches), *stretches]
        stretches = [own for own in segments if len(list(chains(self._day.workload, own))) == 1]
        return list(
            dict.fromkeys([*segments, *(part for own in stretches for part in self._parts(own, _CUTS_PASSED_ON))])
        )

    def _whole_duties(self, choice: Choice) -> Iterator[Tasks]:
        """What one driver was to do, which another can do too: from each task on, and up to each piece."""
        old, is_open, at = self._day.before, set(self._coverable(choice.open)), self._day.problem.position_of
        for duty in old.duties:
            tasks = (at.get(old.workload.tasks[task].id) for task in duty.tasks)
            own = tuple(sorted(task for task in tasks if task is not None and task in is_open))
            breaks = [n for n in range(1, len(own)) if self._shapes.previous[own[n]] != own[n - 1]]
            if breaks:
                yield from (own[since:] for since in range(breaks[-1]) if self._shapes.can_take(own[since]))
                yield from (own[:until] for until in breaks[1:])

    def _parts(self, chain: Tasks, most: int = _CUTS) -> Iterator[Tasks]:
        """The segments of a stretch, the longest first. One that is urgent can be cut at each of its first tasks."""
        shapes = self._shapes
        cuts = [at for at in range(len(chain)) if at == 0 or shapes.can_take(chain[at])]
        cuts += [len(chain)] if shapes.can_leave(chain[-1]) else []
        if len(cuts) > most:
            soon = self._day.now + self._pricer.rules.notice_off_duty + 45 * MINUTE
            urgent = [at for at in cuts[:-1] if shapes.ready[chain[at]] < soon][:most] if most == _CUTS else []
            cuts = sorted({*urgent, *(cuts[round(n * (len(cuts) - 1) / (most - 1))] for n in range(most))})
        spans = sorted(combinations(cuts, 2), key=lambda span: (span[0] > cuts[0]) + (span[1] < cuts[-1]))
        return (chain[since:until] for since, until in spans)

    def _worth(self, choice: Choice) -> dict[int, float]:
        """What it would save to find another driver for each task that the choice leaves open or moves."""
        worth = {task: self.harm.of_task(task) for task in choice.open}
        for option in choice.options:
            worth |= dict.fromkeys(option.gained, option.price / max(1, len(option.gained)))
        return worth

    def _net(self, price: float, gained: Iterable[int], lost: Collection[int], worth: Mapping[int, float]) -> float:
        """An estimate of what an option adds to the price of the whole, if others take its `lost` tasks."""
        previous = self._shapes.previous
        stretches = sum(previous[task] not in lost for task in lost)
        price += sum(map(self._passing_on, lost)) + 2 * self._pricer.prices.change * stretches
        return price - sum(worth.get(task, 0.0) for task in gained)

    def _price_of_passing_on(self, task: int) -> float:
        pricer, shapes = self._pricer, self._shapes
        if shapes.ready[task] < self._day.now + pricer.rules.notice_off_duty:
            return self.harm.of_task(task) / 2
        rate = (_OVERTIME_RATE * pricer.rate + pricer.prices.overtime_minute) / MINUTE
        return rate * (shapes.free[task] - shapes.ready[task])

    def _offer(
        self,
        segments: Sequence[Tasks],
        changed: Sequence[tuple[Driver, Tasks]],
        effort: int,
        worth: Mapping[int, float] | None = None,
    ) -> list[Option]:
        """Judge the best bids for each segment in turn. With `worth`, those of drivers who give up work for it."""
        pricer, until, found = self._pricer, self._spent + effort, []
        queues: list[tuple[list[Bid], list[Option]]] = []
        for segment in segments:
            if self._spent >= until - effort // 3:  # The rest is for judging the bids.
                break
            queues.append((self._best_bids(segment, changed, worth), []))
        for turn in range(_TRIES):
            for bids, taken in queues:
                is_wanted = turn < len(bids) and len(taken) < _TAKERS and self._spent < until
                if is_wanted and (option := pricer.option(bids[turn].driver, bids[turn].work)):
                    taken.append(option)
                    found.append(option)
        return found

    def _best_bids(
        self, segment: Tasks, changed: Sequence[tuple[Driver, Tasks]], worth: Mapping[int, float] | None
    ) -> list[Bid]:
        """The cheapest that are not yet judged. A new duty of just this segment is judged at once."""
        pricer, best = self._pricer, list[Bid]()
        for side, driver, work in sorted(self._bids(segment, changed, worth), key=lambda bid: bid.price):
            if len(best) == _TRIES and side + pricer.prices.change >= best[-1].price and not driver.reserve:
                continue
            if pricer.is_judged(driver, work) or (price := self._estimate(driver, work)) is None:
                continue
            if driver.reserve and work == segment:
                pricer.option(driver, work)  # Their verdict is shared.
            else:
                insort(best, Bid(side + price, driver, work), key=lambda bid: bid.price)
                del best[_TRIES:]
        return best

    def _bids(
        self, segment: Tasks, changed: Sequence[tuple[Driver, Tasks]], worth: Mapping[int, float] | None
    ) -> Iterator[Bid]:
        """Their prices are only those of the work that changes hands, less what the driver costs already."""
        pool = self._tasks[segment[0]].pool
        bases = ((driver, work) for driver, work in changed if work and self._tasks[work[0]].pool == pool)
        fits = [*self._fits_as_planned(segment), *self._fits(segment, bases)]
        for driver, work, before, after, spent in fits:
            if worth is None:
                if len(before) + len(after) == len(work):
                    yield Bid(-spent, driver, before + segment + after)
                continue
            gain = sum(worth.get(task, 0.0) for task in segment if task not in work)
            for way in dict.fromkeys(self._giving_up(driver, before, segment, after)):
                self._looked_at += 1
                if lost := set(work).difference(way):
                    yield Bid(self._net(-gain - spent, (), lost, worth), driver, way)

    def _fits_of_all(self, segment: Tasks) -> list[Fit]:
        takers = (*self._takers[self._tasks[segment[0]].pool], *self._takers[-1])
        return list(self._fits(segment, ((driver, driver.work) for driver in takers)))

    def _fits(self, segment: Tasks, bases: Iterable[tuple[Driver, Tasks]]) -> Iterator[Fit]:
        shapes, most = self._shapes, self._pricer.rules.most_overtime
        ready, free = shapes.ready[segment[0]], shapes.free[segment[-1]]
        for driver, work in bases:
            posted = driver.posted
            is_far = max(0, posted.start - ready) + max(0, free - posted.end) > most
            if (is_far and not driver.reserve and not driver.is_affected) or posted.absent_since is not None:
                continue
            self._looked_at += 1
            if (parts := shapes.merged(work, len(driver.fixed), segment)) is None:
                continue
            if shapes.can_take(segment[0]) or shapes.previous[segment[0]] in parts[0]:
                spent = 0.0 if work == driver.work else self._estimate(driver, work) or 0.0
                yield Fit(driver, work, *parts, spent)

    def _giving_up(self, driver: Driver, before: Tasks, segment: Tasks, after: Tasks) -> Iterator[Tasks]:
        """The work with the segment: without what is in its way, and without the last or the first of the rest too."""
        shapes, fixed = self._shapes, len(driver.fixed)
        yield before + segment + after
        for kept in {0, len(after) // 2, len(after) - 1}:
            if 0 <= kept < len(after) and shapes.can_take(after[kept]):
                yield before + segment + after[:kept]
        for dropped in () if fixed else {1, len(before) // 2, len(before)}:
            if 0 < dropped <= len(before) and shapes.can_leave(before[dropped - 1]):
                yield before[dropped:] + segment + after

    def _estimated(self, driver: Driver, work: Tasks) -> float | None:
        """None if the driver surely cannot do the work."""
        pricer, prices, before, posted = self._pricer, self._pricer.prices, driver.before, driver.posted
        known = before.measures if before and not driver.is_affected and driver.work else None
        start = before.measures["start"] if before and (driver.fixed or (known and work[0] == driver.work[0])) else None
        end = known["end"] if known and work[-1] == driver.work[-1] and not driver.standby else None
        if (shape := self._shapes.estimate(work, start, end)) is None:
            return None
        soonest = self._day.now + pricer.rules.notice_off_duty
        if shape.start + MARGIN < (soonest if driver.reserve else min(soonest, posted.start, start or soonest)):
            return None
        if driver.reserve:
            return prices.change + prices.call_in + pricer.rate * shape.paid / MINUTE
        overtime = max(0, posted.start - shape.start) + max(0, shape.end - posted.end)
        if overtime > pricer.terms(driver).most_overtime + MARGIN or not pricer.has_notice(driver, work):
            return None
        more = overtime if before is None else max(0, shape.paid - before.paid_seconds)
        if driver.standby:
            more = min(more, overtime)
        return prices.change + (_OVERTIME_RATE * pricer.rate * more + prices.overtime_minute * overtime) / MINUTE
