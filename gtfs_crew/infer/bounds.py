"""Round bounds that nearly all duties meet, and that further duties of the same kind would meet too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal

from ..model.clock import MINUTE
from ..rules.model import is_count

STEP = 5 * MINUTE
# Leaving out one duty in a hundred must tighten a bound by this share of its typical value.
_LEAST_GAIN = 0.3
# Beyond this share of its values, a tail is a practice and not an exception.
_LONGEST_TAIL = 0.1
# A bound lies beyond the most extreme value by this many times the mean excess of so many over the next one.
_TAIL, _MARGIN = 6, 2
# Fewer values show no tail. Their margin is at least this share of the bound, divided by their number.
_FEW_MARGIN = 0.5
_MOST_MARGIN = 75 * MINUTE
# One piece or split more is a small thing, although it is a large share of two.
_LEAST_TYPICAL_COUNT = 8


@dataclass(frozen=True, slots=True)
class Observed:
    """One side of one measure, over the duties of one type."""

    duty_type: str
    measure: str
    side: Literal["min", "max"]
    values: Mapping[int, int]
    """Each duty's most extreme value."""

    def extremes_first(self, left_out: set[int]) -> list[tuple[int, int]]:
        """The bound that each remaining duty needs, with the duty."""
        needs = [(self._rounded(value), duty) for duty, value in self.values.items() if duty not in left_out]
        return sorted(needs, reverse=self.side == "max")

    def bound(self, left_out: set[int]) -> int:
        """The most extreme value, moved outwards by what the next ones say of those that were not seen.

        Values that crowd against a wall, as at a limit of the agreement, get no margin. A thin tail goes on.
        """
        needs = [need for need, _ in self.extremes_first(left_out)]
        if is_count(self.measure):
            return needs[0]
        tail = needs[: _TAIL + 1]
        mean_excess = sum(abs(need - tail[-1]) for need in tail) / max(1, len(tail) - 1)
        for_few = _FEW_MARGIN * needs[0] / len(needs) if len(needs) <= _TAIL else 0
        margin = int(min(max(_MARGIN * mean_excess, for_few), _MOST_MARGIN)) // STEP * STEP
        return needs[0] + margin if self.side == "max" else max(needs[0] - margin, self._rounded(needs[0] // 2))

    def _rounded(self, value: int) -> int:
        step = 1 if is_count(self.measure) else STEP if value >= STEP else MINUTE
        return value // step * step if self.side == "min" else -(-value // step) * step


def find_outliers(observations: Sequence[Observed], duties: int, most: int) -> set[int]:
    """Up to `most` duties to leave out: again and again, the tail that tightens a bound the most for its size."""
    left_out: set[int] = set()
    while True:
        tails = [tail for observed in observations for tail in _tails(observed, left_out, most - len(left_out))]
        gain, tail = max(tails, default=(0.0, []))
        if gain * duties / 100 < _LEAST_GAIN:
            return left_out
        left_out.update(tail)


def _tails(observed: Observed, left_out: set[int], most: int) -> list[tuple[float, list[int]]]:
    """Each set of most extreme duties, with the relative tightening that each of them pays for."""
    needs = observed.extremes_first(left_out)
    if not needs:
        return []
    typical = max(median(bound for bound, _ in needs), _LEAST_TYPICAL_COUNT if is_count(observed.measure) else STEP)
    longest = min(most, int(_LONGEST_TAIL * len(needs)))
    return [
        (abs(needs[0][0] - needs[size][0]) / typical / size, [duty for _, duty in needs[:size]])
        for size in range(1, longest + 1)
    ]
