"""Large neighbourhood search: free some columns, solve their work again, and keep what is good enough.

Several neighbourhoods are under way at once. Without a time limit, each is drawn when the one a fixed number before it
is done, so the result does not depend on how many threads there are or on which is faster. With one, no thread waits.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..kernels.compiled import Ints
from .budget import Budget
from .columns import NO_COLUMNS, Columns, identity, is_among, join, novel
from .construct import Incumbent
from .exchanges import Exchange
from .formulation import TOLERANCE, Subproblem
from .harvest import Crop
from .neighbourhoods import NeighbourhoodKind, Neighbourhoods
from .repairs import Neighbourhood, Repair, by_plunge
from .walks import Walks

_COLUMNS_PER_JOB = 100
_JOBS_UNDER_WAY = (6, 16)
_POOL_PER_TASK = 20
_WORK_OF_A_PLUNGE = 5000
"""A walk counts for one neighbourhood in the search's patience with each so much of its work."""


class _Job(NamedTuple):
    run: Callable[[], Repair]
    neighbourhood: Neighbourhood | None = None
    """None for a walk on a whole component, whose result is compared with the solution as it is by then."""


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
    crops: Callable[[], Sequence[Crop]] = tuple
    """The latest of each component that has one."""

    def __post_init__(self) -> None:
        self.pool = join(self.incumbent.root.columns, novel(self.pool, self.incumbent.root.columns))
        self._neighbourhoods = Neighbourhoods(self.incumbent.root, self.component_of, self.rng)
        self._fresh: list[Columns] = []
        self._columns, self._value = self.incumbent.columns, self.incumbent.value
        self._best, self._leeway = self._value, 0.0
        self._walks = Walks(self.crops, self.component_of, self.rng)

    def run(
        self, patience: int, leeway: float, good_enough: float, budget: Budget, on_gain: Callable[[], None]
    ) -> None:
        """Go on until so many neighbourhoods in a row gain next to nothing, or the value is good enough.

        To get out of a local optimum, the schedule at hand may be `leeway` typical columns worse than the best.
        """
        incumbent, model = self.incumbent, self.incumbent.sub.model
        jobs: dict[Future[Repair], _Job] = {}
        self._columns, self._leeway = incumbent.columns, leeway * model.scale
        self._value = self._best = mark = incumbent.value
        idle, under_way = 0.0, int(np.clip(incumbent.columns.size // _COLUMNS_PER_JOB, *_JOBS_UNDER_WAY))
        if budget.limited:
            under_way = self.threads + (self.threads > 1 and not model.has_pools)
        with ThreadPoolExecutor(self.threads) as pool:
            while True:
                while len(jobs) < under_way and idle < patience and self._best > good_enough and not budget.spent:
                    job = self._draw(list(jobs.values()), budget)
                    jobs[pool.submit(job.run)] = job
                if not jobs:
                    break
                future = next(iter(wait(jobs, return_when=FIRST_COMPLETED).done if budget.limited else jobs))
                job, before, repair = jobs.pop(future), self._value, future.result()
                self._apply(job, repair)
                idle += self._learn(job, max(0, before - self._value), repair.work)
                if self._value < self._best:
                    incumbent.columns, self._best = self._columns, self._value
                    on_gain()
                if mark - self._best > 2e-5 * max(abs(mark), model.scale):
                    mark, idle = self._best, 0
        self._merge_pool()

    def _learn(self, job: _Job, gain: float, work: float) -> float:
        """Note what a job has gained. Returns for how many neighbourhoods it counts in the search's patience."""
        self._walks.learn(gain, work, of_walk=job.neighbourhood is None)
        if job.neighbourhood is None:
            return work / _WORK_OF_A_PLUNGE + 1
        self._neighbourhoods.learn(job.neighbourhood.kind, gain, work)
        return 1 - self._walks.share

    def _draw(self, under_way: list[_Job], budget: Budget) -> _Job:
        busy = [job.neighbourhood.freed for job in under_way if job.neighbourhood is not None]
        walks = len(under_way) - len(busy)
        # Without a limit, results are taken in order, so other threads would wait for a lone walk.
        needs_company = not budget.limited and walks == 1 and under_way[-1].neighbourhood is None
        if (needs_company or self._walks.are_due(walks)) and (
            walk := self._walks.draw(self._columns, self.pool, budget)
        ):
            return _Job(walk)
        freed = self._free(self._neighbourhoods.choose_kind(), busy)
        return _Job(partial(by_plunge, freed, self.incumbent.root, self.pool, budget), freed)

    def _free(self, kind: NeighbourhoodKind, busy: list[Columns]) -> Neighbourhood:
        whole, columns, model = self.incumbent.sub, self._columns, self.incumbent.sub.model
        missing = whole.targets - model.activity(columns)
        taken = is_among(identity(columns), identity(join(NO_COLUMNS, *busy)))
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
        return Neighbourhood(freed, sub, int(self.rng.integers(2**62)), kind, leeway)

    def _apply(self, job: _Job, repair: Repair) -> None:
        self._fresh.append(repair.promising)
        if len(self._fresh) >= 20:
            self._merge_pool()
        if repair.columns is None:
            return
        if job.neighbourhood is not None:
            self._make(Exchange.between(job.neighbourhood.freed, repair.columns), self._best + self._leeway)
        elif repair.columns.size:
            self._take_walk(repair.columns)

    def _take_walk(self, columns: Columns) -> None:
        component = self.component_of == self.component_of[columns.nodes[0]]
        exchange = Exchange.between(self._columns.take(self._columns.within(component)), columns)
        # Where other jobs have done better since, or in the same place, a walk may still be the better elsewhere.
        if not self._make(exchange, self._value):
            for part in exchange.parts(len(self.component_of)):
                self._make(part, self._value)

    def _make(self, exchange: Exchange, up_to: float) -> bool:
        """Make an exchange if it is still possible, and leaves the value as good as it is or below `up_to`."""
        whole = self.incumbent.sub
        if (columns := exchange.made_in(self._columns)) is None:
            return False
        value = whole.model.value(columns, whole.targets)
        if value > max(self._value, up_to) + TOLERANCE * whole.model.scale:
            return False
        self._columns, self._value = columns, value
        return True

    def _merge_pool(self) -> None:
        model, most = self.incumbent.sub.model, _POOL_PER_TASK * self.incumbent.sub.task_count + 2000
        self.pool = join(self.pool, novel(join(NO_COLUMNS, *self._fresh), self.pool))
        self._fresh.clear()
        if self.pool.size > 1.3 * most:
            reduced = model.reduced_costs(self.pool, self.incumbent.root.duals)
            self.pool = self.pool.take(np.sort(np.argsort(reduced, kind="stable")[:most]))
