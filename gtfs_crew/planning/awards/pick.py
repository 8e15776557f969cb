"""The pick: in order of seniority, each driver takes the best line that is left and that they may work."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Literal, NamedTuple

from ...files.text import counted
from ...model.clock import HOUR, format_time
from ...model.drivers import EXTRA_BOARD, Driver, Preferences, Requirement, Skills
from ...model.week import DAYS, WEEK, PostedLine, WeekDuty
from .eligibility import Needs

_MIDDLE_OF_THE_DAY = 13 * HOUR
"""A line is early if the middle of its duties lies before this, on average."""


class Award(NamedTuple):
    """A driver's line, or None for the extra board, and the rank of the bid that won it."""

    driver: Driver
    line: str | None
    rank: int | None
    basis: Literal["bid", "nearest", "assigned"]
    reason: str


class Refusal(NamedTuple):
    """A bid that came before the driver's award, and why it failed."""

    employee_id: str
    rank: int
    bid: str
    reason: str


class _Offer:
    """A line as a bidder sees it. In a rota, its driver works all the rota's lines in turn."""

    def __init__(self, line: PostedLine, needs: Needs, pay: float) -> None:
        duties = line.duties
        self.id, self.needs, self.pay, self._duties = line.id, needs, pay, duties
        self.start, self.end = (fmean([getattr(d, key) for d in duties] or [0]) for key in ("start", "end"))
        self._worked = {duty.day for duty in duties}

    def meets(self, wishes: Preferences) -> list[bool]:
        """For each wish, whether the line fulfils it. Each day off is a wish of its own."""
        duties, met = self._duties, [day not in self._worked for day in _in_a_row(wishes.days_off)]
        if wishes.shift:
            met.append(((self.start + self.end) / 2 < _MIDDLE_OF_THE_DAY) == (wishes.shift == "early"))
        if wishes.earliest_start is not None:
            met.append(all(duty.start >= wishes.earliest_start for duty in duties))
        if wishes.latest_end is not None:
            met.append(all(duty.end <= wishes.latest_end for duty in duties))
        if wishes.no_splits:
            met.append(not any(duty.split for duty in duties))
        return met

    def order(self, wishes: Preferences) -> tuple[float, float]:
        """Among lines that meet as many wishes: the earliest or latest, if that is asked, and then the best paid."""
        return {"early": self.end, "late": -self.start, None: 0}[wishes.shift], -self.pay


