"""Harvests: exact pricing lists the columns of low reduced cost, and the relaxation is solved again on all of them.

At good duals such columns are few, some tens for each task, and good solutions consist of little else.
"""

from typing import Literal, NamedTuple

import numpy as np

from .columns import Columns
from .formulation import BEST_ONLY, Harvest
from .master import Master

Harvests = Literal["none", "small", "full"]
"""A small harvest is enough to solve the relaxation, and a full one makes a pool for walks too."""

_FULL, _SMALL = Harvest(250, 0.06), Harvest(24, 0.012)
"""With reduced costs in usual columns."""
_EACH_AMONG_OPTIONS = 4
"""Where not all nodes are tasks, a task has many first nodes."""
_MOST_COLUMNS = 600_000
_SIFTED_PER_ROW = 20
SIFTING_EFFORT = 8


class Crop(NamedTuple):
    """A solved relaxation, and the columns that were harvested on the way to it."""

    master: Master
    columns: Columns
    is_full: bool
    """False while the duals were too far from right for a full harvest."""
    seconds: float
    """What the round took."""


def harvest_for(master: Master, wanted: Harvests) -> Harvest:
    """What to ask of exact pricing."""
    if wanted == "none":
        return BEST_ONLY
    size, most = _FULL if wanted == "full" else _SMALL, _MOST_COLUMNS // max(1, master.sub.task_count)
    each = min(size.each, max(_SMALL.each, most)) if master.sub.model.is_task.all() else _EACH_AMONG_OPTIONS
    return Harvest(each, size.up_to * master.usual_cost)


def sift(master: Master, columns: Columns, damping: float = 1.0, effort: int = SIFTING_EFFORT) -> None:
    """Solve the master again, with the cheapest of many columns."""
    wanted = _SIFTED_PER_ROW * len(master.sub.rows)
    if columns.size > wanted:
        columns = columns.take(np.argpartition(master.sub.model.reduced_costs(columns, master.duals), wanted)[:wanted])
    master.trim()
    master.add(columns)
    master.damping = damping
    master.solve(effort)
    master.damping = 1.0
    while master.sub.activate_violated(master.columns, master.x):
        master.solve(effort)
