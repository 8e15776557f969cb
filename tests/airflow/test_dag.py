"""The shipped DAGs and the operator, run in this process by Airflow's `dag.test()` on SQLite."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from datetime import UTC, datetime
from unittest.mock import MagicMock

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew.airflow import crew_dag
from tests.airflow.cluster import DAGS
from tests.airflow.test_publish import Night
from tests.airflow.town import (
    FRIDAY,
    SATURDAY,
    SATURDAY_DUTIES,
    THURSDAY,
    WEEKDAY_DUTIES,
    cancel,
    duties_in,
    trips_of,
    write_town,
    zipped,
)


@pytest.fixture(scope="module")
def database():
    assert subprocess.run([sys.executable, "-m", "airflow", "db", "migrate"], capture_output=True).returncode == 0


@pytest.fixture
def dags(database):
    """Parsed for each test, since `dag.test()` leaves a run's Params in the DAG."""
    from airflow.dag_processing.dagbag import DagBag

    bag = DagBag(DAGS)
    assert bag.import_errors == {}
    return bag.dags


def states(run, task_id):
    return {ti.rendered_map_index: ti.state for ti in run.get_task_instances() if ti.task_id == task_id}


def test_the_provider_is_registered():
    from airflow.providers_manager import ProvidersManager

    (operators,) = ProvidersManager().providers["gtfs-crew"].data["operators"]
    assert operators["python-modules"] == ["gtfs_crew.airflow.operator", "gtfs_crew.airflow.repair"]
    section = dict(ProvidersManager().provider_configs)["gtfs-crew"]["gtfs_crew"]
    assert {"feed", "run_numbers", "notice", "solve_pool"} <= set(section["options"])


def test_only_solve_gets_its_own_settings(monkeypatch):
    monkeypatch.setenv("AIRFLOW__GTFS_CREW__SOLVE_POOL", "solvers")
    monkeypatch.setenv("AIRFLOW__GTFS_CREW__SOLVE_QUEUE", "small")
    dag = crew_dag("own", solve_arguments={"queue": "large", "executor_config": {"cpus": 8}})
    settings = [(task.pool, task.queue, task.executor_config) for task in map(dag.get_task, ("solve", "publish"))]
    assert settings == [("solvers", "large", {"cpus": 8}), ("default_pool", "default", {})]


def test_a_bad_feed_is_held_back_a_cancelled_day_withdrawn_and_a_begun_day_kept(dags, tmp_path, monkeypatch):
    from airflow.models.asset import AssetEvent
    from airflow.utils.session import create_session

    backend, out = MagicMock(), tmp_path / "out"
    monkeypatch.setattr("airflow.sdk._shared.observability.metrics.stats._get_backend", lambda: backend)

    def night(town, **params):
        conf = town | {
            "output": str(out),
            "start_date": THURSDAY,
            "days": 2,
            "max_trips_change": 0.3,
            "notice": None,
            "time_limit": 5,
        }
        run = dags["gtfs_crew_nightly"].test(logical_date=None, run_conf=conf | params)
        return run.state, states(run, "review")[None], list(states(run, "publish").values())

    Night(out, write_town(tmp_path), days=2).publish()
    Night(out, write_town(tmp_path, without=["north-late-2"]), days=2).publish()
    town = cancel(write_town(tmp_path, without=["north-late-2"]), THURSDAY)
    assert night(town)[:2] == ("failed", "failed")
    assert night(town, max_trips_change=None, notice=0) == ("success", "success", ["skipped", "skipped"])
    assert len(list(out.glob("versions/*/*.json"))) == 4

    for record in out.glob("versions/*/000002.json"):
        record.write_text(json.dumps(json.loads(record.read_text()) | {"published_at": "2021-01-01T00:00:00+00:00"}))
    assert night(town, max_trips_change=1, keep_days=30)[0] == "success"
    assert [record.stem[-1] for record in sorted(out.glob("versions/*/*.json"))] == ["2", "3", "2"]
    days = pl.read_parquet(out / "tables/current/days").sort("service_date")
    assert days["agency", "version", "status"].rows() == [("Town", 3, "withdrawn"), ("Town", 2, "optimal")]
    with create_session() as session:
        (update,) = (event.extra for event in session.query(AssetEvent) if str(out) in event.extra["uri"])
    assert [update[key] for key in ("service_date", "status", "agency", "feed")] == [
        THURSDAY,
        "withdrawn",
        "Town",
        town["feed"],
    ]
    tags = {"dag_id": "gtfs_crew_nightly"}
    backend.incr.assert_any_call("gtfs_crew.runs_held", tags=tags)
    backend.incr.assert_any_call("gtfs_crew.days_withdrawn", tags=tags)
    backend.gauge.assert_any_call("gtfs_crew.duties_removed", 4, tags=tags | {"weekday": "thursday"})


