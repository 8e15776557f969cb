"""Building the graph of a day's blocks: its sites, kinds of vehicle, runs, links and points."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model.clock import HOUR, MINUTE
from ...model.equipment import Equipment
from ...model.policy import VehiclePolicy
from ...model.travel import UNREACHABLE
from ...model.workload import Place, Trip, Workload
from ...vehicles.levels import ROUNDING
from ...vehicles.links import empty_times, time_link
from ...vehicles.planned import fits_a_type
from ..kernels.compiled import INFINITE_COST, Array, Floats, Ints, Mask, Records
from .graph import ARRIVES, ENDS, EVENT, KIND, LEAVES, LINK, RUN, TRIP, VEHICLE, BlockGraph, BlockNetwork, Prices

_VEHICLE_IN_DAYS = 30
"""A vehicle is worth this many usual days of pulling out, standing and pulling in, so that their number comes first."""
_USUAL_STANDING = 3 * HOUR
_STEP = {True: MINUTE, False: 5 * MINUTE}
"""The longest time between two points where chargers are counted, and where they are not."""
_BEYOND_THE_DAY = 3 * HOUR
_OVERSTAY_IN_DAYS = 6
"""The price of a stand beyond the limit, which is so high that only a vehicle saved makes up for it."""
_MOST_RUNS = {False: 1_000_000, True: 4_000_000}
"""Trips times terminals, up to which each terminal is a site: in planning, and for a bound."""
_MOST_LINKS = 2_000_000
_FEW_TERMINALS, _TRIPS_PER_TERMINAL = 50, 4
"""With more terminals than the first, and fewer trips at each than the second, links are less work than lines."""
_BY_LINE = -1
_NO_LINKS = np.zeros(0, LINK)


def block_graph(
    workload: Workload, prices: Prices, kept: Mapping[int, int], *, for_bound: bool = False
) -> BlockNetwork:
    """Build the graph of the trips that fit a vehicle type. `kept` has, for some, the trip that should follow.

    A graph `for_bound` also has what `check` accepts and no plan should do: a stand of any length at any site, a detour
    between linked trips, and a charge that lasts for days before the first trip or after the last.
    """
    equipment = workload.equipment
    assert equipment is not None
    members = [n for n, trip in enumerate(workload.trips) if fits_a_type(equipment, trip)]
    members.sort(key=lambda n: (workload.trips[n].start, workload.trips[n].end))
    trips, position = [workload.trips[n] for n in members], {trip: at for at, trip in enumerate(members)}
    keys = sorted({(t, g, trip.fleet) for trip in trips for t in trip.vehicle_types or () for g in trip.garages})
    is_limited = np.zeros(len(workload.places), np.bool_) if for_bound else _limits_standing(workload)
    terminals = {trip.calls[-1].place for trip in trips}
    fits = len(terminals) * len(trips) <= _MOST_RUNS[for_bound]
    is_dense = len(terminals) <= max(_FEW_TERMINALS, len(trips) / _TRIPS_PER_TERMINAL)
    by_lines = fits and (bool(is_limited.any()) or is_dense)
    places, counted = _sites(equipment, keys, len(trips), terminals if by_lines else set())
    kinds, use = _kinds(equipment, keys, places, trips)
    to_site, from_site = _runs(workload, trips, places, prices, may_detour=for_bound)
    is_open_to_all = np.array([at in equipment.chargers or workload.places[at].is_garage for at in places])
    to_site["may_stand"] = to_site["is_nil"]
    if for_bound:
        to_site["may_stand"] |= is_open_to_all
        kinds["reserve"] -= ROUNDING
    from_home, to_home = _home_runs(workload, keys, places, prices)
    layovers, favourites = _layovers(workload)[members], [position.get(kept.get(n, -1), -1) for n in members]
    longest = np.where(is_limited | (not fits), workload.policy.max_layover, _BY_LINE if by_lines else UNREACHABLE)
    most = len(trips) if for_bound else _MOST_LINKS // len(trips)
    rules = _LinkRules(
        layovers, longest, use < INFINITE_COST, to_site[:, kinds["home"]], from_site[:, kinds["home"]], most, by_lines
    )
    links, link_start = _links(workload, trips, rules, _listed(workload, position), favourites, prices)
    times, site_start, events = _lay_out_points(workload, trips, layovers, to_site, from_site, places, counted)
    if for_bound:
        times[site_start[:-1]] -= UNREACHABLE
        times[site_start[1:] - 1] += UNREACHABLE

    homes = np.unique(kinds["home"])
    pulls = [runs["cost"][:, homes].min(axis=1, initial=INFINITE_COST) for runs in (from_site, to_site)]
    pull_out, pull_in = (float(costs[costs < INFINITE_COST].sum()) / len(trips) for costs in pulls)
    onward = (
        from_site["cost"][from_site["cost"] < INFINITE_COST] if by_lines and not is_limited.all() else links["cost"]
    )
    day = max(pull_out + pull_in, float(onward.sum()) / max(1, len(onward)))
    day += prices.outing + prices.standing * _USUAL_STANDING
    unit = VEHICLE / (prices.vehicle or _VEHICLE_IN_DAYS * day or 1)
    for table in (links, to_site, from_site, from_home, to_home):
        table["cost"] = np.where(table["cost"] < INFINITE_COST, table["cost"] * unit, INFINITE_COST)

    departures = np.take_along_axis(from_site, np.argsort(from_site["point"], axis=0, kind="stable"), axis=0).T.copy()
    departures["earliest"] = np.minimum.accumulate(departures["trip"][:, ::-1], axis=1)[:, ::-1]
    first = [
        np.searchsorted(own["point"], np.arange(*ends))
        for own, ends in zip(departures, pairwise(site_start), strict=True)
    ]
    routes: dict[str, int] = {}
    site_of = {place: site for site, place in enumerate(places)}
    rows = [
        (routes.setdefault(t.route_id, len(routes)), after, site_of.get(t.calls[-1].place, -1))
        for t, after in zip(trips, favourites, strict=True)
    ]
    graph = BlockGraph(
        kinds=kinds,
        use=use,
        trips=np.array(rows, TRIP),
        links=links,
        link_start=link_start,
        to_site=to_site,
        from_site=from_site,
        departures=departures,
        first_departure=np.concatenate(first).astype(np.int32),
        from_home=from_home,
        to_home=to_home,
        times=times,
        site_start=site_start,
        power=np.array([equipment.chargers[at].kw / HOUR if at in equipment.chargers else 0.0 for at in places]),
        is_open_to_all=is_open_to_all,
        has_stands=to_site["may_stand"].any(axis=0),
        overstay=np.where(
            is_limited[places], min(VEHICLE, _OVERSTAY_IN_DAYS * (day or 1 / _VEHICLE_IN_DAYS) * unit), 0.0
        ),
        counted_sites=counted,
        events=events,
        longest_stand=workload.policy.max_layover,
        standing=prices.standing * unit,
        outing=prices.outing * unit,
        route_change=prices.route_change * unit,
        kept_reward=((pull_out + prices.outing) * unit or VEHICLE / _VEHICLE_IN_DAYS) if kept else 0.0,
    )
    return BlockNetwork(graph, members, places, keys, unit, fits)


def _limits_standing(workload: Workload) -> Mask:
    """The places at which `max_layover` holds."""
    policy = workload.policy
    if policy.max_layover >= max(trip.end for trip in workload.trips) - min(trip.start for trip in workload.trips):
        return np.zeros(len(workload.places), np.bool_)
    return np.array([not (policy.may_stand_long and _needs_no_driver(place, policy)) for place in workload.places])


def _needs_no_driver(place: Place, policy: VehiclePolicy) -> bool:
    """Whether a vehicle that stands there for long can be left alone, at any hour."""
    after = place.relief.unattended_after
    return place.is_relief_point and place.relief.hours is None and after is not None and after <= policy.max_layover


def _sites(
    equipment: Equipment, keys: Sequence[tuple[int, int, int]], most: int, terminals: set[int]
) -> tuple[list[int], int]:
    """The sites' places, and how many of them have fewer chargers than there may be battery vehicles."""
    electric = [equipment.types[t] for t in {key[0] for key in keys} if equipment.types[t].battery_kwh]
    counted = sorted(place for place, own in equipment.chargers.items() if electric and own.number < most)
    return [*counted, *sorted({*equipment.chargers, *(key[1] for key in keys), *terminals} - set(counted))], len(
        counted
    )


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


