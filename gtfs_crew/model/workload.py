"""One service day's vehicle work, cut into the tasks that drivers cover.

Places, trips, blocks and tasks refer to each other by their position in the workload's tuples.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import NDArray

UNREACHABLE = 10**7
"""The travel time between places that no one can move between."""

MovementKind = Literal["pull_out", "trip", "deadhead", "pull_in"]


@dataclass(frozen=True, slots=True)
class Place:
    """A garage, or a group of stops so close together that no one travels between them."""

    id: str
    name: str = ""
    lat: float | None = None
    lon: float | None = None
    is_garage: bool = False
    is_relief_point: bool = True
    stop_ids: tuple[str, ...] = ()
    sign_on: int | None = None
    """Replaces the rules' allowance for a duty whose first task starts here."""
    sign_off: int | None = None


@dataclass(frozen=True, slots=True)
class Call:
    """A trip at one of its stops."""

    time: int
    place: int
    stop_id: str


@dataclass(frozen=True, slots=True)
class Trip:
    """One run with passengers."""

    id: str
    """The feed's id, which all departures of a frequency-based trip share."""
    calls: tuple[Call, ...]
    """The first stop, each relief in mid-trip, and the last stop. Each leg between two calls becomes one task."""
    route_id: str = ""
    route_name: str = ""
    fleet: int = 0
    """Trips of different fleets (agencies, modes) never share a vehicle."""
    pool: int = 0
    """Trips of different pools never share a driver."""
    from_frequency: bool = False
    feed_block_id: str = ""
    linked_to: int | None = None
    """The trip that the same vehicle must run next."""
    stay_seated: bool = False
    """Passengers stay aboard into the linked trip."""

    @property
    def start(self) -> int:
        return self.calls[0].time

    @property
    def end(self) -> int:
        return self.calls[-1].time


@dataclass(frozen=True, slots=True)
class Block:
    """One vehicle's day."""

    id: str
    garage: int
    outings: tuple[tuple[int, ...], ...] = ()
    """The trips between each pull-out and its pull-in. Empty where the source has tasks but no trips."""


@dataclass(frozen=True, slots=True)
class Movement:
    """A vehicle under way."""

    kind: MovementKind
    start: int
    end: int
    start_place: int
    end_place: int
    trip: int | None = None
    leg: int = 0
    """The movement runs from the trip's `calls[leg]` to its `calls[leg + 1]`."""


@dataclass(frozen=True, slots=True)
class Task:
    """Driving that is never shared between two drivers.

    From a feed it is one leg of a trip, with the pull-out or deadhead right before it and the pull-in right after.
    Its id depends on that leg alone, so it survives new blocks.
    """

    id: str
    block: int
    movements: tuple[Movement, ...]
    """Back to back in time and place."""
    previous: int | None = None
    """The task that the vehicle does just before, unless it is parked in the garage between the two."""
    layover: int = 0
    """Standing time before the task that falls to its driver: a relief happens when the vehicle arrives."""
    relief: bool = True
    """False if the driver of `previous` must do this task too."""
    aboard: bool = False
    """Passengers are aboard since `previous`, so the wait between the two is no break."""
    pool: int = 0
    """A duty holds tasks of one pool only."""

    @property
    def start(self) -> int:
        return self.movements[0].start

    @property
    def end(self) -> int:
        return self.movements[-1].end

    @property
    def start_place(self) -> int:
        return self.movements[0].start_place

    @property
    def end_place(self) -> int:
        return self.movements[-1].end_place


@dataclass(frozen=True, slots=True)
class Unassigned:
    """Work that is in no duty, and why."""

    trip_id: str
    task_id: str
    reason: str
    out_of_scope: bool = False
    """It needs no duty, so a schedule is complete without it."""


@dataclass(frozen=True, slots=True)
class VehiclePolicy:
    """How trips may be linked into blocks."""

    min_layover: int = 0
    """Least standing time on a link that gtfs-crew makes itself."""
    max_layover: int = 3600
    """A vehicle that would stand longer goes to its garage, if there is time to get there and back."""
    garages_share_drivers: bool = False


@dataclass(frozen=True, eq=False)
class Workload:
    """What the solver covers with duties."""

    places: tuple[Place, ...]
    travel: NDArray[np.int32]
    """A driver's seconds from place to place without a vehicle. The diagonal is the time to change vehicles."""
    blocks: tuple[Block, ...]
    tasks: tuple[Task, ...]
    """Ordered by start and end, each after its `previous`, with ties broken without regard to ids."""
    trips: tuple[Trip, ...] = ()
    deadhead: NDArray[np.int32] | None = None
    """An empty vehicle's seconds from place to place; None where the source has no trips to link."""
    policy: VehiclePolicy = VehiclePolicy()
    links: Mapping[tuple[int, int], float] | None = None
    """Where given, only these tasks may follow each other in a duty, at this cost."""
    left_out: tuple[Unassigned, ...] = ()
    """Trips of the day that could not become tasks."""
    notes: tuple[str, ...] = ()
    """What was assumed or repaired, a sentence each."""
    stop_names: Mapping[str, str] = field(default_factory=dict)
    service_date: date | None = None
    timezone: str | None = None
    name: str = ""
    digest: str = ""
    """SHA-256 of the input's content."""
