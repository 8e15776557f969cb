"""The plain judge of weekly lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, cycle, groupby, islice, pairwise
from typing import NamedTuple

from ..files.text import counted
from ..model.clock import DAY, MINUTE, format_duration
from ..model.week import DAYS, WEEK, WEEKS_IN_A_YEAR, Line, Week, WeekDuty
from .roster import LineKind, RosterRules

_FOR_EVER = 1000
"""In days."""


class DayPattern(NamedTuple):
    """The days worked. In a rota the week has two ends; a fixed line goes round."""

    days: frozenset[int]
    rotating: bool

    def longest(self, worked: bool) -> int:
        """The most days in a row at work, or off."""
        week = [day in self.days for day in range(WEEK)]
        if not self.rotating and len(set(week)) == 1:
            return _FOR_EVER if week[0] == worked else 0
        runs = groupby(week * (1 if self.rotating else 2))
        return max((len(list(run)) for is_worked, run in runs if is_worked == worked), default=0)

    def faults(self, kind: LineKind) -> Iterator[str]:
        if not kind.days.min <= len(self.days) <= kind.days.max:
            yield f"works {counted(len(self.days), 'day')}; the rules allow {kind.days.min} to {kind.days.max}"
        if min(self.longest(worked=True), LineKind().days_in_a_row) > kind.days_in_a_row:
            yield f"works more than {counted(kind.days_in_a_row, 'day')} in a row"
        if self.longest(worked=False) < kind.days_off_in_a_row:
            yield f"lacks {counted(kind.days_off_in_a_row, 'day')} off in a row"

    @property
    def has_days_off_apart(self) -> bool:
        return self.longest(worked=False) < 2


class Spell(NamedTuple):
    """Duties that follow each other without a weekly rest."""

    first: WeekDuty
    last: WeekDuty
    length: int
    """From the first sign-on to the last sign-off."""
    reduced_rests: int

    @staticmethod
    def of(duty: WeekDuty) -> "Spell":
        return Spell(duty, duty, duty.end - duty.start, 0)

    def then(self, rest: int, other: "Spell", kind: LineKind) -> list["Spell"]:
        """This spell and the next: both if the rest between them is a weekly one, and else the one that they make."""
        if rest >= kind.least_weekly_rest:
            return [self, other]
        reduced = self.reduced_rests + _is_reduced(rest, kind) + other.reduced_rests
        return [Spell(self.first, other.last, self.length + rest + other.length, reduced)]

    def faults(self, kind: LineKind) -> Iterator[str]:
        when = f"between two weekly rests, from {self.first.label} to {self.last.label}"
        if self.reduced_rests > kind.reduced_rests:
            rests = f"{self.reduced_rests} rests under {format_duration(kind.rest)}"
            yield f"has {rests} {when}; the limit is {kind.reduced_rests}"
        if self.length > kind.between_weekly_rests:
            limit = format_duration(kind.between_weekly_rests)
            yield f"has {format_duration(self.length)} {when}; the limit is {limit}"


class Step(NamedTuple):
    """Two duties that follow each other, and the rest between them."""

    before: WeekDuty
    after: WeekDuty
    rest: int


@dataclass(frozen=True, slots=True)
class LineVerdict:
    """A line under one kind of line: its faults, its cost and its rests."""

    duties: tuple[WeekDuty, ...]
    kind: str
    terms: LineKind
    faults: tuple[str, ...]
    pay: dict[str, float]
    """In minutes of pay, by item."""
    rests: tuple[int, ...]
    """After each duty. In a rota, the last one depends on the next line and is left out."""
    spells: tuple[Spell, ...]
    """Empty if no rule looks between weekly rests. In a rota, the first and the last may go on in other lines."""

    @property
    def cost(self) -> float:
        return sum(self.pay.values())

    @property
    def wages(self) -> float:
        """The part of the cost that is pay. `line_pay` adds the duties' premiums."""
        return sum(self.pay.get(item, 0) for item in ("time", "guarantee", "overtime"))

    @property
    def last_rest(self) -> int:
        """The least rest before the next line of a rota."""
        terms = self.terms
        if self.spells or sum(rest < terms.rest for rest in self.rests) < terms.reduced_rests:
            return terms.least_rest
        return terms.rest

    def days_at(self, day: int, step: int) -> int:
        """The days in a row that it works from one end of the week."""
        worked = {duty.day for duty in self.duties}
        return next(count for count in range(WEEK + 1) if day + step * count not in worked)


def free_sundays(is_free: Sequence[bool]) -> list[int]:
    """For each line of a rota, the free Sundays in a year that starts with it, given whether each line's is free."""
    totals = list(accumulate(islice(cycle(is_free), len(is_free) + WEEKS_IN_A_YEAR), initial=0))
    return [totals[first + WEEKS_IN_A_YEAR] - totals[first] for first in range(len(is_free))]


