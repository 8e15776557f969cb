"""What has become of a day in progress, as a repaired schedule records it. Everything is named by its id.

It holds results and not incidents, so that every later release finds the same day in it.
"""

from dataclasses import dataclass

from .workload import MovementKind

VERSION = 1
APPROACH = "#0"
"""After a trip's name, the id of a task that is only the empty run towards that trip."""


@dataclass(frozen=True, slots=True)
class LoggedCall:
    """A trip at its first stop, a relief point or its last stop."""

    stop_id: str
    place: str
    planned: int
    """The timetable's time."""
    late: int
    """The seconds that were reported or ordered. `time` also has what earlier trips of the block pass on."""
    time: int


@dataclass(frozen=True, slots=True)
class LoggedTrip:
    """A trip or listed task that was delayed, cut short or added."""

    name: str
    departure: int
    """When the timetable has it leave its own first stop."""
    calls: tuple[LoggedCall, ...]
    no_rides_since: int | None = None
    """From then on, no driver sets off to ride it."""
    added_to_route: str | None = None


@dataclass(frozen=True, slots=True)
class LostWork:
    """A trip, a listed task or a standby that is no longer part of the day."""

    name: str
    reason: str
    since: int
    is_wanted: bool = False
    """It was not cancelled, so the schedule is incomplete without it."""


@dataclass(frozen=True, slots=True)
class LoggedMovement:
    kind: MovementKind
    start: int
    end: int
    start_place: str
    end_place: str
    trip: str = ""
    leg: int = 0


@dataclass(frozen=True, slots=True)
class LoggedTask:
    """A task as it now is. If one task of a block is logged, all are, in their order."""

    id: str
    block: str
    """Empty for other work."""
    garage: str
    movements: tuple[LoggedMovement, ...]
    previous: str = ""
    layover: int = 0
    stay: int = 0
    check: int = 0
    relief: bool = True
    aboard: bool = False
    pool: int = 0
    base: str = ""
    duty_id: str = ""
    """Only for an empty run whose driver does not drive the trip that it was for."""


@dataclass(frozen=True, slots=True)
class LoggedDriver:
    """A driver whose day has changed, or of whom a roster says more."""

    duty_id: str
    garage: str
    pool: int
    start: int
    """With `end` and `cost`, of the duty as it was posted. Overtime counts from these."""
    end: int
    cost: float
    employee_id: str = ""
    earliest_start: int | None = None
    """With `latest_end`, what the rest before and after this day allows."""
    latest_end: int | None = None
    absent_since: int | None = None
    is_called_in: bool = False
    signed_on: int | None = None
    """This and the next three are as in `Past`."""
    due: tuple[str, int] | None = None
    rests: tuple[tuple[str, str], ...] = ()
    arrivals: tuple[tuple[str, str, int], ...] = ()


@dataclass(frozen=True, slots=True)
class DayLog:
    """All that sets the day apart from its source, up to the latest repair."""

    now: int
    version: int = VERSION
    trips: tuple[LoggedTrip, ...] = ()
    lost: tuple[LostWork, ...] = ()
    tasks: tuple[LoggedTask, ...] = ()
    drivers: tuple[LoggedDriver, ...] = ()
    spare_vehicles: tuple[tuple[str, int], ...] = ()
    """For each spare vehicle that was sent out, its block and the time of the breakdown."""
