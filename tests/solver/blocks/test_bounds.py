"""Long stands, and bounds that hold for blocks which `check` accepts and the planner would not make."""

from dataclasses import replace

import pytest

import gtfs_crew
from gtfs_crew.model.equipment import Charge
from gtfs_crew.model.workload import Block
from gtfs_crew.sources import load_workload
from gtfs_crew.vehicles.check import vehicle_faults
from gtfs_crew.vehicles.tasks import with_blocks
from tests.adapters import feeds
from tests.solver.blocks.tables import RULES, days, loops, optimize, trip_table

LIMITED = {"vehicles": {"max_layover": "1h"}}
OUT_AND_BACK = [("out", 400, 450, "A", "B", 55), ("back", 550, 600, "B", "A", 55)]
FAR_FROM_B = {("G", "A"): (6, 2), ("G", "B"): (70, 40)}


def figures(result):
    return [result.summary["fleet"][key] for key in ("vehicles", "vehicles_bound", "empty_km", "empty_km_bound")]


def faults(workload, *blocks):
    return vehicle_faults(with_blocks(workload, blocks))


@pytest.mark.parametrize("network", [None, LIMITED])
@pytest.mark.parametrize("room", [None, 0])
def test_a_bus_waits_where_only_another_garage_is_in_reach(room, network):
    runs = FAR_FROM_B | {("H", "B"): (6, 2), ("H", "A"): (70, 40)}
    places = {"G": {"is_garage": 1}, "H": {"is_garage": 1, "room": room}, "A": {}, "B": {}}
    assert figures(optimize(trip_table(OUT_AND_BACK, runs, places), network=network)) == [1, 1, 4, 4]


@pytest.mark.parametrize("network", [None, LIMITED])
def test_a_bus_charges_for_longer_than_the_limit_where_its_garage_is_out_of_reach(network):
    battery = {"vehicle_type": "e", "battery_kwh": 100, "kwh_per_km": 1}
    places = {"G": {"is_garage": 1}, "A": {}, "B": {"charger_kw": 100}}
    result = optimize(trip_table(OUT_AND_BACK, FAR_FROM_B, places, [battery]), network=network)
    assert (days(result), figures(result)) == (["out +B back"], [1, 1, 4, 4])


def near_the_garage(types=(), **cells):
    runs = {("G", "A"): (6, 2), ("G", "B"): (20, 10)}
    return trip_table(OUT_AND_BACK, runs, {"G": {"is_garage": 1}, "A": {}, "B": cells}, types)


def test_a_long_stand_saves_empty_running_unless_it_is_limited_or_needs_a_driver():
    free = optimize(near_the_garage())
    assert figures(free) == [1, 1, 4, 4]
    assert any(
        "1 stand of over 1:00 outside their garage; the longest is 1:40" in note for note in free.summary["notes"]
    )
    assert figures(optimize(near_the_garage(), network=LIMITED)) == [1, 1, 24, 4]
    assert figures(optimize(near_the_garage(), network={"relief": {"unattended_after": "never"}})) == [1, 1, 24, 4]


def test_a_stated_limit_gives_way_to_save_a_vehicle():
    tables = near_the_garage([{"vehicle_type": "e", "battery_kwh": 70, "kwh_per_km": 1}], charger_kw=30)
    result = optimize(tables, network=LIMITED)
    assert (days(result), figures(result)) == (["out +B back"], [1, 1, 4, 4])
    assert any("No blocks with as few vehicles were found without" in note for note in result.summary["notes"])


def test_a_block_that_ends_in_its_garage_is_read_back_with_its_long_stand(tmp_path):
    trips = [("out", 400, 450, "G", "B", 55), ("back", 550, 600, "B", "G", 55)]
    tables = trip_table(trips, {("G", "B"): (20, 10)}, {"G": {"is_garage": 1}, "B": {}})
    optimize(tables).write(tmp_path, "csv")
    checked = gtfs_crew.check(tables, tmp_path, rules=RULES)
    assert (checked.ok, checked.summary["fleet"]["empty_km"]) == (True, 0)


def test_the_bound_holds_for_buses_that_share_a_charger_by_the_second():
    """Each bus needs 7.5 of the 15 minutes, and no minute can be had by both."""
    tables = loops(2, 1, stand=15, kw=80)
    workload = load_workload(tables)
    (charger,), garage, at = (
        workload.equipment.chargers,
        workload.garages[0],
        {t.id: n for n, t in enumerate(workload.trips)},
    )
    blocks = []
    for bus in range(2):
        spans = [(21000 + 300 * bus, 300), (25200 + 450 * bus, 450), (29700 + 300 * bus, 300)]
        charges = tuple(Charge(charger, start, start + length) for start, length in spans)
        blocks.append(Block(str(bus), garage, ((at[f"a{bus}"], at[f"b{bus}"]),), (), 0, charges))
    assert faults(workload, *blocks) == []
    assert optimize(tables).summary["fleet"]["vehicles_bound"] == 2


def test_the_bound_holds_for_a_bus_that_parks_in_another_garage_but_it_must_come_home():
    trips = [("one", 400, 450, "A", "B", 9), ("two", 480, 500, "C", "A", 9)]
    runs = {("G", "A"): (6, 2), ("G", "B"): (40, 20), ("G", "C"): (40, 20), ("H", "B"): (6, 2), ("H", "C"): (6, 2)}
    tables = trip_table(
        trips, runs, {"G": {"is_garage": 1}, "H": {"is_garage": 1, "room": 0}, "A": {}, "B": {}, "C": {}}
    )
    workload = load_workload(tables)
    home, other = workload.garages
    block = Block("x", home, ((0,), (1,)), (home, other, home), 0)
    assert (faults(workload, block), optimize(tables).summary["fleet"]["vehicles_bound"]) == ([], 1)
    assert faults(workload, replace(block, garage=other)) == [
        "Block x does not start and end its day in its garage, H."
    ]


def test_a_feeds_bound_holds_for_blocks_without_recovery_time(tmp_path):
    feed = feeds.write_folder(tmp_path, feeds.tables("t1 A 6:00 B 6:30", "t2 B 6:35 A 7:05"))
    network = feeds.GARAGE | {"vehicle_types": [{"id": "d"}], "recovery": {"min": "15min", "hard": True}}
    workload = load_workload(feed, date=feeds.DAY, network=network)
    assert faults(workload, Block("x", workload.garages[0], ((0, 1),), (), 0)) == []
    assert figures(optimize(feed, date=feeds.DAY, network=network))[:2] == [2, 1]
