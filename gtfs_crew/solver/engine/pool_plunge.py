"""The plunge of a large component on its harvest. It is quick enough to be far more careful than one with pricing."""

from collections.abc import Callable, Sequence

import numpy as np

from ..kernels.threads import in_parallel
from .budget import Budget
from .columns import Columns, join
from .construct import Incumbent
from .greedy import cover_greedily
from .harvest import Crop
from .pools.pool import Pool
from .pools.searches import dived, usual_work, walked

_LARGE = 130
"""Columns. With fewer, the steps of a walk are such plunges themselves."""
_TRIES = 2
"""Without a time limit, where the number of threads must not matter."""


def plunge_on_crops(
    components: Sequence[tuple[Incumbent, Crop]],
    rng_of: Callable[[int], np.random.Generator],
    threads: int,
    budget: Budget,
) -> None:
    """Offer each large component the solutions of some plunges."""
    large = [(best, crop) for best, crop in components if crop.master.x.sum() > _LARGE and not budget.spent]
    pools = in_parallel(lambda own: Pool.around(own[1].master, own[1].columns), large, threads)
    tries = max(1, (threads if budget.limited else _TRIES) // max(1, len(large)))

    def attempt(number: int) -> Columns | None:
        return None if budget.spent else plunge_on_pool(pools[number % len(large)], rng_of(number), budget)

    for number, columns in enumerate(in_parallel(attempt, range(tries * len(large)), threads)):
        if columns is not None:
            large[number % len(large)][0].offer(columns)


def plunge_on_pool(pool: Pool, rng: np.random.Generator, budget: Budget) -> Columns:
    """A careful dive, and a walk that closes the gaps which it leaves. What is open after that is covered greedily."""
    count, (first, second), rest = int(pool.count) + 1, rng.integers(2**62, size=2).tolist(), pool.master.sub.copy()
    columns = walked(pool, dived(pool, count, first), count, usual_work(pool), second, budget)
    rest.fix(columns)
    return join(columns, cover_greedily(rest, pool.master.duals, rng, 1))
