"""The integrated model of vehicles and duties, after Haase, Desaulniers and Desrosiers (2001).

Duties carry the vehicles. Besides the legs of trips, a duty may visit a trip's pull-out or pull-in, leave the vehicle
at a trip's end (a drop), or take it over there (a pickup). A row for each drop makes drops and pickups match, and rows
for the moments of pull-outs count the vehicles that are out.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np

from ...model.workload import Workload
from ...rules.model import Rules
from ...rules.usage import less_is_better, measures_in_use
from ...vehicles.choices import fleets_of_trips, most_at_once, possible_links, road_links, spans_by_fleet
from ...vehicles.exchanges import Exchanges
from ..engine.columns import Columns
from ..engine.rows import HARD_LIMIT_PRICE, ROW, SPAN, UNCOVERED_PRICE, equalities
from ..kernels.compiled import Array, Ints, Records
from .cases import duty_cases, with_trip_times
from .formulation import DutyFormulation, most_tasks
from .task_graph import assemble
from .vehicle_nodes import (
    LEG,
    OTHER_WORK,
    PICKUP,
    PULL_IN,
    PULL_OUT,
    Handovers,
    Role,
    allow_returns,
    handovers_of,
    leg_of,
    vehicle_links,
    vehicle_nodes,
)

_ALL_LINKS_UP_TO = 600
"""Trips; beyond that, rebuilding too considers only each trip's shortest links."""
_LINKS_EACH = 10
_WEIGHT_OF_A_COUNT = 0.3
"""Under limits at every moment, a duty is in so many of these rows that they would slow all its steps."""


@dataclass(frozen=True, eq=False)
class IntegratedModel:
    """The integrated formulation, and what its nodes mean for the vehicles."""

    model: DutyFormulation
    roles: list[Role]
    node_of: dict[Role, int]
    handovers: Handovers
    drop_rows: dict[Role, int]
    """In order. The rows of the given blocks' model come before them, and those that count vehicles after."""
    following: dict[int, int]
    """The given links."""
    prices: dict[tuple[int, int], float]
    """What each link costs for its haste and its change of route."""
    offset: float
    """The cost of the vehicles and of the time on trips that no choice can change."""

    def path(self, workload: Workload, tasks: Sequence[int]) -> list[int]:
        """The nodes of a duty on the given blocks."""
        path, following = [], self.following
        for before, index, after in zip([None, *tasks], tasks, [*tasks[1:], None], strict=False):
            task, role = workload.tasks[index], leg_of(workload, index)
            if role.leg == 0 and task.previous is None:
                path.append(Role(role.trip, PULL_OUT))
            elif role.leg == 0 and task.previous is not None and task.previous != before:
                path += self.handovers.get((leg_of(workload, task.previous).trip, role.trip), ())[1:]
            path.append(role)
            if role.kind == LEG and role.leg == len(workload.trips[role.trip].calls) - 2:
                if role.trip not in following:
                    path.append(Role(role.trip, PULL_IN))
                elif after is None or workload.tasks[after].previous != index:
                    path += self.handovers.get((role.trip, following[role.trip]), ())[:1]
        return [self.node_of[role] for role in path if role in self.node_of]

    def columns_of(self, workload: Workload, duties: Columns) -> Columns:
        """Columns of the model of the given blocks, as this model's."""
        paths = [self.path(workload, duties.path(number).tolist()) for number in range(duties.size)]
        return self.model.price(paths, duties.info["type"])

    def rows_in(self, wider: "IntegratedModel") -> Array:
        """The position of each of its rows in the model of the same day with more links."""
        rows, first = np.arange(len(self.model.rows)), min(wider.drop_rows.values(), default=0)
        rows[first:] += len(wider.drop_rows) - len(self.drop_rows)
        rows[list(self.drop_rows.values())] = [wider.drop_rows[drop] for drop in self.drop_rows]
        return rows

    def previous_trips(self, paths: Sequence[Sequence[int]]) -> dict[int, int]:
        """For each trip that these duties reach on the road, the trip that its vehicle comes from."""
        steps = ((self.roles[tail], self.roles[head]) for path in paths for tail, head in pairwise(path))
        return {b.trip: a.trip for a, b in steps if b.kind == LEG and b.leg == 0 and a.kind != PULL_OUT}


