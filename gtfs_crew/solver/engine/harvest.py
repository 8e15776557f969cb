"""Harvests: exact pricing lists the columns of low reduced cost, and the relaxation is solved again on all of them.

At good duals such columns are few, some tens for each task, and good solutions consist of little else.
"""

from typing import NamedTuple

import numpy as np

from .columns import Columns
from .formulation import Harvest
from .master import Master

_FULL, _SMALL = Harvest(250, 0.06), Harvest(24, 0.012)
"""With reduced costs in usual columns."""
_MOST_COLUMNS = 600_000
_SIFTED_PER_ROW = 20
_EFFORT = 8


class Crop(NamedTuple):
    """A solved relaxation, and the columns that were harvested on the way to it."""

    master: Master
    columns: Columns
    is_full: bool
    """False while the duals were too far from right for a full harvest."""
    seconds: float
    """What the round took."""


def harvest_for(master: Master, *, is_full: bool) -> Harvest:
    """What to ask of exact pricing. While the duals will still move, a small harvest does as well as a full one."""
    each, up_to = _FULL if is_full else _SMALL
    return Harvest(
        min(each, max(_SMALL.each, _MOST_COLUMNS // max(1, master.sub.task_count))), up_to * master.usual_cost
    )


def sift(master: Master, columns: Columns) -> None:
    """Solve the master again, with the cheapest of many columns."""
    wanted = _SIFTED_PER_ROW * len(master.sub.rows)
    if columns.size > wanted:
        columns = columns.take(np.argpartition(master.sub.model.reduced_costs(columns, master.duals), wanted)[:wanted])
    master.trim()
    master.add(columns)
    master.solve(_EFFORT)
    while master.sub.activate_violated(master.columns, master.x):
        master.solve(_EFFORT)
