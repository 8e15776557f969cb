"""Duties, and schedules as files state them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from .running_times import Profile
    from .summary import Record, StoredPin

WorkKind = Literal["trip", "empty_run", "other_work"]
PinKind = Literal["together", "apart", "no_relief"]
EMPTY_RUNS = ("pull_out", "deadhead", "pull_in")
"""The types of event in which a vehicle moves without passengers."""


@dataclass(frozen=True, slots=True)
class Duty:
    """One driver's day: tasks of a workload, in their order there."""

    tasks: tuple[int, ...]
    duty_type: str | None = None
    """None stands for the cheapest type under which the duty is legal."""
    id: str = ""
    reference_id: str | None = None
    """The reference duty that this one succeeds."""


@dataclass(frozen=True, slots=True)
class Pin:
    """A demand on some work. Each side is the ids of one task, or of legs of one trip in a row.

    `together` wants both sides in one duty, and `apart` in different ones. `no_relief` has one side, and lets no driver
    take the vehicle over at the start of its tasks.
    """

    kind: PinKind
    first: tuple[str, ...]
    second: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Pins:
    """What the solver must keep. An edit cannot change a pinned duty, but may break a pin on work."""

    locked: frozenset[str] = frozenset()
    """The ids of the duties that stay as they are."""
    beginnings: Mapping[str, int] = field(default_factory=dict)
    """For a duty that has begun, the number of its first tasks that stay its first."""
    on_work: tuple[Pin, ...] = ()
    idle: tuple["StoredPin", ...] = ()
    """Pins on work that does not run today. They are kept for the day when it does."""
    given_as: Mapping[Pin | str, str] = field(default_factory=dict)
    """For each pin or locked duty that came from a file of pins: its row there, in words."""


@dataclass(frozen=True, slots=True)
class StoredWork:
    """A trip, a part of one or a task, as a stored schedule names it. Empty or None where the file is silent."""

    trip_id: str = ""
    task_id: str = ""
    block_id: str = ""
    route_id: str = ""
    start: int | None = None
    end: int | None = None
    start_stop: str = ""
    end_stop: str = ""
    kind: WorkKind = "trip"
    """An empty run is work of its own only if the feed lists it. Other work has its name as `task_id`."""


@dataclass(frozen=True, slots=True)
class StoredEvent:
    """Anything in a stored duty but trips and other work; `event_type` is in the words of `events.csv`."""

    event_type: str
    start: int
    end: int
    start_place: str = ""
    end_place: str = ""
    block_id: str = ""
    trip_id: str = ""
    """The trip that a driver rides, or the feed's own id of an empty run."""


@dataclass(frozen=True, slots=True)
class StoredPiece:
    """A block's work between two times, or between two trips, as a run cut states it."""

    where: str
    """The row, for messages."""
    block_id: str
    start: int | None
    end: int | None
    start_place: str = ""
    end_place: str = ""
    route: str = ""
    first_trip: str = ""
    last_trip: str = ""


@dataclass(frozen=True, slots=True)
class StoredDuty:
    """A duty read from a file, not yet tied to a workload."""

    id: str
    work: tuple[StoredWork, ...]
    other_events: tuple[StoredEvent, ...] = ()
    duty_type: str | None = None
    sign_on: int | None = None
    sign_off: int | None = None
    garage: str | None = None
    breaks: int | None = None
    cost: float | None = None
    reference_id: str | None = None
    pieces: tuple[StoredPiece, ...] = ()
    """Those that are not yet turned into `work`, which takes the blocks."""
    vehicle_type: str | None = None
    """Of a block."""


@dataclass(frozen=True, slots=True)
class StoredSchedule:
    """An output folder, a CSV of duties or a TODS folder."""

    name: str
    duties: tuple[StoredDuty, ...]
    service_date: date | None = None
    retired_ids: tuple[str, ...] = ()
    """Ids of duties that earlier schedules in its line had."""
    locked: frozenset[str] = frozenset()
    """Ids of duties that are pinned as they are."""
    pins: tuple["StoredPin", ...] = ()
    notes: tuple[str, ...] = ()
    blocks: tuple[StoredDuty, ...] = ()
    """Each vehicle's day in the shape of a duty, where the format lists them apart from the duties."""
    supplements: Mapping[str, Any] = field(default_factory=dict)
    """The tables by which it changes the feed, each by the name of the feed's table."""
    first_release: bool = False
    """Its files have the shape that the first release gave them."""
    misfits: tuple[tuple[str, str], ...] = ()
    """For each piece that fits no block, its duty's id and a sentence."""
    own_empty_runs: bool = False
    """The empty runs of its `blocks` have an agency's times, and are not the network's estimates."""
    record: "Record | None" = None
    """How it was made, if gtfs-crew made it and that is known."""

    @property
    def assumptions_version(self) -> int | None:
        """The version of the assumptions under which it was made, if that is known."""
        if self.record is not None:
            return self.record.assumptions_version
        return 1 if self.first_release else None

    @property
    def profile(self) -> "Profile | None":
        """The running times that it was planned with."""
        return self.record.running_times if self.record else None

    def with_record(self, record: "Record") -> "StoredSchedule":
        """The schedule with what only the summary of its run knows."""
        return replace(
            self,
            service_date=record.service_date,
            retired_ids=record.retired_duty_ids,
            locked=frozenset(record.locked_duty_ids),
            pins=record.pins,
            own_empty_runs=record.own_empty_runs,
            record=record,
        )
