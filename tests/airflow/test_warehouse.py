"""The warehouse tables of stores that are put together from what earlier releases wrote, so nothing is solved."""

import json
import logging
import re
from datetime import UTC, date, datetime
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

from gtfs_crew import InputError, read
from gtfs_crew.airflow import storage, warehouse
from gtfs_crew.airflow.outcome import brief
from gtfs_crew.airflow.store import Store

ROOT = Path(__file__).parents[2]
TOWN = ROOT / "tests/releases/7ad1f49/town"
LONG_ROUTE = ROOT / "tests/releases/85f468a/long-route/days"
THURSDAY, FRIDAY = "2026-06-11", "2026-06-12"
FETCHED, PUBLISHED = datetime(2026, 6, 9, 2, tzinfo=UTC), datetime(2026, 6, 10, 2, 30, tzinfo=UTC)
WITHDRAWN = {"status": "withdrawn", "cost": 0, "duties": 0, "trips": 0}

READERS = {
    "duckdb": lambda folder: pl.from_arrow(duckdb.read_parquet(f"{folder}/*.parquet").to_arrow_table()),
    "polars": pl.read_parquet,
    "pandas": lambda folder: pl.from_pandas(pd.read_parquet(folder)),
    "pyarrow": lambda folder: pl.from_arrow(pq.read_table(folder)),
}


def publish(store, day, folder, **newer_keys):
    """Add a version with the record that 85f468a wrote. Without a folder it is a withdrawal."""
    number = len(store.versions(day)) + 1
    record = {
        "format_version": 1,
        "service_date": day,
        "number": number,
        "folder": store.stage(day, folder) if folder else "",
        "fingerprint": "",
        "solution": "",
        "services": [],
        "timetable": [],
        "run": "",
        "fetched_at": FETCHED.isoformat(),
        "inputs": {"feed": "inputs/0123/gtfs.zip"},
        "summary": brief(json.loads((folder / "summary.json").read_text())) if folder else WITHDRAWN,
    }
    storage.create_json(store.root / "versions" / day / f"{number:06}.json", record | newer_keys)


def fill(output):
    """Thursday has two versions, from two releases. Friday has one, and is then withdrawn."""
    store = Store(str(output))
    publish(store, THURSDAY, TOWN)
    publish(store, THURSDAY, LONG_ROUTE / THURSDAY, agency="Lines", published_at=PUBLISHED.isoformat())
    publish(store, FRIDAY, LONG_ROUTE / FRIDAY, summary={"status": "optimal", "changes": {"unchanged": 3, "new": 1}})
    publish(store, FRIDAY, None)
    return store


def files(store):
    return {name: storage.read(store.root / "tables" / name) for name in storage.files_under(store.root / "tables")}


def table(store, name):
    folder = store.root / "tables" / name
    return pl.from_arrow(pq.read_table(folder.path, filesystem=folder.fs))


def versions_in(frame):
    return {(str(day)[:10], version) for day, version in frame["service_date", "version"].rows()}


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    store = fill(tmp_path_factory.mktemp("warehouse") / "out" / "nightly")
    warehouse.catch_up(store, "Town")
    return Path(store.root.path)


@pytest.mark.parametrize("reader", READERS)
def test_each_reader_takes_each_table_with_one_call(filled, reader):
    old, new, friday = read(TOWN), read(LONG_ROUTE / THURSDAY), read(LONG_ROUTE / FRIDAY)
    for name, columns in warehouse.TABLES.items():
        current, history = (READERS[reader](str(filled / "tables" / part / name)) for part in ("current", "history"))
        assert current.columns == history.columns == list(columns)
        if name != "days":
            assert len(current) == len(getattr(new, name))
            assert len(history) == sum(len(getattr(result, name)) for result in (old, new, friday))
    duties = READERS[reader](str(filled / "tables/current/duties"))
    assert versions_in(duties) == {(THURSDAY, 2)}
    assert set(duties["agency", "published_at"].rows()) == {("Lines", PUBLISHED)}
    assert duties["duty_id", "start_time", "cost"].rows() == new.duties["duty_id", "start_time", "cost"].rows()
    assert duties["start_timestamp"].dt.epoch().to_list() == new.duties["start_timestamp"].dt.epoch().to_list()


def test_days_has_the_figures_of_each_version(filled):
    days = pl.read_parquet(filled / "tables/history/days")
    old, new, friday = (read(folder).summary for folder in (TOWN, LONG_ROUTE / THURSDAY, LONG_ROUTE / FRIDAY))
    assert days["agency", "service_date", "version", "published_at"].rows() == [
        ("Town", date(2026, 6, 11), 1, FETCHED),
        ("Lines", date(2026, 6, 11), 2, PUBLISHED),
        ("Town", date(2026, 6, 12), 1, FETCHED),
        ("Town", date(2026, 6, 12), 2, FETCHED),
    ]
    figures = ["status", "cost", "gap", "duties", "paid_hours", "timezone"]
    expected = [tuple(summary.get(key) for key in figures) for summary in (old, new, friday, WITHDRAWN)]
    assert days[figures].rows() == expected
    assert days["duties_unchanged", "duties_new"].drop_nulls().rows() == [(3, 1)]
    assert [folder and read(filled / folder).cost for folder in days["folder"]] == [*days["cost"][:3], None]
    assert pl.read_parquet(filled / "tables/current/days").equals(days.filter(version=2))


