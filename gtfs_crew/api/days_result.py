"""What `optimize_days` returns."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

import polars as pl

from ..files.times import parse_date
from ..formats.day_folders import check_days_writable, write_days
from ..formats.feed import as_gtfs_kit, zipped
from ..formats.files import DEFAULT_FORMATS, OutputFormat, checked_formats, require_source
from ..formats.output import FEED_FILE
from ..formats.schemas import TableName
from ..planning.arguments import output_folder
from ..planning.day_types import type_by_ids
from ..report.pages import render_days
from ..schedule.signup_dates import signup_dates
from ..sources import ServiceCalendar, feed_files
from .fresh_process import fork_safe
from .result import Result, Times
from .signup import Signup

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = {
    "service_date": pl.Date,
    **dict.fromkeys(("day_type", "status"), pl.String),
    **dict.fromkeys(("cost", "lower_bound", "gap", "wages", "paid_hours", "platform_hours"), pl.Float64),
    **dict.fromkeys(("duties", "vehicles", "trips", "unassigned"), pl.Int64),
}


def _combined(table: TableName) -> cached_property[pl.DataFrame]:
    return cached_property(lambda days: days.to_polars(table))


class Days(Mapping[date, Result]):
    """The `Result` of each day with service, in order. A key is a date, or one written as YYYY-MM-DD.

    Attributes
    ----------
    duties, events, blocks, unassigned, pay, tasks, places, trip_blocks, changes, cars, retimed
        The tables of a `Result`, with the rows of all days.
    """

    duties = _combined("duties")
    events = _combined("events")
    blocks = _combined("blocks")
    unassigned = _combined("unassigned")
    pay = _combined("pay")
    tasks = _combined("tasks")
    places = _combined("places")
    trip_blocks = _combined("trip_blocks")
    changes = _combined("changes")
    cars = _combined("cars")
    retimed = _combined("retimed")

    def __init__(
        self, results: Mapping[date, Result], dates: Sequence[date], calendar: ServiceCalendar | None = None
    ) -> None:
        self._results, self._dates, self._calendar = dict(sorted(results.items())), tuple(dates), calendar or {}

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

    @property
    def figures(self) -> pl.DataFrame:
        """A row for each day, with the main figures of its summary."""
        return pl.DataFrame([result._figures.model_dump(include=set(_FIGURES)) for result in self.values()], _FIGURES)

    @cached_property
    def signup(self) -> Signup:
        """The days as they are posted. Days that were read have no calendar, so theirs holds only for their dates."""
        day_types = {day: own._figures.day_type or type_by_ids(day, self._calendar) for day, own in self.items()}
        return Signup(self._results, signup_dates(day_types, self._calendar))

    @fork_safe
    def to_polars(self, table: TableName = "duties", times: Times = "text") -> pl.DataFrame:
        """One of the tables for all days, as `Result.to_polars` gives it. Seconds count from each row's own day."""
        return pl.concat(result.to_polars(table, times) for result in self.values())

    @fork_safe
    def to_pandas(self, table: TableName = "duties", times: Times = "text") -> "pd.DataFrame":
        """The same as a pandas frame."""
        return self.to_polars(table, times).to_pandas()

    def write(
        self, folder: str | PathLike[str], formats: OutputFormat | Iterable[OutputFormat] = DEFAULT_FORMATS
    ) -> None:
        """Write each day to `folder/YYYY-MM-DD`, in the formats of `Result.write`, and the signup beside them.

        All days are replaced at once, so after a full disk or a kill the folder holds the earlier days or the new ones.
        An earlier output for one of the dates that now has no service is removed. A folder with the output of other
        dates is refused, so that two periods are never mixed. The format `gtfs` gives one `folder/feed.zip`.
        """
        path, chosen = output_folder(folder), checked_formats(formats)
        check_days_writable(path, self._dates, [FEED_FILE] if "gtfs" in chosen else [])
        files = {day: result._files([name for name in chosen if name != "gtfs"]) for day, result in self.items()}
        feed = zipped(self._feed_files()) if "gtfs" in chosen else None
        write_days(path, files, self._dates, feed, self.signup._files(chosen))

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

    def _repr_html_(self) -> str:
        return render_days([result._figures for result in self.values()])
