"""How the solver is to search, and what it reports meanwhile."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from .vehicle_modes import STRATEGIES, VehicleMode, VehicleStrategy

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
