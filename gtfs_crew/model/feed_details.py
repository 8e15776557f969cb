"""What drivers' sheets and maps need of a feed, and the solver does not."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from .retiming import Transfer


class Stop(NamedTuple):
    id: str
    name: str
    lat: float | None
    lon: float | None


class StopPattern(NamedTuple):
    """A trip from stop to stop. Trips that are alike share one."""

    route: str
    headsign: str
    stops: tuple[int, ...]
    """Positions in `FeedDetails.stops`."""
    offsets: tuple[int, ...]
    """Seconds after the trip's start, estimated for a stop without a time."""
    timepoints: tuple[int, ...]
    """Positions in `stops`, without the first and the last."""


class StopTime(NamedTuple):
    """A row of `stop_times.txt`. A stop without times has estimates."""

    sequence: int | None
    stop_id: str
    arrival: int
    departure: int


class FeedDetails(Protocol):
    """A feed's stops, stop patterns and shapes. They are worked out on first use, since `check` seldom needs them."""

    @property
    def source(self) -> Any:
        """The feed: a path or a mapping of tables."""

    @property
    def stops(self) -> Sequence[Stop]: ...

    @property
    def courses(self) -> Mapping[str, StopPattern]:
        """The stop pattern of each trip, by id."""

    @property
    def trip_ids(self) -> Collection[str]:
        """The feed's trips, on any day."""

    @property
    def timed_transfers(self) -> Sequence[Transfer]: ...

    def stop_times(self, trip_ids: Collection[str]) -> Mapping[str, Sequence[StopTime]]:
        """The stops of some of the day's trips, in order."""

    def shapes(self) -> dict[str, list[list[tuple[float, float]]]]:
        """Each route's lines along the streets, as latitudes and longitudes, where the feed has them. Slow."""
