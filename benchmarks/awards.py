"""The time of an award at the size of a large agency."""

import csv
import random
import subprocess
import sys
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from pathlib import Path

import gtfs_crew
from benchmarks.harness import Bench, Row
from gtfs_crew.model.week import monday_of

_FEED, _DRIVERS, _DAYS, _BIDS = "nyc-mtabus", 2_000, 90, 50
_ABSENCES = (7, 1, 1, 1)
_AWAY = sum(_ABSENCES) / _DAYS


def awards(bench: Bench) -> Iterator[Row]:
    """The week and its lines only serve as material, so they get little time."""
    (feed, day), folder = bench.feed(_FEED), bench.folder()
    first = monday_of(date.fromisoformat(day))
    week = gtfs_crew.optimize_days(feed, f"{first}..{first + timedelta(6)}", time_limit=bench.time_limit or 30)
    week.write(folder / "week", ["csv", "tods"])
    (roster := gtfs_crew.roster(week, time_limit=10)).write(folder / "lines")
    _write_drivers(folder, roster, first)
    options = ["--bids", folder / "bids.csv", "--absences", folder / "absences.csv", "--days", folder / "week"]
    options += ["--dates", f"{first}..{first + timedelta(_DAYS - 1)}"]
    run = bench.run("award", folder / "lines", None, folder / "drivers.csv", *options)
    checker = [Path(sys.executable).with_name("tods-validate"), "validate", run.out, "--gtfs", feed]
    is_valid = subprocess.run(list(map(str, checker)), capture_output=True).returncode == 0
    in_tods = len(run.summary["dates"]) - len(run.summary["unconfirmed_dates"])
    faults = gtfs_crew.check_awards(folder / "week", run.out).faults.filter(kind="rule").height
    counts = (run.summary[key] for key in ("drivers", "lines", "runs", "open_runs", "uncovered_runs"))
    yield _FEED, *counts, faults, in_tods, "yes" if is_valid else "no", run.seconds


def _write_drivers(folder: Path, roster: gtfs_crew.Roster, first: date) -> None:
    """Half of the drivers rank lines of their garage, and half state preferences. Each has leave and sick days."""
    rng, lines = random.Random(0), roster.totals.select("line_id", "garage").rows()
    count, drivers, bids, absences = max(_DRIVERS, round(len(lines) / (1 - _AWAY))), [], [], []
    for number in range(1, count + 1):
        name, garage = f"E{number:04}", lines[number * len(lines) // (count + 1)][1]
        drivers.append(
            [name, number, garage, *([rng.choice(["early", "late"]), "sat sun"] if number % 2 else ["", ""])]
        )
        own = [line for line, home in lines if home == garage]
        ranked = [] if number % 2 else rng.sample(own, min(_BIDS, len(own)))
        bids += [(name, rank, line) for rank, line in enumerate(ranked, 1)]
        for length in _ABSENCES:
            start = first + timedelta(rng.randrange(_DAYS))
            absences.append((name, start, start + timedelta(length - 1)))
    for driver, place in zip(drivers, rng.sample(range(1, count + 1), count), strict=True):
        driver[1] = place
    _write(folder / "drivers.csv", "employee_id seniority garage shift days_off", drivers)
    _write(folder / "bids.csv", "employee_id rank line_id", bids)
    _write(folder / "absences.csv", "employee_id start_date end_date", absences)


def _write(path: Path, header: str, rows: Iterable[Row]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header.split(), *rows])
