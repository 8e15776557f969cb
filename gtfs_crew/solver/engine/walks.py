"""The walks of an improvement: when it is their turn, on which component, and on what pool."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..kernels.compiled import Ints
from .budget import Budget
from .columns import Columns, join, novel
from .harvest import Crop
from .pools.pool import Pool
from .repairs import Repair, by_dive, by_walk

_DIVE_FROM = 130
"""Columns. With fewer, the steps of a walk are dives on nearly all of them."""
_WORK_OF_A_LARGE_WALK = 50
"""For each task."""
_LEAST_SHARE, _LEAST_ONCE_THEY_PAID, _MOST_SHARE = 0.1, 0.6, 0.93
"""Of the work. The gains of walks come seldom, and are large."""
_MEMORY = 0.85
"""Of gains and work, from one walk to the next."""
_PLUNGES, _WALKS = range(2)


class _KeptPool(NamedTuple):
    """A crop's pool, which the first walk that needs it builds, and the columns that were added to the crop's."""

    crop: Crop
    added: Columns
    built: Callable[[], Pool]


class Walks:
    """Shares the work between walks and plunges, and draws the walks."""

    def __init__(self, crops: Callable[[], Sequence[Crop]], component_of: Ints, rng: np.random.Generator) -> None:
        self._crops, self._component_of, self._rng = crops, component_of, rng
        self._dived: list[Crop] = []
        self._kept: dict[int, _KeptPool] = {}
        self._gains, self._work, self._work_of_last = np.zeros(2), np.zeros(2), 1.0

    @property
    def share(self) -> float:
        """Walks and plunges share the work by what they have gained for it of late. If neither has, walks get most."""
        plunges, walks = self._gains / np.maximum(self._work, 1.0)
        least = _LEAST_ONCE_THEY_PAID if walks > 0 else _LEAST_SHARE
        return float(np.clip(1 - plunges / (plunges + walks + 1e-30), least, _MOST_SHARE)) if self._crops() else 0.0

    def learn(self, gain: float, work: float, *, of_walk: bool) -> None:
        if of_walk:
            self._gains, self._work, self._work_of_last = _MEMORY * self._gains, _MEMORY * self._work, work
        self._gains[_WALKS if of_walk else _PLUNGES] += gain
        self._work[_WALKS if of_walk else _PLUNGES] += work

    def are_due(self, under_way: int) -> bool:
        share, taken = self.share, self._work[_WALKS] + under_way * self._work_of_last
        return share > 0 and bool(taken * (1 - share) <= self._work[_PLUNGES] * share)

    def draw(self, columns: Columns, known: Columns, budget: Budget) -> Callable[[], Repair] | None:
        """A walk from a solution, on a component where that lies above the relaxation: the further, the likelier."""
        crops = self._crops()
        parts = [columns.take(columns.within(crop.master.sub.open)) for crop in crops]
        masters = (crop.master for crop in crops)
        gaps = [
            own.sub.model.value(part, own.sub.targets) - own.value for own, part in zip(masters, parts, strict=True)
        ]
        if not (weights := np.maximum(0, gaps)).any():
            return None
        number = self._rng.choice(len(crops), p=weights / weights.sum())
        crop, own, seed = crops[number], parts[number], int(self._rng.integers(2**62))
        pool_of = self._pool_with(own, crop, known)
        if own.size > _DIVE_FROM:  # Such a job is long, so no second one starts before plunges have had their turn.
            self._work_of_last = max(self._work_of_last, _WORK_OF_A_LARGE_WALK * crop.master.sub.task_count)
            if crop.is_full and not any(crop is other for other in self._dived):
                self._dived.append(crop)
                return partial(by_dive, pool_of, seed, budget)
        return partial(by_walk, own, pool_of, seed, budget)

    def _pool_with(self, own: Columns, crop: Crop, known: Columns) -> Callable[[], Pool]:
        """The crop's pool, built anew if it lacks some of a solution's columns."""
        number = int(self._component_of[np.argmax(crop.master.sub.open)])
        kept = self._kept.get(number)
        if kept is None or kept.crop is not crop or novel(novel(own, kept.added), crop.columns).size:
            added = join(own, known.take(known.within(crop.master.sub.open)))
            built = cache(lambda: Pool.around(crop.master, join(added, crop.columns)))
            self._kept[number] = kept = _KeptPool(crop, added, built)
        return kept.built
