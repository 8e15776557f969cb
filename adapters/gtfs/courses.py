"""The course of every trip in the feed, whatever its dates, so that what is learnt from them holds on each date.

Only the chosen day is checked, so a cell that cannot be read here is passed over.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import Table
from gtfs_crew.files.times import parse_cell_time
from gtfs_crew.model.clock import DAY
from gtfs_crew.vehicles.distances import Floats, kilometres
from gtfs_crew.vehicles.links import farthest_km

from .feed import Route
from .stops import Point, Stops

SHAPE_COLUMNS = ("shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon")
_FASTEST_TRAIN = 3
"""Times as fast as any bus."""


@dataclass(frozen=True)
class Courses:
    """The stops, times and hops of all trips of a feed."""

    stop_ids: list[str]
    """The stops that have coordinates, in the order of those."""
    points: Floats
    calls: pl.DataFrame
    """Trip by trip in order of travel: `trip` and `stop` as positions, `arrival` and `departure` in seconds since the
    trip left, and `booked`."""
    trips: pl.DataFrame
    """The columns of trips.txt with `trip`, `mode`, `origin` and `destination`, `start`, `seconds` and `in_service`."""
    hops: pl.DataFrame
    """From each call to the next: `trip`, `tail`, `head`, `km` in a straight line, and `seconds`."""

    def located(self, stops: pl.Series) -> dict[str, Point]:
        return {self.stop_ids[stop]: tuple(self.points[stop].tolist()) for stop in stops.unique()}


def read_courses(feed: Folder, trips: Table, stop_times: Table, stops: Stops, routes: Mapping[str, Route]) -> Courses:
    located = _located(feed, stops)
    points = located.select("lat", "lon").to_numpy()
    listed = trips.frame.with_row_index("trip").with_columns(
        mode=pl.col("route_id").replace_strict({key: route.mode for key, route in routes.items()}, default=None)
    )
    arrival, departure = (lenient_seconds(stop_times.frame[name]) for name in ("arrival_time", "departure_time"))
    calls = (
        stop_times.frame.select(
            "trip_id",
            "stop_id",
            order=lenient_number("stop_sequence"),
            arrival=arrival.fill_null(departure),
            departure=departure.fill_null(arrival),
            boards=lenient_number("pickup_type").ne_missing(1),
            alights=lenient_number("drop_off_type").ne_missing(1),
            booked=lenient_number("pickup_type").eq_missing(2),
        )
        .join(listed.select("trip_id", "trip"), on="trip_id")
        .join(located.select("stop_id", "stop"), on="stop_id")
        .drop("trip_id", "stop_id")
        .sort("trip", "order", "arrival", "stop")
    )
    first, last = (pl.col("trip").ne_missing(pl.col("trip").shift(step)) for step in (1, -1))
    start = pl.when(first).then(pl.col("departure").fill_null(0)).forward_fill()
    # A clock that starts again at midnight is the only way for a trip to go back so far.
    calls = calls.with_columns(start=start, first=first, last=last).with_columns(
        (time := pl.col(name) - pl.col("start")) + DAY * (time < -DAY // 2) for name in ("arrival", "departure")
    )
    ends = calls.group_by("trip").agg(
        origin=pl.col("stop").first(),
        destination=pl.col("stop").last(),
        start=pl.col("start").first() + pl.col("departure").first(),
        seconds=pl.col("arrival").last(),
        in_service=(pl.col("boards") & ~pl.col("last") | pl.col("alights") & ~pl.col("first")).any(),
        length=pl.len(),
    )
    ends = ends.filter(pl.col("start").is_not_null(), pl.col("seconds") >= 0, pl.col("length") > 1).drop("length")
    apart = kilometres(*points[ends["origin"].to_numpy()].T, *points[ends["destination"].to_numpy()].T)
    ends = ends.filter(apart <= _FASTEST_TRAIN * farthest_km(ends["seconds"].to_numpy()))
    calls = calls.filter(pl.col("trip").is_in(ends["trip"].implode()))
    return Courses(
        located["stop_id"].to_list(),
        points,
        calls.select("trip", "stop", "arrival", "departure", "booked"),
        listed.drop_nulls("mode").join(ends, on="trip").sort("trip"),
        _hops(calls, points),
    )


def departure_counts(feed: Folder) -> dict[str, float]:
    """About how often each trip of frequencies.txt runs."""
    frame = feed.table("frequencies", ("trip_id", "start_time", "end_time", "headway_secs"), ("exact_times",)).frame
    length, headway = (
        lenient_seconds(frame["end_time"]) - lenient_seconds(frame["start_time"]),
        lenient_number("headway_secs"),
    )
    periods = frame.with_columns(count=length.clip(0) / headway).filter(headway > 0)
    return dict(periods.group_by("trip_id").agg(pl.col("count").sum()).drop_nulls().rows())


def shape_points(shapes: pl.DataFrame, used: pl.Series) -> pl.DataFrame:
    """The sound points of these shapes in order, with `SHAPE_COLUMNS`."""
    shape, order, lat, lon = map(pl.col, SHAPE_COLUMNS)
    return (
        shapes.filter(shape.is_in(used.drop_nulls().unique().implode()))
        .select(shape, *map(lenient_number, SHAPE_COLUMNS[1:]))
        .filter(lat.abs() <= 90, lon.abs() <= 180, (lat != 0) | (lon != 0), order.is_not_null())
        .sort(SHAPE_COLUMNS)
    )


def lenient_number(column: str) -> pl.Expr:
    """A column as numbers, with null where a cell is no number."""
    text = pl.col(column)
    return text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).fill_nan(None)


def _located(feed: Folder, stops: Stops) -> pl.DataFrame:
    """The stops that have coordinates, their own or their station's."""
    frame = feed.table("stops", ("stop_id", "stop_lat", "stop_lon"), ("stop_name", "parent_station")).frame
    lat, lon = pl.col("lat"), pl.col("lon")
    frame = frame.select("stop_id", lat=lenient_number("stop_lat"), lon=lenient_number("stop_lon"))
    known = frame.filter(lat.abs() <= 90, lon.abs() <= 180, (lat != 0) | (lon != 0)).unique("stop_id", keep="first")
    missing = sorted(stops.names.keys() - set(known["stop_id"]))
    stations = pl.DataFrame(
        [missing, list(map(stops.station, missing))], {"platform": pl.String, "stop_id": pl.String}, orient="col"
    )
    adopted = stations.join(known, on="stop_id").select(stop_id="platform", lat=lat, lon=lon)
    return pl.concat([known, adopted]).sort("lat", "lon", "stop_id").with_row_index("stop")


