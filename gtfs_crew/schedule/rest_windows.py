"""What a roster demands of one day's duties.

A line keeps all its rest while each of its duties stays within that duty's window, whatever becomes of the others.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from ..model.clock import format_duration, format_time


@dataclass(frozen=True, slots=True)
class RestWindow:
    """When a line's driver may work on one day. None sets no limit."""

    line_id: str
    earliest_start: int | None
    latest_end: int | None
    garage: str | None

    def faults(self, start: int, end: int, garage: str) -> list[str]:
        found = []
        if self.earliest_start is not None and start < self.earliest_start:
            early = format_duration(self.earliest_start - start)
            found.append(f"signs on at {format_time(start)}, {early} earlier than the line's rest allows")
        if self.latest_end is not None and end > self.latest_end:
            late = format_duration(end - self.latest_end)
            found.append(f"signs off at {format_time(end)}, {late} later than the line's rest allows")
        if self.garage not in (None, garage):
            found.append(f"is at the garage {garage}, not at {self.garage}")
        return found


@dataclass(frozen=True, slots=True)
class RosterDay:
    name: str
    weekday: str
    windows: Mapping[str, RestWindow]
    """By the id of the duty."""
