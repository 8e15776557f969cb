"""The end game, a restricted master heuristic: an integer program over the pooled columns of low reduced cost."""

import numpy as np

from .budget import Budget
from .columns import Columns, identity, is_among, join
from .construct import Incumbent
from .highs import best_subset
from .master import Master

_MOST_COLUMNS = 2000
_LEAST_PER_TASK = 10
_MOST_NODES = 50


def is_worthwhile(incumbent: Incumbent, pool: Columns) -> bool:
    """Whether the columns that HiGHS can cope with are enough to hold a better solution."""
    return min(pool.size, _LEAST_PER_TASK * incumbent.sub.task_count) <= _MOST_COLUMNS


def end_game(incumbent: Incumbent, pool: Columns, budget: Budget) -> None:
    model, root = incumbent.sub.model, incumbent.root
    reduced = model.reduced_costs(pool, root.duals)
    order = np.argsort(reduced, kind="stable")[:_MOST_COLUMNS]
    in_play = order[reduced[order] <= incumbent.value - root.value + 0.01 * model.scale]
    master = Master(incumbent.sub.copy(), root.duals, root.method)
    master.sub.active[:] = True
    master.add(join(incumbent.columns, pool.take(in_play)))
    chosen = best_subset(master, is_among(identity(master.columns), identity(incumbent.columns)), _MOST_NODES, budget)
    if chosen is not None and master.columns.take(chosen).are_disjoint():
        incumbent.offer(master.columns.take(chosen))
