"""The judge of lines on real dates, where the weeks before and after are not the same as this one."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from datetime import date
from itertools import groupby, pairwise

from ..files.text import counted
from ..model.clock import format_duration
from ..model.week import WEEK, Line, Week, WeekDuty, day_start
from .line_judge import LineJudge, LineVerdict, Step, duty_faults, spells_of
from .roster import LineKind, RosterRules

_DAYS_SEEN = range(-WEEK, 2 * WEEK)


class DatedJudge(LineJudge):
    """Judges the lines of the week from a Monday. Such a week may have less work, so weekly minimums are waived."""

    def __init__(
        self, week: Week, rules: RosterRules, monday: date, around: Mapping[str, Sequence[WeekDuty]] | None = None
    ) -> None:
        """`around` has, by line, its driver's duties in the week before and in the week after."""
        super().__init__(week, rules)
        self.monday, self.around = monday, around or {}
        self.kinds = {name: kind.without_weekly_minimums() for name, kind in rules.kinds}
        self._day_starts = {day: day_start(monday, day, week.timezone) for day in _DAYS_SEEN}

    def verdict(self, line: Line) -> LineVerdict:
        own = tuple(self.week.duties[position] for position in line.duties)
        work = sorted((*own, *self.around.get(line.id, ())), key=lambda duty: duty.day)
        rests = tuple(step.rest for step in self.steps(work) if _is_own(step.before))
        verdicts = [
            replace(self._under(name, own), faults=tuple(self.faults(name, work)), rests=rests, spells=())
            for name in ([line.kind] if line.kind else self.kinds)
        ]
        return min(verdicts, key=lambda verdict: (len(verdict.faults), verdict.cost))

    def steps(self, work: Sequence[WeekDuty]) -> list[Step]:
        """The rests between a driver's duties of the three weeks, which are in order."""
        starts = self._day_starts
        return [Step(a, b, starts[b.day] + b.start - starts[a.day] - a.end) for a, b in pairwise(work)]

    def faults(self, kind_name: str, work: Sequence[WeekDuty]) -> Iterator[str]:
        """The rules that a driver's duties of the three weeks break, as far as this week has a part in it."""
        kind, own, steps = self.kinds[kind_name], [duty for duty in work if _is_own(duty)], self.steps(work)
        if not own:
            return
        yield from day_faults(kind, {duty.day for duty in work})
        yield from duty_faults(kind, own)
        yield from (f"cannot have {duty.label}: {why}" for duty in own if (why := self.why_in_no_line(duty)))
        touched = [step for step in steps if _is_own(step.before) or _is_own(step.after)]
        for step in touched:
            yield from self._step_faults(step, kind.least_rest)
        spells = spells_of(kind, work, steps)
        for spell in spells:
            if spell.first.day < WEEK and spell.last.day >= 0:
                yield from spell.faults(kind)
        # A rest counts toward the week in which it begins, so the first one can spoil the week before.
        for week in sorted({step.before.day // WEEK for step in touched}) if not spells else ():
            reduced = sum(kind.least_rest <= s.rest < kind.rest for s in steps if s.before.day // WEEK == week)
            if reduced > kind.reduced_rests:
                rests = f"{reduced} rests under {format_duration(kind.rest)}{' in the week before' if week else ''}"
                yield f"has {rests}; the limit is {kind.reduced_rests}"
        if kind.weekly_rest and work[0].day < 0:
            yield from self._lacking_weekly_rests(kind, work, steps)

    def _lacking_weekly_rests(self, kind: LineKind, work: Sequence[WeekDuty], steps: Sequence[Step]) -> Iterator[str]:
        """The rest between the week before and this one is the weekly rest of either, or of both if twice as long."""
        *earlier, between = (step.rest for step in steps if step.before.day < 0)
        earlier.append(self._day_starts[work[0].day] + work[0].start - self._day_starts[-WEEK])
        own, minimum = [step.rest for step in steps if _is_own(step.before)], format_duration(kind.weekly_rest)
        if self.rules.rotating or max(earlier) >= kind.weekly_rest:  # A rota's line has its own weekly rest.
            own.append(between)
        elif (longest := max(*earlier, between)) < kind.weekly_rest:
            yield f"has a weekly rest of {format_duration(longest)} in the week before; the minimum is {minimum}"
        else:
            own.append(between - kind.weekly_rest)
        if work[-1].day >= WEEK and (longest := max(0, *own)) < kind.weekly_rest:
            yield f"has a weekly rest of {format_duration(longest)}; the minimum is {minimum}"


def _is_own(duty: WeekDuty) -> bool:
    return 0 <= duty.day < WEEK


def day_faults(kind: LineKind, worked: Set[int]) -> Iterator[str]:
    """The faults of the days worked. Days in a row count if one of them is in this week."""
    longest = {True: 0, False: 0}
    for is_worked, run in groupby(_DAYS_SEEN, worked.__contains__):
        days = list(run)
        if days[0] < WEEK and days[-1] >= 0:
            longest[is_worked] = max(longest[is_worked], len(days))
    if (count := sum(0 <= day < WEEK for day in worked)) > kind.days.max:
        yield f"works {counted(count, 'day')}; the limit is {kind.days.max}"
    if longest[True] > kind.days_in_a_row:
        yield f"works {longest[True]} days in a row; the limit is {kind.days_in_a_row}"
    if longest[False] < kind.days_off_in_a_row:
        yield f"lacks {counted(kind.days_off_in_a_row, 'day')} off in a row"
