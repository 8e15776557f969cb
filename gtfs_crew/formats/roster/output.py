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
_DETAILS = {
    **dict.fromkeys(("duty_type", "routes", "split_start", "split_end"), _TEXT),
    **dict.fromkeys(("driving_minutes", "work_minutes", "earned_minutes", "daily_overtime_minutes"), _NUMBER),
    "wage_bill": _NUMBER,
}
_WEEKS_PAY = dict.fromkeys(
    ("premium_minutes", "guarantee_minutes", "weekly_overtime_minutes", "earned_minutes", "wage_bill"), _NUMBER
)
_AGAINST_USUAL = {"usual_duty_id": _TEXT, "shift_minutes": _NUMBER}
ADDED_COLUMNS = frozenset({*_DETAILS, *_WEEKS_PAY, *_AGAINST_USUAL})
"""The first rosters of this format version lack these."""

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
        **_DETAILS,
        **_AGAINST_USUAL,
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
        **_WEEKS_PAY,
    },
    "extra_board": {"day": _TEXT, **_DUTY, **_HOURS, "reason": _TEXT, **_DETAILS},
    "days_off": {"garage": _TEXT, "kind": _TEXT, "day": _TEXT, "duties": _COUNT, "drivers": _COUNT, "days_off": _COUNT},
}
AROUND: dict[str, Any] = {"line_id": _TEXT, "day": _TEXT, **_DUTY, **_HOURS, **_DETAILS}
"""The columns of the table `around`, which only a variant has."""


@dataclass(frozen=True, eq=False, repr=False)
class RosterOutput:
    """A roster's tables and summary."""

    lines: pl.DataFrame
    totals: pl.DataFrame
    extra_board: pl.DataFrame
    days_off: pl.DataFrame
    summary: dict[str, Any]
    around: pl.DataFrame | None = None
