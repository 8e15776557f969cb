"""How far trips may move, and which have been moved. Durations are seconds."""

from dataclasses import dataclass
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict

from .clock import MINUTE


class Window(NamedTuple):
    """How far some trips may move. An empty selection takes all."""

    route_ids: tuple[str, ...]
    trip_ids: tuple[str, ...]
    hours: tuple[int, int] | None
    """From and until when they leave."""
    earlier: int | None
    later: int | None


@dataclass(frozen=True, slots=True)
class RetimingRules:
    """What passengers are promised when trips move."""

    windows: tuple[Window, ...] = ()
    """The last that fits a trip prevails."""
    headway_change: float = 0.2
    keeps_span: bool = True
    infers_transfers: bool = True
    transfer_time: int = 2 * MINUTE
    move_worth: int = MINUTE
    """The drivers' time that moving one more trip must save."""


class Transfer(NamedTuple):
    """A timed transfer that the source states. An empty route or trip stands for any."""

    from_stops: tuple[str, ...]
    to_stops: tuple[str, ...]
    from_route: str
    to_route: str
    from_trip: str
    to_trip: str
    seconds: int


class _Recorded(BaseModel):
    """A part of the summary."""

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)


class MovedTrip(_Recorded):
    """A trip that does not run at the source's time. `start` is its new one, in seconds."""

    name: str
    trip_id: str
    route_id: str
    stop_id: str
    start: int
    minutes: int
    group_id: int | None = None


class ShiftGroup(_Recorded):
    """Trips that move together or not at all."""

    group_id: int
    trips: int
    vehicles_saved: int
    cost_saved: float | None


class Retiming(_Recorded):
    """The trips that were moved. The rest is known only to the run that moved them."""

    vehicles: int | None = None
    vehicles_before: int | None = None
    vehicles_bound: int | None = None
    cost_before: float | None = None
    objective_before: float | None = None
    bound_at_these_times: float | None = None
    groups: tuple[ShiftGroup, ...] = ()
    trips: tuple[MovedTrip, ...] = ()
    faults: tuple[str, ...] = ()
