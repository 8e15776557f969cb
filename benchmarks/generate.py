"""Made-up instances in the manner of two papers, as feeds and task tables.

python benchmarks/generate.py haase OUT --trips 150 --seed 1
python benchmarks/generate.py line OUT --trips 246 --seed 1
"""

import argparse
import csv
import math
import random
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise
from pathlib import Path

from gtfs_crew.model.clock import format_time

HAASE_DATE = "2026-06-10"
HOURLY_SHARES = (0, 0, 1, 1, 1, 3, 5, 9, 10, 8, 5, 4, 3, 3, 4, 5, 9, 10, 8, 5, 3, 2, 1, 0)
"""Per cent of the trips that start in each hour: table 1 of Haase, Desaulniers and Desrosiers (2001)."""

# Our own map, in minutes of driving: four routes that cross in four places, each with a relief point at a crossing.
POINTS = {
    "depot": (30, 30),
    "A1": (0, 18),
    "AB": (20, 20),
    "A2": (60, 22),
    "B1": (18, 0),
    "BC": (20, 40),
    "B2": (22, 60),
    "C1": (0, 42),
    "CD": (40, 40),
    "C2": (60, 38),
    "D1": (42, 0),
    "DA": (40, 20),
    "D2": (38, 60),
}
ROUTES = (("A1", "AB", "A2"), ("B1", "BC", "B2"), ("C1", "CD", "C2"), ("D1", "DA", "D2"))
WALKING_EXTRA = 10


def write_table(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header.split(","), *rows])


def minutes(origin: str, destination: str) -> int:
    return int(math.dist(POINTS[origin], POINTS[destination]))


def haase(folder: Path, trips: int, seed: int) -> tuple[Path, Path]:
    """A feed and its network file after section 4.1 of Haase et al., with two tasks a trip."""
    rng, feed = random.Random(seed), folder / "feed"
    lines = [stops for route in ROUTES for stops in (route, route[::-1])]
    runs, calls = [], []
    for trip in range(trips):
        line = rng.randrange(len(lines))
        clock = 60 * rng.choices(range(24), HOURLY_SHARES)[0] + rng.randrange(60)
        runs.append((f"line{line + 1}", "daily", f"t{trip + 1}"))
        for sequence, (before, stop) in enumerate(pairwise((lines[line][0], *lines[line]))):
            clock += minutes(before, stop)
            calls.append((f"t{trip + 1}", format_time(60 * clock), format_time(60 * clock), stop, sequence))
    degrees = {name: (45 + y / 250, 10 + x / 180) for name, (x, y) in POINTS.items()}
    write_table(
        feed / "agency.txt", "agency_name,agency_url,agency_timezone", [("Random", "https://example.org", "UTC")]
    )
    write_table(feed / "routes.txt", "route_id,route_short_name,route_type", [(f"line{n}", n, 3) for n in range(1, 9)])
    write_table(
        feed / "calendar_dates.txt", "service_id,date,exception_type", [("daily", HAASE_DATE.replace("-", ""), 1)]
    )
    write_table(
        feed / "stops.txt",
        "stop_id,stop_name,stop_lat,stop_lon",
        [(n, n, *at) for n, at in degrees.items() if n != "depot"],
    )
    write_table(feed / "trips.txt", "route_id,service_id,trip_id", runs)
    write_table(feed / "stop_times.txt", "trip_id,arrival_time,departure_time,stop_id,stop_sequence", calls)
    network = folder / "network.toml"
    network.write_text(_haase_network(degrees["depot"]))
    return feed, network


def _haase_network(depot: tuple[float, float]) -> str:
    crossings = ", ".join(f'"{route[1]}"' for route in ROUTES)
    lines = ["version = 1", f"relief.stops = [{crossings}]", 'vehicles.max_layover = "90min"']
    # The paper's model has no recovery time, no check of the bus, and no bus that stands alone.
    lines += ['relief.unattended_after = "never"', 'recovery = { share = 0, min = "0min" }', 'vehicles.check = "0min"']
    lines += ['vehicles.route_change = "0min"', 'vehicles.vehicle_worth = "never"']
    lines += ['drivers = { travel = "car", splits = "anywhere" }']
    lines += ["[[garages]]", 'id = "depot"', f"lat = {depot[0]}", f"lon = {depot[1]}"]
    for origin, destination in combinations(POINTS, 2):
        drive = minutes(origin, destination)
        lines += ["[[times]]", f'from = "{origin}"', f'to = "{destination}"', f'deadhead = "{drive}min"']
        lines.append(f'travel = "{drive + WALKING_EXTRA}min"')
    return "\n".join(lines) + "\n"


def line(folder: Path, trips: int, seed: int) -> Path:
    """A task table of one line between two terminals, after Yunes et al.: peaks, and slower trips in them."""
    rng, rows = random.Random(seed), []
    for trip in range(trips):
        hour = rng.choices(range(24), HOURLY_SHARES)[0]
        start = 60 * hour + rng.randrange(60)
        end = start + 35 + 2 * HOURLY_SHARES[hour] + rng.randrange(6)
        terminals = ("depot", "terminal")[:: 1 if trip % 2 else -1]
        rows.append((f"t{trip + 1}", f"b{trip + 1}", format_time(60 * start), format_time(60 * end), *terminals))
    write_table(folder / "tasks.csv", "task_id,block_id,start_time,end_time,start_place,end_place", rows)
    return folder


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", choices=("haase", "line"))
    parser.add_argument("out", type=Path)
    parser.add_argument("--trips", type=int, required=True)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    {"haase": haase, "line": line}[options.kind](options.out, options.trips, options.seed)
