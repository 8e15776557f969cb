"""The trips, and the ways from one to the next, as arrays.

Between two trips a vehicle stands at one place: where it arrived, which is a *link*, or at a *site*, which is its
garage or a place with chargers. Each site has a line of *points* in time, and a charge lasts from one point to a later
one. A *kind* of vehicle is a type at a garage, in one fleet.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model.clock import HOUR, MINUTE
from ...model.equipment import Equipment
from ...model.travel import UNREACHABLE
from ...model.workload import Trip, Workload
from ...vehicles.links import empty_times, time_link
from ...vehicles.planned import fits_a_type
from ..kernels.compiled import INFINITE_COST, Array, Floats, Ints, Records, record

VEHICLE = 1000.0
"""What a vehicle costs. All other prices are scaled to it."""
_VEHICLE_IN_DAYS = 30
"""A vehicle is worth this many usual days of pulling out, standing and pulling in, so that their number comes first."""
_USUAL_STANDING = 3 * HOUR
_STEP = {True: MINUTE, False: 5 * MINUTE}
"""The longest time between two points where chargers are counted, and where they are not."""
_BEYOND_THE_DAY = 3 * HOUR

KIND = record(
    type=np.int32,
    home=np.int32,  # a site
    fleet=np.int32,
    charges=np.bool_,
    refills=np.bool_,  # at once, in its garage
    full=np.float64,
    reserve=np.float64,
    per_km=np.float64,
    per_second=np.float64,
    standing=np.float64,  # a second
    knee=np.float64,  # the level above which it takes at most...
    slow=np.float64,  # ...this much a second
)
TRIP = record(route=np.int32, kept=np.int32)  # the trip that followed it in earlier blocks, or -1
LINK = record(head=np.int32, seconds=np.int32, standing=np.int32, km=np.float64, cost=np.float64)
RUN = record(
    trip=np.int32,
    point=np.int32,  # at which it reaches or leaves the site
    ready=np.int32,  # the first point at which the vehicle may leave again
    last=np.int32,  # and the last, unless the site is its garage
    seconds=np.int32,
    is_nil=np.bool_,  # the trip ends or starts at the site
    km=np.float64,
    cost=np.float64,  # infinite if there is no such run
)
EVENT = record(what=np.int32, trip=np.int32, site=np.int32)
ARRIVES, ENDS, LEAVES = range(3)


class Prices(NamedTuple):
    """The prices in the blocks' objective, in any one unit."""

    km: float = 0.0
    running: float = 0.0
    """A second of empty running."""
    standing: float = 0.0
    """A second outside the garage."""
    outing: float = 0.0
    route_change: float = 0.0
    vehicle: float | None = None
    """One vehicle. With None, the fewest vehicles come first."""


class BlockGraph(NamedTuple):
    """The network on which blocks are priced, as arrays for the kernels."""

    kinds: Records
    use: Floats
    """What a trip takes of a battery or range, by kind and trip; infinite if the kind may not run it."""
    trips: Records
    links: Records
    link_start: Ints
    to_site: Records
    """The empty run from each trip to each site. `from_site` has those back."""
    from_site: Records
    departures: Records
    """For each site, its `from_site` in order of time."""
    first_departure: Ints
    """By point: the first of its site's departures that is not earlier."""
    from_home: Records
    """The empty run from each kind's garage to each site. `to_home` has those back."""
    to_home: Records
    times: Ints
    """The time of each point. Each site has one more than it needs."""
    site_start: Ints
    power: Floats
    """The power of each site's chargers, in kWh a second."""
    counted_sites: int
    """So many sites, which come first, may run out of chargers."""
    events: Records
    """What the sweep handles, the latest first."""
    longest_stand: int
    standing: float
    outing: float
    route_change: float
    kept_reward: float
    """The reward for a link that is kept."""


class BlockNetwork(NamedTuple):
    """The graph, and what its numbers stand for."""

    graph: BlockGraph
    trips: list[int]
    places: list[int]
    """The place of each site."""
    unit: float
    """The cost of one of the prices' unit."""


