"""Which routes lie on connected roads, tracks or waters, and how long empty runs take there."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gtfs_crew.files.folders import Folder
from gtfs_crew.model.errors import InputError
from gtfs_crew.vehicles.distances import Floats, driving_times
from gtfs_crew.vehicles.roads import Hops, Roads
from gtfs_crew.vehicles.tracks import Track, stations

from .courses import SHAPE_COLUMNS, Courses, shape_points
from .feed import Route
from .lands import Lands
from .network import NetworkFile

ON_ROADS = ("bus", "trolleybus", "other")
_JOINED_AT_STATIONS = ("rail", "ferry")
"""Trams and metros cross at a station, or end at one, without sharing a track."""

Estimate = Callable[[Floats], NDArray[np.int32]]
"""From rows of (lat, lon) to the seconds between them."""


@dataclass(frozen=True)
class Lines:
    line_of: Mapping[str, int]
    """For each route, a number that it shares with those of its mode that its vehicles can get to."""
    estimate_of: Mapping[str, Estimate]
    """For each route."""
    roads: Roads | None
    lands: Lands | None = None
    """None where no water parts the feed's places."""


def by_distance(routes: Mapping[str, Route], speed: float | None) -> Lines:
    """Lines whose times follow from distance alone, as if nothing lay in the way."""
    return Lines(dict.fromkeys(routes, 0), dict.fromkeys(routes, partial(driving_times, speed=speed)), None)


def find_lines(
    feed: Folder, courses: Courses, routes: Mapping[str, Route], network: NetworkFile, lands: Lands | None = None
) -> Lines:
    plain = by_distance(routes, network.vehicles.speed)
    line_of, estimate_of, roads = dict(plain.line_of), dict(plain.estimate_of), None
    hops = courses.hops.join(courses.trips.select("trip", "route_id", "mode"), on="trip")
    is_road = pl.col("mode").is_in(ON_ROADS)
    if (on_roads := hops.filter(is_road)).height:
        shapes = _shapes(feed, courses.trips.filter(is_road)["shape_id"])
        roads = Roads(_usual(on_roads, courses), shapes, _usual(hops.filter(mode="ferry"), courses))
        starts = on_roads.group_by("route_id").agg(pl.col("tail").min())
        land_of = lands.of if lands else roads.land
        line_of |= zip(starts["route_id"], land_of(courses.points[starts["tail"].to_numpy()]).tolist(), strict=True)
        estimate_of |= {key: roads.times for key, route in routes.items() if route.mode in ON_ROADS}
    for (mode,), guided in hops.filter(~is_road).group_by("mode"):
        groups = [set(guided["route_id"])] if network.vehicles.cross_lines else _joined(str(mode), guided, courses)
        for number, group in enumerate(groups):
            line_of |= dict.fromkeys(group, number)
            track = Track(_usual(guided.filter(pl.col("route_id").is_in(list(group))), courses))
            estimate_of |= dict.fromkeys(group, track.times)
    return Lines(
        plain.line_of if network.vehicles.cross_lines else line_of,
        estimate_of if network.vehicles.speed is None else plain.estimate_of,
        roads,
        lands,
    )


def _usual(hops: pl.DataFrame, courses: Courses) -> Hops:
    """Each distinct hop, with its median time."""
    usual = hops.group_by("tail", "head").agg(pl.col("seconds").median()).sort("tail", "head")
    tails, heads = (courses.points[usual[end].to_numpy()] for end in ("tail", "head"))
    return Hops(tails, heads, usual["seconds"].to_numpy())


def _shapes(feed: Folder, used: pl.Series) -> Hops:
    """The stretches of these shapes. They only sharpen the estimates, so a faulty file is no error."""
    try:
        frame = shape_points(feed.table("shapes", SHAPE_COLUMNS).frame, used)
    except InputError:
        return Hops(np.zeros((0, 2)), np.zeros((0, 2)), np.zeros(0))
    points, goes_on = frame.select(SHAPE_COLUMNS[2:]).to_numpy(), np.diff(frame["shape_id"].rle_id().to_numpy()) == 0
    return Hops(points[:-1][goes_on], points[1:][goes_on], np.zeros(0))


def _joined(mode: str, hops: pl.DataFrame, courses: Courses) -> list[set[str]]:
    """The routes of one mode, in groups that share track; ordered by place, not by id."""
    stops = np.union1d(hops["tail"], hops["head"])
    station = dict(zip(stops.tolist(), stations(courses.points[stops]).tolist(), strict=True))

    def shared() -> Iterator[tuple[str, object]]:
        for route, tail, head in hops.select("route_id", "tail", "head").unique().rows():
            ends = station[tail], station[head]
            yield from ((route, key) for key in (ends if mode in _JOINED_AT_STATIONS else [frozenset(ends)]))
        trips = courses.trips.filter(mode=mode).select("route_id", "block_id", "origin", "destination").unique()
        for route, block, *terminals in trips.rows():
            yield from ((route, (stop,)) for stop in terminals)
            yield from ((route, (block, station.get(stop))) for stop in terminals if block)

    group_of: dict[str, set[str]] = {}
    first_user: dict[object, str] = {}
    for route, key in shared():
        own, other = group_of.setdefault(route, {route}), group_of[first_user.setdefault(key, route)]
        if own is not other:
            group_of |= dict.fromkeys(own | other, own | other)
    order = hops.group_by("route_id").agg(pl.col("tail").min()).sort("tail", "route_id")["route_id"]
    return list({id(group_of[route]): group_of[route] for route in order}.values())
