"""Opening a source of work: finds the adapter for its format and asks it for one service day."""

import datetime
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import Any

from gtfs_crew.files.addresses import is_web, shown
from gtfs_crew.files.content import MAX_FILE_BYTES, check_size, user_path
from gtfs_crew.files.folders import Packed
from gtfs_crew.files.times import parse_date
from gtfs_crew.model.assumptions import LATEST, Assumptions, assumptions_of
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.workload import Trip, Workload

Source = Any
"""A path, a URL, a binary file object, a `gtfs_kit.Feed`, or a mapping from table names to frames."""
NetworkSource = str | os.PathLike[str] | Mapping[str, Any]
Names = str | Iterable[str] | None
ServiceCalendar = dict[datetime.date, frozenset[str]]
PreferLinks = Callable[[Sequence[Trip]], Iterable[tuple[int, int]]]

_SOURCES = "Give a GTFS zip or folder, a trip table, a task table or a TU Wien .json file."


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
    assumptions: Assumptions = LATEST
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
    with_blocks: Callable[[Source, Sequence[Workload]], dict[str, bytes]] | None = None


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
    assumptions: Assumptions = LATEST,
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
    assumptions = assumptions_of(1) if first_release else assumptions
    request = Request(day, network, *selection, prefer_links, assumptions, supplements)
    source = opened(source)
    return replace(_adapter_for(source).load(source, request), assumptions=assumptions)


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
    scenery = days[0].scenery
    if scenery is None or (write := _adapter_for(scenery.source).with_blocks) is None:
        raise not_gtfs(days[0].name)
    return write(opened(scenery.source), days)


def not_gtfs(name: str) -> InputError:
    return InputError(f"{name} is not a GTFS feed, so it cannot be written as one. Use the format csv or xlsx.")


def _names(names: Names) -> tuple[str, ...]:
    listed = [names] if isinstance(names, str | int) else names or ()
    return tuple(str(name).strip() for name in listed)


def opened(source: Source) -> Source:
    """The source in a form that can be read many times: a URL is fetched, and a file object is read to its end."""
    if hasattr(source, "read") and not hasattr(source, "columns"):
        return _read_whole(source)
    if isinstance(source, str) and is_web(source):
        return _fetched(source)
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
    """For titles."""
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


def _fetched(url: str) -> Packed:
    from gtfs_crew.files.download import Limits, download  # httpx is slow to import.

    by_hand = "download it and give the file"
    with TemporaryDirectory() as scratch:
        path = download(url, Path(scratch), Limits(if_too_large=by_hand, if_key_needed=by_hand), None, is_feed=True)
        return Packed(shown(url), path.read_bytes())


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
