"""Sick calls, and the order of remedies."""

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew import InputError
from gtfs_crew.model.clock import HOUR
from gtfs_crew.model.incidents import Absence
from gtfs_crew.planning.repair import plan_repairs
from gtfs_crew.planning.repair.staff import Employee, Staff
from tests.planning.repair.shuttle import events, posted, repaired, told, work

DUTIES = {"A": "a6 a7 a8 a9", "B": "b6 b7 b8 b9", "C": "c11 c12 c13", "D": "c14"}
STANDBY = {"id": "standby", "at": "yard", "hours": ["12:00", "17:00"]}


@pytest.fixture(scope="module")
def day():
    return posted(DUTIES)


def test_without_an_incident_nothing_changes_although_it_would_save_pay(day):
    result = repaired(day, "09:00")
    assert day.move("c14", "C").cost < day.cost
    assert (work(result), result.cost, result.instructions.height, len(result.plans)) == (DUTIES, day.cost, 0, 1)


def test_overtime_goes_before_calling_someone_in(day):
    result = repaired(day, "11:30", absent="D")
    assert work(result)["C"] == "c11 c12 c13 c14"
    assert (result.changed, result.extra_cost, result.ok) == (("C",), 60, True)
    assert told(result, "C") == [
        "Stay on block c at Zoo at 14:00. Drive 1 trip of route 1 until 15:00 at Yard.",
        "Sign off at 15:05, not at 14:05.",
    ]
    assert [plan.title for plan in result.plans] == ["1 duty changed, 1:00 of overtime", "1 driver called in"]


def test_standby_goes_before_overtime_and_goes_on_afterwards():
    result = repaired(posted(DUTIES | {"S": "standby"}, work=[STANDBY]), "12:40", absent="D")
    assert (result.changed, result.extra_cost) == (("S",), 0)
    assert events(result, "S", "other_work", "trip") == [
        "other_work 12:00-13:30",
        "trip 14:00-14:50",
        "other_work 15:00-17:00",
    ]


def test_the_rules_set_the_order():
    result = repaired(posted(DUTIES, prices={"overtime_minute": 10}), "11:30", absent="D")
    assert work(result)["X01"] == "c14"
    assert told(result, "X01")[0] == "Call in: sign on at Yard at 13:30, and off at 15:05."


def test_overtime_has_its_limit_over_all_repairs():
    duties = {"A": "a6 a7 a8 a9", "B": "b6 b7 b8 b9", "C": "c11 c12", "D": "c13", "E": "c14"}
    first = repaired(posted(duties, most_overtime="90min", call_ins=0).lock("E"), "11:00", absent="D")
    assert work(first)["C"] == "c11 c12 c13"
    second = repaired(first, "11:30", absent="E")
    assert (work(second)[None], second.status) == ("c14", "incomplete")


def test_work_stays_open_if_no_one_can_be_there_in_time(day):
    result = repaired(day, "07:10", absent="A")
    assert (work(result)["A"], work(result)[None], work(result)["X01"]) == ("a6 a7", "a8", "a9")
    assert events(result, "X01", "sign_on") == ["sign_on 08:30-08:40"]
    assert "Have block a's vehicle brought from Abbey to Zoo by 08:50." in told(result)
    assert result.unassigned["trip_id"].to_list() == ["a8"]


def test_the_last_trip_is_not_the_one_that_stays_open():
    """One driver can be called in, for at most three hours and a half, and two pairs of trips want one."""
    duties = {"A": "a6 a7 a8 a9", "B": "b6 b7 b8 b9", "C": "c11 c12", "D": "c13 c14"}
    day = posted(duties, call_ins=1, most_overtime="0min", limits={"driving": {"max": "2h"}})
    result = repaired(day, "09:00", absent=["C", "D"])
    assert (work(result)[None], work(result)["X01"]) == ("c11 c12", "c13 c14")


def test_a_driver_who_leaves_later_works_until_then(day):
    result = repaired(day, "08:00", absent="C@13:10")
    assert (work(result)["C"], work(result)["D"]) == ("c11 c12", "c13 c14")
    assert told(result, "C") == ["Absent. Work until 12:50 at Abbey, and hand over to D."]


def test_a_driver_who_did_not_come_has_driven_nothing(day):
    result = repaired(day, "06:05", absent="A@05:00")
    assert "A" not in work(result)
    assert result.unassigned.row(0)[:3] == ("a6", "a6", "it had no driver when it was to start")


def test_a_driver_whose_trips_were_cancelled_is_still_there(day):
    idle = repaired(
        posted({"A": "a6 a7 a8 a9", "B": "b6 b7 b8 b9", "C": "c11 c12 c13 c14"}), "05:30", cancel="route:1@06:20-06:20"
    )
    idle = repaired(idle, "05:31", cancel=["b7", "b8", "b9"])
    assert told(idle, "B")[0].startswith("No work is left. Be available at Yard")
    assert work(repaired(idle, "06:30", absent="A"))["B"] == "a7 a8 a9"


