"""The day's trips from stop to stop, with headsigns and timepoints, and the routes' shapes."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl

from gtfs_crew.adapter import Source
from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import Table
from gtfs_crew.model.clock import DAY, HOUR, MINUTE
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.feed_details import Stop, StopPattern, StopTime
from gtfs_crew.model.retiming import Transfer

from .courses import SHAPE_COLUMNS, lenient_number, lenient_seconds, shape_points
from .day import RunningTrips
from .feed import open_feed
from .retiming import timed_transfers
from .stops import Stops

_APART = 7 * MINUTE
"""Between the timepoints that are picked where a feed times every stop alike."""
_SHAPE_TOLERANCE = 1e-4
"""Degrees: about ten metres."""


@dataclass(eq=False)
class LazyDetails:
    """The `FeedDetails` of a GTFS feed."""

    source: Source
    _route_names: Mapping[str, str]
    _trips: pl.DataFrame
    _calls: pl.DataFrame
    _stops: pl.DataFrame

    @cached_property
    def stops(self) -> list[Stop]:
        return [Stop(*row) for row in self._stops.rows()]

    @cached_property
    def courses(self) -> dict[str, StopPattern]:
        arrival, departure = (lenient_seconds(self._calls[name]) for name in ("arrival_time", "departure_time"))
        first = pl.col("trip_id").ne_missing(pl.col("trip_id").shift())
        offset = (pl.col("time") - pl.when(first).then(pl.col("time").fill_null(0)).forward_fill()) % DAY
        trips = (
            self._calls.with_columns(time=departure.fill_null(arrival), order=lenient_number("stop_sequence"))
            .join(self._stops.select("stop_id").with_row_index("stop"), on="stop_id")
            .sort("trip_id", "order")
            .with_columns(offset=offset)
            .with_columns(
                pl.col("offset").interpolate().fill_null(0).cast(pl.Int64),
                marked=pl.col("time").is_not_null() & lenient_number("timepoint").ne_missing(0),
                stated=lenient_number("timepoint").eq_missing(1),
            )
            .group_by("trip_id", maintain_order=True)
            .agg(
                "stop",
                "offset",
                marked=pl.when(pl.col("stated").any()).then("stated").otherwise("marked"),
                key=pl.struct("stop", "offset", "marked", "stated", pl.int_range(pl.len())).hash().bitwise_xor(),
            )
        )
        kinds = {
            key: (tuple(stops), tuple(offsets), _timepoints(offsets, marked))
            for stops, offsets, marked, key in trips.unique("key").drop("trip_id").iter_rows()
        }
        signs = dict(self._trips.select("trip_id", "trip_headsign").rows())
        return {
            trip: StopPattern(self._route_names[trip], signs.get(trip) or "", *kinds[key])
            for trip, key in trips.select("trip_id", "key").iter_rows()
        }

    @cached_property
    def trip_ids(self) -> set[str]:
        return set(open_feed(self.source).table("trips", ("trip_id",)).frame["trip_id"].drop_nulls())

    @cached_property
    def timed_transfers(self) -> list[Transfer]:
        return timed_transfers(open_feed(self.source))

    def stop_times(self, trip_ids: Collection[str]) -> dict[str, list[StopTime]]:
        calls = self._calls.filter(pl.col("trip_id").is_in(list(trip_ids)), pl.col("stop_id").is_not_null())
        arrival, departure = (lenient_seconds(calls[name]) for name in ("arrival_time", "departure_time"))
        start = pl.col("departure").drop_nulls().first()
        # Some feeds begin again at 00:00 within a trip.
        unwrapped = (pl.col("arrival", "departure") - start + HOUR) % DAY - HOUR + start
        rows = (
            calls.with_columns(arrival=arrival.fill_null(departure), departure=departure.fill_null(arrival))
            .with_columns(sequence=lenient_number("stop_sequence"))
            .sort("trip_id", "sequence")
            .with_columns(unwrapped.interpolate().forward_fill().backward_fill().over("trip_id").cast(pl.Int64))
            .drop_nulls("departure")
            .select("trip_id", pl.col("sequence").cast(pl.Int64, strict=False), "stop_id", "arrival", "departure")
        )
        found = defaultdict(list)
        for trip, *stop in rows.iter_rows():
            found[trip].append(StopTime(*stop))
        return dict(found)

    def shapes(self) -> dict[str, list[list[tuple[float, float]]]]:
        routes = {shape: self._route_names[trip] for trip, shape in self._trips.select("trip_id", "shape_id").rows()}
        points = shape_points(open_feed(self.source).table("shapes", (), SHAPE_COLUMNS).frame, self._trips["shape_id"])
        points = points.filter(pl.len().over("shape_id") > 1)
        if points.is_empty():
            return {}
        import gtfs_kit  # It takes over a second to import.

        shapes, lines = gtfs_kit.geometrize_shapes(points.to_pandas()), defaultdict(list)
        for shape, line in zip(shapes["shape_id"], shapes.simplify(_SHAPE_TOLERANCE), strict=True):
            lines[routes[shape]].append([(lat, lon) for lon, lat in line.coords])
        return dict(lines)


def feed_details(source: Source, feed: Folder, stop_times: Table, stops: Stops, day: RunningTrips) -> LazyDetails:
    """The details of the day's trips. Call it after the feed's digest is taken, which they are no part of."""
    running = pl.col("trip_id").is_in(list(day.times.calls))
    columns = ("trip_headsign", "shape_id")
    try:
        trips = feed.table("trips", ("trip_id",), columns).frame.filter(running)
    except InputError:  # A column that is there twice is no reason to refuse a feed that can be scheduled.
        trips = pl.DataFrame(schema=dict.fromkeys(("trip_id", *columns), pl.String))
    calls = stop_times.frame.select(
        "trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time", "timepoint"
    ).filter(running)
    named = pl.DataFrame({"stop_id": list(stops.names), "name": list(stops.names.values())})
    points = stops.points().filter(pl.col("lat").abs() <= 90, pl.col("lon").abs() <= 180)
    return LazyDetails(
        source.resolve() if isinstance(source, Path) else source,
        {trip: day.route_of[trip].name for trip in day.times.calls},
        trips,
        calls,
        named.join(points, on="stop_id", how="left", maintain_order="left"),
    )


def _timepoints(offsets: list[int], marked: list[bool]) -> tuple[int, ...]:
    inner = range(1, len(offsets) - 1)
    if not all(marked):
        return tuple(at for at in inner if marked[at])
    picked = [0]
    for at in inner:
        if offsets[at] - offsets[picked[-1]] >= _APART and offsets[-1] - offsets[at] >= _APART // 2:
            picked.append(at)
    return tuple(picked[1:])
