"""The data of map.js: lines as positions in one list of points."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Any

import polars as pl

from ..model.feed_details import FeedDetails
from ..model.schedule import EMPTY_RUNS
from .sheets.day import Day, Step

Point = tuple[float, float]


class Map:
    """A map of the tables `places` and `blocks`. Without shapes, routes run straight from stop to stop."""

    def __init__(self, places: pl.DataFrame, blocks: pl.DataFrame, details: FeedDetails | None) -> None:
        self._points: dict[Point, int] = defaultdict(count().__next__)
        self._lines: dict[tuple[int, ...], int] = defaultdict(count().__next__)
        self._places = {row["place_id"]: row for row in places.drop_nulls(["lat", "lon"]).iter_rows(named=True)}
        self._blocks, self._details = blocks, details
        self._known: dict[tuple[Any, ...], int] = {}

    def data(
        self, reliefs: Mapping[str, int], shapes: Mapping[str, Sequence[Sequence[Point]]], day: Day | None = None
    ) -> dict[str, Any] | None:
        """What map.js draws, or None if no place has coordinates. `reliefs` counts them by place."""
        if not self._places:
            return None
        routes: dict[str, set[int]] = defaultdict(set)
        trips = self._blocks.filter(event_type="trip").select("route_name", "trip_id", "start_place", "end_place")
        patterns, seen = self._details.courses if self._details else {}, set()
        for route, trip_id, *ends in trips.iter_rows():
            pattern = patterns.get(trip_id)
            if route not in shapes and (key := (route, pattern.stops if pattern else tuple(ends))) not in seen:
                seen.add(key)
                routes[route or ""].add(self._line(self._stops(pattern.stops) if pattern else self._ends(ends)))
        for route in sorted(set(shapes) & set(trips["route_name"])):
            routes[route].update(map(self._line, shapes[route]))
        moves = self._blocks.filter(pl.col("event_type").is_in(EMPTY_RUNS)).select("start_place", "end_place").rows()
        empty = Counter(tuple(sorted(ends)) for ends in moves)
        pull_outs = Counter(self._blocks.filter(event_type="pull_out")["start_place"])
        homes = set(self._blocks["garage"])
        marks = [
            {
                "name": row["name"] or name,
                "kind": "garage" if name in homes else "outstation" if row["is_garage"] else "relief",
                "point": self._point((row["lat"], row["lon"])),
                "count": pull_outs[name] if row["is_garage"] else reliefs[name],
            }
            for name, row in self._places.items()
            if name in homes or (pull_outs[name] if row["is_garage"] else reliefs.get(name))
        ]
        content = {
            "routes": [(route, sorted(lines)) for route, lines in sorted(routes.items())],
            "empty": [(self._line(self._ends(ends)), times) for ends, times in empty.items()],
            "marks": marks,
            "duties": [(run.id, self._day(day, run.steps)) for run in day.runs] if day else [],
        }
        return content | {"points": list(self._points), "lines": list(self._lines)}

    def _day(self, day: Day, steps: Iterable[Step]) -> list[tuple[str, int]]:
        """Each different stretch that a driver covers."""
        stretches: dict[tuple[str, tuple[int, ...] | tuple[str, str]], None] = {}
        for step in steps:
            kind = {"trip": "trip", "travel": "travel"}.get(step.event_type, "empty")
            if kind == "trip" and (pattern := day.pattern(step.trip_id)):
                origin = day.departure(step.block, step.trip_id, step.start)
                first = max(0, bisect_right(pattern.offsets, step.start - origin) - 1) if step.start > origin else 0
                last = bisect_left(pattern.offsets, step.end - origin + 1)
                stretches[kind, pattern.stops[first : max(last, first + 2)]] = None
            elif step.start_place != step.end_place:
                stretches[kind, (step.start_place, step.end_place)] = None
        return [(kind, self._stretch(stretch)) for kind, stretch in stretches]

    def _stretch(self, stretch: tuple[Any, ...]) -> int:
        if stretch not in self._known:
            is_places = not stretch or isinstance(stretch[0], str)
            self._known[stretch] = self._line(self._ends(stretch) if is_places else self._stops(stretch))
        return self._known[stretch]

    def _stops(self, positions: Iterable[int]) -> list[Point]:
        stops = map(self._details.stops.__getitem__, positions) if self._details else ()
        return [(stop.lat, stop.lon) for stop in stops if stop.lat is not None and stop.lon is not None]

    def _ends(self, places: Iterable[str]) -> list[Point]:
        return [(self._places[name]["lat"], self._places[name]["lon"]) for name in places if name in self._places]

    def _point(self, point: Point) -> int:
        return self._points[round(point[0], 5), round(point[1], 5)]

    def _line(self, points: Iterable[Point]) -> int:
        return self._lines[tuple(map(self._point, points))]


def schedule_map(day: Day) -> dict[str, Any] | None:
    taken_over = (piece for run in day.runs for piece in run.pieces if piece.relieves)
    reliefs = Counter(piece.first.start_place for piece in taken_over)
    return Map(day.tables.places, day.tables.blocks, day.tables.details).data(reliefs, {}, day)
