"""Large neighbourhood search: free some columns, solve their work again, and keep what is good enough.

Several neighbourhoods are under way at once. Without a time limit, each is drawn when the one a fixed number before it
is done, so the result does not depend on how many threads there are or on which is faster. With one, no thread waits.
"""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..kernels.compiled import Array, Ints
from .budget import Budget
from .columns import NO_COLUMNS, Columns, identity, is_among, join, novel
from .construct import Incumbent
from .formulation import TOLERANCE, Subproblem
from .generation import ColumnGenerator
from .master import Master
from .neighbourhoods import NeighbourhoodKind, Neighbourhoods
from .pairs import next_nodes
from .plunge import PlungeParams, plunge

_COLUMNS_PER_JOB = 100
_JOBS_UNDER_WAY = (4, 16)
_POOL_PER_TASK = 20
_ROUNDS, _FEW_ROUNDS = 12, 2
_SMALL = 25
"""Columns. Where a model has short columns, larger neighbourhoods get few rounds of generation."""
_PLUNGE = PlungeParams(pairs=0.13, fixed=0.0, rounds=3, effort=1)
# In typical columns:
_SOLVED = 0.01
_WORTH_A_PLUNGE = 0.002


class Neighbourhood(NamedTuple):
    """Some freed columns, and the subproblem that they leave open."""

    freed: Columns
    sub: Subproblem
    pool: Columns
    seed: int
    kind: NeighbourhoodKind
    leeway: float
    """How much worse than the freed columns a repair may be."""


class Repair(NamedTuple):
    """A neighbourhood's new columns, or None if it found none that are good enough."""

    columns: Columns | None
    promising: Columns
    """What the neighbourhood's linear program uses."""
    work: float


