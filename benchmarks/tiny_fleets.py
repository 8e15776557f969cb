"""Tiny random fleets, planned and then compared with the best of all blocks that the checker accepts."""

import math
import random
from collections.abc import Callable
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import polars as pl

from benchmarks.brute_force import BruteForce
from gtfs_crew.model.clock import MINUTE, format_time
from gtfs_crew.model.equipment import FleetBounds
from gtfs_crew.model.solution import Settings
from gtfs_crew.model.workload import Workload
from gtfs_crew.rules.load import load_rules
from gtfs_crew.solver.solve_blocks import solve_blocks
from gtfs_crew.sources import load_workload
from gtfs_crew.vehicles.check import vehicle_faults
from gtfs_crew.vehicles.equipment_faults import fleet_excess
from gtfs_crew.vehicles.levels import days_of

_KM_IN_DEGREES = 1 / 111
_DAY = "2026-06-10"


class Outcome(NamedTuple):
    """Vehicles and empty kilometres; None where the trips are not all run within the limits."""

    best: tuple[int, float] | None
    planned: tuple[int, float] | None
    bounds: FleetBounds

    @property
    def has_false_bound(self) -> bool:
        vehicles, km = self.bounds
        for found in filter(None, (self.best, self.planned)):
            holds_for_km = km is not None and self.planned is not None and found[0] <= self.planned[0]
            if (vehicles or 0) > found[0] or (holds_for_km and km > found[1] + 1e-4):
                return True
        return False

    @property
    def has_fewest_vehicles(self) -> bool:
        return self.best is None or (self.planned is not None and self.planned[0] <= self.best[0])

    @property
    def has_least_km(self) -> bool:
        """The planner may even be better, since it shares a charger by the minute."""
        return self.best is None or (self.planned is not None and self.planned <= (self.best[0], self.best[1] + 1e-4))


def compare(workload: Workload) -> Outcome:
    """Plan the blocks, close to the feed's if it has any, and enumerate them."""
    trips = workload.trips
    pairs = (pair for block in workload.blocks for pair in pairwise(block.trips))
    kept = {a: b for a, b in pairs if "" != trips[a].feed_block_id == trips[b].feed_block_id}
    plan, _ = solve_blocks(workload, load_rules("north-america"), Settings(threads=1), kept)
    assert not vehicle_faults(plan.workload) and not any("lower bound" in note for note in plan.notes)
    km = sum(own.step.km for *_, day in days_of(plan.workload) for own in day if own.step.trip is None)
    is_whole = len(plan.workload.trips) == len(trips) and not fleet_excess(plan.workload)
    return Outcome(BruteForce(workload).best(), (len(plan.workload.blocks), km) if is_whole else None, plan.bounds)


class _Town(NamedTuple):
    points: dict[str, tuple[int, int]]
    garages: dict[str, int | None]
    """Each with its room."""
    chargers: dict[str, tuple[int, int | None]]
    """Power and number."""
    types: list[dict[str, Any]]
    trips: list[tuple[int, int, str, str]]
    """Start and end in minutes, and the two places."""


def _town(rng: random.Random, battery_kwh: int) -> _Town:
    garages = {
        name: rng.choice([None, None, 0 if at else 2, 1]) for at, name in enumerate("GHK"[: rng.choice([1, 2, 2, 3])])
    }
    spots = rng.sample([(x, y) for x in range(0, 13, 2) for y in range(0, 13, 2)], 3 + len(garages))
    points = dict(zip([*"ABC", *garages], spots, strict=True))
    battery = {"battery_kwh": battery_kwh, "kwh_per_km": 1, "standing_kw": rng.choice([0, 0, 4])}
    other = rng.choice(
        [{}, {}, {"range_km": battery_kwh}, {"range_hours": 4}, battery | {"battery_kwh": 2 * battery_kwh}]
    )
    types = rng.choice([[battery], [battery], [battery, other], [battery, other], [other]])
    types = [own | {"available": rng.choice([None, 1, 2] if len(types) > 1 else [None, None, 3])} for own in types]
    sites = rng.sample("ABG", rng.choice([1, 2])) if any("battery_kwh" in own for own in types) else []
    chargers = {place: (rng.choice([30, 60, 120]), rng.choice([None, 1, 1])) for place in sites}
    trips, start = [], 360
    for _ in range(rng.choice([3, 4, 4, 5, 5])):
        start += rng.choice([0, 5, 45, 60, 75, 120, 150, 240])
        trips.append((start, start + rng.choice([30, 45]), *rng.choices("ABC", k=2)))
    return _Town(points, garages, chargers, types, trips)


