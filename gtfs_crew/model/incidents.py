"""What can happen to a day in progress. Times are seconds of the service day, and everything is named by its id."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Trips:
    """One trip or listed task, or the trips of a route. All times are those of the timetable, before any delay."""

    id: str = ""
    start: int | None = None
    """The departure that is meant, of a trip of `frequencies.txt`."""
    route: str = ""
    """In place of `id`: a route's id or name."""
    since: int | None = None
    """With `until`, the hours in which the route's trips leave. Both ends count."""
    until: int | None = None


@dataclass(frozen=True, slots=True)
class AtStop:
    """A trip at one of its stops."""

    stop_id: str
    time: int | None = None
    """The timetable's time there. Without it, the trip's first visit to the stop is meant."""


@dataclass(frozen=True, slots=True)
class Lateness:
    """How late a trip is from one stop on, until the stop of the next. Negative if it is early."""

    seconds: int
    since: AtStop | None = None
    """None for its first stop."""


@dataclass(frozen=True, slots=True)
class Absence:
    """A driver who starts no work from some time on."""

    driver: str
    """The id of a duty or of an employee."""
    since: int | None = None
    """None for the rest of the day."""
    kind: Literal["absent"] = "absent"


@dataclass(frozen=True, slots=True)
class Breakdown:
    """A vehicle that is out of service, and starts no trip from some time on."""

    block: str
    since: int | None = None
    """None for the rest of the day."""
    kind: Literal["breakdown"] = "breakdown"


@dataclass(frozen=True, slots=True)
class Cancellation:
    """Trips that do not run."""

    trips: Trips
    kind: Literal["cancel"] = "cancel"


@dataclass(frozen=True, slots=True)
class Delay:
    """Trips that run late or early. It replaces what was known of them from its first stop on."""

    trips: Trips
    steps: tuple[Lateness, ...]
    """In the order of the stops."""
    kind: Literal["delay"] = "delay"


@dataclass(frozen=True, slots=True)
class ShortTurn:
    """Trips that are cut short at one end or both."""

    trips: Trips
    first: AtStop | None = None
    """The first stop that is still served. None if that is the trip's own."""
    last: AtStop | None = None
    kind: Literal["cut"] = "cut"


@dataclass(frozen=True, slots=True)
class AddedTrip:
    """A trip that the timetable does not have. It replaces an earlier added trip of the same id."""

    id: str
    stops: tuple[AtStop, ...]
    """At least the first and the last, each with its time."""
    route: str = ""
    kind: Literal["add"] = "add"


Incident = Absence | Breakdown | Cancellation | Delay | ShortTurn | AddedTrip
