"""Sources that are no paths, results read back, and the feed with new blocks."""

import io
import threading
import zipfile
from datetime import datetime, timedelta
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew.formats.feed import zipped
from tests.api.two_buses import COSTS, DAY, NETWORK, OPTIONS, PIECES, RULES, costs, feed, saved

AS_ONE_BUS = "run,block,trip\n" + "".join(f"{hour // 12},big,t{hour}\n" for hour in (6, 7, 8, 9, 23, 24))


def packed(tables):
    return zipped({f"{name}.txt": table.write_csv().encode() for name, table in tables.items()})


def table(archive, name):
    return pl.read_csv(zipfile.ZipFile(archive).read(f"{name}.txt"), infer_schema=False)


def test_file_objects_arrow_tables_and_seconds(tmp_path):
    tables, cut = feed(), saved(tmp_path, PIECES)
    parts = [pl.col(name).str.split(":") for name in ("arrival_time", "departure_time")]
    seconds = tables["stop_times"].with_columns(p.list[0].cast(int) * 3600 + p.list[1].cast(int) * 60 for p in parts)
    arrow = {name: frame.to_arrow() for name, frame in (tables | {"stop_times": seconds}).items()}
    for source in (io.BytesIO(packed(tables)), arrow):
        assert costs(gtfs_crew.check(source, cut, **OPTIONS)) == COSTS
    with pytest.raises(gtfs_crew.InputError, match="mode 'rb'"):
        gtfs_crew.inspect(io.StringIO("trip_id"))


def test_a_url_is_fetched_once(tmp_path):
    (tmp_path / "town.zip").write_bytes(packed(feed()))
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            address = f"http://127.0.0.1:{server.server_port}"
            found = gtfs_crew.inspect(f"{address}/town.zip?key=secret")
            assert (found["name"], found["trips"], asked) == ("town", 6, ["/town.zip?key=secret"])
            with pytest.raises(gtfs_crew.InputError, match=r"gone\.zip: the server answered 404"):
                gtfs_crew.inspect(f"{address}/gone.zip?key=secret")
        finally:
            server.shutdown()


def test_timestamps_in_a_task_table():
    start = datetime(2026, 6, 10, 23)
    times = {"start_time": [start], "end_time": [start + timedelta(hours=2)]}
    tasks = pl.DataFrame({"task_id": "a", "block_id": "b", **times, "start_place": "depot", "end_place": "depot"})
    found = gtfs_crew.inspect({"tasks": tasks})
    assert (found["start_time"], found["end_time"]) == ("23:00:00", "25:00:00")


def test_read_gives_a_result_with_times_in_any_form(tmp_path):
    gtfs_crew.check(feed(), saved(tmp_path, PIECES), **OPTIONS).write(tmp_path / "out")
    result = gtfs_crew.read(tmp_path / "out")
    assert (costs(result), result.wages) == (COSTS, 500)
    assert result.to_polars("duties", "seconds")["end_time"][-1] == 25 * 3600 + 300
    assert str(result.to_pandas("tasks", "timestamps")["end_time"].max()) == "2026-06-11 01:00:00+02:00"
    with pytest.raises(gtfs_crew.InputError, match="needs the feed"):
        result.write(tmp_path / "out", "gtfs")


def test_a_folder_of_the_first_release_is_read_and_written(tmp_path):
    old = gtfs_crew.read(Path(__file__).parents[1] / "releases/7ad1f49/long-route/output")
    old.write(tmp_path, ["parquet", "xlsx"])
    again = gtfs_crew.check(Path(__file__).parents[1] / "releases/7ad1f49/long-route/feed", tmp_path / "schedule.xlsx")
    assert (old.duties.height, again.ok, again.cost) == (3, True, old.cost)


