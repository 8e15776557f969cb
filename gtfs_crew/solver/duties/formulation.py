"""The duties' formulation: the rows that cover the tasks, and those that limit the whole schedule."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from ...model.workload import Workload
from ...rules.judge import Judge
from ...rules.model import Rules, ScheduleLimit
from ...rules.schedule_limits import for_workload
from ...rules.usage import mean_measures
from ..engine.columns import Columns, unpriced
from ..engine.formulation import HeuristicPricer, Subproblem
from ..engine.rows import (
    HARD_LIMIT_PRICE,
    UNCOVERED_PRICE,
    cover_coefficients,
    equalities,
    limit_row,
)
from ..engine.tactics import DEFAULT_TACTICS, Tactics
from ..kernels.compiled import INFINITE_COST, Floats, Records
from .case_search import Sizes
from .cases import Case, duty_cases, evaluate_cases, meets, possible_cases, with_trip_times
from .cost_floors import cost_step, efficiency_bound
from .data import DutyData
from .exact_pricing import ExactLabelling
from .pricers import ExactDutyPricer, HeuristicDutyPricer
from .relaxed_rules import RelaxedRules
from .task_graph import TaskGraph, task_graph

_TYPICAL_SHIFT = 9 * 3600
_USUAL_OVERHEAD = 1.2
_FAR_ABOVE, _SAMPLE = 3, 200
_TIES_LISTED_UP_TO = 1000
"""Tasks. A rough limit: with 200 the proof is still quick, and with 1,356 it is not."""


class DutyFormulation(DutyData):
    """The set-partitioning model whose columns are duties."""

    @property
    def has_pools(self) -> bool:
        is_plain = self.guide is None and self.surcharge is None and not len(self.coefficients.node_spans)
        can_list = self.provable and is_plain and self.tactics.pools and bool(self.is_task.all())
        return can_list and not self._has_too_many_ties

    @cached_property
    def _has_too_many_ties(self) -> bool:
        """Where costs only count duties, so many tie on a large day that listing them would hold up the proof."""
        return len(self.is_task) > _TIES_LISTED_UP_TO and self.cost_step() >= self.scale

    def heuristic_pricer(self, sub: Subproblem, threads: int) -> HeuristicPricer:
        if self.tactics.exact_pricing:
            return self.exact_pricer(sub, threads)
        return HeuristicDutyPricer(self, sub, threads)

    def exact_pricer(self, sub: Subproblem, threads: int) -> ExactDutyPricer:
        # Where drivers choose the links too, frames take long and mend little.
        sizes = Sizes() if self.is_task.all() else Sizes(loose_share=np.inf)
        return ExactDutyPricer(ExactLabelling(self, np.flatnonzero(sub.open).astype(np.int32), sizes), sub, threads)

    def quick_bound(self, sub: Subproblem) -> float:
        return efficiency_bound(self, sub)

    def cost_step(self) -> float:
        return cost_step(self)


def duty_formulation(workload: Workload, rules: Rules, tactics: Tactics = DEFAULT_TACTICS) -> DutyFormulation:
    """The model of covering a workload's tasks on its given blocks."""
    count = len(workload.tasks)
    tasks = np.arange(count, dtype=np.int32)
    graph = with_trip_times(task_graph(workload, rules), workload, rules, tasks)
    cases = duty_cases(workload, rules, graph, exceptions=True)
    scale, rate = _typical_costs(graph, [case.relaxed for case in possible_cases(cases)])
    if (single := _usual_single(graph, cases)) > _FAR_ABOVE * scale:
        # The relaxed cost misses most of the pay, and leaving work out must stay far dearer than any duty.
        scale, rate = single, single / _TYPICAL_SHIFT * _USUAL_OVERHEAD
    cover = equalities(np.ones(count), UNCOVERED_PRICE * scale)
    sides, means = limit_sides(rules, workload), mean_measures(rules)
    per_column, per_unit = np.zeros((2, len(sides), len(cases), len(workload.places)))
    slots = np.array([means.index(limit.mean_of) if limit.mean_of else 0 for limit, _, _ in sides], np.int32)
    for index, (limit, bound, _) in enumerate(sides):
        per_column[index], per_unit[index] = _limit_coefficients(limit, bound, workload, cases)
    return DutyFormulation(
        rules=rules,
        graph=graph,
        cases=cases,
        rows=np.concatenate([cover, *(_limit_row(*side, scale) for side in sides)]),
        coefficients=cover_coefficients(count, per_column)._replace(per_unit=per_unit, mean_slots=slots),
        task_of=tasks,
        is_task=np.ones(count, np.bool_),
        pools=graph.nodes["pool"],
        scale=scale,
        rate=rate,
        longest=most_tasks(graph.nodes),
        tactics=tactics,
    )


