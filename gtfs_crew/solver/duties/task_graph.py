"""The work as arrays: nodes that a duty visits in order, and the links on which a driver keeps the vehicle.

With given blocks a node is a task. When vehicles are planned too, pull-outs, pull-ins and handovers are nodes as well.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.lib.recfunctions import unstructured_to_structured

from ...model.clock import daily_windows
from ...model.travel import LONGEST_WAIT, UNREACHABLE, Times
from ...model.workload import Workload
from ...rules.lateness import break_lengths, lateness_rate, overrun_of
from ...rules.model import MEAL, SPLIT, Allowances, BreakKind, Rules
from ...rules.places import allowances_at, allows, deduction_at, is_named
from ...rules.timeline import garage_split, travel_times
from ..kernels.compiled import NEVER, Array, Ints, Mask, Records, ranges, record

MAX_KINDS = 12

NODE = record(
    start=np.int32,
    end=np.int32,
    take=np.int32,  # when a relieving driver takes over
    ready=np.int32,  # by when that driver must be there
    check=np.int32,  # the least time from `ready` to `take`
    stay=np.int32,  # from `end` until a relieved driver leaves the vehicle
    free=np.int32,  # when that driver can set out
    driving=np.int32,
    from_place=np.int32,
    to_place=np.int32,
    block=np.int32,
    garage=np.int32,
    base=np.int32,  # where a duty that starts here signs on and off
    pool=np.int32,
    trips=np.int32,
    sign_on=np.int32,  # of a duty that starts here
    commute=np.int32,  # its travel from the base
    wind_up=np.int32,  # from `end` to sign-off, without the travel to the base
    least_wind_up=np.int32,  # with the travel to the nearest base
    handover=np.int32,  # equal and not zero for leaving and taking one vehicle at one moment, which is no relief
    claims=np.int32,  # from when its vehicle is tied to it
    frees=np.int32,  # its vehicle may also be that of any node with a later claim; on given blocks both are 0
    pin=np.int32,  # its row and column in the graph's `pins`; 0 for most
    overrun=np.int32,  # the mean by which it ends late
    overrun_spread=np.int32,  # 0 if that is not known
    can_take=np.bool_,
    can_leave=np.bool_,
)
LINK = record(
    tail=np.int32,
    head=np.int32,
    drive=np.int32,  # a deadhead just before the head
    kept=np.bool_,  # the driver keeps the vehicle
    restful=np.bool_,  # the wait may count as a break
    cost=np.float64,
)
KIND = record(
    min=np.int32,
    max=np.int32,
    deduct=np.int32,  # -1 if it depends on the place
    starts_after=np.int32,
    starts_by=np.int32,
    not_first=np.int32,
    not_last=np.int32,
    since=np.int32,  # only the rest from this time of day
    until=np.int32,  # to this one counts
    first_start=np.int32,
    last_start=np.int32,
    paid=np.int32,
    paid_numerator=np.int32,
    paid_denominator=np.int32,
    on_whole_gap=np.bool_,
    layovers=np.bool_,
    is_work=np.bool_,
    by_clock=np.bool_,  # whether the time of day matters
)
PLACE = np.dtype(
    [
        ("kinds", np.int32),  # the break kinds allowed here
        ("listed", np.bool_),  # whether any names the place
        ("is_garage", np.bool_),
        ("deduct", np.int32, (MAX_KINDS,)),
    ],
    align=True,
)
WINDOW = record(first=np.int32, last=np.int32, seconds=np.int32)
BREAK_LENGTH = record(seconds=np.int32, on_whole_gap=np.bool_, layovers=np.bool_)


class TaskGraph(NamedTuple):
    """Nodes in order of time, with the rules for breaks and allowances. Sets of break kinds are bit masks."""

    nodes: Records
    links: Records
    link_start: Ints
    travel: Ints
    windows: Records
    window_start: Ints
    """By pair of places; empty if travel is the same at all hours."""
    least_travel: Ints
    places: Records
    kinds: Records
    nights: Ints
    trip_times: Ints
    """By node, and by position among the rules' own measures."""
    pins: Ints
    """A duty keeps the pins if, for each of its nodes, that node's entries for all of them add up to zero."""
    break_lengths: Records
    lateness_rate: float
    take_bus: int
    """The least at any place."""
    longest_layover: int
    split_mask: int
    paid_mask: int
    """The kinds that make a part of a split paid."""
    garage_split: int
    """The position of the split among the kinds if it is taken at a garage, and else -1."""
    meal_mask: int
    report_at_garage: bool
    listed_only: bool


