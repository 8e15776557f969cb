"""An agency's vehicle types, its chargers and the room in its garages."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .clock import HOUR


@dataclass(frozen=True, slots=True)
class VehicleType:
    """A type of vehicle. It has a battery, or a range between two visits to its garage, or neither.

    Its *level* is what is left of that: kWh, kilometres or seconds. Every vehicle starts the day full.
    """

    id: str
    available: int | None = None
    battery_kwh: float | None = None
    reserve_share: float = 0.0
    kwh_per_km: float = 0.0
    standing_kw: float = 0.0
    """Its use while it stands outside its garage and is not charging."""
    slow_above_share: float = 1.0
    slow_kw: float | None = None
    range_km: float | None = None
    range_time: int | None = None

    @property
    def full(self) -> float:
        return self.battery_kwh or self.range_km or self.range_time or 0.0

    @property
    def reserve(self) -> float:
        return self.reserve_share * (self.battery_kwh or 0)

    @property
    def has_range(self) -> bool:
        return bool(self.range_km or self.range_time)

    @property
    def per_km(self) -> float:
        return self.kwh_per_km if self.battery_kwh else float(bool(self.range_km))

    @property
    def per_second(self) -> float:
        """Its use for each second that it moves."""
        return float(bool(self.range_time))

    @property
    def per_standing_second(self) -> float:
        return self.standing_kw / HOUR if self.battery_kwh else self.per_second

    def use(self, km: float, seconds: int, kwh: float | None = None) -> float:
        return kwh if self.battery_kwh and kwh is not None else km * self.per_km + seconds * self.per_second

    def charged(self, level: float, seconds: float, kw: float) -> float:
        fast = min(seconds / HOUR, max(0.0, self.slow_above_share * self.full - level) / kw)
        return min(self.full, level + fast * kw + (seconds / HOUR - fast) * min(kw, self.slow_kw or kw))

    def uncharged(self, level: float, seconds: float, kw: float) -> float:
        """The least level from which so long a charge reaches this one."""
        slow_kw = min(kw, self.slow_kw or kw)
        slow = min(seconds / HOUR, max(0.0, level - self.slow_above_share * self.full) / slow_kw)
        return max(self.reserve, level - slow * slow_kw - (seconds / HOUR - slow) * kw)

    def seconds_to_fill(self, level: float, kw: float) -> float:
        knee = max(level, self.slow_above_share * self.full)
        return HOUR * ((knee - level) / kw + (self.full - knee) / min(kw, self.slow_kw or kw))


class Chargers(NamedTuple):
    """The chargers at one place."""

    kw: float
    number: float = math.inf


class Charge(NamedTuple):
    """A time for which one vehicle is plugged in."""

    place: int
    start: int
    end: int


@dataclass(frozen=True, eq=False)
class Equipment:
    """The vehicle types, the chargers and the garages' room."""

    types: tuple[VehicleType, ...]
    empty_km: NDArray[np.float64]
    """The distance of an empty run from place to place."""
    chargers: Mapping[int, Chargers] = field(default_factory=dict)
    room: Mapping[int, int] = field(default_factory=dict)
    """The most vehicles that a garage may be home to."""


class FleetBounds(NamedTuple):
    """Lower bounds on all blocks that run the same trips within the limits."""

    vehicles: int | None = None
    empty_km: float | None = None
    """It holds for blocks with no more vehicles than were planned."""
