"""The nightly DAG over a week and over ninety nights. Its tasks' functions are called in turn, without a scheduler."""

import json
import os
import random
import time
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import polars as pl

import gtfs_crew
from benchmarks.harness import Bench, Row, above, percent
from benchmarks.nightly import CHANGED_SHARE, Feed, changed, read_feed, write_feed
from benchmarks.week import runs_of
from gtfs_crew.sources import service_calendar

NIGHTS, WINDOW = 90, 3
CHANGE, CANCELLATION, BREAKAGE = 30, 45, 60
"""The nights on which trips change, on which the next day is cancelled, and on which half of the trips are missing."""


class Night(NamedTuple):
    updates: list[dict[str, Any]]
    held_for: list[str]
    jobs: int
    seconds: float


def run_night(bench: Bench, feed: Path, out: Path, start: date, days: int, **params: object) -> Night:
    # Importing Airflow writes into its home, and would print its log among the tables.
    os.environ.update(AIRFLOW_HOME=str(bench.scratch / "airflow"), AIRFLOW__LOGGING__LOGGING_LEVEL="ERROR")
    from gtfs_crew.airflow import params as declared
    from gtfs_crew.airflow import plan, publish, retention, review, run, solve

    began, defaults = time.monotonic(), {name: default for name, (default, *_) in declared.PARAMS.items()}
    this = run.start_run(defaults | {"feed": str(feed), "output": str(out)} | params)
    plans, jobs = plan.plan_run(this, start, days)
    for job in jobs:
        solve.solve_chain(this, job)
    reasons = review.reasons_to_hold(this, plans)
    outcomes = [] if reasons else [publish.publish_day(this, day) for day in plans]
    retention.remove_old(this, plans, datetime.now(UTC) - timedelta(30))
    return Night([own for own in outcomes if isinstance(own, dict)], reasons, len(jobs), time.monotonic() - began)


def first_week(bench: Bench) -> Iterator[Row]:
    """The DAG's first run beside `optimize --dates`. Its `solve` tasks get half the time each."""
    for name in filter(bench.wants, ("marin",)):
        (path, day), out, limit = bench.feed(name), bench.folder(), bench.time_limit or 60
        monday = date.fromisoformat(day) - timedelta(date.fromisoformat(day).weekday())
        night = run_night(bench, path, out, monday, 7, time_limit=limit / 2)
        for update in night.updates:
            bench.verified("gtfs", path, update["service_date"], _folder(out, update["service_date"]))
        library = gtfs_crew.optimize_days(path, f"{monday}..{monday + timedelta(6)}", time_limit=limit)
        first, second = (runs_of(_folder(out, monday + timedelta(offset))) for offset in (0, 1))
        same = len(first.items() & second.items())
        yield name, "Monday's runs on Tuesday", f"{same} of {len(first)} ({percent(same / len(first))})"
        yield name, "Cost above `optimize --dates`", above(sum(own["cost"] for own in night.updates), library.cost)
        yield name, "`solve` tasks, and seconds of all tasks", f"{night.jobs}, {night.seconds:.0f}"


def ninety_nights(bench: Bench) -> Iterator[Row]:
    """A person passes the cancellation that the guard holds back, and the broken feed is mended by the next night."""
    for name in filter(bench.wants, ("marin",)):
        (path, _), out, limit = bench.feed(name), bench.folder(), bench.time_limit or 10
        feed, start = read_feed(path), _first_day(path)
        path, cancelled, nights, held = _zipped(bench, feed), start + timedelta(CANCELLATION + 1), list[Night](), []
        for number in range(NIGHTS):
            today = start + timedelta(number)
            if number == CHANGE:
                feed, _ = changed(feed, sorted(feed["trips.txt"]["trip_id"]), CHANGED_SHARE, random.Random(1))
            elif number == CANCELLATION:
                feed = _without_day(feed, cancelled)
            if number in (CHANGE, CANCELLATION):
                path = _zipped(bench, feed)
            tonight = _zipped(bench, _halved(feed)) if number == BREAKAGE else path
            nights.append(run_night(bench, tonight, out, today, WINDOW, time_limit=limit, max_trips_change=0.4))
            if nights[-1].held_for:
                held.append(str(number + 1))
                if number != BREAKAGE:
                    nights.append(run_night(bench, tonight, out, today, WINDOW, time_limit=limit))
        dates = [start + timedelta(number) for number in range(NIGHTS + WINDOW - 1)]
        wanted = sorted(service_calendar(path).keys() & dates)
        shown = {date.fromisoformat(view.name.partition("=")[2]) for view in (out / "current").iterdir()}
        records = [json.loads(record.read_text()) for record in out.glob("versions/*/*.json")]
        contents = Counter((record["service_date"], record["fingerprint"]) for record in records)
        withdrawn = [record["service_date"] for record in records if record["summary"]["status"] == "withdrawn"]
        yield name, "Days with service, and versions", f"{len(wanted)}, {len(records)}"
        yield name, "Days lost, or shown without service", len(shown.symmetric_difference(wanted))
        yield name, "Days published twice for the same input", contents.total() - len(contents)
        yield name, "Nights held back", ", ".join(held)
        yield name, f"Days withdrawn, after {cancelled} was cancelled", ", ".join(withdrawn)
        sample = wanted[-7::2]
        fresh = sum(gtfs_crew.optimize(path, date=day, time_limit=limit).cost for day in sample)
        for day in sample:
            bench.verified("gtfs", path, day, _folder(out, day))
        cost = sum(gtfs_crew.read(_folder(out, day)).cost for day in sample)
        yield name, f"Cost of {len(sample)} days of the last week, above fresh runs", above(cost, fresh)
        quiet = [night.seconds for night in nights if not night.jobs]
        yield (
            name,
            "Median seconds of the first and last 14 nights without solving",
            (f"{median(quiet[:14]):.2f}, {median(quiet[-14:]):.2f}"),
        )
        yield (
            name,
            "Nights with solving, and seconds of all nights",
            (f"{len(nights) - len(quiet)}, {sum(night.seconds for night in nights):.0f}"),
        )


def _folder(out: Path, day: object) -> Path:
    return out / "current" / f"service_date={day}"


def _zipped(bench: Bench, feed: Feed) -> Path:
    return write_feed(feed, bench.folder().with_suffix(".zip"))


def _first_day(feed: Path) -> date:
    calendar = service_calendar(feed)
    if (max(calendar) - min(calendar)).days < NIGHTS + WINDOW:
        raise SystemExit(f"{feed} has service for fewer than {NIGHTS + WINDOW} days.")
    return min(calendar)


def _without_day(feed: Feed, day: date) -> Feed:
    stamp, services = f"{day:%Y%m%d}", feed["trips.txt"].select("service_id").unique(maintain_order=True)
    removed = services.with_columns(date=pl.lit(stamp), exception_type=pl.lit("2"))
    others = feed.get("calendar_dates.txt", removed).filter(pl.col("date") != stamp)
    return feed | {"calendar_dates.txt": pl.concat([others, removed], how="diagonal")}


def _halved(feed: Feed) -> Feed:
    kept = pl.col("trip_id").is_in(feed["trips.txt"]["trip_id"][::2].to_list())
    return feed | {name: feed[name].filter(kept) for name in ("trips.txt", "stop_times.txt")}
