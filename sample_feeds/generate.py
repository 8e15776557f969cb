"""Writes the sample feeds: four made-up towns. Run `python sample_feeds/generate.py [FOLDER]`."""

import csv
import math
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

KM_PER_DEGREE = 111.2
SHORTEST_LAYOVER, LONGEST_LAYOVER = 4, 45
Period = tuple[float, float, int]
"""From hour, to hour, and the headway in minutes."""


@dataclass(frozen=True)
class Line:
    name: str
    stops: tuple[str, ...]
    minutes: int
    weekday: tuple[Period, ...]
    saturday: tuple[Period, ...] = ()
    offset: int = 0
    interlined_with: str = ""
    route_type: int = 3


@dataclass(frozen=True)
class Town:
    name: str
    timezone: str
    centre: tuple[float, float]
    stops: dict[str, tuple[float, float]]
    """Kilometres east and north of the centre. The first is a station with a bay for each line."""
    lines: tuple[Line, ...]
    has_blocks: bool = False
    has_frequencies: bool = False


class Run(NamedTuple):
    start: int
    end: int
    trip_id: str
    stops: tuple[str, ...]


RIVERTON = Town(
    "Riverton",
    "America/Chicago",
    (41.90, -93.10),
    {
        "Central Station": (0, 0), "Market Square": (0.9, 0.7), "Elm Park": (2.2, 3.1), "Northgate Mall": (2.9, 7.4),
        "Mill Bridge": (-1.1, -0.5), "St. Anne's Hospital": (-4.0, -1.6), "Westfield": (-8.1, -2.4),
        "Library": (1.4, -0.8), "Stadium": (3.9, -2.9), "University": (6.3, -4.6), "Foundry Street": (-0.4, -2.6),
        "South Docks": (-1.0, -6.8), "Orchard Hill": (-3.4, 3.0), "Fairview": (-5.6, 5.9), "Airport": (13.5, 3.2),
    },
    (
        Line("1", ("Central Station", "Market Square", "Elm Park", "Northgate Mall"), 32,
             ((5.5, 9, 30), (9, 15, 40), (15, 19, 30), (19, 23, 60)), ((7, 21, 60),), interlined_with="2"),
        Line("2", ("Central Station", "Mill Bridge", "St. Anne's Hospital", "Westfield"), 34,
             ((5.5, 9, 30), (9, 15, 40), (15, 19, 30), (19, 22, 60)), ((7, 21, 60),), offset=12),
        Line("3", ("Central Station", "Library", "Stadium", "University"), 29,
             ((6, 10, 24), (10, 14, 40), (14, 18, 24), (18, 23, 75)), ((8, 20, 80),), offset=5),
        Line("4", ("Central Station", "Foundry Street", "South Docks"), 24,
             ((6, 20, 60),), ((8, 18, 60),), offset=20, interlined_with="5"),
        Line("5", ("Central Station", "Mill Bridge", "Orchard Hill", "Fairview"), 36, ((6, 19, 60),), offset=45),
        Line("X6", ("Central Station", "Market Square", "Airport"), 38, ((5.5, 8.5, 45), (15.5, 18.5, 45))),
        Line("N1", ("Central Station", "Market Square", "Stadium", "University"), 25, ((23, 25.5, 60),),
             ((21, 25.5, 60),), offset=15),
    ),
    has_blocks=True,
)  # fmt: skip

HILLCREST = Town(
    "Hillcrest",
    "Europe/Dublin",
    (53.20, -7.90),
    {
        "Town Hall": (0, 0), "Abbey Road": (1.2, 1.5), "Upper Heath": (3.1, 5.8), "Café Corner": (-1.3, 0.6),
        "Quarry Lane": (-6.2, 2.0), "Infirmary": (0.8, -2.1), "Railway Halt": (2.4, -6.0), "College": (6.4, -0.9),
        "Millbrook": (-9.5, -9.0),
    },
    (
        Line("A", ("Town Hall", "Abbey Road", "Upper Heath"), 26,
             ((6, 9, 20), (9, 16, 40), (16, 19, 20), (19, 24.5, 60)), ((8, 23, 60),)),
        Line("B", ("Town Hall", "Café Corner", "Quarry Lane"), 23, ((6, 19, 40), (19, 22, 60)), ((8, 19, 60),), 10),
        Line("C", ("Town Hall", "Infirmary", "Railway Halt"), 27,
             ((5.5, 9, 30), (9, 16, 60), (16, 20, 30)), ((8, 19, 60),), 5),
        Line("D", ("Railway Halt", "College", "Upper Heath"), 35, ((7, 9.5, 45), (15, 18, 45))),
        Line("E", ("Town Hall", "Café Corner", "Millbrook"), 44, ((6.5, 19, 120),), ((9, 17, 240),)),
    ),
)  # fmt: skip

