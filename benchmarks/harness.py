"""Running the whole command, checking what it wrote, and printing tables."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from gtfs_crew.model.proof import FalseBoundWarning

RULES = Path(__file__).parent / "rules"
Row = Sequence[object]


@dataclass(frozen=True)
class Run:
    out: Path
    summary: dict[str, Any]
    seconds: float
    gigabytes: float
    cores: float
    """How many were busy, on average."""

    def seconds_to(self, cost: float) -> float | None:
        """When the run first had a schedule this cheap, counted from the start of the command."""
        start_up = max(0.0, self.seconds - self.summary["seconds"])
        reached = (step["seconds"] for step in self.summary["history"] if step["cost"] and step["cost"] <= cost + 1e-6)
        return next((start_up + seconds for seconds in reached), None)


@dataclass
class Bench:
    """The data folder, and the choices of one call."""

    data: Path
    only: list[str]
    time_limit: float | None
    beside: str
    """The commit to compare with."""
    code: Path | None = None
    """A folder with other code than that which is installed."""
    scratch: Path = field(default_factory=lambda: Path(tempfile.mkdtemp(prefix="gtfs-crew-benchmark-")))
    _numbers: Iterator[int] = field(default_factory=count)

    def wants(self, name: str) -> bool:
        return not self.only or any(Path(name).match(pattern) for pattern in self.only)

    def folder(self) -> Path:
        return self.scratch / str(next(self._numbers))

    def best_known(self, benchmark: str) -> list[dict[str, str]]:
        with (self.data / "benchmarks" / benchmark / "best_known.csv").open() as file:
            return [row for row in csv.DictReader(file) if self.wants(row["instance"])]

    def feed(self, name: str) -> tuple[Path, str]:
        """A feed's zip and its service date."""
        return self.data / "feeds" / f"{name}.zip", self.feeds()[name]["date"]

    def feeds(self) -> dict[str, dict[str, str]]:
        with (self.data / "feeds" / "INDEX.tsv").open() as file:
            return {row["name"]: row for row in csv.DictReader(file, delimiter="\t")}

    def instance(self, kind: str, name: str) -> tuple[Path, Path | str]:
        """An instance of a benchmark set, and the set's rules."""
        if kind.startswith("tuwien"):
            return self.data / "benchmarks" / kind / f"{name}.json", "austria"
        return self.data / "benchmarks" / kind / name, RULES / f"{kind}.toml"

    def optimize_set(self, kind: str, name: str, limit: float | None, *options: object) -> Run:
        source, rules = self.instance(kind, name)
        return self.optimize(source, limit, "--rules", rules, *options, verify=(kind.removesuffix("-families"), source))

    def optimize_feed(self, name: str, limit: float | None, *options: object) -> Run:
        path, day = self.feed(name)
        return self.optimize(path, limit, "--date", day, *options, verify=("gtfs", path, day))

    def optimize(self, source: Path, limit: float | None, *options: object, verify: Row = ()) -> Run:
        return self.run("optimize", source, limit, *options, verify=verify)

    def run(self, job: str, source: Path, limit: float | None, *options: object, verify: Row = ()) -> Run:
        """Run a command in a process of its own. `verify` is what the data folder's checker needs first.

        An error or a false bound ends the benchmark.
        """
        out, limit = self.folder(), self.time_limit or limit
        command = [sys.executable, "-m", "gtfs_crew", job, source, "--out", out, *options]
        command += ["--time-limit", limit] if limit else []
        began = time.monotonic()
        with tempfile.TemporaryFile() as log:
            process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log, cwd=self.code)
            _, status, usage = os.wait4(process.pid, 0)
            seconds, process.returncode = time.monotonic() - began, os.waitstatus_to_exitcode(status)
            log.seek(0)
            text = log.read().decode()
        if process.returncode not in (0, 3) or FalseBoundWarning.__name__ in text:
            raise SystemExit(text)
        summary = json.loads((out / "summary.json").read_text())
        if verify:
            summary["verified"] = self.verified(*verify, out)
        return Run(out, summary, seconds, usage.ru_maxrss / 2**20, (usage.ru_utime + usage.ru_stime) / seconds)

    def verified(self, *arguments: object) -> dict[str, Any]:
        """What the data folder's checker finds. A fault ends the benchmark."""
        checker = [sys.executable, self.data / "verify.py", *arguments]
        return json.loads(subprocess.run(list(map(str, checker)), check=True, stdout=subprocess.PIPE).stdout)


def print_table(header: str, rows: Iterable[Row]) -> None:
    """A Markdown table, a row at a time as they come."""
    names = header.split(", ")
    print("|", " | ".join(names), "|\n|---|" + "--:|" * (len(names) - 1))
    for row in rows:
        print("|", " | ".join(map(_cell, row)), "|", flush=True)
    print()


def percent(share: float | None) -> str | None:
    return None if share is None else f"{100 * share:.2f}%"


def above(cost: float | None, reference: float | str) -> str | None:
    return None if cost is None else f"{100 * (cost / float(reference) - 1):+.2f}%"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.1f}".removesuffix(".0")
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else str(value)
