"""Improvement: free some columns, solve their work again by the same method, and keep what is good enough.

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
from .construct import Draft
from .generation import Generator
from .master import Master
from .neighbourhoods import Neighbourhoods, Way
from .pairs import next_nodes
from .plunge import Stride, plunge
from .problem import TOLERANCE, Part

_COLUMNS_PER_JOB = 100
_JOBS_UNDER_WAY = (4, 16)
_POOL_PER_TASK = 20
_ROUNDS, _SUPPLE_ROUNDS = 12, 2
_SMALL = 25
"""Columns. Larger neighbourhoods of a supple problem get few rounds of generation."""
_STRIDE = Stride(pairs=0.13, settled=0.0, rounds=3, effort=1)
# In typical columns:
_SOLVED = 0.01
_WORTH_A_PLUNGE = 0.002


class Job(NamedTuple):
    freed: Columns
    part: Part
    pool: Columns
    seed: int
    way: Way
    leeway: float
    """How much worse than the freed columns a repair may be."""


class Repair(NamedTuple):
    columns: Columns | None
    promising: Columns
    """What the neighbourhood's linear program uses."""
    work: float


@dataclass(eq=False)
class Improver:
    """Improves a draft in place. It can be run again, and goes on where it stopped."""

    draft: Draft
    rng: np.random.Generator
    threads: int
    part_of: Ints
    """For each node, the independent part that it belongs to."""
    pool: Columns = NO_COLUMNS
    """Columns to start each neighbourhood with, besides the root's."""

    def __post_init__(self) -> None:
        self.pool = join(self.draft.root.columns, novel(self.pool, self.draft.root.columns))
        self._neighbourhoods = Neighbourhoods(self.draft.root, self.part_of, self.rng)
        self._fresh: list[Columns] = []
        self._columns, self._value = self.draft.columns, self.draft.value
        self._best, self._leeway = self._value, 0.0

    def run(
        self, patience: int, leeway: float, good_enough: float, budget: Budget, on_gain: Callable[[], None]
    ) -> None:
        """Go on until so many neighbourhoods in a row gain next to nothing, or the value is good enough.

        To get out of a local optimum, the schedule at hand may be `leeway` typical columns worse than the best.
        """
        draft, problem = self.draft, self.draft.part.problem
        jobs: dict[Future[Repair], Job] = {}
        self._columns, self._leeway = draft.columns, leeway * problem.scale
        self._value = self._best = mark = draft.value
        idle, under_way = 0, int(np.clip(draft.columns.size // _COLUMNS_PER_JOB, *_JOBS_UNDER_WAY))
        if budget.limited:
            under_way = self.threads + (self.threads > 1)
        with ThreadPoolExecutor(self.threads) as pool:
            while True:
                while len(jobs) < under_way and idle < patience and self._best > good_enough and not budget.spent:
                    job = self._draw([job.freed for job in jobs.values()])
                    jobs[pool.submit(_repair, job, draft.root, budget)] = job
                if not jobs:
                    break
                future = next(iter(wait(jobs, return_when=FIRST_COMPLETED).done if budget.limited else jobs))
                job, before, repair = jobs.pop(future), self._value, future.result()
                self._apply(job, repair)
                self._neighbourhoods.learn(job.way, max(0, before - self._value), repair.work)
                idle += 1
                if self._value < self._best:
                    draft.columns, self._best = self._columns, self._value
                    on_gain()
                if mark - self._best > 2e-5 * max(abs(mark), problem.scale):
                    mark, idle = self._best, 0
        self._merge_pool()

    def _draw(self, busy: list[Columns]) -> Job:
        whole, columns, problem = self.draft.part, self._columns, self.draft.part.problem
        taken = is_among(identity(columns), identity(join(NO_COLUMNS, *busy)))
        missing = whole.targets - problem.activity(columns)
        way = self._neighbourhoods.choose_way()
        chosen, uncovered = self._neighbourhoods.draw(way, columns, taken, missing)
        freed = columns.take(chosen)
        tasks = np.zeros(len(problem.rows), np.bool_)
        tasks[problem.task_of[freed.nodes]] = tasks[uncovered] = True
        open_nodes = whole.open & tasks[problem.task_of]
        if len(spans := problem.coefficients.node_spans) and not way.garage_runs:
            open_nodes &= spans["value"] == 0
        open_nodes[columns.nodes] = False
        open_nodes[freed.nodes] = True
        part = Part(problem, open_nodes, missing + problem.activity(freed), self.draft.root.part.active.copy())
        leeway = max(0.0, self._best + self._leeway - self._value)
        return Job(freed, part, self.pool, int(self.rng.integers(2**62)), way, leeway)

    def _apply(self, job: Job, repair: Repair) -> None:
        self._fresh.append(repair.promising)
        if len(self._fresh) >= 20:
            self._merge_pool()
        if repair.columns is None:
            return
        # Other jobs may have changed some freed columns since; that matters only where this one changes them too.
        draft, old, new = self.draft, identity(job.freed), identity(repair.columns)
        leaving, current = old[~is_among(old, new)], identity(self._columns)
        staying, coming = self._columns.take(~is_among(current, leaving)), repair.columns.take(~is_among(new, old))
        columns = join(staying, coming)
        if staying.size + len(leaving) == self._columns.size and columns.are_disjoint():
            value = draft.part.problem.value(columns, draft.part.targets)
            if value <= max(self._value, self._best + self._leeway) + TOLERANCE * draft.part.problem.scale:
                self._columns, self._value = columns, value

    def _merge_pool(self) -> None:
        problem, most = self.draft.part.problem, _POOL_PER_TASK * self.draft.part.task_count + 2000
        self.pool = join(self.pool, novel(join(NO_COLUMNS, *self._fresh), self.pool))
        self._fresh.clear()
        if self.pool.size > 1.3 * most:
            reduced = problem.reduced_costs(self.pool, self.draft.root.duals)
            self.pool = self.pool.take(np.sort(np.argsort(reduced, kind="stable")[:most]))


def _repair(job: Job, root: Master, budget: Budget) -> Repair:
    part, problem = job.part, job.part.problem
    if budget.spent or not part.task_count:
        return Repair(None, NO_COLUMNS, 1.0)
    to_beat = problem.value(job.freed, _own_targets(part, job.freed))
    generator = Generator(part, np.random.default_rng(job.seed), coarse=job.seed % 2 == 0 or not problem.is_task.all())
    generator.favourites = next_nodes(job.freed, len(part.open))
    master, effort = Master(part, root.duals, root.method.fork()), _STRIDE.effort
    master.add(join(job.freed, job.pool.take(job.pool.within(part.open))))
    master.add(generator.columns(root.duals)[0])
    master.solve(effort)
    rounds, promise, is_quick = 0.0, np.inf, problem.is_supple and job.freed.size > _SMALL
    while (
        rounds < (_SUPPLE_ROUNDS if is_quick else _ROUNDS) and promise >= _SOLVED * problem.scale and not budget.spent
    ):
        promise = generator.round(master, effort)
        rounds += 1 if promise < np.inf else 0.5  # New rows take a few more.
    master.solve(2 * effort)
    promising = master.columns.take(master.x > 0.1)
    if master.value > to_beat - _WORTH_A_PLUNGE * problem.scale:
        return Repair(None, promising, generator.work)
    stride = _STRIDE._replace(rounds=1 if is_quick else _STRIDE.rounds, noise=job.way.noise, loyalty=job.way.loyalty)
    columns = plunge(master, generator, lambda: None if budget.spent else stride, to_beat + job.leeway)
    return Repair(columns, promising if columns is None else join(promising, columns), generator.work)


def _own_targets(part: Part, freed: Columns) -> Array:
    """The targets, with those of rows that the part cannot change taken as met."""
    targets = part.problem.activity(freed)
    concerned = np.zeros(len(targets), np.bool_)
    concerned[part.rows] = True
    return np.where(concerned | ~part.active, part.targets, targets)
