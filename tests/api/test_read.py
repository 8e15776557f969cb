"""Reading folders back, the tables of several days together, and what type checkers see."""

import re
import shutil
from datetime import date
from typing import get_args

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew import Days, InputError, Result, Roster
from gtfs_crew.formats.roster.output import SCHEMAS as ROSTER_TABLES
from gtfs_crew.formats.schemas import SCHEMAS
from tests.api.town import ROOT
from tests.api.week import week_town

FRIDAY, SATURDAY = date(2026, 6, 12), date(2026, 6, 13)


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    town = week_town(tmp_path_factory.mktemp("town"))
    return gtfs_crew.optimize_days(town.feed, "2026-06-12..2026-06-14", threads=1, **town.options)


def test_days_have_each_table_with_the_rows_of_all(days):
    assert get_args(gtfs_crew.TableName) == tuple(SCHEMAS)
    assert days.duties["service_date", "start_time"].rows() == [
        (FRIDAY, "05:50:00"),
        (FRIDAY, "13:50:00"),
        (SATURDAY, "09:50:00"),
    ]
    for name in SCHEMAS:
        assert getattr(days, name).rows() == [row for day in days.values() for row in getattr(day, name).rows()]
    assert days.to_pandas("duties", "seconds")["start_time"].tolist() == [350 * 60, 830 * 60, 590 * 60]
    assert days.figures["service_date", "status", "cost", "duties", "trips"].rows() == [
        (FRIDAY, "optimal", 720, 2, 8),
        (SATURDAY, "optimal", 360, 1, 4),
    ]
    with pytest.raises(InputError, match="no table 'runs'"):
        days.to_polars("runs")


def test_a_notebook_shows_a_row_for_each_day(days):
    rows = re.findall(r"<tr>(.*?)</tr>", days._repr_html_(), re.DOTALL)
    headings, *cells = (re.findall(r">([^<]*)</t[hd]>", row) for row in rows)
    shown = [dict(zip(headings, row, strict=True)) for row in cells]
    assert [(row["Day"], row["Duties"], row["Cost"]) for row in shown] == [
        ("Friday 12 June 2026", "2", "720"),
        ("Saturday 13 June 2026", "1", "360"),
    ]


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_days_and_their_roster_come_back_as_they_were_written(tmp_path, form):
    town = week_town(tmp_path)
    days = gtfs_crew.optimize_days(town.feed, "2026-06-08..2026-06-14", threads=1, **town.options)
    days.write(tmp_path / "days", form)
    back = gtfs_crew.read(tmp_path / "days")
    assert (list(back), back.figures.rows()) == (list(days), days.figures.rows())
    assert [name for name in SCHEMAS if not getattr(back, name).equals(getattr(days, name))] == []

    roster = gtfs_crew.roster(back, rules="north-america", threads=1)
    roster.write(tmp_path / "lines", form)
    again = gtfs_crew.read(tmp_path / "lines", Roster)
    assert again.summary == roster.summary
    assert (len(again.totals), len(again.extra_board)) == (2, 1)
    for name, schema in ROSTER_TABLES.items():
        assert (getattr(again, name).rows(), dict(getattr(again, name).schema)) == (
            getattr(roster, name).rows(),
            schema,
        )
    assert gtfs_crew.check_roster(back, again).ok


def test_the_days_and_the_roster_of_an_earlier_release_are_read_and_written_again(tmp_path):
    stored = ROOT / "tests/releases/85f468a"
    days, roster = gtfs_crew.read(stored / "long-route/days", Days), gtfs_crew.read(stored / "roster", Roster)
    assert days.figures["service_date"].to_list() == [date(2026, 6, 11), FRIDAY]
    assert "Thursday 11 June 2026" in days._repr_html_()
    assert roster.totals["line_id", "days", "cost"].rows()[:2] == [("L001", 5, 3000), ("L002", 5, 3300)]
    roster.write(tmp_path, "csv")
    assert (tmp_path / "lines.csv").read_text() == (stored / "roster/lines.csv").read_text()


def test_a_folder_of_another_kind_or_with_damage_is_refused(days, tmp_path):
    days.write(tmp_path / "days")
    assert gtfs_crew.read(tmp_path / "days" / str(FRIDAY), Result).cost == 720
    with pytest.raises(InputError, match="holds Days, not Result"):
        gtfs_crew.read(tmp_path / "days", Result)
    for folder in (tmp_path, tmp_path / "missing"):
        with pytest.raises(InputError, match="is not an output folder"):
            gtfs_crew.read(folder)
    lines = shutil.copytree(ROOT / "tests/releases/85f468a/roster", tmp_path / "lines")
    pl.read_csv(lines / "totals.csv").with_columns(days=pl.lit("five")).write_csv(lines / "totals.csv")
    with pytest.raises(InputError, match=r"totals\.csv, row 2, column days: 'five' is not a number"):
        gtfs_crew.read(lines)
