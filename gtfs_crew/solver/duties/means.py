"""Dual prices on the means of measures, as the distance labels see them: never above what a duty really pays.

Each measure is held between two sums of what adds up along a duty. A positive price goes on the lower, and a negative
one on the upper.
"""

from collections import defaultdict

import numpy as np

from ...rules.model import Measure, Sum, is_count
from ..kernels.compiled import NEVER, Floats
from .arcs import ArcSet
from .cases import Case
from .relaxed_rules import Rates, RelaxedRules, paid_floor
from .task_graph import TaskGraph, longest_travel

Parts = dict[str, float]

_ON_DUTY: Parts = {"spread": 1, "split_rest": -1}
_BETWEEN: dict[str, tuple[Parts, Parts]] = {
    "work": ({"spread": 1, "off_work": -1}, _ON_DUTY),
    "platform": ({"driving": 1}, {"spread": 1, "gaps": -1}),
    "night": ({}, _ON_DUTY),
    "start": ({"earliest": 1}, {"latest": 1}),
    "end": ({"earliest": 1, "spread": 1}, {"latest": 1, "spread": 1}),
}


def with_mean_prices(
    case: Case, graph: TaskGraph, prices: dict[str, Floats], own: tuple[Measure, ...]
) -> tuple[RelaxedRules, Parts, Floats]:
    """The relaxed rules, the rates for `repriced` and the paid floor, given each measure's prices at the garages."""
    relaxed, rates = case.relaxed, defaultdict[str, float](float)
    sums = {measure.name: measure for measure in own if isinstance(measure, Sum)}

    def add(measure: str, low: float, high: float) -> None:
        """For a price from `low` to `high`. All that `rates` names is positive, but for times of day."""
        if measure in sums:
            for part, weight in sums[measure].parts:
                add(part, *sorted((low * weight, high * weight)))
                rates["constant"] -= max(high, 0) if weight.denominator > 1 else 0
            return
        if measure in ("start", "end"):
            rates["constant"] += (high - low) * _sign_ons(graph)[0]
        for name, sign in _between(measure, case)[low < 0].items():
            rates[name] += low * sign

    for measure, at_garages in prices.items():
        if measure != "paid" and at_garages.any():
            add(measure, float(at_garages.min()), float(at_garages.max()))
    floor = paid_floor(relaxed, rates.pop("paid", 0.0), prices["paid"].min() if "paid" in prices else 0.0)
    if not rates:
        return relaxed, {}, floor
    shifted = Rates(*(rate + rates[name] for name, rate in relaxed.rates._asdict().items()))
    constant = rates["constant"] + rates["nodes"] * len(graph.nodes)
    constant += np.dot((rates["earliest"], rates["latest"]), _sign_ons(graph))
    constant += min(0.0, shifted.spread) * longest_travel(graph)  # The labels take the shortest way home.
    return relaxed._replace(rates=shifted), rates, floor + constant


def _sign_ons(graph: TaskGraph) -> tuple[int, int]:
    """Two times, on both sides of 0, outside which no duty signs on."""
    times = graph.nodes["sign_on"][graph.nodes["sign_on"] > -NEVER]
    return int(times.min(initial=0)), int(times.max(initial=0))


def _between(measure: str, case: Case) -> tuple[Parts, Parts]:
    if measure in case.paid_names or measure in Rates._fields:
        exact = {"paid" if measure in case.paid_names else measure: 1.0}
        return exact, exact
    return _BETWEEN.get(measure, ({}, {"nodes" if is_count(measure) else "spread": 1}))


def repriced(arc_set: ArcSet, graph: TaskGraph, relaxed: RelaxedRules, rates: Parts) -> ArcSet:
    if not rates:
        return arc_set
    arcs, briefs, nodes = arc_set.arcs[: arc_set.start[-1]], arc_set.briefs[: arc_set.start[-1]].copy(), graph.nodes
    is_split = arcs["kinds"] & graph.split_mask != 0
    amounts = {
        "spread": briefs["head_end"] - np.repeat(nodes["end"], np.diff(arc_set.start)),
        "driving": arcs["drive"] + nodes["driving"][arcs["head"]],
        "travel": arcs["travel"],
        "pieces": arcs["new_piece"],
        "vehicle_changes": arcs["new_vehicle"],
        "splits": is_split,
        "split_rest": arcs["rest"] * is_split,
        "off_work": arcs["rest"] * (arcs["kinds"] & relaxed.off_work_mask != 0),
        "gaps": arcs["gap"] * arcs["new_piece"],
    }
    briefs["estimate"] += sum(rates[name] * amount for name, amount in amounts.items() if rates[name])
    return arc_set._replace(briefs=briefs)