def test_a_run_without_a_logical_date_starts_on_its_own_day_and_a_second_changes_nothing(dags, tmp_path):
    from airflow.models.xcom import XComModel
    from airflow.utils.session import create_session

    dag, conf = dags["gtfs_crew_nightly"], write_town(tmp_path) | {"output": str(tmp_path / "out"), "days": 4}
    run = dag.test(logical_date=None, run_after=datetime(2026, 6, 11, 2, tzinfo=UTC), run_conf=conf)
    assert run.state == "success"
    assert states(run, "solve") == {THURSDAY: "success", SATURDAY: "success"}
    assert list(states(run, "publish").values()).count("skipped") == 1
    events = pl.scan_parquet(tmp_path / "out/current/*/events.parquet").collect()
    days = {str(day): set(duties_in(rows).values()) for (day,), rows in events.group_by("service_date")}
    assert days == {THURSDAY: WEEKDAY_DUTIES, FRIDAY: WEEKDAY_DUTIES, SATURDAY: SATURDAY_DUTIES}
    assert pl.scan_csv(tmp_path / "out/current/*/duties.csv").collect().height == 10
    assert pl.scan_parquet(tmp_path / "out/current/**/duties.parquet", hive_partitioning=True).collect().height == 10
    assert pl.read_parquet(tmp_path / "out/tables/current/days")["version"].to_list() == [1, 1, 1]
    with create_session() as session:
        assert max(len(json.dumps(xcom.value)) for xcom in session.query(XComModel)) < 3000

    again = dag.test(logical_date=datetime(2026, 6, 12, 2, tzinfo=UTC), run_conf=conf | {"days": 1})
    assert again.state == "success"
    assert [*states(again, "solve").values(), *states(again, "publish").values()] == ["skipped", "skipped"]


def test_rebuilt_blocks_are_published_with_their_duties(dags, tmp_path):
    town = write_town(tmp_path, linked=False)
    conf = town | {"output": str(tmp_path / "out"), "start_date": SATURDAY, "days": 1, "vehicles": "rebuild"}
    assert dags["gtfs_crew_nightly"].test(logical_date=None, run_conf=conf).state == "success"
    day = tmp_path / "out" / "current" / f"service_date={SATURDAY}"
    blocks = pl.read_parquet(day / "trip_blocks.parquet").group_by("block_id").agg("trip_id")
    assert set(map(frozenset, blocks["trip_id"])) == SATURDAY_DUTIES
    summary = json.loads((day / "summary.json").read_text())
    assert (summary["settings"]["vehicles"], summary["vehicles"]) == ("rebuild", 2)
    checked = gtfs_crew.check(town["feed"], day)
    assert checked.ok and checked.cost == summary["cost"] < summary["sequential_cost"]


def test_a_feed_behind_a_key_is_published_in_part_as_tods(dags, tmp_path, server, monkeypatch):
    from airflow.models.xcom import XComModel
    from airflow.utils.session import create_session

    monkeypatch.setenv(
        "AIRFLOW_CONN_PORTAL", json.dumps({"conn_type": "http", "host": server.url, "extra": {"apikey": "made-up"}})
    )
    town = write_town(tmp_path)
    server.answers = [(200, {}, zipped(town["feed"]))]
    conf = town | {"feed": f"{server.url}/feed", "http_conn_id": "portal", "output": str(tmp_path / "out")}
    conf |= {"start_date": SATURDAY, "days": 1, "routes": ["north"], "formats": ["tods"]}
    assert dags["gtfs_crew_nightly"].test(logical_date=None, run_conf=conf).state == "success"
    assert [headers["apikey"] for headers in server.headers] == ["made-up"]
    runs = pl.read_csv(tmp_path / "out" / "current" / f"service_date={SATURDAY}" / "run_events.txt")
    assert set(runs.filter(event_type="trip")["trip_id"]) == trips_of("north", "noon")
    with create_session() as session:
        assert "made-up" not in json.dumps([xcom.value for xcom in session.query(XComModel)])


