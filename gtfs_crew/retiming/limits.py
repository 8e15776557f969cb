"""The shifts that are allowed: a window for each trip, and ties between the shifts of two trips."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..model.travel import Integers


class Tie(NamedTuple):
    """The shift of `first` may exceed that of `second` by at most so many minutes."""

    first: int
    second: int
    most: int
    what: str = ""
    """What it protects, for messages."""


@dataclass(frozen=True, eq=False)
class Limits:
    """Shifts are arrays of minutes, by the positions of the trips."""

    low: Integers
    high: Integers
    ties: Sequence[Tie]

    @cached_property
    def reach(self) -> int:
        """The largest shift of any trip."""
        return int(max(-self.low.min(initial=0), self.high.max(initial=0)))

    @cached_property
    def tie_columns(self) -> Integers:
        """The ties' `first`, `second` and `most`."""
        return np.array([tie[:3] for tie in self.ties], np.int64).reshape(-1, 3).T

    def with_ties(self, ties: Iterable[Tie]) -> Self:
        return replace(self, ties=[*self.ties, *(t for t in ties if self.high[t.first] - self.low[t.second] > t.most)])

    def holding(self, trips: Integers | Sequence[int], shifts: Integers) -> Self:
        """The limits under which these trips keep their shifts."""
        low, high, held = self.low.copy(), self.high.copy(), np.asarray(trips, np.int64)
        low[held] = high[held] = shifts[held]
        return replace(self, low=low, high=high)

    def around(self, shifts: Integers) -> Self:
        """The limits on further shifts, once these are made."""
        ties = [tie._replace(most=int(tie.most - shifts[tie.first] + shifts[tie.second])) for tie in self.ties]
        return replace(self, low=self.low - shifts, high=self.high - shifts, ties=ties)

    def broken(self, shifts: Integers) -> list[Tie]:
        first, second, most = self.tie_columns
        return [self.ties[at] for at in np.flatnonzero(shifts[first] - shifts[second] > most).tolist()]

    def pushed(self, shifts: Integers, wanted: Mapping[int, int]) -> dict[int, int] | None:
        """The wanted shifts with those of the trips that must go along. None if some trip cannot."""
        changes, waiting = dict(wanted), list(wanted)
        while waiting:
            trip = waiting.pop()
            if not self.low[trip] <= changes[trip] <= self.high[trip]:
                return None
            for other, most, sign in self._neighbours[trip]:
                if sign * (changes[trip] - changes.get(other, shifts[other])) > most:
                    changes[other] = changes[trip] - sign * most
                    if other in wanted or sign * (changes[other] - shifts[other]) <= 0:  # It was pushed both ways.
                        return None
                    waiting.append(other)
        return changes

    def groups(self, shifts: Integers) -> list[list[int]]:
        """The moved trips, in groups such that no tie needs one group's shifts for another's."""
        group_of = {trip: [trip] for trip in np.flatnonzero(shifts).tolist()}
        for first, second, most, _ in self.ties:
            one, other = group_of.get(first), group_of.get(second)
            if one and other and one is not other and max(shifts[first], -shifts[second]) > most:
                one += other
                group_of |= dict.fromkeys(other, one)
        return sorted(sorted(group) for trip, group in group_of.items() if trip == group[0])

    @cached_property
    def _neighbours(self) -> Mapping[int, list[tuple[int, int, int]]]:
        neighbours = defaultdict(list)
        for first, second, most, _ in self.ties:
            neighbours[first].append((second, most, 1))
            neighbours[second].append((first, most, -1))
        return neighbours


def together(one: int, other: int, what: str = "", within: int = 0) -> list[Tie]:
    """The ties under which two trips move alike, to within so many minutes."""
    return [Tie(one, other, within, what), Tie(other, one, within, what)]
