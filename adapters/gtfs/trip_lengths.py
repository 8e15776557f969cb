"""How long the trips are: along their shapes where those fit, and else by their stops."""

from collections.abc import Collection
from functools import cache

import numpy as np
import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.model.clock import HOUR
from gtfs_crew.vehicles.distances import Floats, in_space, kilometres

from .courses import SHAPE_COLUMNS, Courses, lenient_number, shape_points

WINDING = 1.15
"""The road over the straight lines from stop to stop."""
_SAME_POINT_KM, _OFF_THE_SHAPE_KM = 0.1, 1.0
_STEP_KM, _MOST_STEPS = 0.02, 5000
_RING_GAP_KM = 0.3
_UNITS_KM = (0.0003048, 0.001, 1.0, 1.609344)
"""A foot, a metre, a kilometre and a mile."""
_ROUNDED, _MOST_WINDING, _SLOWEST_KMH = 0.97, 20, 10
_SHORTEST = 0.9
"""A shape that is shorter than this share of the straight lines is not the trip's."""


def trip_lengths(
    feed: Folder, courses: Courses, wanted: Collection[str], fit_shapes: bool
) -> tuple[dict[str, float], set[str]]:
    """Kilometres by trip id, and the trips that were measured along a shape, by its points or by its distances."""
    trips = (
        courses.trips.filter(pl.col("trip_id").is_in(list(wanted)))
        .join(courses.hops.group_by("trip").agg(pl.col("km").sum()), on="trip")
        .join(courses.calls.group_by("trip").agg("stop"), on="trip")
    )
    points = shape_points(feed.table("shapes", (), SHAPE_COLUMNS).frame, trips["shape_id"])
    shapes = {key[0]: own.select(SHAPE_COLUMNS[2:]).to_numpy() for key, own in points.group_by("shape_id")}
    stated = _stated_lengths(feed, trips) if fit_shapes else {}

    @cache
    def along(shape: str, stops: tuple[int, ...]) -> float:
        if shape not in shapes:
            return 0.0
        at = courses.points[list(stops)]
        return _fitted(shapes[shape], at) if fit_shapes else _along(shapes[shape], at[[0, -1]])

    lengths, by_shape = {}, set()
    for trip, straight, shape, stops in trips.select("trip_id", "km", "shape_id", "stop").rows():
        found = (along(shape, tuple(stops)), stated.get(trip, 0.0))
        km = next((km for km in found if km and km >= _SHORTEST * straight), None)
        lengths[trip] = round(km or WINDING * straight, 3)
        if km:
            by_shape.add(trip)
    return lengths, by_shape


def _stated_lengths(feed: Folder, trips: pl.DataFrame) -> dict[str, float]:
    """Kilometres by `shape_dist_traveled`. GTFS gives no unit, so it is the least that covers the straight lines."""
    calls = feed.table("stop_times", ("trip_id",), ("shape_dist_traveled",)).frame
    distance = lenient_number("shape_dist_traveled")
    spans = calls.group_by("trip_id").agg(span=distance.max() - distance.min())
    spans = spans.join(trips, on="trip_id").filter(pl.col("span") > 0, pl.col("span").is_finite())
    if spans.is_empty():
        return {}
    # Two stops say little of the way between them, so such a trip must also keep up a slow pace.
    slowly = pl.when(pl.col("stop").list.len() == 2).then(pl.col("seconds") * _SLOWEST_KMH / HOUR)
    least = pl.max_horizontal("km", slowly)
    ratio = spans.filter(least > 0).select((pl.col("span") / least).median()).item() or 0
    unit = next((unit for unit in _UNITS_KM if _ROUNDED <= unit * ratio <= _MOST_WINDING), 0.0)
    return dict(spans.select("trip_id", pl.col("span") * unit).rows())


def _fitted(shape: Floats, stops: Floats) -> float:
    """The kilometres of a shape that pass these stops in order; 0 if it misses an end.

    Feeds give one shape to both directions, and start a ring's shape anywhere. So the shape is also tried twice
    round and backwards, which count only if they fit clearly better.
    """
    line = in_space(shape)
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
    steps = np.linspace(0, along[-1], min(int(along[-1] / _STEP_KM), _MOST_STEPS) + 2)
    spots = np.column_stack([np.interp(steps, along, axis) for axis in line.T])
    offsets = np.linalg.norm(in_space(stops)[:, None] - spots, axis=2)
    if offsets[[0, -1]].min(axis=1).max() > _OFF_THE_SHAPE_KM:
        return 0.0
    is_ring = np.linalg.norm(line[0] - line[-1]) <= _RING_GAP_KM
    laps = (1, 2) if is_ring else (1,)
    best, length = np.inf, 0.0
    for view in (np.tile(way, count) for way in (offsets, offsets[:, ::-1]) for count in laps):
        misfit, span = _in_order(view)
        if misfit < best - _SAME_POINT_KM * len(stops) / 2 and span <= len(steps) + _RING_GAP_KM / _STEP_KM:
            best, length = misfit, min(span * steps[1], along[-1])
    goes_round = is_ring and np.ptp(in_space(stops), axis=0).max() <= _RING_GAP_KM
    return float(along[-1] if goes_round else length)


def _in_order(offsets: Floats) -> tuple[float, int]:
    """Match stops to a line's points in order. Returns the least sum of offsets, and the steps from end to end."""
    positions = np.arange(offsets.shape[1])
    total, first = offsets[0], positions
    for row in offsets[1:]:
        least = np.minimum.accumulate(total)
        before = np.maximum.accumulate(np.where(total == least, positions, 0))
        total, first = least + row, first[before]
    last = int(total.argmin())
    return float(total[last]), last - int(first[last])


def _along(shape: Floats, ends: Floats) -> float:
    """The kilometres of a shape from its first pass of one end to its last of the other; 0 if it misses either."""
    along = np.append(0, np.cumsum(kilometres(*shape[:-1].T, *shape[1:].T)))
    first, last = (kilometres(*end, *shape.T) for end in ends)
    if max(first.min(), last.min()) > _OFF_THE_SHAPE_KM:
        return 0.0
    begin, end = (
        np.argmax(first <= first.min() + _SAME_POINT_KM),
        np.flatnonzero(last <= last.min() + _SAME_POINT_KM)[-1],
    )
    return float(along[end] - along[begin])