def test_a_duty_that_the_past_has_made_illegal_is_named_and_gets_no_more():
    day = posted(limits={"spread": {"max": "4:30"}})
    result = repaired(day, "09:10", delay="a9=20")
    assert result.faults.select("kind", "duty_id").rows() == [("rule", "A")]
    assert "Duty A has a spread of 4:45" in result.summary["notes"][0]
    later = repaired(result, "09:30", absent="C")
    assert work(later)["A"] == "a6 a7 a8 a9"


def test_a_duty_that_was_illegal_as_posted_is_left_alone():
    result = repaired(posted(limits={"spread": {"max": "4h"}}), "06:10", delay="a6=5")
    assert result.changed == ()


def test_rest_until_tomorrow_holds_and_drivers_have_their_ids(day):
    working = {name: Employee(f"e{name}") for name in "ABD"} | {"C": Employee("eC", latest_end=14 * HOUR + 1800)}
    free = [Employee("tired", earliest_start=14 * HOUR), Employee("rested"), Employee("ill", is_on_extra_board=True)]
    absences = [Absence("eD"), Absence("ill")]
    plan, *_ = plan_repairs(day._schedule, day._record, absences, 11 * HOUR, staff=Staff(working, free))
    assert [(own.duty_id, own.employee_id) for own in plan.instructions if own.action == "drive"] == [("X01", "rested")]


def test_a_roster_keeps_its_rest(day):
    lines = pl.DataFrame(
        {"line_id": ["7"], "day": ["wednesday"], "duty_id": ["C"], "earliest_start": ["09:00"], "latest_end": ["14:30"]}
    )
    first = repaired(day, "10:00", roster=lines)
    assert work(repaired(first, "11:30", absent="D"))["X01"] == "c14"


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"absent": "Q"}, "no duty or employee 'Q'"),
        ({"cancel": "a66"}, "no trip 'a66'. Did you mean 'a6'"),
        ({"cancel": "a6"}, "Trip a6 of 06:00 has left"),
        ({"delay": "a6=5"}, "Trip a6 of 06:00 is over"),
        ({"delay": "a8"}, "A part is missing. Write TRIP=10"),
        ({"delay": "a8=soon"}, "not a duration"),
        ({"cancel": "route:9"}, "no trip of a route '9'"),
        ({"cut": "a8=..Moon"}, "no stop 'Moon'"),
        ({"add": "a8=1,A@09:00,Z@09:50"}, "has a trip 'a8' already"),
        ({"breakdown": "z"}, "no block 'z'"),
        ({"now": "noon"}, "is not a time"),
        ({"now": "2026-06-14T07:30"}, "the schedule is for 2026-06-10"),
        ({"plan": 2}, "no plan 2"),
        ({"rules": "eu-561"}, "needs the source"),
    ],
)
def test_bad_input_is_explained(day, keywords, message):
    with pytest.raises(InputError, match=message):
        gtfs_crew.repair(None, day, **{"now": "07:30"} | keywords)


def test_time_does_not_run_backwards(day):
    with pytest.raises(InputError, match="repaired at 07:30"):
        gtfs_crew.repair(None, repaired(day, "2026-06-10T05:30Z"), now="07:00")


def test_a_driver_who_falls_sick_on_the_way_to_a_trip_does_not_start_it():
    day = posted(DUTIES | {"S": "standby"}, work=[STANDBY | {"at": "A", "hours": ["09:00", "14:00"]}], notice="2min")
    result = repaired(day, "10:52", absent="C")
    assert events(result, "C", "pull_out", "trip") == ["pull_out 10:50-11:00"]
    assert (events(result, "S", "pull_out", "trip")[0], result.ok) == ("trip 11:00-11:50", True)
    assert events(repaired(result, "10:55", delay="c11=5"), "C") == events(result, "C")
    for cancelled in (["c11"], ["c11", "c12", "c13", "c14"]):
        assert events(repaired(result, "10:55", cancel=cancelled), "C") == events(result, "C")


def test_a_sick_call_keeps_no_other_driver_longer_at_a_vehicle():
    day = posted({"A": "a6 a7", "B": "b6 b7 b8 b9", "C": "c11 c12 c13 c14", "D": "a8 a9"}, call_ins=0)
    late = repaired(day, "06:00", delay="a8=90")
    assert events(repaired(late, "08:30", absent="D"), "A") == events(late, "A")


def test_work_that_is_moved_to_an_absent_driver_is_a_fault(day):
    moved = repaired(day, "11:30", absent="C@13:00").move("c13", "C")
    assert any("its driver is absent from 13:00" in message for message in moved.faults["message"])


def test_a_time_that_may_be_mistaken_gets_a_note(day):
    assert "Duty A ends at 10:05, before its absence from 12:00." in repaired(day, "12:00", absent="A").summary["notes"]
    night = repaired(day, "09:00", add="owl=1,A@24:10,Z@25:00")
    night = gtfs_crew.Schedule(night._schedule, day._record, ())
    assert "give 24:30" in gtfs_crew.repair(None, night, now="00:30")._plan.notes[0]