def kind_mask(rules: Rules, names: Iterable[str]) -> int:
    wanted = set(names)
    return sum(1 << index for index, kind in enumerate(rules.breaks) if kind.name in wanted)


def or_never(value: int | None) -> int:
    return NEVER if value is None else min(value, NEVER)


def task_graph(workload: Workload, rules: Rules) -> TaskGraph:
    """The network of a workload whose blocks stay as they are."""
    tasks = workload.tasks
    nodes = np.zeros(len(tasks), NODE)
    for field, values in {
        "start": [task.start for task in tasks],
        "end": [task.end for task in tasks],
        "take": [task.start - task.layover for task in tasks],
        "check": [task.check for task in tasks],
        "stay": [task.stay for task in tasks],
        "driving": [task.driving for task in tasks],
        "from_place": [task.start_place for task in tasks],
        "to_place": [task.end_place for task in tasks],
        "block": [-1 if task.block is None else task.block for task in tasks],
        "garage": [workload.garage_of(task) for task in tasks],
        "base": [workload.base_of(task) for task in tasks],
        "pool": [task.pool for task in tasks],
        "trips": [any(movement.kind == "trip" for movement in task.movements) for task in tasks],
        "can_take": [task.relief or task.previous is None for task in tasks],
    }.items():
        nodes[field] = values
    if workload.running_times and tasks:
        nodes["overrun"], nodes["overrun_spread"] = np.array([overrun_of(workload, task) for task in tasks]).T
    nodes["can_leave"] = True
    nodes["can_leave"][[task.previous for task in tasks if task.previous is not None and not task.relief]] = False
    costs = workload.links
    if costs is None:
        costs = {(task.previous, head): 0.0 for head, task in enumerate(tasks) if task.previous is not None}
    links = [
        (tail, head, 0, tasks[head].previous == tail, not (tasks[head].previous == tail and tasks[head].aboard), cost)
        for (tail, head), cost in costs.items()
        if tail < head
    ]
    return assemble(workload, rules, nodes, np.array(links, LINK))


def assemble(workload: Workload, rules: Rules, nodes: Records, links: Records) -> TaskGraph:
    """Complete the nodes with their allowances, and put them together with the links and the rules."""
    allowances = rules.allowances
    travel = np.array(workload.travel, np.int32, order="C")
    times, split = travel_times(workload), garage_split(workload, rules)
    pairs, least_travel = times.windows[:, 0], travel.copy() if len(times.windows) else travel
    np.minimum.at(least_travel.reshape(-1), pairs, times.windows[:, 3].astype(np.int32))
    take_bus = _add_allowances(workload, allowances, nodes, times)
    links = links[np.lexsort((links["head"], links["tail"]))]
    return TaskGraph(
        nodes=nodes,
        links=links,
        link_start=_link_start(links, len(nodes)),
        travel=travel,
        windows=unstructured_to_structured(times.windows[:, 1:], WINDOW),
        window_start=np.searchsorted(pairs, np.arange(travel.size + 1 if len(pairs) else 0)).astype(np.int32),
        least_travel=least_travel,
        places=_places(workload, rules),
        kinds=np.array([_kind(kind) for kind in rules.breaks], KIND),
        nights=np.array(daily_windows(rules.night, workload.service_date, workload.timezone), np.int32),
        trip_times=np.zeros((len(nodes), len(rules.measures)), np.int32),
        pins=np.zeros((1, 1), np.int32),
        break_lengths=np.array(list(map(tuple, break_lengths(rules))), BREAK_LENGTH),
        lateness_rate=float(lateness_rate(workload, rules)),
        take_bus=take_bus,
        longest_layover=or_never(allowances.longest_layover),
        split_mask=kind_mask(rules, [SPLIT]),
        paid_mask=kind_mask(rules, (kind.name for kind in rules.breaks if kind.paid or kind.paid_share)),
        garage_split=-1 if split is None else rules.breaks.index(split),
        meal_mask=kind_mask(rules, [MEAL]),
        report_at_garage=allowances.report_at_garage,
        listed_only=workload.links is not None,
    )