LAKESHORE = Town(
    "Lakeshore",
    "America/Toronto",
    (44.60, -79.90),
    {
        "Harbour Terminal": (0, 0), "Promenade": (2.4, 0.5), "Lighthouse Point": (6.8, 1.9), "Old Town": (-0.6, 1.8),
        "Pine Ridge": (-2.0, 7.2), "Arena": (-2.9, -0.4), "Cedar Bay": (-7.3, -1.5), "Gull Island": (1.5, -4.5),
    },
    (
        Line("10", ("Harbour Terminal", "Promenade", "Lighthouse Point"), 25,
             ((6, 9, 15), (9, 15, 30), (15, 18, 15), (18, 24.5, 60)), ((8, 22, 30),)),
        Line("20", ("Harbour Terminal", "Old Town", "Pine Ridge"), 28, ((6, 19, 30), (19, 22, 60)), ((8, 20, 60),), 10),
        Line("30", ("Harbour Terminal", "Arena", "Cedar Bay"), 24, ((6, 9, 30), (9, 20, 60)), ((9, 18, 60),), 5),
        Line("F", ("Harbour Terminal", "Gull Island"), 20, ((7, 19, 90),), ((9, 18, 90),), route_type=4),
    ),
    has_frequencies=True,
)  # fmt: skip

COPPERTON = Town(
    "Copperton",
    "Europe/Amsterdam",
    (52.30, 5.90),
    {
        "Station": (0, 0), "Guildhall": (1.1, 1.2), "Windmill Lane": (3.4, 4.6), "Dunes": (5.2, 9.8),
        "Canal Side": (-2.2, -0.6), "Polder End": (-9.4, -2.0), "Foundry": (1.0, -3.1), "Science Park": (4.6, -7.3),
    },
    (
        Line("1", ("Station", "Guildhall", "Windmill Lane", "Dunes"), 30,
             ((6, 19, 40), (19, 23, 80)), ((8, 22, 80),)),
        Line("2", ("Station", "Canal Side", "Polder End"), 27, ((6, 22, 70),), ((8, 20, 70),), 10),
        Line("3", ("Station", "Foundry", "Science Park"), 22, ((6.5, 9.5, 30), (9.5, 15, 60), (15, 18.5, 30)), (), 5),
    ),
    has_blocks=True,
)  # fmt: skip

HEADERS = {
    "agency": "agency_id,agency_name,agency_url,agency_timezone",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
    "calendar_dates": "service_id,date,exception_type",
    "routes": "route_id,agency_id,route_short_name,route_long_name,route_type",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station",
    "trips": "route_id,service_id,trip_id,direction_id,block_id",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
    "frequencies": "trip_id,start_time,end_time,headway_secs,exact_times",
}


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}:00"


def stop_id(name):
    return "".join(letter for letter in name.upper() if letter.isascii() and letter.isalpha())[:6]


def add_stop(town, tables, name, line, direction):
    """A bay at the station; elsewhere one stop on each side of the street."""
    station = next(iter(town.stops))
    east, north = town.stops[name]
    lat = town.centre[0] + (north + 0.03 * direction * (name != station)) / KM_PER_DEGREE
    lon = town.centre[1] + east / (KM_PER_DEGREE * math.cos(math.radians(town.centre[0])))
    position = (f"{lat:.5f}", f"{lon:.5f}")
    if name == station:
        rows = [(stop_id(name), name, *position, 1, "")]
        rows.append((f"{stop_id(name)}_{line.name}", f"{name} bay {line.name}", *position, 0, stop_id(name)))
    else:
        rows = [(f"{stop_id(name)}_{'AB'[direction]}", name, *position, 0, "")]
    tables["stops"] += [row for row in rows if row not in tables["stops"]]
    return rows[-1][0]


