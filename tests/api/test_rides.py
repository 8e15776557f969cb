"""`check` holds the rides that a schedule states against the timetable."""

import polars as pl
import pytest

from gtfs_crew import InputError
from tests.api.town import NETWORK, RULES, Run, Town, write_csv

TRIPS = (
    *(Run("z1", 330, "A", "z"), Run("z2", 400, "B", "z")),
    *(Run("x1", 360, "A", "x"), Run("x2", 425, "B", "x")),
    *(Run("y1", 370, "A", "y"), Run("y2", 440, "B", "y")),
)
RIDING = NETWORK.replace('travel = "10min"', 'by = "walk", travel = "10min"') + (
    'drivers = { travel = ["walk", "ride"], longest_walk = "10min" }\n'
)
HEADER = ("duty_id", "event_type", "trip_id", "ride_trip_id", "start_time", "end_time", "start_stop_id", "end_stop_id")
OUT, HOME = "z1 5:30 6:30 A B", "x2 7:05 8:05 B A"


def checked(folder, out=OUT, home=HOME, network=RIDING, others=()):
    """Duty `first` brings bus x to B at 7:00 and rides home. Duty `second` rides out and takes the bus on."""
    town = Town(folder, TRIPS, RULES, network.replace("lon = 7.01", "lon = 7.001"))
    work = {"first": "x1", "second": "x2", "y": "y1 y2", "z": "z1 z2"}
    rows = [(duty, "trip", trip, *[""] * 5) for duty, trips in work.items() for trip in trips.split()]
    rows += [("second", "travel", "", *out.split()), ("first", "travel", "", *home.split())]
    return town.check(write_csv(folder / "rides.csv", [HEADER, *rows, *others]))


def test_rides_that_connect_pass_and_are_paid(tmp_path):
    result = checked(tmp_path)
    assert result.faults.rows() == []
    # Between the garage and the trip lie five minutes' walk and two to spare.
    assert result.duties["duty_id", "start_time", "end_time"].rows()[:2] == [
        ("first", "05:50:00", "08:12:00"),
        ("second", "05:23:00", "08:15:00"),
    ]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            {"out": "y1 6:10 7:10 A B"},
            "duty second misses a connection: the ride on trip y1 ends at 07:10:00 and its work on trip x2 starts at "
            "07:05:00, which leaves 0:12 too little",
        ),
        ({"out": "x1 6:00 7:00 A B"}, "which leaves 0:02 too little"),
        ({"home": "z2 6:40 7:40 B A"}, "its work on trip x1 ends at 07:00:00 and the ride on trip z2 starts at 06:40"),
        ({"out": "y1 5:30 6:30 A B"}, "rides trip y1 from 05:30:00 to 06:30:00, but that trip is at A at 06:10:00"),
        ({"out": "q9 5:30 6:30 A B"}, "which does not run that day"),
        ({"out": "z1 5:30 6:30 A Q"}, "which does not pass Q"),
    ],
)
def test_a_ride_that_cannot_be_made_is_a_fault(tmp_path, edit, message):
    (fault,) = checked(tmp_path, **edit).faults["message"]
    assert message in fault


def test_a_later_ride_home_needs_a_later_sign_off(tmp_path):
    sign_off = [("first", "sign_off", "", "", "8:12", "8:12", "", "")]
    assert checked(tmp_path, others=sign_off).ok
    assert checked(tmp_path, home="y2 7:20 8:20 B A", others=sign_off).faults["message"].to_list() == [
        "duty first rides trip y2 from 07:20:00 to 08:20:00, but signs off at 08:12:00"
    ]


def test_rides_that_the_network_does_not_allow_are_pointed_out(tmp_path):
    result = checked(tmp_path, network=NETWORK)
    assert result.duties["end_time"][0] == "07:40:00"  # by car
    assert any("drivers.travel does not allow" in note and "first, second" in note for note in result.summary["notes"])


def test_a_ride_needs_its_times(tmp_path):
    rows = pl.DataFrame({"duty_id": "a", "event_type": ["trip", "travel"], "trip_id": ["x1", "x2"]})
    with pytest.raises(InputError, match="leaves a ride or other work untimed"):
        Town(tmp_path, TRIPS).check(rows)
