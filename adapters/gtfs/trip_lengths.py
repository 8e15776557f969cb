"""How long the trips are: along their shapes where those fit, and else by their stops."""

from collections.abc import Collection

import numpy as np
import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.vehicles.distances import Floats, kilometres

from .courses import Courses, lenient_number

WINDING = 1.15
"""The road over the straight lines from stop to stop."""
_SAME_POINT_KM, _OFF_THE_SHAPE_KM = 0.1, 1.0
_SHORTEST = 0.9
"""A shape that is shorter than this share of the straight lines is not the trip's."""


def trip_lengths(feed: Folder, courses: Courses, wanted: Collection[str]) -> tuple[dict[str, float], set[str]]:
    """Kilometres by trip id, and the trips that were measured along a shape."""
    columns = ("shape_pt_sequence", "shape_pt_lat", "shape_pt_lon")
    listed = feed.table("trips", ("trip_id",), ("shape_id",)).frame.unique("trip_id", keep="first")
    trips = (
        courses.trips.filter(pl.col("trip_id").is_in(list(wanted)))
        .select("trip_id", "trip", "origin", "destination")
        .join(courses.hops.group_by("trip").agg(pl.col("km").sum()), on="trip")
        .join(listed.select("trip_id", "shape_id"), on="trip_id")
    )
    points = feed.table("shapes", (), ("shape_id", *columns)).frame
    points = points.filter(pl.col("shape_id").is_in(trips["shape_id"].drop_nulls().unique().to_list()))
    points = points.select("shape_id", *map(lenient_number, columns)).drop_nulls().sort(columns[0])
    points = points.filter(pl.col(columns[1]).abs() <= 90, pl.any_horizontal(pl.col(columns[1:]) != 0))
    shapes = {key[0]: own.select(columns[1:]).to_numpy() for key, own in points.group_by("shape_id")}
    along = {
        (shape, *ends): _along(shapes[shape], courses.points[ends])
        for shape, *ends in trips.select("shape_id", "origin", "destination").unique().rows()
        if shape in shapes
    }
    lengths, by_shape = {}, set()
    for trip, straight, *key in trips.select("trip_id", "km", "shape_id", "origin", "destination").rows():
        km = along.get(tuple(key), 0.0)
        lengths[trip] = round(km if km >= _SHORTEST * straight and km else WINDING * straight, 3)
        by_shape |= {trip} if km >= _SHORTEST * straight and km else set()
    return lengths, by_shape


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
