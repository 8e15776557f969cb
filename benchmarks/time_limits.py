"""Whether a short time limit is kept on very large input."""

import random
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path

from benchmarks.generate import write_table
from benchmarks.harness import RULES, Bench, Row
from gtfs_crew.model.clock import MINUTE, format_time

_TRIPS, _TERMINALS, _DUTIES = 10_000, 30, 3_000


def time_limits(bench: Bench) -> Iterator[Row]:
    if bench.wants("battery"):
        run = bench.optimize(battery_table(bench.folder(), _TRIPS), 10)
        yield f"A battery table of {_TRIPS:,} trips", 10, run.seconds, run.summary["status"]
    if bench.wants("roster"):
        run = bench.run("roster", _duties(bench.folder() / "duties.csv"), 5, "--rules", RULES / "roster.toml")
        yield f"A roster of {_DUTIES:,} duties a day", 5, run.seconds, run.summary["status"]


def battery_table(folder: Path, count: int) -> Path:
    """A made-up city with one garage, and chargers at every fifth terminal."""
    rng, terminals = random.Random(0), [f"T{number}" for number in range(_TERMINALS)]
    points = {name: complex(rng.uniform(0, 15), rng.uniform(0, 15)) for name in ("G", *terminals)}
    km = {pair: round(1 + abs(points[pair[0]] - points[pair[1]]), 1) for pair in permutations(points, 2)}
    trips = []
    for number in range(count):
        start, (origin, destination) = rng.randint(300, 1380), rng.sample(terminals, 2)
        times = (format_time(MINUTE * minute) for minute in (start, start + 10 + round(3 * km[origin, destination])))
        trips.append((f"t{number}", *times, origin, destination, 1.3 * km[origin, destination]))
    places = [
        ("G", 1, "", 150),
        *((name, 0, *((4, 300) if n % 5 == 0 else ("", ""))) for n, name in enumerate(terminals)),
    ]
    write_table(folder / "trips.csv", "trip_id,start_time,end_time,start_place,end_place,km", trips)
    write_table(folder / "deadheads.csv", "from_place,to_place,minutes,km", ((*p, round(2 * km[p]), km[p]) for p in km))
    write_table(folder / "places.csv", "place_id,is_garage,chargers,charger_kw", places)
    write_table(folder / "vehicle_types.csv", "vehicle_type,battery_kwh,kwh_per_km", [("battery", 300, 1.4)])
    return folder


def _duties(path: Path) -> Path:
    rng, rows = random.Random(0), []
    for day_type in ("weekday", "saturday", "sunday"):
        for number in range(_DUTIES):
            start, paid = rng.randint(240, 1000), rng.randint(420, 570)
            rows.append((day_type, number, format_time(MINUTE * start), format_time(MINUTE * (start + paid)), paid))
    write_table(path, "day_type,duty_id,start_time,end_time,paid_minutes", rows)
    return path
