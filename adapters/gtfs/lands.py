"""The islands and shores that only boats join. No car, walker or empty bus gets from one to another."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from gtfs_crew.model.travel import Integers
from gtfs_crew.vehicles.distances import Floats, in_space
from gtfs_crew.vehicles.roads import least_graph

from .courses import Courses

_PIER_KM = 1.0
"""A pier belongs to the land of a stop this close, unless the stop is closer to the far side of a crossing."""
_INTERCHANGE_KM = 0.2
_STREET_KM = 0.6
"""Stops this close are taken to be joined by some street, unless a boat crosses between their lands."""


@dataclass(frozen=True, eq=False)
class Lands:
    """The land of each stop that a trip serves."""

    stops: cKDTree
    numbers: Integers

    def of(self, points: Floats) -> Integers:
        """For each row of (lat, lon), the number of its land, which is that of the nearest stop."""
        return np.asarray(self.numbers[self.stops.query(in_space(points))[1]])


def find_lands(courses: Courses) -> Lands | None:
    """The feed's lands, or None if trips on land connect all that its boats do.

    A pier that no other trip comes near is a land by itself, since the feed shows no road to it.
    """
    by_boat = pl.col("trip").is_in(courses.trips.filter(mode="ferry")["trip"].implode())
    if courses.hops.filter(by_boat).is_empty():
        return None
    crossings, on_land = (
        courses.hops.filter(chosen).select("tail", "head").unique().sort("tail", "head").to_numpy().astype(np.int64)
        for chosen in (by_boat, ~by_boat)
    )
    served = np.union1d(crossings, on_land)
    crossings, on_land = np.searchsorted(served, crossings), np.searchsorted(served, on_land)
    spots, inland = in_space(courses.points[served]), np.unique(on_land)
    pairs = np.concatenate([on_land, _landings(spots, crossings, inland), _interchanges(spots, crossings, inland)])
    land = connected_components(least_graph(pairs, np.ones(len(pairs)), len(spots)))[1]
    tree = cKDTree(spots)
    land = _joined_by_streets(tree, land, crossings)
    shores = land[crossings[land[crossings[:, 0]] != land[crossings[:, 1]]]]
    if not shores.size:
        return None
    if inland.size:
        # Routes that have no pier are taken to share roads with the nearest that have, or with the largest network.
        known = np.isin(land, [*shores.flat, np.bincount(land[inland]).argmax()])
        anchors = inland[known[inland]]
        distance, nearest = cKDTree(spots[anchors]).query(spots)
        for part in np.unique(land[~known]):
            members = np.flatnonzero(land == part)
            land[members] = land[anchors[nearest[members[distance[members].argmin()]]]]
    return Lands(tree, np.asarray(land, np.int64))


def _landings(spots: Floats, crossings: Integers, inland: Integers) -> Integers:
    """Pairs of a pier and the stop on land that serves it."""
    if not inland.size:
        return np.zeros((0, 2), np.int64)
    piers, far_sides = np.concatenate([crossings, crossings[:, ::-1]]).T
    distance, nearest = cKDTree(spots[inland]).query(spots[piers])
    stops = inland[nearest]
    is_over_there = np.linalg.norm(spots[stops] - spots[far_sides], axis=1) < distance
    return np.asarray(np.column_stack([piers, stops])[(distance <= _PIER_KM) & ~np.isin(piers, piers[is_over_there])])


def _interchanges(spots: Floats, crossings: Integers, inland: Integers) -> Integers:
    """Pairs of stops on land that are too close for water to lie between them, away from any narrow crossing."""
    widths = np.linalg.norm(spots[crossings[:, 0]] - spots[crossings[:, 1]], axis=1)
    narrows = spots[crossings[widths <= 2 * _INTERCHANGE_KM, 0]]
    clear = inland[cKDTree(narrows).query(spots[inland])[0] > _PIER_KM]
    return np.asarray(clear[cKDTree(spots[clear]).query_pairs(_INTERCHANGE_KM, output_type="ndarray")])


def _joined_by_streets(tree: cKDTree, land: Integers, crossings: Integers) -> Integers:
    """The lands, with those that come close made one, the closest first."""
    pairs = tree.query_pairs(_STREET_KM, output_type="ndarray")
    pairs = pairs[land[pairs[:, 0]] != land[pairs[:, 1]]]
    order = np.argsort(np.linalg.norm(tree.data[pairs[:, 0]] - tree.data[pairs[:, 1]], axis=1), kind="stable")
    joined, sides = np.arange(land.max() + 1), land[crossings]
    for pair in dict.fromkeys(map(tuple, land[pairs[order]].tolist())):
        one, other = sorted(joined[list(pair)])
        if not (np.sort(joined[sides]) == (one, other)).all(axis=1).any():
            joined[joined == other] = one
    return np.asarray(joined[land])
