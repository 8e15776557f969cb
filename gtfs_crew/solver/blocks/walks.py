"""Blocks from the fronts: a vehicle goes through its day at its true level, and always takes the best next step.

The best blocks for given duals would all run the same few trips. So a trip looks dearer for each walk that has taken
it, and a round's walks spread over the timetable as a fleet does.
"""

from typing import NamedTuple

import numpy as np

from ..engine.columns import Columns
from ..kernels.compiled import (
    INFINITE_COST,
    Array,
    Floats,
    Ints,
    Record,
    Records,
    inlined,
    kernel,
    mix,
    record,
    uniform,
)
from .distance_labels import BlockQuery, can_charge, departures_after, may_end, overstay_price, pair_price
from .fronts import SLACK, charged, cost_at, use_of
from .graph import VEHICLE, BlockGraph

STEP = record(
    value=np.float64,  # with the rest of the day
    cost=np.float64,
    use_before=np.float64,
    use_after=np.float64,
    trip=np.int32,  # that it leads to, or -1 for the garage
    site=np.int32,  # or -1
    arrival=np.int32,  # points
    begin=np.int32,
    end=np.int32,
    departure=np.int32,
)
_ROUNDING = 1e-7
_MOST_TRIED = 500
"""Of the departures after a stay outside the garage. Bounds come from the fronts, which have them all."""


class Completions(NamedTuple):
    """The fronts of all kinds, one kind after the other, and for each kind and trip the best way to start with it."""

    labels: Floats
    sizes: Ints
    least: Floats
    """By kind and trip, the cost of its cheapest label."""
    least_from: Floats
    """By kind and trip, the least of those costs among it and all later trips."""
    openings: Records


class Walks(NamedTuple):
    """The settings and the working memory of one round of walks."""

    starts: Array
    """Each walk's start, as kind times trips plus trip, or -1 for the best start that is left."""
    crowding: float
    """What a trip costs more for each walk that has taken it."""
    visits: Floats
    trip_count: int
    first_slot_row: int
    seed: int
    steps: Records


@inlined
def _set_step(step: Record, value: float, cost: float, trip: int, site: int, before: float, after: float) -> None:
    step.value, step.cost, step.trip, step.site, step.use_before, step.use_after = (
        value,
        cost,
        trip,
        site,
        before,
        after,
    )
    step.arrival = step.begin = step.end = step.departure = 0


@kernel
def find_openings(
    graph: BlockGraph, number: int, query: BlockQuery, labels: Floats, sizes: Ints, steps: Records
) -> None:
    """The best way from the garage to each trip. It may go by a charger, early enough to find one free."""
    kind = graph.kinds[number]
    for trip in range(len(graph.trips)):
        step = steps[trip]
        step.value, least = INFINITE_COST, cost_at(labels, sizes, trip, kind.full)
        if least >= INFINITE_COST or (query.before[trip] >= 0 and query.before[trip] != trip):
            continue
        run = graph.from_site[trip, kind.home]
        cost = VEHICLE + graph.outing + run.cost
        value = min(INFINITE_COST, cost + cost_at(labels, sizes, trip, kind.full - use_of(kind, run)))
        _set_step(step, value, cost, trip, -1, use_of(kind, run), 0.0)
        for site in range(len(graph.power)):
            if site != kind.home and can_charge(graph, kind, site):
                _open_by(graph, number, query, labels, sizes, site, trip, step)


@inlined
def _open_by(
    graph: BlockGraph, number: int, query: BlockQuery, labels: Floats, sizes: Ints, site: int, trip: int, step: Record
) -> None:
    """Try each charge at a site on the way to a first trip."""
    kind, out, run, slots = (
        graph.kinds[number],
        graph.from_home[number, site],
        graph.from_site[trip, site],
        query.slot_prices,
    )
    runs, least = VEHICLE + graph.outing + out.cost + run.cost, cost_at(labels, sizes, trip, kind.full)
    if runs >= INFINITE_COST or kind.full - use_of(kind, out) < kind.reserve:
        return
    for end in range(run.point, graph.site_start[site], -1):
        waiting = graph.times[run.point] - graph.times[end]
        if waiting > graph.longest_stand:
            return
        if end < run.point and slots[end] == 0:
            continue
        level, price, use = kind.full - use_of(kind, out), 0.0, use_of(kind, run) + kind.standing * waiting
        for begin in range(end - 1, graph.site_start[site] - 1, -1):
            stay = graph.times[run.point] - graph.times[begin]
            cost = runs + graph.standing * stay + (graph.overstay[site] if stay > graph.longest_stand else 0.0)
            price += slots[begin]
            if cost + price + least >= step.value - SLACK or price >= INFINITE_COST:
                break
            level = charged(kind, graph.power[site], level, float(graph.times[begin + 1] - graph.times[begin]))
            value = cost + price + cost_at(labels, sizes, trip, level - use)
            if value < step.value - SLACK:
                _set_step(step, value, cost, trip, site, use_of(kind, out), use_of(kind, run))
                step.arrival, step.begin, step.end, step.departure = begin, begin, end, run.point
            if level >= kind.full:
                break
        if price == 0:  # No earlier charge is better.
            return


