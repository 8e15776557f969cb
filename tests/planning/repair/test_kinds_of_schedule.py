"""Days with pins, cars, batteries, blocks of their own or headways, and those that releases wrote."""

from pathlib import Path

import polars as pl
import pytest

import gtfs_crew
from benchmarks.repairs import require_sound
from tests.planning.repair.shuttle import DAY, FEED, NETWORK, TRIPS, events, posted, repaired, told, work

RELEASES = Path(__file__).parents[2] / "releases"
DUTIES = {"A": "a6 a7 a8 a9", "B": "b6 b7 b8 b9", "C": "c11 c12 c13", "D": "c14"}


def test_a_pin_between_trips_that_keep_their_drivers_holds():
    day = posted({"A": "a6 a7 a8 a9", "B": "b6 b7 b8 b9", "C": "c11 c12", "D": "c13 c14"})
    result = repaired(day.pin("together", "c11", "c12").lock("D"), "08:00", absent="B")
    assert (work(result)["D"], result.pins.height, result.locked) == ("c13 c14", 1, {"D"})


def test_a_pin_that_an_incident_breaks_is_given_up_with_a_note():
    result = repaired(posted(DUTIES).pin("together", "c11", "c13"), "11:10", absent="C")
    assert result.pins.is_empty() and any("pins were given up" in note for note in result.summary["notes"])


def test_a_leg_without_a_staff_car_gets_a_lift():
    result = repaired(posted(network={"drivers": {"cars": 1}}), "06:10", absent="A")
    assert "Give A a lift from Zoo at 06:50 to Yard: no staff car is there." in told(result)
    assert "lift" in result.title


def test_a_battery_is_charged_for_the_empty_run_that_a_cancellation_brings(tmp_path):
    """After t1 the bus has 55 kWh. Without t2 it goes by the yard, which takes 40, and then t3 and the pull-in 50."""
    tables = {
        "trips": "trip_id,start_time,end_time,start_place,end_place,kwh\n"
        "t1,06:00,07:00,a,b,25\nt2,07:00,09:00,b,a,1\nt3,09:00,10:00,a,b,30",
        "deadheads": "from_place,to_place,minutes,km\nyard,a,10,20\nb,yard,10,20",
        "places": "place_id,is_garage,is_relief_point,chargers,charger_kw\nyard,1,1,1,60\na,0,1,0,\nb,0,1,0,",
        "vehicle_types": "vehicle_type,battery_kwh,reserve_share,kwh_per_km\nbus,100,0,1",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    duties = pl.DataFrame({"duty_id": ["A"] * 3, "trip_id": ["t1", "t2", "t3"], "block_id": ["1"] * 3})
    day = gtfs_crew.load_schedule(tmp_path, duties)
    result = gtfs_crew.repair(None, day, now="06:10", cancel="t2")
    assert "Charge block 1's vehicle at yard from 07:10 to 08:50." in told(result)
    assert day.ok and result.ok and gtfs_crew.check(tmp_path, result).ok


def test_a_day_on_other_blocks_than_the_feed_has_is_read_back():
    """The feed has a6 and a7 on bus a, and the schedule on a bus that it calls b."""
    blocks = {trip: "b" if trip in ("a6", "a7") else "x" + trip[0] for trip in TRIPS}
    table = pl.DataFrame({"duty_id": blocks.values(), "trip_id": blocks.keys(), "block_id": blocks.values()})
    day = gtfs_crew.load_schedule(FEED, table, date=DAY, network=NETWORK)
    assert events(repaired(day, "06:10", delay="a7=5"), "b", "trip")[1] == "trip 07:05-07:55"


def test_a_departure_that_is_delayed_onto_the_next_keeps_its_block(tmp_path):
    feed = {name: table.filter(trip_id="a6") if "trip_id" in table else table for name, table in FEED.items()}
    feed["trips"] = feed["trips"].drop("block_id")
    headway = {"trip_id": ["a6"], "start_time": ["06:00:00"], "end_time": ["06:30:00"], "headway_secs": [900]}
    feed["frequencies"] = pl.DataFrame(headway)
    table = pl.DataFrame({"duty_id": ["A", "B"], "task_id": ["a6@06:00:00", "a6@06:15:00"]})
    day = gtfs_crew.load_schedule(feed, table, date=DAY, network=NETWORK)
    result = gtfs_crew.repair(None, day, now="04:00", delay="a6@06:00=15")
    result.write(tmp_path / "out", "csv")
    checked = gtfs_crew.load_schedule(feed, tmp_path / "out")
    assert checked.ok and checked.tasks.rows() == result.tasks.rows()
    assert events(result, "A", "trip") == events(result, "B", "trip") == ["trip 06:15-07:05"]


def test_a_trip_at_the_hour_of_one_a_day_earlier_is_not_taken_for_that():
    result = repaired(posted(), "20:00", add="owl=1,A@30:00,Z@30:50")
    assert (events(result, "X01", "trip"), result.ok) == (["trip 30:00-30:50"], True)


@pytest.mark.parametrize("release", ["7ad1f49", "85f468a"])
def test_what_a_release_wrote_can_be_repaired(release):
    feed = RELEASES / "7ad1f49" / "long-route" / "feed"
    day = gtfs_crew.load_schedule(feed, RELEASES / release / "long-route" / "output")
    result = gtfs_crew.repair(None, day, now="05:00", absent="D002")
    require_sound(day, day, result, gtfs_crew.check(feed, result), 5 * 3600)
    assert result.ok and "D002" not in work(result)
