"""What `optimize` returns."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, get_args

import polars as pl

from ..formats.feed import as_gtfs_kit
from ..formats.files import DEFAULT_FORMATS, OutputFormat, checked_formats, output_files, require_source
from ..formats.folder import replace_files
from ..formats.output import Output
from ..formats.schemas import SCHEMAS, TIMES, TableName
from ..formats.tables import timestamps
from ..model.errors import InputError
from ..model.summary import Status
from ..planning.arguments import output_folder
from ..report import render_notebook
from ..sources import feed_files
from .fresh_process import fork_safe
from .schedule import Schedule

if TYPE_CHECKING:
    import pandas as pd

Times = Literal["text", "seconds", "timestamps"]


@dataclass(frozen=True, eq=False, repr=False)
class Result(Output):
    """A schedule of duties.

    Attributes
    ----------
    duties, events, blocks, unassigned, pay, tasks, places, trip_blocks, changes, cars, retimed
        polars frames with the columns of the Parquet files of these names.
    summary
        The content of `summary.json`.
    """

    @property
    def schedule(self) -> Schedule:
        """The duties as a `Schedule`, which can be edited."""
        if (outcome := self._outcome) is None:
            raise InputError(
                "A result that was read has no source to judge edits by. Use load_schedule(source, folder)."
            )
        return Schedule(outcome.schedule, outcome.summary, outcome.summary.notes)

    @property
    def status(self) -> Status:
        """`optimal` only with a proof; `incomplete` if work in scope is unassigned or a hard limit is unmet."""
        return self._figures.status

    @property
    def wages(self) -> float:
        """The part of the cost that drivers are paid, in the same unit. NaN in an output of the first release."""
        return math.nan if (figure := self._figures.wages) is None else figure

    @property
    def pay_hours(self) -> float:
        """The wages as hours at the plain rate: with guarantees, overtime and all other premiums."""
        return math.nan if (figure := self._figures.pay_hours) is None else figure

    @property
    def pay_to_platform(self) -> float | None:
        """Pay hours for each hour in charge of a vehicle."""
        return self._figures.pay_to_platform

    @property
    def cost(self) -> float:
        """The sum of the duties' costs under the rules: wages, and the charges that only steer the solver."""
        return self._figures.cost

    @property
    def lower_bound(self) -> float | None:
        """No schedule for the same work costs less. None if that was not proven."""
        return self._figures.lower_bound

    @property
    def gap(self) -> float | None:
        """The share of the cost that lies above the lower bound."""
        return self._figures.gap

    @fork_safe
    def to_polars(self, table: TableName = "duties", times: Times = "text") -> pl.DataFrame:
        """One of the tables, with `start_time` and `end_time` as `text`, whole `seconds` or `timestamps`."""
        if table not in SCHEMAS:
            raise InputError(f"There is no table {table!r}. Use one of: {', '.join(SCHEMAS)}.")
        if times not in get_args(Times):
            raise InputError(f"Times cannot be given as {times!r}. Use one of: {', '.join(get_args(Times))}.")
        frame: pl.DataFrame = getattr(self, table)
        if times == "text":
            return frame
        tables = self._tables
        day, zone = tables.summary.service_date, tables.summary.timezone
        if times == "timestamps" and not (day and zone):
            raise InputError("Timestamps need a service date and a time zone, and this source lacks one. Use seconds.")
        seconds = [pl.lit(getattr(tables, table)[name]).alias(text) for text, name in TIMES.items() if text in frame]
        return frame.with_columns(time if times == "seconds" else timestamps(time, day, zone) for time in seconds)

    @fork_safe
    def to_pandas(self, table: TableName = "duties", times: Times = "text") -> "pd.DataFrame":
        """The same as a pandas frame."""
        return self.to_polars(table, times).to_pandas()

    @fork_safe
    def to_feed(self, dist_units: str = "km") -> Any:
        """The source with this schedule's block ids, as a `gtfs_kit.Feed`. `dist_units` are those of its shapes."""
        return as_gtfs_kit(feed_files([require_source(self, "gtfs")]), dist_units)

    def write(
        self, folder: str | PathLike[str], formats: OutputFormat | Iterable[OutputFormat] = DEFAULT_FORMATS
    ) -> None:
        """Write the tables, `summary.json` and `report.html`, replacing an earlier output there all at once.

        Parameters
        ----------
        folder
            A local folder, made if need be. Files in it that gtfs-crew did not write are left alone.
        formats
            Any of `csv`, `parquet`, `tods`, `xlsx` and `gtfs`.
        """
        path = output_folder(folder)
        replace_files(path, self._files(checked_formats(formats)))

    @fork_safe
    def _files(self, formats: Collection[str]) -> dict[str, bytes]:
        return output_files(self, formats)

    def __repr__(self) -> str:
        gap = "" if self.gap is None else f", gap {self.gap:.2%}"
        if self._figures.is_gap_unknown:
            gap = ", gap not yet known"
        wages = f"wages {self.wages:,.2f}, " if self._figures.wages else ""
        return f"<Result: {self.status}, {wages}{self.duties.height:,} duties, cost {self.cost:,.2f}{gap}>"

    @fork_safe
    def _repr_html_(self) -> str:
        return render_notebook(self._tables)
