"""Times and coordinates that cannot be true."""

import polars as pl

from gtfs_crew.files.text import counted, some
from gtfs_crew.model.clock import HOUR, MINUTE, format_duration, format_time
from gtfs_crew.vehicles.distances import kilometres

from .stops import Point, Stops

_MISPLACED_KM = 50
"""A terminal that is off by less makes empty runs too long, but not absurd."""
_LONG_FACTOR, _LONG_EXCESS = 2.5, 45 * MINUTE
_LONGEST_CRAWL = 3 * HOUR
_TOO_FAST = pl.max_horizontal("speed", "hop_speed") > pl.col("top_speed")


def refuse_misplaced_terminals(hops: pl.DataFrame, runs: pl.DataFrame, stops: Stops) -> None:
    """Raise an error for a terminal that lies far off, and that no trip reaches at a possible speed."""
    wild = runs.filter(pl.min_horizontal("speed", "hop_speed") > pl.col("top_speed"))
    if wild.is_empty():
        return
    sound = hops.join(runs.filter(~_TOO_FAST), on="trip_id", how="semi")
    reached = {*sound["from_stop"].unique(), *sound["to_stop"].unique()}
    points = stops.points()
    point_of: dict[str, Point] = {stop: (lat, lon) for stop, lat, lon in points.rows()}
    middle = points.select(pl.col("lat", "lon").median()).row(0)
    leaps = (
        hops.join(wild.select("trip_id", origin="from_stop", goal="to_stop"), on="trip_id")
        .filter(pl.col("km") > _MISPLACED_KM)
        .sort("km", "trip_id", descending=[True, False])
    )
    for leap in leaps.iter_rows(named=True):
        ends = leap["to_stop"], leap["from_stop"]
        near, far = sorted(ends, key=lambda stop: (stop not in reached, float(kilometres(*point_of[stop], *middle))))
        for terminal in sorted({leap["origin"], leap["goal"]} - reached):
            lat, lon = point_of[terminal]
            km = float(kilometres(lat, lon, *point_of[near]))
            if kilometres(lat, lon, *point_of[far]) < _MISPLACED_KM < km:
                is_swapped = kilometres(lon, lat, *point_of[near]) < km / 10
                stops.reject(
                    terminal,
                    f"stop {terminal!r} ({stops.names[terminal]}) at {lat:g}, {lon:g} lies {km:,.0f} km from stop "
                    f"{near!r}, which no vehicle covers in the time that trip {leap['trip_id']!r} has. "
                    + (
                        "Swap its stop_lat and stop_lon."
                        if is_swapped
                        else "Mend the coordinates, or the trip's times."
                    ),
                )


def implausible_times(hops: pl.DataFrame, runs: pl.DataFrame) -> list[str]:
    """Notes on trips whose times cannot be true. Which value is wrong is unknown, so they are driven as written."""
    found = {
        "A trip far longer than its route's others is likely mistyped": _too_long(runs),
        "Times or coordinates imply a speed that no vehicle reaches": _too_fast(hops, runs),
        "Times run backwards between stops": _backwards(hops),
    }
    return [
        f"{problem} ({counted(len(examples), 'trip')}, kept as written): {some(examples)}."
        for problem, examples in found.items()
        if examples
    ]


def _too_long(runs: pl.DataFrame) -> list[str]:
    """The trips that last far longer than others of their route, and than those between the same terminals."""
    seconds = pl.col("seconds")
    typical = seconds.quantile(0.5, "lower").cast(pl.Int64)
    runs = runs.with_columns(
        one_end=pl.min_horizontal("from_stop", "to_stop"), other_end=pl.max_horizontal("from_stop", "to_stop")
    ).with_columns(of_variant=typical.over("route_id", "one_end", "other_end"), of_route=typical.over("route_id"))
    usual = pl.max_horizontal("of_variant", "of_route")
    is_long = (seconds > _LONG_FACTOR * usual) & (seconds > usual + _LONG_EXCESS)
    long = runs.filter(is_long | (pl.col("crawl") > _LONGEST_CRAWL)).sort(
        "seconds", descending=True, maintain_order=True
    )
    return [
        f"trip {trip} lasts {format_duration(lasts)} "
        + (f"where its route takes {format_duration(takes)}" if 2 * takes < lasts else f"for {km:,.0f} km")
        for trip, lasts, takes, km in long.select("trip_id", "seconds", "of_route", "km").rows()
    ]


def _too_fast(hops: pl.DataFrame, runs: pl.DataFrame) -> list[str]:
    """Each trip's worst hop, or the whole trip if no single hop is to blame."""
    columns = ("trip_id", "from_stop", "to_stop", "km", "seconds")
    fast = runs.filter(_TOO_FAST)
    if fast.is_empty():
        return []
    worst = (
        hops.join(fast.filter(pl.col("hop_speed") > pl.col("top_speed")), on="trip_id", how="semi")
        .sort(pl.col("km") / (pl.col("seconds").clip(0) + MINUTE), "departure", descending=True)
        .select(columns)
    )
    examples = pl.concat([worst, fast.select(columns)]).unique("trip_id", keep="first").sort("trip_id")
    return [
        f"trip {trip} covers {km:,.0f} km from stop {origin} to {goal} in {format_duration(max(seconds, 0))}"
        for trip, origin, goal, km, seconds in examples.rows()
    ]


def _backwards(hops: pl.DataFrame) -> list[str]:
    back = hops.filter(pl.col("arrival") < pl.col("departure")).unique("trip_id", keep="first", maintain_order=True)
    return [
        f"trip {trip} leaves stop {origin} at {format_time(departure)} and reaches {goal} at {format_time(arrival)}"
        for trip, origin, goal, departure, arrival in back.select(
            "trip_id", "from_stop", "to_stop", "departure", "arrival"
        ).rows()
    ]
