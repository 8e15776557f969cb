"""Backward labelling: a sweep from evening to morning gives each trip the front of the rest of a vehicle's day.

A site's *line* carries three fronts back through time: for a vehicle that has charged, one that is charging, and one
that has yet to. All trips share a site's line, so the work grows with trips times sites and not with trips squared. A
trip gets a line of its own where it matters which trip follows it.

Where a long stand has a price, a site's line charges it on every departure. Short stands at a charger then have two
more lines, which start afresh in turn.
"""

from typing import NamedTuple

import numpy as np

from ..engine.pairs import ARC_KEY_BASE
from ..kernels.compiled import INFINITE_COST, Array, Floats, Ints, Mask, Record, contains, inlined, kernel
from .fronts import COST, LEVEL, SLACK, Fronts, charge_before, cost_at, merge, shift, uncharged, use_of
from .graph import ARRIVES, ENDS, BlockGraph

_LEAVING, _CHARGING, _ARRIVING, _PHASES = range(4)
_POINT, _TURN = range(2)
LINES = 3
"""For each site: the one for stands of any length, and the two for short ones."""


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
    next_open: Ints
    """By site and departure, the first departure from there on whose trip is open."""


def front_count(graph: BlockGraph) -> int:
    """The number of fronts: the trips', each site's lines, a single trip's line, and two of working memory."""
    return len(graph.trips) + _PHASES * (LINES * len(graph.power) + 1) + 2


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
def overstay_price(graph: BlockGraph, kind: Record, tail: int, head: int, site: int) -> float:
    """What a stay at a site costs for being long. Nothing if the vehicle has no time for its own garage."""
    is_short = can_charge(graph, kind, site) and graph.from_site[head, site].point <= graph.to_site[tail, site].last
    if site == kind.home or is_short:
        return 0.0
    pull_in, pull_out = graph.to_site[tail, kind.home], graph.from_site[head, kind.home]
    return float(graph.overstay[site]) if pull_in.cost < INFINITE_COST and pull_in.ready <= pull_out.point else 0.0


@inlined
def departures_after(graph: BlockGraph, trip: int, site: int, only: int) -> tuple[np.int64, np.int64]:
    """The range of a site's departures that can follow a trip. If `only` one trip may, those at its point."""
    first, last = np.int64(graph.first_departure[graph.to_site[trip, site].ready]), np.int64(len(graph.trips))
    if only < 0:
        return first, last
    point = graph.from_site[only, site].point
    if point < graph.to_site[trip, site].ready:
        return first, first
    return np.int64(graph.first_departure[point]), np.int64(graph.first_departure[point + 1])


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
        if away and point > goal:
            seconds = float(graph.times[point] - graph.times[goal])
            shift(fronts, line + _LEAVING, kind.standing * seconds, graph.standing * seconds)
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
    point, only, shares = int(run.ready), query.after[trip], _shares(graph, query, trip, site, at_home)
    # With the shared lines at hand, its own needs only the trips that come cheaper than there.
    usual = graph.route_change * (not at_home) if shares else INFINITE_COST
    if usual == 0:
        only = graph.trips[trip].kept
    first, last = departures_after(graph, trip, site, only)
    if shares and not at_home and graph.overstay[site] > 0:
        last = max(first, min(last, graph.first_departure[run.last + 1]))
    if shared >= 0 and run.ready == run.point:
        line = shared
    else:
        for phase in range(_PHASES):
            fronts.sizes[line + phase] = fronts.sizes[shared + phase] if shared >= 0 else 0
            for label in range(fronts.sizes[line + phase]):
                for field in range(2):
                    fronts.labels[line + phase, label, field] = fronts.labels[shared + phase, label, field]
    for index in range(first - 1 if shared >= 0 else last - 1, first - 2, -1):
        goal, price, departure = int(run.point), INFINITE_COST, graph.departures[site, max(index, 0)]
        if index >= first:
            if fronts.sizes[departure.trip] == 0 or (only >= 0 and departure.trip != only):
                continue
            goal, price = departure.point, pair_price(graph, query, trip, departure.trip, site, kind.home)
            price += overstay_price(graph, kind, trip, departure.trip, site)
            if price >= usual:
                continue
        _step_back(graph, kind, query, fronts, site, line, point, goal)
        point = goal
        if index >= first:
            _add_departure(graph, kind, fronts, site, line, departure, price)
    for phase in range(_LEAVING if at_home or run.may_stand else _CHARGING, _PHASES):
        if phase != _CHARGING or site >= graph.counted_sites:
            merge(fronts, trip, line + phase, use_of(kind, run), run.cost)


@inlined
def _shares(graph: BlockGraph, query: BlockQuery, trip: int, site: int, at_home: bool) -> bool:
    """Whether a trip may take the departures from a site's shared lines."""
    only_covers = not query.alone[trip] or (len(query.parted) == 0 and (at_home or graph.overstay[site] == 0))
    return bool(query.after[trip] < 0 and only_covers)


