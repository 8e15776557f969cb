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
        """One id is one run from Monday to Friday, but another on Saturday and on Sunday."""
        return self.day * (self.day >= SATURDAY), self.id


@dataclass(frozen=True, slots=True)
class Week:
    duties: tuple[WeekDuty, ...]
    """Ordered by garage, day and start."""
    name: str = ""
    dates: tuple[date | None, ...] = (None,) * WEEK
    notes: tuple[str, ...] = ()
    rules_text: str = ""
    """The rules under which the duties were cut, where the source records them."""
    digest: str = ""
    knows_driving: bool = True
    """If not, paid time stands in for it."""


@dataclass(frozen=True, slots=True)
class Line:
    """One driver's week. A rota's spare line has no duties."""

    duties: tuple[int, ...]
    """Positions in the week, in order."""
    kind: str = ""
    """Empty for the cheapest that accepts it."""
    id: str = ""
