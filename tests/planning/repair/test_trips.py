"""Delays, cancellations, short turns, added trips and breakdowns."""

import polars as pl
import pytest

from tests.planning.repair.shuttle import events, posted, repaired, told, work

MOVES = ("pull_out", "trip", "deadhead", "pull_in")
RELIEVED = {"A": "a6 a7", "B": "b6 b7 b8 b9", "C": "c11 c12 c13 c14", "D": "a8 a9"}


@pytest.fixture(scope="module")
def day():
    return posted()


def test_a_delay_runs_on_through_the_block_less_its_layovers(day):
    result = repaired(day, "06:10", delay={"a6": 25})
    assert events(result, "A", "trip") == [
        "trip 06:00-07:15",
        "trip 07:15-08:05",
        "trip 08:05-08:55",
        "trip 09:00-09:50",
    ]
    assert told(result) == ["Block a is up to 25 min late on 3 trips, until 08:55."]


def test_a_later_report_replaces_a_delay_and_what_it_passed_on(day):
    result = repaired(repaired(day, "06:10", delay="a6=25"), "06:30", delay="a6=5")
    assert events(result, "A", "trip")[:2] == ["trip 06:00-06:55", "trip 07:00-07:50"]


def test_a_driver_who_has_pulled_out_waits_for_a_delayed_trip(day):
    result = repaired(day, "05:55", delay="a6=8")
    assert events(result, "A")[:4] == [
        "sign_on 05:40-05:50",
        "pull_out 05:50-06:00",
        "layover 06:00-06:08",
        "trip 06:08-06:58",
    ]


def test_a_relief_driver_keeps_the_sign_on_and_waits():
    result = repaired(posted(RELIEVED), "07:45", delay="a7=15")
    assert events(result, "D")[:4] == [
        "sign_on 07:30-07:40",
        "travel 07:40-07:50",
        "wait 07:50-08:05",
        "trip 08:05-08:55",
    ]
    assert told(result, "D") == ["Take over block a at Abbey at 08:05 instead."]
    assert (told(result, "A"), result.extra_cost) == (["Sign off at 08:20, not at 08:05."], 15)


def test_a_delay_runs_on_through_a_relief_to_another_vehicle():
    """A changes from bus a to bus b, which B brings to Abbey at 8:10, for 8:20."""
    duties = {"A": "a6 a7 b8 b9", "B": "b6 b7", "C": "c11 c12 c13 c14", "D": "a8 a9"}
    day = posted(duties, limits={"gap_rest": {"min": "10min"}}, most_overtime="30min")
    result = repaired(day, "07:45", delay="a7=25")
    assert (work(result), result.ok) == (work(day), True)
    assert events(result, "A", "trip")[1:3] == ["trip 07:00-08:15", "trip 08:25-09:15"]
    assert events(result, "B", "layover")[-1] == "layover 08:10-08:25"


def test_a_delay_does_not_make_a_duty_illegal_while_another_driver_can_end_it():
    result = repaired(posted(limits={"spread": {"max": "4:30"}}), "06:10", delay="a6=45")
    assert (work(result)["A"], result.ok) == ("a6 a7 a8", True)


def test_the_vehicle_goes_empty_past_a_cancelled_trip(day):
    result = repaired(day, "06:10", cancel="a7")
    assert events(result, "A", *MOVES)[1:4] == ["trip 06:00-06:50", "deadhead 07:45-08:00", "trip 08:00-08:50"]
    assert (result.ok, result.unassigned.row(0)[:3]) == (True, ("a7", None, "it is cancelled"))


def test_a_relief_after_a_cancelled_trip_stays_where_it_was():
    day = posted(RELIEVED)
    result = repaired(day, "06:10", cancel="a7")
    assert events(result, "D") == events(repaired(day, "06:10"), "D")
    assert events(result, "A", "deadhead") == ["deadhead 06:50-07:05"]


def test_a_vehicle_that_has_no_more_trips_pulls_in_from_now(day):
    result = repaired(day, "07:55", cancel="route:1@08:00-09:00")
    assert events(result, "A")[-3:] == ["layover 07:50-07:55", "pull_in 07:55-08:05", "sign_off 08:05-08:10"]
    assert events(result, "B", "trip")[-1] == "trip 09:20-10:10"


