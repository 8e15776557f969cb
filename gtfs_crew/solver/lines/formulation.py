"""The model of a week's roster. A duty on the extra board is a column too, so every week has a roster."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...model.clock import MINUTE
from ...model.week import WEEK, Line
from ...rules.line_judge import LineJudge
from ..engine.formulation import Subproblem
from ..engine.rows import (
    HARD_LIMIT_PRICE,
    UNCOVERED_PRICE,
    cover_coefficients,
    equalities,
    limit_row,
)
from ..engine.tactics import Tactics
from ..kernels.compiled import Floats, Records
from .data import LineData
from .pricing import LinePricer
from .tables import NODE, patterns_of, terms_of

_LOYALTY = 0.05
"""The reward, in typical lines, for each duty that follows the same one as in the reference."""
_DUAL_STEP = 0.01


class LineFormulation(LineData):
    """The set-partitioning model whose columns are weekly lines."""

    def heuristic_pricer(self, sub: Subproblem, threads: int) -> LinePricer:
        return LinePricer(self, sub, threads)

    def exact_pricer(self, sub: Subproblem, threads: int) -> LinePricer:
        return LinePricer(self, sub, threads)


def line_formulation(judge: LineJudge, reference: Sequence[Line] = ()) -> LineFormulation:
    duties, kinds, rotating = judge.week.duties, list(judge.kinds.values()), judge.rules.rotating
    garages = {garage: number for number, garage in enumerate(judge.edges)}
    runs = {key: number for number, key in enumerate(dict.fromkeys((duty.garage, duty.run) for duty in duties))}
    nodes = np.array(
        [(d.start, d.end, d.paid, d.driving, d.day, runs[d.garage, d.run], garages[d.garage], -1) for d in duties], NODE
    )
    for line in (line for line in reference if len(line.duties) > 1):
        for before, after in pairwise((*line.duties, line.duties[0])):
            nodes["kept"][before] = after
    count, every = len(nodes), np.arange(len(nodes), dtype=np.int32)
    of_run = np.full((len(runs), WEEK), -1, np.int32)
    of_run[nodes["run"], nodes["day"]] = every
    usual = max(kinds, key=lambda kind: kind.days.max)
    scale = max(1.0, usual.prices.line + max(usual.guarantee, usual.days.max * float(nodes["paid"].mean())) / MINUTE)
    loyalty = _LOYALTY * scale if reference else 0.0
    limits = [*_caps(judge, scale), *_least_lines(judge, scale)]
    per_column = np.array([entries for _, entries in limits]).reshape(-1, len(kinds) + 1, len(garages))
    extra_costs = np.array([judge.extra_board_cost(duty) for duty in duties])
    cover = equalities(np.ones(count), max(UNCOVERED_PRICE * scale, 2 * extra_costs.max()))
    return LineFormulation(
        rows=np.concatenate([cover, *(row for row, _ in limits)]),
        coefficients=cover_coefficients(count, per_column),
        task_of=every,
        is_task=np.ones(count, np.bool_),
        pools=nodes["garage"].astype(np.int32),
        scale=scale,
        # Pairs that each hold in most of the relaxation can add up to a line with no day off.
        tactics=Tactics(join_pairs=False),
        dual_step=_DUAL_STEP,
        provable=not reference,
        judge=judge,
        nodes=nodes,
        same_run=of_run[nodes["run"]],
        hashes=np.random.default_rng(0).integers(2**64, size=count + len(kinds) + 1, dtype=np.uint64),
        takes=tuple(np.array([kind.takes(duty) for duty in duties]) for kind in kinds),
        patterns=tuple(patterns_of(kind, rotating) for kind in kinds),
        terms=tuple(
            tuple(terms_of(number, kind, rotating, edges, loyalty) for number, kind in enumerate(kinds))
            for edges in judge.edges.values()
        ),
        extra_costs=extra_costs,
        loyalty=loyalty,
    )


def _caps(judge: LineJudge, scale: float) -> Iterator[tuple[Records, Floats]]:
    """The rows that cap the lines of a kind, each with its entries by type and garage."""
    is_line = np.append(np.ones(len(judge.kinds)), 0)[:, None] * np.ones(len(judge.edges))
    price = HARD_LIMIT_PRICE * max(scale, judge.rules.extra_board)
    for number, kind in enumerate(judge.kinds.values()):
        is_own = is_line * (np.arange(len(is_line)) == number)[:, None]
        if kind.most is not None:
            yield limit_row(kind.most, surplus=price, hard=True), is_own
        if kind.most_share is not None:
            # The least excess is one over the share's denominator, and must cost more than a line saves.
            row = limit_row(0, surplus=price * min(100, kind.most_share.denominator), hard=True)
            yield row, is_own - float(kind.most_share) * is_line


def _least_lines(judge: LineJudge, scale: float) -> Iterator[tuple[Records, Floats]]:
    """Rows that every roster meets: duties left over from full lines take one more line, or the extra board."""
    days = max(kind.days.max for kind in judge.kinds.values())
    counts = Counter(duty.garage for duty in judge.week.duties)
    for number, garage in enumerate(judge.edges):
        full, left = divmod(counts[garage], max(1, days))
        if left:
            entries = np.zeros((len(judge.kinds) + 1, len(counts)))
            entries[:-1, number], entries[-1, number] = 1, 1 / left
            yield limit_row(full + 1, shortfall=2 * scale, hard=False), entries