def test_all_files_of_a_table_have_one_schema(filled):
    for name, columns in warehouse.TABLES.items():
        schemas = [pl.read_parquet_schema(file) for file in filled.glob(f"tables/*/{name}/*")]
        assert [dict(schema) for schema in schemas] == [columns] * 6


def test_the_examples_of_the_manual(filled, monkeypatch):
    monkeypatch.chdir(filled.parents[1])
    page, names = (ROOT / "docs/warehouse.md").read_text(), {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    duties = read(LONG_ROUTE / THURSDAY).duties
    assert [len(names[f"with_{reader}"]) for reader in READERS] == [len(duties)] * 4
    (query,) = re.findall(r"```sql\n(.*?)```", page, re.DOTALL)
    then = duckdb.sql(query).pl()
    assert versions_in(then) == {(THURSDAY, 1)}
    assert then["duty_id"].sort().equals(read(TOWN).duties["duty_id"].sort())
    assert [column for column in warehouse.TABLES["days"] if f"`{column}`" not in page] == []


@pytest.mark.parametrize("writes", [3, 14, 25])
def test_a_repeat_mends_what_a_kill_left(output, filled, monkeypatch, writes):
    store, write, left = Store(output), storage.write, iter(range(writes))
    publish(store, FRIDAY, LONG_ROUTE / FRIDAY)
    publish(store, FRIDAY, None)

    def killed(path, content):
        write(path, content)
        next(left)

    with monkeypatch.context() as patch, pytest.raises(StopIteration):
        patch.setattr(storage, "write", killed)
        warehouse.refresh(store, FRIDAY, "Town")
    warehouse.refresh(store, FRIDAY, "Town")
    for name in (f"{part}/{name}" for part in ("current", "history") for name in ("duties", "events", "days")):
        expected = pl.read_parquet(filled / "tables" / name).filter(service_date=date(2026, 6, 12))
        assert table(store, name)[:, :12].equals(expected[:, :12])
    if folder := storage.on_disk(store.root):
        assert {file.suffix for file in folder.glob("tables/*/*/*")} == {".parquet"}


def test_a_version_that_is_published_meanwhile_ends_as_the_current_one(output, monkeypatch):
    store, write = Store(output), warehouse._write
    publish(store, THURSDAY, TOWN)

    def overtaken(store, file, content):
        if "current/events" in file.path:
            monkeypatch.setattr(warehouse, "_write", write)
            publish(store, THURSDAY, LONG_ROUTE / THURSDAY)
            warehouse.refresh(store, THURSDAY, "Town")
        write(store, file, content)

    monkeypatch.setattr(warehouse, "_write", overtaken)
    warehouse.refresh(store, THURSDAY, "Town")
    assert [versions_in(table(store, f"current/{name}")) for name in ("events", "days")] == [{(THURSDAY, 2)}] * 2


def test_a_later_night_touches_only_its_own_days_and_writes_nothing_twice(bucket, monkeypatch):
    store, touched = fill(f"{bucket}/out"), []
    warehouse.catch_up(store, "Town")
    monkeypatch.setattr(storage, "write", lambda path, content: pytest.fail(f"{path} was written"))
    for name in ("read", "exists", "names_in"):
        call = getattr(storage, name)
        monkeypatch.setattr(storage, name, lambda path, call=call: touched.append(path.path) or call(path))
    warehouse.catch_up(store, "Town")
    warehouse.refresh(store, FRIDAY, "Town")
    assert {Path(path).name for path in touched if FRIDAY not in path} == {"columns.txt"}


def test_a_new_column_reaches_every_file(bucket, monkeypatch):
    store = fill(f"{bucket}/out")
    warehouse.catch_up(store, "Town")
    monkeypatch.setitem(warehouse.TABLES, "days", warehouse.TABLES["days"] | {"tasks": pl.Int64})
    warehouse.catch_up(store, "Town")
    days = [pl.read_parquet(content) for name, content in files(store).items() if "/days/" in name]
    assert ["tasks" in frame for frame in days] == [True] * 6


def test_a_damaged_version_is_named_and_holds_back_no_other(bucket, caplog):
    store = fill(f"{bucket}/out")
    publish(store, "2026-06-01", TOWN)
    for day in ("2026-06-01", THURSDAY):
        storage.write(store.folder(store.versions(day)[0]) / "summary.json", b"{")
    with caplog.at_level(logging.WARNING):
        warehouse.catch_up(store, "Town")
    assert [message.partition(" is left out")[0] for message in caplog.messages] == [
        "2026-06-01",
        f"Version 1 of {THURSDAY}",
    ]
    assert versions_in(table(store, "history/days")) == {(THURSDAY, 2), (FRIDAY, 1), (FRIDAY, 2)}
    with pytest.raises(InputError, match="not valid JSON"):
        warehouse.refresh(store, "2026-06-01", "Town")


def test_forgetting_removes_only_the_rows_that_are_named(output):
    store = fill(output)
    warehouse.catch_up(store, "Town")
    before = set(files(store))
    for _ in range(2):
        warehouse.forget(store, store.versions(THURSDAY)[0])
    assert before - set(files(store)) == {f"history/{name}/{THURSDAY}_000001.parquet" for name in warehouse.TABLES}
