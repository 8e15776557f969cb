"""One service day's vehicle work, cut into the tasks that drivers cover.

Places, trips, blocks and tasks refer to each other by their position in the workload's tuples.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .assumptions import LATEST, Assumptions
from .equipment import Charge, Equipment
from .feed_details import FeedDetails
from .policy import Relief, VehiclePolicy
from .retiming import Retiming, RetimingRules
from .running_times import Overrun, RunningTimes
from .travel import Times, Ways

MovementKind = Literal["pull_out", "trip", "deadhead", "pull_in", "layover", "other_work"]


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
    relief: Relief = field(default_factory=Relief)
    outstation_of: int | None = None
    """Set for a garage that is only a place where another's vehicles stand overnight and its drivers sign on."""
    beside: str = ""
    """The stop at which an outstation lies."""
    route_ids: tuple[str, ...] = ()
    """The routes that a garage may run, on any date."""


@dataclass(frozen=True, slots=True)
class Call:
    """A trip at one of its stops."""

    time: int
    place: int
    stop_id: str = ""


@dataclass(frozen=True, slots=True)
class Trip:
    """One run of the timetable."""

    id: str
    """The feed's id, which all departures of a frequency-based trip share."""
    calls: tuple[Call, ...]
    """The first stop, each relief in mid-trip, and the last stop. Each leg between two calls becomes one task."""
    route_id: str = ""
    route_name: str = ""
    fleet: int = 0
    """Trips of different fleets (agencies, modes, unconnected lines) never share a vehicle."""
    pool: int = 0
    """Trips of different pools never share a driver."""
    from_frequency: bool = False
    feed_block_id: str = ""
    """Empty if the feed's blocks are not to be used."""
    listed_block_id: str = ""
    """The feed's block, used or not."""
    linked_to: int | None = None
    """The trip that the same vehicle must run next."""
    stay_seated: bool = False
    """Passengers stay aboard into the linked trip."""
    in_service: bool = True
    """False for an empty run that the feed lists."""
    recovery: int = 0
    """The standing time that should follow it."""
    mode: str = ""
    route_type: int | None = None
    vehicle_types: tuple[int, ...] | None = None
    """Those of the workload's equipment that may run it. None if its vehicle is no part of that."""
    garages: tuple[int, ...] = ()
    """Those that such a vehicle may come from. In a timetable, they replace those of its route."""
    km: float = 0.0
    kwh: float | None = None
    """What it takes from any battery, where that is known better than by the kilometre."""
    name: str = ""
    """The stem of its tasks' ids, once its timetable has been changed. Until then that follows from `id` and time."""
    least_recovery: int | None = field(default=None, repr=False)
    """What recorded running times must leave of `recovery`. With None, all of it."""
    overrun: Overrun = field(default=Overrun(), repr=False)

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
    stands: tuple[int, ...] = ()
    """Where the vehicle is parked before each outing and after the last. Empty if that is always its garage."""
    vehicle_type: int | None = None
    charges: tuple[Charge, ...] = ()
    """In order of time. Between two trips of an outing, the vehicle stands where it charges."""

    @property
    def trips(self) -> list[int]:
        return [trip for outing in self.outings for trip in outing]

    def stand(self, position: int) -> int:
        return self.stands[position] if self.stands else self.garage


@dataclass(frozen=True, slots=True)
class Movement:
    """A vehicle under way, or a driver at other work."""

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

    From a feed it is one leg of a trip, with the pull-out or deadhead right before it, and the pull-in or the run to a
    charger right after.
    Its id depends on that leg alone, so it survives new blocks.
    """

    id: str
    block: int | None
    """None for work without a vehicle, such as standby."""
    movements: tuple[Movement, ...]
    """Back to back in time and place."""
    previous: int | None = None
    """The task that the vehicle does just before, unless it is parked in the garage between the two."""
    layover: int = 0
    """Standing time before the task that falls to a driver who takes the vehicle over."""
    relief: bool = True
    """False if the driver of `previous` must do this task too."""
    aboard: bool = False
    """Passengers are aboard since `previous`, so the wait between the two is no break."""
    pool: int = 0
    """A duty holds tasks of one pool only."""
    stay: int = 0
    """Standing time after the task that falls to a driver who hands the vehicle over."""
    check: int = 0
    """Time to check the vehicle before the task's pull-out."""
    base: int | None = None
    """The garage or outstation nearest to its start, where that is not its block's garage."""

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

    @property
    def driving(self) -> int:
        return 0 if self.block is None else self.end - self.start


@dataclass(frozen=True, slots=True)
class Unassigned:
    """Work that is in no duty, and why."""

    trip_id: str
    task_id: str
    reason: str
    out_of_scope: bool = False
    """It needs no duty, so a schedule is complete without it."""


@dataclass(frozen=True, slots=True)
class Past:
    """What a driver of a day in progress has done or been told, and a duty's tasks alone no longer show."""

    signed_on: int | None = None
    """The duty starts no later."""
    due: tuple[int, int] | None = None
    """A place, and when the driver was to be there. It holds if the first task starts at that place."""
    rests: tuple[tuple[str, int], ...] = ()
    """The ids of tasks, each with the place that the driver went to after it."""
    arrivals: tuple[tuple[str, int, int], ...] = ()
    """The ids of tasks, each with a place and a time like `due`, for the task that follows it."""
    absent_since: int | None = None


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
    deadhead: tuple[Times, ...] | None = None
    """For each fleet, an empty vehicle's times; None where the source has no trips to link."""
    policy: VehiclePolicy = field(default_factory=VehiclePolicy)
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
    feed_details: FeedDetails | None = None
    """None for a source that is no feed."""
    ways: Ways | None = None
    """None where the source gives drivers' travel times and no more."""
    network: Mapping[str, Any] | None = None
    """The content of the network file, with the table of times that it names."""
    garages_assumed: bool = False
    """Neither the source nor the network file says where some garage is."""
    equipment: Equipment | None = None
    """With it, the blocks as they are loaded take no heed of vehicle types, batteries and room."""
    assumptions: Assumptions = LATEST
    """Those under which the source was read."""
    pasts: Mapping[str, Past] = field(default_factory=dict)
    """For a day that was repaired, by the ids of the duties. Only the plain judge heeds them."""
    running_times: RunningTimes | None = None
    retiming_rules: RetimingRules = field(default_factory=RetimingRules)
    retiming: Retiming | None = None
    """Set if its trips may not all run at the source's times."""

    @property
    def garages(self) -> list[int]:
        """The positions of the garages, without the outstations."""
        return [n for n, place in enumerate(self.places) if place.is_garage and place.outstation_of is None]

    def base_of(self, task: Task) -> int:
        """Where a duty that starts with the task signs on and off."""
        if task.base is not None:
            return task.base
        assert task.block is not None, "work without a vehicle has a base"
        return self.blocks[task.block].garage

    def garage_of(self, task: Task) -> int:
        base = self.base_of(task)
        home = self.places[base].outstation_of
        return base if home is None else home

    def block_id(self, block: int | None) -> str:
        return "" if block is None else self.blocks[block].id
