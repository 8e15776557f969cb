"""The feed's own trips as a way for drivers to travel: one trip, or two where the way starts or ends at a garage."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from gtfs_crew.model.clock import HOUR
from gtfs_crew.model.travel import LONGEST_WAIT, Passing, Times, Ways
from gtfs_crew.model.workload import Place, Trip
from gtfs_crew.vehicles.distances import SHORTEST_PULL_OUT, Floats, in_space

from .courses import Courses
from .lands import Lands
from .places import coordinates

_LONGEST_WAIT_FOR_BOAT = 8 * HOUR
_PAIR = ("origin", "destination")
_JOURNEY = ("on", "off", "then_on", "then_off")


def find_rides(
    courses: Courses,
    trips: Sequence[Trip],
    places: Sequence[Place],
    times: Times,
    ways: Ways,
    near: pl.DataFrame,
    margin: int,
) -> Ways:
    """The ways with every ride that is quicker than the other `times`, and that no later one beats."""
    calls = _passings(courses, trips, near).with_row_index("passing")
    passing, walk = pl.col("passing").cast(pl.Int64), pl.col("walk") + margin
    boardings = calls.select("run", "call", origin="place", leave=pl.col("departure") - walk, on=2 * passing + 1)
    alightings = calls.select(
        "run", later="call", destination="place", arrive=pl.col("arrival") + walk, off=2 * passing
    )
    direct = boardings.join(alightings, on="run").filter(pl.col("call") < pl.col("later"))
    direct = _best(
        direct.select(
            *_PAIR, "leave", "arrive", "on", "off", then_on=pl.lit(-1, pl.Int64), then_off=pl.lit(-1, pl.Int64)
        )
    )
    garages = [position for position, place in enumerate(places) if place.is_garage]
    outward, homeward = (direct.filter(pl.col(end).is_in(garages)) for end in _PAIR)
    rides = _best(pl.concat([direct, _changing(outward, direct, "forward"), _changing(direct, homeward, "backward")]))
    origin, destination, leave, arrive = rides.select(*_PAIR, "leave", "arrive").to_numpy().T
    pairs = origin * len(places) + destination
    useful = (arrive - leave < times.always[origin, destination]) & ~np.isin(pairs, times.windows[:, 0])
    windows = np.concatenate([times.windows, np.column_stack([pairs, leave, leave, arrive - leave])[useful]])
    journeys = np.concatenate([np.full((len(times.windows), 4), -1), rides.select(_JOURNEY).to_numpy()[useful]])
    order = np.argsort(windows[:, 0], kind="stable")
    passings = tuple(
        Passing(trips[run].id, trips[run].route_id, trips[run].route_name, courses.stop_ids[stop], time, place, seconds)
        for run, stop, place, seconds, *both in calls.select(
            "run", "stop", "place", "walk", "arrival", "departure"
        ).rows()
        for time in both
    )
    return Ways(ways.on_foot, windows[order], journeys[order], passings, margin)


def with_long_waits(ways: Ways, pairs: NDArray[np.bool_]) -> Ways:
    """The ways on which a driver between these pairs of places waits for hours, where no other ride comes.

    Each is a copy of a ride that holds a part of the wait before it or after it.
    """
    rows = []
    windows, journeys = ways.windows.tolist(), ways.journeys.tolist()
    for n, ((pair, leave, _, seconds), journey) in enumerate(zip(windows, journeys, strict=True)):
        rows.append([*windows[n], *journey])
        if journey[0] < 0 or not pairs.flat[pair]:
            continue
        before, after = (
            windows[m] if 0 <= m < len(windows) and windows[m][0] == pair else None for m in (n - 1, n + 1)
        )
        for wait in range(LONGEST_WAIT, _LONGEST_WAIT_FOR_BOAT, LONGEST_WAIT):
            if before is None or leave - wait > before[1]:
                rows.append([pair, leave - wait, leave - wait, seconds + wait, *journey])
            if after is None or leave + seconds + wait < after[1] + after[3]:
                rows.append([pair, leave, leave, seconds + wait, *journey])
    table = np.array(sorted(rows), np.int64).reshape(-1, 8)
    return replace(ways, windows=table[:, :4].copy(), journeys=table[:, 4:].copy())


def near_stops(
    courses: Courses,
    places: Sequence[Place],
    lands: Lands | None,
    reach_km: float,
    walking_times: Callable[[Floats], NDArray[np.int32]],
) -> pl.DataFrame:
    """Each `stop` from which a `place` can be reached, with the seconds of that `walk`."""
    stops, spots = in_space(courses.points), in_space(coordinates(places))
    position_of, rows = {stop: position for position, stop in enumerate(courses.stop_ids)}, []
    for number, near in enumerate(cKDTree(stops).query_ball_point(spots, max(reach_km, 0.2))):
        if lands and near:
            own = lands.of(coordinates([places[number]]))
            near = np.array(near)[lands.of(courses.points[near]) == own].tolist()
        km = np.linalg.norm(stops[near] - spots[number], axis=1)
        least = SHORTEST_PULL_OUT if places[number].is_garage else 0
        walks = {stop: max(least, seconds) for stop, seconds in zip(near, walking_times(km).tolist(), strict=True)}
        walks = walks if reach_km or least else {}
        walks |= {position_of[stop]: 0 for stop in places[number].stop_ids if stop in position_of}
        rows += [(stop, number, seconds) for stop, seconds in walks.items()]
    return pl.DataFrame(rows, {"stop": pl.UInt32, "place": pl.Int64, "walk": pl.Int64}, orient="row")


def _passings(courses: Courses, trips: Sequence[Trip], near: pl.DataFrame) -> pl.DataFrame:
    """Each time that a trip comes by a place, its nearest stop with a time. `run` is the trip's position."""
    runs = pl.DataFrame(
        [(run, trip.id, trip.start) for run, trip in enumerate(trips)],
        {"run": pl.Int64, "trip_id": pl.String, "start": pl.Int64},
        orient="row",
    ).join(courses.trips.select("trip_id", "trip"), on="trip_id")
    calls = courses.calls.drop_nulls("arrival").with_row_index("call").filter(~pl.col("booked"))
    calls = calls.join(near, on="stop").join(runs, on="trip").sort("run", "place", "call")
    goes_on = (pl.col("run", "place").diff() == 0), pl.col("call").cast(pl.Int64).diff() == 1
    return (
        calls.with_columns(
            pl.col("arrival", "departure") + pl.col("start"),
            visit=(~pl.all_horizontal(goes_on).fill_null(False)).cum_sum(),
        )
        .sort("visit", "walk", "call")
        .filter(pl.col("visit").is_first_distinct())
    )


