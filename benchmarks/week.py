"""A week from the feed to its lines, and re-optimising it under them."""

import json
import random
import subprocess
import sys
import time
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from benchmarks.harness import Bench, Row, above, percent
from benchmarks.nightly import CHANGED_SHARE, Feed, read_feed, shifted, write_feed
from gtfs_crew.formats.day_folders import day_folders

_MINUTES = (-30, -20, -10, -5, 5, 10, 20, 30)
"""Moves of a few minutes would seldom use up a line's spare rest."""


def week(bench: Bench) -> Iterator[Row]:
    for name in filter(bench.wants, ("marin",)):
        path, day = bench.feed(name)
        monday = date.fromisoformat(day) - timedelta(date.fromisoformat(day).weekday())
        options: list[object] = ["--dates", f"{monday}..{monday + timedelta(6)}"]
        options += ["--time-limit", bench.time_limit] if bench.time_limit else []
        days, roster = bench.folder(), bench.folder()
        yield name, "Seconds for the days", run_command("optimize", path, *options, "--out", days)[0]
        _verify(bench, path, days)
        yield name, "Seconds for the roster", run_command("roster", days, "--out", roster)[0]
        yield name, "Duties, and lines", f"{_total(days, 'duties'):,.0f}, {_summary(roster)['lines']:,}"
        tuesday, wednesday = (runs_of(days / str(monday + timedelta(offset))) for offset in (1, 2))
        same = len(tuesday.items() & wednesday.items())
        yield name, "Tuesday's runs on Wednesday", f"{same} of {len(tuesday)} ({percent(same / len(tuesday))})"

        feed = write_feed(_moved(read_feed(path), days, random.Random(1)), bench.folder().with_suffix(".zip"))
        for label, more in (("without the roster", ()), ("under the roster", ("--roster", roster))):
            night = bench.folder()
            seconds, *_ = run_command("optimize", feed, *options, "--reference", days, *more, "--out", night)
            _verify(bench, feed, night)
            faults = json.loads(run_command("check", night, roster, "--json")[1])["faults"]
            short = {fault["line_id"] for fault in faults if " rest" in fault["message"]}
            others = sum(fault["kind"] == "rule" and " rest" not in fault["message"] for fault in faults)
            cost = above(_total(night, "cost"), _total(days, "cost"))
            yield name, f"After trips move, {label}: lines short of rest", len(short)
            yield name, f"After trips move, {label}: other rules that lines break", others
            yield name, f"After trips move, {label}: seconds, and cost", f"{seconds:.1f}, {cost}"
        effects = [_summary(folder)["roster"] for folder in day_folders(night).values()]
        for key in ("broken_lines", "lines_without_duty", "extra_board"):
            yield name, f"Under the roster, `{key}` of all days", sum(len(effect[key]) for effect in effects)


def run_command(*arguments: object) -> tuple[float, str, int]:
    """A command's seconds, what it printed, and its exit code."""
    began = time.monotonic()
    done = subprocess.run([sys.executable, "-m", "gtfs_crew", *map(str, arguments)], capture_output=True, text=True)
    if done.returncode not in (0, 3):
        raise SystemExit(done.stderr)
    return time.monotonic() - began, done.stdout, done.returncode


def _verify(bench: Bench, feed: Path, days: Path) -> None:
    for day in day_folders(days).values():
        bench.verified("gtfs", feed, day.name, day)


def _summary(folder: Path) -> dict:
    return json.loads((folder / "summary.json").read_text())


def _total(days: Path, key: str) -> float:
    return sum(_summary(folder)[key] for folder in day_folders(days).values())


def runs_of(day: Path) -> dict[str, tuple[object, ...]]:
    """Each duty's events by their times and places, since a trip may have another id on each day."""
    events = pl.read_parquet(day / "events.parquet")
    rows = events.select("duty_id", "event_type", "start_time", "end_time", "start_place", "end_place", "route_id")
    return {duty: tuple(own) for duty, own in rows.rows_by_key("duty_id").items()}


def _moved(feed: Feed, days: Path, rng: random.Random) -> Feed:
    running = sorted(set(pl.read_parquet(days / "*" / "trip_blocks.parquet")["trip_id"]))
    chosen = rng.sample(running, round(CHANGED_SHARE * len(running)))
    return feed | {"stop_times.txt": shifted(feed["stop_times.txt"], {t: 60 * rng.choice(_MINUTES) for t in chosen})}
