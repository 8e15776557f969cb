"""The first good solution of a subproblem: a greedy one, and then a plunge from the linear relaxation."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..kernels.compiled import Floats, Mask
from .back_off import back_off, columns_missed
from .budget import Budget
from .columns import NO_COLUMNS, Columns, join, novel
from .formulation import Subproblem
from .generation import ColumnGenerator
from .greedy import cover_greedily
from .harvest import Crop
from .master import Master, Method
from .plunge import PlungeParams, plunge
from .relaxation import EFFORT

USUAL = PlungeParams(pairs=0.15, fixed=0.0, rounds=4, effort=EFFORT, noise=0.02)
QUICK = USUAL._replace(rounds=1, is_stopgap=True)
_CAREFUL = PlungeParams(pairs=0.05, fixed=0.0, rounds=8, effort=2 * EFFORT)
_LOST_COLUMNS, _LOST_SHARE = 3, 0.03
"""A plunge has lost much if it is more typical columns above the relaxation than both of these."""
_BLUR = {True: 0.2, False: 1.5}
"""In columns: a relaxation that is solved, or is not, may seem to miss a limit by this much."""
_FINE_UP_TO = 1000
"""Tasks. Beyond that, improvement makes better use of the time than fine pricing in the plunge."""
_COLUMNS_ALONE = 0.04
_MOST_PAIRS, _BOLDEST = 0.2, 0.4
_MOST_WARM_DUAL = 5.0
"""In typical columns. A larger dual is the price of something unmet, and would mislead the next search."""
_STEPS_LEFT = 2.0
"""Joining all doubtful pairs in each step, the rest of a plunge would take about so many of its present steps."""


@dataclass(eq=False)
class Incumbent:
    """A subproblem's best solution so far, with its root relaxation and its lower bound."""

    sub: Subproblem
    columns: Columns
    root: Master
    bound: float = -np.inf
    relaxed: bool = False
    """Whether the root's value is a fair estimate of the linear relaxation's."""
    miss: float = 0.0
    """By about how many columns the relaxation missed the hard limits."""
    converged: bool = False
    """Whether the search for the bound ran to its end."""

    def adopt(self, root: Master, is_solved: bool) -> None:
        self.root, self.relaxed, self.miss = root, is_solved, columns_missed(root)

    @property
    def value(self) -> float:
        return self.sub.model.value(self.columns, self.sub.targets)

    @property
    def is_blocked(self) -> bool:
        """Whether even the relaxation misses a hard limit."""
        return self.miss > _BLUR[self.relaxed]

    def is_far_from(self, root: Master) -> bool:
        count = max(_LOST_COLUMNS, _LOST_SHARE * self.columns.size)
        return self.value >= root.value + count * self.sub.model.scale

    def offer(self, columns: Columns) -> None:
        if self.sub.model.value(columns, self.sub.targets) < self.value:
            self.columns = columns


class WarmStart(NamedTuple):
    """The pool of columns, their values in the relaxation, and the duals that an earlier search of a model left."""

    columns: Columns
    x: Floats
    duals: Floats
    harvest: Columns = NO_COLUMNS
    round_seconds: float = 0.0
    """What the last round of exact pricing took."""

    def only(self, admits: Callable[[Columns], Mask]) -> "WarmStart":
        which, harvest = admits(self.columns), self.harvest.take(admits(self.harvest))
        return self._replace(columns=self.columns.take(which), x=self.x[which], harvest=harvest)

    def updated(self, components: Sequence[Incumbent], pool: Columns, crops: Sequence[Crop]) -> "WarmStart":
        """The warm start after a search of these components. What it knows of the other nodes stays."""
        if not components:
            return self
        roots, duals, old = [own.root for own in components], self.duals.copy(), self.columns
        for root in roots:
            rows = root.sub.rows[np.abs(root.duals[root.sub.rows]) < _MOST_WARM_DUAL * root.sub.model.scale]
            duals[rows] = root.duals[rows]
        in_roots = join(*(root.columns for root in roots))
        elsewhere = old.take(~old.within(np.any([own.sub.open for own in components], axis=0)))
        others = novel(join(pool, elsewhere, *(own.columns for own in components)), in_roots)
        x = np.concatenate([*(root.x for root in roots), np.zeros(others.size)])
        warm = self._replace(columns=join(in_roots, others), x=x, duals=duals)
        harvest = join(NO_COLUMNS, *(crop.columns for crop in crops if crop.is_full))
        if np.isin(harvest.nodes, self.harvest.nodes, kind="table").all():
            return warm
        # The earlier harvest is of a call that had other work locked.
        harvest = join(self.harvest, novel(harvest, self.harvest))
        return warm._replace(harvest=harvest, round_seconds=max(crop.seconds for crop in crops))


def first_incumbent(
    sub: Subproblem,
    start: Columns,
    method: Method,
    rng: np.random.Generator,
    threads: int,
    warm: WarmStart | None = None,
) -> Incumbent:
    """The first incumbent: the given columns, with a greedy cover of what they leave."""
    root = Master(sub.copy(), sub.model.first_duals(), method)
    if warm is not None:
        inside = warm.columns.within(sub.open)
        root.columns, root.x, root.duals = warm.columns.take(inside), warm.x[inside], warm.duals
        root.reduced = sub.model.reduced_costs(root.columns, root.duals)
        root.sub.active |= root.duals != 0
    rest = sub.copy()
    rest.fix(start)
    columns = join(start, cover_greedily(rest, root.duals, rng, threads))
    root.add(columns)
    return Incumbent(sub, columns, root)


def plunge_in_time(
    incumbent: Incumbent, first: PlungeParams, rng: np.random.Generator, threads: int, aim: Budget, budget: Budget
) -> None:
    """Plunge from the root and, if that loses much and there is time, once more with care."""
    root = incumbent.root
    least_columns = 0.0 if root.sub.model.tactics.join_pairs else _COLUMNS_ALONE
    # Bold joining strands tasks, and limits on the schedule may bar the short columns that would pick them up.
    most_pairs = USUAL.pairs if len(root.sub.model.coefficients.limit_rows) else _MOST_PAIRS
    for least in (first,) if first.is_stopgap else (first, _CAREFUL):
        master, before = root.copy(), aim.left
        generator = ColumnGenerator(master.sub, rng, threads, coarse=master.sub.task_count > _FINE_UP_TO)
        params = least._replace(fixed=least_columns)
        columns = plunge(master, generator, _pacer(params, most_pairs, aim, budget))
        assert columns is not None
        if not incumbent.is_blocked:
            spare = budget.share(0.5)
            columns = back_off(root, columns, generator, partial(_pacer, params, most_pairs, spare, budget), spare)
        incumbent.offer(columns)
        if not incumbent.is_far_from(root) or aim.left < 0.6 * before:
            return


def _pacer(least: PlungeParams, most_pairs: float, aim: Budget, budget: Budget) -> Callable[[], PlungeParams | None]:
    """A source of plunge parameters that generate less, and then fix more, if the plunge would not end within `aim`."""
    step_time, clock = 0.0, time.monotonic()

    def params() -> PlungeParams | None:
        nonlocal step_time, clock
        step_time, clock = (step_time + time.monotonic() - clock) / 2, time.monotonic()
        if budget.spent:
            return None
        needed = _STEPS_LEFT * step_time / max(aim.left, 1e-6)
        pairs, rounds = min(max(needed, least.pairs), most_pairs), 1 if needed > least.pairs else least.rounds
        count = min(max((needed - _BOLDEST / 2) / 2, least.fixed), _BOLDEST)
        return least._replace(pairs=pairs, fixed=count, rounds=rounds)

    return params
