"""Opening a source of work: finds the adapter for its format and asks it for one service day."""

import datetime
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from gtfs_crew.files.content import user_path
from gtfs_crew.files.times import parse_date
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.workload import Trip, Workload

Source = Any
"""A path, a `gtfs_kit.Feed`, or a mapping from table names to polars or pandas frames."""
NetworkSource = str | os.PathLike[str] | Mapping[str, Any]
Names = str | Iterable[str] | None
ServiceCalendar = dict[datetime.date, frozenset[str]]
PreferLinks = Callable[[Sequence[Trip]], Iterable[tuple[int, int]]]

_SOURCES = "Give a GTFS zip or folder, a task table or a TU Wien .json file."


@dataclass(frozen=True)
class Request:
    """Which work to load from a source. An empty selection means all."""

    date: datetime.date | None = None
    network: NetworkSource | None = None
    routes: tuple[str, ...] = ()
    agencies: tuple[str, ...] = ()
    modes: tuple[str, ...] = ()
    garages: tuple[str, ...] = ()
    prefer_links: PreferLinks | None = None
    first_release: bool = False
    """Assume what release 0.1 assumed, to check a schedule that it made."""
    supplements: Mapping[str, Any] | None = None
    """The TODS supplements of a schedule that is being checked."""

    def refuse_feed_options(self, source: str) -> None:
        """For formats that have neither routes nor stops."""
        for option in ("network", "routes", "agencies", "modes", "garages"):
            if getattr(self, option):
                raise InputError(f"{source} is not a GTFS feed, so the option {option} does not apply. Leave it out.")


@dataclass(frozen=True)
class Adapter:
    """A format, registered in the entry-point group `gtfs_crew.adapters`. Paths reach it as `Path` objects."""

    accepts: Callable[[Source], bool]
    load: Callable[[Source, Request], Workload]
    calendar: Callable[[Source], ServiceCalendar] | None = None
    starter_network: Callable[[Workload], str] | None = None
    keep: Callable[[Source], Source] | None = None


@dataclass(frozen=True)
class Inspection:
    """What a source holds."""

    workload: Workload
    calendar: ServiceCalendar
    starter_network: str
    """A network file that states the workload's garages; empty for a format that takes none."""


def load_workload(
    source: Source,
    *,
    date: datetime.date | str | None = None,
    network: NetworkSource | None = None,
    routes: Names = None,
    agencies: Names = None,
    modes: Names = None,
    garages: Names = None,
    prefer_links: PreferLinks | None = None,
    first_release: bool = False,
    supplements: Mapping[str, Any] | None = None,
) -> Workload:
    """One service day's blocks and tasks; without a date, a typical weekday's.

    `prefer_links` gets the day's trips and returns the pairs of their positions that an earlier schedule ran on one
    vehicle. Blocks that have to be built keep them where that costs little.
    """
    try:
        day = None if date is None else parse_date(date)
    except ValueError as error:
        raise InputError(f"The date {error}") from None
    selection = _names(routes), _names(agencies), _names(modes), _names(garages)
    request = Request(day, network, *selection, prefer_links, first_release, supplements)
    source = _checked(source)
    return _adapter_for(source).load(source, request)


def kept_open(source: Source) -> Source:
    """The source in a form that is read only once, however many days are loaded from it."""
    source = _checked(source)
    keep = _adapter_for(source).keep
    return keep(source) if keep else source


def service_calendar(source: Source) -> ServiceCalendar:
    """Each date with service, in order, and its service ids. Empty for a format without dates."""
    source = _checked(source)
    calendar = _adapter_for(source).calendar
    return calendar(source) if calendar else {}


def inspect_source(source: Source, **options: Any) -> Inspection:
    """The workload that `load_workload` gives with these options, the source's dates, and a starter network file."""
    workload = load_workload(source, **options)
    starter = _adapter_for(_checked(source)).starter_network
    return Inspection(workload, service_calendar(source), starter(workload) if starter else "")


def _names(names: Names) -> tuple[str, ...]:
    listed = [names] if isinstance(names, str | int) else names or ()
    return tuple(str(name).strip() for name in listed)


def _checked(source: Source) -> Source:
    if not isinstance(source, str | os.PathLike):
        return source
    if not str(source).strip():
        raise InputError(f"The source is empty text. {_SOURCES}")
    if "://" in str(source):
        raise InputError(f"{source} is an address, not a path. Download the feed and give the file.")
    path = user_path(source)
    if not os.path.exists(path):  # noqa: PTH110  unlike Path.exists, it never raises
        raise InputError(f"{path} does not exist. {_SOURCES}")
    return path


@cache
def _entry_points() -> list[EntryPoint]:
    # GTFS is asked last: it takes any zip or folder, so that it can say which table is missing.
    return sorted(entry_points(group="gtfs_crew.adapters"), key=lambda entry: (entry.name == "gtfs", entry.name))


def _adapter_for(source: Source) -> Adapter:
    for entry in _entry_points():
        adapter: Adapter = entry.load()
        if adapter.accepts(source):
            return adapter
    raise InputError(
        f"The type {type(source).__name__} is no source that gtfs-crew reads. "
        "Give a path, a gtfs_kit.Feed, or a mapping from table names to frames."
    )
