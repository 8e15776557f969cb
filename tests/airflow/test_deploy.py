"""The DAG files, and the steps of the Dockerfile and the compose file without a container engine."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import pytest
import yaml
from typer.testing import CliRunner

from gtfs_crew import InputError
from gtfs_crew.cli.app import app
from tests.airflow.cluster import DAGS, Cluster, free_port
from tests.airflow.town import THURSDAY

ROOT = DAGS.parent
DOCKERFILE, COMPOSE = ((ROOT / "deploy" / name).read_text() for name in ("Dockerfile", "compose.yaml"))
STEPS = re.findall(r"^([A-Z]+) (?:--chown=\S+ )?(.+)", DOCKERFILE, re.MULTILINE)
SERVICES = yaml.safe_load(COMPOSE)["services"]
NAMES = ["gtfs_crew_nightly.py", "gtfs_crew_on_feed.py"]


def write_dags(*arguments):
    return CliRunner().invoke(app, ["dags", *map(str, arguments)], catch_exceptions=False)


def env_file(folder):
    """What the manual's command writes."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    command = re.search(r"^\(umask.*?^END$", (ROOT / "docs/deploy.md").read_text(), re.MULTILINE | re.DOTALL)[0]
    subprocess.run(["sh", "-c", command], cwd=folder, check=True)
    return dict(line.split("=", 1) for line in (folder / ".env").read_text().splitlines())


def test_the_command_writes_the_dag_files_and_spares_edited_ones(tmp_path):
    folder = tmp_path / "airflow" / "dags"
    nightly, on_feed = (folder / name for name in NAMES)
    originals = {name: (DAGS / name).read_text() for name in NAMES}
    for _ in range(2):
        assert write_dags(folder).exit_code == 0
        assert {file.name: file.read_text() for file in folder.iterdir()} == originals
    nightly.unlink()
    on_feed.write_text("# mine")
    with pytest.raises(InputError, match=r"gtfs_crew_on_feed\.py was edited.*--force"):
        write_dags(folder)
    assert (nightly.exists(), on_feed.read_text()) == (False, "# mine")
    write_dags(folder, "--force")
    assert {file.name: file.read_text() for file in folder.iterdir()} == originals


def test_the_image_gets_just_what_the_package_is_built_from():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = {"pyproject.toml", project["project"]["readme"], *project["tool"]["setuptools"]["package-dir"].values()}
    assert {source for step, words in STEPS if step == "COPY" for source in words.split()[:-1]} == needed


def test_compose_opens_one_port_on_loopback_and_has_no_secret_of_its_own(tmp_path):
    assert [port for service in SERVICES.values() for port in service.get("ports", [])] == ["127.0.0.1:8080:8080"]
    settings = SERVICES["postgres"]["environment"] | SERVICES["scheduler"]["environment"]
    secrets = [value for name, value in settings.items() if re.search("SECRET|KEY|PASSWORD|CONN", name)]
    assert [":?" in value for value in secrets] == [True] * 5
    assert set(re.findall(r"\$\{(\w+):\?", COMPOSE)) == set(env_file(tmp_path))


def test_airflow_knows_the_settings_and_commands_of_the_compose_file():
    from airflow.cli.cli_parser import get_parser
    from airflow.configuration import retrieve_configuration_description

    from gtfs_crew.airflow.params import dag_params

    known = retrieve_configuration_description(include_providers=False) | {"gtfs_crew": {"options": dag_params({})}}
    names = (name.lower().split("__")[1:] for name in SERVICES["scheduler"]["environment"])
    assert [option for section, option in names if option not in known[section]["options"]] == []
    commands = [get_parser().parse_args(service["command"]) for service in SERVICES.values() if "build" in service]
    assert [command.func.__name__ for command in commands] == ["migratedb", "api_server", "dag_processor", "scheduler"]


def build_image(cluster):
    """Take the Dockerfile's steps with a virtual environment as its base, and the cluster's home as /opt/airflow."""
    programs, arguments = cluster.home / "base" / "bin", {}
    cluster.run(sys.executable, "-m", "venv", programs.parent)
    cluster.env |= {"PATH": f"{programs}{os.pathsep}{os.defpath}", "AIRFLOW_VERSION": version("apache-airflow")}
    cluster.run("pip", "install", f"apache-airflow[postgres]=={version('apache-airflow')}", "psycopg2-binary")
    for step, words in STEPS:
        words = words.replace("/opt/airflow", str(cluster.home))
        if step == "COPY":
            *sources, target = words.split()
            Path(target).mkdir(parents=True, exist_ok=True)
            contents = (f"{name}/." if (ROOT / name).is_dir() else name for name in sources)
            cluster.run("cp", "-r", *contents, target, cwd=ROOT)
        elif step == "RUN":
            cluster.run("sh", "-c", words, cwd=cluster.home)
        elif step in ("ARG", "ENV"):
            words = re.sub(r"\$\{(\w+)\}", lambda match: arguments[match[1]], words).replace('"', "")
            (arguments if step == "ARG" else cluster.env).update(word.split("=") for word in words.split())