def add_trip(town, tables, line, service, direction, start, minutes):
    stops = line.stops[::-1] if direction else line.stops
    trip_id = f"{service[:2]}-{line.name}{'ab'[direction]}-{start // 60:02}{start % 60:02}"
    tables["trips"].append([line.name, service, trip_id, direction, ""])
    along = [math.dist(town.stops[stops[0]], town.stops[name]) for name in stops]
    for sequence, (name, distance) in enumerate(zip(stops, along, strict=True), 1):
        time = clock(start + round(minutes * distance / along[-1]))
        tables["stop_times"].append((trip_id, time, time, add_stop(town, tables, name, line, direction), sequence))
    return Run(start, start + minutes, trip_id, stops)


def add_line(town, tables, line, service, periods):
    """Each trip out is followed by one back. Buses are slower in the weekday peaks."""
    runs = []
    for first, last, headway in periods:
        starts = range(round(first * 60) + line.offset, round(last * 60) + line.offset, headway)
        if town.has_frequencies:
            for direction, shift in enumerate((0, line.minutes + SHORTEST_LAYOVER + 1)):
                if len(runs) <= direction:
                    runs.append(add_trip(town, tables, line, service, direction, starts.start + shift, line.minutes))
                period = (clock(starts.start + shift), clock(starts.stop + shift), headway * 60, 1)
                tables["frequencies"].append((runs[direction].trip_id, *period))
            continue
        for start in starts:
            minutes = line.minutes + 3 * (service == "weekday" and start // 60 in (7, 8, 16, 17))
            runs.append(add_trip(town, tables, line, service, 0, start, minutes))
            runs.append(add_trip(town, tables, line, service, 1, start + minutes + SHORTEST_LAYOVER + 1, minutes))
    return runs


def assign_blocks(runs, prefix):
    """As a scheduler would by hand: each trip goes to the bus that arrived last at its stop, or to a fresh one."""
    buses = []
    for run in sorted(runs):
        waiting = [
            bus
            for bus in buses
            if bus[-1].stops[-1] == run.stops[0] and SHORTEST_LAYOVER <= run.start - bus[-1].end <= LONGEST_LAYOVER
        ]
        if waiting:
            max(waiting, key=lambda bus: bus[-1].end).append(run)
        else:
            buses.append([run])
    return {run.trip_id: f"{prefix}{number:02}" for number, bus in enumerate(buses, 1) for run in bus}


def feed_tables(town):
    tables = defaultdict(list)
    agency = town.name.lower()
    tables["agency"] = [(agency, f"{town.name} Transit", f"https://{agency}.example", town.timezone)]
    tables["calendar"] = [
        ("weekday", 1, 1, 1, 1, 1, 0, 0, 20260101, 20401231),
        ("saturday", 0, 0, 0, 0, 0, 1, 0, 20260101, 20401231),
    ]
    tables["calendar_dates"] = [("weekday", 20260101, 2), ("saturday", 20260101, 1)]
    groups = defaultdict(list)
    for line in town.lines:
        tables["routes"].append((line.name, agency, line.name, f"{line.stops[0]} - {line.stops[-1]}", line.route_type))
        for service, periods in (("weekday", line.weekday), ("saturday", line.saturday)):
            groups[service, line.interlined_with or line.name] += add_line(town, tables, line, service, periods)
    if town.has_blocks:
        blocks = {}
        for (service, name), runs in groups.items():
            blocks |= assign_blocks(runs, name if service == "weekday" else f"S{name}")
        for trip in tables["trips"]:
            trip[-1] = blocks[trip[2]]
    return tables


def write_feeds(root):
    for town in (RIVERTON, HILLCREST, LAKESHORE, COPPERTON):
        folder = root / town.name.lower()
        folder.mkdir(parents=True, exist_ok=True)
        for name, rows in feed_tables(town).items():
            with (folder / f"{name}.txt").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows([HEADERS[name].split(","), *rows])


if __name__ == "__main__":
    write_feeds(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
