"""Two runs side by side."""

import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ..schedule.tables import Tables
from .figures import Row, duty_types, hours_by_activity, pay_items

_COMPARED = (
    ("Cost", "cost", "money"),
    ("Lower bound", "lower_bound", "money"),
    ("Soft-limit penalties", "penalty", "money"),
    ("Duties", "duties", "count"),
    ("Vehicles at the peak", "vehicles", "count"),
    ("Trips", "trips", "count"),
    ("Unassigned", "unassigned", "count"),
    ("Paid hours", "paid_hours", "hours"),
    ("Platform hours", "platform_hours", "hours"),
)
_OF_WAGES = (
    ("Wages", "wages", "money"),
    ("Wage bill", "wage_bill", "money"),
    ("Pay hours", "pay_hours", "hours"),
    ("Pay to platform", "pay_to_platform", "ratio"),
)
_PROSE = {"name", "description", "source", "leaves_out"}


class Pair(NamedTuple):
    name: str
    old: float | None
    new: float | None
    unit: str


def side_by_side(old: Tables, new: Tables) -> dict[str, list[Pair]]:
    """Each table of the page by its title."""
    figures = [Pair(name, getattr(old.summary, key), getattr(new.summary, key), unit) for name, key, unit in _COMPARED]
    wages = [Pair(name, _of_wages(old, key), _of_wages(new, key), unit) for name, key, unit in _OF_WAGES]
    groups = {"Figures": [*(pair for pair in wages if (pair.old, pair.new) != (None, None)), *figures]}
    parts = ("Pay", pay_items, "money"), ("Duty types", duty_types, "count"), ("Hours", hours_by_activity, "hours")
    for title, rows_of, unit in parts:
        before, after = (_totals(rows_of(run)) for run in (old, new))
        groups[title] = [Pair(name, before.get(name, 0), after.get(name, 0), unit) for name in before | after]
    return groups


def _of_wages(tables: Tables, key: str) -> float | None:
    """A figure of the wages. The first release knew none, and left premiums out of its pay to platform."""
    return None if tables.summary.wages is None else getattr(tables.summary, key)


def _totals(rows: list[Row]) -> dict[str, float]:
    totals: dict[str, float] = {}
    for row in rows:
        totals[row["name"]] = totals.get(row["name"], 0) + row["value"]
    return totals


def rule_changes(old: Tables, new: Tables) -> list[tuple[str, Any, Any]] | None:
    """Each key of the rules that differs, with both values. None unless both runs have their rules as text."""
    try:
        before, after = (dict(_settings(tomllib.loads(run.summary.rules.text))) for run in (old, new))
    except tomllib.TOMLDecodeError:
        return None
    if not before or not after:
        return None
    return [(key, before.get(key), after.get(key)) for key in before | after if before.get(key) != after.get(key)]


def _settings(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _settings(value, f"{prefix}{key}.")
        elif key not in _PROSE:
            yield prefix + key, value
