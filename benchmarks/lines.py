"""Marin's lines under a made-up contract: their pay against their days', and their variants for two other weeks."""

import time
from collections.abc import Iterator

import polars as pl

import gtfs_crew
from benchmarks.harness import Bench, Row

_USUAL = "2026-04-13..2026-04-19"
_OTHERS = {"Memorial Day": "2026-05-25..2026-05-31", "No school": "2026-06-15..2026-06-21"}


def lines(bench: Bench) -> Iterator[Row]:
    feed, contract = bench.feed("marin")[0], bench.data / "faults" / "marin-signup"
    options = {"rules": contract / "contract.toml", "network": contract / "net.toml"}
    days = gtfs_crew.optimize_days(feed, _USUAL, time_limit=bench.time_limit or 60, **options)
    usual = gtfs_crew.roster(days, time_limit=bench.time_limit or 15)
    yield "Usual", *_figures(days, usual), None, None, None, None
    for name, dates in _OTHERS.items():
        cut = gtfs_crew.optimize_days(feed, dates, reference=days, time_limit=bench.time_limit or 20, **options)
        began = time.monotonic()
        variant = gtfs_crew.roster(cut, variant_of=usual)
        seconds, own = round(time.monotonic() - began, 1), variant.summary["variant"]
        shifts = f"{own['mean_shift_minutes']}, {own['largest_shift_minutes']}"
        yield name, *_figures(cut, variant), own["other_run"], own["free"], shifts, seconds


def _figures(days: gtfs_crew.Days, roster: gtfs_crew.Roster) -> Row:
    """A line's days are added up from the days' own tables."""
    worked = roster.lines.select("line_id", "service_date", "duty_id").join(days.duties, ["service_date", "duty_id"])
    totals = roster.totals.join(worked.group_by("line_id").agg(of_days=pl.col("pay_minutes").sum()), "line_id")
    underpaid = totals.filter(pl.col("earned_minutes") < pl.col("of_days") - 1e-3).height
    faults = gtfs_crew.check_roster(days, roster).faults.height
    return roster.summary["lines"], roster.summary["duties"], roster.summary["extra_board"], underpaid, faults
