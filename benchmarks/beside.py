"""An earlier commit beside the present code, in turn on the same machine."""

import io
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median

from benchmarks.harness import Bench, Row

_ROOT = Path(__file__).parents[1]
_CASES = (("yardstick", "marin", 8), ("yardstick", "county-connection", 12), ("tuwien", "realistic_60_26", 12))
_READ = """
import sys, time
from gtfs_crew.sources import load_workload
began = time.perf_counter()
load_workload(sys.argv[1], date=sys.argv[2], network={"vehicles": {"use_feed_blocks": sys.argv[3] == "its own"}})
print(time.perf_counter() - began)
"""
_REPEATS = 3


def beside(bench: Bench) -> Iterator[Row]:
    both = replace(bench, code=_unpacked(bench.beside, bench.folder())), bench
    both[0].optimize_set("tuwien", "realistic_10_1", 1)  # It compiles its own kernels.
    for kind, name, limit in (case for case in _CASES if bench.wants(case[1])):
        runs = [own.optimize_set(kind, name, limit) for own in both]
        near = 1.01 * min(run.summary["cost"] for run in runs)
        yield f"{name}: seconds to within 1%", *(run.seconds_to(near) for run in runs)
        yield f"{name}: cost after {limit} s", *(run.summary["cost"] for run in runs)
    for blocks in ("its own", "built") if bench.wants("nyc-mtabus") else ():
        command = [sys.executable, "-c", _READ, *map(str, bench.feed("nyc-mtabus")), blocks]
        turns = [[float(subprocess.check_output(command, cwd=own.code)) for own in both] for _ in range(_REPEATS)]
        yield f"nyc-mtabus: seconds to read it, with {blocks} blocks", *map(median, zip(*turns, strict=True))


def _unpacked(commit: str, folder: Path) -> Path:
    """A folder from which Python imports that commit's packages."""
    archive = subprocess.check_output(["git", "archive", commit, "gtfs_crew", "adapters"], cwd=_ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    (folder / "adapters").rename(folder / "gtfs_crew_adapters")
    return folder
