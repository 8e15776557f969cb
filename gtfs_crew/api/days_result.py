"""What `optimize_days` returns."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Any, Literal

from ..files.times import parse_date
from ..formats.day_folders import check_days_writable, write_days
from ..formats.feed import as_gtfs_kit, zipped
from ..formats.files import DEFAULT_FORMATS, require_source
from ..formats.output import FEED_FILE
from ..planning.arguments import output_folder
from ..sources import feed_files
from .fresh_process import fork_safe
from .result import Result


class Days(Mapping[date, Result]):
    """The `Result` of each day with service, in order. A key is a date, or one written as YYYY-MM-DD."""

    def __init__(self, results: Mapping[date, Result], dates: Sequence[date]) -> None:
        self._results, self._dates = dict(sorted(results.items())), tuple(dates)

    def __getitem__(self, day: date | str) -> Result:
        try:
            return self._results[parse_date(day)]
        except ValueError:
            raise KeyError(day) from None

    def __iter__(self) -> Iterator[date]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def status(self) -> Literal["optimal", "feasible", "incomplete"]:
        """The worst of the days'."""
        found = {result.status for result in self.values()}
        return "incomplete" if "incomplete" in found else "feasible" if "feasible" in found else "optimal"

    @property
    def cost(self) -> float:
        """The sum of the days' costs."""
        return sum(result.cost for result in self.values())

    def write(self, folder: str | PathLike[str], formats: str | Iterable[str] = DEFAULT_FORMATS) -> None:
        """Write each day's output to `folder/YYYY-MM-DD`, in the formats of `Result.write`.

        All days are replaced at once, so after a full disk or a kill the folder holds the earlier days or the new ones.
        An earlier output for one of the dates that now has no service is removed. A folder with the output of other
        dates is refused, so that two periods are never mixed. The format `gtfs` gives one `folder/feed.zip`.
        """
        path, chosen = output_folder(folder), [formats] if isinstance(formats, str) else list(formats)
        check_days_writable(path, self._dates, [FEED_FILE] if "gtfs" in chosen else [])
        files = {day: result._files([name for name in chosen if name != "gtfs"]) for day, result in self.items()}
        write_days(path, files, self._dates, zipped(self._feed_files()) if "gtfs" in chosen else None)

    @fork_safe
    def to_feed(self, dist_units: str = "km") -> Any:
        """The source with the block ids of all these days, as a `gtfs_kit.Feed`."""
        return as_gtfs_kit(self._feed_files(), dist_units)

    @fork_safe
    def _feed_files(self) -> dict[str, bytes]:
        return feed_files([require_source(result, "gtfs") for result in self.values()])

    def __repr__(self) -> str:
        duties = sum(result.duties.height for result in self.values())
        return f"<Days: {min(self)} to {max(self)}, {self.status}, {duties:,} duties, cost {self.cost:,.2f}>"
