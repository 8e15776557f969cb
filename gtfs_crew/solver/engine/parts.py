"""The independent parts of a problem, and their drafts as one."""

from collections.abc import Callable, Sequence

import numpy as np

from ..kernels.compiled import Ints
from ..kernels.threads import in_parallel
from .budget import Budget
from .columns import join
from .construct import Draft
from .master import Master
from .problem import Part


def independent_parts(whole: Part) -> tuple[list[Part], Ints]:
    """The pools of drivers, largest first, unless rows tie them together; and each node's part."""
    problem, pools = whole.problem, whole.problem.pools
    if not problem.is_plain:
        return [whole], np.zeros(len(pools), np.int32) if len(problem.coefficients.limit_rows) else pools
    present, sizes = np.unique(pools[whole.open], return_counts=True)
    parts = []
    for pool in present[np.argsort(-sizes, kind="stable")]:
        members = whole.open & (pools == pool)
        parts.append(Part(problem, members, whole.targets * members, whole.active.copy()))
    return parts or [whole], pools


def merged(whole: Part, drafts: list[Draft]) -> Draft:
    if len(drafts) == 1:
        return drafts[0]
    roots = [draft.root for draft in drafts]
    root = Master(whole.copy(), np.sum([root.duals for root in roots], axis=0), roots[0].method)
    root.columns, root.value = join(*(root.columns for root in roots)), sum(root.value for root in roots)
    root.x, root.reduced = np.concatenate([root.x for root in roots]), np.concatenate([root.reduced for root in roots])
    columns = join(*(draft.columns for draft in drafts))
    return Draft(whole, columns, root, sum(draft.bound for draft in drafts), all(draft.relaxed for draft in drafts))


def hand_back(whole: Draft, drafts: Sequence[Draft]) -> None:
    """Let each part keep its share of the whole's schedule."""
    for draft in drafts:
        draft.offer(whole.columns.take(whole.columns.within(draft.part.open)))


def in_turns(step: Callable[[int, Budget], object], drafts: Sequence[Draft], budget: Budget, threads: int) -> None:
    """Take a step for each part, with its share of the time that is left when its turn comes."""
    sizes = [draft.part.task_count for draft in drafts]

    def take_turn(number: int) -> None:
        step(number, budget.share(threads * sizes[number] / max(1, sum(sizes[number:]))))

    in_parallel(take_turn, range(len(sizes)), threads)
