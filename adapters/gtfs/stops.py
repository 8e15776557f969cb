"""The feed's stops: their names, stations and coordinates."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NoReturn

import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import ROW
from gtfs_crew.files.text import plain, some, suggest, tidy
from gtfs_crew.model.errors import InputError
from gtfs_crew.vehicles.distances import kilometres

Point = tuple[float, float]

_WIDEST_STATION_KM = 2


class Stops:
    """The table of stops. Only those that the schedule needs are checked, so a fault elsewhere does no harm."""

    def __init__(self, feed: Folder) -> None:
        self._table = feed.table("stops", ("stop_id", "stop_lat", "stop_lon"), ("stop_name", "parent_station"))
        self._table.require("stop_id")
        rows = self._table.frame.select("stop_id", "stop_name", "parent_station").rows()
        self.names: dict[str, str] = {stop: tidy(name or stop) for stop, name, _ in rows}
        parents = {stop: parent for stop, _, parent in rows if parent}
        unknown = [stop for stop, parent in parents.items() if parent not in self.names]
        self._orphans = {*unknown, *self._far_from_their_stations()}
        self._parents: dict[str, str] = {stop: parent for stop, parent in parents.items() if stop not in self._orphans}
        self._by_name, self._platforms = defaultdict(set), defaultdict(set)
        for stop, name in self.names.items():
            self._by_name[plain(name)].add(stop)
            self._platforms[self.station(stop)].add(stop)

    def station(self, stop: str) -> str:
        """The station that a platform belongs to, or else the stop itself."""
        return self._parents.get(stop, stop)

    def station_notes(self, stops: Iterable[str]) -> list[str]:
        orphans = some(sorted(self._orphans.intersection(stops)))
        problem = f"is not in stops.txt, or is over {_WIDEST_STATION_KM} km away"
        return [f"A parent_station that {problem}, was ignored for the stops {orphans}."] if orphans else []

    def find(self, names: Iterable[str], where: str, also_known: Iterable[str] = ()) -> set[str]:
        """The stops with these ids or names, and every platform of their stations."""
        found: set[str] = set()
        for name in names:
            stops = {name} if name in self.names else self._by_name.get(plain(name))
            if not stops:
                hint = suggest(name, [*self.names, *self.names.values(), *also_known]) or " Give its id or name."
                wanted = "a stop of the feed or a garage" if also_known else "a stop of the feed"
                raise InputError(f"{where}{name!r} is not {wanted}.{hint}")
            found.update(stops, *(self._platforms[self.station(stop)] for stop in stops))
        return found

    def locate(self, stops: Collection[str]) -> dict[str, Point]:
        """The coordinates of these stops. One that has none takes its station's."""
        table = self._table.where(pl.col("stop_id").is_in([*stops, *map(self.station, stops)])).unique("stop_id")
        rows = zip(
            table.frame["stop_id"],
            table.numbers("stop_lat", -90, 90),
            table.numbers("stop_lon", -180, 180),
            strict=True,
        )
        known = {stop: (lat, lon) for stop, lat, lon in rows if lat is not None and lon is not None and (lat or lon)}
        for row, stop in table.frame.select(ROW, "stop_id").rows():
            if stop in stops and stop not in known and self.station(stop) not in known:
                problem = (
                    f"stop {stop!r} has no coordinates, but the schedule needs them. Fill in stop_lat and stop_lon."
                )
                table.fail(row, "stop_lat", problem)
        return {stop: known.get(stop) or known[self.station(stop)] for stop in stops}

    def points(self) -> pl.DataFrame:
        """`stop_id`, `lat` and `lon` of each stop whose own coordinates can be read."""
        return self._located().drop("parent_station").unique("stop_id", keep="first")

    def reject(self, stop: str, problem: str) -> NoReturn:
        """Fail at the stop's coordinates."""
        self._table.fail(self._table.frame.filter(stop_id=stop)[ROW][0], "stop_lat", problem)

    def _located(self) -> pl.DataFrame:
        lat, lon = (
            pl.col(name).str.replace(",", ".").cast(pl.Float64, strict=False) for name in ("stop_lat", "stop_lon")
        )
        return self._table.frame.select("stop_id", "parent_station", lat=lat, lon=lon).filter(
            pl.all_horizontal(pl.col("lat", "lon").is_finite()), pl.any_horizontal(pl.col("lat", "lon") != 0)
        )

    def _far_from_their_stations(self) -> list[str]:
        """The stops whose station is far away, as where a feed makes a whole town a station."""
        located = self._located()
        pairs = located.join(located, left_on="parent_station", right_on="stop_id")
        distances = kilometres(*(pairs[name].to_numpy() for name in ("lat", "lon", "lat_right", "lon_right")))
        return pairs["stop_id"].filter(distances > _WIDEST_STATION_KM).to_list()
