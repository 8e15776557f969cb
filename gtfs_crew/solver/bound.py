"""Proven lower bounds.

For any duals within their boxes, a schedule's value is at least the duals' value plus the reduced costs of its duties.
A node starts at most one duty, so adding each node's least reduced cost, where negative, gives a bound.
"""

import math
from fractions import Fraction

import numpy as np

from .budget import Budget
from .cases import possible_cases
from .compiled import FAR, NEVER, Floats
from .graph import head_ranges
from .master import Master
from .network import restrict
from .pricing import Pricer, Proof
from .problem import TOLERANCE, Part, Problem
from .relaxation import paid_floor

_MOST_ARCS = 36_000_000
_ROUNDS = 8
_EFFORT = 20
_WORK_EACH = 300_000
_CLOSE_ENOUGH, _ROUGHLY = 2e-4, 3e-3


def exact_pricer(part: Part, threads: int) -> Pricer | None:
    """None if all the arcs would not fit in memory."""
    names = np.flatnonzero(part.open).astype(np.int32)
    spans = (head_ranges(restrict(case.network, names), case.relaxation) for case in possible_cases(part.problem.cases))
    if sum(int((high - low).sum()) for low, high in spans) > _MOST_ARCS:
        return None
    return Pricer(part.problem, names, threads, exact=True)


def feasible_duals(master: Master) -> Floats:
    """The master's duals, scaled where they would make buying a vehicle profitable."""
    problem, duals = master.part.problem, master.duals.copy()
    if problem.fleet_cost:
        fleets, counting = problem.rows["fleet"], problem.rows["counts_vehicles"]
        if (excess := duals[counting].sum() - problem.fleet_cost) > 0:
            duals[np.flatnonzero(counting)[np.argmax(duals[counting])]] -= excess
        earned, room = -np.bincount(fleets, duals), max(0.0, problem.fleet_cost - duals[counting].sum())
        duals[fleets > 0] *= np.minimum(1, room / np.maximum(earned, 1e-300))[fleets[fleets > 0]]
    return duals


def lagrangean_bound(part: Part, duals: Floats, proof: Proof, incumbent: float) -> float:
    """A bound on the part's value, given a schedule of value `incumbent`: a better one has only so many duties."""
    problem = part.problem
    cheapest = min(paid_floor(relaxation)[0] + relaxation.rates.pieces for relaxation in problem.relaxations)
    bounded = cheapest > 0 and incumbent < FAR and (problem.network.links["cost"] >= 0).all()
    most_duties = int(incumbent / cheapest) + 1 if bounded else len(proof.least)
    return min(incumbent, float((part.targets * duals).sum() + np.sort(proof.least)[:most_duties].sum()))


def prove_bound(master: Master, incumbent: float, threads: int, budget: Budget, leisure: Budget) -> float:
    """A few rounds of exact pricing at well-solved duals. The columns that they find stay in the master.

    Once `leisure` is spent, a rougher bound will do.
    """
    part, best = master.part, efficiency_bound(master.part)
    pricer = None if budget.spent else exact_pricer(part, threads)
    for _ in range(_ROUNDS if pricer else 0):
        assert pricer is not None
        before = budget.left
        master.solve(_EFFORT)
        duals = feasible_duals(master)
        proof = pricer.prove(pricer.prices(duals, part.open), duals, _WORK_EACH)
        bound = lagrangean_bound(part, duals, proof, incumbent)
        gain, best = bound - best, max(best, bound)
        master.add(proof.columns)
        missing = master.value - best
        hopeless = proof.unfinished > 0 and (gain < 0.2 * missing or missing > 0.03 * master.value)
        close = missing < (_ROUGHLY if leisure.spent else _CLOSE_ENOUGH) * master.value
        if close or hopeless or before - budget.left > budget.left or budget.spent:
            break
    return best


def efficiency_bound(part: Part) -> float:
    """A bound that needs no search: all the driving, at the least cost a second that any duty could reach."""
    problem = part.problem
    if (problem.network.links["cost"] < 0).any():
        return -math.inf
    rate = math.inf
    for relaxation in problem.relaxations:
        caps, rates = relaxation.caps, relaxation.rates
        driving = np.minimum(
            60.0 * np.arange(1, len(relaxation.paid_cost) + 1), max(1, min(caps.driving, caps.platform))
        )
        rate = min(rate, ((relaxation.paid_cost + rates.pieces) / driving).min() + rates.spread + rates.driving)
    nodes = problem.network.nodes[part.open & problem.is_task]
    uncovered = problem.rows["high"][problem.task_of[part.open & problem.is_task]]
    return float(np.minimum(rate * nodes["driving"], uncovered).sum())


def cost_step(problem: Problem) -> float:
    """A number of which every schedule's value is a whole multiple, or 0 if there is none."""
    network, rows = problem.network, problem.rows
    if problem.surcharge is not None or problem.guide is not None or (~rows["hard"] & (rows["fleet"] == 0)).any():
        return 0.0
    fields = ("start", "end", "take", "ready", "stay", "free", "sign_on", "wind_up")
    times = [case.network.nodes[name] for case in problem.cases for name in fields]
    times += [network.windows[name] for name in ("first", "last", "seconds")]
    times += [network.kinds[name] for name in ("not_first", "not_last", "since", "until", "paid")]
    times += [network.travel[network.travel < 10**6], network.nights, network.links["drive"]]
    times += [network.places["deduct"], *(relaxation.tables.unpaid["cap"] for relaxation in problem.relaxations)]
    # Shares of a time, and the rules' own measures, can come to any second.
    times.append(np.array([int(bool(problem.rules.measures) or network.kinds["paid_numerator"].any())]))
    unit = math.gcd(*(int(np.gcd.reduce(values[np.abs(values) < NEVER], axis=None, initial=0)) for values in times))
    amounts = [problem.fleet_cost, *np.unique(network.links["cost"])]
    for tables in (relaxation.tables for relaxation in problem.relaxations):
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


def round_up(bound: float, step: float, scale: float) -> float:
    """The least multiple of the cost step that the bound allows."""
    return math.ceil((bound - TOLERANCE * scale) / step) * step if step and math.isfinite(bound) else bound
