"""Likely garages, where the network file gives none. They follow from the whole feed, and so hold on each date."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gtfs_crew.model.clock import HOUR, MINUTE
from gtfs_crew.model.workload import Place
from gtfs_crew.vehicles.distances import SHORTEST_PULL_OUT
from gtfs_crew.vehicles.garages import LONGEST_EMPTY, Ends, in_reach, overreach
from gtfs_crew.vehicles.names import slug, unused_name

from .courses import Courses
from .lines import ON_ROADS, Estimate
from .network import Garage
from .places import coordinates

_TOWN_GARAGES, _LONGEST_EMPTY_IN_REGION = 2, 70 * MINUTE
"""A fleet that needs more garages than a town does is regional, and keeps vehicles in each of its towns."""
_GARAGE_WORK = 1500 * HOUR
"""A weekday's trips of one garage in a large city, which takes 120 to 200 buses."""
_LONG_PAUSE = HOUR
_FAR_ON_STREETS, _FAR_ON_TRACKS = HOUR, 20 * MINUTE
"""Vehicles may spend the night at a terminal this far from their garage, and a third as far from any other such."""


class Work(NamedTuple):
    """The routes that may share garages."""

    mode: str
    estimate: Estimate
    routes: Mapping[str, Ends]
    depots: Mapping[str, Collection[int]]
    """For each route, the depots that its listed empty runs touch."""
    weekday_seconds: float
    rests: Mapping[int, int]
    """How often service starts or stops at each terminal."""


def depot_stops(courses: Courses) -> dict[str, bool]:
    """The stops at which listed empty runs start or end the day, and whether passengers use each too."""
    trips, empty = courses.trips, ~pl.col("in_service")
    events = pl.concat(
        [
            trips.select("service_id", empty, stop="origin", time="start", leaves=True),
            trips.select(
                "service_id", empty, stop="destination", time=pl.col("start") + pl.col("seconds"), leaves=False
            ),
        ]
    ).rename({"in_service": "is_empty"})
    days = (
        events.sort("time", "leaves")
        .group_by("service_id", "stop")
        .agg(
            opens=(pl.col("is_empty") & pl.col("leaves")).first(),
            closes=(pl.col("is_empty") & ~pl.col("leaves")).last(),
        )
    )
    days = days.filter(pl.col("opens") | pl.col("closes"))
    in_service = pl.col("trip").is_in(trips.filter("in_service")["trip"].implode())
    served = set(courses.calls.filter(in_service)["stop"].unique()) if days.height else set()
    return {
        courses.stop_ids[stop]: stop in served
        for stop, opens, closes in days.select("stop", "opens", "closes").rows()
        if stop not in served or (opens and closes)
    }


def rest_stops(trips: pl.DataFrame, weekday: Collection[str]) -> list[tuple[str, int]]:
    """The route and the stop, for each time that a route's service starts, pauses for long, resumes or ends.

    A route counts with its trips under the services of this weekday, or else with each of its own services.
    """
    is_typical = pl.col("service_id").is_in(list(weekday))
    trips = trips.filter(is_typical | ~is_typical.any().over("route_id")).with_columns(
        end=pl.col("start") + pl.col("seconds"), day=pl.when(~is_typical).then("service_id")
    )
    group, order = ("route_id", "day"), ("start", "end", "origin", "destination")
    resumes = pl.col("start") - pl.col("end").cum_max().shift(1).over(group) > _LONG_PAUSE
    trips = trips.sort(*group, *order).with_columns(spell=resumes.fill_null(True).cum_sum())
    spells = trips.group_by("route_id", "spell").agg(
        pl.col("origin").first(), pl.col("destination").sort_by("end", *order).last()
    )
    return [(route, stop) for route, _, *stops in spells.rows() for stop in stops]


