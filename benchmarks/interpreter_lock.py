"""How much of a run's CPU time holds Python's interpreter lock, and so cannot use more cores."""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Bench, Row, percent

_SAMPLES_A_SECOND, _SECONDS = 100, 30


def interpreter_lock(bench: Bench) -> Iterator[Row]:
    """py-spy samples whichever thread holds the lock. It must be allowed to read another process."""
    for name in filter(bench.wants, ("hart",)):
        (source, rules), samples = bench.instance("yardstick", name), bench.folder()
        options = ["--rules", rules, "--time-limit", bench.time_limit or _SECONDS, "--out", bench.folder(), "--quiet"]
        command = [sys.executable, "-m", "gtfs_crew", "optimize", source, *options]
        run = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
        spy = [Path(sys.executable).with_name("py-spy"), "record", "--gil", "--nonblocking", "--format", "raw"]
        spy += ["--rate", _SAMPLES_A_SECOND, "--full-filenames", "--output", samples, "--pid", run.pid]
        with subprocess.Popen(list(map(str, spy)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
            _, status, usage = os.wait4(run.pid, 0)
        run.returncode, seconds = os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime
        stacks = [line.rsplit(" ", 1) for line in samples.read_text().splitlines()]
        held = sum(int(count) for _, count in stacks) / _SAMPLES_A_SECOND
        searching = sum(int(count) for stack, count in stacks if "solver/engine/" in stack and "import" not in stack)
        yield name, seconds, percent(held / seconds), percent(searching / _SAMPLES_A_SECOND / seconds)