@dataclass(eq=False)
class NeighbourhoodSearch:
    """Improves an incumbent in place. It can be run again, and goes on where it stopped."""

    incumbent: Incumbent
    rng: np.random.Generator
    threads: int
    component_of: Ints
    """For each node, the independent component that it belongs to."""
    pool: Columns = NO_COLUMNS
    """Columns to start each neighbourhood with, besides the root's."""

    def __post_init__(self) -> None:
        self.pool = join(self.incumbent.root.columns, novel(self.pool, self.incumbent.root.columns))
        self._neighbourhoods = Neighbourhoods(self.incumbent.root, self.component_of, self.rng)
        self._fresh: list[Columns] = []
        self._columns, self._value = self.incumbent.columns, self.incumbent.value
        self._best, self._leeway = self._value, 0.0

    def run(
        self, patience: int, leeway: float, good_enough: float, budget: Budget, on_gain: Callable[[], None]
    ) -> None:
        """Go on until so many neighbourhoods in a row gain next to nothing, or the value is good enough.

        To get out of a local optimum, the schedule at hand may be `leeway` typical columns worse than the best.
        """
        incumbent, model = self.incumbent, self.incumbent.sub.model
        jobs: dict[Future[Repair], Neighbourhood] = {}
        self._columns, self._leeway = incumbent.columns, leeway * model.scale
        self._value = self._best = mark = incumbent.value
        idle, under_way = 0, int(np.clip(incumbent.columns.size // _COLUMNS_PER_JOB, *_JOBS_UNDER_WAY))
        if budget.limited:
            under_way = self.threads + 1 if self.threads > 1 else 1
        with ThreadPoolExecutor(self.threads) as pool:
            while True:
                while len(jobs) < under_way and idle < patience and self._best > good_enough and not budget.spent:
                    job = self._draw([job.freed for job in jobs.values()])
                    jobs[pool.submit(_repair, job, incumbent.root, budget)] = job
                if not jobs:
                    break
                future = next(iter(wait(jobs, return_when=FIRST_COMPLETED).done if budget.limited else jobs))
                job, before, repair = jobs.pop(future), self._value, future.result()
                self._apply(job, repair)
                self._neighbourhoods.learn(job.kind, max(0, before - self._value), repair.work)
                idle += 1
                if self._value < self._best:
                    incumbent.columns, self._best = self._columns, self._value
                    on_gain()
                if mark - self._best > 2e-5 * max(abs(mark), model.scale):
                    mark, idle = self._best, 0
        self._merge_pool()

    def _draw(self, busy: list[Columns]) -> Neighbourhood:
        whole, columns, model = self.incumbent.sub, self._columns, self.incumbent.sub.model
        taken = is_among(identity(columns), identity(join(NO_COLUMNS, *busy)))
        missing = whole.targets - model.activity(columns)
        kind = self._neighbourhoods.choose_kind()
        chosen, uncovered = self._neighbourhoods.draw(kind, columns, taken, missing)
        freed = columns.take(chosen)
        tasks = np.zeros(len(model.rows), np.bool_)
        tasks[model.task_of[freed.nodes]] = tasks[uncovered] = True
        open_nodes = whole.open & tasks[model.task_of]
        if len(spans := model.coefficients.node_spans) and not kind.garage_runs:
            open_nodes &= spans["value"] == 0
        open_nodes[columns.nodes] = False
        open_nodes[freed.nodes] = True
        sub = Subproblem(model, open_nodes, missing + model.activity(freed), self.incumbent.root.sub.active.copy())
        leeway = max(0.0, self._best + self._leeway - self._value)
        return Neighbourhood(freed, sub, self.pool, int(self.rng.integers(2**62)), kind, leeway)

    def _apply(self, job: Neighbourhood, repair: Repair) -> None:
        self._fresh.append(repair.promising)
        if len(self._fresh) >= 20:
            self._merge_pool()
        if repair.columns is None:
            return
        # Other jobs may have changed some freed columns since; that matters only where this one changes them too.
        incumbent, old, new = self.incumbent, identity(job.freed), identity(repair.columns)
        leaving, current = old[~is_among(old, new)], identity(self._columns)
        staying, coming = self._columns.take(~is_among(current, leaving)), repair.columns.take(~is_among(new, old))
        columns = join(staying, coming)
        if staying.size + len(leaving) == self._columns.size and columns.are_disjoint():
            value = incumbent.sub.model.value(columns, incumbent.sub.targets)
            if value <= max(self._value, self._best + self._leeway) + TOLERANCE * incumbent.sub.model.scale:
                self._columns, self._value = columns, value

    def _merge_pool(self) -> None:
        model, most = self.incumbent.sub.model, _POOL_PER_TASK * self.incumbent.sub.task_count + 2000
        self.pool = join(self.pool, novel(join(NO_COLUMNS, *self._fresh), self.pool))
        self._fresh.clear()
        if self.pool.size > 1.3 * most:
            reduced = model.reduced_costs(self.pool, self.incumbent.root.duals)
            self.pool = self.pool.take(np.sort(np.argsort(reduced, kind="stable")[:most]))


def _repair(job: Neighbourhood, root: Master, budget: Budget) -> Repair:
    sub, model = job.sub, job.sub.model
    if budget.spent or not sub.task_count:
        return Repair(None, NO_COLUMNS, 1.0)
    to_beat = model.value(job.freed, _own_targets(sub, job.freed))
    generator = ColumnGenerator(
        sub, np.random.default_rng(job.seed), coarse=job.seed % 2 == 0 or not model.is_task.all()
    )
    generator.favourites = next_nodes(job.freed, len(sub.open))
    master, effort = Master(sub, root.duals, root.method.fork()), _PLUNGE.effort
    master.add(join(job.freed, job.pool.take(job.pool.within(sub.open))))
    master.add(generator.columns(root.duals)[0])
    master.solve(effort)
    rounds, promise, is_quick = 0.0, np.inf, model.has_short_columns and job.freed.size > _SMALL
    while rounds < (_FEW_ROUNDS if is_quick else _ROUNDS) and promise >= _SOLVED * model.scale and not budget.spent:
        promise = generator.round(master, effort)
        rounds += 1 if promise < np.inf else 0.5  # New rows take a few more.
    master.solve(2 * effort)
    promising = master.columns.take(master.x > 0.1)
    if master.value > to_beat - _WORTH_A_PLUNGE * model.scale:
        return Repair(None, promising, generator.work)
    params = _PLUNGE._replace(rounds=1 if is_quick else _PLUNGE.rounds, noise=job.kind.noise, loyalty=job.kind.loyalty)
    columns = plunge(master, generator, lambda: None if budget.spent else params, to_beat + job.leeway)
    return Repair(columns, promising if columns is None else join(promising, columns), generator.work)


def _own_targets(sub: Subproblem, freed: Columns) -> Array:
    """The targets, with those of rows that the subproblem cannot change taken as met."""
    targets = sub.model.activity(freed)
    concerned = np.zeros(len(targets), np.bool_)
    concerned[sub.rows] = True
    return np.where(concerned | ~sub.active, sub.targets, targets)
