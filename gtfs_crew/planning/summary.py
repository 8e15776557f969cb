"""The figures of `summary.json`."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import polars as pl

from ..formats.tables import amount
from ..model.clock import HOUR
from ..model.equipment import FleetBounds
from ..model.schedule import Duty
from ..model.solution import Solution
from ..model.workload import Workload
from ..rules.judge import Judge, Verdict
from ..rules.model import Rules
from ..rules.pay import in_money
from ..rules.schedule_limits import LimitState, price_unit
from ..schedule.baseline import Baseline, similar_share
from ..vehicles.check import peak_vehicles
from ..vehicles.choices import most_at_once
from ..vehicles.turns import own_and_feed_recovery
from .fleet import fleet_figures

Figures = dict[str, Any]

ASSUMPTIONS_KEY, ASSUMPTIONS = "assumptions_version", 2
"""Which defaults stood in where the network file was silent. The first release wrote no such key."""


def schedule_figures(
    judge: Judge, verdicts: Sequence[Verdict], limits: Sequence[LimitState], bounds: FleetBounds | None = None
) -> Figures:
    """What can be said of any schedule, whoever made it."""
    workload, paid = judge.workload, sum(verdict.paid_seconds for verdict in verdicts)
    wages, with_premiums = sum(v.wages for v in verdicts), sum(v.pay_seconds for v in verdicts)
    money = in_money(judge.rules, wages, with_premiums)
    platform = sum(verdict.measures["platform"] for verdict in verdicts)
    pay: dict[str, float] = defaultdict(float)
    charges: dict[str, float] = defaultdict(float)
    for verdict in verdicts:
        for item, value in verdict.pay.items():
            pay[item] += value
            if item not in verdict.wage_items:
                charges[item] += value
    return {
        "service_date": workload.service_date and workload.service_date.isoformat(),
        "timezone": workload.timezone,
        "wages": amount(wages),
        "wage_bill": None if money is None else round(money, 2),
        "currency": judge.rules.currency or None,
        "pay_hours": round(with_premiums / HOUR, 2),
        "pay_to_platform": round(with_premiums / platform, 4) if platform else None,
        "cost": amount(sum(verdict.cost for verdict in verdicts)),
        "penalty": amount(sum(verdict.penalty for verdict in verdicts) + sum(state.penalty for state in limits)),
        "duties": len(verdicts),
        "duties_by_type": dict(Counter(verdict.duty_type for verdict in verdicts).most_common()),
        "vehicles": peak_vehicles(workload),
        "fleet": fleet_figures(workload, bounds),
        "staff_cars": _staff_cars(workload, verdicts),
        **own_and_feed_recovery(workload),
        ASSUMPTIONS_KEY: ASSUMPTIONS,
        "blocks": len(workload.blocks),
        "trips": len(workload.trips),
        "tasks": len(workload.tasks),
        "paid_hours": round(paid / HOUR, 2),
        "platform_hours": round(platform / HOUR, 2),
        "driving_hours": round(sum(verdict.measures["driving"] for verdict in verdicts) / HOUR, 2),
        "pay": {item: amount(value) for item, value in pay.items()},
        "charges": {item: amount(value) for item, value in charges.items()},
        "assumed": ["garages"] * workload.garages_assumed,
    }


def _staff_cars(workload: Workload, verdicts: Sequence[Verdict]) -> int | None:
    """The most drivers who travel by car at one time."""
    if workload.ways is None:
        return None
    return most_at_once(
        (event.start, event.end) for verdict in verdicts for event in verdict.events if event.way == "car"
    )


def limit_figures(limits: Sequence[LimitState], prices: Sequence[tuple[str, float]] = ()) -> list[Figures]:
    price_of = {name: round(price, 2) for name, price in prices}
    return [
        {
            "name": state.limit.name,
            "hard": state.limit.price is None,
            "met": state.met,
            "excess": state.excess,
            "description": state.text,
            "price": price_of.get(state.limit.name),
            "price_unit": price_unit(state.limit),
        }
        for state in limits
    ]


def quality_figures(
    solution: Solution, rules: Rules, figures: Figures, *, plans_vehicles: bool, sound: bool
) -> Figures:
    """Bounds and gaps. The solver's bound says nothing of a schedule that is not `sound`: one that breaks a limit."""
    objective = amount(solution.objective if plans_vehicles else figures["cost"] + figures["penalty"])
    bound = None
    if sound and solution.bound is not None and solution.bound <= objective + 1e-6 * max(1.0, objective):
        bound = min(amount(solution.bound), objective)
    gap = None if bound is None else round((objective - bound) / objective, 8) if objective else 0.0
    bounds_cost = not plans_vehicles and not _has_penalties(rules)
    return {
        "lower_bound": bound if bounds_cost else None,
        "gap": gap if bounds_cost else None,
        "objective": objective,
        "objective_bound": bound,
        "objective_gap": gap,
        "objective_estimate": None if solution.estimate is None else amount(solution.estimate),
        "sequential_cost": None if solution.sequential_cost is None else amount(solution.sequential_cost),
    }


def _has_penalties(rules: Rules) -> bool:
    """Even if this schedule pays none, another may cost less than the bound by paying some."""
    return any(limit.price for limit in rules.schedule_limits) or any(
        any(term.penalty for term in duty_type.terms) or any(quota.price for quota in duty_type.quotas)
        for duty_type in rules.types
    )


def reference_figures(baseline: Baseline, duties: Sequence[Duty], changes: pl.DataFrame, quality: Figures) -> Figures:
    """Without a second run, the cost of similarity is known only together with the search's own gap."""
    counts = Counter(changes["change"])

    def above(floor: float | None) -> float | None:
        return None if floor is None else round(max(0.0, quality["objective"] - floor), 2)

    return {
        "name": baseline.stored.name,
        "duties": len(baseline.stored.duties),
        **{change: counts[change] for change in ("unchanged", "changed", "new", "removed")},
        "vanished_trips": len(baseline.vanished),
        "new_trips": len(baseline.added),
        "vanished_work": list(baseline.vanished),
        "new_work": list(baseline.added),
        "similar_share": round(similar_share(baseline.reference, duties), 4),
        "similarity_cost_at_most": above(quality["objective_bound"]),
        "similarity_cost_estimate": above(quality["objective_estimate"]),
    }
