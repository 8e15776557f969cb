"""Both DAGs under a real scheduler, API server and LocalExecutor, on SQLite."""

import polars as pl
import pytest

from tests.airflow.cluster import Cluster
from tests.airflow.town import THURSDAY, WEEKDAY_DUTIES, duties_in, write_town


def test_a_scheduled_run_and_then_a_run_for_an_updated_feed(tmp_path):
    town, out = write_town(tmp_path), tmp_path / "out"
    shorter = write_town(tmp_path / "update", without=["north-late-2"])
    params = town | {"output": str(out), "start_date": THURSDAY, "days": "1", "time_limit": "5"}
    settings = {f"AIRFLOW__GTFS_CREW__{name.upper()}": value for name, value in params.items()}
    events = out / "current" / f"service_date={THURSDAY}" / "events.parquet"
    with Cluster(tmp_path / "airflow", AIRFLOW__CORE__DEFAULT_TASK_RETRY_DELAY="1", **settings) as cluster:
        cluster.start_airflow()
        for dag_id in ("gtfs_crew_nightly", "gtfs_crew_on_feed"):
            cluster.call("PATCH", f"/dags/{dag_id}", {"is_paused": False})
        assert cluster.finished_run("gtfs_crew_nightly")["run_type"] == "scheduled"
        before = duties_in(pl.read_parquet(events))
        assert set(before.values()) == WEEKDAY_DUTIES

        update = {"asset_id": cluster.asset_id("gtfs_feed"), "extra": {"feed": shorter["feed"]}}
        cluster.call("POST", "/assets/events", update)
        run = cluster.finished_run("gtfs_crew_on_feed")
        assert (run["run_type"], run["logical_date"]) == ("asset_triggered", None)
        assert duties_in(pl.read_parquet(events)) == {duty: trips - {"north-late-2"} for duty, trips in before.items()}

        first, second = sorted(cluster.asset_extras("gtfs_crew_schedule"), key=lambda extra: extra["version"])
        assert (first["duties"], first["changes"]) == (4, None)
        assert second["changes"] == {"unchanged": 3, "changed": 1, "new": 0, "removed": 0}
        assert second["cost"] == pytest.approx(pl.read_parquet(events.with_name("duties.parquet"))["cost"].sum())
        assert cluster.listening_hosts() == {"127.0.0.1"}
