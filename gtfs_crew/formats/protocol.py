"""How a package adds a schedule format: an object of this shape in the entry-point group below."""

from collections.abc import Set
from datetime import date
from pathlib import Path
from typing import Protocol

from ..model.schedule import StoredSchedule

ENTRY_POINT_GROUP = "gtfs_crew.schedule_readers"


class ScheduleReader(Protocol):
    """Reads one format of stored schedules."""

    def accepts(self, path: Path) -> bool:
        """Whether the file or folder looks like this format. Quick, and never raises."""

    def read(self, path: Path, service_date: date | None, services: Set[str] | None) -> StoredSchedule:
        """The duties of the given day, or of the only day if none is given. Raises `InputError` on bad input.

        `services` holds the ids of the feed's services on that day, where there is a feed.
        """
