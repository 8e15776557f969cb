"""What an output folder holds: tables of fixed schemas, and a summary."""

from dataclasses import dataclass, field
from typing import Any, Self

import polars as pl

from ..schedule.outcome import Outcome
from .schemas import SCHEMAS as SCHEMAS
from .tables import outcome_tables

SUMMARY_FILE, WORKBOOK_FILE, FEED_FILE = "summary.json", "schedule.xlsx", "feed.zip"


@dataclass(frozen=True, eq=False, repr=False)
class Output:
    """One run's tables and summary, fresh from the solver or read back from its folder."""

    duties: pl.DataFrame
    events: pl.DataFrame
    blocks: pl.DataFrame
    unassigned: pl.DataFrame
    pay: pl.DataFrame
    tasks: pl.DataFrame
    places: pl.DataFrame
    trip_blocks: pl.DataFrame
    changes: pl.DataFrame
    summary: dict[str, Any]
    _outcome: Outcome | None = field(default=None, init=False)
    """What the tables were made from. None if they were read from a folder, or if someone has replaced one."""

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        output = cls(**outcome_tables(outcome), summary=outcome.summary.as_json())
        object.__setattr__(output, "_outcome", outcome)
        return output