def test_a_short_turn(day):
    result = repaired(day, "06:10", cut=["a6=..Mill", "a7=M.."])
    rows = result.events.filter(duty_id="A", event_type="trip").select("start_time", "end_time", "end_stop_id").rows()
    assert rows[:2] == [("06:00:00", "06:20:00", "M"), ("07:30:00", "07:50:00", "A")]
    assert "Run trip a6 only from Abbey at 06:00 to Mill at 06:20. Tell A." in told(result)


def test_an_added_trip_gets_a_vehicle_and_a_driver(day):
    result = repaired(day, "09:00", add="extra=1,Abbey@10:15,Zoo@11:00")
    assert result.tasks.filter(task_id="extra").select("duty_id", "block_id").row(0) == ("A", "extra-1")
    assert work(repaired(result, "09:05", add="extra=1,A@10:15,Z@11:00")) == work(result)


def test_a_block_goes_on_with_a_spare_vehicle(day):
    result = repaired(day, "06:45", breakdown="a")
    assert events(result, "A", "trip")[1] == "trip 07:10-08:00"
    assert "Have a spare vehicle for block a at Zoo by 07:10." in told(result)


def test_trips_that_cannot_wait_for_a_spare_vehicle_are_open():
    result = repaired(posted(vehicle_notice="40min"), "06:45", breakdown="a")
    assert (work(result)["A"], result.status, result.unassigned["trip_id"].to_list()) == (
        "a6 a8 a9",
        "incomplete",
        ["a7"],
    )
    result = repaired(posted(spare_vehicles=0), "06:45", breakdown="a")
    assert result.unassigned["trip_id"].to_list() == ["a7", "a8", "a9"]


def test_a_table_can_be_given_again_as_it_grows(day):
    columns = ["incident", "id", "route", "start_time", "end_time", "minutes", "first_stop", "last_stop"]
    rows = [
        ("Delay", "a6", None, None, None, "15", "Mill", None),
        ("cancel", None, "1", "07:20", "07:20", None, None, None),
        ("breakdown", "c", None, None, None, None, None, None),
        ("cut", "a9", None, None, None, None, None, "Mill"),
        ("absent", "C", None, "13:00", None, None, None, None),
        ("add", "late", "1", "15:10", "15:50", None, "A", "Z"),
    ]
    table = pl.DataFrame(rows, columns, orient="row")
    first = repaired(day, "06:10", incidents=table)
    assert set(first.instructions["action"]) >= {"late", "cancel", "vehicle", "cut", "absent", "drive"}
    again = repaired(first, "08:00", incidents=table)
    assert (again.events.rows(), again.instructions.height) == (first.events.rows(), 0)
    late = repaired(day, "08:00", incidents=table.head(1))
    assert late.summary["notes"][0] == "1 report came too late to change anything: Trip a6 of 06:00 is over at 08:00."


def test_a_driver_who_has_pulled_out_in_vain_takes_the_vehicle_back(day):
    result = repaired(day, "05:55", cancel=["a6", "a7", "a8", "a9"])
    assert events(result, "A", *MOVES) == ["pull_out 05:50-06:00", "pull_in 06:00-06:10"]
    assert (told(result, "A")[0], result.ok) == ("Take the vehicle back to Yard, by 06:10.", True)
    later = repaired(day, "05:55", cancel=["a6", "a7", "a8"])
    assert events(later, "A", *MOVES)[1:4] == ["pull_in 06:00-06:10", "pull_out 08:50-09:00", "trip 09:00-09:50"]


def test_a_driver_on_the_way_to_a_relief_has_left_whatever_the_delay():
    duties = {"A": "a6 a7 a8 a9", "B": "b6 b7", "D": "b8 b9 c13 c14", "C": "c11 c12"}
    before = repaired(posted(duties), "05:00")
    away = "travel 12:40-12:50"
    assert away in events(before, "D")
    after = repaired(before, "12:45", delay="c12=20")
    assert events(after, "D")[events(after, "D").index(away) :][:3] == [away, "wait 12:50-13:10", "trip 13:10-14:00"]


def test_a_trip_that_is_cut_short_is_told_to_whoever_has_it_now(day):
    result = repaired(day, "08:00", absent="C", cut="c13=..Mill", cancel="c14")
    [driver] = result.tasks.filter(task_id="c13")["duty_id"]
    said = dict(result.instructions["action", "instruction"].rows())
    assert said["cut"].endswith(f"Tell {driver}.") and "Tell C" not in said["cancel"]