def restrict(graph: TaskGraph, keep: Ints) -> TaskGraph:
    """The network of some nodes, numbered by their position in the sorted `keep`."""
    position = np.full(len(graph.nodes), -1, np.int32)
    position[keep] = np.arange(len(keep))
    links = graph.links[ranges(graph.link_start[keep], graph.link_start[keep + 1])]
    links["tail"], links["head"] = position[links["tail"]], position[links["head"]]
    links = links[links["head"] >= 0]
    starts, trip_times = _link_start(links, len(keep)), graph.trip_times[keep]
    return graph._replace(nodes=graph.nodes[keep], links=links, link_start=starts, trip_times=trip_times)


def with_allowances(graph: TaskGraph, workload: Workload, allowances: Allowances) -> TaskGraph:
    nodes = graph.nodes.copy()
    return graph._replace(nodes=nodes, take_bus=_add_allowances(workload, allowances, nodes, travel_times(workload)))


def entered_only(graph: TaskGraph, by_relief: Mask, by_link: Mask) -> TaskGraph:
    """The network in which a driver can take over only at some nodes, and follow a link only to some."""
    nodes, links = graph.nodes.copy(), graph.links[by_link[graph.links["head"]]]
    nodes["can_take"] &= by_relief
    return graph._replace(nodes=nodes, links=links, link_start=_link_start(links, len(nodes)))


def longest_travel(graph: TaskGraph) -> int:
    """The longest that any travel from one place to another takes, with its waiting."""
    timed = graph.windows["seconds"].max() + LONGEST_WAIT if len(graph.windows) else 0
    return int(graph.travel[graph.travel < 24 * 3600].max(initial=timed))


def _link_start(links: Records, count: int) -> Ints:
    return np.searchsorted(links["tail"], np.arange(count + 1)).astype(np.int32)


def _add_allowances(workload: Workload, allowances: Allowances, nodes: Records, times: Times) -> int:
    """Fill in the nodes' times for signing on and off. Returns the least time for taking a vehicle."""
    on, off, take_bus, leave_bus = np.array([allowances_at(allowances, place) for place in workload.places]).T

    def commute(seconds: Array, bases: Array, places: Array) -> Array:
        return np.where((bases != places) & allowances.report_at_garage, seconds, 0)

    bases, origins = nodes["base"], nodes["from_place"]
    at_vehicle = nodes["take"] - take_bus[origins]
    nodes["ready"] = np.minimum(at_vehicle, nodes["take"] - nodes["check"])
    nodes["commute"] = outward = commute(times.arriving(bases, origins, at_vehicle), bases, origins)
    sign_on = np.minimum(at_vehicle - on[origins], nodes["ready"]) - outward
    nodes["sign_on"] = np.where(outward < UNREACHABLE, sign_on, -NEVER)
    nodes["free"] = free = nodes["end"] + nodes["stay"] + leave_bus[nodes["to_place"]]
    nodes["wind_up"] = free - nodes["end"] + off[nodes["to_place"]]
    for pool in np.unique(nodes["pool"]):
        members = nodes["pool"] == pool
        homes, ends = np.unique(bases[members])[:, None], nodes["to_place"][members]
        homeward = commute(times.leaving(ends, homes, free[members]), homes, ends).min(axis=0)
        nodes["least_wind_up"][members] = nodes["wind_up"][members] + homeward
    return int(take_bus.min())


def _kind(kind: BreakKind) -> tuple[int, ...]:
    position = (kind.starts_after, or_never(kind.starts_by), kind.not_first, kind.not_last)
    clock = (*(kind.within or (-NEVER, NEVER)), *(kind.starts_between or (-NEVER, NEVER)))
    pay = (kind.paid, *kind.paid_share.as_integer_ratio())
    flags = (kind.on_whole_gap, kind.layovers, kind.is_work, bool(kind.within or kind.starts_between))
    return (kind.min, or_never(kind.max), -1 if kind.deduct_at else kind.deduct, *position, *clock, *pay, *flags)


def _places(workload: Workload, rules: Rules) -> Records:
    only_at_garage = kind_mask(rules, [SPLIT] if garage_split(workload, rules) else [])
    rows = np.zeros(len(workload.places), PLACE)
    for row, place in zip(rows, workload.places, strict=True):
        allowed = kind_mask(rules, (kind.name for kind in rules.breaks if allows(kind, place)))
        row["kinds"], row["is_garage"] = allowed & ~(0 if place.is_garage else only_at_garage), place.is_garage
        row["listed"] = any(is_named(place, kind.places or ()) for kind in rules.breaks)
        row["deduct"][: len(rules.breaks)] = [deduction_at(kind, place) for kind in rules.breaks]
    return rows
