"""What an output folder holds: tables of fixed schemas, and a summary."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import polars as pl

from ..model.clock import HOUR, MINUTE
from ..model.summary import Summary
from ..schedule.outcome import Outcome
from ..schedule.tables import Tables
from .schemas import SCHEMAS, TIMES
from .tables import Frames, outcome_frames, with_legs_and_links, with_text_times

SUMMARY_FILE, WORKBOOK_FILE, FEED_FILE = "summary.json", "schedule.xlsx", "feed.zip"
SIGNUP_FILE, SIGNUP_PAGE = "signup.json", "signup.html"
SIGNUP_WORKBOOKS = {day_type: f"signup_{day_type}.xlsx" for day_type in ("weekday", "saturday", "sunday")}
_SIGNUP_TABLES = [f"signup_{name}.{suffix}" for name in ("runs", "dates") for suffix in ("csv", "parquet")]
SIGNUP_FILES = (SIGNUP_FILE, SIGNUP_PAGE, *_SIGNUP_TABLES, *SIGNUP_WORKBOOKS.values())


class _Origin(NamedTuple):
    frames: Frames
    """With times in seconds."""
    tables: Frames
    """As they were formatted for the output, which has others once a user has replaced them."""
    outcome: Outcome | None


@dataclass(frozen=True, eq=False, repr=False)
class Output:
    """One run's tables and summary as users see them, fresh from the solver or read back from its folder."""

    duties: pl.DataFrame
    events: pl.DataFrame
    blocks: pl.DataFrame
    unassigned: pl.DataFrame
    pay: pl.DataFrame
    tasks: pl.DataFrame
    places: pl.DataFrame
    trip_blocks: pl.DataFrame
    changes: pl.DataFrame
    cars: pl.DataFrame
    retimed: pl.DataFrame
    summary: dict[str, Any]
    _origin: _Origin | None = None

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        return cls._of_frames(outcome_frames(outcome), outcome.summary, outcome)

    @classmethod
    def _of_frames(cls, frames: Frames, summary: Summary, outcome: Outcome | None = None) -> Self:
        tables = {name: with_text_times(name, frames[name], summary.service_date, summary.timezone) for name in frames}
        return cls(**tables, summary=summary.as_json(), _origin=_Origin(frames, tables, outcome))

    @property
    def _figures(self) -> Summary:
        """The summary with its types. It is made anew each time, since users may change the dict."""
        return Summary.model_validate(self.summary)

    @property
    def _source(self) -> Outcome | None:
        """The outcome that it was first made from. None if it was read from a folder."""
        return self._origin.outcome if self._origin else None

    @property
    def _outcome(self) -> Outcome | None:
        """The same, but None too if a user has replaced a table."""
        return self._source if self._own_frames() else None

    @property
    def _tables(self) -> Tables:
        """The rows with times in seconds. Text is parsed only if a user has replaced a table."""
        given = {name: getattr(self, name) for name in SCHEMAS}
        frames = self._own_frames() or with_legs_and_links({name: _parsed(table) for name, table in given.items()})
        source = self._source
        details = source.schedule.workload.feed_details if source else None
        return Tables(**frames, summary=self._figures, details=details, reference=source.reference if source else None)

    def _own_frames(self) -> Frames | None:
        if self._origin and all(getattr(self, name) is self._origin.tables[name] for name in SCHEMAS):
            return self._origin.frames
        return None


def _parsed(table: pl.DataFrame) -> pl.DataFrame:
    return table.with_columns(_seconds(pl.col(text)).alias(name) for text, name in TIMES.items() if text in table)


def _seconds(time: pl.Expr) -> pl.Expr:
    hours, minutes, seconds = time.str.head(-6), time.str.slice(-5, 2), time.str.tail(2)
    size = hours.cast(pl.Int64).abs() * HOUR + minutes.cast(pl.Int64) * MINUTE + seconds.cast(pl.Int64)
    return pl.when(time.str.starts_with("-")).then(-size).otherwise(size)
