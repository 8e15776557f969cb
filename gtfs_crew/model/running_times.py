"""What recorded running times say of a day's trips. Durations are seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from .clock import MINUTE

VERSION = 1
LATE = 3 * MINUTE
"""A departure is late if it leaves more than this after its time."""
DEFAULT_PRICE = 4.0


class Overrun(NamedTuple):
    """By how much a trip takes longer than its timetable says: a triangular distribution around `mean`."""

    mean: int = 0
    spread: int = 0
    """It reaches this far to either side. 0 if nothing was learnt."""


def expected_lateness(overrun: Overrun, slack: int) -> float:
    """The mean of what an overrun leaves after this much slack."""
    mean, spread = overrun
    return max(0, mean - slack) + max(0, spread - abs(slack - mean)) ** 3 / (6 * spread**2) if spread else 0.0


class Profile(BaseModel):
    """What was learnt, as the summary keeps it. It names no trip, so it outlasts the records and the feed's ids."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    version: int = VERSION
    price: float = Field(default=DEFAULT_PRICE, ge=0, le=1000)
    """What a minute of lateness is worth, in minutes of a driver's time."""
    trips: dict[str, Annotated[str, Field(pattern=r"^(-?\d{1,7}/\d{1,7}/-?\d{1,7}/\d{1,7}( |$))+$")]] = {}
    """By `route|origin|destination`: each trip's departure, length, mean overrun and spread, as `a/b/c/d`."""
    empty_runs: tuple[tuple[str, str, Annotated[int, Field(ge=0, le=10**6)]], ...] = ()
    """The ids of two places, and the time that replaced the estimate."""


@dataclass(frozen=True)
class RunningTimes:
    """The profile that a day is planned with, and the records themselves where they are at hand."""

    profile: Profile
    days: Mapping[date, Mapping[str, int]] = field(default_factory=dict)
    """For each recorded date, how long the trips took, by their names."""
    empty_runs: Mapping[tuple[int, int], int] = field(default_factory=dict)
    """The usual recorded time from place to place."""