def random_table(seed: int, network: dict[str, Any] | None = None) -> Workload:
    """A trip table in which some runs to and from garages are slow, or missing."""
    rng = random.Random(seed)
    town, runs = _town(rng, 70), []
    for a, b in combinations(town.points, 2):
        km = sum(abs(p - q) for p, q in zip(town.points[a], town.points[b], strict=True)) // 2
        pace = rng.choice([3, 3, 10, None if b != "G" else 10]) if b in town.garages else 3
        runs += [(*pair, pace * km, km) for pair in ((a, b), (b, a))] if pace else []
    curve = rng.choice([{}, {"slow_above_share": 0.6, "slow_kw": 30}]) | {"reserve_share": 0.1}
    types = [
        {"vehicle_type": f"v{n}", **own, **(curve if "battery_kwh" in own else {})} for n, own in enumerate(town.types)
    ]
    places = [
        {"place_id": name, "is_garage": int(name in town.garages), "room": town.garages.get(name)}
        | dict(zip(("charger_kw", "chargers"), town.chargers.get(name, (None, None)), strict=True))
        for name in town.points
    ]
    trips = [
        {"trip_id": f"t{n}", "start_time": format_time(MINUTE * start), "end_time": format_time(MINUTE * end)}
        | {"start_place": origin, "end_place": destination, "km": rng.randint(15, 45)}
        | {"min_layover_minutes": rng.choice([0, 0, 10]), "vehicle_types": rng.choice([None, None, None, "v0"])}
        for n, (start, end, origin, destination) in enumerate(town.trips)
    ]
    tables = {
        name: pl.DataFrame(rows) for name, rows in (("trips", trips), ("places", places), ("vehicle_types", types))
    }
    tables["deadheads"] = pl.DataFrame(runs, ["from_place", "to_place", "minutes", "km"], orient="row")
    return load_workload(tables, network=network)


def random_feed(seed: int, recovery: dict[str, Any]) -> Workload:
    """A feed with vehicle types. Some have block ids, and some a pair of linked trips."""
    rng = random.Random(seed)
    town, has_blocks = _town(rng, 45), rng.random() < 0.4
    spots = {name: {"lat": x * _KM_IN_DEGREES, "lon": 10 + y * _KM_IN_DEGREES} for name, (x, y) in town.points.items()}
    trips, calls, ends = [], [], [-math.inf] * len(town.trips)
    for n, (start, end, origin, destination) in enumerate(town.trips):
        block = next(at for at, since in enumerate(ends) if since <= start)
        ends[block] = end
        trips.append((f"t{n}", rng.choice("RQ"), "S", f"b{block}" if has_blocks else None))
        middle = next(place for place in "ABC" if place not in (origin, destination))
        for order, (stop, minute) in enumerate(((origin, start), (middle, (start + end) // 2), (destination, end))):
            calls.append((f"t{n}", *[format_time(MINUTE * minute)] * 2, stop, order))
    links = [
        (f"t{n}", f"t{n + 1}", rng.choice([4, 5]))
        for n, (first, second) in enumerate(pairwise(town.trips))
        if first[3] == second[2] and 0 <= second[0] - first[1] <= 45 and not has_blocks and rng.random() < 0.5
    ]
    rows = {
        "agency agency_id agency_name agency_timezone": [("1", "One", "UTC")],
        "routes route_id route_short_name route_type": [("R", "R", 3), ("Q", "Q", 3)],
        "calendar_dates service_id date exception_type": [("S", _DAY.replace("-", ""), 1)],
        "stops stop_id stop_name stop_lat stop_lon": [(name, name, *spots[name].values()) for name in "ABC"],
        "trips trip_id route_id service_id block_id": trips,
        "stop_times trip_id arrival_time departure_time stop_id stop_sequence": calls,
        "transfers from_trip_id to_trip_id transfer_type": links[:1],
    }
    tables = {key.split()[0]: pl.DataFrame(own, key.split()[1:], orient="row") for key, own in rows.items() if own}
    types = [{"id": f"v{n}"} | own for n, own in enumerate(town.types)]
    for own in types:
        own["range_time"] = f"{own.pop('range_hours')}h" if "range_hours" in own else None
    sections = {
        "garages": [{"id": name, "room": room, **spots[name]} for name, room in town.garages.items()],
        "vehicle_types": types,
        "chargers": [{"at": at, "kw": kw, "count": count} for at, (kw, count) in town.chargers.items()],
    }
    network = {
        name: [{key: value for key, value in own.items() if value is not None} for own in section]
        for name, section in sections.items()
    }
    return load_workload(tables, date=_DAY, network=network | {"recovery": recovery, "vehicles": {"speed": 18}})


class Family(NamedTuple):
    """A kind of tiny fleet. The planner may miss an optimum that breaks what the user asked for and `check` ignores."""

    make: Callable[[int], Workload]
    cases: int
    promises_vehicles: bool = True
    promises_km: bool = False


FAMILIES = {
    "trip tables": Family(random_table, 700, promises_km=True),
    "feeds": Family(lambda seed: random_feed(seed, {"share": 0, "min": "0min"}), 300),
    "trip tables that state `max_layover`": Family(
        lambda seed: random_table(seed, {"vehicles": {"max_layover": "45min"}}), 100
    ),
    "feeds with a hard recovery time": Family(
        lambda seed: random_feed(seed, {"min": "15min", "hard": True}), 100, promises_vehicles=False
    ),
}
