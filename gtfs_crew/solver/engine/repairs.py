"""The ways to solve a neighbourhood: by pricing and a plunge, or by a walk or a dive on a pool."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..kernels.compiled import Array
from .budget import Budget
from .columns import NO_COLUMNS, Columns, join
from .formulation import Subproblem
from .generation import ColumnGenerator
from .greedy import cover_greedily
from .master import Master
from .neighbourhoods import NeighbourhoodKind
from .pairs import next_nodes
from .plunge import PlungeParams, plunge
from .pools.pool import Pool
from .pools.searches import dived, usual_work, walked

_ROUNDS, _FEW_ROUNDS = 12, 2
_SMALL = 25
"""Columns. Where a model has short columns, larger neighbourhoods get few rounds of generation."""
_PLUNGE = PlungeParams(pairs=0.13, fixed=0.0, rounds=3, effort=1)
_WALK_WORK_PER_NODE = 6000
"""So much of a walk's work takes as long as pricing one node."""
# In typical columns:
_SOLVED = 0.01
_WORTH_A_PLUNGE = 0.002


class Neighbourhood(NamedTuple):
    """Some freed columns, and the subproblem that they leave open."""

    freed: Columns
    sub: Subproblem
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
    """In nodes priced."""


def by_plunge(job: Neighbourhood, root: Master, known: Columns, budget: Budget) -> Repair:
    """Solve the neighbourhood's relaxation, and plunge if that shows a gain."""
    sub, model = job.sub, job.sub.model
    if budget.spent or not sub.task_count:
        return Repair(None, NO_COLUMNS, 1.0)
    to_beat = model.value(job.freed, _own_targets(sub, job.freed))
    generator = ColumnGenerator(
        sub, np.random.default_rng(job.seed), coarse=job.seed % 2 == 0 or not model.is_task.all()
    )
    generator.favourites = next_nodes(job.freed, len(sub.open))
    master, effort = Master(sub, root.duals, root.method.fork()), _PLUNGE.effort
    master.add(join(job.freed, known.take(known.within(sub.open))))
    master.add(generator.columns(root.duals)[0])
    master.solve(effort)
    rounds, promise, is_quick = 0.0, np.inf, model.has_short_columns and job.freed.size > _SMALL
    while rounds < (_FEW_ROUNDS if is_quick else _ROUNDS) and promise >= _SOLVED * model.scale and not budget.spent:
        promise = generator.round(master, effort)
        rounds += 1 if promise < np.inf else 0.5  # New rows take a few more.
    master.solve(2 * effort)
    promising = master.columns.take(master.x > 0.1)
    if budget.spent or master.value > to_beat - _WORTH_A_PLUNGE * model.scale:
        return Repair(None, promising, generator.work)
    params = _PLUNGE._replace(rounds=1 if is_quick else _PLUNGE.rounds, noise=job.kind.noise, loyalty=job.kind.loyalty)
    columns = plunge(master, generator, lambda: None if budget.spent else params, to_beat + job.leeway)
    return Repair(columns, promising if columns is None else join(promising, columns), generator.work)


def by_walk(freed: Columns, pool_of: Callable[[], Pool], seed: int, budget: Budget) -> Repair:
    """A walk on a pool. It aims at as many columns as are freed, or as the relaxation has."""
    if budget.spent:
        return Repair(None, NO_COLUMNS, 1.0)
    pool = pool_of()
    count = (freed.size, int(pool.count) + 1, freed.size, round(pool.count), int(pool.count))[seed % 5]
    work = usual_work(pool)
    return Repair(walked(pool, freed, count, work, seed, budget), NO_COLUMNS, work / _WALK_WORK_PER_NODE)


def by_dive(pool_of: Callable[[], Pool], seed: int, budget: Budget) -> Repair:
    """A new solution: a careful dive, and a walk that closes its gaps. What is open after that is covered greedily."""
    if budget.spent:
        return Repair(None, NO_COLUMNS, 1.0)
    pool, rng = pool_of(), np.random.default_rng(seed)
    count, work, rest = int(pool.count) + 1, usual_work(pool), pool.master.sub.copy()
    columns = walked(pool, dived(pool, count, seed), count, work, int(rng.integers(2**62)), budget)
    rest.fix(columns)
    columns = join(columns, cover_greedily(rest, pool.master.duals, rng, 1))
    return Repair(columns, NO_COLUMNS, 2 * work / _WALK_WORK_PER_NODE)


def _own_targets(sub: Subproblem, freed: Columns) -> Array:
    """The targets, with those of rows that the subproblem cannot change taken as met."""
    targets = sub.model.activity(freed)
    concerned = np.zeros(len(targets), np.bool_)
    concerned[sub.rows] = True
    return np.where(concerned | ~sub.active, sub.targets, targets)
