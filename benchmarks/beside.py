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

from benchmarks.harness import Bench, Row, Run, above

_ROOT = Path(__file__).parents[1]
_YARDSTICK = {"county-connection": 10, "hart": 30, "nyc-mtabus": 60}
_RELINK = {"county-connection": 15, "hart": 35}
_UNLIMITED = ("marin", "hart")
_TIMES_AS_LONG = 3
_SAME_ASSUMPTIONS = ("--assumptions", 2)
"""Those of the latest release, so that both read the same problem from a feed."""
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
    for blocks in ("its own", "built") if bench.wants("nyc-mtabus") else ():
        command = [sys.executable, "-c", _READ, *map(str, bench.feed("nyc-mtabus")), blocks]
        turns = [[float(subprocess.check_output(command, cwd=own.code)) for own in both] for _ in range(_REPEATS)]
        yield f"nyc-mtabus: seconds to read it, with {blocks} blocks", *map(median, zip(*turns, strict=True))


def speed(bench: Bench) -> Iterator[Row]:
    """The earlier commit gets three times any time limit. Instances are named like `relink-hart`."""
    earlier = replace(bench, code=_unpacked(bench.beside, bench.folder()))
    earlier.optimize_set("ortools", "tiny", None)  # It compiles.

    def row(work: str, before: Run, now: Run) -> Row:
        costs = before.summary["cost"], now.summary["cost"]
        return work, before.seconds, costs[0], now.seconds, costs[1], above(costs[1], costs[0])

    for name, limit in _YARDSTICK.items():
        if bench.wants(f"yardstick-{name}"):
            before = earlier.optimize_set("yardstick", name, _TIMES_AS_LONG * limit)
            yield row(f"yardstick {name}", before, bench.optimize_set("yardstick", name, limit))
    for name, limit in _RELINK.items():
        if bench.wants(f"relink-{name}"):
            before = earlier.optimize_feed(name, _TIMES_AS_LONG * limit, "--vehicles", "relink")
            now = bench.optimize_feed(name, limit, "--vehicles", "relink", *_SAME_ASSUMPTIONS)
            yield row(f"{name}, relinked", before, now)
    for name in _UNLIMITED:
        if bench.wants(f"unlimited-{name}"):
            before = earlier.optimize_feed(name, None)
            yield row(f"{name}, with no limit", before, bench.optimize_feed(name, None, *_SAME_ASSUMPTIONS))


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
