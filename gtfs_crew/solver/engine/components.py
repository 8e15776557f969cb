"""The independent components of a formulation, and their incumbents merged into one."""

from collections.abc import Callable, Sequence

import numpy as np

from ..kernels.compiled import Ints
from ..kernels.threads import in_parallel
from .budget import Budget
from .columns import join
from .construct import Incumbent
from .formulation import Subproblem
from .master import Master


def independent_components(whole: Subproblem) -> tuple[list[Subproblem], Ints]:
    """The pools as subproblems, largest first, unless rows tie them together; and each node's component."""
    model, pools = whole.model, whole.model.pools
    if not model.only_covers:
        return [whole], np.zeros(len(pools), np.int32) if len(model.coefficients.limit_rows) else pools
    present, sizes = np.unique(pools[whole.open], return_counts=True)
    subs = []
    for pool in present[np.argsort(-sizes, kind="stable")]:
        members = whole.open & (pools == pool)
        subs.append(Subproblem(model, members, whole.targets * members, whole.active.copy()))
    return subs or [whole], pools


def merged(whole: Subproblem, incumbents: list[Incumbent]) -> Incumbent:
    if len(incumbents) == 1:
        return incumbents[0]
    roots = [incumbent.root for incumbent in incumbents]
    root = Master(whole.copy(), np.sum([root.duals for root in roots], axis=0), roots[0].method)
    root.columns, root.value = join(*(root.columns for root in roots)), sum(root.value for root in roots)
    root.x, root.reduced = np.concatenate([root.x for root in roots]), np.concatenate([root.reduced for root in roots])
    columns = join(*(incumbent.columns for incumbent in incumbents))
    bound, is_relaxed = sum(own.bound for own in incumbents), all(own.relaxed for own in incumbents)
    return Incumbent(whole, columns, root, bound, is_relaxed, converged=all(own.converged for own in incumbents))


def hand_back(whole: Incumbent, incumbents: Sequence[Incumbent]) -> None:
    """Offer each component its share of the merged solution."""
    for incumbent in incumbents:
        incumbent.offer(whole.columns.take(whole.columns.within(incumbent.sub.open)))


def in_turns(
    step: Callable[[int, Budget], object], incumbents: Sequence[Incumbent], budget: Budget, threads: int
) -> None:
    """Take a step for each component, with its share of the time that is left when its turn comes."""
    sizes = [incumbent.sub.task_count for incumbent in incumbents]

    def take_turn(number: int) -> None:
        step(number, budget.share(threads * sizes[number] / max(1, sum(sizes[number:]))))

    in_parallel(take_turn, range(len(sizes)), threads)
