"""Opening a feed, and its agencies, routes and trips."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

from gtfs_crew.adapter import Source
from gtfs_crew.files.folders import Folder, Packed, open_folder
from gtfs_crew.files.tables import Table
from gtfs_crew.files.text import some, suggest
from gtfs_crew.model.errors import InputError

_REQUIRED = ("trips", "stop_times", "stops", "routes")
_TABLES = (*_REQUIRED, "agency", "calendar", "calendar_dates", "frequencies", "transfers", "shapes")
_FOR_PASSENGERS = ("fare_attributes", "fare_rules", "feed_info", "attributions")
_ROUTE_TYPES: dict[str, Sequence[int]] = {
    "bus": (3, *range(200, 300), *range(700, 800)),
    "tram": (0, *range(900, 1000)),
    "metro": (1, *range(400, 405), *range(500, 700)),
    "rail": (2, *range(100, 200), *range(300, 400)),
    "ferry": (4, *range(1000, 1100), *range(1200, 1300)),
    "cable_tram": (5,),
    "aerial_lift": (6, *range(1300, 1400)),
    "funicular": (7, *range(1400, 1500)),
    "trolleybus": (11, *range(800, 900)),
    "monorail": (12, 405),
    "other": (),
}
_MODES = {route_type: mode for mode, route_types in _ROUTE_TYPES.items() for route_type in route_types}


@dataclass(frozen=True, slots=True)
class Route:
    id: str
    name: str
    agency_id: str
    agency_name: str
    mode: str
    route_type: int | None = None
    part_of: str = ""
    """Set where this stands for those trips of a route that have another mode."""

    @property
    def feed_id(self) -> str:
        return self.part_of or self.id


@dataclass(frozen=True, slots=True)
class KeptFeed:
    """A feed that keeps its tables, for loading several days."""

    tables: Folder
    source: Source


def keep_feed(source: Source) -> KeptFeed:
    return source if isinstance(source, KeptFeed) else KeptFeed(open_feed(source), source)


def as_given(source: Source) -> Source:
    return source.source if isinstance(source, KeptFeed) else source


def open_feed(source: Source) -> Folder:
    if isinstance(source, KeptFeed):
        return source.tables.again()
    if not isinstance(source, Path | Packed | Mapping):
        source = {table: getattr(source, table, None) for table in (*_TABLES, *_FOR_PASSENGERS)}
    feed = open_folder(source, "trips", with_names=("agency", "routes", "stops"))
    missing = [f"{table}.txt" for table in _REQUIRED if table not in feed]
    if "calendar" not in feed and "calendar_dates" not in feed:
        missing.append("calendar.txt or calendar_dates.txt")
    if missing:
        raise InputError(
            f"{feed.name}: no {', no '.join(missing)}. A GTFS feed needs "
            + ("these tables, and a task table needs tasks.csv." if len(missing) > 1 else "this table; add it.")
        )
    return feed


def read_trips(feed: Folder) -> Table:
    trips = feed.table("trips", ("trip_id", "route_id", "service_id"), ("block_id", "shape_id"))
    if not len(trips):
        raise InputError(f"{trips.name} has no trips. Export the feed again.")
    trips.require("trip_id", "route_id", "service_id")
    return trips.unique("trip_id")


def read_routes(feed: Folder, notes: list[str], exact_route_types: bool = True) -> tuple[dict[str, Route], str | None]:
    """The routes by id, and the feed's time zone."""
    agencies = feed.table("agency", (), ("agency_id", "agency_name", "agency_timezone")).frame.fill_null("")
    names = dict(sorted(agencies.select("agency_id", "agency_name").rows()))
    table = feed.table("routes", ("route_id", "route_type"), ("agency_id", "route_short_name", "route_long_name"))
    table.require("route_id", "route_type")
    table = table.unique("route_id")
    if len(names) > 1:
        table.refer("agency_id", names, "agency.txt")
    rows = table.frame.select("route_id", "route_short_name", "route_long_name", "agency_id").rows()
    routes = {}
    for (route, short, long, agency), route_type in zip(rows, table.integers("route_type"), strict=True):
        agency = next(iter(names)) if len(names) == 1 else agency or ""
        mode = mode_of(route_type)
        number = route_type if exact_route_types else None
        routes[route] = Route(route, short or long or route, agency, names.get(agency) or agency, mode, number)
    return routes, _timezone(agencies["agency_timezone"], notes)


def mode_of(route_type: int) -> str:
    return _MODES.get(route_type, "other")


def find_routes(routes: Mapping[str, Route], kind: str, names: Iterable[str], where: str = "") -> set[str]:
    """The ids of the routes that have one of these names, as `routes`, `agencies` or `modes`. Ids prevail."""
    labels = {
        route.id: {
            "routes": (route.feed_id, route.name),
            "agencies": (route.agency_id, route.agency_name),
            "modes": (route.mode, route.mode),
        }[kind]
        for route in routes.values()
    }
    found = set()
    for name in names:
        if kind == "modes" and name.isdecimal():
            matches = _of_route_type(routes, int(name))
        else:
            matches = {route for route, (key, _) in labels.items() if key == name} or {
                route for route, pair in labels.items() if name.casefold() in map(str.casefold, pair)
            }
        if not matches:
            known = sorted({text for pair in labels.values() for text in pair if text})
            if kind == "modes":
                known += sorted({str(route.route_type) for route in routes.values() if route.route_type is not None})
            hint = suggest(name, known) or f" It has {some(known, 12)}."
            raise InputError(f"{where}{name!r} is not among the feed's {kind}.{hint}")
        found |= matches
    return found


def select_routes(
    routes: Mapping[str, Route], names: Sequence[str], agencies: Sequence[str], modes: Sequence[str], where: str = ""
) -> set[str]:
    """The routes that pass every selection that is not empty."""
    selected = set(routes)
    for kind, chosen in (("routes", names), ("agencies", agencies), ("modes", modes)):
        if chosen:
            selected &= find_routes(routes, kind, chosen, where)
    return selected


def _of_route_type(routes: Mapping[str, Route], number: int) -> set[str]:
    """The routes of a route_type. Where none has it, a general type such as 3 or 700 stands for its mode."""
    is_general = number < 100 or number % 100 == 0
    return {route.id for route in routes.values() if route.route_type == number} or {
        route.id
        for route in routes.values()
        if route.mode == _MODES.get(number) and (is_general or route.route_type is None)
    }


def _timezone(zones: Iterable[str], notes: list[str]) -> str | None:
    for zone in sorted(set(zones) - {""}):
        try:
            return ZoneInfo(zone).key
        except (KeyError, ValueError, OSError):
            notes.append(f"The time zone {zone!r} in agency.txt is unknown and was ignored.")
    return None
