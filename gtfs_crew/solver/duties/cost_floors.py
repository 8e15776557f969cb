"""What the rules alone say of the cost of any schedule."""

import math
from fractions import Fraction

import numpy as np

from ..engine.formulation import Subproblem
from ..kernels.compiled import NEVER
from .data import DutyData


def efficiency_bound(model: DutyData, sub: Subproblem) -> float:
    """A bound that needs no search: all the driving, at the least cost a second that any duty could reach."""
    if (model.graph.links["cost"] < 0).any():
        return -math.inf
    rate = math.inf
    for relaxed in model.relaxed_rules:
        caps, rates = relaxed.caps, relaxed.rates
        driving = np.minimum(60.0 * np.arange(1, len(relaxed.paid_cost) + 1), max(1, min(caps.driving, caps.platform)))
        rate = min(rate, ((relaxed.paid_cost + rates.pieces) / driving).min() + rates.spread + rates.driving)
    nodes = model.graph.nodes[sub.open & model.is_task]
    uncovered = model.rows["high"][model.task_of[sub.open & model.is_task]]
    return float(np.minimum(rate * nodes["driving"], uncovered).sum())


def cost_step(model: DutyData) -> float:
    """A number of which every schedule's value is a whole multiple, or 0 if there is none."""
    graph, rows = model.graph, model.rows
    if model.surcharge is not None or model.guide is not None or (~rows["hard"] & (rows["fleet"] == 0)).any():
        return 0.0
    if graph.lateness_rate:
        return 0.0
    fields = ("start", "end", "take", "ready", "stay", "free", "sign_on", "wind_up")
    times = [case.graph.nodes[name] for case in model.cases for name in fields]
    times += [graph.windows[name] for name in ("first", "last", "seconds")]
    times += [graph.kinds[name] for name in ("not_first", "not_last", "since", "until", "paid")]
    times += [graph.travel[graph.travel < 10**6], graph.nights, graph.links["drive"]]
    times += [graph.places["deduct"], *(relaxed.tables.unpaid["cap"] for relaxed in model.relaxed_rules)]
    # Shares of a time, and the rules' own measures, can come to any second.
    times.append(np.array([int(bool(model.rules.measures) or graph.kinds["paid_numerator"].any())]))
    unit = math.gcd(*(int(np.gcd.reduce(values[np.abs(values) < NEVER], axis=None, initial=0)) for values in times))
    amounts = [model.fleet_cost, *np.unique(graph.links["cost"])]
    for tables in (relaxed.tables for relaxed in model.relaxed_rules):
        amounts += list(tables.quotas["price"][tables.quotas["price"] > 0])
        for clause in np.concatenate([tables.clauses, tables.each_clauses]):
            cap = int(clause["cap"]) % NEVER
            step = 1 if clause["counts"] else math.gcd(unit, int(clause["threshold"]), cap)
            amounts.append(1.0 if clause["round_up"] else clause["rate"] * step)
    fractions = [Fraction(float(amount)).limit_denominator(1000) for amount in amounts]
    if any(
        abs(fraction - amount) > 1e-12 * max(1, amount) for fraction, amount in zip(fractions, amounts, strict=True)
    ):
        return 0.0
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    return math.gcd(*(int(fraction * denominator) for fraction in fractions)) / denominator
