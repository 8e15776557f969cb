"""The solver's entry for a week: from duties and rules to lines."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..model.solution import Settings, StopReason
from ..model.week import Line
from ..rules.line_judge import LineJudge
from .engine.budget import Monitor
from .engine.columns import NO_COLUMNS
from .engine.formulation import Subproblem
from .engine.search import Search
from .lines.formulation import line_formulation
from .lines.rota import in_rota_order
from .warm_up import compile_kernels

_FOR_THE_BOUND = 0.4
"""With a reference, the share of the time for the problem without it."""


class WeekSolution(NamedTuple):
    lines: list[Line]
    """A rota's are in its order. The duties that they leave are the extra board's."""
    bound: float
    """0 where nothing is proven."""
    stop_reason: StopReason
    notes: tuple[str, ...] = ()
    """Sentences for the summary, such as that a bound was false."""


def solve_week(judge: LineJudge, settings: Settings, reference: Sequence[Line] = ()) -> WeekSolution:
    compile_kernels(settings.progress, "lines")
    search = Search.start(settings)

    def run() -> WeekSolution:
        model, bound = line_formulation(judge, reference), -math.inf
        if reference:
            aside = replace(search, monitor=Monitor(None), budget=search.budget.share(_FOR_THE_BOUND))
            bound = aside.assess(Subproblem.whole(line_formulation(judge)), NO_COLUMNS).bound
        incumbent = search.run(Subproblem.whole(model), model.columns_of(reference))
        bound = search.checked(bound, incumbent.value + incumbent.columns.info["reward"].sum(), model.what)
        lines = _within_caps(judge, sorted(model.lines_of(incumbent.columns), key=lambda line: _order(judge, line)))
        lines = in_rota_order(judge, lines) if judge.rules.rotating else lines
        return WeekSolution(lines, max(0.0, bound, incumbent.bound), search.stop_reason, tuple(search.notes))

    return search.supervise(run)


def _order(judge: LineJudge, line: Line) -> tuple[str, int, float, tuple[int, ...]]:
    duties = [judge.week.duties[position] for position in line.duties]
    mean_start = sum(duty.start for duty in duties) / len(duties)
    return duties[0].garage, list(judge.kinds).index(line.kind), mean_start, line.duties


def _within_caps(judge: LineJudge, lines: list[Line]) -> list[Line]:
    """The lines less the shortest of any kind that exceeds its cap, as one may after a search that was cut short."""
    while True:
        counts = {name: sum(line.kind == name for line in lines) for name in judge.kinds}
        over = [name for name, kind in judge.kinds.items() if counts[name] > kind.most_of(len(lines))]
        if not over:
            return lines
        lines.remove(min((line for line in lines if line.kind == over[0]), key=lambda line: len(line.duties)))
