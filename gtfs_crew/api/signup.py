"""Several days as the signups that are posted for them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from os import PathLike
from typing import Any, Literal

import polars as pl

from ..files.content import user_path
from ..formats.day_folders import day_folders, whole_days
from ..formats.files import OutputFormat, checked_formats
from ..formats.folder import replace_files
from ..formats.output import SIGNUP_FILE
from ..formats.read_schedule import record_of_schedule
from ..formats.signup import dates_table, lay_out_signups, runs_table, signup_files, signup_summary
from ..model.errors import InputError
from ..planning.arguments import Dates, output_folder, service_dates
from ..planning.day_types import type_by_ids
from ..report.sheets.signup import SignupSheets
from ..schedule.signup_dates import SignupDate, signup_dates
from ..sources import Source, kept_open, service_calendar
from .check import check
from .fresh_process import fork_safe
from .result import Result

_FORMATS: tuple[OutputFormat, ...] = ("csv", "parquet", "xlsx")


class Signup:
    """The weekday, Saturday and Sunday signups of some days: each run once, with footnotes for the days that differ.

    Attributes
    ----------
    runs, dates
        polars frames with the columns of `signup_runs` and `signup_dates`.
    summary
        The content of `signup.json`.
    """

    def __init__(self, results: Mapping[date, Result], dates: Sequence[SignupDate], notes: Sequence[str] = ()) -> None:
        self._results, self._dates, self._notes = results, dates, notes

    @property
    def runs(self) -> pl.DataFrame:
        return self._content[0]

    @property
    def dates(self) -> pl.DataFrame:
        return self._content[1]

    @property
    def summary(self) -> dict[str, Any]:
        return self._content[2]

    @property
    def status(self) -> Literal["feasible", "incomplete"]:
        """`incomplete` if one of its days is, or has faults."""
        return "incomplete" if self.summary["status"] == "incomplete" else "feasible"

    def write(self, folder: str | PathLike[str], formats: OutputFormat | Iterable[OutputFormat] = _FORMATS) -> None:
        """Write `signup.html`, `signup.json`, the tables and the workbooks, replacing an earlier signup all at once.

        Parameters
        ----------
        folder
            The folder of days, or any other.
        formats
            Any of `csv`, `parquet` and `xlsx`.
        """
        path, chosen = output_folder(folder), checked_formats(formats)
        if others := [name for name in chosen if name not in _FORMATS]:
            raise InputError(f"A signup cannot be written as {others[0]}. Use any of: {', '.join(_FORMATS)}.")
        replace_files(path, self._files(chosen), SIGNUP_FILE)

    @cached_property
    def _sheets(self) -> list[SignupSheets]:
        return lay_out_signups(self._results, self._dates)

    @cached_property
    def _content(self) -> tuple[pl.DataFrame, pl.DataFrame, dict[str, Any]]:
        return self._make_content()

    @fork_safe
    def _make_content(self) -> tuple[pl.DataFrame, pl.DataFrame, dict[str, Any]]:
        return runs_table(self._sheets), dates_table(self._dates), signup_summary(self._sheets, self._notes)

    @fork_safe
    def _files(self, formats: Collection[str]) -> dict[str, bytes]:
        return signup_files(self._sheets, self._dates, self.summary, formats)

    def __getstate__(self) -> dict[str, Any]:
        """Without the sheets, whose pieces refer to each other in chains too long for pickle."""
        return {name: value for name, value in vars(self).items() if name != "_sheets"}

    def __repr__(self) -> str:
        runs = ", ".join(f"{own['runs']:,} {own['day_type']} runs" for own in self.summary["signups"])
        return f"<Signup: {self.status}, {runs}>"


@fork_safe
def signup(source: Source, days: str | PathLike[str] | Mapping[date, Result], *, dates: Dates | None = None) -> Signup:
    """Check some days against their feed, as they are now, and make their signups.

    `optimize_days` gives the same as `Days.signup`. This call is for days that were edited or renewed since.

    Parameters
    ----------
    source
        The GTFS feed.
    days
        A folder of days, or a `Days`.
    dates
        The period for which the signups are posted, such as `"2026-06-08..2026-08-30"`. By default each starts with
        its first day, and lasts as long as the feed's calendar repeats its days.
    """
    period, notes = None if dates is None else service_dates(dates), list[str]()
    stored: Mapping[date, Any]
    if isinstance(days, str | PathLike):
        if not (stored := day_folders(user_path(days))):
            raise InputError(f"{days} is no folder of days. Give the folder that `optimize --dates` wrote.")
        with whole_days(user_path(days)) as found:
            notes += found
    elif not isinstance(stored := days, Mapping) or not days:
        raise InputError("A signup is made of several days. Give a folder of days, or what `optimize_days` returns.")
    feed = kept_open(source)
    calendar = service_calendar(feed)
    day_types = {day: record_of_schedule(own).day_type or type_by_ids(day, calendar) for day, own in stored.items()}
    effective = signup_dates(day_types, calendar, period)
    if not (needed := sorted({row.works_as for row in effective if row.works_as})):
        raise InputError(
            f"None of these dates has the service of a day from {min(stored)} to {max(stored)}. "
            "Give other dates, or optimise a week of that period."
        )
    return Signup({day: Result.of(check(feed, stored[day], date=day)._outcome) for day in needed}, effective, notes)
