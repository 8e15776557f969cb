import json
from dataclasses import replace

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew.formats.tables import with_text_times
from gtfs_crew.model.clock import HOUR, format_time
from tests.report.shuttle import usual_result


def test_times_are_formatted_as_everywhere_else():
    times = [-25 * HOUR - 1, -1, 0, 3599, 24 * HOUR + 61, 100 * HOUR]
    frame = pl.DataFrame({"start": [*times, None]}).with_columns(trip_id=pl.lit("t"), block_id=pl.lit("b"))
    assert with_text_times("trip_blocks", frame, None)["start_time"].to_list() == [*map(format_time, times), None]


def test_a_folder_gives_the_rows_that_its_schedule_gave(tmp_path):
    result = usual_result()
    result.write(tmp_path, "csv")
    made, read = result._tables.events.drop("service_date"), gtfs_crew.read(tmp_path)._tables.events
    assert made["is_later_leg"].sum() == 6
    assert read.select(made.columns).equals(made)


def test_changes_to_the_summary_are_written(tmp_path):
    result = usual_result()
    assert result.status == "feasible"
    result.summary["notes"].append("Agreed with the union.")
    result.summary.update(cost=7.0, approved=True)
    result.write(tmp_path, "csv")
    assert (result.cost, json.loads((tmp_path / "summary.json").read_text())["approved"]) == (7.0, True)
    assert "Agreed with the union." in (tmp_path / "report.html").read_text("utf-8")


def test_replaced_tables_are_written_in_every_format(tmp_path):
    result = usual_result()
    renamed = pl.col("duty_id").replace("D2", "late")
    tables = {name: getattr(result, name).with_columns(renamed) for name in ("duties", "events", "pay", "tasks")}
    changed = replace(result, **tables)
    changed.write(tmp_path, ["csv", "tods"])
    for name, text in (
        ("duties.csv", "late,"),
        ("run_events.txt", ",late-1,"),
        ("report.html", "Relieved by run late"),
    ):
        assert text in (tmp_path / name).read_text("utf-8")
    assert changed.to_polars(times="seconds")["start_time"].equals(result.to_polars(times="seconds")["start_time"])
    with pytest.raises(gtfs_crew.InputError, match="load_schedule"):
        _ = changed.schedule
