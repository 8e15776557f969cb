"""Opening a source of work: finds the adapter for its format and asks it for one service day."""

import datetime
import hashlib
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from gtfs_crew.adapter import SOURCE_OPTIONS, Adapter, Network, Request, Timetable
from gtfs_crew.adapter import NetworkSource as NetworkSource
from gtfs_crew.adapter import ServiceCalendar as ServiceCalendar
from gtfs_crew.adapter import Source as Source
from gtfs_crew.files.addresses import is_web, shown
from gtfs_crew.files.content import MAX_FILE_BYTES, check_size, user_path
from gtfs_crew.files.folders import Packed
from gtfs_crew.files.times import parse_date
from gtfs_crew.files.web_file import WebFile
from gtfs_crew.model.assumptions import LATEST, Assumptions
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.workload import Workload
from gtfs_crew.vehicles.blocks import PreferLinks
from gtfs_crew.vehicles.workload import build_workload, has_blocks_to_build

Names = str | Iterable[str] | None

_SOURCES = "Give a GTFS zip or folder, a trip table, a task table or a TU Wien .json file."


@dataclass(frozen=True)
class SourceDay:
    """One service day of a source, read once. Its workload can be built any number of times."""

    timetable: Timetable
    network: Network
    garages: tuple[str, ...] = ()
    """The ids of the garages whose part is wanted. Empty means all."""

    def workload(self, prefer_links: PreferLinks | None = None) -> Workload:
        """The day's blocks and tasks. Blocks that have to be built keep the preferred links where that costs little."""
        return build_workload(self.timetable, self.network, prefer_links, self.garages)

    @property
    def has_built_blocks(self) -> bool:
        """Whether the workload can depend on the preferred links."""
        return has_blocks_to_build(self.timetable, self.network)


@dataclass(frozen=True)
class Inspection:
    """What a source holds."""

    workload: Workload
    calendar: ServiceCalendar
    starter_network: str
    """A network file that states the workload's garages; empty for a format that takes none."""


def read_day(
    source: Source,
    *,
    date: datetime.date | str | None = None,
    network: NetworkSource | None = None,
    routes: Names = None,
    agencies: Names = None,
    modes: Names = None,
    garages: Names = None,
    assumptions: Assumptions = LATEST,
    supplements: Mapping[str, Any] | None = None,
) -> SourceDay:
    """Read one service day's timetable and network; without a date, a typical weekday's."""
    try:
        day = None if date is None else parse_date(date)
    except ValueError as error:
        raise InputError(f"The date {error}") from None
    routes, agencies, modes, garages = map(_names, (routes, agencies, modes, garages))
    source = opened(source)
    adapter, name = _adapter_for(source), source_name(source, "the source")
    for option, value in zip(SOURCE_OPTIONS, (network, routes, agencies, modes, garages), strict=True):
        if value and option not in adapter.options:
            raise InputError(f"{name} is not a GTFS feed, so the option {option} does not apply. Leave it out.")
    loaded = adapter.load(source, Request(day, network, routes, agencies, modes, assumptions, supplements))
    if not isinstance(loaded, tuple):
        raise InputError(f"The adapter for {name} must return a Timetable and a Network. See docs/adapters.md.")
    timetable, its_network = loaded
    timetable = replace(
        timetable,
        service_date=timetable.service_date or day,
        name=timetable.name or name,
        digest=timetable.digest or _digest(loaded),
        assumptions=assumptions,
    )
    return SourceDay(timetable, its_network, garages)


def load_workload(source: Source, *, prefer_links: PreferLinks | None = None, **options: Any) -> Workload:
    """Read one service day, with the options of `read_day`, and build its blocks and tasks."""
    return read_day(source, **options).workload(prefer_links)


def kept_open(source: Source) -> Source:
    """The source in a form that is read only once, however many days are loaded from it."""
    source = opened(source)
    keep = _adapter_for(source).keep
    return keep(source) if keep else source


def service_calendar(source: Source) -> ServiceCalendar:
    """Each date with service, in order, and its service ids. Empty for a format without dates."""
    source = opened(source)
    calendar = _adapter_for(source).calendar
    return calendar(source) if calendar else {}


def inspect_source(source: Source, **options: Any) -> Inspection:
    """The workload that `load_workload` gives with these options, the source's dates, and a starter network file."""
    source = opened(source)
    workload = load_workload(source, **options)
    starter = _adapter_for(source).starter_network
    return Inspection(workload, service_calendar(source), starter(workload) if starter else "")


def feed_files(days: Sequence[Workload]) -> dict[str, bytes]:
    """The files of the feed that these days come from, with their blocks in it."""
    details = days[0].feed_details
    if details is None or (write := _adapter_for(details.source).with_blocks) is None:
        raise not_gtfs(days[0].name)
    return write(opened(details.source), days)


def not_gtfs(name: str) -> InputError:
    return InputError(f"{name} is not a GTFS feed, so it cannot be written as one. Use the format csv or xlsx.")


def _digest(content: object) -> str:
    with np.printoptions(threshold=sys.maxsize):
        return hashlib.sha256(repr(content).encode()).hexdigest()


def _names(names: Names) -> tuple[str, ...]:
    listed = [names] if isinstance(names, str | int) else names or ()
    return tuple(str(name).strip() for name in listed)


def opened(source: Source) -> Source:
    """The source in a form that can be read many times: a URL is fetched, and a file object is read to its end."""
    if hasattr(source, "read") and not hasattr(source, "columns"):
        return _read_whole(source)
    if isinstance(source, str) and is_web(source):
        return Packed(shown(source), WebFile(source, is_feed=True).content)
    if not isinstance(source, str | os.PathLike):
        return source
    if not str(source).strip():
        raise InputError(f"The source is empty text. {_SOURCES}")
    if "://" in str(source):
        raise InputError(f"{shown(str(source))} is an address, but not of HTTP. Download the feed and give the file.")
    path = user_path(source)
    if not os.path.exists(path):  # noqa: PTH110  unlike Path.exists, it never raises
        raise InputError(f"{path} does not exist. {_SOURCES}")
    return path


def source_name(source: Source, default: str) -> str:
    """The name of a source, for titles and messages."""
    if isinstance(source, Packed):
        return PurePath(source.name).stem
    return source.resolve().stem if isinstance(source, Path) else default


def _read_whole(file: Any) -> Packed:
    name = file.name if isinstance(getattr(file, "name", None), str) else "feed"
    try:
        if getattr(file, "seekable", bool)():
            file.seek(0)  # A zip is only ever whole, and an earlier call may have read it.
        if not isinstance(file.read(0), bytes):
            raise InputError(f"The file object {name} gives text. Open it with the mode 'rb'.")
        data = bytearray()
        while len(data) <= MAX_FILE_BYTES and (chunk := file.read(2**24)):
            data += chunk
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"The file object {name} cannot be read: {error}. Give one that is open.") from None
    check_size(name, len(data))
    return Packed(name, bytes(data))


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
        "Give a path, a URL, a file object, a gtfs_kit.Feed, or a mapping from table names to frames."
    )
