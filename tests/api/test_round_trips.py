"""Depot runs, other work, outstations, bus checks and rides cost the same in every stored form."""

import pytest

import gtfs_crew
from tests.adapters.feeds import DAY, STOP_TIMES, tables, write_folder
from tests.formats.test_tods import findings

STOPS = "stop_id,stop_name,stop_lat,stop_lon\nA,A,50,10\nB,B,50.1,10\nF,F,51,10\nK,K,51.1,10\nG,G,49.999,10\n"
TRIPS = {
    "x": ["leave G 05:50 A 06:00", "x1 A 06:00 B 07:00", "x2 B 07:05 A 08:05", "home A 08:05 G 08:15"],
    "far": ["f1 F 06:00 K 06:30", "f2 K 06:35 F 07:05"],
    "again": ["f3 F 07:40 K 07:55", "f4 K 08:00 F 08:15"],
    "z": ["z1 A 05:30 B 06:30", "z2 B 06:40 A 07:30"],
}
RULES = """
[types.day]
limits.spread.max = "3h"
limits.driving.max = "2:05"
pay.fixed = { each = 100 }
pay.time = { of = "spread", per_minute = 1 }
"""
NETWORK = {
    "garages": [{"id": "yard", "stop": "G", "outstations": ["F"]}],
    "drivers": {"travel": ["walk", "ride"]},
    "relief": {"never": ["A"]},
    "work": [{"id": "standby", "at": "yard", "hours": ["12:00", "14:00"]}],
    "times": [{"from": "yard", "to": "A", "deadhead": "5min"}],
}
COSTS = {
    "z1 z2": 100 + 135,  # 5:20, to check the bus, until 7:35
    "leave x1": 100 + 147,  # 5:45, and home on x2 by 8:05, with two minutes to spare and five on foot
    "x2 home": 100 + 172,  # 5:23 for z1, to 8:15
    "f1 f2 f3 f4": 100 + 150,  # 5:50 to 8:20, from the outstation
    "standby": 100 + 120,
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("all")
    calls = STOP_TIMES.strip() + ",pickup_type,drop_off_type\n"
    for name, *words in (trip.split() for trips in TRIPS.values() for trip in trips):
        for order, (stop, time) in enumerate(zip(words[::2], words[1::2], strict=True)):
            calls += f"{name},{time}:00,{time}:00,{stop},{order}" + f",{int('G' in words)}" * 2 + "\n"
    files = tables(
        *(f"{trip} block={block}" for block, trips in TRIPS.items() for trip in trips),
        agency="agency_id,agency_name,agency_url,agency_timezone\n1,One,https://example.org,Europe/Berlin\n",
        routes="route_id,agency_id,route_short_name,route_type\nR,1,Red,3\n",
        stops=STOPS,
        stop_times=calls,
    )
    (folder / "rules.toml").write_text(RULES)
    feed, options = write_folder(folder / "feed", files), {"date": DAY, "rules": folder / "rules.toml"}
    result = gtfs_crew.optimize(feed, network=NETWORK, threads=1, **options)
    result.write(folder / "out", ["csv", "parquet", "tods"])
    return feed, options | {"network": NETWORK}, result, folder / "out"


def test_the_day_has_every_kind_of_event(run):
    _, _, result, _ = run
    work = {duty: " ".join(rows["task_id"]) for (duty,), rows in result.tasks.group_by("duty_id")}
    assert {work[duty]: cost for duty, cost in result.duties["duty_id", "cost"].rows()} == COSTS
    events = result.events
    assert sorted(events["ride_trip_id"].drop_nulls()) == ["x2", "z1"]
    assert events.filter(trip_id="leave")["event_type"].to_list() == ["pull_out"]
    assert events.filter(note="check_bus")["start_time", "start_place"].rows() == [("07:30:00", "outstation-f")]


def test_the_tods_files_are_valid(run):
    feed, _, _, out = run
    assert findings(out, feed) == set()


@pytest.mark.parametrize("name", ["", "events.csv", "events.parquet", "run_events.txt"])
def test_each_form_is_checked_compared_and_continued_alike(run, name):
    feed, options, result, out = run
    checked = gtfs_crew.check(feed, out / name, **options)
    assert checked.faults.rows() == [] and checked.duties.drop("legal").equals(result.duties)
    assert gtfs_crew.diff(result, out / name)["change"].to_list() == ["unchanged"] * len(COSTS)
    again = gtfs_crew.optimize(feed, reference=out / name, threads=1, **options)
    assert again.changes["change"].to_list() == ["unchanged"] * len(COSTS) and again.cost == sum(COSTS.values())


@pytest.mark.parametrize("name", ["events.csv", "run_events.txt"])
def test_other_work_that_no_one_does_is_a_fault(run, tmp_path, name):
    feed, options, result, _ = run
    result.write(tmp_path, ["csv", "tods"])
    idle = result.tasks.filter(task_id="standby")["duty_id"].item()
    lines = (tmp_path / name).read_text().splitlines()
    (tmp_path / name).write_text("\n".join(line for line in lines if idle not in line))
    assert gtfs_crew.check(feed, tmp_path / name, **options).faults["message"].to_list() == [
        "task standby at 12:00:00 is in no duty"
    ]
