"""How a package adds a schedule format: an object of this shape in the entry-point group below."""

from pathlib import Path
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from datetime import date

    from ..model.schedule import StoredSchedule

ENTRY_POINT_GROUP = "gtfs_crew.schedule_readers"


class ScheduleReader(Protocol):
    """Reads one format of stored schedules."""

    def accepts(self, path: Path) -> bool:
        """Whether the file or folder looks like this format. Quick, and never raises."""

    def read(self, path: Path, service_date: "date | None") -> "StoredSchedule":
        """The duties of the given day, or of the only day if none is given. Raises `InputError` on bad input."""
