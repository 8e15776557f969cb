"""Branch and generate (BANG): from a fractional solution to a schedule, by settling a few duties at a time.

After each step the master is solved again on the columns at hand. Only when its value leaves a trust region are new
columns generated. When no duty is nearly whole, the candidates are probed: each is settled on trial.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .columns import NO_COLUMNS, Columns, join
from .compiled import Array
from .coordinate_ascent import ascended_value
from .generation import Generator
from .greedy import cover_greedily
from .master import Master

_NEARLY_WHOLE = 0.9
_IN_USE = 0.02
_TRUST = 0.001
"""The trust region's width for each duty settled, in typical duties."""
_HOPE = 0.003
"""The master's value is an estimate, and may be this many typical duties too high."""


class Stride(NamedTuple):
    """How boldly to plunge."""

    share: float
    """Of the open duties, settle at least this share in a step."""
    rounds: int
    """The most rounds of generation after a step."""
    effort: int
    probes: int = 0
    noise: float = 0.0
    """On the scores, so that plunges from one start differ."""


def plunge(
    master: Master, generator: Generator, stride: Callable[[], Stride | None], give_up_at: float = np.inf
) -> Columns | None:
    """Settle the master's whole part. A stride of None ends greedily; None comes back if the value gets too high."""
    part, settled, cost = master.part, [NO_COLUMNS], 0.0
    trusted = master.value
    while part.task_count and (pace := stride()) is not None:
        chosen = _choose(master, pace, generator.rng)
        if not len(chosen):
            break
        settled.append(master.settle(chosen))
        cost += settled[-1].costs.sum()
        if not part.task_count:
            break
        master.solve(pace.effort)
        trust = _TRUST * part.problem.scale * len(chosen)
        while part.activate_violated(master.columns, master.x):  # Violated rows come before any more settling.
            master.solve(pace.effort)
        for _ in range(pace.rounds):
            if cost + master.value <= trusted + trust:
                break
            if generator.round(master, pace.effort) < trust:
                break
        else:
            master.solve(pace.effort)
        trusted = cost + master.value
        if trusted > give_up_at + _HOPE * part.problem.scale:
            return None
    if part.task_count:
        settled.append(cover_greedily(part, master.duals, generator.rng, generator.threads))
    return join(*settled)


def _choose(master: Master, pace: Stride, rng: np.random.Generator) -> Array:
    """The columns to settle next: all that are nearly whole, and the best-scored others up to the stride."""
    x = master.x
    candidates = np.flatnonzero(x > min(_IN_USE, x.max(initial=0) / 2))
    order = candidates[
        np.argsort(-_scores(master)[candidates] - pace.noise * rng.random(len(candidates)), kind="stable")
    ]
    wanted, whole = max(1, int(pace.share * x.sum())), int(np.count_nonzero(x > _NEARLY_WHOLE))
    if (
        wanted == 1
        and not whole
        and pace.probes > 1
        and len(order) > 1
        and master.part.problem.tactics.probing != "none"
    ):
        return _probe(master, order[: pace.probes], pace.effort)
    return master.columns.disjoint(order[: max(whole, 3 * wanted)], master.part.open.copy(), max(whole, wanted))


def _scores(master: Master) -> Array:
    """Nearly whole first; then by value, less the reduced cost that an inexact solution leaves."""
    return master.x + (master.x > _NEARLY_WHOLE) - np.maximum(master.reduced, 0) / master.part.problem.scale


def _probe(master: Master, candidates: Array, effort: int) -> Array:
    """The candidate after which the rest looks cheapest."""
    values = []
    for candidate in candidates:
        trial = master.copy()
        cost = trial.settle(np.array([candidate])).costs.sum()
        if master.part.problem.tactics.probing == "coordinate":
            values.append(cost + ascended_value(trial))
        else:
            trial.solve(effort)
            values.append(cost + trial.value)
    return candidates[[np.argmin(values)]]