def block_graph(workload: Workload, prices: Prices, kept: Mapping[int, int]) -> BlockNetwork:
    """Build the graph of the trips that fit a vehicle type. `kept` has, for some, the trip that should follow."""
    equipment = workload.equipment
    assert equipment is not None
    members = [n for n, trip in enumerate(workload.trips) if fits_a_type(equipment, trip)]
    members.sort(key=lambda n: (workload.trips[n].start, workload.trips[n].end))
    trips, position = [workload.trips[n] for n in members], {trip: at for at, trip in enumerate(members)}
    keys = sorted({(t, g, trip.fleet) for trip in trips for t in trip.vehicle_types or () for g in trip.garages})
    places, counted = _sites(equipment, keys, len(trips))
    kinds, use = _kinds(equipment, keys, places, trips)
    to_site, from_site = _runs(workload, trips, places, prices)
    from_home, to_home = _home_runs(workload, keys, places, prices)
    layovers = _layovers(workload)[members]
    links = _links(workload, trips, position, layovers, use < INFINITE_COST, to_site, from_site, kinds["home"], prices)
    times, site_start, events = _lay_out_points(workload, trips, layovers, to_site, from_site, counted)

    homes = np.unique(kinds["home"])
    pulls = [runs["cost"][:, homes].min(axis=1, initial=INFINITE_COST) for runs in (from_site, to_site)]
    pull_out, pull_in = (float(costs[costs < INFINITE_COST].sum()) / len(trips) for costs in pulls)
    day = max(pull_out + pull_in, float(links["cost"].sum()) / max(1, len(links)))
    day += prices.outing + prices.standing * _USUAL_STANDING
    unit = VEHICLE / (prices.vehicle or _VEHICLE_IN_DAYS * day or 1)
    for table in (links, to_site, from_site, from_home, to_home):
        table["cost"] = np.where(table["cost"] < INFINITE_COST, table["cost"] * unit, INFINITE_COST)

    departures = np.take_along_axis(from_site, np.argsort(from_site["point"], axis=0, kind="stable"), axis=0).T.copy()
    first = [
        np.searchsorted(own["point"], np.arange(*ends))
        for own, ends in zip(departures, pairwise(site_start), strict=True)
    ]
    routes: dict[str, int] = {}
    rows = [
        (routes.setdefault(t.route_id, len(routes)), position.get(kept.get(n, -1), -1))
        for n, t in zip(members, trips, strict=True)
    ]
    graph = BlockGraph(
        kinds=kinds,
        use=use,
        trips=np.array(rows, TRIP),
        links=links[list(LINK.names or ())].astype(LINK),
        link_start=np.searchsorted(links["tail"], np.arange(len(trips) + 1)).astype(np.int32),
        to_site=to_site,
        from_site=from_site,
        departures=departures,
        first_departure=np.concatenate(first).astype(np.int32),
        from_home=from_home,
        to_home=to_home,
        times=times,
        site_start=site_start,
        power=np.array([equipment.chargers[at].kw / HOUR if at in equipment.chargers else 0.0 for at in places]),
        counted_sites=counted,
        events=events,
        longest_stand=workload.policy.max_layover,
        standing=prices.standing * unit,
        outing=prices.outing * unit,
        route_change=prices.route_change * unit,
        kept_reward=((pull_out + prices.outing) * unit or VEHICLE / _VEHICLE_IN_DAYS) if kept else 0.0,
    )
    return BlockNetwork(graph, members, places, unit)


def without_prices(graph: BlockGraph) -> BlockGraph:
    """The same graph, in which only the vehicles cost anything."""
    tables = {
        name: getattr(graph, name).copy()
        for name in ("links", "to_site", "from_site", "departures", "from_home", "to_home")
    }
    for table in tables.values():
        table["cost"][table["cost"] < INFINITE_COST] = 0
    return graph._replace(**tables, standing=0.0, outing=0.0, route_change=0.0, kept_reward=0.0)


def _sites(equipment: Equipment, keys: Sequence[tuple[int, int, int]], most: int) -> tuple[list[int], int]:
    """The sites' places, and how many of them have fewer chargers than there may be battery vehicles."""
    electric = [equipment.types[t] for t in {key[0] for key in keys} if equipment.types[t].battery_kwh]
    chargers = equipment.chargers if electric else {}
    counted = sorted(place for place, own in chargers.items() if own.number < most)
    return [*counted, *sorted({*chargers, *(key[1] for key in keys)} - set(counted))], len(counted)


