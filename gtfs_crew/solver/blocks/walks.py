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
from .distance_labels import BlockQuery, can_charge, may_end, pair_price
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


class Completions(NamedTuple):
    """The fronts of all kinds, one kind after the other, and for each kind and trip the best way to start with it."""

    labels: Floats
    sizes: Ints
    least: Floats
    """By kind and trip, the cost of its cheapest label."""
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
    """The best way from the garage to each trip. It may go by a charger, and be there just in time for its charge."""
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
            out, run = graph.from_home[number, site], graph.from_site[trip, site]
            cost, price, begin = VEHICLE + graph.outing + out.cost + run.cost, 0.0, np.int64(run.point)
            level = kind.full - use_of(kind, out)
            if site == kind.home or not can_charge(graph, kind, site) or level < kind.reserve:
                continue
            while cost + price + least < step.value - SLACK and begin > graph.site_start[site]:
                begin -= 1
                if graph.times[run.point] - graph.times[begin] > graph.longest_stand:
                    break
                seconds = float(graph.times[begin + 1] - graph.times[begin])
                level, price = charged(kind, graph.power[site], level, seconds), price + query.slot_prices[begin]
                cost += graph.standing * seconds
                value = cost + price + cost_at(labels, sizes, trip, level - use_of(kind, run))
                if value < step.value - SLACK:
                    _set_step(step, value, cost, trip, site, use_of(kind, out), use_of(kind, run))
                    step.arrival = step.begin = begin
                    step.end = step.departure = run.point
                if level >= kind.full:
                    break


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
        run, home = graph.to_site[trip, site], graph.to_home[number, site]
        cost, price, there, end = run.cost + home.cost, 0.0, level - use_of(kind, run), np.int64(run.point)
        if cost >= step.value or there < kind.reserve - SLACK:
            continue
        if site == kind.home:
            _set_step(step, cost, cost, -1, -1, use_of(kind, run), 0.0)
        while site != kind.home and can_charge(graph, kind, site) and end < run.last and price < INFINITE_COST:
            seconds = float(graph.times[end + 1] - graph.times[end])
            there, price = charged(kind, graph.power[site], there, seconds), price + query.slot_prices[end]
            cost, end = cost + graph.standing * seconds, end + 1
            if there - use_of(kind, home) >= kind.reserve - SLACK:
                # Among equals, the way without a charge is the better.
                if cost + price + _ROUNDING < step.value:
                    _set_step(step, cost + price + _ROUNDING, cost, -1, site, use_of(kind, run), use_of(kind, home))
                    step.arrival = step.begin = run.point
                    step.end = step.departure = end
                break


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
    if run.cost >= INFINITE_COST or level < kind.reserve - SLACK or not (at_home or charges):
        return
    fronts = number * (len(completions.sizes) // len(graph.kinds))
    last = len(graph.trips) if at_home else graph.first_departure[run.last + 1]
    for index in range(graph.first_departure[run.ready], last):
        way = graph.departures[site, index]
        head, departure, cost = way.trip, int(way.point), run.cost + way.cost
        crowd = walks.crowding * (walks.visits[head] - usual)
        if cost + crowd + completions.least[number, head] - graph.kept_reward >= step.value:
            continue
        cost += graph.outing if at_home else graph.standing * (graph.times[departure] - graph.times[arrival])
        cost += pair_price(graph, query, trip, head, site, kind.home)
        most = _after_stay(graph, kind, site, level, arrival, arrival, departure if charges else arrival, departure)
        least = cost + crowd + cost_at(completions.labels, completions.sizes, fronts + head, most - use_of(kind, way))
        # In its garage a vehicle need not charge, which is tried as a charge from `departure`.
        for begin in range(arrival if charges else departure, departure + at_home):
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
    """Whether without its charge the step would be a link, at the same cost."""
    there, back = graph.to_site[tail, step.site], graph.from_site[step.trip, step.site]
    for index in range(graph.link_start[tail], graph.link_start[tail + 1]):
        if graph.links[index].head == step.trip:
            return bool((there.is_nil or back.is_nil) and graph.links[index].seconds == there.seconds + back.seconds)
    return False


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
