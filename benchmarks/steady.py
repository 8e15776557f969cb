"""How much the answer depends on the seed, on a short limit, and on whether the solver has run before."""

import json
import random
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from benchmarks.harness import Bench, Row, above, percent
from benchmarks.week import run_command
from gtfs_crew.formats.day_folders import day_folders
from gtfs_crew.model.solution import Settings
from gtfs_crew.rules.load import load_rules
from gtfs_crew.schedule import edits
from gtfs_crew.schedule.problem import Problem
from gtfs_crew.schedule.schedule import Schedule
from gtfs_crew.solver.solver import Solver
from gtfs_crew.sources import load_workload

_MONDAY, _SEEDS = date(2026, 4, 13), 10
_DAY_SECONDS, _WEEK_SECONDS = 10, 30
_KEPT = {"marin": (1, 10, 3), "hart": (3, 45, 1)}
"""The seconds of the short call and of a long one, and the number of edits."""


def seeds(bench: Bench) -> Iterator[Row]:
    """Marin's school week under the signup's contract: its Tuesday with ten seeds, and then all of it."""
    feed, folder, tuesday = bench.feed("marin")[0], bench.data / "faults" / "marin-signup", _MONDAY + timedelta(1)
    options = "--rules", folder / "contract.toml", "--network", folder / "net.toml"
    if bench.wants("tuesday"):
        runs = [
            bench.optimize(feed, _DAY_SECONDS, "--date", tuesday, *options, "--seed", n, verify=("gtfs", feed, tuesday))
            for n in range(_SEEDS)
        ]
        costs, whole = [run.summary["cost"] for run in runs], [_is_complete(run.summary) for run in runs]
        yield "Tuesday: complete", f"{sum(whole)} of {len(runs)}"
        yield (
            "Tuesday: cheapest and dearest",
            f"{min(costs):,.1f} and {max(costs):,.1f} ({above(max(costs), min(costs))})",
        )
        yield "Tuesday: widest gap to a run's own bound", _widest([run.summary for run in runs])
        yield "Tuesday: most seconds", max(run.seconds for run in runs)
    if bench.wants("week"):
        days, dates = bench.folder(), f"{_MONDAY}..{_MONDAY + timedelta(6)}"
        limit = bench.time_limit or _WEEK_SECONDS
        seconds = run_command("optimize", feed, "--dates", dates, *options, "--time-limit", limit, "--out", days)[0]
        for day in day_folders(days).values():
            bench.verified("gtfs", feed, day.name, day)
        found = [json.loads((day / "summary.json").read_text()) for day in day_folders(days).values()]
        yield "The week: complete days", f"{sum(map(_is_complete, found))} of {len(found)}"
        yield "The week: Monday's gap", _widest(found[:1])
        yield "The week: widest gap of a day", _widest(found)
        yield "The week: seconds", seconds


def kept(bench: Bench) -> Iterator[Row]:
    """A solver's short second call after an edit, against a new solver's long call from the same edit."""
    for name in filter(bench.wants, _KEPT):
        (path, day), (short, long, count) = bench.feed(name), _KEPT[name]
        problem, rng = Problem(load_workload(path, date=day), load_rules("north-america")), random.Random(0)
        solver = Solver(problem, Settings(long))
        duties = solver.solve().schedule.duties
        first = Schedule.of(problem, (replace(duty, id=f"D{number}") for number, duty in enumerate(duties)))
        for number in range(count):
            edited = _edited_and_locked(first, rng)
            quick, slow = solver.solve(edited, time_limit=short), Solver(problem, Settings(long)).solve(edited)
            costs = edited.cost, quick.schedule.cost, slow.schedule.cost
            yield name, number + 1, *costs, above(*costs[1:]), quick.history[-1].seconds, len(quick.schedule.faults)


def _edited_and_locked(schedule: Schedule, rng: random.Random) -> Schedule:
    """A duty's last piece goes to another duty that stays legal, and that one is locked."""
    while True:
        giver, taker = rng.sample(schedule.duties, 2)
        blocks = [schedule.workload.tasks[task].block for task in giver.tasks]
        piece = [
            schedule.workload.tasks[task].id for task, own in zip(giver.tasks, blocks, strict=True) if own == blocks[-1]
        ]
        edited = edits.move(schedule, piece, taker.id)
        if all(verdict.legal for verdict in edited.verdicts):
            return edits.lock(edited, [taker.id])


def _is_complete(summary: dict) -> bool:
    return not summary["unassigned"] and all(limit["met"] for limit in summary["limits"] if limit["hard"])


def _widest(summaries: list[dict]) -> str | None:
    gaps = [summary["objective_gap"] for summary in summaries]
    return None if None in gaps else percent(max(gaps))