def _kinds(
    equipment: Equipment, keys: Sequence[tuple[int, int, int]], places: list[int], trips: Sequence[Trip]
) -> tuple[Records, Floats]:
    rows, use = [], np.full((len(keys), len(trips)), INFINITE_COST)
    for kind, (number, garage, fleet) in enumerate(keys):
        own = equipment.types[number]
        rates = own.per_km, own.per_second, own.per_standing_second
        curve = own.slow_above_share * own.full, (own.slow_kw or INFINITE_COST) / HOUR
        rows.append(
            (
                number,
                places.index(garage),
                fleet,
                bool(own.battery_kwh),
                own.has_range,
                own.full,
                own.reserve,
                *rates,
                *curve,
            )
        )
        for at, trip in enumerate(trips):
            if trip.fleet == fleet and number in (trip.vehicle_types or ()) and garage in trip.garages:
                use[kind, at] = own.use(trip.km, trip.end - trip.start, trip.kwh)
    return np.array(rows, KIND), use


def _layovers(workload: Workload) -> Array:
    """Each trip's recovery time. One that is not hard gives way as far as it does in the given blocks."""
    wanted = np.array([max(trip.recovery, workload.policy.min_layover) for trip in workload.trips])
    if workload.policy.recovery_price is not None:
        for before, after in (link for block in workload.blocks for own in block.outings for link in pairwise(own)):
            standing = time_link(workload, workload.trips[before], workload.trips[after])[0]
            wanted[before] = max(workload.policy.min_layover, min(wanted[before], standing))
    return wanted


def _priced(km: Array, seconds: Array, prices: Prices) -> Records:
    runs = np.zeros(seconds.shape, RUN)
    runs["km"], runs["seconds"] = km, np.minimum(seconds, UNREACHABLE)
    runs["cost"] = np.where(seconds < UNREACHABLE, prices.km * km + prices.running * seconds, INFINITE_COST)
    return runs


def _ends(trips: Sequence[Trip]) -> Array:
    """The trips' starts, ends, origins, destinations and fleets."""
    return np.array([(t.start, t.end, t.calls[0].place, t.calls[-1].place, t.fleet) for t in trips], np.int64).T


def _runs(workload: Workload, trips: Sequence[Trip], places: list[int], prices: Prices) -> tuple[Records, Records]:
    assert workload.equipment is not None
    (start, end, origin, destination, fleets), sites = _ends(trips)[:, :, None], np.array(places)
    there, back = np.zeros((2, len(trips), len(places)), np.int64)
    for fleet in np.unique(fleets).tolist():
        own, times = fleets[:, 0] == fleet, empty_times(workload, fleet)
        there[own] = times.leaving(destination[own], sites, end[own])
        back[own] = times.arriving(sites, origin[own], start[own])
    # A vehicle that must go on with a linked trip stays where it is.
    is_linked = np.array([trip.linked_to is not None for trip in trips])[:, None]
    is_garage = np.array([workload.places[place].is_garage for place in places])
    there[is_linked & ((destination != sites) | is_garage)] = UNREACHABLE
    km = workload.equipment.empty_km
    to_site, from_site = _priced(km[destination, sites], there, prices), _priced(km[sites, origin], back, prices)
    to_site["is_nil"], from_site["is_nil"] = destination == sites, origin == sites
    to_site["trip"] = from_site["trip"] = np.arange(len(trips))[:, None]
    return to_site, from_site


def _home_runs(
    workload: Workload, keys: Sequence[tuple[int, int, int]], places: list[int], prices: Prices
) -> tuple[Records, Records]:
    assert workload.equipment is not None
    km, homes = (
        workload.equipment.empty_km,
        [(garage, empty_times(workload, fleet).always) for _, garage, fleet in keys],
    )
    out = _priced(np.array([km[g, places] for g, _ in homes]), np.array([t[g, places] for g, t in homes]), prices)
    return out, _priced(np.array([km[places, g] for g, _ in homes]), np.array([t[places, g] for g, t in homes]), prices)


