"""The model of a week's roster. A duty on the extra board is a column too, so every week has a roster."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

import numpy as np

from ...model.clock import MINUTE
from ...model.week import WEEK, WEEKS_IN_A_YEAR, Line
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
from ..kernels.compiled import Array, Floats, Mask, Records
from .data import LineData, LineType, counts_sundays
from .pricing import LinePricer
from .tables import nodes_of, patterns_of, terms_of

_LOYALTY = 0.05
"""The reward, in typical lines, for each duty that follows the same one as in the reference."""
_DUAL_STEP = 0.01


class LineFormulation(LineData):
    """The set-partitioning model whose columns are weekly lines."""

    def heuristic_pricer(self, sub: Subproblem, threads: int) -> LinePricer:
        return LinePricer(self, sub, threads)

    def exact_pricer(self, sub: Subproblem, threads: int) -> LinePricer:
        return LinePricer(self, sub, threads)


def line_formulation(judge: LineJudge, reference: Sequence[Line] = (), deadline: float = math.inf) -> LineFormulation:
    duties, kinds = judge.week.duties, list(judge.kinds.values())
    garages = {garage: number for number, garage in enumerate(judge.edges)}
    runs = {key: number for number, key in enumerate(dict.fromkeys((duty.garage, duty.run) for duty in duties))}
    nodes, types = nodes_of(judge, duties), _types(judge)
    nodes["run"], nodes["garage"] = [runs[d.garage, d.run] for d in duties], [garages[d.garage] for d in duties]
    for line in (line for line in reference if len(line.duties) > 1):
        for before, after in pairwise((*line.duties, line.duties[0])):
            nodes["kept"][before] = after
    count, every = len(nodes), np.arange(len(nodes), dtype=np.int32)
    of_run = np.full((len(runs), WEEK), -1, np.int32)
    of_run[nodes["run"], nodes["day"]] = every
    usual = max(kinds, key=lambda kind: kind.days.max)
    scale = max(1.0, usual.prices.line + max(usual.guarantee, usual.days.max * float(nodes["paid"].mean())) / MINUTE)
    loyalty = _LOYALTY * scale if reference else 0.0
    sundays = list(_free_sundays(judge, types))
    limits = [*sundays, *_caps(judge, types, scale), *_least_lines(judge, types, scale)]
    per_column = np.array([entries for _, entries in limits]).reshape(-1, len(types) + 1, len(garages))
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
        hashes=np.random.default_rng(0).integers(2**64, size=count + len(types) + 1, dtype=np.uint64),
        types=types,
        takes=tuple(_takes(judge, types, nodes["day"])),
        patterns=tuple(_patterns(judge, own) for own in types),
        terms=tuple(
            tuple(terms_of(judge, number, judge.kinds[own.kind], garage, loyalty) for number, own in enumerate(types))
            for garage in garages
        ),
        extra_costs=extra_costs,
        loyalty=loyalty,
        deadline=deadline,
        sunday_rows=slice(count, count + len(sundays)),
    )


def _types(judge: LineJudge) -> tuple[LineType, ...]:
    days = sorted({duty.day for duty in judge.week.duties if duty.is_on_sunday}) if counts_sundays(judge) else []
    return tuple(LineType(kind, day) for kind in judge.kinds for day in (None, *days))


def _takes(judge: LineJudge, types: Sequence[LineType], days: Array) -> Iterator[Mask]:
    """For each type, the duties that it may have."""
    duties = judge.week.duties
    is_allowed = np.array([judge.why_in_no_line(duty) is None for duty in duties])
    of_kind = {name: is_allowed & [kind.takes(duty) for duty in duties] for name, kind in judge.kinds.items()}
    is_on_sunday = np.array([duty.is_on_sunday for duty in duties]) & counts_sundays(judge)
    for kind, last in types:
        if last is None:
            yield of_kind[kind] & ~is_on_sunday
        else:
            yield of_kind[kind] & ((days < last) | (is_on_sunday == (days == last)))


def _patterns(judge: LineJudge, line_type: LineType) -> Records:
    patterns, last = patterns_of(judge.kinds[line_type.kind], judge.rules.rotating), line_type.last_on_sunday
    return patterns if last is None else patterns[(patterns["days"] == last).any(axis=1)]


def _free_sundays(judge: LineJudge, types: Sequence[LineType]) -> Iterator[tuple[Records, Floats]]:
    """For each rota, a row whose surplus is the number of spare lines that its free Sundays take."""
    if not counts_sundays(judge):
        return
    for kind, garage in product(judge.kinds, range(len(judge.edges))):
        entries, wanted = np.zeros((len(types) + 1, len(judge.edges))), judge.rules.free_sundays
        for number, own in enumerate(types):
            if own.kind == kind:
                entries[number, garage] = -1 if own.last_on_sunday is None else wanted / (WEEKS_IN_A_YEAR - wanted)
        yield limit_row(0, surplus=judge.verdict(Line((), kind)).cost, hard=False), entries


def _caps(judge: LineJudge, types: Sequence[LineType], scale: float) -> Iterator[tuple[Records, Floats]]:
    """The rows that cap the lines of a kind, each with its entries by type and garage."""
    is_line = np.append(np.ones(len(types)), 0)[:, None] * np.ones(len(judge.edges))
    price = HARD_LIMIT_PRICE * max(scale, judge.rules.extra_board)
    for name, kind in judge.kinds.items():
        is_own = np.where(np.array([*(own.kind == name for own in types), False])[:, None], is_line, 0.0)
        if kind.most is not None:
            yield limit_row(kind.most, surplus=price, hard=True), is_own
        if kind.most_share is not None:
            # The least excess is one over the share's denominator, and must cost more than a line saves.
            row = limit_row(0, surplus=price * min(100, kind.most_share.denominator), hard=True)
            yield row, is_own - float(kind.most_share) * is_line


def _least_lines(judge: LineJudge, types: Sequence[LineType], scale: float) -> Iterator[tuple[Records, Floats]]:
    """Rows that every roster meets: duties left over from full lines take one more line, or the extra board."""
    days = max(kind.days.max for kind in judge.kinds.values())
    counts = Counter(duty.garage for duty in judge.week.duties)
    for number, garage in enumerate(judge.edges):
        full, left = divmod(counts[garage], max(1, days))
        if left:
            entries = np.zeros((len(types) + 1, len(counts)))
            entries[:-1, number], entries[-1, number] = 1, 1 / left
            yield limit_row(full + 1, shortfall=2 * scale, hard=False), entries
