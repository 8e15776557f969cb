"""An empty bus's times, estimated from the pace and the paths of those in service.

A feed shows only some roads, so its paths are not followed blindly. The straight line at the feed's pace is the
estimate; a quicker scheduled path shortens it; and where the only known way is far longer, something such as water
lies between, and that way is taken.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree

from gtfs_crew.model.clock import HOUR, MINUTE
from gtfs_crew.model.travel import Integers
from gtfs_crew.vehicles.distances import DETOUR, Floats, in_space, kilometres, whole_minutes


class Curve(NamedTuple):
    """Seconds are `start + share * pace * km ** power`, where the pace is the seconds for a kilometre in service."""

    start: float
    share: float
    power: float


CURVE = Curve(90, 0.9, 0.95)
"""Fitted to the empty runs of three New York feeds: see docs/benchmarks.md."""
_OVER_SCHEDULED = 1.4
"""An empty run takes at most this many times the quickest path in service, which may hold an express trip."""
_PACES = (MINUTE, 8 * MINUTE)
_LOCAL_HOPS = 0.95
"""The share of the hops, the shortest, that show the pace. The rest may be on motorways."""
_CELL_KM, _MOST_CELLS, _GAP_CELLS = 0.2, 20_000, 3
"""Roads are kept as a grid. Cells this close are taken to be joined by some street."""
_GARAGE_KM = 1.0
_BARRIER = (2.5, 4.0)
"""From the first multiple of the straight line a path starts to count, and from the second it counts in full."""
_MAIN_ROAD_PACE = 80
"""Seconds for each kilometre of a way round."""
_FARTHEST_KM = 200
_PIER_KM = 1.0
_FERRY = HOUR


class Hops(NamedTuple):
    """Stretches that vehicles run, between rows of (lat, lon)."""

    tails: Floats
    heads: Floats
    seconds: Floats


class Roads:
    """The roads that a feed shows, and an empty bus's times on them.

    `hops` go from stop to stop, `shapes` follow the streets and have no times, and `ferries` cross water.
    """

    def __init__(self, hops: Hops, shapes: Hops, ferries: Hops, curve: Curve = CURVE) -> None:
        self.curve, self.pace = curve, _pace(hops)
        ends = in_space(np.concatenate([hops.tails, shapes.tails, hops.heads, shapes.heads]))
        self._cell_km, cell_of = _grid(ends)
        self._cells = np.column_stack([np.bincount(cell_of, axis) for axis in ends.T]) / np.bincount(cell_of)[:, None]
        self._tree = cKDTree(self._cells)
        piers = in_space(ferries.tails), in_space(ferries.heads)
        gaps = self._tree.query_pairs(_GAP_CELLS * self._cell_km, output_type="ndarray")
        pairs = np.concatenate([cell_of.reshape(2, -1).T, gaps[~self._crosses_water(gaps, piers)]])
        km = np.linalg.norm(self._cells[pairs[:, 0]] - self._cells[pairs[:, 1]], axis=1)
        km[len(ends) // 2 :] *= DETOUR
        seconds = km * self.pace
        scheduled = kilometres(*hops.tails.T, *hops.heads.T)
        seconds[: len(scheduled)] = km[: len(scheduled)] * hops.seconds / np.maximum(scheduled, 1e-3)
        self._graphs = [least_graph(pairs, weights, len(self._cells)) for weights in (km, seconds)]
        self._land = self._lands(piers)
        self._rows: dict[int, NDArray[np.float32]] = {}

    def land(self, points: Floats) -> Integers:
        """A number for each point, which differs between those that only a ferry joins."""
        return np.asarray(self._land[self._tree.query(in_space(points))[1]])

    def times(self, points: Floats) -> NDArray[np.int32]:
        """Seconds between all rows of (lat, lon), in whole minutes."""
        straight = kilometres(points[:, :1], points[:, 1:], *points.T)
        path, scheduled = self._paths(in_space(points))
        ratio = np.where(np.isfinite(path), path, 0) / np.maximum(straight, self._cell_km * _GAP_CELLS)
        way_round = straight * (ratio - 1) * np.interp(ratio, _BARRIER, (0, 1)) * min(self.pace, _MAIN_ROAD_PACE)
        start, share, power = self.curve
        seconds = start + np.minimum(share * self.pace * straight**power + way_round, _OVER_SCHEDULED * scheduled)
        land = self.land(points)
        return whole_minutes(seconds + _FERRY * (land[:, None] != land))

    def _paths(self, spots: Floats) -> NDArray[np.float32]:
        """The shortest paths in kilometres, and the quickest in seconds."""
        off, cells = self._tree.query(spots)
        new = sorted(set(cells.tolist()) - self._rows.keys())
        limits = _FARTHEST_KM, _FARTHEST_KM * self.pace
        for batch in (new[start : start + 256] for start in range(0, len(new), 256)):
            found = [
                dijkstra(graph, indices=batch, limit=most) for graph, most in zip(self._graphs, limits, strict=True)
            ]
            self._rows |= dict(zip(batch, np.stack(found, axis=1).astype(np.float32), strict=True))
        per_km = DETOUR * np.array([1, self.pace], np.float32)[:, None]
        paths = np.stack([self._rows[cell][:, cells] for cell in cells.tolist()], axis=1)
        paths += (per_km * off)[:, None, :]
        # A garage has streets of its own, to more roads than the nearest.
        for point in np.flatnonzero(off > self._cell_km):
            near = self._tree.query_ball_point(spots[point], off[point] + _GARAGE_KM)
            access = per_km * np.linalg.norm(self._cells[near] - spots[point], axis=1)
            paths[:, :, point] = np.transpose([(self._rows[c][:, near] + access).min(axis=1) for c in cells.tolist()])
        paths += (per_km * off)[:, :, None]
        return np.asarray(np.minimum(paths, paths.transpose(0, 2, 1)))

    def _crosses_water(self, gaps: Integers, piers: tuple[Floats, Floats]) -> NDArray[np.bool_]:
        """The gaps that go from one bank of a short ferry crossing to the other."""
        crosses = np.zeros(len(gaps), bool)
        for one, other in zip(*piers, strict=True):
            middle, width = (one + other) / 2, np.linalg.norm(one - other)
            if width < 2 * _GAP_CELLS * self._cell_km:
                side, near = (self._cells - middle) @ (one - other) > 0, np.linalg.norm(self._cells - middle, axis=1)
                crosses |= (side[gaps[:, 0]] != side[gaps[:, 1]]) & (near[gaps[:, 0]] < _PIER_KM + width)
        return crosses

    def _lands(self, piers: tuple[Floats, Floats]) -> Integers:
        """The number of each cell's land mass.

        Networks that no bus joins are still taken to share roads, the nearest first, unless a ferry joins them.
        """
        count, part = connected_components(self._graphs[0])
        (off, one), (other_off, other) = (self._tree.query(side) for side in piers)
        served = (np.maximum(off, other_off) < _PIER_KM) & (part[one] != part[other])
        apart, land = (part[one[served]], part[other[served]]), np.arange(count)
        if not served.any():
            return np.zeros(len(part), np.int64)
        for _, a, b in sorted(self._distances(part, count)):
            joined = np.where(land == land[b], land[a], land)
            if (joined[apart[0]] != joined[apart[1]]).all():
                land = joined
        return np.asarray(land[part])

    def _distances(self, part: Integers, count: int) -> Iterable[tuple[float, int, int]]:
        for one in range(count):
            least = np.full(count, np.inf)
            np.minimum.at(least, part, cKDTree(self._cells[part == one]).query(self._cells)[0])
            yield from ((least[other], one, other) for other in range(one))


def least_graph(pairs: Integers, weights: Floats, size: int) -> csr_matrix:
    """Each pair joined both ways, at the least of its weights."""
    keys = np.concatenate([pairs[:, 0] * size + pairs[:, 1], pairs[:, 1] * size + pairs[:, 0]])
    keys, position = np.unique(keys, return_inverse=True)
    least = np.full(len(keys), np.inf)
    np.minimum.at(least, position, np.tile(weights, 2))
    return csr_matrix((least + 1e-6, np.divmod(keys, size)), (size, size))


def _pace(hops: Hops) -> float:
    """The seconds for a kilometre in service, rounded so that a small change of timetable changes no estimate."""
    km = kilometres(*hops.tails.T, *hops.heads.T)
    local = km <= np.quantile(km, _LOCAL_HOPS)
    return float(np.clip(5 * round(hops.seconds[local].sum() / max(km[local].sum(), 1e-3) / 5), *_PACES))


def _grid(spots: Floats) -> tuple[float, Integers]:
    """The size of a cell, and each spot's."""
    size = _CELL_KM
    while True:
        cells, cell_of = np.unique(np.round(spots / size).astype(np.int64) @ (2**40, 2**20, 1), return_inverse=True)
        if len(cells) <= _MOST_CELLS:
            return size, cell_of
        size *= 1.5
