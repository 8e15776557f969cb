"""A week's duties, and the lines into which they are put. Days count from 0 for Monday."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from .clock import DAY, day_origin

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEK = len(DAYS)
SATURDAY, SUNDAY = DAYS.index("saturday"), DAYS.index("sunday")
WEEKS_IN_A_YEAR = 52
OTHER_WORK = "Other work"
"""What stands among a duty's routes for standby and the like."""


class Wage(NamedTuple):
    """The money for an hour at the plain rate."""

    hourly: float
    currency: str


@dataclass(frozen=True, slots=True)
class WeekDuty:
    """A duty on one day. Times are seconds from that day's start."""

    day: int
    """Beside a week on real dates, the week before has the days -7 to -1, and the week after 7 to 13."""
    id: str
    start: int
    end: int
    paid: int
    driving: int
    garage: str = ""
    duty_type: str = ""
    work: int | None = field(default=None, repr=False)
    """Working time, if the source gives it."""
    # What follows is shown to drivers, and has no part in choosing lines.
    premiums: float = field(default=0.0, repr=False, compare=False)
    """What it earns beyond its paid time, as time at the plain rate."""
    overtime: float = field(default=0.0, repr=False, compare=False)
    """The part of the premiums that is for daily overtime."""
    money: float | None = field(default=None, repr=False, compare=False)
    routes: tuple[str, ...] = field(default=(), repr=False, compare=False)
    split: tuple[int, int] | None = field(default=None, repr=False, compare=False)
    """The start and the end of its longest split."""

    @property
    def earned(self) -> float:
        """Its wages, as time at the plain rate."""
        return self.paid + self.premiums

    @property
    def run(self) -> tuple[int, str]:
        """The run that the duty belongs to. An id is one run from Monday to Friday, and another on each other day."""
        return self.day if self.day >= SATURDAY else 0, self.id

    @property
    def is_on_sunday(self) -> bool:
        """Whether any of it falls on its week's Sunday, as a Saturday's duty does after midnight."""
        return self.day * DAY + self.start < WEEK * DAY and self.day * DAY + self.end > SUNDAY * DAY

    @property
    def is_on_sunday_before(self) -> bool:
        """Whether it signs on before its week begins."""
        return self.day * DAY + self.start < 0

    @property
    def label(self) -> str:
        """The duty's name in messages, such as "Monday's 101"."""
        return f"{DAYS[self.day % WEEK].capitalize()}'s {self.id}"


@dataclass(frozen=True, slots=True)
class Week:
    """The duties of one week, with what their source says about them."""

    duties: tuple[WeekDuty, ...]
    """Ordered by garage, day and start."""
    name: str = ""
    dates: tuple[date | None, ...] = (None,) * WEEK
    notes: tuple[str, ...] = ()
    rules_text: str = ""
    """The rules under which the duties were cut, where the source records them."""
    digest: str = ""
    knows_driving: bool = True
    """Whether the source gives driving times. If not, paid time stands in for them."""
    day_starts: tuple[int, ...] = tuple(day * DAY for day in range(WEEK + 1))
    """When each day and the next week start, in seconds from Monday's start. A change of the clocks moves them."""
    timezone: str | None = None
    wage: Wage | None = None
    """That of the rules under which the duties were cut."""
    in_effect: tuple[date, ...] = ()
    """The dates on which the feed has this week's service, if the source says."""

    def start_of(self, duty: WeekDuty, weeks: int = 0) -> int:
        """The time of sign-on from this week's start, so many weeks later."""
        return weeks * self.day_starts[WEEK] + self.day_starts[duty.day] + duty.start

    def end_of(self, duty: WeekDuty, weeks: int = 0) -> int:
        return self.start_of(duty, weeks) + duty.end - duty.start

    def rest_between(self, before: WeekDuty, after: WeekDuty, weeks: int = 0) -> int:
        """The time that passes from one duty's sign-off to the sign-on of another, so many weeks later."""
        return self.start_of(after, weeks) - self.end_of(before)


@dataclass(frozen=True, slots=True)
class Line:
    """One driver's week. A rota's spare line has no duties."""

    duties: tuple[int, ...]
    """Positions in the week, in order."""
    kind: str = ""
    """Empty for the cheapest that accepts it."""
    id: str = ""


@dataclass(frozen=True, slots=True)
class PostedLine:
    """A line as a roster's folder states it, with the duties themselves."""

    id: str
    kind: str
    garage: str
    next_id: str
    """The line that its driver has in the next week: the same, unless it is in a rota."""
    duties: tuple[WeekDuty, ...]


def monday_of(day: date) -> date:
    return day - timedelta(day.weekday())


def day_start(monday: date, day: int, timezone: str | None) -> int:
    """The seconds from a Monday's start to that of the day so many later, or earlier."""
    if timezone is None:
        return day * DAY
    return round((day_origin(monday + timedelta(day), timezone) - day_origin(monday, timezone)).total_seconds())
