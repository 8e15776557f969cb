"""The times of an empty train or boat, which goes only where those in service do."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree

from gtfs_crew.model.clock import MINUTE
from gtfs_crew.model.travel import Integers
from gtfs_crew.vehicles.distances import Floats, driving_times, in_space, whole_minutes
from gtfs_crew.vehicles.roads import Hops, least_graph

_STATION_KM = 0.15
_START_UP = 2 * MINUTE
_SHUNTING = 3 * MINUTE
"""For each kilometre to a barn that the feed's trips do not reach."""


def stations(points: Floats) -> Integers:
    """A number for each row of (lat, lon), which those close together share."""
    pairs = cKDTree(in_space(points)).query_pairs(_STATION_KM, output_type="ndarray")
    return np.asarray(connected_components(least_graph(pairs, np.ones(len(pairs)), len(points)))[1], np.int64)


class Track:
    """One connected line, or several."""

    def __init__(self, hops: Hops) -> None:
        points, position = np.unique(np.concatenate([hops.tails, hops.heads]), axis=0, return_inverse=True)
        self._tree, self._station = cKDTree(in_space(points)), stations(points)
        self._graph = least_graph(self._station[position].reshape(2, -1).T, hops.seconds, len(points))

    def times(self, points: Floats) -> NDArray[np.int32]:
        """Seconds between all rows of (lat, lon) by the quickest scheduled path, in whole minutes."""
        off, nearest = self._tree.query(in_space(points))
        path = dijkstra(self._graph, indices=self._station[nearest])[:, self._station[nearest]]
        access = _SHUNTING * off * (off > _STATION_KM)
        seconds = _START_UP + path + access + access[:, None]
        return whole_minutes(np.where(np.isfinite(seconds), seconds, driving_times(points)))
