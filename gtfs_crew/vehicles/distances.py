"""Distances, and driving times estimated from them alone."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gtfs_crew.model.clock import HOUR, MINUTE
from gtfs_crew.model.workload import Place

Floats = NDArray[np.float64]

EARTH_RADIUS_KM = 6371.0
DETOUR = 1.3
"""Road distance over the straight line."""
SHORTEST_PULL_OUT = 5 * MINUTE
_START_UP = 2 * MINUTE
_SPEED_BANDS = ((0, 5, 25), (5, 20, 40), (20, np.inf, 70))
"""From and to which kilometre of a run each speed holds: longer runs use faster roads."""


def kilometres(lat: ArrayLike, lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike) -> NDArray[np.float64]:
    """The great-circle distance."""
    north, to_north, turn = np.radians(lat), np.radians(to_lat), np.radians(np.subtract(to_lon, lon))
    chord = np.sin((to_north - north) / 2) ** 2 + np.cos(north) * np.cos(to_north) * np.sin(turn / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1))), np.float64)


def in_space(points: Floats) -> Floats:
    """Rows of (lat, lon) as kilometres from the earth's centre, where near points are near across the date line too."""
    north, east = np.radians(points).reshape(-1, 2).T
    axes = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return np.asarray(EARTH_RADIUS_KM * np.column_stack(axes))


def whole_minutes(seconds: NDArray[np.number]) -> NDArray[np.int32]:
    return np.asarray(np.round(seconds / MINUTE) * MINUTE, np.int32)


def driving_times(points: NDArray[np.float64], speed: float | None = None) -> NDArray[np.int32]:
    """Seconds between all rows of (lat, lon), in whole minutes. No detour through a third point is ever faster."""
    times = np.empty((len(points), len(points)), np.int32)
    for row, (lat, lon) in enumerate(points):
        road = DETOUR * kilometres(lat, lon, points[:, 0], points[:, 1])
        bands = _SPEED_BANDS if speed is None else ((0, np.inf, speed),)
        hours = sum((np.clip(road, start, end) - start) / band_speed for start, end, band_speed in bands)
        times[row] = np.ceil((_START_UP + hours * HOUR) / MINUTE) * MINUTE
    np.fill_diagonal(times, 0)
    return times


def with_pull_outs(times: NDArray[np.int32], places: Sequence[Place]) -> NDArray[np.int32]:
    """Estimated times, with the least that it takes to get into a garage or out of it."""
    garages = np.array([place.is_garage for place in places])
    times = np.where(garages | garages[:, None], np.maximum(times, SHORTEST_PULL_OUT), times)
    np.fill_diagonal(times, 0)
    return times


def quickest_chains(times: NDArray[np.int32]) -> NDArray[np.int32]:
    """The times by any number of runs in a row."""
    times = times.copy()
    for place in range(len(times)):
        np.minimum(times, times[:, place, None] + times[place], out=times)
    return times
