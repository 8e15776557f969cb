"""The rows of the tables in docs/electric.md: tiny fleets, real networks beside HASTUS, and Wen's instances."""

import csv
import gzip
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import polars as pl

from benchmarks.harness import RULES, Bench, Row
from benchmarks.tiny_fleets import FAMILIES, compare
from gtfs_crew.files.times import parse_time
from gtfs_crew.model.clock import MINUTE, format_time

NETWORKS = Path(__file__).parent / "networks"
_WEN_VEHICLE = 10_000
_HASTUS_IN_LEIDEN = 18, 35, 271.17, 21_285.83
"""Buses, duties, hours of work and cost, from the thesis that benchmarks/rules/leiden.toml names."""


def _folder(bench: Bench, name: str) -> Path:
    return bench.data / "benchmarks" / "electric" / name


def tiny_fleets(bench: Bench) -> Iterator[Row]:
    """The last three columns count among the fleets that can run their trips."""
    for name, family in FAMILIES.items():
        if bench.wants(name):
            outcomes = [compare(family.make(seed)) for seed in range(family.cases)]
            solvable = [own for own in outcomes if own.best]
            least_km = sum(own.has_least_km for own in solvable) if name.startswith("trip tables") else None
            proven = sum(own.bounds.vehicles == own.best[0] for own in solvable)
            false, fewest = sum(o.has_false_bound for o in outcomes), sum(o.has_fewest_vehicles for o in solvable)
            yield name, len(outcomes), false, len(solvable), fewest, proven, least_km


def gothenburg(bench: Bench) -> Iterator[Row]:
    for name in filter(bench.wants, ("frolunda", "partille")):
        source = _folder(bench, name)
        run = bench.optimize(source, 150, verify=("electric", source))
        fleet, own, theirs = (
            run.summary["fleet"],
            run.summary["verified"],
            bench.verified("electric", source, source / "hastus"),
        )
        yield f"`{name}`, HASTUS", theirs["vehicles"], None, theirs["empty_km"], None, *_habits(source / "hastus"), None
        bounds = fleet["vehicles_bound"], fleet["empty_km_bound"]
        yield (
            f"`{name}`, gtfs-crew",
            own["vehicles"],
            bounds[0],
            own["empty_km"],
            bounds[1],
            *_habits(run.out),
            run.seconds,
        )


def _habits(out: Path) -> Row:
    """Charges, those of under 3 minutes, turns of under 3 minutes, and the longest stand outside the garage."""
    blocks = defaultdict(list)
    with (out / "blocks.csv").open() as file:
        for row in csv.DictReader(file):
            blocks[row["block_id"]].append(row | {end: parse_time(row[f"{end}_time"]) for end in ("start", "end")})
    charges = [row["end"] - row["start"] for rows in blocks.values() for row in rows if row["event_type"] == "charge"]
    turns, longest = [], 0
    for rows in blocks.values():
        stood = None
        for before, after in pairwise(row for row in rows if row["event_type"] != "charge"):
            stand = after["start"] - before["end"]
            longest = max(longest, stand * (before["end_place"] != rows[0]["start_place"]))
            stood = stand if before["event_type"] == "trip" else stood if stood is None else stood + stand
            turns += [stood] if after["event_type"] == "trip" and stood is not None else []
    return len(charges), *(sum(seconds < 3 * MINUTE for seconds in own) for own in (charges, turns)), longest // MINUTE


def leiden(bench: Bench) -> Iterator[Row]:
    if not bench.wants("leiden"):
        return
    source, files = _folder(bench, "leiden"), ("--rules", RULES / "leiden.toml", "--network", NETWORKS / "leiden.toml")
    yield "HASTUS", *_HASTUS_IN_LEIDEN, None, None
    run = bench.optimize(source, 280, *files, "--vehicles", "rebuild", verify=("electric", source))
    found = run.summary
    figures = found["verified"]["vehicles"], found["duties"], found["paid_hours"], found["cost"]
    yield "gtfs-crew", *figures, "no" if found["status"] == "incomplete" else "yes", run.seconds


