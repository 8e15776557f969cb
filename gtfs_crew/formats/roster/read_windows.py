"""A stored roster as the windows within which each day's duties keep the rules of their lines."""

import polars as pl

from ...model.week import DAYS
from ...rules.load import load_rules, rules_from_text
from ...rules.model import Rules
from ...schedule.rest_windows import RestWindow, RosterDay, duty_limits
from .duty_rows import REQUIRED
from .read_lines import RosterSource
from .read_posted import posted_lines, roster_tables

_COLUMNS = ("line_id", "day", "duty_id", "earliest_start", "latest_end")


def read_rest_windows(source: RosterSource, rules: Rules | None = None) -> tuple[RosterDay, ...]:
    """Read the windows of the seven days, from Monday. `rules` serve for a roster that records none."""
    name, tables, summary = roster_tables(source, _COLUMNS)
    table = tables["lines"].where(pl.col("duty_id").is_not_null())
    table.require("line_id", "day")
    day = pl.col("day").str.to_lowercase()
    table.reject(~day.is_in(DAYS), "day", "is no day of the week. Write monday to sunday.")
    table.reject(~pl.struct(day, "duty_id").is_first_distinct(), "duty_id", "is in two lines on that day. Keep one.")
    if text := (summary.get("rules") or {}).get("text"):
        rules = rules_from_text(str(text), f"the rules of {name}")
    # A table of windows alone says nothing of its lines' hours.
    terms = (rules.roster or load_rules().roster) if rules and set(REQUIRED) <= table.present else None
    lines = posted_lines(tables["lines"], summary) if terms else {}
    kinds = dict(terms.kinds) if terms else {}
    limits = {
        (DAYS[duty.day], duty.id): duty_limits(duty, line.duties, kinds[line.kind])
        for line in lines.values()
        if line.kind in kinds
        for duty in line.duties
    }
    times = (table.times(column).alias(column) for column in _COLUMNS[3:])
    windows: dict[str, dict[str, RestWindow]] = {weekday: {} for weekday in DAYS}
    rows = table.frame.with_columns(day, *times).select(*_COLUMNS, "garage").rows()
    for line, weekday, duty, earliest, latest, garage in rows:
        windows[weekday][duty] = RestWindow(line, earliest, latest, garage, limits.get((weekday, duty)))
    return tuple(RosterDay(name, weekday, windows[weekday], tuple(lines.values()), terms) for weekday in DAYS)
