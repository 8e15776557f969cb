"""A greedy cover, so that there is always a solution to return."""

import numpy as np

from ..kernels.compiled import Floats
from .columns import NO_COLUMNS, Columns, join
from .formulation import Subproblem
from .generation import ColumnGenerator

_FINE_UP_TO = 500
_RAISE = 1.25
_MOST_RAISES = 14
"""After these, a task is worth many columns, so what is still open cannot be covered."""


def cover_greedily(sub: Subproblem, duals: Floats, rng: np.random.Generator, threads: int) -> Columns:
    """Take the best disjoint columns at the duals, round after round, and raise the prices of what is left."""
    sub = sub.copy()
    model, generator, taken = sub.model, ColumnGenerator(sub, rng, threads), [NO_COLUMNS]
    generator.coarse = generator.hasty = sub.task_count > _FINE_UP_TO and not len(model.coefficients.limit_rows)
    tasks = model.task_of[model.is_task]
    base, extra = np.maximum(duals[tasks], 0), model.first_duals()[tasks]
    duals, markup, raises = duals.copy(), 0.1, 0
    while sub.task_count and raises <= _MOST_RAISES:
        premium = model.scale * 2 ** (raises - 9) if raises > _MOST_RAISES - 4 else 0.0
        duals[tasks] = base + markup * extra + premium
        found, reduced = generator.columns(duals)
        order = np.argsort(reduced, kind="stable")
        before = sub.task_count
        taken.append(found.take(found.disjoint(order, sub.open.copy(), found.size)))
        sub.fix(taken[-1])
        if sub.task_count > 0.85 * before:
            markup, raises = (1 + markup) * _RAISE - 1, min(raises + 1, _MOST_RAISES + (sub.task_count == before))
    return join(*taken)