def _runs(
    workload: Workload, trips: Sequence[Trip], places: list[int], prices: Prices, *, may_detour: bool
) -> tuple[Records, Records]:
    assert workload.equipment is not None
    (start, end, origin, destination, fleets), sites = _ends(trips)[:, :, None], np.array(places)
    there, back = np.zeros((2, len(trips), len(places)), np.int64)
    for fleet in np.unique(fleets).tolist():
        own, times = fleets[:, 0] == fleet, empty_times(workload, fleet)
        there[own] = times.leaving(destination[own], sites, end[own])
        back[own] = times.arriving(sites, origin[own], start[own])
    is_garage = np.array([workload.places[place].is_garage for place in places])
    has_chargers = np.isin(places, list(workload.equipment.chargers))
    there[(destination != sites) & ~(is_garage | has_chargers)] = UNREACHABLE
    if not may_detour:  # Between linked trips a vehicle does not pull in, and with passengers it stays where it is.
        is_linked, stay_seated = np.array([(t.linked_to is not None, t.stay_seated) for t in trips]).T[:, :, None]
        there[is_linked & (is_garage | (stay_seated & (destination != sites)))] = UNREACHABLE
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


class _LinkRules(NamedTuple):
    """What decides whether one trip may be linked to another."""

    layovers: Array
    longest: Array
    """By place, the longest stand that is a link. `_BY_LINE` where the site's line has them all."""
    takes: Mask
    """By kind and trip."""
    pull_ins: Records
    """By trip and kind, as is `pull_outs`."""
    pull_outs: Records
    most: int
    """A trip keeps only so many links, the cheapest."""
    has_lines: bool
    """The terminals are sites, whose lines have the stands that are no links."""


