"""The summary of a schedule, as `summary.json` holds it. docs/outputs.md explains each key.

A field has a default only if some release did not write it.
"""

from datetime import date
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from .day_log import DayLog
from .proof import SMALL_GAP
from .retiming import Retiming
from .running_times import Profile

SCHEMA_VERSION = 1

Status = Literal["optimal", "feasible", "incomplete"]


def amount(cost: float) -> float:
    """A cost without the noise of floating-point sums, yet exact enough for thousands to add up to their total."""
    return round(cost, 6) + 0.0


class Figures(BaseModel):
    """A part of the summary. Keys that a later release of this format version adds are kept."""

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)


class InputRecord(Figures):
    name: str = ""
    digest: str = ""


class RulesRecord(Figures):
    name: str = ""
    text: str = ""


class PinnedWork(Figures):
    """A trip, a part of one or a task, with whatever is known to find it again by. Times are seconds."""

    trip_id: str = ""
    task_id: str = ""
    route_id: str = ""
    start: int | None = None
    end: int | None = None
    start_stop: str = ""
    end_stop: str = ""


class StoredPin(Figures):
    """A pin in the terms that outlast a workload: a row of `pins.csv`."""

    kind: Literal["lock", "together", "apart", "no_relief"]
    duty_id: str = ""
    work: tuple[PinnedWork, ...] = ()
    given_as: str = ""
    """If it came from a file of pins: its row there, in words."""


class Record(Figures):
    """How a schedule was made: all that it takes to check it or to re-optimise it. A workbook keeps only this."""

    schema_version: int = SCHEMA_VERSION
    version: str = ""
    service_date: date | None = None
    timezone: str | None = None
    day_type: str | None = None
    assumptions_version: int = 1
    assumed: tuple[str, ...] = ()
    input: InputRecord = InputRecord()
    rules: RulesRecord = RulesRecord()
    network: dict[str, Any] | None = None
    settings: dict[str, Any] = {}
    """The options of the call, as `Options.recorded` gives them."""
    retired_duty_ids: tuple[str, ...] = ()
    locked_duty_ids: tuple[str, ...] = ()
    pins: tuple[StoredPin, ...] = ()
    own_empty_runs: bool = False
    day_log: DayLog | None = None
    """What has become of the day, if it was repaired."""
    retiming: Retiming | None = None
    running_times: Profile | None = None


class Recovery(Figures):
    share: float
    turns: int
    tight_turns: int
    tight_share: float
    route_changes: int


class VehicleTypeFigures(Figures):
    vehicle_type: str | None
    vehicles: int
    available: int | None
    battery_kwh: float | None
    reserve_share: float | None
    lowest_share: float | None
    beyond_range: tuple[str, ...]


class GarageFigures(Figures):
    place_id: str
    name: str
    vehicles: int
    room: int | None


class ChargingSite(Figures):
    place_id: str
    name: str
    kw: float
    chargers: int | None
    most_at_once: int
    kwh: float


class FleetFigures(Figures):
    vehicles: int
    vehicles_bound: int | None
    empty_km: float | None
    empty_km_bound: float | None
    charges: int
    types: tuple[VehicleTypeFigures, ...]
    garages: tuple[GarageFigures, ...]
    sites: tuple[ChargingSite, ...]


class LimitFigures(Figures):
    name: str
    hard: bool
    met: bool
    excess: float
    description: str
    price: float | None = None
    price_unit: str = "one duty"
    warning: str | None = None
    """Set if it is met only by paying guarantees for short runs."""


class ExceptionalDuty(Figures):
    duty_id: str
    duty_type: str
    clauses: tuple[str, ...]
    description: str


class ClausePrice(Figures):
    clause: str
    change: str
    saving: float | None


class FaultRecord(Figures):
    kind: str
    duty_id: str | None
    message: str


class ReferenceFigures(Figures):
    name: str
    duties: int
    unchanged: int
    changed: int
    new: int
    removed: int
    vanished_trips: int
    new_trips: int
    vanished_work: tuple[str, ...]
    new_work: tuple[str, ...]
    similar_share: float
    similarity_cost_at_most: float | None
    similarity_cost_estimate: float | None