def test_the_feed_changes_only_in_its_block_ids(tmp_path):
    files = {f"{name}.txt": frame.write_csv().encode() for name, frame in feed().items()} | {"extra.txt": b"a\r\n1.50"}
    gtfs_crew.check(io.BytesIO(zipped(files)), saved(tmp_path, AS_ONE_BUS), **OPTIONS).write(tmp_path / "out", "gtfs")
    with zipfile.ZipFile(tmp_path / "out/feed.zip") as archive:
        assert [name for name in files if archive.read(name) != files[name]] == ["trips.txt"]
    assert table(tmp_path / "out/feed.zip", "trips").equals(feed()["trips"].with_columns(block_id=pl.lit("big")))


def with_friday_extra(blocks):
    tables = feed(blocks)
    extra = {
        "calendar_dates": [("friday", "20260612", 1)],
        "trips": [("1", "friday", "x", blocks[0], "Animals")],
        "stop_times": [("x", "10:00:00", "10:00:00", "A", 0), ("x", "10:50:00", "10:50:00", "Z", 1)],
    }
    return tables | {
        n: tables[n].vstack(pl.DataFrame(rows, tables[n].schema, orient="row")) for n, rows in extra.items()
    }


def test_a_day_with_other_services_keeps_its_own_blocks(tmp_path):
    checked = gtfs_crew.check(with_friday_extra(("007", "owl")), saved(tmp_path, AS_ONE_BUS), **OPTIONS)
    checked.write(tmp_path / "out", "gtfs")
    days = [
        gtfs_crew.inspect(tmp_path / "out/feed.zip", date=f"2026-06-{day}", network=NETWORK) for day in (10, 11, 12)
    ]
    assert [(day["trips"], day["blocks"]) for day in days] == [(6, 1), (6, 1), (7, 2)]
    trips = table(tmp_path / "out/feed.zip", "trips").filter(pl.col("trip_id").str.starts_with("t6"))
    assert trips.select("trip_id", "block_id").rows() == [("t6", "big"), ("t6-20260612", "007")]


def test_one_feed_for_several_days(tmp_path):
    options = {"network": NETWORK, "rules": RULES, "threads": 1}
    days = gtfs_crew.optimize_days(with_friday_extra((None, None)), f"{DAY}..2026-06-12", **options)
    days.write(tmp_path, "gtfs")
    for day, result in days.items():
        by_trips = result.events.filter(event_type="trip").select("duty_id", "trip_id", "start_time", "end_time")
        checked = gtfs_crew.check(tmp_path / "feed.zip", by_trips, date=day, network=NETWORK, rules=RULES)
        assert (checked.ok, costs(checked)) == (True, costs(result))
    assert not table(tmp_path / "feed.zip", "trips")["block_id"].has_nulls()
    days.write(tmp_path)
    assert not (tmp_path / "feed.zip").exists()


def test_departures_of_a_frequency_become_trips_of_a_gtfs_kit_feed():
    headway = {"trip_id": "t6", "start_time": "06:00:00", "end_time": "06:30:00", "headway_secs": 900}
    result = gtfs_crew.optimize(feed((None, None)) | {"frequencies": pl.DataFrame([headway])}, threads=1, **OPTIONS)
    written = result.to_feed()
    second = written.stop_times[written.stop_times["trip_id"] == "t6@06:15:00"]
    assert (list(second["arrival_time"]), written.frequencies) == (["06:15:00", "06:35:00", "07:05:00"], None)
    assert written.get_trips("20260610")["block_id"].nunique() == 2
    assert gtfs_crew.optimize(written, threads=1, **OPTIONS).cost == result.cost


def test_the_map_of_a_source_follows_its_shapes():
    tables = feed()
    points = [("s", 1, 50, 8.0), ("s", 3, 50, 8.1), ("s", 2, 50.04321, 8.05)]
    shapes = pl.DataFrame(points, ["shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon"], orient="row")
    tables |= {"shapes": shapes, "trips": tables["trips"].with_columns(shape_id=pl.lit("s"))}
    assert "[[50.0,8.0],[50.04321,8.05],[50.0,8.1]," in gtfs_crew.inspect(tables, network=NETWORK, map=True)["map"]
