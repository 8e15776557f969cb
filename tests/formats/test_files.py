import json
import shutil
from datetime import UTC, datetime

import polars as pl
import pytest

from gtfs_crew import InputError
from gtfs_crew.formats.schemas import SCHEMAS
from gtfs_crew.formats.stored import read_output
from tests.api.town import DAY, NETWORK, ROOT, TRIPS, Town, read_csv, shuttles, trips_by_duty, verify


def test_days_with_and_without_rows_scan_as_one_table(tmp_path):
    town = Town(tmp_path)
    first = town.optimize()
    first.write(tmp_path / "days" / "1")
    town.optimize(date="2026-03-29", reference=first).write(tmp_path / "days" / "2")
    heights = {name: pl.scan_parquet(tmp_path / "days" / "*" / f"{name}.parquet").collect().height for name in SCHEMAS}
    assert (heights["duties"], heights["changes"], heights["unassigned"], heights["trip_blocks"]) == (4, 2, 0, 16)
    for name, schema in SCHEMAS.items():
        assert (tmp_path / "days" / "1" / f"{name}.csv").read_text().splitlines()[0] == ",".join(schema)


def test_a_sign_on_before_midnight_on_the_day_that_clocks_change(tmp_path):
    """The service day starts twelve hours before noon, which that night is 23:00 by the clock."""
    town = Town(tmp_path, shuttles("owl", 0, 2))
    town.optimize(date="2026-03-29").write(tmp_path / "out")
    assert read_csv(tmp_path / "out" / "duties.csv")[0]["start_time"] == "-00:10:00"
    stamps = pl.read_parquet(tmp_path / "out" / "duties.parquet")["start_timestamp"]
    assert stamps.dtype.time_zone == "Europe/Rome" and stamps.item() == datetime(2026, 3, 28, 21, 50, tzinfo=UTC)
    verify("gtfs", shutil.make_archive(tmp_path / "feed", "zip", town.feed), "2026-03-29", tmp_path / "out")


def test_feed_text_stays_text_and_ids_read_back_exactly(tmp_path):
    ids = ["=1+1", "007", "NA", '@x,"y"', "-5", "'=2", "1e3", "Öl"]
    town = Town(tmp_path, [trip._replace(id=name) for trip, name in zip(TRIPS, ids, strict=True)], name_of_b="=cmd|A0")
    town.optimize().write(tmp_path / "out")
    cells = {cell for path in (tmp_path / "out").glob("*.csv") for row in read_csv(path) for cell in row.values()}
    assert "'=cmd|A0" in cells and {cell for cell in cells if cell.startswith(tuple("=+-@"))} == {"-5"}
    assert " ".join(trips_by_duty(read_output(tmp_path / "out")).values()).split() == ids
    assert pl.read_parquet(tmp_path / "out" / "trip_blocks.parquet")["trip_id"].to_list() == ids
    checked = town.check(tmp_path / "out")
    assert checked.ok and not any("recognised" in note for note in checked.summary["notes"])


def test_ids_like_formulas_pass_through_a_line_of_csv_outputs(tmp_path):
    trips = [trip._replace(id=f"={trip.id}", block=f"+{trip.block}") for trip in TRIPS]
    town = Town(tmp_path, trips, network=NETWORK.replace('"yard"', '"@yard"'))
    duties = {"-a": "=t6 =t7 =t8 =t9", "=b": "=t14 =t15 =t16 =t17"}
    first = town.optimize(reference=town.by_hand(**duties))
    first.write(tmp_path / "out", ["csv", "tods"])
    row = read_csv(tmp_path / "out" / "tasks.csv")[0]
    assert [row[name] for name in ("duty_id", "block_id", "trip_id", "start_place")] == [
        "'-a",
        "'+early",
        "'=t6",
        "'@yard",
    ]
    for schedule in ("out", "out/events.csv", "out/run_events.txt"):
        again = town.optimize(reference=tmp_path / schedule, frozen=duties)
        assert trips_by_duty(again) == duties and again.changes["change"].to_list() == ["unchanged"] * 2
        checked = town.check(tmp_path / schedule)
        assert checked.ok and checked.duties["duty_id", "garage"].rows() == [("-a", "@yard"), ("=b", "@yard")]
        assert checked.summary["notes"] == first.summary["notes"]


def test_other_formats_replace_the_earlier_files(tmp_path):
    result, out = Town(tmp_path).optimize(), tmp_path / "out"
    result.write(out)
    result.write(out, "tods")
    names = sorted(path.name for path in out.iterdir())
    assert names == json.loads((out / "summary.json").read_text())["files"]
    assert {"run_events.txt", "unassigned.csv", "report.html"} <= set(names) and "duties.parquet" not in names


@pytest.mark.parametrize(
    ("folder", "formats", "message"),
    [
        ("s3://bucket/x", "csv", "address"),
        ("x", "ods", "ods"),
        ("", "csv", "Give a path"),
        (None, "csv", "Give a path"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, monkeypatch, folder, formats, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        Town(tmp_path / "town").optimize().write(folder, formats)
    assert [path.name for path in tmp_path.iterdir()] == ["town"]


def test_every_table_of_format_version_1_reads_back():
    stored = read_output(ROOT / "tests" / "releases" / "7ad1f49" / "town")
    assert stored.summary["service_date"] == DAY and stored.duties["cost"].to_list() == [360, 360]
    assert stored.blocks.height == 12 and stored.pay["is_penalty"].to_list() == [False] * 4
