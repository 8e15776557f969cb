"""Giving the duties of real dates to a roster's lines, each close to the line's usual hours.

A day is an assignment problem. Until a day is settled, the usual duties stand in for its own, and a line takes a duty
only if its three weeks stay legal. So the lines are legal at every step, if they were at the start.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ..model.clock import DAY, HOUR
from ..model.week import PostedLine, WeekDuty
from ..rules.dated_judge import DatedJudge

_SAME_RUN_SHIFT = HOUR
"""A run that reaches further beyond its usual hours may be another job under the same number."""
_INSIDE_WEIGHT = 0.25
"""Time that a driver usually works and now does not is a smaller change than the reverse."""
_OTHER_TYPE, _OTHER_RUN = 1.0, 0.25
"""As squared hours, like the rest of the distance."""


class WeekMatching:
    """The lines of one week while its days are settled."""

    def __init__(self, judge: DatedJudge, lines: Sequence[PostedLine]) -> None:
        self._judge, self._lines = judge, lines
        self._usual = {line.id: {duty.day: duty for duty in line.duties} for line in lines}
        self.duties = {line: dict(week) for line, week in self._usual.items()}
        """By line and day."""
        starts = judge.week.day_starts
        self._clocks_change = starts[-1] != DAY * (len(starts) - 1)

    def settle(self, days: Mapping[int, Sequence[WeekDuty]]) -> dict[int, list[WeekDuty]]:
        """Give the lines these days' duties, and return those that are left for the extra board."""
        left = {day: self._settle_day(day, days[day]) for day in sorted(days)}
        if self.duties != self._usual:  # A usual duty that no longer runs may have been in the way.
            left = {day: self._settle_day(day, days[day]) for day in sorted(days)}
        return left

    def _settle_day(self, day: int, duties: Sequence[WeekDuty]) -> list[WeekDuty]:
        left, waiting = {duty.id: duty for duty in duties}, defaultdict[str, list[PostedLine]](list)
        for line in (line for line in self._lines if day in self._usual[line.id]):
            usual = self._usual[line.id][day]
            own = left.get(usual.id)
            if own and _beyond(usual, own) <= _SAME_RUN_SHIFT and self._fits(line, own):
                self.duties[line.id][day] = left.pop(own.id)
            else:
                waiting[line.garage].append(line)
        for garage, lines in waiting.items():
            chosen = self._nearest(day, lines, [duty for duty in left.values() if duty.garage == garage])
            for line in lines:
                self.duties[line.id].pop(day, None)
                if duty := chosen.get(line.id):
                    self.duties[line.id][day] = left.pop(duty.id)
        return list(left.values())

    def _nearest(self, day: int, lines: Sequence[PostedLine], duties: Sequence[WeekDuty]) -> dict[str, WeekDuty]:
        """As many legal pairs as there can be, and of those the nearest. The judge sees a pair once it is chosen."""
        if not duties:
            return {}
        from scipy.optimize import linear_sum_assignment  # It is slow to import.

        distance = np.array([[self._distance(self._usual[line.id][day], duty) for duty in duties] for line in lines])
        is_open = np.isfinite(distance)
        gain, passed = 1 + len(duties) * distance[is_open].max(initial=0), set[tuple[int, int]]()
        while True:
            rows, columns = linear_sum_assignment(np.where(is_open, distance - gain, 0))
            pairs = [pair for pair in zip(rows.tolist(), columns.tolist(), strict=True) if is_open[pair]]
            failed = [row for row, at in pairs if (row, at) not in passed and not self._fits(lines[row], duties[at])]
            if not failed:
                return {lines[row].id: duties[at] for row, at in pairs}
            passed.update(pairs)
            for row in failed:  # What bars one duty mostly bars those like it, so the line's are all judged now.
                is_open[row] = [may and self._fits(lines[row], d) for may, d in zip(is_open[row], duties, strict=True)]

    def _distance(self, usual: WeekDuty, duty: WeekDuty) -> float:
        """In squared hours, so that many drivers move a little rather than one a lot."""
        if (beyond := _beyond(usual, duty)) > self._judge.rules.variant_shift:
            return np.inf
        inside = _beyond(duty, usual)
        others = _OTHER_TYPE * (usual.duty_type not in ("", duty.duty_type)) + _OTHER_RUN * (usual.id != duty.id)
        return (beyond / HOUR) ** 2 + _INSIDE_WEIGHT * (inside / HOUR) ** 2 + others

    def _fits(self, line: PostedLine, duty: WeekDuty) -> bool:
        """Whether the duty brings the line no fault."""
        judge, week = self._judge, self.duties[line.id]
        if week.get(duty.day) == duty and not self._clocks_change:
            return True
        if duty.garage != line.garage or not judge.kinds[line.kind].takes(duty):
            return False
        if judge.rules.free_sundays and _spoils_a_sunday(duty, line):
            return False
        others = [*(own for own in week.values() if own.day != duty.day), *judge.around.get(line.id, ())]
        faults = set(judge.faults(line.kind, sorted([*others, duty], key=lambda own: own.day)))
        return not faults or faults <= set(judge.faults(line.kind, sorted(others, key=lambda own: own.day)))


def _beyond(usual: WeekDuty, duty: WeekDuty) -> int:
    """How far a duty reaches beyond the hours of another, at both ends together."""
    return max(0, usual.start - duty.start) + max(0, duty.end - usual.end)


def _spoils_a_sunday(duty: WeekDuty, line: PostedLine) -> bool:
    return (duty.is_on_sunday and not any(usual.is_on_sunday for usual in line.duties)) or (
        duty.is_on_sunday_before and not any(usual.is_on_sunday_before for usual in line.duties)
    )