@inlined
def _after_stay(
    graph: BlockGraph, kind: Record, site: int, level: float, arrival: int, begin: int, end: int, departure: int
) -> float:
    """The level on leaving a site; far below zero if the vehicle does not last until its charge."""
    idle = kind.standing * (site != kind.home)
    level -= idle * (graph.times[begin] - graph.times[arrival])
    if level < kind.reserve - _ROUNDING:
        return -INFINITE_COST
    if end > begin:
        level = charged(kind, graph.power[site], level, float(graph.times[end] - graph.times[begin]))
    level = kind.full if kind.refills and site == kind.home else level
    return float(level - idle * (graph.times[departure] - graph.times[end]))


@inlined
def _after_step(graph: BlockGraph, kind: Record, step: Record, level: float) -> float:
    level -= step.use_before
    if step.site >= 0:
        level = _after_stay(graph, kind, step.site, level, step.arrival, step.begin, step.end, step.departure)
    return float(level - step.use_after)


@inlined
def _go_home(graph: BlockGraph, number: int, query: BlockQuery, trip: int, level: float, step: Record) -> None:
    """Try the ways to the garage: straight there, or after the shortest charge that will do."""
    kind = graph.kinds[number]
    for site in range(len(graph.power)):
        if site != kind.home and not can_charge(graph, kind, site):
            continue
        run, home = graph.to_site[trip, site], graph.to_home[number, site]
        runs, there = run.cost + home.cost, level - use_of(kind, run)
        if runs >= step.value or there < kind.reserve - SLACK:
            continue
        if site == kind.home:
            _set_step(step, runs, runs, -1, -1, use_of(kind, run), 0.0)
        else:
            _go_home_by(graph, number, query, site, trip, there, step)


@inlined
def _go_home_by(
    graph: BlockGraph, number: int, query: BlockQuery, site: int, trip: int, there: float, step: Record
) -> None:
    """Try each last charge at a site, which the vehicle reaches with the level `there`."""
    kind, run, home, slots = (
        graph.kinds[number],
        graph.to_site[trip, site],
        graph.to_home[number, site],
        query.slot_prices,
    )
    for begin in range(run.point, run.last + 1):
        level, price = there - kind.standing * (graph.times[begin] - graph.times[run.point]), 0.0
        if level < kind.reserve - SLACK:
            return
        if begin > run.point and slots[begin - 1] == 0:
            continue
        for end in range(begin + 1, graph.site_start[site + 1]):
            cost = run.cost + home.cost + graph.standing * (graph.times[end] - graph.times[run.point])
            cost += graph.overstay[site] if end > run.last else 0.0
            price += slots[end - 1]
            value = cost + price + _ROUNDING  # Among equals, the way without a charge is the better.
            if value >= step.value:
                break
            level = charged(kind, graph.power[site], level, float(graph.times[end] - graph.times[end - 1]))
            if level - use_of(kind, home) >= kind.reserve - SLACK:
                _set_step(step, value, cost, -1, site, use_of(kind, run), use_of(kind, home))
                step.arrival, step.begin, step.end, step.departure = run.point, begin, end, end
                break
        if price == 0:  # No later charge is better.
            return


