"""Backward labelling: a sweep from evening to morning gives each trip the front of the rest of a vehicle's day.

A site's *line* carries three fronts back through time: for a vehicle that has charged, one that is charging, and one
that has yet to. All trips share a site's line, so the work grows with trips times sites and not with trips squared. A
trip gets a line of its own where it matters which trip follows it.

To limit how long a vehicle stands at a charger, such a site has two lines that start afresh in turn.
"""

from typing import NamedTuple

import numpy as np

from ..engine.pairs import ARC_KEY_BASE
from ..kernels.compiled import INFINITE_COST, Array, Floats, Ints, Mask, Record, contains, inlined, kernel
from .fronts import COST, LEVEL, Fronts, charge_before, merge, shift, uncharged, use_of
from .graph import ARRIVES, ENDS, BlockGraph

_LEAVING, _CHARGING, _ARRIVING, _PHASES = range(4)
_POINT, _TURN = range(2)


class BlockQuery(NamedTuple):
    """The duals and the branching decisions of one round of pricing."""

    prices: Floats
    """Minus each trip's dual value; infinite if it is closed."""
    slot_prices: Floats
    """The price of charging from each point until the next; infinite if no charger is left."""
    free_since: Ints
    """By point: the earliest from which charging until this one costs nothing."""
    after: Ints
    """By trip, the one that must follow it, or -1. Itself if it must end its block."""
    before: Ints
    parted: Array
    alone: Mask
    """The trips that use no shared line with a limit on standing, and with parted pairs none at all."""
    turn: int
    """A line that starts afresh offers a trip the departures of between one and two such periods. 0 if none does."""


def front_count(graph: BlockGraph) -> int:
    """The number of fronts: the trips', two lines for each site, a single trip's line, and two of working memory."""
    return len(graph.trips) + _PHASES * (2 * len(graph.power) + 1) + 2


@inlined
def pair_price(graph: BlockGraph, query: BlockQuery, tail: int, head: int, site: int, home: int) -> float:
    """The part of a link's cost that depends on both trips; infinite if the one may not follow the other."""
    if head <= tail or (query.after[tail] != head and (query.after[tail] >= 0 or query.before[head] >= 0)):
        return INFINITE_COST
    if len(query.parted) and contains(query.parted, tail * ARC_KEY_BASE + head):
        return INFINITE_COST
    changes = site != home and graph.trips[tail].route != graph.trips[head].route
    return float(graph.route_change * changes - graph.kept_reward * (graph.trips[tail].kept == head))


@inlined
def can_charge(graph: BlockGraph, kind: Record, site: int) -> bool:
    return bool(kind.charges and graph.power[site] > 0)


@inlined
def may_end(query: BlockQuery, trip: int) -> bool:
    return bool(query.after[trip] < 0 or query.after[trip] == trip)


@inlined
def _step_back(
    graph: BlockGraph, kind: Record, query: BlockQuery, fronts: Fronts, site: int, line: int, point: int, goal: int
) -> None:
    """Carry a line's fronts from one point to an earlier one."""
    sizes, away = fronts.sizes, site != kind.home
    if not can_charge(graph, kind, site):
        return
    while point > goal and sizes[line + _LEAVING] + sizes[line + _CHARGING] + sizes[line + _ARRIVING] > 0:
        earlier = max(goal, min(point - 1, query.free_since[point]))
        seconds, price = float(graph.times[point] - graph.times[earlier]), query.slot_prices[earlier]
        use, cost = kind.standing * seconds * away, graph.standing * seconds * away
        # Where a charger is always free, a vehicle charges for as long as it stays.
        for phase in range(_CHARGING, _PHASES if site < graph.counted_sites else _ARRIVING):
            if phase == _ARRIVING and use + cost > 0:
                shift(fronts, line + _LEAVING, use, cost)
                shift(fronts, line + _ARRIVING, use, cost)
            if price >= INFINITE_COST:
                sizes[line + _CHARGING] = 0
                continue
            merge(fronts, line + phase, line + phase - 1, 0.0, 0.0)
            if phase == _CHARGING:
                charge_before(fronts, line + _CHARGING, kind, graph.power[site], seconds, price + cost)
        if site >= graph.counted_sites:
            sizes[line + _LEAVING] = 0
        point = earlier


@inlined
def _add_departure(
    graph: BlockGraph, kind: Record, fronts: Fronts, site: int, line: int, run: Record, price: float
) -> None:
    at_home = site == kind.home
    merge(fronts, line + _LEAVING, run.trip, use_of(kind, run), run.cost + price + graph.outing * at_home)
    if at_home and kind.refills and fronts.sizes[line + _LEAVING]:
        fronts.labels[line + _LEAVING, 0, COST] = fronts.labels[
            line + _LEAVING, fronts.sizes[line + _LEAVING] - 1, COST
        ]
        fronts.labels[line + _LEAVING, 0, LEVEL], fronts.sizes[line + _LEAVING] = kind.reserve, 1