@pytest.mark.parametrize(
    ("task", "step"),
    [
        ("fetch", "airflow.run.keep"),
        ("solve", "solver.solver.DutySolver.solve"),
        ("publish", "airflow.publish.join_parts"),
    ],
)
def test_sigterm_fails_a_task_and_nothing_is_published(dags, tmp_path, monkeypatch, task, step):
    def terminated(*arguments):
        os.kill(os.getpid(), signal.SIGTERM)
        told_to_stop = arguments[1].budget.stop if task == "solve" else threading.Event()
        outlived.append(not told_to_stop.wait(120))

    outlived, dag = [], dags["gtfs_crew_nightly"]
    monkeypatch.setattr(f"gtfs_crew.{step}", terminated)
    monkeypatch.setattr(
        "airflow.sdk.execution_time.task_runner._handle_current_task_failed", failed_for_good(errors := [])
    )
    conf = write_town(tmp_path) | {"output": str(tmp_path / "out"), "start_date": SATURDAY, "days": 1}
    run = dag.test(logical_date=None, run_conf=conf)
    assert (run.state, list(states(run, task).values()), errors) == ("failed", ["failed"], ["Terminated"])
    assert not any(outlived) and not (tmp_path / "out" / "versions").exists()


def failed_for_good(errors):
    """Stands in for the step of Airflow that would retry a task."""
    from airflow.sdk import TaskInstanceState
    from airflow.sdk.execution_time.comms import TaskState

    def handle(instance, error, *_):
        errors.append(type(error).__name__)
        return TaskState(state=TaskInstanceState.FAILED, end_date=datetime.now(UTC)), TaskInstanceState.FAILED

    return handle


def test_a_day_that_cannot_be_covered_fails_the_run_but_not_the_other_days(dags, tmp_path):
    town = write_town(tmp_path, broken=["north-noon-2"])
    conf = town | {"output": str(tmp_path / "out"), "start_date": FRIDAY, "days": 2, "split": "garage"}
    run = dags["gtfs_crew_on_feed"].test(logical_date=None, run_conf=conf)
    assert run.state == "failed"
    assert set(states(run, "solve")) == {
        f"{day} {garage}" for day in (FRIDAY, SATURDAY) for garage in ("north", "south")
    }
    assert states(run, "publish") == {FRIDAY: "success", SATURDAY: "failed"}
    assert [day.name for day in (tmp_path / "out" / "current").iterdir()] == [f"service_date={FRIDAY}"]


@pytest.mark.parametrize(("change", "failing"), [({"feed": None}, "fetch"), ({"start_date": "2041-01-01"}, "plan")])
def test_no_feed_or_an_expired_one_fails_the_run_without_retries(dags, tmp_path, change, failing):
    conf = write_town(tmp_path) | {"output": str(tmp_path / "out")} | change
    run = dags["gtfs_crew_nightly"].test(logical_date=None, run_conf=conf)
    assert run.state == "failed"
    assert [(ti.task_id, ti.try_number) for ti in run.get_task_instances() if ti.state == "failed"] == [(failing, 1)]


def test_the_manuals_examples_run(dags, tmp_path, monkeypatch):
    from airflow.dag_processing.dagbag import DagBag

    own_dag, one_day = re.findall(r"```python\n(.*?)```", (DAGS.parent / "docs/airflow.md").read_text(), re.S)
    (tmp_path / "dags").mkdir()
    (tmp_path / "dags" / "own.py").write_text(own_dag)
    (tmp_path / "dags" / "one_day.py").write_text(one_day)
    examples = DagBag(tmp_path / "dags").dags
    assert examples["riverton_duties"].params["days"] == 14
    assert examples["riverton_duties"].get_task("solve").queue == "solvers"

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("airflow.settings.DAGS_FOLDER", str(tmp_path / "dags"))
    shutil.copytree(write_town(tmp_path)["feed"], "sample_feeds/riverton")
    assert examples["one_day"].test(logical_date=None, run_conf={"day": SATURDAY}).state == "success"
    assert json.loads((tmp_path / "out" / SATURDAY / "summary.json").read_text())["settings"]["time_limit"] == 5
