"""The day's trips from stop to stop, as frames for checks that must be fast on millions of stop times."""

from collections.abc import Mapping

import polars as pl

from gtfs_crew.model.clock import HOUR, MINUTE
from gtfs_crew.vehicles.distances import kilometres

from .feed import Route
from .stops import Stops
from .trip_times import TripTimes

_TOP_SPEED, _TOP_SPEEDS = 150, {"rail": 500, "monorail": 500, "other": 1000}
"""In km/h. The mode `other` includes aircraft."""
_WALKING_SPEED = 3
_SAME_SPOT_DIGITS = 4
_HOP_SLACK = 10 * MINUTE
"""Timetables often repeat one time over several minor stops."""
_TRIP_SLACK = 2 * MINUTE


def make_hops(rows: pl.DataFrame, times: TripTimes, stops: Stops) -> pl.DataFrame:
    """A row for each move of a sound trip from one stop that has a time and coordinates to the next such stop.

    `from_stop` is left at `departure`, and `to_stop` is reached at `arrival`, `km` away. `spots` stands for the two
    locations, whatever their ids. On a hop that is `closed`, riders may not board at its start or alight at its end.
    """
    points = stops.points().with_columns(spot=pl.struct(pl.col("lat", "lon").round(_SAME_SPOT_DIGITS)).hash())
    unsound = list(times.broken.keys() - times.calls.keys())
    calls = (
        rows.select("trip_id", "stop_id", "time", "departure", "pickup_type", "drop_off_type")
        .filter(pl.col("time").is_not_null(), ~pl.col("trip_id").is_in(unsound))
        .join(points, on="stop_id", maintain_order="left")
    )
    start, end = calls.head(-1), calls.tail(-1)
    hops = pl.DataFrame(
        {
            "trip_id": end["trip_id"],
            "from_stop": start["stop_id"],
            "to_stop": end["stop_id"],
            "departure": start["departure"],
            "arrival": end["time"],
            "seconds": end["time"] - start["time"],
            "km": kilometres(*(side[name].to_numpy() for side in (start, end) for name in ("lat", "lon"))),
            "spots": start["spot"].hash() ^ end["spot"],
            "closed": (start["pickup_type"].str.starts_with("1") | end["drop_off_type"].str.starts_with("1")),
        }
    )
    return hops.filter(start["trip_id"] == end["trip_id"])


def sum_up_runs(hops: pl.DataFrame, route_of: Mapping[str, Route]) -> pl.DataFrame:
    """A row for each trip. Trips of one `pattern` pass the same spots equally long after their start."""
    seconds, km, trip = pl.col("seconds"), pl.col("km"), pl.col("trip_id")
    is_first = trip.ne_missing(trip.shift())
    start = pl.when(is_first).then("departure").forward_fill()
    speeds = {name: _TOP_SPEEDS.get(route.mode, _TOP_SPEED) for name, route in route_of.items()}
    routes = pl.DataFrame(
        [list(route_of), [route.id for route in route_of.values()], list(speeds.values())],
        schema={"trip_id": pl.String, "route_id": pl.String, "top_speed": pl.Int64},
        orient="col",
    )
    return (
        hops.with_columns(
            number=is_first.cum_sum(),
            # Shortened, so that a trip's sum cannot overflow.
            pattern=(pl.col("spots") ^ (pl.col("arrival") - start).hash()).hash() // 2**16,
            hop_speed=km * HOUR / (seconds.clip(0) + _HOP_SLACK),
            crawl=pl.when(km * HOUR < _WALKING_SPEED * seconds).then(seconds).otherwise(0),
        )
        .group_by("number")
        .agg(
            pl.col("trip_id", "from_stop").first(),
            pl.col("to_stop").last(),
            pl.col("km", "seconds", "pattern").sum(),
            pl.col("hop_speed", "crawl").max(),
        )
        .with_columns(speed=km * HOUR / (seconds.clip(0) + _TRIP_SLACK))
        .join(routes, on="trip_id")
        .sort("number")
    )
