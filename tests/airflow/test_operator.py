import json
import signal
import subprocess
import sys

import polars as pl
import pytest
from airflow.sdk.exceptions import AirflowFailException

from gtfs_crew.airflow import GtfsCrewOptimizeOperator, storage
from gtfs_crew.airflow.termination import Terminated
from tests.airflow.cluster import DAGS
from tests.airflow.town import SATURDAY, SATURDAY_DUTIES, duties_in, write_town


def execute(**arguments):
    return GtfsCrewOptimizeOperator(task_id="solve", date=SATURDAY, **arguments).execute({})


def test_inputs_reference_and_output_may_all_be_in_an_object_store(bucket, tmp_path):
    write_town(tmp_path)
    storage.copy_folder(storage.locate(str(tmp_path)), storage.locate(bucket))
    inputs = {"feed": f"{bucket}/town", "network": f"{bucket}/network.toml"}
    first = execute(**inputs, output_path=f"{bucket}/first")
    second = execute(**inputs, output_path=f"{bucket}/second", reference=first["uri"], formats=["csv"])
    assert second["changes"] == {"unchanged": 2, "changed": 0, "new": 0, "removed": 0}
    events = pl.read_csv(storage.read(storage.locate(second["uri"]) / "events.csv"))
    assert set(duties_in(events).values()) == SATURDAY_DUTIES


def test_an_object_store_keeps_no_tables_of_an_earlier_output(bucket, tmp_path):
    out = storage.locate(f"{bucket}/out")
    storage.write(out / "notes.txt", b"the user's own")
    execute(**write_town(tmp_path), output_path=str(out))
    execute(**write_town(tmp_path), output_path=str(out), formats="parquet")
    names = storage.names_in(out)
    assert names == sorted(["notes.txt", *json.loads(storage.read(out / "summary.json"))["files"]])
    assert "events.parquet" in names and "events.csv" not in names


def test_templates_may_render_as_none_or_false(tmp_path):
    options = {
        "exact": "False",
        "peak_only": "False",
        "seed": "3",
        "vehicles": "None",
        "garages": "None",
        "time_limit": "",
    }
    execute(**write_town(tmp_path), output_path=tmp_path / "out", rules="None", reference="None", options=options)
    settings = json.loads((tmp_path / "out" / "summary.json").read_text())["settings"]
    assert [settings[name] for name in options] == [False, False, 3, "keep", [], None]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"formats": ["ods"]}, "no output format"), ({"output_path": "None"}, "Give both"), ({}, "would be overwritten")],
)
def test_an_output_that_cannot_be_written_fails_before_the_feed_is_read(tmp_path, arguments, message):
    (tmp_path / "duties.csv").write_text("the user's own")
    with pytest.raises(AirflowFailException, match=message):
        execute(**{"feed": tmp_path / "missing.zip", "output_path": tmp_path} | arguments)


def test_an_incomplete_schedule_fails_for_good_and_leaves_the_earlier_output(tmp_path):
    execute(**write_town(tmp_path), output_path=tmp_path / "out")
    with pytest.raises(AirflowFailException, match=r"incomplete.*north-noon-2"):
        execute(**write_town(tmp_path, broken=["north-noon-2"]), output_path=tmp_path / "out")
    assert set(duties_in(pl.read_csv(tmp_path / "out" / "events.csv")).values()) == SATURDAY_DUTIES


@pytest.mark.parametrize(
    ("options", "message"),
    [({"time_limit": "soon"}, "time limit is 'soon'"), ({"timelimit": 5}, "no option 'timelimit'")],
)
def test_a_bad_option_fails_for_good(tmp_path, options, message):
    with pytest.raises(AirflowFailException, match=message):
        execute(**write_town(tmp_path), output_path=tmp_path / "out", options=options)


@pytest.mark.parametrize("moment", ["before", "reading", "done"])
def test_a_killed_task_writes_nothing(tmp_path, moment):
    def progress(state):
        if state.phase == moment:
            signal.raise_signal(signal.SIGTERM)

    arguments = write_town(tmp_path) | {"output_path": tmp_path / "out", "options": {"progress": progress}}
    task = GtfsCrewOptimizeOperator(task_id="solve", **arguments)
    earlier = signal.signal(signal.SIGTERM, airflows := lambda *_: task.on_kill())
    try:
        progress(type("State", (), {"phase": "before"}))
        with pytest.raises(Terminated):
            task.execute({})
    finally:
        assert signal.signal(signal.SIGTERM, earlier) is airflows
    assert not (tmp_path / "out").exists()


def python(code, *arguments):
    return subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)


def test_without_airflow_the_error_says_what_to_install():
    done = python("import sys; sys.modules['airflow'] = None; from gtfs_crew.airflow import GtfsCrewOptimizeOperator")
    assert "Install gtfs-crew with its `airflow` extra" in done.stderr


WORKER = """
import json, os, runpy, sys
import gtfs_crew

def refuse_writes(event, args):
    writes = event == "os.mkdir" or (event == "open" and args[2] & (os.O_WRONLY | os.O_RDWR))
    if writes and str(args[0]).startswith(gtfs_crew.__path__[0]):
        raise PermissionError(args[0])

sys.addaudithook(refuse_writes)  # permissions would not stop root
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
runpy.run_path(sys.argv[1])
heavy = sorted({"polars", "numba", "highspy"} & set(sys.modules))

from gtfs_crew.airflow import GtfsCrewOptimizeOperator
from gtfs_crew.solver.engine.search import Search

threads, begin = set(), Search.__post_init__
Search.__post_init__ = lambda search: begin(search) or threads.add(search.threads)
duties = GtfsCrewOptimizeOperator(task_id="solve", **json.loads(sys.argv[2])).execute({})["duties"]
print(json.dumps({"loaded by parsing": heavy, "threads": sorted(threads), "duties": duties}))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="sets the CPU affinity")
def test_a_worker_with_one_core_and_a_read_only_package(tmp_path):
    arguments = write_town(tmp_path) | {"date": SATURDAY, "output_path": str(tmp_path / "out")}
    done = python(WORKER, DAGS / "gtfs_crew_nightly.py", json.dumps(arguments))
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout.splitlines()[-1]) == {"loaded by parsing": [], "threads": [1], "duties": 2}
