"""What is still done for a large fleet when the time is up, counted in work."""

import random

from gtfs_crew.model.solution import Settings
from gtfs_crew.solver.blocks import bounds
from gtfs_crew.solver.blocks.graph import Prices
from gtfs_crew.solver.blocks.plan import plan_blocks
from gtfs_crew.solver.blocks.pricing import BlockPricer
from gtfs_crew.solver.blocks.search import BlockSearch
from gtfs_crew.solver.engine.budget import Budget, Monitor
from gtfs_crew.sources import load_workload
from gtfs_crew.vehicles import flow
from gtfs_crew.vehicles.check import vehicle_faults
from tests.solver.blocks.tables import BATTERY, RUNS, trip_table


def busy_table(count):
    rng = random.Random(0)
    starts = (rng.randint(300, 1300) for _ in range(count))
    trips = [(f"t{n}", start, start + 40, *rng.sample("AB", 2), 15) for n, start in enumerate(starts)]
    places = {"G": {"is_garage": 1, "charger_kw": 150}, "A": {"chargers": 3, "charger_kw": 300}, "B": {}}
    return load_workload(trip_table(trips, RUNS, places, [BATTERY]))


def count_calls(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args, **keywords: calls.append(name) or function(*args, **keywords))
    return calls


def test_a_flow_that_runs_out_of_time_stops_and_the_blocks_are_still_whole_and_legal(monkeypatch):
    workload = busy_table(2100)
    batches, rounds = count_calls(monkeypatch, flow, "_compiled"), count_calls(monkeypatch, BlockPricer, "_walk")
    relaxations = count_calls(monkeypatch, bounds, "block_graph")
    search = BlockSearch(Settings(threads=1), Budget(is_over=lambda: len(batches) >= 2), Monitor(None))
    plan = plan_blocks(workload, Prices(km=1), {}, search)
    assert (len(batches), relaxations, plan.stop_reason) == (2, [], "time limit")
    assert len(rounds) < 40
    assert (len(plan.workload.trips), vehicle_faults(plan.workload)) == (2100, [])
    at_once = max(sum(other.start <= trip.start < other.end for other in workload.trips) for trip in workload.trips)
    assert plan.bounds == (at_once, None)
