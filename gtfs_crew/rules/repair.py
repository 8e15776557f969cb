"""The section `[repair]`: what dispatch may ask of drivers on the day, and the price of each remedy."""

from typing import Annotated

from pydantic import BeforeValidator

from ..files.settings import Duration
from ..model.clock import HOUR, MINUTE
from .roster import Count
from .values import Price, RulesTable, listed


class RepairPrices(RulesTable):
    """In minutes of plain pay, on top of what a duty's pay rises by. They put the remedies in order."""

    change: Price = 120
    """For each driver whose work changes."""
    standby_minute: Price = 0.4
    overtime_minute: Price = 0.5
    """For time before the posted sign-on or after the posted sign-off."""
    extra_board: Price = 60
    """For giving a duty to a driver of the extra board, whose pay is due anyway."""
    call_in: Price = 360
    late_minute: Price = 10
    """For each minute of each trip that leaves later, so as to wait for its driver."""
    lift: Price = 240
    """Where staff cars are limited, for each leg that newly has none."""
    open_trip: Price = 2000
    """For a trip without a driver, and again for each hour that it lasts or that passengers wait for the next."""
    last_trip: Price = 100_000
    """More for the day's last trip of a route from a stop."""
    stranded_vehicle: Price = 2000
    """For open work that leaves a vehicle away from where it is needed next."""


class RepairRules(RulesTable):
    """The limits of a repair, and its prices."""

    notice: Duration = 10 * MINUTE
    """Between the repair and the moment at which a driver on duty sets off for other work."""
    notice_off_duty: Duration = HOUR
    """The same for a driver who has not signed on, is in a split, or is called in."""
    most_overtime: Duration = 2 * HOUR
    call_ins: Count | None = None
    """The most in a day. None sets no limit."""
    standby: Annotated[tuple[str, ...], BeforeValidator(listed)] = ("*standby*", "*stand-by*", "*spare*", "*reserve*")
    """Patterns for the ids of the other work that a driver may be taken from."""
    spare_vehicles: Count | None = None
    vehicle_notice: Duration = 15 * MINUTE
    """The time that a garage needs to get a spare vehicle ready."""
    longest_wait: Duration = 15 * MINUTE
    """The most that a trip waits for a spare vehicle, or for a driver who comes late from another."""
    prices: RepairPrices = RepairPrices()
