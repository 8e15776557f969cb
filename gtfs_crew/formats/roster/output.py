"""What a roster's folder holds. docs/roster.md explains each field."""

from dataclasses import dataclass
from typing import Any

import polars as pl

SCHEMA_VERSION = 1
KIND = "roster"
"""The summary's `kind`, which a day's has not."""

_TEXT, _NUMBER, _COUNT = pl.String, pl.Float64, pl.Int64
_DUTY = {"duty_id": _TEXT, "service_date": pl.Date, "garage": _TEXT}
_HOURS = {"start_time": _TEXT, "end_time": _TEXT, "paid_minutes": _NUMBER}

SCHEMAS: dict[str, dict[str, Any]] = {
    "lines": {
        "line_id": _TEXT,
        "day": _TEXT,
        **_DUTY,
        "kind": _TEXT,
        **_HOURS,
        "rest_minutes": _NUMBER,
        "earliest_start": _TEXT,
        "latest_end": _TEXT,
    },
    "totals": {
        "line_id": _TEXT,
        "garage": _TEXT,
        "kind": _TEXT,
        "days": _COUNT,
        "paid_minutes": _NUMBER,
        "pay_minutes": _NUMBER,
        "cost": _NUMBER,
        "shortest_rest_minutes": _NUMBER,
        "next_line_id": _TEXT,
        "change": _TEXT,
    },
    "extra_board": {"day": _TEXT, **_DUTY, **_HOURS, "reason": _TEXT},
    "days_off": {"garage": _TEXT, "kind": _TEXT, "day": _TEXT, "duties": _COUNT, "drivers": _COUNT, "days_off": _COUNT},
}


@dataclass(frozen=True, eq=False, repr=False)
class RosterOutput:
    """A roster's tables and summary."""

    lines: pl.DataFrame
    totals: pl.DataFrame
    extra_board: pl.DataFrame
    days_off: pl.DataFrame
    summary: dict[str, Any]
