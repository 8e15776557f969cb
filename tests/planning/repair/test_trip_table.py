"""A trip table has only the empty runs that it lists, and its layovers are binding.

One bus goes round from the yard by North, East and South, where only the yard and the Mall are relief points.
"""

import polars as pl
import pytest

import gtfs_crew
from tests.planning.repair.shuttle import events, work

TRIPS = """trip_id,start_time,end_time,start_place,end_place,min_layover_minutes,relief_place,relief_time
t1,06:00,06:50,mall,north,5,,
t2,07:00,07:50,north,east,5,mall,07:25
t3,08:00,08:50,east,mall,5,,
t4,09:00,09:50,mall,mall,5,,
"""
PLACES = "place_id,is_garage,is_relief_point\nyard,1,1\nmall,0,1\nnorth,0,0\neast,0,0\n"
RULES = {"types": {"day": {"pay": {"time": {"of": "spread", "per_minute": 1}}}}}


def posted(folder, *pairs):
    runs = [f"{a},{b},10\n{b},{a},10\n" for a, b in (("yard", "mall"), *pairs)]
    (folder / "deadheads.csv").write_text("from_place,to_place,minutes\n" + "".join(runs))
    (folder / "trips.csv").write_text(TRIPS)
    (folder / "places.csv").write_text(PLACES)
    table = {"duty_id": list("AABBB"), "task_id": ["t1", "t2#1", "t2#2", "t3", "t4"]}
    return gtfs_crew.load_schedule(folder, pl.DataFrame(table), rules=RULES)


def test_a_delay_leaves_the_least_layover(tmp_path):
    result = gtfs_crew.repair(None, posted(tmp_path), now="06:10", delay="t1=15")
    assert (events(result, "A", "trip"), result.ok) == (["trip 06:00-07:05", "trip 07:10-07:35"], True)


def test_a_vehicle_goes_by_its_garage_where_it_cannot_go_straight(tmp_path):
    result = gtfs_crew.repair(None, posted(tmp_path, ("yard", "north"), ("yard", "east")), now="06:10", cancel="t2")
    assert events(result, "A", "pull_in") + events(result, "B", "pull_out") == [
        "pull_in 06:50-07:00",
        "pull_out 07:50-08:00",
    ]
    assert result.ok


def test_a_driver_goes_on_to_the_next_relief_point_if_the_relief_is_cancelled(tmp_path):
    result = gtfs_crew.repair(None, posted(tmp_path, ("north", "east")), now="06:10", cancel="t2")
    assert (work(result), result.ok) == ({"A": "t1 t3", "B": "t4"}, True)


def test_an_empty_run_that_does_not_exist_is_refused(tmp_path):
    with pytest.raises(gtfs_crew.InputError, match="run empty from north to yard"):
        gtfs_crew.repair(None, posted(tmp_path), now="06:10", cancel="t2")
