"""The tightest round bounds that nearly all duties meet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal

from ..model.clock import MINUTE
from ..rules.model import is_count

STEP = 5 * MINUTE
# Leaving out one duty in a hundred must tighten a bound by this share of its typical value.
_LEAST_GAIN = 0.05
# Beyond this share of its values, a tail is a practice and not an exception.
_LONGEST_TAIL = 0.1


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
    typical = max(median(bound for bound, _ in needs), 1 if is_count(observed.measure) else STEP)
    longest = min(most, int(_LONGEST_TAIL * len(needs)))
    return [
        (abs(needs[0][0] - needs[size][0]) / typical / size, [duty for _, duty in needs[:size]])
        for size in range(1, longest + 1)
    ]
