"""The choice of neighbourhoods: which columns to free together.

A schedule's distance from the linear relaxation is the sum of its columns' reduced costs, so dear ones are drawn most.
They are joined by others at random, or by those that the relaxation would exchange work with.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..kernels.compiled import Array, Floats, Ints, Mask
from .back_off import missed_limits
from .columns import Columns
from .master import Master
from .pairs import flows_of

_SIZES = (12, 20, 30, 45, 70)
_LARGE_SIZES = (15, 35, 70, 130, 240)
"""Where a model has short columns, the pool is nearly all that a neighbourhood needs, and large ones are cheap."""
_MANNERS = ((0.1, 0.45), (0.15, 0.2), (0.8, 0.0))
"""Noise and loyalty of a loyal plunge, a careful one and a wild one."""
_WILD_UP_TO = 70
_LEAST_WEIGHT = 0.01
"""In typical columns."""


class NeighbourhoodKind(NamedTuple):
    """How many columns to free, whether related ones or any, and how to plunge on them."""

    size: int
    related: bool
    noise: float
    loyalty: float
    """How much its plunge prefers the pairs of the schedule at hand."""
    garage_runs: bool
    """With vehicles to plan: whether it may take up pull-outs and pull-ins that the schedule does not have."""


class Neighbourhoods:
    """Draws neighbourhoods, more often of the kinds that have paid."""

    def __init__(self, root: Master, component_of: Ints, rng: np.random.Generator) -> None:
        self._root, self._component_of, self._rng = root, component_of, rng
        self._tails, self._heads, self._flows = flows_of(root.columns, root.x, 0.005)
        crews_only = root.sub.model.is_task.all()
        # With vehicles to plan, a column brings five times the nodes.
        sizes = _SIZES if crews_only else [size * 2 // 3 for size in _SIZES[:-1]]
        sizes = _LARGE_SIZES if root.sub.model.has_short_columns else sizes
        choices = product(sizes, (False, True), _MANNERS, (False,) if crews_only else (False, True))
        self._kinds = [NeighbourhoodKind(size, related, *manner, runs) for size, related, manner, runs in choices]
        self._kinds = [kind for kind in self._kinds if kind.loyalty or kind.size <= _WILD_UP_TO]
        if root.sub.model.has_pools:  # Walks do the work of the largest.
            self._kinds = [kind for kind in self._kinds if kind.size <= _SIZES[-1]]
        self._gain, self._work = np.zeros(len(self._kinds)), np.zeros(len(self._kinds))

    def draw(self, kind: NeighbourhoodKind, columns: Columns, busy: Mask, missing: Floats) -> tuple[Array, Array]:
        """The positions of the columns to free, and uncovered tasks to try again with them."""
        model, rng = self._root.sub.model, self._rng
        size = max(2, round(kind.size * rng.uniform(0.8, 1.25)))
        tasks = model.task_of[model.is_task & self._root.sub.open]
        uncovered = rng.permutation(tasks[missing[tasks] > 0.5])[:size]
        if columns.size == 0:
            return np.zeros(0, np.int64), uncovered
        # The columns that tip a hard limit over count as dear.
        duals = self._root.duals + np.sign(missed_limits(self._root.sub, columns)) * model.scale
        weights = np.maximum(model.reduced_costs(columns, duals), 0) + _LEAST_WEIGHT * model.scale
        weights *= np.where(busy, 1e-3, 1)
        components = self._component_of[columns.nodes[columns.start[:-1]]]
        seed = self._sample(weights, 1)
        if len(uncovered) and rng.random() < 0.5:
            component = self._component_of[np.flatnonzero(model.is_task & (model.task_of == uncovered[0]))[0]]
            seed = self._sample(weights * np.where(components == component, 1, 1e-9), 1)
        weights[components != components[seed]] = 0
        return self._grow(columns, weights, seed, size) if kind.related else self._sample(weights, size), uncovered

    def learn(self, kind: NeighbourhoodKind, gain: float, work: float) -> None:
        number = self._kinds.index(kind)
        self._gain *= 0.97
        self._work *= 0.97
        self._gain[number] += min(gain, 0.2 * self._root.sub.model.scale)
        self._work[number] += work

    def choose_kind(self) -> NeighbourhoodKind:
        """Draw a kind. Each gets work in proportion to its recent gain for its work, and some in any case."""
        yields = self._gain / np.maximum(self._work, 1e-9)
        shares = yields + 0.3 * yields.max() + 1e-30
        chances = shares / np.array([kind.size for kind in self._kinds]) ** 1.5
        return self._kinds[self._rng.choice(len(chances), p=chances / chances.sum())]

    def _sample(self, weights: Floats, count: int) -> Array:
        """Draw without replacement, in proportion to the weights."""
        candidates = np.flatnonzero(weights > 0)
        keys = self._rng.exponential(size=len(candidates)) / weights[candidates]
        return candidates[np.argsort(keys, kind="stable")[:count]]

    def _grow(self, columns: Columns, weights: Floats, seed: Array, size: int) -> Array:
        owner = np.full(len(self._component_of), columns.size)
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
