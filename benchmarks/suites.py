"""The rows of each table of solution quality and speed."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks import generate
from benchmarks.harness import RULES, Bench, Row, Run, above, percent
from gtfs_crew.model.solution import Settings
from gtfs_crew.rules.load import load_rules
from gtfs_crew.solver.solve import solve
from gtfs_crew.solver.tactics import Tactics
from gtfs_crew.solver.threads import cpu_allowance
from gtfs_crew.sources import load_workload
from gtfs_crew.vehicles.check import peak_vehicles


def _table(bench: Bench, kind: str, name: str, limit: float, *options: object) -> Run:
    source = bench.data / "benchmarks" / kind / (f"{name}.json" if kind == "tuwien" else name)
    rules = "austria" if kind == "tuwien" else RULES / f"{kind}.toml"
    return bench.optimize(source, limit, "--rules", rules, *options, verify=(kind, source))


def _feed(bench: Bench, name: str, limit: float, *options: object) -> Run:
    path, day = bench.feed(name)
    return bench.optimize(path, limit, "--date", day, *options, verify=("gtfs", path, day))


def yardstick(bench: Bench, kind: str = "yardstick") -> Iterator[Row]:
    for case in bench.best_known(kind):
        tasks = int(case["tasks"])
        limit = 300 if tasks > 5000 else 60 if tasks > 1500 or kind != "yardstick" else 20
        run = _table(bench, kind, case["instance"], limit)
        cost, gap = run.summary["cost"], percent(run.summary["gap"])
        yield case["instance"], tasks, run.seconds, cost, above(cost, case["lower_bound"]), gap, run.gigabytes


def new_york(bench: Bench) -> Iterator[Row]:
    return yardstick(bench, "new-york")


def spikes(bench: Bench) -> Iterator[Row]:
    """The data folder's one-thread programs, timed as they time themselves: in CPU seconds, without compilation."""
    cases = [("yardstick", name) for name in ("marin", "county-connection", "seattle-area")]
    for kind, name in filter(
        lambda case: bench.wants(case[1]), [*cases, ("tuwien", "realistic_60_26"), ("tuwien", "realistic_100_46")]
    ):
        source = bench.data / "benchmarks" / kind / (f"{name}.json" if kind == "tuwien" else name)
        arguments = ("60", "40", "1") if kind == "tuwien" else ("100", "30", "1")
        command = [sys.executable, str(bench.data / "spikes" / f"{kind}_spike.py"), str(source), *arguments]
        text = subprocess.run(
            command, env=os.environ | {"NUMBA_NUM_THREADS": "1"}, capture_output=True, text=True, check=True
        ).stdout
        cost = float(re.findall(r"FINAL ([\d.]+)", text)[0])
        seconds = 40.0 if kind == "tuwien" else float(re.findall(r"dive \d+ n \d+ at (\d+)s", text)[0]) + 30
        yield name, cost, seconds, _table(bench, kind, name, seconds / 2).seconds_to(cost)


def tuwien(bench: Bench) -> Iterator[Row]:
    for case in bench.best_known("tuwien"):
        size = int(case["instance"].split("_")[1])
        run = _table(bench, "tuwien", case["instance"], 30 if size <= 20 else 60 if size <= 100 else 120)
        cost, known = run.summary["cost"], int(case["best_known"])
        yield case["instance"], int(case["legs"]), run.seconds, cost, known, above(cost, known)


def proofs(bench: Bench) -> Iterator[Row]:
    def summed(name: str, runs: list[tuple[Run, float | None]]) -> Iterator[Row]:
        proven = sum(r.summary["status"] == "optimal" and known in (None, r.summary["cost"]) for r, known in runs)
        if runs:
            yield name, len(runs), proven, mean(r.seconds for r, _ in runs), max(r.seconds for r, _ in runs)

    smallest = [case for case in bench.best_known("tuwien") if case["instance"].startswith("realistic_10_")]
    runs = [(_table(bench, "tuwien", c["instance"], 20, "--exact"), float(c["best_known"])) for c in smallest]
    yield from summed("TU Wien, size 10", runs)
    cases = bench.best_known("orlib")
    runs = [
        (_table(bench, "orlib", c["instance"], 10, "--exact", "--max-duties", c["duties"]), float(c["optimum"]))
        for c in cases
    ]
    yield from summed("OR-Library", runs)
    lines = [generate.line(bench.folder(), 246, seed) for seed in range(1, 6) if bench.wants("line")]
    yield from summed(
        "Two terminals, 246 trips",
        [(bench.optimize(line, 60, "--rules", "belo-horizonte", "--exact"), None) for line in lines],
    )


def ortools(bench: Bench) -> Iterator[Row]:
    from benchmarks.cp_sat import fewest_drivers

    for name in filter(bench.wants, ("tiny", "small", "medium", "large")):
        run, folder = _table(bench, "ortools", name, 60), bench.data / "benchmarks" / "ortools" / name
        peer = fewest_drivers(folder, bench.time_limit or 60, cpu_allowance()) if name in ("medium", "large") else None
        trips = len((folder / "tasks.csv").read_text().splitlines()) - 1
        yield name, trips, run.summary["duties"], run.summary["lower_bound"], run.seconds, peer


