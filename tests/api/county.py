"""Small random feeds and networks that have all that a day can hold: depot runs, outstations, rides and other work."""

import random
from dataclasses import dataclass
from pathlib import Path

from gtfs_crew.model.clock import format_time
from tests.adapters.feeds import DAY, STOP_TIMES, STOPS, tables, write_folder

_ROUTES = {"R": ("ABC", 15), "Q": ("CDE", 20)}
"""Each one's stops, and the minutes from one to the next."""
_DEPOT = "G,Depot,49.991,10,\n"
_SHORT_DAYS = """
allowances = { sign_on = "10min", sign_off = "5min" }
[types.day]
limits.spread.max = "3h"
pay.fixed = { each = 30 }
pay.time = { of = "spread", per_minute = 1 }
"""
"""Drivers must then be relieved on the road, and travel."""


@dataclass
class County:
    feed: Path
    options: dict
    """The arguments that `optimize` and `check` share."""


def _day_of_a_bus(draw, bus, has_depot_runs):
    """Its trips as id, route, whether it carries passengers, and each stop with its minute."""
    route = draw.choice("RQ") if bus > 1 else "RQ"[bus]
    (stops, step), minute = _ROUTES[route], draw.randrange(330, 900, 5)
    stops, count = stops if route == "R" or draw.random() < 0.5 else stops[::-1], 2 * draw.randint(1, 3)
    if has_depot_runs and route == "R":
        yield f"out{bus}", route, False, [("G", minute - 8), ("A", minute - 2)]
    for number in range(count):
        yield f"t{bus}_{number}", route, True, [(stop, minute + step * n) for n, stop in enumerate(stops)]
        end, stops = minute + 2 * step, stops[::-1]
        minute = end + draw.choice([5, 10, 10, 25, 40, 100])
    if has_depot_runs and route == "R":
        yield f"in{bus}", route, False, [("A", end + 1), ("G", end + 7)]


def _network(draw):
    garages = [{"id": "north", "lat": 50.17, "lon": 10.01, "routes": ["Q"]}, {"id": "south", "lat": 49.991, "lon": 10}]
    choices = {
        "garages": [None, garages, [garages[1] | {"outstations": ["E"]}]],
        "relief": [None, {"stops": ["B"]}, {"on": "departure"}, {"unattended_after": "never"}],
        "drivers": [None, {"travel": ["walk", "ride"]}, {"travel": ["walk", "ride", "car"], "splits": "anywhere"}],
        "recovery": [None, {"hard": True, "min": "8min"}],
        "work": [None, [{"id": "standby", "at": "A", "hours": ["09:00", "11:00"], "count": draw.randint(1, 2)}]],
    }
    return {key: value for key, values in choices.items() if (value := draw.choice(values)) is not None}


def random_county(folder, seed):
    draw = random.Random(seed)
    has_blocks, has_depot_runs = draw.random() < 0.6, draw.random() < 0.4
    trips, calls = "trip_id,route_id,service_id,block_id\n", STOP_TIMES.strip() + ",pickup_type,drop_off_type\n"
    for bus in range(draw.randint(2, 4)):
        for name, route, in_service, stops in _day_of_a_bus(draw, bus, has_depot_runs):
            trips += f"{name},{route},S,{f'bus{bus}' * has_blocks}\n"
            for order, (stop, minute) in enumerate(stops):
                time, closed = format_time(60 * minute), int(not in_service)
                calls += f"{name},{time},{time},{stop},{order},{closed},{closed}\n"
    agency = "agency_id,agency_name,agency_url,agency_timezone\n1,One,https://example.org,Europe/Berlin\n"
    routes = "route_id,agency_id,route_short_name,route_type\nR,1,Red,3\nQ,1,Blue,3\n"
    files = tables(agency=agency, routes=routes, stops=STOPS + _DEPOT, stop_times=calls) | {"trips": trips}
    feed, rules = write_folder(folder / "feed", files), folder / "rules.toml"
    rules.write_text(draw.choice(['extends = "north-america"', _SHORT_DAYS]))
    return County(feed, {"date": DAY, "rules": rules, "network": _network(draw)})
