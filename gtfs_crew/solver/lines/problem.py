"""A week's roster as the engine's problem. A duty on the extra board is a column too, so every week has a roster."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...model.clock import MINUTE
from ...model.week import WEEK, Line
from ...rules.line_judge import LineJudge
from ..engine.columns import COLUMN, Columns, pack
from ..engine.problem import Part, Problem
from ..engine.rows import HARD_LIMIT_PRICE, LIMIT_WEIGHT, ROW, SPAN, UNCOVERED_PRICE, Coefficients, equalities
from ..engine.tactics import Tactics
from ..kernels.compiled import Array, Floats, Ints, Mask, Records
from .pricing import LinePricer
from .rota import least_spare_cost
from .tables import NODE, in_order, patterns_of, terms_of

_LOYALTY = 0.05
"""In typical lines, for each duty that follows the same one as in the reference."""
_DUAL_STEP = 0.01
_SMALL_ROTA = 60
"""Up to so many duties, the search knows what spare lines a rota needs. Larger ones have orders to choose from."""


@dataclass(frozen=True, eq=False, kw_only=True)
class LineProblem(Problem):
    judge: LineJudge
    nodes: Records
    same_run: Ints
    hashes: Array
    """By node, and then by type."""
    takes: tuple[Mask, ...]
    """By kind, the nodes that it takes."""
    patterns: tuple[Records, ...]
    terms: tuple[tuple[Records, ...], ...]
    """By garage and kind."""
    extra_costs: Floats
    loyalty: float

    @property
    def extra_type(self) -> int:
        return len(self.patterns)

    def columns(self, paths: Array, types: Array, costs: Floats) -> Columns:
        """From rows of nodes that end with -1s."""
        info, is_node = np.zeros(len(paths), COLUMN), paths >= 0
        info["cost"], info["type"], info["case"], info["reference"] = costs, types, types, -1
        info["length"], info["garage"] = is_node.sum(axis=1), self.pools[paths[:, 0]]
        info["key"] = (self.hashes[paths] * is_node).sum(axis=1) + self.hashes[len(self.nodes) + types]
        is_kept = (self.nodes["kept"][paths[:, :-1]] == paths[:, 1:]) & is_node[:, 1:]
        info["reward"] = self.loyalty * is_kept.sum(axis=1)
        return pack(info, paths[is_node].astype(np.int32))

    def on_extra_board(self, nodes: Array) -> Columns:
        return self.columns(nodes[:, None], np.full(len(nodes), self.extra_type), self.extra_costs[nodes])

    def columns_of(self, lines: Sequence[Line]) -> Columns:
        """Those of the lines that are legal."""
        legal = [(line, verdict) for line in lines if line.duties and not (verdict := self.judge.verdict(line)).faults]
        paths = np.full((len(legal), WEEK), -1)
        for path, (line, _) in zip(paths, legal, strict=True):
            node_on = {int(self.nodes["day"][node]): node for node in line.duties}
            path[: len(node_on)] = [node_on[day] for day in in_order(frozenset(node_on), self.judge.rules.rotating)]
        types = np.array([list(self.judge.kinds).index(verdict.kind) for _, verdict in legal], int)
        return self.columns(paths, types, np.array([verdict.cost for _, verdict in legal]))

    def lines_of(self, columns: Columns) -> list[Line]:
        kinds = list(self.judge.kinds)
        return [
            Line(tuple(sorted(columns.path(column).tolist())), kinds[number])
            for column, number in enumerate(columns.info["type"].tolist())
            if number != self.extra_type
        ]

    def first_duals(self) -> Floats:
        duals, paid = np.zeros(len(self.rows)), self.nodes["paid"] / MINUTE
        days = max(kind.days.max for kind in self.judge.kinds.values())
        duals[: len(paid)] = np.minimum(self.extra_costs, paid + max(0.0, self.scale / days - paid.mean()))
        return duals

    def source(self, part: Part, threads: int) -> LinePricer:
        return LinePricer(self, part, threads)

    def prover(self, part: Part, threads: int) -> LinePricer:
        return LinePricer(self, part, threads)

    def quick_bound(self, part: Part) -> float:
        return float(self.nodes["paid"][part.open].sum() / MINUTE)

    def least_cost(self) -> float:
        shortest = self.nodes["paid"].min() / MINUTE
        kinds = (kind.prices.line + max(kind.guarantee / MINUTE, shortest) for kind in self.judge.kinds.values())
        return float(min(self.extra_costs.min(), *kinds))

    def joint_cost(self, columns: Columns) -> float:
        is_counted = self.judge.rules.rotating and len(self.nodes) <= _SMALL_ROTA
        return least_spare_cost(self.judge, self.lines_of(columns)) if is_counted else 0.0


def line_problem(judge: LineJudge, reference: Sequence[Line] = ()) -> LineProblem:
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
    loyalty = _LOYALTY * scale * bool(reference)
    limits = [*_caps(judge, scale), *_least_lines(judge, scale)]
    per_column = np.array([entries for _, entries in limits]).reshape(-1, len(kinds) + 1, len(garages))
    limit_rows = np.arange(count, count + len(limits), dtype=np.int32)
    extra_costs = np.array([judge.extra_board_cost(duty) for duty in duties])
    cover = equalities(np.ones(count), max(UNCOVERED_PRICE * scale, 2 * extra_costs.max()))
    coefficients = Coefficients(
        np.arange(count + 1, dtype=np.int32),
        every,
        np.ones(count),
        np.zeros(0, SPAN),
        limit_rows,
        per_column,
        0 * per_column,
        0 * limit_rows,
        0,
    )
    return LineProblem(
        rows=np.concatenate([cover, np.array([row for row, _ in limits], ROW)]),
        coefficients=coefficients,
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


def _caps(judge: LineJudge, scale: float) -> Iterator[tuple[tuple[object, ...], Floats]]:
    """Each row, with its entries by type and garage."""
    is_line = np.append(np.ones(len(judge.kinds)), 0)[:, None] * np.ones(len(judge.edges))
    price = HARD_LIMIT_PRICE * max(scale, judge.rules.extra_board)
    for number, kind in enumerate(judge.kinds.values()):
        is_own = is_line * (np.arange(len(is_line)) == number)[:, None]
        if kind.most is not None:
            yield (kind.most, -price, 0, LIMIT_WEIGHT, 0, False, True, True), is_own
        if kind.most_share is not None:
            # The least excess is one over the share's denominator, and must cost more than a line saves.
            row = 0, -price * min(100, kind.most_share.denominator), 0, LIMIT_WEIGHT, 0, False, True, True
            yield row, is_own - float(kind.most_share) * is_line


def _least_lines(judge: LineJudge, scale: float) -> Iterator[tuple[tuple[object, ...], Floats]]:
    """Rows that every roster meets: duties left over from full lines take one more line, or the extra board."""
    days = max(kind.days.max for kind in judge.kinds.values())
    counts = Counter(duty.garage for duty in judge.week.duties)
    for number, garage in enumerate(judge.edges):
        full, left = divmod(counts[garage], max(1, days))
        if left:
            entries = np.zeros((len(judge.kinds) + 1, len(counts)))
            entries[:-1, number], entries[-1, number] = 1, 1 / left
            yield (full + 1, 0, 2 * scale, LIMIT_WEIGHT, 0, False, True, False), entries
