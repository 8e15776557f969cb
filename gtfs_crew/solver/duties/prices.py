"""The master's duals as pricing sees them: prices on nodes, and for each case those of the limits on the schedule."""

from typing import NamedTuple

import numpy as np

from ...rules.usage import mean_measures
from ..engine.pairs import JoinedPairs, position_in
from ..engine.rows import node_prices
from ..kernels.compiled import INFINITE_COST, Floats, Ints, Mask, Records
from .cases import Case
from .data import DutyData
from .means import with_mean_prices
from .premiums import closing_premiums, opening_premiums
from .relaxed_rules import RelaxedRules
from .steps import PRICE
from .task_graph import TaskGraph


class CasePrices(NamedTuple):
    """What one case pays for nodes, means and arcs at some duals."""

    nodes: Records
    means: Floats
    """By garage, for each unit of each measure that columns carry."""
    relaxed: RelaxedRules
    arc_rates: dict[str, float]
    paid_floor: Floats


def prices_at(model: DutyData, names: Ints, duals: Floats, open_nodes: Mask) -> Records:
    """The named nodes' prices at these duals."""
    prices = np.zeros(len(names), PRICE)
    prices["favourite"] = prices["only_to"] = prices["only_from"] = -1
    prices["visit"] = np.where(open_nodes[names], node_prices(model.coefficients, names, duals), INFINITE_COST)
    if model.beginnings is not None:
        impose(model.beginnings.pairs, prices, names)
        firsts = np.flatnonzero(model.beginnings.is_first[names])
        prices["only_from"][firsts] = firsts
    return prices


def impose(joined: JoinedPairs, prices: Records, names: Ints) -> None:
    """Make pricing on the named nodes keep the pairs. A node that is its own only neighbour can have none."""
    for neighbours, only, end in ((joined.after, "only_to", "last"), (joined.before, "only_from", "first")):
        tied = np.flatnonzero(neighbours[names] >= 0)
        positions = position_in(names, neighbours[names[tied]])
        prices[only][tied], prices[end][tied] = np.where(positions >= 0, positions, tied), INFINITE_COST


def case_prices(model: DutyData, case: Case, graph: TaskGraph, prices: Records, duals: Floats) -> CasePrices:
    coefficients, number = model.coefficients, case.relaxed.tables.case
    duty_duals = duals[coefficients.limit_rows]
    means, by_measure = np.zeros((coefficients.per_unit.shape[2], len(case.relaxed.tables.means))), {}
    if duty_duals.any():
        prices, garages = prices.copy(), graph.nodes["garage"]
        prices["first"] -= (duty_duals @ coefficients.per_column[:, number])[garages]
        for slot, measure in enumerate(mean_measures(model.rules)):
            means[:, slot] = -(duty_duals * (coefficients.mean_slots == slot)) @ coefficients.per_unit[:, number]
            by_measure[measure] = means[garages, slot]
    if len(premiums := case.relaxed.premiums):
        prices = prices.copy()
        prices["opening"] = opening_premiums(premiums, graph) + case.relaxed.premium_offset
        prices["closing"] = closing_premiums(premiums, graph, case.relaxed.caps.latest_start)
    return CasePrices(prices, means, *with_mean_prices(case, graph, by_measure, model.rules.measures))
