"""The solver's entry for a week: from duties and rules to lines."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..model.solution import Settings, StopReason
from ..model.week import Line
from ..rules.line_judge import LineJudge
from .engine.budget import Budget, Monitor
from .engine.columns import NO_COLUMNS
from .engine.problem import Part
from .engine.search import Search
from .kernels.threads import grant_threads
from .lines.problem import line_problem
from .lines.rota import in_rota_order
from .warm_up import compile_kernels

_FOR_THE_BOUND = 0.4
"""With a reference, the share of the time for the problem without it."""


class WeekSolution(NamedTuple):
    lines: list[Line]
    """A rota's are in its order. The duties that they leave are the extra board's."""
    bound: float
    stop_reason: StopReason


def solve_week(judge: LineJudge, settings: Settings, reference: Sequence[Line] = ()) -> WeekSolution:
    compile_kernels(settings.progress, "lines")
    budget = Budget(math.inf if settings.time_limit is None else time.monotonic() + settings.time_limit)
    search = Search(settings, budget, Monitor(settings.progress))

    def run() -> WeekSolution:
        grant_threads(search.threads)
        problem, bound = line_problem(judge, reference), -math.inf
        if reference:
            aside = replace(search, monitor=Monitor(None), budget=budget.share(_FOR_THE_BOUND))
            bound = aside.assess(Part.whole(line_problem(judge)), NO_COLUMNS).bound
        draft = search.run(Part.whole(problem), problem.columns_of(reference))
        lines = _within_caps(judge, sorted(problem.lines_of(draft.columns), key=lambda line: _order(judge, line)))
        lines = in_rota_order(judge, lines) if judge.rules.rotating else lines
        return WeekSolution(lines, max(0.0, bound, draft.bound), search.stop_reason)

    return search.monitor.supervise(run, budget)


def _order(judge: LineJudge, line: Line) -> tuple[str, int, float, tuple[int, ...]]:
    duties = [judge.week.duties[position] for position in line.duties]
    mean_start = sum(duty.start for duty in duties) / len(duties)
    return duties[0].garage, list(judge.kinds).index(line.kind), mean_start, line.duties


def _within_caps(judge: LineJudge, lines: list[Line]) -> list[Line]:
    """A search that was cut short may have too many lines of a kind. The shortest then go to the extra board."""
    while True:
        counts = {name: sum(line.kind == name for line in lines) for name in judge.kinds}
        over = [name for name, kind in judge.kinds.items() if counts[name] > kind.most_of(len(lines))]
        if not over:
            return lines
        lines.remove(min((line for line in lines if line.kind == over[0]), key=lambda line: len(line.duties)))