class RosterFigures(Figures):
    name: str
    lines: int
    changed_lines: tuple[str, ...]
    broken_lines: tuple[str, ...]
    lines_without_duty: tuple[str, ...]
    extra_board: tuple[str, ...]


class CarFigures(Figures):
    used: int
    by_garage: dict[str, int]
    legs: int
    passengers: int
    lifts: int


class LateDeparture(Figures):
    trip_id: str
    route_name: str
    start_time: str
    block_id: str
    duty_id: str | None
    waits_for: Literal["vehicle", "driver"]
    share_late: float
    mean_minutes: float


class DutyReplay(Figures):
    duty_id: str
    late_departures: float
    missed_reliefs: float
    short_breaks: float
    overtime_minutes: float


class TightHour(Figures):
    route_id: str
    route_name: str
    start_name: str
    end_name: str
    hour: int
    trips: int
    records: int
    scheduled_minutes: float
    lacking_minutes: float


class Replay(Figures):
    """What recorded days would have done to a schedule. The figures are means for one day."""

    dates: tuple[date, ...]
    recorded_share: float
    late_departures: float
    late_minutes: float
    missed_reliefs: float
    short_breaks: float
    overtime_minutes: float
    departures: tuple[LateDeparture, ...]
    duties: tuple[DutyReplay, ...]
    tight_hours: tuple[TightHour, ...]


class LikeDay(Figures):
    service_date: date
    same_service: bool
    same_duties: int


class SearchStep(Figures):
    phase: str
    seconds: float
    cost: float | None
    lower_bound: float | None


class Headline(Figures):
    """The keys that a reader looks for first."""

    status: Status
    stop_reason: str
    cost: float
    lower_bound: float | None
    gap: float | None
    duties: int
    vehicles: int


class Summary(Record, Headline):
    """All figures of one day's schedule."""

    wages: float | None = None
    wage_bill: float | None = None
    currency: str | None = None
    pay_hours: float | None = None
    pay_to_platform: float | None
    penalty: float
    objective: float
    objective_bound: float | None
    objective_gap: float | None
    bound_converged: bool | None = None
    """False if the search for the bound was cut short, so that a wide gap says nothing of the schedule."""
    objective_estimate: float | None
    pinned_bound: float | None = None
    """A bound on the objective of the schedules that keep its pins. Others may cost less."""
    sequential_cost: float | None
    duties_by_type: dict[str, int]
    blocks: int
    trips: int
    tasks: int
    unassigned: int
    out_of_scope: int = 0
    paid_hours: float
    platform_hours: float
    driving_hours: float
    pay: dict[str, float]
    charges: dict[str, float] = {}
    staff_cars: int | None = None
    cars: CarFigures | None = None
    fleet: FleetFigures | None = None
    recovery: Recovery | None = None
    feed_recovery: Recovery | None = None
    replay: Replay | None = None
    limits: tuple[LimitFigures, ...]
    unmet: tuple[str, ...]
    why_unmet: tuple[str, ...] = ()
    faults: tuple[FaultRecord, ...] = ()
    exceptions: tuple[ExceptionalDuty, ...] = ()
    clause_prices: tuple[ClausePrice, ...] | None = ()
    notes: tuple[str, ...]
    reference: ReferenceFigures | None
    roster: RosterFigures | None = None
    like_day: LikeDay | None = None
    seconds: float
    compile_seconds: float
    history: tuple[SearchStep, ...]

    @property
    def is_gap_unknown(self) -> bool:
        """Whether the gap is wide and the bound had no time, so that the gap says nothing of the schedule."""
        return self.bound_converged is False and (self.objective_gap or self.pinned_gap or 0) > SMALL_GAP

    @property
    def pinned_gap(self) -> float | None:
        return None if self.pinned_bound is None else (self.objective - self.pinned_bound) / (self.objective or 1)

    def as_json(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return self.model_dump(mode="json")