def lenient_seconds(cells: pl.Series) -> pl.Series:
    """Cells as seconds, with null where a cell is no time."""
    texts = cells.drop_nulls().unique()
    parts = texts.str.extract_groups(r"^(\d{1,2}):([0-5]\d):([0-5]\d)$").struct.unnest().cast(pl.Int64, strict=False)
    values = (parts[:, 0] * 3600 + parts[:, 1] * 60 + parts[:, 2]).to_list()
    for position in (position for position, value in enumerate(values) if value is None):
        with suppress(ValueError):
            values[position] = parse_cell_time(texts[position])
    if not values:
        return pl.Series([None] * len(cells), dtype=pl.Int64)
    return cells.replace_strict(texts, pl.Series(values, dtype=pl.Int64), default=None, return_dtype=pl.Int64)


def _hops(calls: pl.DataFrame, points: Floats) -> pl.DataFrame:
    """Each move from stop to stop. Stops without a later time share the next minutes by their distances."""
    stop, first, last = (calls[name].to_numpy() for name in ("stop", "first", "last"))
    km = np.append(0, kilometres(*points[stop[:-1]].T, *points[stop[1:]].T))[: len(stop)]
    dwell = (calls["departure"] - calls["arrival"]).fill_null(0).clip(0).to_numpy() * ~first
    stood = np.cumsum(dwell) - dwell
    running = np.where(first, 0, calls["arrival"].fill_null(-DAY).to_numpy()) - stood
    is_later = (calls["arrival"] > calls["departure"].forward_fill().shift(1)).fill_null(False).to_numpy()
    along, timed = np.cumsum(km + 1e-3), first | last | is_later
    seconds = np.diff(np.interp(along, along[timed], running[timed]), prepend=0) if len(stop) else km
    hops = pl.DataFrame(
        {"trip": calls["trip"], "tail": np.roll(stop, 1), "head": stop, "km": km, "seconds": seconds.round(1)}
    )
    return hops.filter(~first & (seconds >= 0) & (km <= _FASTEST_TRAIN * farthest_km(seconds)))
