"""How an agency runs its vehicles and hands them from driver to driver. Durations are seconds."""

from dataclasses import dataclass
from typing import Literal

from .clock import HOUR, MINUTE

TIGHT_TURN = 3 * MINUTE
"""A turn between two trips is tight if the vehicle stands for less than this."""


@dataclass(frozen=True, slots=True)
class Relief:
    """When a vehicle that stands at a relief point may change hands."""

    on_departure: bool = False
    """The driver who brings the vehicle stays until it leaves. Otherwise the next one is there as it arrives."""
    unattended_after: int | None = None
    """A vehicle that stands for longer than this needs no driver meanwhile."""
    hours: tuple[int, int] | None = None
    """From and until when drivers may change."""


@dataclass(frozen=True, slots=True)
class VehiclePolicy:
    """How trips may be linked into blocks, and what a link costs in seconds of standing."""

    min_layover: int = 0
    """Least standing time on a link that gtfs-crew makes itself."""
    max_layover: int = HOUR
    """A vehicle that would stand longer goes to its garage, if there is time to get there and back."""
    may_stand_long: bool = False
    """Planned blocks pay no heed to `max_layover` where a vehicle can be left without a driver."""
    garages_share_drivers: bool = False
    deadhead_weight: int = 2
    recovery_price: float | None = None
    """For each second that a link lacks of its first trip's recovery time. With None it may lack none."""
    route_change: int = 0
    vehicle_worth: int | None = None
    """What one more vehicle must save. With None, blocks take the fewest."""
    check: int = 0
    """A driver's time with a vehicle before it pulls out, or leaves after it stood unattended."""
    splits_at_garage: bool = False
    uses_feed_blocks: bool = True
    least_empty: Literal["km", "time"] | None = None
    """Where set, all blocks are planned anew: the fewest vehicles, then the least empty running by this measure."""
