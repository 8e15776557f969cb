"""A quick complete schedule, so that there is always one to return."""

import numpy as np

from ..kernels.compiled import Floats
from .columns import NO_COLUMNS, Columns, join
from .generation import Generator
from .problem import Part

_FINE_UP_TO = 500
_RAISE = 1.25
_MOST_RAISES = 14
"""After these, a task is worth many columns, so what is still open cannot be covered."""


def cover_greedily(part: Part, duals: Floats, rng: np.random.Generator, threads: int) -> Columns:
    """Take the best disjoint columns at the duals, round after round, and raise the prices of what is left."""
    part = part.copy()
    problem, generator, taken = part.problem, Generator(part, rng, threads), [NO_COLUMNS]
    generator.coarse = generator.hasty = part.task_count > _FINE_UP_TO and not len(problem.coefficients.limit_rows)
    tasks = problem.task_of[problem.is_task]
    base, extra = np.maximum(duals[tasks], 0), problem.first_duals()[tasks]
    duals, markup, raises = duals.copy(), 0.1, 0
    while part.task_count and raises <= _MOST_RAISES:
        duals[tasks] = base + markup * extra + (raises > _MOST_RAISES - 4) * problem.scale * 2 ** (raises - 9)
        found, reduced = generator.columns(duals)
        order = np.argsort(reduced, kind="stable")
        before = part.task_count
        taken.append(found.take(found.disjoint(order, part.open.copy(), found.size)))
        part.settle(taken[-1])
        if part.task_count > 0.85 * before:
            markup, raises = (1 + markup) * _RAISE - 1, min(raises + 1, _MOST_RAISES + (part.task_count == before))
    return join(*taken)
