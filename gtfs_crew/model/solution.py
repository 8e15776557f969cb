"""What goes into the solver besides the problem, and what comes out."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from .equipment import FleetBounds
from .schedule import Duty
from .vehicle_modes import STRATEGIES, VehicleStrategy
from .vehicle_modes import VehicleMode as VehicleMode
from .workload import Workload

StopReason = Literal["optimal", "optimal under pins", "no progress", "time limit", "interrupted", "unchanged"]


@dataclass(frozen=True, slots=True)
class Progress:
    """The state of a run."""

    phase: str
    seconds: float
    cost: float | None = None
    """The objective of the best schedule so far."""
    lower_bound: float | None = None
    service_date: date | None = None
    """The day that is being solved, where there are several."""


@dataclass(frozen=True, slots=True)
class Settings:
    """How to search."""

    time_limit: float | None = None
    """Seconds for the solver alone, compilation aside."""
    seed: int = 0
    threads: int | None = None
    """None takes the process's CPU allowance."""
    exact: bool = False
    vehicles: VehicleMode = "keep"
    progress: Callable[[Progress], None] | None = None
    price_clauses: bool = False
    peak_only: bool = False
    """`relink` may have more vehicles out than the given blocks, but for their peak."""
    stop: threading.Event | None = None
    """Once it is set, the search returns its best so far."""

    @property
    def strategy(self) -> VehicleStrategy:
        return STRATEGIES[self.vehicles]


class ClauseEffect(NamedTuple):
    """What easing one clause does to the linear relaxation."""

    clause: str
    change: str
    gain: float | None
    """An estimate; None if there was no time for one."""


@dataclass(frozen=True, slots=True)
class Solution:
    """The solver's answer. Its duties have no ids yet."""

    workload: Workload
    """The workload that the duties cover: the given one, or one with new blocks."""
    duties: tuple[Duty, ...]
    uncovered: tuple[int, ...]
    """Tasks in no duty."""
    objective: float
    """Cost, soft-limit penalties and, where vehicles are planned too, vehicle costs. No similarity rewards."""
    bound: float | None
    """Proven: no schedule that covers the same work and meets the hard limits has a lower objective."""
    estimate: float | None
    """The value of the linear relaxation as far as it was solved; not a bound."""
    optimal: bool
    stop_reason: StopReason
    task_prices: tuple[float, ...] = ()
    """Each task's dual value: what covering it costs at the margin."""
    limit_prices: tuple[tuple[str, float], ...] = ()
    """For each binding schedule limit, the estimated cost of one more duty (or minute, or unit, of a mean) of it."""
    history: tuple[Progress, ...] = ()
    compile_seconds: float = 0.0
    sequential_cost: float | None = None
    """Crew cost on the given blocks, where vehicles were planned too."""
    clause_prices: tuple[ClauseEffect, ...] | None = None
    """On request: what each would save, the most first."""
    miss: float | None = None
    """By about how many duties even the relaxation misses the hard limits, if that was worked out."""
    causes: tuple[ClauseEffect, ...] | None = None
    """Set if it seems to miss them: how much of the miss each easing would make up."""
    fleet_bounds: FleetBounds | None = None
    """Set if the blocks were planned for a workload's equipment."""
    notes: tuple[str, ...] = ()
    """Sentences for the summary, such as that a bound was false."""
