"""Backtracking for a plunge that ends beyond a hard limit which its relaxation had met.

The relaxation sits right on a limit that binds, so the last few columns tip it over as often as not. The plunge takes
back its last steps, more of them each time, and goes again with the limit drawn tighter than it is.
"""

from collections.abc import Callable

import numpy as np

from ..kernels.compiled import Floats, Records
from .budget import Budget
from .columns import Columns, join
from .formulation import Subproblem
from .generation import ColumnGenerator
from .master import Master
from .plunge import PlungeParams, plunge
from .rows import LIMIT_WEIGHT

_FIRST_FREED = 12
_GROWTH = 2.5
_ROUNDS = 12
_EFFORT = 2


def missed_limits(sub: Subproblem, columns: Columns, amounts: Floats | None = None) -> Floats:
    """For each row, what a hard limit on the schedule lacks; a surplus is negative."""
    model, missed = sub.model, np.zeros(len(sub.targets))
    limits = model.coefficients.limit_rows[model.rows["hard"][model.coefficients.limit_rows]]
    if len(limits):
        missing, rows = (sub.targets - model.activity(columns, amounts))[limits], model.rows[limits]
        missed[limits] = missing * (np.where(missing > 0, rows["high"], rows["low"]) != 0) * (np.abs(missing) > 1e-7)
    return missed


def columns_missed(master: Master) -> float:
    """About how many columns the relaxation would have to change to meet the hard limits."""
    missed = missed_limits(master.sub, master.columns, master.x)
    return float(np.abs(missed) @ columns_per_unit(master.sub.model.rows))


def columns_per_unit(rows: Records) -> Floats:
    """For each row, about how many columns one unit of it stands for: 1, but less for the minutes of a mean."""
    return np.asarray(np.minimum(rows["weight"] / LIMIT_WEIGHT, 1))


def back_off(
    root: Master,
    columns: Columns,
    generator: ColumnGenerator,
    pacer: Callable[[], Callable[[], PlungeParams | None]],
    budget: Budget,
) -> Columns:
    """Undo the last of a plunge's `columns`, in the order in which they were fixed, and return the best retry."""
    whole, freed, tries = root.sub, 0, 0
    margin = np.zeros(len(whole.targets))
    while (missed := missed_limits(whole, columns)).any() and freed < columns.size and not budget.spent:
        freed, tries = round(_FIRST_FREED * _GROWTH**tries), tries + 1
        hit = np.flatnonzero(missed)
        margin[hit] += np.sign(missed[hit]) * LIMIT_WEIGHT / whole.model.rows["weight"][hit]
        is_kept = np.arange(columns.size) < columns.size - freed
        master = root.copy()
        master.add(columns.take(~is_kept))
        master.sub.fix(columns.take(is_kept))
        master.keep(master.columns.within(master.sub.open))
        master.sub.targets += margin
        master.sub.active[hit] = True
        again = ColumnGenerator(master.sub, generator.rng, generator.threads, generator.coarse)
        master.solve(_EFFORT)
        for _ in range(_ROUNDS):
            if budget.spent or again.round(master, _EFFORT) < 0.01 * whole.model.scale:
                break
        rest = plunge(master, again, pacer())
        assert rest is not None
        tried = join(columns.take(is_kept), rest)
        if whole.model.value(tried, whole.targets) < whole.model.value(columns, whole.targets):
            columns = tried
    return columns
