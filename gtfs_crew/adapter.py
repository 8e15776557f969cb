"""What an adapter for a new input format needs. The page docs/adapters.md has an example."""

import datetime
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from .model.assumptions import LATEST, Assumptions
from .model.network import Network
from .model.timetable import ListedTask, Timetable
from .model.workload import Call, Place, Trip, Workload

__all__ = ["Adapter", "Call", "ListedTask", "Network", "Place", "Request", "Timetable", "Trip"]

Source = Any
"""A path, a URL, a binary file object, a `gtfs_kit.Feed`, or a mapping from table names to frames."""
NetworkSource = str | os.PathLike[str] | Mapping[str, Any]
ServiceCalendar = dict[datetime.date, frozenset[str]]
SOURCE_OPTIONS = ("network", "routes", "agencies", "modes", "garages")


@dataclass(frozen=True)
class Request:
    """Which work to read from a source. An empty selection means all."""

    date: datetime.date | None = None
    network: NetworkSource | None = None
    routes: tuple[str, ...] = ()
    agencies: tuple[str, ...] = ()
    modes: tuple[str, ...] = ()
    assumptions: Assumptions = LATEST
    supplements: Mapping[str, Any] | None = None
    """The TODS supplements of a schedule that is being checked."""


@dataclass(frozen=True)
class Adapter:
    """A format, registered in the entry-point group `gtfs_crew.adapters`. Paths reach it as `Path` objects."""

    accepts: Callable[[Source], bool]
    """Whether a source is of this format."""
    load: Callable[[Source, Request], tuple[Timetable, Network]]
    """Reads one service day."""
    calendar: Callable[[Source], ServiceCalendar] | None = None
    """Gives each date with service, in order, and its service ids."""
    _: KW_ONLY
    options: Collection[str] = ()
    """Those of `SOURCE_OPTIONS` that apply to the format. The others are refused."""
    starter_network: Callable[[Workload], str] | None = None
    """Writes a network file that states what was assumed."""
    keep: Callable[[Source], Source] | None = None
    """Gives the source in a form that is parsed only once, however many days are read from it."""
    with_blocks: Callable[[Source, Sequence[Workload]], dict[str, bytes]] | None = None
    """Gives the source's files with the blocks of these days in them."""