def _listed(workload: Workload, position: Mapping[int, int]) -> list[int]:
    """For each trip, the one that follows it in the feed's own blocks or links, or -1."""
    listed = [-1] * len(position)
    for before, after in (link for block in workload.blocks for own in block.outings for link in pairwise(own)):
        first, second = workload.trips[before], workload.trips[after]
        if before in position and (first.linked_to == after or "" != first.feed_block_id == second.feed_block_id):
            listed[position[before]] = position.get(after, -1)
    return listed


def _links(
    workload: Workload, trips: Sequence[Trip], rules: _LinkRules, listed: list[int], kept: list[int], prices: Prices
) -> tuple[Records, Ints]:
    """The direct links, and each trip's first. The `listed` ones are among them, however quick.

    A stand is a link if it is short, or if there is no time for the garage: for any vehicle that could make it, or
    without lines for some.
    """
    assert workload.equipment is not None
    start, _, origin, destination, _ = _ends(trips)
    pull_ins, pull_outs = (runs["seconds"].astype(np.int64) for runs in (rules.pull_ins, rules.pull_outs))
    farthest, found = int(pull_outs.min(axis=1, initial=UNREACHABLE).max()), []
    for tail, trip in enumerate(trips):
        times, own = empty_times(workload, trip.fleet), rules.takes[:, tail]
        longest, layover = rules.longest[destination[tail]], rules.layovers[tail]
        if longest == _BY_LINE:
            longest, named = UNREACHABLE, {head for head in (listed[tail], kept[tail]) if head > tail}
            if not named:
                found.append(_NO_LINKS)
                continue
            heads = np.array(sorted(named))
            heads = heads[start[heads] >= trip.end]
        else:
            reach = max(longest + times.always[destination[tail]].max(), pull_ins[tail, own].max(initial=0) + farthest)
            last = max(int(np.searchsorted(start, trip.end + layover + reach, "right")), listed[tail] + 1)
            heads = np.arange(max(tail + 1, int(np.searchsorted(start, trip.end))), last)
        gap, drive = start[heads] - trip.end, times.arriving(destination[tail], origin[heads], start[heads])
        shared = rules.takes[:, heads][own]
        fits = drive <= gap - layover
        long = np.flatnonzero(fits & (gap - drive > longest))
        round_trips = (pull_ins[tail] + pull_outs[heads[long]])[:, own].T
        can_park, kinds = round_trips <= gap[long] - layover, shared[:, long]
        fits[long] = ~(kinds & can_park).any(axis=0) if rules.has_lines else (kinds & ~can_park).any(axis=0)
        chosen = np.flatnonzero(shared.any(axis=0) & (fits | (heads == listed[tail])))
        links, seconds = np.empty(len(chosen), LINK), np.minimum(drive, gap)[chosen]
        km, standing = workload.equipment.empty_km[destination[tail], origin[heads[chosen]]], gap[chosen] - seconds
        links["head"], links["seconds"], links["standing"], links["km"] = heads[chosen], seconds, standing, km
        links["cost"] = prices.km * km + prices.running * seconds + prices.standing * standing
        if len(links) > rules.most:
            is_named = (links["head"] == listed[tail]) | (links["head"] == kept[tail])
            links = links[np.sort(np.argsort(np.where(is_named, -1, links["cost"]), kind="stable")[: rules.most])]
        found.append(links)
    # Joining as bytes spares numpy its slow comparison of the records' fields.
    joined = np.concatenate([links.view(np.uint8) for links in found]).view(LINK)
    return joined, np.cumsum([0, *map(len, found)]).astype(np.int32)


def _lay_out_points(
    workload: Workload,
    trips: Sequence[Trip],
    layovers: Array,
    to_site: Records,
    from_site: Records,
    places: list[int],
    counted: int,
) -> tuple[Ints, Ints, Records]:
    """The points' times, each site's first point, and the events. The runs get their points."""
    assert workload.equipment is not None
    (start, end, *_), lines, site_start, chargers = _ends(trips), [], [0], workload.equipment.chargers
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
        lines.append(line := np.union1d(moments, grid if places[site] in chargers else grid[[0, -1]]))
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
