"""A week's duties, and the lines into which they are put. Days count from 0 for Monday."""

from dataclasses import dataclass
from datetime import date

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEK = len(DAYS)
SATURDAY = DAYS.index("saturday")


@dataclass(frozen=True, slots=True)
class WeekDuty:
    """A duty on one day. Times are seconds from that day's start."""

    day: int
    id: str
    start: int
    end: int
    paid: int
    driving: int
    garage: str = ""
    duty_type: str = ""

    @property
    def run(self) -> tuple[int, str]:
        """The run that the duty belongs to. An id is one run from Monday to Friday, and another on each other day."""
        return self.day if self.day >= SATURDAY else 0, self.id

    @property
    def label(self) -> str:
        """The duty's name in messages, such as "Monday's 101"."""
        return f"{DAYS[self.day].capitalize()}'s {self.id}"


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


@dataclass(frozen=True, slots=True)
class Line:
    """One driver's week. A rota's spare line has no duties."""

    duties: tuple[int, ...]
    """Positions in the week, in order."""
    kind: str = ""
    """Empty for the cheapest that accepts it."""
    id: str = ""
