"""Re-optimising after small changes to a feed."""

import random
import zipfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from benchmarks.harness import Bench, Row, Run, above, percent
from gtfs_crew.files.times import parse_time
from gtfs_crew.model.clock import format_time

Feed = dict[str, pl.DataFrame]
CHANGED_SHARE = 0.03


def read_feed(path: Path) -> Feed:
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".txt") and name != "shapes.txt"]
        return {
            Path(name).name: pl.read_csv(archive.read(name), infer_schema=False, raise_if_empty=False) for name in names
        }


def write_feed(feed: Feed, path: Path) -> Path:
    with zipfile.ZipFile(path, "w") as archive:
        for name, table in feed.items():
            archive.writestr(name, table.write_csv())
    return path


def renamed(feed: Feed) -> Feed:
    """Every trip and block id spelt backwards, with a prefix."""
    ids = ("trip_id", "from_trip_id", "to_trip_id", "block_id")
    return {
        name: table.with_columns(
            ("x" + pl.col(c).replace("", None).str.reverse()).alias(c) for c in ids if c in table.columns
        )
        for name, table in feed.items()
    }


def changed(feed: Feed, running: list[str], share: float, rng: random.Random) -> tuple[Feed, set[str]]:
    """A third each of the chosen trips are moved by up to five minutes, cancelled, and copied to a later time."""
    chosen = rng.sample(running, 3 * round(share * len(running) / 3))
    moved, cancelled, copied = chosen[::3], chosen[1::3], chosen[2::3]
    copies = {trip: f"{trip}+{rng.randrange(10**6)}" for trip in copied}
    shifts = {trip: 60 * rng.choice([-5, -3, -2, 2, 3, 5]) for trip in moved}
    shifts |= {copy: 60 * rng.randrange(8, 25) for copy in copies.values()}
    tables = {}
    for name in ("trips.txt", "stop_times.txt"):
        added = feed[name].filter(pl.col("trip_id").is_in(copied)).with_columns(pl.col("trip_id").replace(copies))
        added = added.with_columns(pl.lit(None, pl.String).alias(c) for c in ["block_id"] if c in added.columns)
        tables[name] = pl.concat([feed[name].filter(~pl.col("trip_id").is_in(cancelled)), added])
    tables["stop_times.txt"] = shifted(tables["stop_times.txt"], shifts)
    return feed | tables, {*moved, *cancelled}


def shifted(calls: pl.DataFrame, seconds: dict[str, int]) -> pl.DataFrame:
    """The stop times with these trips moved."""
    moves = pl.col("trip_id").is_in(list(seconds))
    rows = calls.filter(moves).to_dicts()
    for row in rows:
        for column in ("arrival_time", "departure_time"):
            row[column] = row[column] and format_time(max(0, parse_time(row[column]) + seconds[row["trip_id"]]))
    return pl.concat([calls.filter(~moves), pl.DataFrame(rows, schema=calls.schema)])


def duties_of(run: Run) -> dict[str, list[str]]:
    events = pl.read_parquet(run.out / "events.parquet").filter(pl.col("event_type") == "trip")
    return dict(events.group_by("duty_id", maintain_order=True).agg("trip_id").iter_rows())


def _optimize(bench: Bench, feed: Feed, day: str, *options: object) -> Run:
    path = write_feed(feed, bench.folder().with_suffix(".zip"))
    return bench.optimize(path, None, "--date", day, *options, verify=("gtfs", path, day))


def _running(run: Run) -> list[str]:
    return sorted({trip for trips in duties_of(run).values() for trip in trips})


def one_night(bench: Bench) -> Iterator[Row]:
    for name in filter(bench.wants, ("county-connection", "cairns", "hart")):
        path, day = bench.feed(name)
        feed = read_feed(path)
        first = _optimize(bench, feed, day)
        same = _optimize(bench, renamed(feed), day, "--reference", first.out)
        before = duties_of(first)
        identical = duties_of(same) == {duty: ["x" + trip[::-1] for trip in trips] for duty, trips in before.items()}
        feed, touched = changed(feed, _running(first), CHANGED_SHARE, random.Random(1))
        near, fresh = _optimize(bench, feed, day, "--reference", first.out), _optimize(bench, feed, day)
        untouched, after = [duty for duty, trips in before.items() if not touched & set(trips)], duties_of(near)
        kept = sum(after.get(duty) == before[duty] for duty in untouched)
        cost = above(near.summary["cost"], fresh.summary["cost"])
        share = f"{kept} of {len(untouched)} ({percent(kept / len(untouched))})"
        yield name, f"{'yes' if identical else 'no'}, {same.seconds:.1f} s", share, cost, near.seconds, fresh.seconds


def thirty_nights(bench: Bench) -> Iterator[Row]:
    """One per cent of the trips change each night. Every tenth night is compared with a fresh solution."""
    for name in filter(bench.wants, ("cairns",)):
        (path, day), rng = bench.feed(name), random.Random(1)
        feed = read_feed(path)
        last = _optimize(bench, feed, day)
        for night in range(1, 31):
            feed, _ = changed(feed, _running(last), CHANGED_SHARE / 3, rng)
            last = _optimize(bench, feed, day, "--reference", last.out)
            if night % 10 == 0:
                fresh = _optimize(bench, feed, day).summary["cost"]
                yield name, night, last.summary["cost"], fresh, above(last.summary["cost"], fresh)
