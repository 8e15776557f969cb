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
_YARDSTICK = (("county-connection", 10), ("hart", 20))
_FEEDS = ("marin",)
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
        for name, limit in (case for case in _YARDSTICK if bench.wants(case[0])):
            runs = [own.optimize_set("yardstick", name, limit) for own in both]
            yield f"{name}: cost after {limit} s", *(run.summary["cost"] for run in runs)
            near = 1.01 * runs[0].summary["cost"]
            yield f"{name}: seconds to within 1% of the earlier cost", *(run.seconds_to(near) for run in runs)
        for name in filter(bench.wants, _FEEDS):
            pairs = [[own.optimize_feed(name, None) for own in both] for _ in range(_REPEATS)]
            yield f"{name} as a feed, with no limit: cost", *(run.summary["cost"] for run in pairs[0])
            yield f"{name}: seconds", *(median(run.seconds for run in runs) for runs in zip(*pairs, strict=True))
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
