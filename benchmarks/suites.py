"""The rows of the tables of quality and speed on given blocks."""

from collections.abc import Iterator
from itertools import groupby
from statistics import mean
from typing import Any

from benchmarks import generate
from benchmarks.harness import Bench, Row, Run, above, percent


def yardstick(bench: Bench, kind: str = "yardstick") -> Iterator[Row]:
    for case in bench.best_known(kind):
        tasks = int(case["tasks"])
        limit = 15 if kind != "yardstick" else 10 if tasks <= 1500 else 30 if tasks <= 5000 else 120
        run = bench.optimize_set(kind, case["instance"], limit)
        cost, gap = run.summary["cost"], percent(run.summary["gap"])
        known = float(case["lower_bound"])
        yield (
            case["instance"],
            tasks,
            run.seconds,
            run.seconds_to(1.01 * known),
            cost,
            above(cost, known),
            gap,
            run.gigabytes,
        )


def new_york(bench: Bench) -> Iterator[Row]:
    return yardstick(bench, "new-york")


def tuwien(bench: Bench) -> Iterator[Row]:
    for size, cases in groupby(bench.best_known("tuwien"), lambda case: int(case["instance"].split("_")[1])):
        yield _against_records(bench, "tuwien", size, list(cases), 8 if size <= 20 else 22 if size <= 100 else 118)


def tuwien_families(bench: Bench) -> Iterator[Row]:
    for size in (100, 250):
        if cases := [case for case in bench.best_known("tuwien-families") if f"_{size}_" in case["instance"]]:
            yield _against_records(bench, "tuwien-families", size, cases, 15)


def _against_records(bench: Bench, kind: str, size: int, cases: list[dict[str, str]], limit: float) -> Row:
    runs = [bench.optimize_set(kind, case["instance"], limit) for case in cases]
    ratios = [run.summary["cost"] / int(case["best_known"]) for run, case in zip(runs, cases, strict=True)]
    gaps = [run.summary["gap"] for run in runs]
    return (
        size,
        round(mean(int(case["legs"]) for case in cases)),
        max(run.seconds for run in runs),
        f"{sum(ratio <= 1 for ratio in ratios)} of {len(cases)}",
        above(mean(ratios), 1),
        above(max(ratios), 1),
        percent(mean(gaps)),
        percent(max(gaps)),
    )


def proofs(bench: Bench) -> Iterator[Row]:
    def summed(name: str, runs: list[tuple[Run, float | None]]) -> Iterator[Row]:
        proven = sum(r.summary["status"] == "optimal" and known in (None, r.summary["cost"]) for r, known in runs)
        if runs:
            yield name, len(runs), proven, mean(r.seconds for r, _ in runs), max(r.seconds for r, _ in runs)

    smallest = [case for case in bench.best_known("tuwien") if case["instance"].startswith("realistic_10_")]
    runs = [(bench.optimize_set("tuwien", c["instance"], 20, "--exact"), float(c["best_known"])) for c in smallest]
    yield from summed("TU Wien, size 10", runs)
    cases = bench.best_known("orlib")
    runs = [
        (bench.optimize_set("orlib", c["instance"], 10, "--exact", "--max-duties", c["duties"]), float(c["optimum"]))
        for c in cases
    ]
    yield from summed("OR-Library", runs)
    lines = [generate.line(bench.folder(), 246, seed) for seed in range(1, 6) if bench.wants("line")]
    yield from summed(
        "Two terminals, 246 trips",
        [(bench.optimize(line, 60, "--rules", "belo-horizonte", "--exact"), None) for line in lines],
    )


def feeds(bench: Bench) -> Iterator[Row]:
    for name, feed in bench.feeds().items():
        if bench.wants(name):
            trips = int(feed["trips"])
            limit = 15 if trips <= 2000 else 40 if trips <= 5000 else 90 if trips <= 20000 else 240
            run = bench.optimize_feed(name, limit)
            found, lost = run.summary, run.summary["verified"]["sound_trips_unassigned"]
            yield (
                name,
                trips,
                run.seconds,
                run.seconds_to(1.03 * found["cost"]),
                run.cores,
                run.gigabytes,
                found["duties"],
                found["vehicles"],
                percent(found["gap"]),
                lost,
            )


def presets(bench: Bench) -> Iterator[Row]:
    for name in filter(bench.wants, ("eu-561", "germany", "gb-domestic")):
        run = bench.optimize_feed("hart", 118 if name == "germany" else 60, "--rules", name)
        yield name, run.seconds, run.gigabytes, run.summary["duties"], run.summary["cost"], percent(run.summary["gap"])


def straights(bench: Bench) -> Iterator[Row]:
    """The limit allows half the share of other duties that a run without it has, so that it binds."""
    name, rules = "county-connection", bench.folder().with_suffix(".toml")
    free = bench.optimize_feed(name, 15).summary
    least = round((1 + _share_of_straights(free)) / 2, 2)
    rules.write_text(
        f'extends = "north-america"\n[schedule.straights]\nof = "share"\ntypes = ["straight"]\nmin = "{least:.0%}"\n'
    )
    for share, found in ((None, free), (least, bench.optimize_feed(name, 15, "--rules", rules).summary)):
        price = found["limits"][0]["price"] if share else None
        cost = found["cost"]
        yield name, percent(share), percent(_share_of_straights(found)), cost, above(cost, free["cost"]), price


def _share_of_straights(summary: dict[str, Any]) -> float:
    return summary["duties_by_type"]["straight"] / summary["duties"]
