"""Rounding the integrated relaxation: first the nearest blocks, and then their duties.

A plunge on that model strands handovers. Blocks are a flow, so there always are some, and duties on them come quickly.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.workload import Workload
from ...vehicles.choices import blocks_of_links
from ...vehicles.flow import cheapest_flow
from ...vehicles.tasks import with_blocks
from ..engine.budget import Budget, Monitor
from ..engine.columns import Columns, join, unpriced
from ..engine.construct import WarmStart
from ..engine.formulation import Subproblem
from ..engine.master import Master
from ..engine.pairs import ARC_KEY_BASE, flows_of, pairs_of
from ..engine.rows import node_prices
from ..engine.search import Search
from ..kernels.compiled import Array, Floats
from .formulation import DutyFormulation, duty_formulation, with_custom_rule
from .vehicle_model import IntegratedModel
from .vehicle_nodes import LEG, PULL_IN, PULL_OUT, Role, leg_of

_UNITS = 1000
"""The flow's costs are whole numbers: so many for one duty's use of a link."""
_FIXED = 50
"""The amount with which a fixed duty counts, so that its links stay."""
FAINT = 1e-3
"""A smaller amount of a column is noise."""
_EFFORT = 4


class _Arcs(NamedTuple):
    tails: Array
    heads: Array
    costs: Array


def reblocked(
    joint: IntegratedModel, given: Workload, fixed: Columns, search: Search, root: Master, budget: Budget
) -> Columns:
    """Duties for the root's subproblem, on the blocks nearest to its solution."""
    root.solve(_EFFORT)
    previous = nearest_links(joint, join(root.columns, fixed), np.append(root.x, np.full(fixed.size, _FIXED)))
    workload, rules = _on_links(given, previous, joint), joint.model.rules
    nodes = np.array([joint.node_of[leg_of(workload, task)] for task in range(len(workload.tasks))])
    model = with_custom_rule(duty_formulation(workload, rules, joint.model.tactics), workload, rules)
    sub, limits = Subproblem.whole(model), model.coefficients.limit_rows
    sub.open[:] = sub.targets[: len(nodes)] = root.sub.open[nodes]
    sub.targets[limits] = root.sub.targets[limits]
    on_new_links = replace(joint, following={before: after for after, before in previous.items()})
    warm = _on_blocks(root, on_new_links, workload, model, nodes)
    duties = (
        Search(replace(search.settings, exact=False), budget, Monitor(None), brief=True, warm=warm).run(sub).columns
    )
    columns = on_new_links.columns_of(workload, duties)
    return columns.take(columns.are_legal() & columns.within(root.sub.open))


def _on_blocks(
    root: Master, joint: IntegratedModel, workload: Workload, model: DutyFormulation, nodes: Array
) -> WarmStart:
    """The root's duties and duals in the model of the new blocks, whose tasks are these nodes."""
    task_of, used, duals = np.full(len(joint.roles), -1), root.columns.take(root.x > FAINT), model.first_duals()
    task_of[nodes] = np.arange(len(nodes))
    paths = (task_of[used.path(column)] for column in range(used.size))
    columns = model.price([np.sort(path[path >= 0]) for path in paths], used.info["type"])
    # A task is worth what the nodes are that a duty of its own would visit, less the cost of the links between them.
    alone, links = unpriced([joint.path(workload, [task]) for task in range(len(nodes))]), joint.model.graph.links
    (keys, owners), link_keys = pairs_of(alone), links["tail"] * np.int64(ARC_KEY_BASE) + links["head"]
    link_costs = links["cost"].take(np.searchsorted(link_keys, keys), mode="clip")
    visits = np.add.reduceat(node_prices(joint.model.coefficients, alone.nodes, root.duals), alone.start[:-1])
    duals[: len(nodes)] = -visits - np.bincount(owners, link_costs, len(nodes))
    duals[model.coefficients.limit_rows] = root.duals[model.coefficients.limit_rows]
    return WarmStart(columns, root.x[root.x > FAINT], duals).only(Columns.are_legal)


def nearest_links(joint: IntegratedModel, columns: Columns, amounts: Floats) -> dict[int, int]:
    """For each trip the one before it on the road, in the blocks that agree most with so much of each column.

    They have no more vehicles out than the rows' targets. The flow's first nodes are the trips' ends, which supply a
    vehicle each, and the next are their starts, which demand one.
    """
    trip_of, kinds, legs = np.array([role[:3] for role in joint.roles]).T
    (tails, heads, flows), count = flows_of(columns, amounts, FAINT), int(trip_of.max()) + 1
    is_link = (kinds[heads] == LEG) & (legs[heads] == 0) & (kinds[tails] != PULL_OUT)
    before, after = np.array(list(joint.prices), np.int64).reshape(-1, 2).T
    links = np.searchsorted(before * count + after, (trip_of[tails] * count + trip_of[heads])[is_link])
    arcs = [_Arcs(before, count + after, _FIXED - np.bincount(links, flows[is_link], len(before)))]
    balances = [np.repeat([1, -1], count)]
    # A link ends one trip and starts another, so a run to or from the garage counts half.
    run_costs = (_FIXED - np.bincount(columns.nodes, np.repeat(amounts, columns.info["length"]), len(kinds))) / 2
    spans = joint.model.coefficients.node_spans
    for runs in ((spans["value"] != 0) & (spans["end"] == end) for end in np.unique(spans["end"][spans["value"] != 0])):
        # A fleet's garage is a line of nodes, which gains and loses parked vehicles as the targets rise and fall.
        begin, end = spans["begin"][runs].min(), spans["end"][runs].max()
        line = sum(map(len, balances)) + np.arange(end - begin + 1)
        balances.append(np.diff(joint.model.rows["target"][begin:end].astype(np.int64), prepend=0, append=0))
        out, back = runs & (kinds == PULL_OUT), runs & (kinds == PULL_IN)
        arcs.append(_Arcs(line[spans["begin"][out] - begin], count + trip_of[out], run_costs[out]))
        arcs.append(_Arcs(trip_of[back], line[spans["begin"][back] - begin], run_costs[back]))
        arcs.append(_Arcs(line[:-1], line[1:], np.zeros(end - begin)))
    chosen = _flow(_Arcs(*map(np.concatenate, zip(*arcs, strict=True))), np.concatenate(balances))[: len(before)] > 0
    return dict(zip(after[chosen].tolist(), before[chosen].tolist(), strict=True))


def _flow(arcs: _Arcs, balances: Array) -> Array:
    costs = np.round(_UNITS * np.maximum(0, arcs.costs)).astype(np.int64)
    demands = np.repeat(np.arange(len(balances)), np.maximum(0, -balances))
    return cheapest_flow(arcs.tails, arcs.heads, costs, np.maximum(0, balances), demands)


def _on_links(given: Workload, previous: dict[int, int], joint: IntegratedModel) -> Workload:
    """The work on these links, without the reliefs for which the model has no nodes."""
    workload = with_blocks(given, blocks_of_links(given, previous, join_all=False))
    unrelieved = {Role(after, LEG) for after, before in previous.items() if (before, after) not in joint.handovers}
    tasks = (
        replace(task, relief=False) if leg_of(workload, number) in unrelieved else task
        for number, task in enumerate(workload.tasks)
    )
    return replace(workload, tasks=tuple(tasks))
