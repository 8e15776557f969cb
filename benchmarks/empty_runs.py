"""The rows of the table that compares estimated empty runs with those that New York's buses really make."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.optimize import minimize

from benchmarks.harness import Bench, Row
from gtfs_crew.sources import load_workload
from gtfs_crew.vehicles.distances import driving_times, kilometres
from gtfs_crew.vehicles.roads import Curve, Roads
from gtfs_crew_adapters.gtfs.courses import read_courses
from gtfs_crew_adapters.gtfs.feed import open_feed, read_routes, read_trips
from gtfs_crew_adapters.gtfs.lines import find_lines
from gtfs_crew_adapters.gtfs.network import NetworkFile
from gtfs_crew_adapters.gtfs.stops import Stops
from gtfs_crew_adapters.gtfs.trip_times import read_stop_times

NEW_YORK = ("nyc-manhattan", "nyc-mtabus", "nyc-staten-island")
_SHORTEST_KM = 1
_FIRST_GUESS = Curve(120, 1, 1)


@dataclass(frozen=True)
class _RealRuns:
    """A feed's pull-outs, pull-ins and deadheads between places that the product knows."""

    points: np.ndarray
    ends: tuple[np.ndarray, np.ndarray]
    seconds: np.ndarray
    estimates: np.ndarray
    roads: Roads

    def errors(self, estimates: np.ndarray) -> tuple[float, float]:
        """The estimates' total over the real total, and their mean absolute error as a share of the real time."""
        return float(estimates.sum() / self.seconds.sum()), float(np.mean(abs(estimates / self.seconds - 1)))

    def errors_with(self, curve: Curve) -> tuple[float, float]:
        self.roads.curve = curve
        return self.errors(self.roads.times(self.points)[self.ends])


def empty_runs(bench: Bench) -> Iterator[Row]:
    feeds = {name: _real_runs(bench, name) for name in NEW_YORK}
    for name, runs in feeds.items():
        others = _fitted([other for other in feeds.values() if other is not runs])
        by_distance = driving_times(runs.points)[runs.ends]
        cells = runs.errors(runs.estimates), runs.errors_with(others), runs.errors(by_distance)
        yield name, len(runs.seconds), *(f"{total:.2f}, {error:.1%}" for total, error in cells)


def _fitted(feeds: Sequence[_RealRuns]) -> Curve:
    def misfit(values: np.ndarray) -> float:
        errors = (runs.errors_with(Curve(*values)) for runs in feeds)
        return sum(error + abs(total - 1) for total, error in errors)

    return Curve(*minimize(misfit, _FIRST_GUESS, method="Nelder-Mead", options={"maxfev": 120}).x)


def _real_runs(bench: Bench, name: str) -> _RealRuns:
    path, day = bench.feed(name)
    events, sites = (
        pl.read_csv(bench.data / "real-runs" / f"{name}.{table}.csv", infer_schema=False)
        for table in ("runs", "places")
    )
    depots = sites.filter(is_depot="1").select("stop_id", "lat", "lon").rows()
    garages = [{"id": stop, "lat": float(lat), "lon": float(lon)} for stop, lat, lon in depots]
    workload = load_workload(path, date=day, network={"garages": garages})
    position_of = {stop: n for n, place in enumerate(workload.places) for stop in place.stop_ids}
    position_of |= {workload.places[n].id: n for n in workload.garages}
    empty = events.filter(pl.col("event") != "trip").select(
        pl.col("start_stop", "end_stop").replace_strict(position_of, default=None),
        seconds=pl.col("end_sec").cast(pl.Int64) - pl.col("start_sec").cast(pl.Int64),
    )
    origin, destination, seconds = empty.drop_nulls().filter(pl.col("seconds") > 0).to_numpy().T
    points = np.array([(place.lat, place.lon) for place in workload.places])
    far = kilometres(*points[origin].T, *points[destination].T) > _SHORTEST_KM
    ends = origin[far], destination[far]
    return _RealRuns(points, ends, seconds[far], workload.deadhead[0].always[ends], _roads(path))


def _roads(path: object) -> Roads:
    feed = open_feed(path)
    routes, _ = read_routes(feed, [])
    courses = read_courses(feed, read_trips(feed), read_stop_times(feed), Stops(feed), routes)
    return find_lines(feed, courses, routes, NetworkFile()).roads
