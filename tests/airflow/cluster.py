"""Airflow's components as real processes, each listening on loopback only."""

import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

DAGS = Path(__file__).parents[2] / "dags"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Cluster:
    def __init__(self, home, **settings):
        self.home, self.processes = home, {}
        home.mkdir()
        port = free_port()
        url = f"http://127.0.0.1:{port}"
        self.api = httpx.Client(base_url=f"{url}/api/v2", trust_env=False, timeout=60)
        self.env = os.environ | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "no_proxy": "127.0.0.1",
            "AIRFLOW_HOME": str(home),
            "AIRFLOW_CONFIG": str(home / "airflow.cfg"),
            "AIRFLOW__API__HOST": "127.0.0.1",
            "AIRFLOW__API__PORT": str(port),
            "AIRFLOW__API__BASE_URL": url,
            "AIRFLOW__API_AUTH__JWT_SECRET": secrets.token_hex(64),
            "AIRFLOW__CORE__DAGS_FOLDER": str(DAGS),
            "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"{url}/execution/",
            "AIRFLOW__CORE__HOSTNAME_CALLABLE": "socket.gethostname",
            "AIRFLOW__CORE__PARALLELISM": "2",
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_ALL_ADMINS": "True",
            **settings,
        }

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for name in reversed(list(self.processes)):
            self.kill(name)
        self.api.close()

    def start_airflow(self):
        self.run("airflow", "db", "migrate")
        self.start("api-server", "airflow", "api-server")
        self.run("airflow", "dags", "reserialize")
        self.wait_for("the API server", self._log_in)
        self.start("scheduler", "airflow", "scheduler", "--skip-serve-logs")

    def run(self, *command, **options):
        done = subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=600, **options)
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]

    def start(self, name, *command, **options):
        with (self.home / f"{name}.log").open("w") as log:
            self.processes[name] = psutil.Popen(command, env=self.env, stdout=log, stderr=log, **options)

    def family(self, name):
        """A process that this cluster started, and its descendants."""
        process = self.processes[name]
        with suppress(psutil.NoSuchProcess):
            return [process, *process.children(recursive=True)]
        return []

    def kill(self, name):
        """As if its machine had lost power: nothing gets to react to another's end."""
        family = self.family(name)
        for sent in (signal.SIGSTOP, signal.SIGKILL):
            for process in family:
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(sent)
        self.processes.pop(name).wait()

    def listening_hosts(self):
        hosts = set()
        for process in (process for name in self.processes for process in self.family(name)):
            with suppress(psutil.NoSuchProcess, psutil.AccessDenied):
                hosts |= {each.laddr.ip for each in process.net_connections() if each.status == psutil.CONN_LISTEN}
        return hosts

    def call(self, method, path, body=None):
        response = self.api.request(method, path, json=body)
        assert response.is_success, response.text
        return response.json()

    def finished_run(self, dag_id, number=1):
        """Wait for the DAG's run of this number, which must be its last, to end."""

        def finished():
            runs = self.call("GET", f"/dags/{dag_id}/dagRuns?order_by=id")["dag_runs"]
            assert len(runs) <= number
            return len(runs) == number and runs[-1]["state"] in ("success", "failed") and runs[-1]

        run = self.wait_for(f"a run of {dag_id}", finished)
        assert run["state"] == "success", self._task_errors()
        return run

    def asset_id(self, name):
        return next(asset["id"] for asset in self.call("GET", "/assets")["assets"] if asset["name"] == name)

    def asset_extras(self, name):
        events = self.call("GET", f"/assets/events?asset_id={self.asset_id(name)}")["asset_events"]
        return [event["extra"] for event in events]

    def wait_for(self, what, condition, pause=0.5):
        deadline = time.monotonic() + 600
        while not (found := condition()):
            for name, process in self.processes.items():
                assert process.poll() is None, (self.home / f"{name}.log").read_text()[-3000:]
            assert time.monotonic() < deadline, f"gave up waiting for {what}; the logs are in {self.home}"
            time.sleep(pause)
        return found

    def _log_in(self):
        with suppress(httpx.TransportError):
            token = self.api.get(self.api.base_url.join("/auth/token")).json()["access_token"]
            self.api.headers["Authorization"] = f"Bearer {token}"
            return True
        return False

    def _task_errors(self):
        lines = (line for log in self.home.glob("logs/dag_id=*/**/*.log") for line in log.read_text().splitlines())
        details = (json.loads(line).get("error_detail") or [] for line in lines)
        return [f"{error['exc_type']}: {error['exc_value']}" for detail in details for error in detail]
