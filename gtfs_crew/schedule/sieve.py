"""A quick test that rules out most illegal duties, so that a search asks the judge only about the rest."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.clock import HOUR
from ..model.travel import UNREACHABLE
from ..model.workload import Workload
from ..rules.model import DutyType
from .problem import Problem

_FULL_DAY = 8 * HOUR


class _Limits(NamedTuple):
    """Those of a type's limits that hold without a condition and can be tested from the tasks' times alone."""

    spread: int
    driving: int
    pieces: int
    longest_gap: int
    shortest_piece: int
    shortest_rest: int

    @classmethod
    def of(cls, duty_type: DutyType) -> "_Limits":
        limits = [limit for limit in duty_type.limits if not limit.only_if]
        most = (
            min((own.max for own in limits if own.measure == name and own.max is not None), default=UNREACHABLE)
            for name in ("spread", "driving", "pieces", "gap")
        )
        least = (
            max((own.min or 0 for own in limits if own.measure == name), default=0) for name in ("piece", "gap_rest")
        )
        return cls(*most, *least)


class Sieve:
    """It lets every legal duty pass, and some illegal ones."""

    def __init__(self, problem: Problem) -> None:
        self._tasks = tasks = problem.workload.tasks
        self.starts, self.ends = [task.start for task in tasks], [task.end for task in tasks]
        self._driving = [task.driving for task in tasks]
        self._travel = _least_travel(problem.workload)
        self._limits = [_Limits.of(duty_type) for duty_type in problem.day_rules.types]
        self.longest_spread = max(limits.spread for limits in self._limits)

    def strain(self, positions: Sequence[int]) -> float | None:
        """None if the tasks, which are in order, cannot be a legal duty. Otherwise a figure that grows with its length
        and its pieces, by which to try the likeliest duties first."""
        tasks, starts, ends = self._tasks, self.starts, self.ends
        first, last = positions[0], positions[-1]
        pieces, longest_gap, shortest_piece, shortest_rest = 1, 0, UNREACHABLE, UNREACHABLE
        began = starts[first] - tasks[first].layover
        for before, after in pairwise(positions):
            if (b := tasks[after]).previous == before:
                continue
            a = tasks[before]
            left, taken = ends[before] + a.stay, starts[after] - b.layover
            rest = taken - left - self._travel.item(a.end_place, b.start_place)
            if rest < 0 or a.pool != b.pool:
                return None
            longest_gap, shortest_rest = max(longest_gap, taken - left), min(shortest_rest, rest)
            pieces, shortest_piece, began = pieces + 1, min(shortest_piece, left - began), taken
        shortest_piece = min(shortest_piece, ends[last] + tasks[last].stay - began)
        spread, driving = ends[last] - starts[first], sum(map(self._driving.__getitem__, positions))
        # A single piece may be legal as an exception, whatever the limits say.
        if pieces == 1 or any(
            spread <= own.spread
            and driving <= own.driving
            and pieces <= own.pieces
            and longest_gap <= own.longest_gap
            and shortest_piece >= own.shortest_piece
            and shortest_rest >= own.shortest_rest
            for own in self._limits
        ):
            return (spread**2 + driving**2) / _FULL_DAY + pieces * HOUR
        return None


@lru_cache(maxsize=4)
def sieve_of(problem: Problem) -> Sieve:
    return Sieve(problem)


def _least_travel(workload: Workload) -> NDArray[np.int32]:
    """The fewest seconds in which a driver gets from place to place at any hour, by way of a garage too."""
    direct = workload.travel.copy()
    if workload.ways is not None:
        pairs, seconds = workload.ways.windows[:, 0], workload.ways.windows[:, 3]
        np.minimum.at(direct, np.divmod(pairs, len(direct)), seconds.astype(direct.dtype))
    np.fill_diagonal(direct, 0)
    least = direct.copy()
    for garage in (position for position, place in enumerate(workload.places) if place.is_garage):
        np.minimum(least, direct[:, garage, None] + direct[garage], out=least)
    return least
