"""Large neighbourhood search: free some columns, solve their work again, and keep what is good enough.

Several neighbourhoods are under way at once. Without a time limit, each is drawn when the one a fixed number before it
is done, so the result does not depend on how many threads there are or on which is faster. With one, no thread waits.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cache, partial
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
from .pools.pool import Pool
from .repairs import Neighbourhood, Repair, by_dive, by_plunge, by_walk

_COLUMNS_PER_JOB = 100
_JOBS_UNDER_WAY = (6, 16)
_POOL_PER_TASK = 20
_WORK_OF_A_PLUNGE = 5000
"""A walk counts for one neighbourhood in the search's patience with each so much of its work."""
_DIVE_FROM = 130
"""Columns. With fewer, the steps of a walk are dives on nearly all of them."""
_WORK_OF_A_LARGE_WALK = 50
"""For each task."""
_LEAST_FOR_WALKS, _LEAST_ONCE_THEY_PAID, _MOST_FOR_WALKS = 0.1, 0.6, 0.93
"""Shares of the work. The gains of walks come seldom, and are large."""
_MEMORY = 0.85
"""Of gains and work, from one walk to the next."""


class _Job(NamedTuple):
    freed: Columns | None
    """None for a walk on a whole component, whose result is compared with the solution as it is by then."""
    kind: NeighbourhoodKind | None
    """None for a walk."""
    run: Callable[[], Repair]


class _KeptPool(NamedTuple):
    """A crop's pool, which the first walk that needs it builds, and the columns that were added to the crop's."""

    crop: Crop
    added: Columns
    built: Callable[[], Pool]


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
        self._dived: list[Crop] = []
        self._kept: dict[int, _KeptPool] = {}
        self._gains, self._work, self._walk_work = np.zeros(2), np.zeros(2), 1.0
        """Those of late, for plunges and for walks; and the work of the last walk."""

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
                self._learn(job, max(0, before - self._value), repair.work)
                idle += repair.work / _WORK_OF_A_PLUNGE + 1 if job.kind is None else 1 - self._share_of_walks()
                if self._value < self._best:
                    incumbent.columns, self._best = self._columns, self._value
                    on_gain()
                if mark - self._best > 2e-5 * max(abs(mark), model.scale):
                    mark, idle = self._best, 0
        self._merge_pool()

    def _learn(self, job: _Job, gain: float, work: float) -> None:
        if job.kind is not None:
            self._neighbourhoods.learn(job.kind, gain, work)
        else:
            self._gains, self._work, self._walk_work = _MEMORY * self._gains, _MEMORY * self._work, work
        self._gains[int(job.kind is None)] += gain
        self._work[int(job.kind is None)] += work

    def _share_of_walks(self) -> float:
        """Walks and plunges share the work by what they have gained for it of late. If neither has, walks get most."""
        plunges, walks = self._gains / np.maximum(self._work, 1.0)
        least = _LEAST_ONCE_THEY_PAID if walks > 0 else _LEAST_FOR_WALKS
        return float(np.clip(1 - plunges / (plunges + walks + 1e-30), least, _MOST_FOR_WALKS)) if self.crops() else 0.0

    def _is_turn_of_walks(self, under_way: list[_Job], budget: Budget) -> bool:
        share, walks = self._share_of_walks(), sum(job.kind is None for job in under_way)
        if not budget.limited and walks == 1 and under_way[-1].kind is None:
            return True  # Results are then taken in order, so other threads would wait for a lone walk.
        return share > 0 and bool((self._work[1] + walks * self._walk_work) * (1 - share) <= self._work[0] * share)

    def _draw(self, under_way: list[_Job], budget: Budget) -> _Job:
        busy, root = [job.freed for job in under_way if job.freed is not None], self.incumbent.root
        if (crop := self._draw_crop() if self._is_turn_of_walks(under_way, budget) else None) is None:
            job = self._free(self._neighbourhoods.choose_kind(), busy)
            return _Job(job.freed, job.kind, partial(by_plunge, job, root, self.pool, budget))
        own = self._columns.take(self._columns.within(crop.master.sub.open))
        seed = int(self.rng.integers(2**62))
        pool_of = self._pool_with(own, crop)
        if own.size > _DIVE_FROM:  # Such a job is long, so no second one starts before plunges have had their turn.
            self._walk_work = max(self._walk_work, _WORK_OF_A_LARGE_WALK * crop.master.sub.task_count)
            if crop.is_full and not any(crop is other for other in self._dived):
                self._dived.append(crop)
                return _Job(None, None, partial(by_dive, pool_of, seed, budget))
        return _Job(None, None, partial(by_walk, own, pool_of, seed, budget))

    def _draw_crop(self) -> Crop | None:
        """That of a component whose solution lies above its relaxation, the likelier the further."""
        model, columns, crops = self.incumbent.sub.model, self._columns, self.crops()
        values = [
            model.value(columns.take(columns.within(own.master.sub.open)), own.master.sub.targets) for own in crops
        ]
        gaps = np.maximum(0, np.array(values) - [own.master.value for own in crops])
        return crops[self.rng.choice(len(crops), p=gaps / gaps.sum())] if gaps.sum() > 0 else None

    def _pool_with(self, own: Columns, crop: Crop) -> Callable[[], Pool]:
        """The crop's pool, built anew if it lacks some of a solution's columns."""
        number = int(self.component_of[np.argmax(crop.master.sub.open)])
        kept = self._kept.get(number)
        if kept is None or kept.crop is not crop or novel(novel(own, kept.added), crop.columns).size:
            added = join(own, self.pool.take(self.pool.within(crop.master.sub.open)))
            built = cache(lambda: Pool.around(crop.master, join(added, crop.columns)))
            self._kept[number] = kept = _KeptPool(crop, added, built)
        return kept.built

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
        if repair.columns is None or (job.freed is None and not repair.columns.size):
            return
        old = job.freed
        if old is None:
            component = self.component_of == self.component_of[repair.columns.nodes[0]]
            old = self._columns.take(self._columns.within(component))
        exchange = Exchange.between(old, repair.columns)
        if job.kind is not None:
            self._make(exchange, self._best + self._leeway)
            return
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
