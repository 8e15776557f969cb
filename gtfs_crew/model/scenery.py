"""What drivers' sheets and maps need of a feed, and the solver does not."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol


class Stop(NamedTuple):
    id: str
    name: str
    lat: float | None
    lon: float | None


class Course(NamedTuple):
    """A trip from stop to stop. Trips that are alike share one."""

    route: str
    headsign: str
    stops: tuple[int, ...]
    """Positions in the scenery's stops."""
    offsets: tuple[int, ...]
    """Seconds after the trip's start, estimated for a stop without a time."""
    timepoints: tuple[int, ...]
    """Positions in `stops`, without the first and the last."""


class Scenery(Protocol):
    """Worked out on first use, since most runs of `check` need none of it."""

    @property
    def source(self) -> Any:
        """The feed: a path or a mapping of tables."""

    @property
    def stops(self) -> Sequence[Stop]: ...

    @property
    def courses(self) -> Mapping[str, Course]:
        """By trip id."""

    def shapes(self) -> dict[str, list[list[tuple[float, float]]]]:
        """Each route's lines along the streets, as latitudes and longitudes, where the feed has them. Slow."""
