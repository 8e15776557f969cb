from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl
import pytest

from gtfs_crew.api.days_result import Days
from gtfs_crew.cli.days import show_days
from gtfs_crew.cli.figures import show_reference, show_schedule, uncovered_work
from gtfs_crew.cli.progress import describe
from gtfs_crew.model.solution import Progress
from tests.report.shuttle import cut, shuttle, usual_result

DAY = date(2026, 6, 10)


def printed(capsys, **proof):
    """What a day and a table of days say of duties that cost 890."""
    result = cut(shuttle(), {"D1": ("red", range(8)), "D10": ("blue", range(4))}, usual_result(), **proof)
    summary = result._figures
    show_schedule(summary)
    show_reference(summary.reference, summary)
    show_days(Days({DAY: result}, [DAY]), [DAY], Path("out"), [])
    return capsys.readouterr().out


def test_a_wide_gap_is_not_yet_known_if_the_bound_had_no_time(capsys):
    text = printed(capsys, bound=445.0, converged=False)
    assert "445.00  (it had too little time, so the gap is not yet known)" in text
    assert "The price of staying close is not yet known" in text
    assert "890.00  not yet known" in text
    assert "50.00%" not in text


@pytest.mark.parametrize(("bound", "converged", "gap"), [(445.0, True, "50.00%"), (881.1, False, "1.00%")])
def test_a_gap_is_shown_if_it_is_small_or_the_bound_had_time(capsys, bound, converged, gap):
    text = printed(capsys, bound=bound, converged=converged)
    assert (f"proven; gap {gap}" in text, f"({gap}), by the bound" in text, f"890.00  {gap}" in text) == (True,) * 3


def test_progress_shows_only_a_small_gap():
    assert describe(Progress("relaxation", 1, 100, 60)).endswith("bound 60.00")
    assert describe(Progress("improve", 1, 100, 99)).endswith("gap 1.00%")


def test_unassigned_work_has_a_line_for_each_reason():
    rows = [("a", "a#1", "too long"), ("a", "a#2", "too long"), ("b", "b", "too long"), (None, "standby", "too late")]
    result = replace(usual_result(), unassigned=pl.DataFrame(rows, ["trip_id", "task_id", "reason"], orient="row"))
    result.summary["unassigned"] = 4
    assert uncovered_work(result) == (["trips a, b: too long", "task standby: too late"], [])
