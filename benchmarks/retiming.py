"""The rows of the tables on moving trips."""

from collections.abc import Iterator

import gtfs_crew
from benchmarks.harness import Bench, Row, Run, percent

_REBUILD = ("--vehicles", "rebuild")
_WIDE_LIMITS = {"cairns": 20, "marin": 20, "county-connection": 40, "fortaleza": 60}
"""With a window of 5 minutes, the seconds for those that would spend the rest of 120 on their duties."""


def shift(bench: Bench) -> Iterator[Row]:
    known = {(row["instance"], int(row["window_minutes"])): row for row in bench.best_known("shift")}
    for window in (2, 5):
        for name in dict.fromkeys(name for name, _ in known):
            source, best = bench.data / "benchmarks" / "shift" / name, known.get((name, window), {})
            limit = _WIDE_LIMITS.get(name, 120) if window == 5 else 60 if name == "hart" else 20
            run = bench.optimize(source, limit, "--retime", f"{window}min", verify=("shift", source, window))
            found, own, history = run.summary["verified"], run.summary["retiming"], run.summary["history"]
            began, ended = (step["seconds"] for step in history if step["phase"] == "retiming vehicles")
            vehicles = own["vehicles_before"], found["vehicles"], own["vehicles_bound"], best.get("vehicles")
            yield name, window, *vehicles, found["moved"], best.get("moved"), ended - began, run.seconds


def feeds(bench: Bench) -> Iterator[Row]:
    for name in filter(bench.wants, ("marin", "cairns", "county-connection")):
        without = bench.optimize_feed(name, 120, *_REBUILD).summary
        yield _row(name, _retimed(bench, name, 120), without["vehicles"], without["cost"])


def large(bench: Bench) -> Iterator[Row]:
    run = _retimed(bench, "nyc-mtabus", 400)
    yield _row("nyc-mtabus", run, run.summary["retiming"]["vehicles_before"], run.summary["retiming"]["cost_before"])


def _retimed(bench: Bench, name: str, limit: float) -> Run:
    """The data folder's checker knows only the feed's own times."""
    path, day = bench.feed(name)
    run = bench.optimize(path, limit, "--date", day, *_REBUILD, "--retime", "2min")
    if not (checked := gtfs_crew.check(path, run.out)):
        raise SystemExit(checked.faults["message"][0])
    return run


def _row(name: str, run: Run, vehicles: int, cost: float) -> Row:
    found, own = run.summary, run.summary["retiming"]
    costs = cost, found["cost"], percent(1 - found["cost"] / cost)
    return (
        name,
        vehicles,
        found["vehicles"],
        own["vehicles_bound"],
        *costs,
        len(own["trips"]),
        run.seconds,
        run.gigabytes,
    )
