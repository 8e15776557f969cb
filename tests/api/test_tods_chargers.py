"""TODS has no charges, so the runs' way by a charger must show where a bus charges."""

import pytest

import gtfs_crew
from tests.api.two_buses import NETWORK, OPTIONS, feed, saved

HEADER = "service_id,run_id,block_id,event_type,trip_id,start_location,start_time,end_location,end_time"
BETWEEN = """pull_out,,yard,5:50,A,6:00\ntrip,t6,A,6:00,Z,6:50
deadhead,,Z,6:50,M,7:00\ndeadhead,,M,8:50,Z,9:00\ntrip,t9,Z,9:00,A,9:50\npull_in,,A,9:50,yard,10:00"""
AT_NIGHT = """pull_out,,yard,5:50,A,6:00\ntrip,t6,A,6:00,Z,6:50
trip,t9,Z,9:00,A,9:50\ndeadhead,,A,9:50,M,10:00\npull_in,,M,10:20,yard,10:30"""


def check(tmp_path, events, battery):
    tables = feed()
    for name in ("trips", "stop_times"):
        tables[name] = tables[name].filter(tables[name]["trip_id"].is_in(["t6", "t9"]))
    network = {
        "garages": NETWORK["garages"],
        "times": [*NETWORK["times"], *({"from": "M", "to": stop, "deadhead": "10min"} for stop in "AZ")],
        "vehicle_types": [{"id": "e", "battery_kwh": battery, "kwh_per_km": 1}],
        "chargers": [{"at": "M", "kw": 100, "count": 1}],
    }
    text = "\n".join([HEADER, *(f"week,1,007,{event}" for event in events.split("\n"))])
    return gtfs_crew.check(tables, saved(tmp_path, text, "run_events.txt"), **OPTIONS | {"network": network})


@pytest.mark.parametrize(
    ("events", "battery", "start", "cost"), [(BETWEEN, 15, "07:00:00", 265), (AT_NIGHT, 40, "10:00:00", 295)]
)
def test_a_bus_goes_by_the_charger_that_its_runs_name(tmp_path, events, battery, start, cost):
    checked = check(tmp_path, events, battery)
    assert (checked.faults.rows(), checked.duties["cost"].to_list()) == ([], [cost])
    checked.write(tmp_path / "out", "csv")
    charges = (
        gtfs_crew.read(tmp_path / "out").blocks.filter(event_type="charge").select("start_place", "start_time").rows()
    )
    assert charges == [("M", start)]


def test_without_that_way_its_battery_runs_out(tmp_path):
    direct = "\n".join(event for event in BETWEEN.split("\n") if not event.startswith("deadhead"))
    assert check(tmp_path, direct, 15).faults["kind"].to_list() == ["vehicle"]