@inlined
def _go_by(
    graph: BlockGraph,
    number: int,
    query: BlockQuery,
    completions: Completions,
    walks: Walks,
    usual: float,
    site: int,
    trip: int,
    level: float,
    step: Record,
) -> None:
    """Try each trip that can follow a stay at the site, with each charge that is not beaten by a longer, free one."""
    kind, run, slots = graph.kinds[number], graph.to_site[trip, site], query.slot_prices
    at_home, arrival, charges = site == kind.home, int(run.point), can_charge(graph, kind, site)
    level -= use_of(kind, run)
    may_idle = at_home or run.may_stand
    if run.cost >= INFINITE_COST or level < kind.reserve - SLACK or not (may_idle or charges):
        return
    fronts = number * (len(completions.sizes) // len(graph.kinds))
    first, last = departures_after(graph, trip, site, query.after[trip])
    # The shared lines take every long stand for one that had time for the garage, so the search may too.
    overstay = 0.0 if at_home or query.alone[trip] else graph.overstay[site]
    index, tried = query.next_open[site, first], 0
    while index < last and (at_home or tried < _MOST_TRIED):
        way = graph.departures[site, index]
        index, tried = query.next_open[site, index + 1], tried + 1
        head, departure = way.trip, int(way.point)
        cost = run.cost + (
            graph.outing if at_home else graph.standing * (graph.times[departure] - graph.times[arrival])
        )
        floor = cost - walks.crowding * usual + completions.least_from[number, way.earliest] - graph.kept_reward
        if floor + (overstay if departure > run.last or not charges else 0.0) >= step.value:
            break
        cost, crowd = cost + way.cost, walks.crowding * (walks.visits[head] - usual)
        if cost + crowd + completions.least[number, head] - graph.kept_reward >= step.value:
            continue
        cost += pair_price(graph, query, trip, head, site, kind.home) + overstay_price(graph, kind, trip, head, site)
        if cost + crowd + completions.least[number, head] >= step.value:
            continue
        most = _after_stay(graph, kind, site, level, arrival, arrival, departure if charges else arrival, departure)
        least = cost + crowd + cost_at(completions.labels, completions.sizes, fronts + head, most - use_of(kind, way))
        # A stay without a charge is tried as a charge from `departure`.
        for begin in range(arrival if charges else departure, departure + may_idle):
            if least >= step.value - SLACK:
                break
            if arrival < begin < departure and slots[begin - 1] == 0:
                continue
            price, is_free = 0.0, query.free_since[departure] <= begin
            for end in range(departure if is_free else begin + 1, departure + 1):
                price += 0.0 if is_free else slots[end - 1]
                if least + price >= step.value - SLACK:
                    break
                if end < departure and slots[end] == 0:
                    continue
                left = _after_stay(graph, kind, site, level, arrival, begin, end, departure) - use_of(kind, way)
                value = cost + crowd + price + cost_at(completions.labels, completions.sizes, fronts + head, left)
                if value < step.value - SLACK:
                    _set_step(step, value, cost, head, site, use_of(kind, run), use_of(kind, way))
                    step.arrival, step.begin, step.end, step.departure = arrival, begin, end, departure


@inlined
def _walk(
    graph: BlockGraph, number: int, query: BlockQuery, completions: Completions, walks: Walks, usual: float
) -> int:
    """Go on from the first step. Returns the number of trips, or 0 at a dead end."""
    kind, steps, count = graph.kinds[number], walks.steps, 0
    level, fronts = kind.full, number * (len(completions.sizes) // len(graph.kinds))
    while steps[count].trip >= 0:
        trip = steps[count].trip
        level = _after_step(graph, kind, steps[count], level) - graph.use[number, trip]
        count += 1
        step = steps[count]
        step.value = INFINITE_COST / 2
        if may_end(query, trip):
            _go_home(graph, number, query, trip, level, step)
        for index in range(graph.link_start[trip], graph.link_start[trip + 1]):
            link = graph.links[index]
            crowd = walks.crowding * (walks.visits[link.head] - usual)
            if link.cost + crowd + completions.least[number, link.head] - graph.kept_reward < step.value:
                cost = link.cost + pair_price(graph, query, trip, link.head, -1, kind.home)
                use = use_of(kind, link) + link.standing * kind.standing
                value = cost + crowd + cost_at(completions.labels, completions.sizes, fronts + link.head, level - use)
                if value < step.value - SLACK:
                    _set_step(step, value, cost, link.head, -1, use, 0.0)
        for site in range(len(graph.power)):
            if site == graph.trips[trip].terminal or graph.is_open_to_all[site]:
                _go_by(graph, number, query, completions, walks, usual, site, trip, level, step)
        if step.value >= INFINITE_COST / 2:
            return 0
    return count


@inlined
def _lasts(graph: BlockGraph, number: int, steps: Records, count: int) -> bool:
    kind = graph.kinds[number]
    level = kind.full
    for index in range(count):
        level = _after_step(graph, kind, steps[index], level) - graph.use[number, steps[index].trip]
    return bool(_after_step(graph, kind, steps[count], level) >= kind.reserve - _ROUNDING)


@inlined
def _is_on_the_way(graph: BlockGraph, tail: int, step: Record) -> bool:
    """Whether the vehicle can make the same runs without its charge, at the same cost."""
    there, back = graph.to_site[tail, step.site], graph.from_site[step.trip, step.site]
    if there.may_stand:
        return True
    for index in range(graph.link_start[tail], graph.link_start[tail + 1]):
        if graph.links[index].head == step.trip:
            return bool(back.is_nil and graph.links[index].seconds == there.seconds + back.seconds)
    terminal = graph.trips[tail].terminal
    return bool(back.is_nil and terminal >= 0 and graph.overstay[terminal] + graph.overstay[step.site] == 0)


@inlined
def _trim(graph: BlockGraph, number: int, steps: Records, count: int, seed: int) -> None:
    """Leave to others what the block does not need of the counted chargers. Chance says which charges give way."""
    offset, backwards = int(uniform(seed) * count), uniform(seed + 1) < 0.5
    for turn in range(count - 1):
        index = 1 + (offset + (count - 2 - turn if backwards else turn)) % (count - 1)
        step = steps[index]
        begin, end = np.int64(step.begin), np.int64(step.end)
        if end == begin or step.site >= graph.counted_sites:
            continue
        may_go = step.site == graph.kinds[number].home or _is_on_the_way(graph, steps[index - 1].trip, step)
        low, high, late = np.int64(not may_go), end - begin, uniform(seed + 2 + turn) < 0.5
        while True:
            length = (low + high) // 2
            step.begin, step.end = (end - length, end) if late else (begin, begin + length)
            if low == high:
                break
            low, high = (low, length) if _lasts(graph, number, steps, count) else (length + 1, high)


@kernel
def walk_blocks(graph: BlockGraph, query: BlockQuery, completions: Completions, walks: Walks, found: Columns) -> int:
    """Fill the columns for as long as they have room, and say how many there are."""
    steps, trips, size, stops, visited = walks.steps, len(graph.trips), 0, 0, 0
    for walk in range(len(walks.starts)):
        start, best = walks.starts[walk], INFINITE_COST / 2
        for trip in range(trips if start < 0 else 0):
            for number in range(len(graph.kinds)):
                value = completions.openings[number, trip].value + walks.crowding * walks.visits[trip]
                if value < best:
                    start, best = number * trips + trip, value
        if start < 0 or found.start[size] + trips > len(found.nodes) or stops + trips >= len(found.stops):
            break
        number = start // trips
        steps[0] = completions.openings[number, start % trips]
        count = _walk(graph, number, query, completions, walks, visited / walks.trip_count)
        if count == 0:
            walks.visits[start % trips] += 1
            continue
        _trim(graph, number, steps, count, walks.seed + 1000 * walk)
        info, first_stop, key = found.info[size], stops, mix(number)
        for index in range(count + 1):
            step = steps[index]
            info.cost += step.cost
            if index < count:
                found.nodes[found.start[size] + index] = step.trip
                walks.visits[step.trip] += 1
                key = mix(key + np.uint64(step.trip))
            if step.site >= 0 and (step.end > step.begin or step.site == graph.kinds[number].home):
                stop, stops = found.stops[stops], stops + 1
                stop.position, stop.site, stop.value = index, step.site, step.site < graph.counted_sites
                stop.begin, stop.end = walks.first_slot_row + step.begin, walks.first_slot_row + step.end
                key = mix(key + np.uint64((np.int64(stop.begin) << 32) + stop.end))
        info.key, info.type, info.case, info.claim = key, number, number, -1
        info.length, info.stops = count, stops - first_stop
        found.start[size + 1] = found.start[size] + count
        size, visited = size + 1, visited + count
    return size