@inlined
def _end(graph: BlockGraph, number: int, query: BlockQuery, fronts: Fronts, trip: int) -> None:
    """Add the links and the ways home, and put the trip itself before them all."""
    kind = graph.kinds[number]
    for index in range(graph.link_start[trip], graph.link_start[trip + 1]):
        link = graph.links[index]
        price = pair_price(graph, query, trip, link.head, -1, kind.home)
        if price < INFINITE_COST and fronts.sizes[link.head] > 0:
            merge(fronts, trip, link.head, use_of(kind, link) + link.standing * kind.standing, link.cost + price)
    for site in range(len(graph.power) if may_end(query, trip) else 0):
        run, home = graph.to_site[trip, site], graph.to_home[number, site]
        level, cost = kind.reserve + use_of(kind, home), run.cost + home.cost
        if cost >= INFINITE_COST or level > kind.full:
            continue
        if site == kind.home:
            _add_label(fronts, trip, level + use_of(kind, run), cost)
        elif can_charge(graph, kind, site):
            _add_last_charges(graph, kind, query, fronts, site, trip, level, cost)
    shift(fronts, trip, graph.use[number, trip], query.prices[trip])


@inlined
def _add_label(fronts: Fronts, trip: int, level: float, cost: float) -> None:
    single = len(fronts.sizes) - 2
    fronts.sizes[single], fronts.labels[single, 0, LEVEL], fronts.labels[single, 0, COST] = 1, level, cost
    merge(fronts, trip, single, 0.0, 0.0)


@inlined
def _add_last_charges(
    graph: BlockGraph, kind: Record, query: BlockQuery, fronts: Fronts, site: int, trip: int, need: float, cost: float
) -> None:
    """Add the ways home by a charger, from which it takes `need` and the runs cost `cost`. The vehicle may queue."""
    run, slots = graph.to_site[trip, site], query.slot_prices
    bar = cost_at(fronts.labels, fronts.sizes, trip, kind.reserve + use_of(kind, run)) - SLACK
    for begin in range(run.point, run.last + 1):
        if begin > run.point and slots[begin - 1] == 0:
            continue
        level, price = need, 0.0
        use = use_of(kind, run) + kind.standing * (graph.times[begin] - graph.times[run.point])
        for end in range(begin + 1, graph.site_start[site + 1]):
            price += slots[end - 1]
            total = cost + price + graph.standing * (graph.times[end] - graph.times[run.point])
            total += graph.overstay[site] if end > run.last else 0.0
            if total >= bar or price >= INFINITE_COST:
                break
            level = uncharged(kind, graph.power[site], level, float(graph.times[end] - graph.times[end - 1]))
            is_final = level <= kind.reserve or end + 1 == graph.site_start[site + 1]
            if is_final or end == run.last or slots[end] + graph.standing > 0:
                _add_label(fronts, trip, level + use, total)
            if is_final:
                break
        if price == 0:  # No later charge is better.
            return


@inlined
def _advance_line(
    graph: BlockGraph, kind: Record, query: BlockQuery, fronts: Fronts, lines: Array, site: int, line: int, point: int
) -> int:
    """Carry one of a site's shared lines back to a point, and return its first front."""
    state = LINES * site + line
    shared = len(graph.trips) + _PHASES * state
    turn = (_period(graph, point) + line - 1) // 2 if line else 0
    if lines[state, _TURN] != turn:
        for phase in range(_PHASES):
            fronts.sizes[shared + phase] = 0
    _step_back(graph, kind, query, fronts, site, shared, lines[state, _POINT], point)
    lines[state, _POINT], lines[state, _TURN] = point, turn
    return shared


@inlined
def _period(graph: BlockGraph, point: int) -> int:
    """A line that starts afresh offers a trip the departures of between one and two periods."""
    return int(graph.times[point] // max(1, graph.longest_stand // 2))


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
        arrives, charges = event.what == ARRIVES, can_charge(graph, kind, site)
        run = graph.to_site[trip, site] if arrives else graph.from_site[trip, site]
        may_stand = run.may_stand if arrives else graph.has_stands[site]
        if not (at_home or charges or may_stand) or (not arrives and query.before[trip] >= 0):
            continue
        point, overstay = run.ready if arrives else run.point, 0.0 if at_home else graph.overstay[site]
        count, shares = LINES if charges and overstay > 0 else 1, _shares(graph, query, trip, site, at_home)
        is_kept = graph.kept_reward > 0 and graph.trips[trip].kept >= 0
        has_favourites = (is_kept or (graph.route_change > 0 and not at_home)) and (charges or overstay == 0)
        # After the shared lines comes the trip's own.
        for line in range(count + 1 if arrives and (has_favourites or not shares) else count):
            shared = -1
            if line < count:
                if arrives and (not shares or (line > 0 and line - 1 != _period(graph, point) % 2)):
                    continue
                shared = _advance_line(graph, kind, query, fronts, lines, site, line, point)
            if arrives:
                _arrive(graph, kind, query, fronts, site, trip, shared)
            else:
                price = graph.route_change * (not at_home) + (overstay if line == 0 else 0.0)
                _add_departure(graph, kind, fronts, site, shared, run, price)
