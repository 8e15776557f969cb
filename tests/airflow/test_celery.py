"""The nightly DAG on CeleryExecutor with PostgreSQL, Redis and two workers, one of which dies in mid-task."""

import json
import os
import secrets
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
import pytest

import gtfs_crew
from tests.airflow.cluster import DAGS, Cluster, free_port
from tests.airflow.town import FRIDAY, MONDAY, SATURDAY, THURSDAY, duties_in

pytestmark = pytest.mark.skipif(not os.environ.get("GTFS_CREW_TEST_CELERY"), reason="set GTFS_CREW_TEST_CELERY=1")

FEED = DAGS.parent / "sample_feeds" / "riverton"
RUN = "/dags/gtfs_crew_nightly/dagRuns"


def start_services(cluster, data):
    """Start PostgreSQL and Redis, and point Airflow at them."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: float(path.parent.name))
    database, broker, password = str(free_port()), str(free_port()), secrets.token_hex()
    (data / "password").write_text(password)
    user = {"cwd": data}
    if os.geteuid() == 0:  # PostgreSQL refuses to run as root
        user |= {"user": "postgres", "group": "postgres", "extra_groups": []}
        shutil.chown(data, "postgres")
    cluster.run(
        programs / "initdb", "-D", "db", "-U", "airflow", "-E", "UTF8", "-A", "md5", "--pwfile=password", **user
    )
    cluster.start("postgres", programs / "postgres", "-D", "db", "-h", "127.0.0.1", "-p", database, "-k", "", **user)
    redis = ["--bind", "127.0.0.1", "--port", broker, "--requirepass", password, "--save", ""]
    cluster.start("redis", "redis-server", *redis, cwd=cluster.home)
    probe = [programs / "pg_isready", "-q", "-h", "127.0.0.1", "-p", database]
    cluster.wait_for("PostgreSQL", lambda: subprocess.run(probe).returncode == 0)
    address = f"airflow:{password}@127.0.0.1:{database}/postgres"
    cluster.env |= {
        "AIRFLOW__CORE__EXECUTOR": "CeleryExecutor",
        "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": f"postgresql+psycopg2://{address}",
        "AIRFLOW__CELERY__RESULT_BACKEND": f"db+postgresql+psycopg2://{address}",
        "AIRFLOW__CELERY__BROKER_URL": f"redis://:{password}@127.0.0.1:{broker}/0",
        "AIRFLOW__CELERY__SYNC_PARALLELISM": "1",
    }


def test_every_day_is_published_once_although_a_worker_dies(tmp_path):
    out = tmp_path / "out"
    impatient = {
        "AIRFLOW__CORE__DEFAULT_TASK_RETRY_DELAY": "1",
        "AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT": "45",
        "AIRFLOW__GTFS_CREW__SOLVE_QUEUE": "solvers",
        "AIRFLOW__SCHEDULER__USE_JOB_SCHEDULE": "False",
    }
    with TemporaryDirectory() as data, Cluster(tmp_path / "airflow", **impatient) as cluster:
        start_services(cluster, Path(data))
        cluster.start_airflow()
        for name in ("one", "two"):
            worker = ["airflow", "celery", "worker", "--skip-serve-logs", "--concurrency", "1", "-H", name]
            worker += ["--queues", "default,solvers"]
            cluster.start(name, *worker, "--pid", tmp_path / f"{name}.pid")
        for name in ("one", "two"):
            log = cluster.home / f"{name}.log"
            cluster.wait_for(f"worker {name}", lambda log=log: " ready." in log.read_text())
        cluster.call("PATCH", "/dags/gtfs_crew_nightly", {"is_paused": False})
        conf = {"feed": str(FEED), "output": str(out), "start_date": THURSDAY, "days": 5, "time_limit": 10}
        cluster.call("POST", RUN, {"dag_run_id": "test", "logical_date": None, "conf": conf})

        def solvers():
            return cluster.call("GET", f"{RUN}/test/taskInstances?task_id=solve")["task_instances"]

        def solving_on_both():
            pids = {ti["pid"]: ti for ti in solvers() if ti["state"] == "running"}
            on = {name: pids[p.pid] for name in ("one", "two") for p in cluster.family(name) if p.pid in pids}
            return len(on) == 2 and on

        victim = cluster.wait_for("a solver on each worker", solving_on_both, pause=0.2)["one"]
        assert victim["queue"] == "solvers"
        assert cluster.listening_hosts() == {"127.0.0.1"}
        cluster.kill("one")
        cluster.finished_run("gtfs_crew_nightly")

        tries = {ti["map_index"]: ti["try_number"] for ti in solvers()}
        assert tries == {victim["map_index"]: 2, 1 - victim["map_index"]: 1}
        days = [THURSDAY, FRIDAY, SATURDAY, MONDAY]
        assert sorted(extra["service_date"] for extra in cluster.asset_extras("gtfs_crew_schedule")) == days

    records = sorted(out.glob("versions/*/*.json"))
    assert [(record.parent.name, json.loads(record.read_text())["number"]) for record in records] == [
        (d, 1) for d in days
    ]
    folders = [out / "current" / f"service_date={day}" for day in days]
    assert all(gtfs_crew.check(FEED, folder).ok for folder in folders)
    thursday, friday, saturday, monday = (duties_in(pl.read_parquet(folder / "events.parquet")) for folder in folders)
    assert thursday == friday == monday != saturday
