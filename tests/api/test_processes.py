"""Calls from threads and forked workers give what a plain call gives."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from gtfs_crew import InputError
from tests.api.town import Town, read_csv

pytestmark = pytest.mark.filterwarnings("ignore:.*fork")


def test_threads_get_the_same_tables(tmp_path):
    town = Town(tmp_path)
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda threads: town.optimize(threads=threads), (1, 2, 1)))
    assert all(result.events.equals(town.optimize().events) for result in results)


def test_a_worker_forked_after_a_run_can_run_write_and_fail(tmp_path):
    town = Town(tmp_path)
    town.optimize()
    context = multiprocessing.get_context("fork")
    answers = context.Queue()

    def work():
        states = []
        result = town.optimize(
            progress=states.append, custom_rule=lambda duty: float(duty.events[0].event_type == "sign_on")
        )
        result.write(tmp_path / "out")
        with pytest.raises(InputError) as refusal:
            town.check(tmp_path / "missing.csv")
        answers.put((result.cost, states[0].phase, str(refusal.value)))

    worker = context.Process(target=work, daemon=True)
    worker.start()
    cost, phase, message = answers.get(timeout=600)
    worker.join()
    assert (cost, phase) == (722, "reading") and "missing.csv does not exist" in message
    assert [row["cost"] for row in read_csv(tmp_path / "out" / "duties.csv")] == ["361.0", "361.0"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells of a fork afterwards")
def test_a_fork_from_before_the_import_is_noticed():
    code = "import os, polars; os.fork() and os.wait(); from gtfs_crew import forks; print(forks.polars_is_inherited)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["True", "False"]