class LineJudge:
    """Judges the lines of one week."""

    def __init__(self, week: Week, rules: RosterRules) -> None:
        self.week, self.rules, self.kinds = week, rules, dict(rules.kinds)
        self.edges: dict[str, tuple[int, int]] = {}
        """By garage: when any line of a rota is free of the week before, and until when of the week after."""
        for duty in week.duties:
            since, until = self.edges.get(duty.garage, (0, week.day_starts[WEEK]))
            self.edges[duty.garage] = max(since, week.end_of(duty, -1)), min(until, week.start_of(duty, 1))

    def verdict(self, line: Line) -> LineVerdict:
        """Judge a line as its own kind, or else as the cheapest that accepts it or the one that it comes nearest to."""
        duties = tuple(self.week.duties[position] for position in line.duties)
        verdicts = [self._under(name, duties) for name in ([line.kind] if line.kind else self.kinds)]
        return min(verdicts, key=lambda verdict: (len(verdict.faults), verdict.cost))

    def why_in_no_line(self, duty: WeekDuty) -> str | None:
        """Why no line of any kind may have the duty, if that is so."""
        night, sundays = self.rules.night_work, self.rules.free_sundays
        if duty.work is not None and duty.work > night.max and night.time_until(duty) is not None:
            return f"it works {format_duration(duty.work)}, some at night; the limit is {format_duration(night.max)}"
        if not sundays or not (duty.is_on_sunday or duty.is_on_sunday_before):
            return None
        if sundays == WEEKS_IN_A_YEAR:
            return "it has work on Sunday, and every Sunday must be free"
        if not self.rules.rotating:
            return (
                f"its driver would work every Sunday, and the rules ask for {counted(sundays, 'free Sunday')} a year. "
                "That takes a rota: set roster.rotating = true"
            )
        return None

    def link_faults(self, line: LineVerdict, following: LineVerdict) -> Iterator[str]:
        """Why a rota's driver cannot go from one line into the next."""
        if not line.duties or not following.duties:
            return
        yield from self._step_faults(self._step(line.duties[-1], following.duties[0], 1), line.last_rest)
        if (days := line.days_at(WEEK - 1, -1) + following.days_at(0, 1)) > line.terms.days_in_a_row:
            yield f"works {days} days in a row; the limit is {line.terms.days_in_a_row}"
        if spell := self.shared_spell(line, following):
            yield from spell.faults(line.terms)

    def shared_spell(self, line: LineVerdict, following: LineVerdict) -> Spell | None:
        """The spell that goes on from one line of a rota into the next, unless a weekly rest lies between them."""
        if not line.spells or not following.spells:
            return None
        rest = self.week.rest_between(line.duties[-1], following.duties[0], 1)
        spells = line.spells[-1].then(rest, following.spells[0], line.terms)
        return spells[0] if len(spells) == 1 else None

    def sunday_fault(self, rota: Sequence[LineVerdict]) -> tuple[int, str] | None:
        """Where the rota's worst year starts and its fault, if that year has too few free Sundays."""
        is_free = [
            not any(duty.is_on_sunday for duty in line.duties)
            and not any(duty.is_on_sunday_before for duty in following.duties)
            for line, following in pairwise((*rota, rota[0]))
        ]
        counts = free_sundays(is_free)
        if (fewest := min(counts)) >= self.rules.free_sundays:
            return None
        return counts.index(fewest), f"has {counted(fewest, 'free Sunday')}; the minimum is {self.rules.free_sundays}"

    def extra_board_cost(self, duty: WeekDuty) -> float:
        return self.rules.extra_board + duty.paid / MINUTE

    def cap_faults(self, verdicts: Sequence[LineVerdict]) -> Iterator[str]:
        """The kinds of which there are too many lines. Spare lines do not count."""
        kinds = [verdict.kind for verdict in verdicts if verdict.duties]
        for name, kind in self.rules.kinds:
            if (count := kinds.count(name)) > (most := kind.most_of(len(kinds))):
                yield f"{count:,} of {len(kinds):,} lines are {name}; the rules allow {most:,}"

    def _step(self, before: WeekDuty, after: WeekDuty, weeks: int) -> Step:
        return Step(before, after, self.week.rest_between(before, after, weeks))

    def _under(self, name: str, duties: tuple[WeekDuty, ...]) -> LineVerdict:
        kind, rotating = self.kinds[name], self.rules.rotating
        pattern = DayPattern(frozenset(duty.day for duty in duties), rotating)
        steps = [self._step(a, b, 0) for a, b in pairwise(duties)]
        if duties and not rotating:
            steps.append(self._step(duties[-1], duties[0], 1))
        paid, prices = sum(duty.paid for duty in duties), kind.prices
        shift = sum(abs(b.start - a.start) for a, b, _ in steps if b.day == (a.day + 1) % WEEK)
        pay = {
            "line": prices.line,
            "time": paid / MINUTE,
            "guarantee": max(0, kind.guarantee - paid) / MINUTE,
            "overtime": max(0, paid - kind.overtime.over) / MINUTE * kind.overtime.per_minute,
            "days_off_apart": prices.days_off_apart if pattern.has_days_off_apart else 0.0,
            "other_runs": prices.other_run * max(0, len({duty.run for duty in duties}) - 1),
            "shift": prices.shift_minute * shift / MINUTE,
        }
        spells, faults = spells_of(kind, duties, steps), list[str]()
        if duties:
            faults += [*pattern.faults(kind), *duty_faults(kind, duties)]
            faults += [f"cannot have {duty.label}: {why}" for duty in duties if (why := self.why_in_no_line(duty))]
            faults += [*self._rest_faults(kind, steps, spells), *self._weekly_rest_faults(kind, duties, steps)]
        return LineVerdict(duties, name, kind, tuple(faults), pay, tuple(step.rest for step in steps), spells)

    def _rest_faults(self, kind: LineKind, steps: Sequence[Step], spells: Sequence[Spell]) -> Iterator[str]:
        """The faults of a line's rests. `spells` is empty where reduced rests are counted by the week."""
        for step in steps:
            yield from self._step_faults(step, kind.least_rest)
        for spell in spells:
            yield from spell.faults(kind)
        if not spells and (reduced := sum(_is_reduced(step.rest, kind) for step in steps)) > kind.reduced_rests:
            yield f"has {reduced} rests under {format_duration(kind.rest)}; the limit is {kind.reduced_rests}"

    def _weekly_rest_faults(self, kind: LineKind, duties: Sequence[WeekDuty], steps: Sequence[Step]) -> Iterator[str]:
        rests, where = [step.rest for step in steps], ""
        if self.rules.rotating:
            since, until = self.edges[duties[0].garage]
            rests += [self.week.start_of(duties[0]) - since, until - self.week.end_of(duties[-1])]
            where = " within its own week, as a rota needs"
        if (longest := max(0, *rests)) < kind.weekly_rest:
            wanted = format_duration(kind.weekly_rest)
            yield f"has a weekly rest of {format_duration(longest)}{where}; the minimum is {wanted}"

    def _step_faults(self, step: Step, least_rest: int) -> Iterator[str]:
        before, after, rest = step
        if rest < least_rest:
            between = f"between {before.label} and {after.label}"
            yield f"has {format_duration(rest)} of rest {between}; the minimum is {format_duration(least_rest)}"
        night, shared = self.rules.night_work, DAY - (before.end - before.start) - rest
        if shared <= 0 or (work := night.work_of(before) + min(shared, night.work_of(after))) <= night.max:
            return
        until_night = night.time_until(after)
        if night.time_until(before) is not None or (until_night is not None and until_night < shared):
            yield (
                f"works {'up to ' if before.work is None else ''}{format_duration(work)} in 24 hours with night work, "
                f"in {before.label} and {after.label}; the limit is {format_duration(night.max)}"
            )