@dataclass(frozen=True, eq=False, kw_only=True)
class _WithinBatteries(DutyFormulation):
    is_possible: Callable[[Columns], bool]

    def joint_cost(self, columns: Columns) -> float:
        return 0.0 if self.is_possible(columns) else HARD_LIMIT_PRICE * self.scale


def within_batteries(
    model: DutyFormulation, joint: IntegratedModel, exchanges: Exchanges, fixed: Columns
) -> DutyFormulation:
    """The model in which a whole schedule, with the `fixed` duties, is dear unless every vehicle lasts."""

    def is_possible(columns: Columns) -> bool:
        if model.is_task[columns.nodes].sum() + model.is_task[fixed.nodes].sum() < model.is_task.sum():
            return True
        previous = joint.previous_trips([own.path(n).tolist() for own in (columns, fixed) for n in range(own.size)])
        return exchanges.all_last(previous)

    return _WithinBatteries(
        **{field.name: getattr(model, field.name) for field in fields(model)}, is_possible=is_possible
    )


def integrated_model(
    on_blocks: DutyFormulation,
    workload: Workload,
    rules: Rules,
    *,
    relink: bool,
    peak_only: bool = False,
    exchanges: Exchanges | None = None,
    for_proof: bool = False,
) -> IntegratedModel:
    """The model of the given blocks' crews, widened by the choice of links.

    The one `for_proof` has all links and handovers, and no duty costs more in it than on any blocks.
    """
    if exchanges is None:
        is_large = not for_proof and (relink or len(workload.trips) > _ALL_LINKS_UP_TO)
        links, complete = possible_links(workload, _LINKS_EACH if is_large else len(workload.trips))
    else:
        workload, links, complete = exchanges.extended, exchanges.links(), False
    trips = workload.trips
    handovers, all_handovers = handovers_of(workload, links, takes_all=for_proof)
    roles, nodes = vehicle_nodes(workload, handovers)
    if for_proof:
        allow_returns(workload, roles, nodes)
    node_of = {role: node for node, role in enumerate(roles)}
    # A second of standing, in which links are priced, costs what a second of a typical duty does.
    prices = {link: round(on_blocks.rate * price, 2) for link, price in links.items()}
    graph = assemble(workload, rules, nodes, vehicle_links(workload, rules, node_of, nodes, prices, handovers, relink))
    kinds, trip_of = np.array([(role.kind, max(role.trip, 0)) for role in roles], np.int32).T
    tasks = {leg_of(workload, task): task for task in range(len(workload.tasks))}
    anchors = [
        s if s in tasks else Role(s.trip, LEG, 0 if s.kind == PULL_OUT else len(trips[s.trip].calls) - 2) for s in roles
    ]
    task_of = np.array([tasks[anchor] for anchor in anchors], np.int32)
    drops = {
        drop: len(on_blocks.rows) + row for row, drop in enumerate(sorted({drop for drop, _ in handovers.values()}))
    }
    row_of = drops | {pickup: drops[drop] for drop, pickup in handovers.values()}
    matches = equalities(np.zeros(len(drops)), 2 * UNCOVERED_PRICE * on_blocks.scale)
    counts, spans, least = _count_rows(workload, nodes, kinds, trip_of, on_blocks.scale, relink, peak_only)
    spans["begin"] += len(on_blocks.rows) + len(drops)
    spans["end"] += len(on_blocks.rows) + len(drops)
    is_task = (kinds == LEG) | (kinds == OTHER_WORK)
    graph = with_trip_times(graph, workload, rules, np.where(is_task, task_of, -1))
    entered = (kinds != PULL_OUT) & (kinds != PULL_IN)
    coefficients = on_blocks.coefficients._replace(
        node_start=np.append(0, np.cumsum(entered)).astype(np.int32),
        node_rows=np.array([row_of.get(role, task) for role, task in zip(roles, task_of, strict=True)], np.int32)[
            entered
        ],
        node_values=np.where(kinds == PICKUP, -1.0, 1.0)[entered],
        node_spans=spans,
    )
    # Whether a driver comes back to the same vehicle is not known here, so such a return counts as a change.
    changes_count = "vehicle_changes" in measures_in_use(rules) or workload.travel.diagonal().any()
    is_never_dearer = less_is_better(rules, "vehicle_changes") if for_proof else not changes_count
    # Other blocks may have other numbers of vehicles out.
    on_given_blocks = any(limit.per_vehicle_at is not None for limit in rules.schedule_limits)
    model = replace(
        on_blocks,
        graph=graph,
        cases=duty_cases(workload, rules, graph, exceptions=False),
        rows=np.concatenate([on_blocks.rows, matches, counts]),
        coefficients=coefficients,
        task_of=task_of,
        is_task=is_task,
        pools=graph.nodes["pool"],
        longest=3 * most_tasks(nodes[is_task]),
        fleet_cost=0.0 if relink else max(rules.vehicles.fixed, 1e-9),
        provable=complete and all_handovers and is_never_dearer and not on_given_blocks,
        surcharge=None,
    )
    on_trips = sum(trip.end - trip.start for trip in trips) / 60
    following = {before: after for after, before in road_links(workload).items()}
    offset = rules.vehicles.per_minute * on_trips + model.fleet_cost * least
    return IntegratedModel(model, roles, node_of, handovers, drops, following, prices, offset)


