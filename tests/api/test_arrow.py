"""Tables that only speak Arrow: DuckDB's relations, and streams that give their rows once."""

import multiprocessing

import duckdb
import polars as pl
import pyarrow as pa
import pytest

import gtfs_crew
from gtfs_crew import InputError, RunCut
from tests.api.town import Town
from tests.api.week import week_town


class Once:
    def __init__(self, frame):
        self.reader = pa.table(frame).to_reader()

    def __arrow_c_stream__(self, requested_schema=None):
        return self.reader.__arrow_c_stream__(requested_schema)


def relation(frame):
    return duckdb.connect().from_arrow(pa.table(frame))


each_kind = pytest.mark.parametrize("table", [Once, relation])


def feed_tables(town, table):
    return {file.stem: table(pl.read_csv(file)) for file in town.feed.iterdir()}


@each_kind
def test_a_source_a_week_and_a_roster(tmp_path, table):
    town = week_town(tmp_path)
    days = gtfs_crew.optimize_days(feed_tables(town, table), "2026-06-08..2026-06-13", threads=1, **town.options)
    assert [result.cost for result in days.values()] == [720, 720, 725, 720, 720, 360]
    week = days.duties.with_columns(day_type=pl.col("service_date").dt.strftime("%A"))
    roster = gtfs_crew.roster(table(week), threads=1)
    assert roster.summary["duties"] == 11
    lines = pl.DataFrame({"line_id": "L1", "day": "friday", "duty_id": days["2026-06-12"].duties["duty_id"][:1]})
    faults = gtfs_crew.check_roster(table(week), table(lines)).faults
    assert faults["kind"].to_list().count("uncovered") == 10
    friday = days["2026-06-12"]
    again = town.optimize(date="2026-06-12", reference=table(friday.events), roster=table(roster.lines))
    assert (again.summary["reference"]["unchanged"], again.summary["roster"]["changed_lines"]) == (2, [])


@each_kind
def test_a_schedule_and_a_run_cut(tmp_path, table):
    town = Town(tmp_path)
    rows = pl.DataFrame({"duty_id": ["a"] * 4 + ["b"] * 4, "trip_id": [trip.id for trip in town.trips]})
    for schedule in (table(rows), RunCut(table(rows.rename({"duty_id": "who"})), {"run": "who"})):
        checked = town.check(schedule, date=None)
        assert (checked.ok, checked.cost) == (True, 720)


def test_times_may_be_intervals_and_ids_a_column(tmp_path):
    town = Town(tmp_path)
    tables = {file.stem: duckdb.read_csv(str(file)) for file in town.feed.iterdir()}
    later = (f"{name}::VARCHAR::INTERVAL + INTERVAL 12 HOUR AS {name}" for name in ("arrival_time", "departure_time"))
    tables["stop_times"] = tables["stop_times"].select(f"* REPLACE ({', '.join(later)})")
    result = gtfs_crew.optimize(tables, routes=pa.chunked_array([["r"]]), threads=1, **town.options)
    assert result.duties["start_time", "end_time"].rows() == [("17:50:00", "22:10:00"), ("25:50:00", "30:10:00")]


def test_a_query_that_fails_is_named(tmp_path):
    town = Town(tmp_path)
    tables = feed_tables(town, relation)
    tables["trips"] = tables["trips"].select("* REPLACE (trip_id::INTEGER AS trip_id)")
    with pytest.raises(InputError, match=r"(?s)The table trips .* cannot be read.*'t6'"):
        gtfs_crew.inspect(tables)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_worker_takes_streams_too(tmp_path):
    tables, context = feed_tables(Town(tmp_path), Once), multiprocessing.get_context("fork")
    answers = context.Queue()
    worker = context.Process(target=lambda: answers.put(gtfs_crew.inspect(tables)["trips"]), daemon=True)
    worker.start()
    assert answers.get(timeout=300) == 8
    worker.join()