def feeds(bench: Bench) -> Iterator[Row]:
    for name, feed in bench.feeds().items():
        if bench.wants(name):
            trips = int(feed["trips"])
            run = _feed(bench, name, 10 if trips <= 2000 else 30 if trips <= 5000 else 60 if trips <= 20000 else 240)
            found, lost = run.summary, run.summary["verified"]["sound_trips_unassigned"]
            yield (
                name,
                trips,
                run.seconds,
                run.gigabytes,
                found["duties"],
                found["vehicles"],
                percent(found["gap"]),
                lost,
            )


def straights(bench: Bench) -> Iterator[Row]:
    rules, least = bench.folder().with_suffix(".toml"), 0.99
    rules.write_text(
        f'extends = "north-america"\n[schedule.straights]\nof = "share"\ntypes = ["straight"]\nmin = "{least:.0%}"\n'
    )
    free = _feed(bench, "hart", 45).summary
    for share, found in ((None, free), (least, _feed(bench, "hart", 45, "--rules", rules).summary)):
        price = found["limits"][0]["price"] if share else None
        yield (
            "hart",
            percent(share),
            percent(found["duties_by_type"]["straight"] / found["duties"]),
            found["cost"],
            above(found["cost"], free["cost"]),
            price,
        )


def methods(bench: Bench) -> Iterator[Row]:
    """The solver alone, with each default replaced by its alternative."""
    crews = {
        "default": Tactics(),
        "simplex master": Tactics(simplex=True, probing="none"),
        "depth-first pricing": Tactics(depth_first=True),
        "probing by coordinate ascent": Tactics(probing="coordinate"),
        "no probing": Tactics(probing="none"),
    }
    known = {c["instance"]: c for kind in ("yardstick", "tuwien") for c in bench.best_known(kind)}
    folder, cases = bench.data / "benchmarks", []
    if bench.wants(name := "county-connection"):
        cases.append(
            (
                name,
                load_workload(folder / "yardstick" / name),
                RULES / "yardstick.toml",
                known[name]["lower_bound"],
                crews,
            )
        )
    if bench.wants(name := "realistic_60_26"):
        cases.append(
            (name, load_workload(folder / "tuwien" / f"{name}.json"), "austria", known[name]["best_known"], crews)
        )
    if bench.wants(name := "haase-150"):
        feed, network = generate.haase(bench.folder(), 150, 1)
        counts = {"vehicle counts on demand": Tactics(), "all vehicle counts": Tactics(all_rows=True)}
        cases.append((name, load_workload(feed, date=generate.HAASE_DATE, network=network), "freling", None, counts))
    for name, workload, rules, reference, alternatives in cases:
        for method, tactics in alternatives.items():
            began, settings = (
                time.monotonic(),
                Settings(bench.time_limit or 12, vehicles="keep" if reference else "rebuild"),
            )
            solution = solve(workload, load_rules(rules), settings, tactics=tactics)
            relaxed = [step.seconds for step in solution.history if step.phase == "plunge"][-1:] or [None]
            difference = above(solution.objective, reference or solution.bound) if reference or solution.bound else None
            yield name, method, time.monotonic() - began, relaxed[0], solution.objective, difference


def relink(bench: Bench) -> Iterator[Row]:
    """The sequential cost comes from a run of its own, since the one inside a relinking run is hurried."""
    limits = {"marin": 120, "cairns": 120, "county-connection": 120, "hart": 600, "nyc-staten-island": 900}
    for name in filter(bench.wants, limits):
        (path, day), limit = bench.feed(name), bench.time_limit or limits[name]
        own = Bench(bench.data, [], None, bench.folder())
        own.scratch.mkdir()
        kept, run = _feed(own, name, limit / 3), _feed(own, name, limit, "--vehicles", "relink")
        sequential, cost = min(kept.summary["cost"], run.summary["sequential_cost"]), run.summary["cost"]
        vehicles = peak_vehicles(load_workload(path, date=day)), run.summary["vehicles"]
        yield name, run.seconds, sequential, cost, percent(1 - cost / sequential), *vehicles


def haase(bench: Bench) -> Iterator[Row]:
    for trips, limit in ((50, 60), (150, 60), (350, 300)):
        seeds = [seed for seed in range(1, 11) if bench.wants(f"haase-{trips}-{seed}")]
        if runs := [
            _rebuild(bench, generate.haase(bench.folder(), trips, seed), limit, exact=trips == 50) for seed in seeds
        ]:
            found, seconds = [run.summary for run in runs], [run.seconds for run in runs]
            gaps, proven = [each["objective_gap"] for each in found], sum(each["status"] == "optimal" for each in found)
            drivers = (
                mean(each["sequential_cost"] / 50_000 for each in found),
                mean(float(each["duties"]) for each in found),
            )
            yield (
                trips,
                len(runs),
                proven,
                None if None in gaps else percent(mean(gaps)),
                mean(seconds),
                max(seconds),
                *drivers,
            )


def _rebuild(bench: Bench, instance: tuple[Path, Path], limit: float, *, exact: bool) -> Run:
    options = ("--date", generate.HAASE_DATE, "--network", instance[1], "--rules", "freling", "--vehicles", "rebuild")
    return bench.optimize(instance[0], limit, *options, *["--exact"] * exact)
