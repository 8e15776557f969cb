"""The rows of the table of weekly lines."""

import csv
import random
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import RULES, Bench, Row, Run, above, percent
from gtfs_crew.files.times import parse_time
from gtfs_crew.model.clock import format_time

_LARGE = 20_000


def rosters(bench: Bench) -> Iterator[Row]:
    folder = bench.data / "benchmarks" / "roster"
    for known in bench.best_known("roster"):
        run = _roster(bench, folder / f"{known['instance']}.csv", 28)
        yield _row(known["instance"], run, above(run.summary["objective"], known["spike_objective"]))
    if bench.wants("all-in-one"):
        yield _row("all-in-one", _roster(bench, _large_week(folder, bench.folder().with_suffix(".csv")), 240), None)


def _roster(bench: Bench, duties: Path, limit: float) -> Run:
    return bench.run("roster", duties, limit, "--rules", RULES / "roster.toml", verify=("roster", duties))


def _row(name: str, run: Run, difference: str | None) -> Row:
    found = run.summary
    figures = found["lines"], found["objective"], difference, percent(found["objective_gap"])
    return name, found["duties"], run.seconds, run.gigabytes, *figures


def _large_week(folder: Path, path: Path) -> Path:
    """One garage with duties drawn from all depots, each moved by up to ten minutes."""
    rng, depots = random.Random(0), sorted(folder.glob("??.csv"))
    real = [row for depot in depots for row in csv.DictReader(depot.read_text().splitlines())]
    with path.open("w", newline="") as file:
        writer, count = csv.DictWriter(file, list(real[0])), 0
        writer.writeheader()
        while count < _LARGE:
            row, shift = rng.choice(real), 60 * rng.randint(0, 10)
            times = {key: format_time(parse_time(row[key]) + shift) for key in ("start_time", "end_time")}
            writer.writerow(row | times | {"duty_id": f"run-{count}"})
            count += 5 if row["day_type"] == "weekday" else 1
    return path
