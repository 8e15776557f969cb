"""An earlier commit beside the present code, in turn on the same machine."""

import io
import os
import subprocess
import sys
import tarfile
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median
from unittest.mock import patch

from benchmarks.harness import Bench, Row

_ROOT = Path(__file__).parents[1]
_CASES = (("county-connection", 20), ("hart", 60), ("nyc-mtabus", 180))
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
    # With an empty cache for each, the first job compiles, and the others find the code.
    with patch.dict(os.environ, NUMBA_CACHE_DIR=str(bench.folder()), XDG_CACHE_HOME=str(bench.folder())):
        first, *turns = (
            [own.optimize_set("ortools", "tiny", None).seconds for own in both] for _ in range(1 + _REPEATS)
        )
        usual = list(map(median, zip(*turns, strict=True)))
        yield "27 trips: seconds", *usual
        yield "The first compilation: seconds", *(long - short for long, short in zip(first, usual, strict=True))
        for name, limit in (case for case in _CASES if bench.wants(case[0])):
            runs = both[0].optimize_set("yardstick", name, limit), bench.optimize_set("yardstick", name, limit / 4)
            yield (
                f"{name}: cost after {limit} s earlier, and {limit / 4:g} s now",
                *(run.summary["cost"] for run in runs),
            )
            near = 1.01 * runs[0].summary["cost"]
            yield f"{name}: seconds to within 1% of the earlier cost", *(run.seconds_to(near) for run in runs)
    for blocks in ("its own", "built") if bench.wants("nyc-mtabus") else ():
        command = [sys.executable, "-c", _READ, *map(str, bench.feed("nyc-mtabus")), blocks]
        turns = [[float(subprocess.check_output(command, cwd=own.code)) for own in both] for _ in range(_REPEATS)]
        yield f"nyc-mtabus: seconds to read it, with {blocks} blocks", *map(median, zip(*turns, strict=True))


def _unpacked(commit: str, folder: Path) -> Path:
    """A folder from which Python imports that commit's packages."""
    archive = subprocess.check_output(["git", "archive", commit, "gtfs_crew", "adapters", "pyproject.toml"], cwd=_ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    (folder / "adapters").rename(folder / "gtfs_crew_adapters")
    # Its own list of adapters must hide that of the installed release.
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    adapters = "".join(f"{name} = {target}\n" for name, target in project["entry-points"]["gtfs_crew.adapters"].items())
    (about := folder / "gtfs_crew-0.dist-info").mkdir()
    (about / "METADATA").write_text("Name: gtfs-crew\nVersion: 0\n")
    (about / "entry_points.txt").write_text(f"[gtfs_crew.adapters]\n{adapters}")
    return folder
