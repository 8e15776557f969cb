"""The plunge, a diving heuristic after branch and generate (BANG): from a fractional solution to an integer one.

A step fixes the columns that are nearly whole, and joins the pairs of nodes that most nearly follow each other. That
leaves the rest far more room than fixing doubtful columns would. The master is then solved again on the columns at
hand. Only when its value leaves a trust region are new columns generated. When there is no pair to join, the doubtful
columns are probed: each is fixed on trial.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..kernels.compiled import Array, Ints
from .columns import NO_COLUMNS, Columns, join
from .coordinate_ascent import ascended_value
from .generation import ColumnGenerator
from .greedy import cover_greedily
from .master import Master
from .pairs import JoinedPairs, flows_of

_NEARLY_WHOLE = 0.93
_IN_USE = 0.02
_FAINT = 0.003
_LIKELY = 0.2
"""The least flow of a pair that is joined."""
_PROBES = 3
_TRUST = 0.001
"""The trust region's width for each column fixed, in typical columns."""
_PAIRS_PER_COLUMN = 3
_LOST, _ROUNDS_IF_LOST = 0.5, 6
"""With a value so many typical columns off, the next step would decide on nonsense. It waits for more rounds."""
_HOPE = 0.003
"""The master's value is an estimate, and may be this many typical columns too high."""


class PlungeParams(NamedTuple):
    """How boldly a step of the plunge decides, and how much it generates afterwards."""

    pairs: float
    """Of the doubtful pairs, join this share in a step."""
    fixed: float
    """Of the open columns, fix at least this share in a step."""
    rounds: int
    """The most rounds of generation after a step."""
    effort: int
    noise: float = 0.0
    """On the scores, so that plunges from one start differ."""
    loyalty: float = 0.0
    """What a pair's score gains if the generator favoured it at the start."""
    is_stopgap: bool = False
    """The plunge only gives a schedule until the relaxation is solved, and is not made again if it loses much."""


def plunge(
    master: Master,
    generator: ColumnGenerator,
    next_params: Callable[[], PlungeParams | None],
    give_up_at: float = np.inf,
) -> Columns | None:
    """Fix columns until the subproblem is covered; greedily once `next_params` gives None. None if it gives up."""
    sub, fixed, cost = master.sub, [NO_COLUMNS], 0.0
    trusted, favoured = master.value, generator.favourites.copy()
    generator.joined = JoinedPairs.none(len(sub.open))
    while sub.task_count and (params := next_params()) is not None:
        joins = _join_pairs(master, generator, params, favoured) if sub.model.tactics.join_pairs else 0
        chosen = _choose_columns(master, params, generator.rng, at_least=0 if joins else 1)
        if not joins and not len(chosen):
            break
        if len(chosen):
            fixed.append(master.fix(chosen))
            cost += fixed[-1].costs.sum()
        if sub.task_count:
            trust = _TRUST * sub.model.scale * max(1, len(chosen) + joins / _PAIRS_PER_COLUMN)
            _solve_again(master, generator, params, trusted - cost, trust)
            trusted = cost + master.value
            if trusted > give_up_at + _HOPE * sub.model.scale:
                return None
    if sub.task_count:
        fixed.append(cover_greedily(sub, master.duals, generator.rng, generator.threads))
    return join(*fixed)


def _solve_again(
    master: Master, generator: ColumnGenerator, params: PlungeParams, expected: float, trust: float
) -> None:
    master.solve(params.effort)
    while master.sub.activate_violated(master.columns, master.x):  # Violated rows come before any more fixing.
        master.solve(params.effort)
    for done in range(max(params.rounds, _ROUNDS_IF_LOST)):
        off = master.value - expected
        if done >= params.rounds and abs(off) < max(20 * trust, _LOST * master.sub.model.scale):
            return
        # A value far below the expected one shows that the columns at hand no longer cover the rows.
        if -10 * trust <= off <= trust or generator.round(master, params.effort) < trust:
            return


def _join_pairs(master: Master, generator: ColumnGenerator, params: PlungeParams, favoured: Ints) -> int:
    """Join the best-scored of the doubtful pairs, and say about how many."""
    joined = generator.joined
    assert joined is not None
    tails, heads, amounts = flows_of(master.columns, master.x, _FAINT)
    generator.favourites[tails[amounts > 0.5]] = heads[amounts > 0.5]
    doubtful = (amounts < _NEARLY_WHOLE) & (joined.after[tails] < 0) & (joined.before[heads] < 0)
    wanted, likely = max(1, int(params.pairs * amounts[doubtful].sum())), np.flatnonzero(doubtful & (amounts > _LIKELY))
    if not len(likely):
        return 0
    tails, heads, amounts = tails[likely], heads[likely], amounts[likely]
    scores = amounts + params.noise * generator.rng.random(len(likely)) + params.loyalty * (favoured[tails] == heads)
    for rank, pair in enumerate(np.argsort(-scores, kind="stable")[:wanted].tolist()):
        tail, head = tails[pair], heads[pair]
        if rank == 0 or (amounts[pair] > 0.5 and joined.after[tail] < 0 and joined.before[head] < 0):
            joined.join(tail, head)
            generator.favourites[tail] = head
    master.keep(joined.kept_by(master.columns))
    return min(wanted, len(likely))


def _choose_columns(master: Master, params: PlungeParams, rng: np.random.Generator, at_least: int) -> Array:
    """The columns to fix next: all that are nearly whole, and the best-scored others up to the step's share."""
    x = master.x
    wanted, whole = max(at_least, int(params.fixed * x.sum())), int(np.count_nonzero(x > _NEARLY_WHOLE))
    if not wanted and not whole:
        return np.zeros(0, np.int64)
    candidates = np.flatnonzero(x > min(_IN_USE, x.max(initial=0) / 2))
    scores = _scores(master)[candidates] + params.noise * rng.random(len(candidates))
    order = candidates[np.argsort(-scores, kind="stable")]
    if wanted == at_least and not whole and len(order) > 1 and master.sub.model.tactics.probing != "none":
        return _probe(master, order[:_PROBES], params.effort)
    return master.columns.disjoint(order[: max(whole, 3 * wanted)], master.sub.open.copy(), max(whole, wanted))


def _scores(master: Master) -> Array:
    """Each column's score: nearly whole first, then by value less the reduced cost that an inexact solution leaves."""
    return master.x + (master.x > _NEARLY_WHOLE) - np.maximum(master.reduced, 0) / master.sub.model.scale


def _probe(master: Master, candidates: Array, effort: int) -> Array:
    """Fix each candidate on trial, and return the one after which the rest looks cheapest."""
    values = []
    for candidate in candidates:
        trial = master.copy()
        cost = trial.fix(np.array([candidate])).costs.sum()
        if master.sub.model.tactics.probing == "coordinate":
            values.append(cost + ascended_value(trial))
        else:
            trial.solve(effort)
            values.append(cost + trial.value)
    return candidates[[np.argmin(values)]]