def _is_reduced(rest: int, kind: LineKind) -> bool:
    return kind.least_rest <= rest < kind.rest


def spells_of(kind: LineKind, duties: Sequence[WeekDuty], steps: Sequence[Step]) -> tuple[Spell, ...]:
    """A line's spells. A fixed line has a step from its last duty to its first, which may join two of them."""
    if not kind.least_weekly_rest or not duties:
        return ()
    spells = [Spell.of(duties[0])]
    for duty, step in zip(duties[1:], steps, strict=False):
        spells[-1:] = spells[-1].then(step.rest, Spell.of(duty), kind)
    if len(steps) == len(duties) and len(spells) > 1:
        return (*spells[1:-1], *spells[-1].then(steps[-1].rest, spells[0], kind))
    return tuple(spells)


def duty_faults(kind: LineKind, duties: Sequence[WeekDuty]) -> Iterator[str]:
    for before, after in pairwise(duties):
        if before.day == after.day:
            yield f"has two duties on {DAYS[before.day].capitalize()}"
    if len(garages := sorted({duty.garage for duty in duties})) > 1:
        yield f"has duties of the garages {' and '.join(garages)}"
    for duty in duties:
        if not kind.takes(duty):
            yield f"has {duty.label}, whose type or paid time this kind of line does not take"
    for what, limit, total in (
        ("paid time", kind.paid, sum(duty.paid for duty in duties)),
        ("driving", kind.driving, sum(duty.driving for duty in duties)),
    ):
        if total > limit.max:
            yield f"has {format_duration(total)} of {what}; the limit is {format_duration(limit.max)}"
        if total < limit.min:
            yield f"has {format_duration(total)} of {what}; the minimum is {format_duration(limit.min)}"