def _count_rows(
    workload: Workload, nodes: Records, kinds: Ints, trip_of: Ints, scale: float, relink: bool, peak_only: bool
) -> tuple[Records, Records, int]:
    """The rows that count vehicles, each node's span in them, and the vehicles that the rows' targets stand for."""
    fleets, spans, blocks, first_row, least = fleets_of_trips(workload), np.zeros(len(nodes), SPAN), [], 0, 0
    for number, (fleet, outings) in enumerate(spans_by_fleet(workload).items(), 1):
        members = np.array([other == fleet for other in fleets])
        leaving, returning = ((kinds == kind) & members[trip_of] for kind in (PULL_OUT, PULL_IN))
        starts, ends = np.sort(np.array(outings), axis=0).T
        # A count can pass its limit only when it rises or, for a limit that follows the given blocks, when that falls.
        moments = np.union1d(nodes["start"][leaving], ends if relink and not peak_only else ends[:0])
        spans["begin"][leaving] = first_row + np.searchsorted(moments, nodes["start"][leaving])
        spans["begin"][returning] = first_row + np.searchsorted(moments, nodes["end"][returning])
        first_row += len(moments)
        spans["end"][leaving | returning], spans["value"][leaving], spans["value"][returning] = first_row, 1, -1
        rows = np.zeros(len(moments), ROW)
        rows["low"], rows["lazy"], rows["hard"] = -2 * UNCOVERED_PRICE * scale, True, relink
        rows["weight"] = _WEIGHT_OF_A_COUNT if relink else 1
        if peak_only:
            rows["target"] = most_at_once(outings)
        elif relink:
            rows["target"] = np.searchsorted(starts, moments, "right") - np.searchsorted(ends, moments, "right")
        else:
            on_trips = most_at_once(
                (trip.start, trip.end) for trip, ours in zip(workload.trips, members, strict=True) if ours
            )
            rows["target"], rows["fleet"], least = on_trips, number, least + on_trips
        blocks.append(rows)
    return np.concatenate(blocks), spans, least