class Pick:
    """Awards the lines. Drivers whose bids all fail get what is left when everyone has picked."""

    def __init__(
        self, lines: Mapping[str, PostedLine], pay: Mapping[str, float], requirements: Sequence[Requirement]
    ) -> None:
        needs: dict[str, Needs] = {}
        for line in lines.values():
            if line.id not in needs:
                rota = list(_rota(line, lines))
                duties: list[WeekDuty] = [duty for own in rota for duty in own.duties]
                shared = Needs.of(duties, requirements, line.kind)._replace(garages=frozenset({line.garage} - {""}))
                needs |= dict.fromkeys((own.id for own in rota), shared)
        self._offers = {line.id: _Offer(line, needs[line.id], pay[line.id]) for line in lines.values()}
        self._rankings: dict[Preferences, list[tuple[int, _Offer]]] = {}
        self._holders: dict[str, Driver] = {}
        self._places_on_board = 0
        self.refusals: list[Refusal] = []

    def award(self, drivers: Sequence[Driver]) -> list[Award]:
        """An award for each of the drivers, who are in order of seniority."""
        self._places_on_board = len(drivers) - len(self._offers)
        by_bid = [self._pick(driver) for driver in drivers]
        return [award or self._assign(driver) for driver, award in zip(drivers, by_bid, strict=True)]

    def _pick(self, driver: Driver) -> Award | None:
        first_refusal = len(self.refusals)
        for rank, bid in driver.bids:
            line, why_not = self._try(driver.skills, bid)
            if not why_not:
                earlier = self.refusals[first_refusal:]
                return self._give(driver, line, rank, "bid", _why_no_better(earlier, bid, line is not None))
            self.refusals.append(Refusal(driver.id, rank, describe(bid), why_not))
        # Preferences are met in part, still in the driver's turn.
        for rank, bid in driver.bids:
            if isinstance(bid, Preferences) and (found := self._best(driver.skills, bid)) and any(found.meets(bid)):
                missed = ", ".join(wish for wish, met in zip(_wishes(bid), found.meets(bid), strict=True) if not met)
                reason = f"No line was left with all of: {describe(bid)}. This was the nearest, and lacks: {missed}."
                return self._give(driver, found.id, rank, "nearest", reason)
        return None

    def _try(self, skills: Skills, bid: str | Preferences) -> tuple[str | None, str]:
        """The line that a bid wins, or why it wins none."""
        if isinstance(bid, Preferences):
            if (found := self._best(skills, bid)) and all(found.meets(bid)):
                return found.id, ""
            return None, self._why_none(skills, bid)
        if bid == EXTRA_BOARD:
            return None, "" if self._places_on_board > 0 else "all the drivers who are left are needed for lines"
        holder = self._holders.get(bid)
        taken = holder and f"it went to {holder.id}, who has seniority {holder.seniority}"
        return bid, self._offers[bid].needs.why_not(skills) or taken or ""

    def _ranking(self, wishes: Preferences) -> list[tuple[int, _Offer]]:
        """All lines from the best on, each with the number of wishes that it misses."""
        if wishes not in self._rankings:
            scored = [(offer.meets(wishes).count(False), offer) for offer in self._offers.values()]
            self._rankings[wishes] = sorted(scored, key=lambda pair: (pair[0], pair[1].order(wishes)))
        return self._rankings[wishes]

    def _best(self, skills: Skills, wishes: Preferences) -> _Offer | None:
        left = (offer for _, offer in self._ranking(wishes) if offer.id not in self._holders)
        return next((offer for offer in left if not offer.needs.why_not(skills)), None)

    def _why_none(self, skills: Skills, wishes: Preferences) -> str:
        fitting = [offer for missed, offer in self._ranking(wishes) if not missed]
        if not fitting:
            return "no line is like that"
        if allowed := sum(not offer.needs.why_not(skills) for offer in fitting):
            return f"senior drivers took the {counted(allowed, 'such line')} that this driver may work"
        return f"this driver may work no such line; for {fitting[0].id}, {fitting[0].needs.why_not(skills)}"

    def _assign(self, driver: Driver) -> Award:
        offer, why = (
            self._best(driver.skills, Preferences()),
            "Every bid failed." if driver.bids else "No bid was made.",
        )
        if offer is None:
            return Award(driver, None, None, "assigned", f"{why} No line was left that this driver may work.")
        return self._give(driver, offer.id, None, "assigned", f"{why} This was the best paid line left after the pick.")

    def _give(
        self, driver: Driver, line: str | None, rank: int | None, basis: Literal["bid", "nearest", "assigned"], why: str
    ) -> Award:
        if line is None:
            self._places_on_board -= 1
        else:
            self._holders[line] = driver
        return Award(driver, line, rank, basis, why)


def describe(bid: str | Preferences) -> str:
    """A bid in words."""
    if isinstance(bid, str):
        return "the extra board" if bid == EXTRA_BOARD else bid
    days = " and ".join(DAYS[day].capitalize() for day in _in_a_row(bid.days_off))
    return ", ".join([*([f"{days} off"] if days else []), *_wishes(replace(bid, days_off=frozenset()))]) or "any line"


def _wishes(bid: Preferences) -> Iterator[str]:
    """Each wish in words, in the order of `_Offer.meets`."""
    yield from (f"{DAYS[day].capitalize()} off" for day in _in_a_row(bid.days_off))
    if bid.shift:
        yield f"{bid.shift} hours"
    if bid.earliest_start is not None:
        yield f"no start before {format_time(bid.earliest_start)[:-3]}"
    if bid.latest_end is not None:
        yield f"no end after {format_time(bid.latest_end)[:-3]}"
    if bid.no_splits:
        yield "no splits"


def _in_a_row(days: frozenset[int]) -> list[int]:
    """The days in order, with Sunday before Monday if both are among them."""
    first = next((day for day in sorted(days) if (day - 1) % WEEK not in days), 0)
    return sorted(days, key=lambda day: (day - first) % WEEK)


def _why_no_better(refusals: Sequence[Refusal], bid: str | Preferences, is_line: bool) -> str:
    best_left = f" This was the best line left with: {describe(bid)}." if is_line and not isinstance(bid, str) else ""
    if not refusals:
        return f"First choice.{best_left}"
    more = f" {counted(len(refusals) - 1, 'more bid')} failed." if len(refusals) > 1 else ""
    return f"The first choice, {refusals[0].bid}, failed: {refusals[0].reason}.{more}{best_left}"


def _rota(first: PostedLine, lines: Mapping[str, PostedLine]) -> Iterator[PostedLine]:
    """The lines that one driver works in turn. A fixed line is alone."""
    line = first
    yield line
    while (line := lines[line.next_id]) is not first:
        yield line
