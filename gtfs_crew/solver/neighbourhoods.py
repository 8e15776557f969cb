"""Which duties to free together.

A schedule's distance from the linear relaxation is the sum of its duties' reduced costs, so dear duties are drawn most.
They are joined by others at random, or by those that the relaxation would exchange work with.
"""

from collections import deque

import numpy as np

from .columns import Columns
from .compiled import Array, Floats, Ints, Mask
from .master import Master

_SIZES = (12, 20, 30, 45, 70)
_LEAST_WEIGHT = 0.002
"""In typical duties."""


class Neighbourhoods:
    """Draws neighbourhoods, more often of the sizes and ways that have paid."""

    def __init__(self, root: Master, part_of: Ints, rng: np.random.Generator) -> None:
        self._root, self._part_of, self._rng = root, part_of, rng
        used = root.columns.take(root.x > 0.005)
        inner = np.ones(len(used.nodes), np.bool_)
        inner[used.start[1:] - 1] = False
        self._tails, self._heads = used.nodes[inner], used.nodes[np.flatnonzero(inner) + 1]
        self._flows = np.repeat(root.x[root.x > 0.005], used.info["length"])[inner]
        # With vehicles to plan, a duty brings five times the nodes.
        sizes = _SIZES if root.part.problem.is_task.all() else [size * 2 // 3 for size in _SIZES[:-1]]
        self._ways = [(size, related) for size in sizes for related in (False, True)]
        self._gain, self._work = np.zeros(len(self._ways)), np.zeros(len(self._ways))
        self._pending: deque[int] = deque()

    def draw(self, columns: Columns, busy: Mask, missing: Floats) -> tuple[Array, Array]:
        """The positions of the duties to free, and uncovered tasks to try again with them."""
        problem, rng = self._root.part.problem, self._rng
        way = self._choose_way()
        size, related = self._ways[way]
        size = max(2, round(size * rng.uniform(0.8, 1.25)))
        tasks = problem.task_of[problem.is_task & self._root.part.open]
        uncovered = rng.permutation(tasks[missing[tasks] > 0.5])[:size]
        if columns.size == 0:
            return np.zeros(0, np.int64), uncovered
        weights = np.maximum(problem.reduced_costs(columns, self._root.duals), 0) + _LEAST_WEIGHT * problem.scale
        weights *= np.where(busy, 1e-3, 1)
        parts = self._part_of[columns.nodes[columns.start[:-1]]]
        seed = self._sample(weights, 1)
        if len(uncovered) and rng.random() < 0.5:
            part = self._part_of[np.flatnonzero(problem.is_task & (problem.task_of == uncovered[0]))[0]]
            seed = self._sample(weights * np.where(parts == part, 1, 1e-9), 1)
        weights *= parts == parts[seed]
        return (self._grow(columns, weights, seed, size) if related else self._sample(weights, size)), uncovered

    def learn(self, gain: float, work: float) -> None:
        """Take in the outcome of the oldest neighbourhood that is under way."""
        way = self._pending.popleft()
        self._gain *= 0.97
        self._work *= 0.97
        self._gain[way] += min(gain, 0.2 * self._root.part.problem.scale)
        self._work[way] += work

    def _choose_way(self) -> int:
        """Each way gets work in proportion to its recent gain for its work, and some in any case."""
        yields = self._gain / np.maximum(self._work, 1e-9)
        shares = yields + 0.3 * yields.max() + 1e-30
        chances = shares / np.array([size for size, _ in self._ways]) ** 1.5
        self._pending.append(int(self._rng.choice(len(chances), p=chances / chances.sum())))
        return self._pending[-1]

    def _sample(self, weights: Floats, count: int) -> Array:
        """Draw without replacement, in proportion to the weights."""
        candidates = np.flatnonzero(weights > 0)
        keys = self._rng.exponential(size=len(candidates)) / weights[candidates]
        return candidates[np.argsort(keys, kind="stable")[:count]]

    def _grow(self, columns: Columns, weights: Floats, seed: Array, size: int) -> Array:
        owner = np.full(len(self._part_of), columns.size)
        owner[columns.nodes] = np.repeat(np.arange(columns.size), columns.info["length"])
        tails, heads = owner[self._tails], owner[self._heads]
        crossing = np.flatnonzero(tails != heads)
        tails, heads, flows = tails[crossing], heads[crossing], self._flows[crossing]
        chosen = np.zeros(columns.size + 1, np.bool_)
        chosen[seed] = True
        while (count := int(chosen.sum())) < size:
            ties = np.bincount(heads, flows * chosen[tails], len(chosen)) + np.bincount(
                tails, flows * chosen[heads], len(chosen)
            )
            more = self._sample(
                np.sqrt(weights) * (ties[:-1] + 0.1 / columns.size) ** 2 * ~chosen[:-1],
                min(size - count, count // 3 + 1),
            )
            if not len(more):
                break
            chosen[more] = True
        return np.flatnonzero(chosen)