def infer_garages(
    places: Sequence[Place], fleets: Sequence[Work], taken: set[str], *, by_day: bool = False
) -> list[Garage]:
    """For each fleet a garage at its most central terminal; more for distance and size; and outstations.

    With `by_day`, any place of the day may be a site, any route may use any site, and there are no outstations.
    """
    routes: dict[tuple[int, int], list[str]] = defaultdict(list)
    outstations: dict[tuple[int, int], list[int]] = defaultdict(list)
    depots = {depot for work in fleets for own in work.depots.values() for depot in own}
    for number, work in enumerate(fleets):
        used = sorted({place for ends in work.routes.values() for pair in ends for place in pair})
        used = list(range(len(places))) if by_day else used
        local = {place: position for position, place in enumerate(used)}
        times = np.maximum(work.estimate(coordinates([places[place] for place in used])), SHORTEST_PULL_OUT)
        np.fill_diagonal(times, SHORTEST_PULL_OUT)
        ends = [{(local[a], local[b]): seconds for (a, b), seconds in own.items()} for own in work.routes.values()]
        to_rests = times @ np.array([work.rests.get(place, 0) for place in used])
        siting = _Siting(ends, times, to_rests, [local[depot] for depot in sorted(depots) if depot in local])
        is_moored = work.mode == "ferry" and bool(work.rests)
        on_roads = by_day or work.mode in ON_ROADS
        sites = (
            siting.by_reach() if on_roads else siting.depots or (siting.at_rest() if is_moored else siting.central())
        )
        if on_roads and not siting.depots:
            sites = siting.spread(sites, round(work.weekday_seconds / _GARAGE_WORK))
        owners = siting.owners(sites)
        for route, owner in zip(work.routes, owners, strict=True):
            homes = [used[site] for site in sites] if by_day else work.depots.get(route) or [used[owner]]
            for home in homes:
                routes[home, -1 if on_roads or home in depots else number].append(route)
        for site in [] if by_day else sites:
            far = _FAR_ON_STREETS if work.mode in (*ON_ROADS, "tram") else _FAR_ON_TRACKS
            own = [route for route, owner in zip(ends, owners, strict=True) if owner == site]
            key = used[site], -1 if on_roads or used[site] in depots else number
            outstations[key] += (used[place] for place in _outstations(own, times, site, far))
            if is_moored and not siting.depots:  # A boat waits where it is, and does not cross back empty.
                outstations[key] += (place for place in work.rests if place != used[site])
    garages = []
    for key in sorted(routes):
        place = places[key[0]]
        garage = Garage(
            id=unused_name(f"garage-{slug(place.name, '-', 30).lower() or 'x'}", taken),
            name=place.name if key[0] in depots else f"Garage at {place.name}",
            lat=place.lat,
            lon=place.lon,
            routes=tuple(sorted(routes[key])),
            outstations=tuple(places[site].stop_ids[0] for site in sorted(set(outstations[key]))),
        )
        garages.append(garage)
    return garages


def _outstations(routes: Sequence[Ends], times: NDArray[np.int32], garage: int, far: int) -> list[int]:
    uses = Counter(place for ends in routes for pair in ends for place in pair)
    chosen: list[int] = []
    for place in sorted(uses, key=lambda place: (-uses[place], place)):
        if times[garage, place] > far and (times[chosen, place] > far / 3).all():
            chosen.append(place)
    return chosen


class _Siting:
    """Chooses garages among terminals. Each counts once a route, not once a trip, so small changes move no garage."""

    def __init__(
        self, routes: Sequence[Ends], times: NDArray[np.int32], to_rests: NDArray[np.int64], depots: list[int]
    ) -> None:
        terminals = [sorted({place for pair in ends for place in pair}) for ends in routes]
        self._routes, self._times, self.depots = routes, times, depots
        # Of equally good sites, the one most central to the whole network wins, and then the nearest to the rests.
        self._to_rests = to_rests
        self._order = np.array(
            sorted(set().union(*terminals), key=lambda site: (times[site].sum(), to_rests[site], site))
        )
        self._distance = np.array([times[:, places].sum(axis=1) for places in terminals])
        self._reaches = np.ones(self._distance.shape, bool)

    def central(self) -> list[int]:
        return [self._best(self._distance.sum(axis=0))]

    def at_rest(self) -> list[int]:
        """The site with the least empty running to where service starts and from where it stops."""
        return [self._best(self._to_rests)]

    def by_reach(self) -> list[int]:
        sites = self._covering(LONGEST_EMPTY)
        return self._covering(_LONGEST_EMPTY_IN_REGION) if len(sites) > _TOWN_GARAGES and not self.depots else sites

    def spread(self, sites: list[int], count: int) -> list[int]:
        """More sites, up to this count, each where it shortens the routes' distances most."""
        for _ in range(len(sites), min(count, len(self._routes))):
            nearest = self._distance[:, sites].min(axis=1, keepdims=True)
            sites = self._centred(self._centred([*sites, self._best(np.minimum(nearest, self._distance).sum(axis=0))]))
        return sites

    def owners(self, sites: list[int]) -> list[int]:
        """For each route, the nearest site that has it in reach."""
        nearest = np.where(self._reaches[:, sites], self._distance[:, sites], np.inf).argmin(axis=1)
        return [sites[position] for position in nearest]

    def _covering(self, longest_empty: int) -> list[int]:
        """Sites that have every route within reach."""
        times = self._times[self._order]
        self._reaches[:] = False
        self._reaches[:, self._order] = [
            in_reach(overreach(ends, times, times, longest_empty)) for ends in self._routes
        ]
        sites = list(self.depots or self.central())
        while (left := ~self._reaches[:, sites].any(axis=1)).any():
            served = self._reaches[left]
            sites.append(self._best((self._distance[left] * served).sum(axis=0), -served.sum(axis=0)))
        for site in sites[len(self.depots) :]:
            others = [other for other in sites if other != site]
            if self._reaches[:, others].any(axis=1).all():
                sites = others
        return self._centred(sites)

    def _centred(self, sites: list[int]) -> list[int]:
        """The sites, each moved to the middle of the routes that it has in the end."""
        owners = np.array(self.owners(sites))
        moved = (
            self._best(self._distance[own].sum(axis=0), ~self._reaches[own].all(axis=0))
            for own in (owners == site for site in sites if site not in self.depots)
            if own.any()
        )
        return sorted({*self.depots, *moved})

    def _best(self, *keys: NDArray[np.generic]) -> int:
        """The terminal with the least of the last key, and then of the one before."""
        return int(self._order[np.lexsort([key[self._order] for key in keys])[0]])
