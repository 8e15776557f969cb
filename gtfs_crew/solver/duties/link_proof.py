"""The bound of relinking. The search knows only each trip's best links, so the proof has a model of its own."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np

from ..engine.bound import BoundSearch
from ..engine.construct import Incumbent
from ..engine.formulation import Subproblem
from ..engine.master import FirstOrder, Master
from ..engine.relaxation import begin_relaxation
from ..engine.search import Search
from ..engine.standing import ROUGHLY, generator_for
from ..kernels.threads import grant_threads
from .vehicle_model import IntegratedModel

_MOST_TRIPS, _MOST_NODES = 1000, 30_000
_RELAXATIONS = 2.0
"""For each node, a useful bound takes at least so many times as long as the search's own relaxation."""
_FOR_SEARCH_ON_ONE_THREAD = 0.3
_BEAM_ROUNDS = 8
_PROMISING = 0.02
"""In typical duties: the reduced cost up to which the search's duties are taken over."""


class LinkProof:
    """Proves a bound on a thread that it takes from the search, or after the search if there is only one."""

    def __init__(self, search: Search, joint: IntegratedModel, build: Callable[[], IntegratedModel]) -> None:
        self._search, self._joint, self._build = search, joint, build
        self._aside = ThreadPoolExecutor(1, initializer=grant_threads, initargs=(1,))
        self._is_over = threading.Event()
        self._budget, self._threads = replace(search.budget, is_over=self._is_over.is_set), search.threads
        self._result: Callable[[], tuple[float, bool]] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over.set()  # If the search has failed, no one waits for the bound.
        self._aside.shutdown()

    def begin(self, root: Master, upper_bound: float, root_seconds: float) -> None:
        """Start from the search's relaxation, if the day is small enough and the time is long enough."""
        search, joint = self._search, self._joint
        if max(role.trip for role in joint.roles) >= _MOST_TRIPS or self._budget.left < _RELAXATIONS * root_seconds:
            return
        wide = self._build()
        needed = _RELAXATIONS * root_seconds * len(wide.roles) / len(joint.roles)
        if not wide.model.provable or len(wide.roles) > _MOST_NODES or self._budget.left < needed:
            return
        self._result = partial(self._prove, wide, _carried_over(root, joint, wide), upper_bound)
        if self._threads > 1:
            self._result, search.threads = self._aside.submit(self._result).result, self._threads - 1
        else:
            search.budget = search.budget.share(_FOR_SEARCH_ON_ONE_THREAD)

    def added_to(self, best: Incumbent) -> Incumbent:
        """The search's result with the bound. The search gets its thread and its time back."""
        if self._result is None:
            return best
        (bound, converged), search = self._result(), self._search
        search.threads, search.budget = self._threads, replace(search.budget, deadline=self._budget.deadline)
        return replace(best, bound=max(best.bound, bound), converged=best.converged or converged)

    def _prove(self, wide: IntegratedModel, master: Master, upper_bound: float) -> tuple[float, bool]:
        """The bound, and whether its search ran to its end."""
        begin_relaxation(master, generator_for(self._search.settings.seed, 6), 1, self._budget, _BEAM_ROUNDS)
        proof = BoundSearch(master, upper_bound, 1, "small")
        return max(proof.run(ROUGHLY, self._budget), default=-math.inf), proof.has_converged


def _carried_over(root: Master, joint: IntegratedModel, wide: IntegratedModel) -> Master:
    """A master of the wide model, with the promising duties and the duals of the search's."""
    sub, duals = Subproblem.whole(wide.model), np.zeros(len(wide.model.rows))
    rows = joint.rows_in(wide)
    duals[rows], sub.active[rows] = root.duals, root.sub.active
    is_promising = (root.x > 0) | (root.reduced < _PROMISING * joint.model.scale)
    own, node_of = root.columns.take(is_promising), np.array([wide.node_of[role] for role in joint.roles])
    columns = wide.model.price([node_of[own.path(column)] for column in range(own.size)], own.info["type"])
    return Master(sub, duals, FirstOrder(), columns, root.x[is_promising], wide.model.reduced_costs(columns, duals))
