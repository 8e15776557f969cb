"""What a roster demands of one day's duties.

A line keeps its rest, its types of duty and its weekly hours while each of its duties stays within that duty's window,
whatever becomes of the others.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..model.clock import format_duration, format_time
from ..model.reference import DutyLimits
from ..model.week import PostedLine, WeekDuty
from ..rules.roster import LineKind, RosterRules, TimeRange


@dataclass(frozen=True, slots=True)
class RestWindow:
    """When a line's driver may work on one day, and at what. None sets no limit."""

    line_id: str
    earliest_start: int | None
    latest_end: int | None
    garage: str | None
    limits: DutyLimits | None = None

    def faults(self, duty: WeekDuty) -> Iterator[str]:
        """Why the duty does not fit, as phrases whose subject it is."""
        if self.earliest_start is not None and duty.start < self.earliest_start:
            early = format_duration(self.earliest_start - duty.start)
            yield f"signs on at {format_time(duty.start)}, {early} earlier than the line's rest allows"
        if self.latest_end is not None and duty.end > self.latest_end:
            late = format_duration(duty.end - self.latest_end)
            yield f"signs off at {format_time(duty.end)}, {late} later than the line's rest allows"
        if self.garage not in (None, duty.garage):
            yield f"is at the garage {duty.garage}, not at {self.garage}"
        limits = self.limits or DutyLimits()
        if not limits.takes_type(duty.duty_type):
            yield f"is of the type {duty.duty_type}, which the line does not take"
        for what, time, (least, most) in (
            ("paid time", duty.paid, limits.paid),
            ("driving", duty.driving, limits.driving),
        ):
            if not least <= time <= most:
                bound = f"allows {format_duration(most)}" if time > most else f"needs {format_duration(least)}"
                yield f"has {format_duration(time)} of {what}, where the line {bound} on this day"


@dataclass(frozen=True, slots=True)
class RosterDay:
    """A roster, seen from one day of the week."""

    name: str
    weekday: str
    windows: Mapping[str, RestWindow]
    """By the id of the duty."""
    lines: tuple[PostedLine, ...] = ()
    """The whole week, and the rules for it, if the roster states them."""
    rules: RosterRules | None = None


def duty_limits(duty: WeekDuty, week: Sequence[WeekDuty], kind: LineKind) -> DutyLimits:
    """What a line with this week can take in place of one duty. Its days share alike the hours that it has to spare."""

    def share(own: int, total: int, allowed: TimeRange) -> tuple[int, int]:
        return own - max(0, total - allowed.min) // len(week), own + max(0, allowed.max - total) // len(week)

    least, most = share(duty.paid, sum(other.paid for other in week), kind.paid)
    less, more = share(duty.driving, sum(other.driving for other in week), kind.driving)
    return DutyLimits(
        None if kind.duty_types is None else tuple(kind.duty_types),
        (max(least if kind.paid.min else 0, kind.duty_paid.min), min(most, kind.duty_paid.max)),
        (less if kind.driving.min else 0, more),
    )