def wen(bench: Bench) -> Iterator[Row]:
    network = bench.scratch / "wen.toml"
    network.write_text('[vehicles]\nmax_layover = "48h"\n')
    for case in bench.best_known("electric/wen"):
        tables = wen_tables(_folder(bench, "wen") / f"{case['instance']}.txt.gz")
        limit = 18 if tables["trips"].height <= 100 else 100
        run = bench.optimize(_written(bench, tables), limit, "--network", network)
        # The checker takes deadheads in whole minutes, so it gets a copy in which each second lasts a minute.
        slow = _written(bench, {name: _slowed(table) for name, table in tables.items()})
        blocks = _slowed(pl.read_csv(run.out / "blocks.csv", infer_schema=False))
        own, best = bench.verified("electric", slow, _written(bench, {"blocks": blocks})), float(case["best_known"])
        cost = _WEN_VEHICLE * own["vehicles"] + own["empty_km"]
        vehicles = own["vehicles"], run.summary["fleet"]["vehicles_bound"], int(case["vehicles"])
        yield case["instance"], *vehicles, cost, best, f"{round(100 * (cost / best - 1), 3) + 0.0:+.3f}%", run.seconds


def _written(bench: Bench, tables: dict[str, pl.DataFrame]) -> Path:
    (folder := bench.folder()).mkdir()
    for name, table in tables.items():
        table.write_csv(folder / f"{name}.csv")
    return folder


def _slowed(table: pl.DataFrame) -> pl.DataFrame:
    changes = {
        "minutes": (pl.col("minutes") * MINUTE).round().cast(pl.Int64),
        "charger_kw": pl.col("charger_kw") / MINUTE,
    }
    for name in {"start_time", "end_time"}.intersection(table.columns):
        changes[name] = pl.Series([format_time(MINUTE * parse_time(time)) for time in table[name]])
    return table.with_columns(**{name: change for name, change in changes.items() if name in table.columns})


def wen_tables(path: Path) -> dict[str, pl.DataFrame]:
    """As a trip table. Times are rounded to whole seconds on the safe side, but no link between two trips is lost."""
    numbers = [float(word) for word in gzip.decompress(path.read_bytes()).split()]
    depots, stations, trips = map(int, numbers[:3])
    count, sites = depots + stations + trips, depots + stations
    rows = [numbers[5 + 4 * n : 9 + 4 * n] for n in range(count)]
    matrix, (battery, minutes_each) = numbers[5 + 4 * count : -2], numbers[-2:]
    # A trip's two ends are places of their own, since the matrix goes from the end of one to the start of another.
    tails, heads = ([f"site{n}" if n < sites else f"{end}{n}" for n in range(count)] for end in ("to", "from"))

    def seconds(a: int, b: int) -> int:
        minutes, gap = matrix[a * count + b], math.floor(MINUTE * rows[b][0]) - math.ceil(MINUTE * rows[a][1])
        fits = min(a, b) >= sites and rows[a][1] + minutes <= rows[b][0]
        return min(math.ceil(MINUTE * minutes), max(0, gap) if fits else math.inf)

    runs = [
        (tails[a], heads[b], seconds(a, b) / MINUTE, matrix[a * count + b])
        for a in range(count)
        for b in range(count)
        if a != b and (min(a, b) < sites or rows[a][1] <= rows[b][0])
    ]
    timetable = [
        (str(n), format_time(math.floor(MINUTE * start)), format_time(math.ceil(MINUTE * end)), heads[n], tails[n], kwh)
        for n, (start, end, _, kwh) in enumerate(rows)
        if n >= sites
    ]
    places = [
        (name, int(n < depots), *((trips, 60 / minutes_each) if depots <= n < sites else (0, None)))
        for n, name in enumerate([*tails, *heads[sites:]])
    ]
    names = ["trip_id", "start_time", "end_time", "start_place", "end_place", "kwh"]
    vehicle = {
        "vehicle_type": "bus",
        "available": None,
        "battery_kwh": battery,
        "reserve_share": 0,
        "kwh_per_km": 1,
        "standing_kw": 0,
    }
    return {
        "trips": pl.DataFrame(timetable, names, orient="row").with_columns(
            vehicle_types=pl.lit("bus"), min_layover_minutes=0
        ),
        "deadheads": pl.DataFrame(runs, ["from_place", "to_place", "minutes", "km"], orient="row"),
        "places": pl.DataFrame(places, ["place_id", "is_garage", "chargers", "charger_kw"], orient="row"),
        "vehicle_types": pl.DataFrame([vehicle]),
    }


def hart(bench: Bench) -> Iterator[Row]:
    if bench.wants("hart"):
        run = bench.optimize_feed("hart", 240, "--network", NETWORKS / "hart-electric.toml")
        found, fleet = run.summary, run.summary["fleet"]
        figures = fleet["vehicles"], fleet["vehicles_bound"], fleet["charges"], found["duties"], found["unassigned"]
        yield "hart", found["trips"], found["status"], *figures, run.seconds, run.gigabytes