def _links(
    workload: Workload,
    trips: Sequence[Trip],
    position: Mapping[int, int],
    layovers: Array,
    takes: Array,
    to_site: Records,
    from_site: Records,
    homes: Ints,
    prices: Prices,
) -> Records:
    """The direct links between trips, with their tails. The feed's own links are among them, however quick."""
    assert workload.equipment is not None
    start, _, origin, destination, _ = _ends(trips)
    listed = np.full(len(trips), -1)
    for before, after in (link for block in workload.blocks for own in block.outings for link in pairwise(own)):
        first, second = workload.trips[before], workload.trips[after]
        if before in position and (first.linked_to == after or "" != first.feed_block_id == second.feed_block_id):
            listed[position[before]] = position.get(after, -1)
    longest, pull_outs = workload.policy.max_layover, from_site["seconds"][:, homes].T.astype(np.int64)
    farthest, found = int(pull_outs.min(axis=0, initial=UNREACHABLE).max()), []
    for tail, trip in enumerate(trips):
        times, own = empty_times(workload, trip.fleet), np.flatnonzero(takes[:, tail])
        pull_ins = to_site["seconds"][tail, homes[own]].astype(np.int64)
        reach = max(longest + int(times.always[destination[tail]].max()), int(pull_ins.max(initial=0)) + farthest)
        last = max(int(np.searchsorted(start, trip.end + layovers[tail] + reach, "right")), listed[tail] + 1)
        heads = np.arange(max(tail + 1, int(np.searchsorted(start, trip.end))), last)
        gap, drive = start[heads] - trip.end, times.arriving(destination[tail], origin[heads], start[heads])
        spare, shared = gap - layovers[tail], takes[np.ix_(own, heads)]
        can_park = (shared & (pull_ins[:, None] + pull_outs[np.ix_(own, heads)] <= spare)).any(axis=0)
        fits = (drive <= spare) & ((gap - drive <= longest) | ~can_park)
        chosen = np.flatnonzero(shared.any(axis=0) & (fits | (heads == listed[tail])))
        links = np.zeros(len(chosen), [("tail", np.int32), *((name, LINK[name]) for name in LINK.names or ())])
        links["tail"], links["head"], links["seconds"] = tail, heads[chosen], np.minimum(drive, gap)[chosen]
        links["standing"] = gap[chosen] - links["seconds"]
        links["km"] = workload.equipment.empty_km[destination[tail], origin[heads[chosen]]]
        found.append(links)
    links = np.concatenate(found)
    links["cost"] = prices.km * links["km"] + prices.running * links["seconds"] + prices.standing * links["standing"]
    return links


def _lay_out_points(
    workload: Workload, trips: Sequence[Trip], layovers: Array, to_site: Records, from_site: Records, counted: int
) -> tuple[Ints, Ints, Records]:
    """The points' times, each site's first point, and the events. The runs get their points."""
    (start, end, *_), lines, site_start = _ends(trips), [], [0]
    events = [(end, np.full(len(trips), ENDS), np.arange(len(trips)), np.zeros(len(trips), np.int64))]
    for site in range(to_site.shape[1]):
        there, back = to_site[:, site], from_site[:, site]
        arrival, departure = end + there["seconds"], start - back["seconds"]
        comes, goes, step = (
            np.flatnonzero(there["cost"] < INFINITE_COST),
            np.flatnonzero(back["cost"] < INFINITE_COST),
            _STEP[site < counted],
        )
        ready = arrival + layovers
        moments = np.concatenate([arrival[comes], ready[comes], departure[goes], start[:1], end[-1:]])
        grid = (
            np.arange((moments.min() - _BEYOND_THE_DAY) // step, (moments.max() + _BEYOND_THE_DAY) // step + 1) * step
        )
        lines.append(line := np.union1d(moments, grid))
        last = np.searchsorted(line, ready + workload.policy.max_layover, "right") - 1
        points = {"point": np.searchsorted(line, arrival), "ready": np.searchsorted(line, ready), "last": last}
        for name, point in points.items():
            there[name] = site_start[-1] + np.minimum(point, len(line) - 2)
        back["point"] = np.where(back["cost"] < INFINITE_COST, site_start[-1] + np.searchsorted(line, departure), -1)
        site_start.append(site_start[-1] + len(line))
        for what, own, times in ((ARRIVES, comes, ready), (LEAVES, goes, departure)):
            events.append((times[own], np.full(len(own), what), own, np.full(len(own), site)))
    times, whats, owners, sites = map(np.concatenate, zip(*events, strict=True))
    table = np.zeros(len(times), EVENT)
    table["what"], table["trip"], table["site"] = whats, owners, sites
    return (
        np.concatenate(lines).astype(np.int32),
        np.array(site_start, np.int32),
        table[np.lexsort((whats, -owners, -times))],
    )