@inlined
def _arrive(
    graph: BlockGraph, kind: Record, query: BlockQuery, fronts: Fronts, site: int, trip: int, shared: int
) -> None:
    """Add to a trip's front what a stay at the site offers: by the line `shared`, or if that is -1 by its own."""
    run, at_home, line = graph.to_site[trip, site], site == kind.home, len(fronts.sizes) - 2 - _PHASES
    point, first, last = int(run.ready), graph.first_departure[run.ready], np.int64(len(graph.trips))
    only = query.after[trip]
    if shared >= 0 and run.ready == run.point:
        line = shared
    else:
        for phase in range(_PHASES):
            fronts.sizes[line + phase] = fronts.sizes[shared + phase] if shared >= 0 else 0
            for label in range(fronts.sizes[line + phase]):
                for field in range(2):
                    fronts.labels[line + phase, label, field] = fronts.labels[shared + phase, label, field]
    if not at_home:
        last = graph.first_departure[run.last + 1]
    # With the shared line at hand, its own needs only the trips that come cheaper than there.
    usual = graph.route_change * (not at_home) if _shares(query, trip, at_home) else INFINITE_COST
    for index in range(first - 1 if shared >= 0 else last - 1, first - 2, -1):
        goal, price, departure = int(run.point), INFINITE_COST, graph.departures[site, max(index, 0)]
        if index >= first:
            if fronts.sizes[departure.trip] == 0 or (only >= 0 and departure.trip != only):
                continue
            goal, price = departure.point, pair_price(graph, query, trip, departure.trip, site, kind.home)
            if price >= usual:
                continue
        _step_back(graph, kind, query, fronts, site, line, point, goal)
        point = goal
        if index >= first:
            _add_departure(graph, kind, fronts, site, line, departure, price)
    for phase in range(_LEAVING if at_home else _CHARGING, _PHASES):
        if phase != _CHARGING or site >= graph.counted_sites:
            merge(fronts, trip, line + phase, use_of(kind, run), run.cost)


@inlined
def _shares(query: BlockQuery, trip: int, at_home: bool) -> bool:
    only_covers = not query.alone[trip] or (len(query.parted) == 0 and (at_home or query.turn == 0))
    return bool(query.after[trip] < 0 and only_covers)


@inlined
def _end(graph: BlockGraph, number: int, query: BlockQuery, fronts: Fronts, trip: int) -> None:
    """Add the links and the ways home, and put the trip itself before them all."""
    kind, single = graph.kinds[number], len(fronts.sizes) - 2
    for index in range(graph.link_start[trip], graph.link_start[trip + 1]):
        link = graph.links[index]
        price = pair_price(graph, query, trip, link.head, -1, kind.home)
        if price < INFINITE_COST and fronts.sizes[link.head] > 0:
            merge(fronts, trip, link.head, use_of(kind, link) + link.standing * kind.standing, link.cost + price)
    fronts.sizes[single], fronts.labels[single, 0, COST] = 1, 0
    for site in range(len(graph.power) if may_end(query, trip) else 0):
        run, home = graph.to_site[trip, site], graph.to_home[number, site]
        level, cost, point = kind.reserve + use_of(kind, home), run.cost + home.cost, np.int64(run.point)
        if cost >= INFINITE_COST or level > kind.full or not (site == kind.home or can_charge(graph, kind, site)):
            continue
        while True:
            if site != kind.home:
                if point >= run.last or query.slot_prices[point] >= INFINITE_COST:
                    break
                seconds = float(graph.times[point + 1] - graph.times[point])
                level = uncharged(kind, graph.power[site], level, seconds)
                cost += query.slot_prices[point] + graph.standing * seconds
                point += 1
                if level > kind.reserve and point < run.last and query.slot_prices[point] + graph.standing == 0:
                    continue
            fronts.labels[single, 0, LEVEL] = level
            merge(fronts, trip, single, use_of(kind, run), cost)
            if level <= kind.reserve or site == kind.home:
                break
    shift(fronts, trip, graph.use[number, trip], query.prices[trip])


@kernel
def sweep(graph: BlockGraph, number: int, query: BlockQuery, fronts: Fronts, lines: Array) -> None:
    """Fill the empty fronts for one kind of vehicle. `lines` has each shared line's point and turn."""
    kind = graph.kinds[number]
    for index in range(len(graph.events)):
        event = graph.events[index]
        trip, site, at_home = event.trip, event.site, event.site == kind.home
        if query.prices[trip] >= INFINITE_COST or graph.use[number, trip] >= INFINITE_COST:
            continue
        if event.what == ENDS:
            _end(graph, number, query, fronts, trip)
            continue
        arrives = event.what == ARRIVES
        if not (at_home or can_charge(graph, kind, site)) or (not arrives and query.before[trip] >= 0):
            continue
        point = graph.to_site[trip, site].ready if arrives else graph.from_site[trip, site].point
        restarts, shared = query.turn > 0 and not at_home, -1
        period = graph.times[point] // query.turn if restarts else 0
        for parity in range(2 if restarts else 1):
            if arrives and (parity != period % 2 or not _shares(query, trip, at_home)):
                continue
            state, shared = 2 * site + parity, len(graph.trips) + _PHASES * (2 * site + parity)
            if lines[state, _TURN] != (period + parity) // 2:
                fronts.sizes[shared + _LEAVING] = fronts.sizes[shared + _CHARGING] = fronts.sizes[
                    shared + _ARRIVING
                ] = 0
            _step_back(graph, kind, query, fronts, site, shared, lines[state, _POINT], point)
            lines[state, _POINT], lines[state, _TURN] = point, (period + parity) // 2
            if not arrives:
                run = graph.from_site[trip, site]
                _add_departure(graph, kind, fronts, site, shared, run, graph.route_change * (not at_home))
        has_favourites = (graph.kept_reward > 0 and graph.trips[trip].kept >= 0) or (
            graph.route_change > 0 and not at_home
        )
        for own in range(shared < 0, arrives * (1 + (shared < 0 or has_favourites))):
            _arrive(graph, kind, query, fronts, site, trip, -1 if own else shared)