def with_custom_rule(model: DutyFormulation, workload: Workload, rules: Rules) -> DutyFormulation:
    """The model with the surcharges of the user's own function, which only the judge can apply."""
    if rules.custom is None:
        return model
    judge, plain_judge = Judge(workload, rules), Judge(workload, replace(rules, custom=None))

    @lru_cache(200_000)
    def surcharge(tasks: tuple[int, ...], duty_type: str) -> float:
        verdict = judge.verdict(tasks, duty_type)
        return verdict.cost - plain_judge.verdict(tasks, duty_type).cost if verdict.legal else INFINITE_COST

    def surcharges(columns: Columns) -> Floats:
        types = (rules.types[number].name for number in columns.info["type"])
        return np.array([surcharge(tuple(columns.path(j).tolist()), name) for j, name in enumerate(types)], float)

    return replace(model, surcharge=surcharges)


def limit_sides(rules: Rules, workload: Workload) -> list[tuple[ScheduleLimit, float, bool]]:
    """Each bound of each schedule limit, and whether it is an upper one, in the order of their rows."""
    limits = (for_workload(limit, workload) for limit in rules.schedule_limits)
    sides = ((limit, limit.max if upper else limit.min, upper) for limit in limits for upper in (0, 1))
    return [(limit, bound, bool(upper)) for limit, bound, upper in sides if bound is not None]


def _limit_row(limit: ScheduleLimit, bound: float, upper: bool, scale: float) -> Records:
    # A duty's coefficient is about 1 in a count, less in a share, and tens of minutes in the mean of a time.
    size = 0.4 if limit.of == "share" else 30.0 if limit.unit > 1 else 1.0
    price = HARD_LIMIT_PRICE * scale / min(size, 1) if limit.price is None else limit.price
    target, (shortfall, surplus) = bound if limit.of == "count" else 0.0, (0.0, price) if upper else (price, 0.0)
    return limit_row(target, shortfall=shortfall, surplus=surplus, hard=limit.price is None, size=size)


def _limit_coefficients(
    limit: ScheduleLimit, bound: float, workload: Workload, cases: tuple[Case, ...]
) -> tuple[Floats, Floats]:
    """A limit's entries by case and garage: for a duty, and for each unit of its measure."""
    types = [case.duty_type for case in cases]
    garages = np.array([limit.garage is None or place.id == limit.garage for place in workload.places], float)
    among = np.outer([limit.among is None or kind.name in limit.among for kind in types], garages)
    chosen = [(limit.types is None or kind.name in limit.types) and bool(meets(kind, limit.only_if)) for kind in types]
    counted = among * np.array(chosen)[:, None]
    if limit.mean_of:
        return -counted * bound / limit.unit, counted / limit.unit
    return counted - bound * among if limit.of == "share" else counted, np.zeros_like(counted)


def _typical_costs(graph: TaskGraph, relaxed_rules: list[RelaxedRules]) -> tuple[float, float]:
    """The cost of the most efficient duty of usual length, and of a second of driving."""
    link = float(np.abs(graph.links["cost"]).mean()) if len(graph.links) else 0.0
    task = max(60.0, float((graph.nodes["end"] - graph.nodes["start"]).mean()))
    options: list[tuple[float, float]] = []
    for relaxed in relaxed_rules:
        paid = 60.0 * np.maximum(1, np.arange(len(relaxed.paid_cost)))
        rates = relaxed.rates
        costs = relaxed.paid_cost + rates.pieces + paid * (rates.spread + rates.driving + link / task)
        usable = (
            (costs < INFINITE_COST)
            & (costs > 0)
            & (paid <= max(_TYPICAL_SHIFT, paid[np.argmax(costs < INFINITE_COST)]))
        )
        options += zip(costs[usable] / paid[usable], costs[usable], strict=True)
    rate = min(options, default=(1 / _TYPICAL_SHIFT, 1.0))[0]
    scale = max((cost for ratio, cost in options if ratio <= 1.002 * rate), default=1.0)
    return float(scale), float(rate * _USUAL_OVERHEAD)


def _usual_single(graph: TaskGraph, cases: tuple[Case, ...]) -> float:
    """The true cost of a duty of one task, as the median of a sample; 0 if none is legal."""
    tasks = np.arange(0, len(graph.nodes), 1 + len(graph.nodes) // _SAMPLE)
    costs = evaluate_cases(cases, unpriced(tasks[:, None].tolist()))["cost"].min(axis=0)
    return float(np.median(costs[costs < INFINITE_COST])) if (costs < INFINITE_COST).any() else 0.0


def dearest_duty(model: DutyFormulation, duties: Sequence[Sequence[int]]) -> float:
    """The most that one of these duties, or a duty of one task, costs under any type that allows it."""
    costs = evaluate_cases(model.cases, unpriced([*duties, *model.task_of[:, None].tolist()]))["cost"]
    return float(costs[costs < INFINITE_COST].max(initial=0))


def most_tasks(nodes: Records) -> int:
    """The most tasks that do not overlap: take each as early as it ends."""
    nodes, count, free = np.sort(nodes[["end", "start"]], order=["end", "start"]), 0, -np.inf
    for end, start in nodes.tolist():
        if start >= free:
            count, free = count + 1, end
    return count
