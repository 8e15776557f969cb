"""The solver's entry for a week: from duties and rules to lines."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..model.solution import Settings, StopReason
from ..model.week import Line
from ..rules.line_judge import LineJudge
from .engine.budget import Monitor
from .engine.columns import NO_COLUMNS, join
from .engine.formulation import Subproblem
from .engine.search import Search
from .lines.dealing import dealt_lines
from .lines.formulation import line_formulation
from .lines.rota import in_rota_order
from .warm_up import compile_kernels

_FOR_THE_BOUND = 0.4
"""With a reference, the share of the time for the problem without it."""
_GREEDY_SECONDS = 6e-8
"""About what a first roster by pricing takes, for each pair of duties."""
_SMALL_WEEK = 800
"""Up to so many duties, that takes no time worth saving."""


class WeekSolution(NamedTuple):
    lines: list[Line]
    """A rota's are in its order. The duties that they leave are the extra board's."""
    bound: float
    """0 where nothing is proven."""
    stop_reason: StopReason
    notes: tuple[str, ...] = ()
    """Sentences for the summary, such as that a bound was false."""
    converged: bool = False
    """Whether the search for the bound was finished. If not, the bound may be far too low."""


def solve_week(judge: LineJudge, settings: Settings, reference: Sequence[Line] = ()) -> WeekSolution:
    compile_kernels(settings.progress, "lines")
    search = Search.start(settings)

    def run() -> WeekSolution:
        model, bound = line_formulation(judge, reference, search.budget.deadline), -math.inf
        start, converged = model.columns_of(reference), False
        if is_hurried := _needs_quick_start(len(judge.week.duties), search.budget.left):
            others = sorted(set(range(len(judge.week.duties))) - set(start.nodes.tolist()))
            start = join(start, model.columns_of(dealt_lines(judge, others)))
        if reference:
            aside = replace(search, monitor=Monitor(None), budget=search.budget.share(_FOR_THE_BOUND))
            plain = line_formulation(judge, deadline=aside.budget.deadline)
            first = plain.columns_of(model.lines_of(start)) if is_hurried else NO_COLUMNS
            assessed = aside.assess(Subproblem.whole(plain), first)
            bound, converged = assessed.bound, assessed.converged
        incumbent = search.run(Subproblem.whole(model), start)
        bound = search.checked(bound, incumbent.value + incumbent.columns.info["reward"].sum(), model.what)
        lines = _within_caps(judge, sorted(model.lines_of(incumbent.columns), key=lambda line: _order(judge, line)))
        lines = in_rota_order(judge, lines) if judge.rules.rotating else lines
        bound, converged = max(0.0, bound, incumbent.bound), converged if reference else incumbent.converged
        return WeekSolution(lines, bound, search.stop_reason, tuple(search.notes), converged)

    return search.supervise(run)


def _needs_quick_start(duties: int, seconds: float) -> bool:
    return duties > _SMALL_WEEK and _GREEDY_SECONDS * duties**2 > 0.1 * seconds


def _order(judge: LineJudge, line: Line) -> tuple[str, int, float, tuple[int, ...]]:
    duties = [judge.week.duties[position] for position in line.duties]
    mean_start = sum(duty.start for duty in duties) / len(duties)
    return duties[0].garage, list(judge.kinds).index(line.kind), mean_start, line.duties


def _within_caps(judge: LineJudge, lines: list[Line]) -> list[Line]:
    """The lines less the shortest of any kind that exceeds its cap, as one may after a search that was cut short."""
    shortest_first = sorted(lines, key=lambda line: len(line.duties))
    by_kind = {name: deque(line for line in shortest_first if line.kind == name) for name in judge.kinds}
    dropped: set[Line] = set()
    while True:
        left = len(lines) - len(dropped)
        over = [name for name, kind in judge.kinds.items() if len(by_kind[name]) > kind.most_of(left)]
        if not over:
            return [line for line in lines if line not in dropped]
        dropped.add(by_kind[over[0]].popleft())