def _changing(first: pl.DataFrame, second: pl.DataFrame, strategy: str) -> pl.DataFrame:
    """Each ride of the first followed by the next of the second; or, backward, each of the second after the last."""
    first = first.select("origin", "leave", "on", "off", via="destination", moment="arrive")
    second = second.select("destination", "arrive", via="origin", moment="leave", then_on="on", then_off="off")
    fixed, other, far_end = (first, second, "destination") if strategy == "forward" else (second, first, "origin")
    joined = (
        fixed.join(other.select("via", far_end).unique(), on="via")
        .sort("moment")
        .join_asof(
            other.sort("moment"),
            on="moment",
            by=["via", far_end],
            strategy="forward" if strategy == "forward" else "backward",
            tolerance=LONGEST_WAIT // 2,
            check_sortedness=False,
        )
    )
    return joined.drop_nulls().select(*_PAIR, "leave", "arrive", *_JOURNEY)


def _best(rides: pl.DataFrame) -> pl.DataFrame:
    """The rides in order, without those that arrive no earlier than one that leaves later."""
    rides = rides.filter(pl.col("origin") != pl.col("destination"))
    latest_first = rides.sort(*_PAIR, -pl.col("leave"), "arrive", "then_on", "on", "off")
    earliest = pl.col("arrive").cum_min().shift(1).over(_PAIR)
    return latest_first.filter((pl.col("arrive") < earliest).fill_null(True)).sort(*_PAIR, "leave")
