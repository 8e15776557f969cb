"""Which line of a rota may follow which: `LineJudge.link_faults` for many pairs at once."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...model.clock import DAY, HOUR
from ...model.week import WEEK, Line
from ...rules.line_judge import LineJudge
from ..kernels.compiled import Array, Floats
from .tables import nodes_of

BARRED = 1e6
"""The price of a link that takes a spare line. That of any other is the hours by which sign-on moves."""
SPARE = -1
"""A spare line in an order of lines."""


class Links:
    """The two ends of each line of one rota. Lines are named by their position."""

    def __init__(self, judge: LineJudge, lines: Sequence[Line]) -> None:
        verdicts, week = [judge.verdict(line) for line in lines], judge.week
        self.count, self._kind, self._night_work = len(lines), verdicts[0].terms, judge.rules.night_work.max
        self._first, self._last = (nodes_of(judge, [line.duties[end] for line in verdicts]) for end in (0, -1))
        self.ends = np.array([week.end_of(line.duties[-1]) for line in verdicts])
        self._next_starts = np.array([week.start_of(line.duties[0], 1) for line in verdicts])
        self._last_rest = np.array([line.last_rest for line in verdicts])
        self._first_days, self._last_days = (
            np.array([line.days_at(*end) for line in verdicts]) for end in ((0, 1), (WEEK - 1, -1))
        )
        self._first_spell, self._last_spell = (
            np.array([line.spells[end][2:] if line.spells else (0, 0) for line in verdicts]) for end in (0, -1)
        )
        self.is_sunday_free = np.array([not any(duty.is_on_sunday for duty in line.duties) for line in verdicts])
        self.starts_on_sunday = np.array([any(duty.is_on_sunday_before for duty in line.duties) for line in verdicts])

    def prices(self, before: Array, after: Array) -> Floats:
        """The price of going from each line into the next. The two arrays of positions are broadcast."""
        kind, last, first = self._kind, self._last[before], self._first[after]
        rest = self._next_starts[after] - self.ends[before]
        days = self._last_days[before], self._first_days[after]
        is_barred = (rest < self._last_rest[before]) | (days[0] + days[1] > kind.days_in_a_row)
        if kind.least_weekly_rest:
            length, reduced = (self._last_spell[before, n] + self._first_spell[after, n] for n in (0, 1))
            is_over = (length + rest > kind.between_weekly_rests) | (reduced + (rest < kind.rest) > kind.reduced_rests)
            is_barred |= is_over & (rest < kind.least_weekly_rest)
        shared = DAY - (last["end"] - last["start"]) - rest
        has_night_work = (shared > 0) & (last["has_night"] | (first["has_night"] & (first["until_night"] < shared)))
        is_barred |= has_night_work & (last["work"] + np.minimum(shared, first["work"]) > self._night_work)
        moves = np.where((days[0] > 0) & (days[1] > 0), np.abs(last["start"] - first["start"]) / HOUR, 0.0)
        return np.where(is_barred, BARRED, moves)

    def with_spares(self, order: Sequence[int]) -> list[int]:
        """The order of a cycle, with a spare line in each link that is barred."""
        before, after = np.array(list(pairwise((*order, order[0])))).T
        is_barred = (self.prices(before, after) >= BARRED) & (before != SPARE) & (after != SPARE)
        return [int(line) for line in np.insert(before, np.flatnonzero(is_barred) + 1, SPARE)]
