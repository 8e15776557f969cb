"""Both DAGs under a real scheduler, API server and LocalExecutor, on SQLite, with OpenLineage writing to files."""

import json

import polars as pl
import pytest

import gtfs_crew
from tests.airflow.cluster import Cluster
from tests.airflow.town import THURSDAY, WEEKDAY_DUTIES, duties_in, write_town
from tests.api.week import write_roster


def lineage(folder):
    """What each task of the nightly DAG read and wrote, by its COMPLETE event."""
    events = [json.loads(path.read_text()) for path in folder.iterdir()]
    return {
        event["job"]["name"].partition(".")[2]: tuple(
            [own["name"] for own in event[side]] for side in ("inputs", "outputs")
        )
        for event in events
        if event["eventType"] == "COMPLETE" and event["job"]["name"].startswith("gtfs_crew_nightly.")
    }


def test_a_scheduled_run_a_run_for_an_updated_feed_under_a_roster_and_a_backfill(tmp_path):
    town, out = write_town(tmp_path), tmp_path / "out"
    shorter = write_town(tmp_path / "update", without=["north-late-2"])
    week = gtfs_crew.optimize_days(town["feed"], ["2026-06-04"], network=town["network"], threads=1)
    week.write(tmp_path / "week", "csv")
    duty = week["2026-06-04"].tasks.filter(trip_id="north-late-2")["duty_id"].item()
    write_roster(tmp_path / "roster", ("L1", "thursday", duty, "18:00", "23:00"))
    params = town | {"output": out, "start_date": THURSDAY, "days": 1, "time_limit": 5, "threads": 1}
    params |= {"reference": tmp_path / "week", "roster": tmp_path / "roster", "solve_pool": "solvers"}
    settings = {f"AIRFLOW__GTFS_CREW__{name.upper()}": str(value) for name, value in params.items()}
    (tmp_path / "lineage").mkdir()
    transport = {"type": "file", "log_file_path": str(tmp_path / "lineage" / "event")}
    settings |= {
        "AIRFLOW__OPENLINEAGE__TRANSPORT": json.dumps(transport),
        "AIRFLOW__OPENLINEAGE__EXECUTION_TIMEOUT": "120",
    }
    day = out / "current" / f"service_date={THURSDAY}"
    with Cluster(tmp_path / "airflow", AIRFLOW__CORE__DEFAULT_TASK_RETRY_DELAY="1", **settings) as cluster:
        cluster.start_airflow()
        cluster.call("POST", "/pools", {"name": "solvers", "slots": 1})
        for dag_id in ("gtfs_crew_nightly", "gtfs_crew_on_feed"):
            cluster.call("PATCH", f"/dags/{dag_id}", {"is_paused": False})
        assert cluster.finished_run("gtfs_crew_nightly")["run_type"] == "scheduled"
        before = duties_in(pl.read_parquet(day / "events.parquet"))
        assert set(before.values()) == WEEKDAY_DUTIES
        (solve,) = cluster.call("GET", "/dags/gtfs_crew_nightly/dagRuns/~/taskInstances?task_id=solve")[
            "task_instances"
        ]
        assert (solve["pool"], json.loads((day / "summary.json").read_text())["settings"]["threads"]) == ("solvers", 1)

        update = {"asset_id": cluster.asset_id("gtfs_feed"), "extra": {"feed": shorter["feed"]}}
        cluster.call("POST", "/assets/events", update)
        run = cluster.finished_run("gtfs_crew_on_feed")
        assert (run["run_type"], run["logical_date"]) == ("asset_triggered", None)
        after = duties_in(pl.read_parquet(day / "events.parquet"))
        assert after == {duty: trips - {"north-late-2"} for duty, trips in before.items()}

        datasets = lineage(tmp_path / "lineage")
        inputs = [town["feed"], town["network"], str(tmp_path / "roster"), str(tmp_path / "week")]
        assert datasets["fetch"] == (inputs, [f"{out}/inputs"])
        assert datasets["solve"] == ([f"{out}/inputs", f"{out}/versions"], [f"{out}/work"])
        assert datasets["publish"][1] == [f"{out}/versions", f"{out}/current", f"{out}/tables"]

        # It has the first feed again, and would put the trip back if the day had not begun.
        night = {"from_date": "2026-06-11T00:00:00Z", "to_date": "2026-06-11T12:00:00Z"}
        cluster.call("POST", "/backfills", {"dag_id": "gtfs_crew_nightly", **night})
        assert cluster.finished_run("gtfs_crew_nightly", 2)["run_type"] == "backfill"

        first, second = sorted(cluster.asset_extras("gtfs_crew_schedule"), key=lambda extra: extra["version"])
        assert (first["duties"], first["changed_lines"], first["agency"], first["feed"]) == (
            4,
            [],
            "Town",
            town["feed"],
        )
        assert (second["changed_lines"], second["broken_lines"], second["feed"]) == (["L1"], [], shorter["feed"])
        assert second["changes"] == {"unchanged": 3, "changed": 1, "new": 0, "removed": 0}
        assert second["cost"] == pytest.approx(pl.read_parquet(day / "duties.parquet")["cost"].sum())
        assert cluster.listening_hosts() == {"127.0.0.1"}
