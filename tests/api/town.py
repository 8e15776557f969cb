"""A shuttle between A and B, by way of M, that is small enough to schedule by hand.

A trip takes an hour, and the garage is ten minutes from A. A duty costs 100 and one for each minute of its spread,
which may be five hours at most. So the best schedule has two duties of 360: 05:50 to 10:10, and 13:50 to 18:10.
"""

import csv
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pytest

import gtfs_crew
from gtfs_crew.model.clock import format_time

ROOT = Path(__file__).parents[2]
DAY = "2026-06-10"
RULES = """
[types.day]
limits.spread.max = "5h"
pay.fixed = { each = 100 }
pay.time = { of = "spread", per_minute = 1 }
"""
NETWORK = """
garages = [{ id = "yard", lat = 45.0, lon = 7.01 }]
times = [
    { from = "yard", to = "A", travel = "10min", deadhead = "10min" },
    { from = "yard", to = "B", travel = "40min", deadhead = "40min" },
    { from = "A", to = "B", travel = "30min", deadhead = "30min" },
]
vehicles.check = "0min"
recovery.share = 0
recovery.min = "0min"
"""


class Run(NamedTuple):
    id: str
    minute: int
    origin: str
    block: str


def shuttles(block, first_hour, count=4):
    return [Run(f"t{first_hour + n}", 60 * (first_hour + n), "AB"[n % 2], block) for n in range(count)]


TRIPS = (*shuttles("early", 6), *shuttles("late", 14))


def write_csv(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@dataclass
class Town:
    folder: Path
    trips: tuple = TRIPS
    rules: str = RULES
    network: str = NETWORK
    name_of_b: str = "Bay"
    options: dict = field(init=False)

    def __post_init__(self):
        self.feed = self.folder / "feed"
        self.feed.mkdir(parents=True, exist_ok=True)
        calls = [
            (trip.id, *[format_time(60 * (trip.minute + minutes))] * 2, stop, minutes)
            for trip in self.trips
            for stop, minutes in zip("AMB" if trip.origin == "A" else "BMA", (0, 20, 60), strict=True)
        ]
        tables = {
            "agency": ["agency_name,agency_url,agency_timezone", ("Town", "https://example.org", "Europe/Rome")],
            "routes": ["route_id,route_short_name,route_type", ("r", "1", 3)],
            "stops": [
                "stop_id,stop_name,stop_lat,stop_lon",
                *[("A", "Arch", 45.0, 7.0), ("M", "Mill", 45.05, 7.0), ("B", self.name_of_b, 45.1, 7.0)],
            ],
            "calendar_dates": ["service_id,date,exception_type", ("s", "20260610", 1), ("s", "20260329", 1)],
            "trips": ["route_id,service_id,trip_id,block_id", *(("r", "s", t.id, t.block) for t in self.trips)],
            "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *calls],
        }
        for name, (header, *rows) in tables.items():
            write_csv(self.feed / f"{name}.txt", [header.split(","), *rows])
        self.options = {"date": DAY, "rules": self.folder / "rules.toml", "network": self.folder / "network.toml"}
        self.options["rules"].write_text(self.rules)
        self.options["network"].write_text(self.network)

    @property
    def arguments(self):
        return [self.feed, *(f"--{name}={value}" for name, value in self.options.items())]

    def optimize(self, **options):
        return gtfs_crew.optimize(self.feed, **{"threads": 1, **self.options, **options})

    def check(self, schedule, **options):
        return gtfs_crew.check(self.feed, schedule, **self.options | options)

    def by_hand(self, **duties):
        """A CSV file of duties, each given as the ids of its trips."""
        rows = [(duty, trip) for duty, trips in duties.items() for trip in trips.split()]
        return write_csv(self.folder / "by_hand.csv", [("duty_id", "trip_id"), *rows])


def trips_by_duty(result):
    rows = result.events.drop_nulls("trip_id").select("duty_id", "trip_id").rows()
    return {duty: " ".join(trip for owner, trip in rows if owner == duty) for duty in result.duties["duty_id"]}


def verify(*arguments):
    """Run the independent checker, where it is at hand."""
    script = ROOT.parent / "shared" / "verify.py"
    if not script.exists():
        pytest.skip("the independent checker is not at hand")
    done = subprocess.run([sys.executable, script, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