def start_services(cluster, data):
    """Start the compose file's services, with ports of loopback for their host names."""
    given, port = env_file(data), str(free_port())
    text = re.sub(r"\$\{(\w+):([-?])(.*?)\}", lambda m: given[m[1]] if m[2] == "?" else m[3], COMPOSE)
    text = text.replace("/opt/airflow", str(cluster.home)).replace("@postgres:5432", f"@127.0.0.1:{port}")
    services = yaml.safe_load(text.replace("http://api-server:8080", cluster.env["AIRFLOW__API__BASE_URL"]))["services"]
    source, target, _ = services["scheduler"]["volumes"][0].split(":")
    Path(target).symlink_to(ROOT / "deploy" / source)

    database, user = services.pop("postgres")["environment"], {"cwd": data}
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: float(path.parent.name))
    (data / "password").write_text(database["POSTGRES_PASSWORD"])
    if os.geteuid() == 0:  # PostgreSQL refuses to run as root
        user |= {"user": "postgres", "group": "postgres", "extra_groups": []}
        shutil.chown(data, "postgres")
    name, address = database["POSTGRES_USER"], ["-h", "127.0.0.1", "-p", port]
    cluster.run(programs / "initdb", "-D", "db", "-U", name, "-E", "UTF8", "-A", "md5", "--pwfile=password", **user)
    cluster.run(programs / "postgres", "--single", "-D", "db", "postgres", input=f"CREATE DATABASE {name}", **user)
    cluster.start("postgres", programs / "postgres", "-D", "db", *address, "-k", "", **user)
    cluster.wait_for("PostgreSQL", lambda: subprocess.run([programs / "pg_isready", "-q", *address]).returncode == 0)

    cluster.env |= services["scheduler"]["environment"]
    cluster.run("airflow", *services.pop("migrate")["command"], cwd=cluster.home)
    for name, service in services.items():
        cluster.start(name, "airflow", *service["command"], cwd=cluster.home)


@pytest.mark.skipif(not os.environ.get("GTFS_CREW_TEST_DEPLOY"), reason="set GTFS_CREW_TEST_DEPLOY=1")
def test_the_steps_of_both_files_publish_a_day(tmp_path):
    with TemporaryDirectory() as data, Cluster(tmp_path / "airflow") as cluster:
        del cluster.env["AIRFLOW__CORE__DAGS_FOLDER"], cluster.env["AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_ALL_ADMINS"]
        cluster.env["AIRFLOW__SCHEDULER__USE_JOB_SCHEDULE"] = "False"
        build_image(cluster)
        compiled = {file: file.stat().st_mtime for file in cluster.home.glob("compiled/**/*.nbc")}
        start_services(cluster, Path(data))

        def answer():
            with suppress(httpx.TransportError):
                return cluster.api.get("/dags")

        assert cluster.wait_for("the API server", answer).status_code == 401
        password = json.loads((cluster.home / "simple_auth_manager_passwords.json.generated").read_text())["admin"]
        login = cluster.api.post(
            cluster.api.base_url.join("/auth/token"), json={"username": "admin", "password": password}
        )
        cluster.api.headers["Authorization"] = f"Bearer {login.json()['access_token']}"
        cluster.wait_for("both DAGs", lambda: cluster.call("GET", "/dags")["total_entries"] == 2)
        cluster.call("PATCH", "/dags/gtfs_crew_nightly", {"is_paused": False})
        conf = {"start_date": THURSDAY, "days": 1, "time_limit": 10}
        cluster.call("POST", "/dags/gtfs_crew_nightly/dagRuns", {"logical_date": None, "conf": conf})
        cluster.finished_run("gtfs_crew_nightly")
        assert cluster.listening_hosts() == {"127.0.0.1"}
    summary = json.loads((cluster.home / f"duties/current/service_date={THURSDAY}/summary.json").read_text())
    assert (summary["input"]["name"], summary["unassigned"]) == ("riverton", 0)
    assert compiled
    assert {file: file.stat().st_mtime for file in cluster.home.glob("compiled/**/*.nbc")} == compiled
