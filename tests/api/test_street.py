"""Reliefs, bus checks, drivers' travel and other work, in whole schedules of the test town."""

import pytest

from tests.api.town import NETWORK, RULES, Run, Town, trips_by_duty

LONG_STAND = (Run("out", 360, "A", "x"), Run("back", 480, "B", "x"))
"""The bus stands at B from 7:00 to 8:00."""
SHORT_DUTIES = RULES.replace('"5h"', '"3h"')


def day(result, duty):
    rows = result.events.filter(duty_id=duty).select("event_type", "start_time", "end_time", "travel_by").rows()
    return ", ".join(f"{by or kind} {start[:5]}" for kind, start, end, by in rows if start != end)


@pytest.mark.parametrize(
    ("relief", "first", "second"),
    [
        ("", "trip 06:00, car 07:00", "car 07:20, trip 08:00"),
        ('relief.unattended_after = "1h"', "trip 06:00, car 07:00", "car 06:20, layover 07:00, trip 08:00"),
        (
            'relief.at = [{stops = "B", on = "departure", unattended_after = "never"}]',
            "trip 06:00, layover 07:00, car 08:00",
            "car 07:20, trip 08:00",
        ),
    ],
    ids=["unattended", "on arrival", "on departure"],
)
def test_who_stays_with_a_standing_bus(tmp_path, relief, first, second):
    result = Town(tmp_path, LONG_STAND, SHORT_DUTIES, NETWORK + relief).optimize()
    assert (day(result, "D001"), day(result, "D002")) == (f"pull_out 05:50, {first}", f"{second}, pull_in 09:00")


@pytest.mark.parametrize(("until", "faults"), [("8:00", 0), ("7:59", 2)])
def test_reliefs_in_stated_hours(tmp_path, until, faults):
    town = Town(tmp_path, LONG_STAND, SHORT_DUTIES, NETWORK + f'relief.hours = ["7:00", "{until}"]')
    messages = town.check(town.by_hand(first="out", second="back")).faults["message"]
    assert messages.str.contains("no relief is possible").sum() == faults


def test_a_bus_is_checked_at_every_pull_out(tmp_path):
    trips = (Run("a", 360, "A", "x"), Run("b", 420, "B", "x"), Run("c", 506, "A", "y"), Run("d", 566, "B", "y"))
    town = Town(tmp_path, trips, network=NETWORK.replace('check = "0min"', 'check = "6min"'))
    result = town.optimize()
    assert day(result, "D001") == (
        "sign_on 05:44, pull_out 05:50, trip 06:00, trip 07:00, pull_in 08:00, "
        "wait 08:10, pull_out 08:16, trip 08:26, trip 09:26, pull_in 10:26"
    )
    assert result.events["note"].drop_nulls().to_list() == ["check_bus"]
    town = Town(tmp_path, trips, network=NETWORK.replace('check = "0min"', 'check = "7min"'))
    assert trips_by_duty(town.optimize()) == {"D001": "a b", "D002": "c d"}


def test_staff_cars_are_counted_at_their_peak(tmp_path):
    """One driver goes home from 7:00 to 7:40, while the other comes out from 7:20 to 8:00."""
    assert Town(tmp_path, LONG_STAND, SHORT_DUTIES).optimize().summary["staff_cars"] == 2
    assert Town(tmp_path).optimize().summary["staff_cars"] == 0


def test_standby_is_covered_like_any_other_work(tmp_path):
    standby = """work = [
        {id = "spare", at = "yard", hours = ["10:10", "10:50"], count = 2},
        {id = "sunday", at = "yard", hours = ["8:00", "9:00"], days = "sunday"},
    ]"""
    result = Town(tmp_path, network=NETWORK + standby).optimize()
    assert sorted(result.events.filter(event_type="other_work")["task_id"]) == ["spare#1", "spare#2"]
    assert sorted(result.duties.select("cost", "driving_minutes").rows()) == [(140, 0), (360, 260), (400, 260)]


@pytest.mark.parametrize(("splits", "place"), [("garage", "yard"), ("anywhere", "B")])
def test_where_a_split_is_spent(tmp_path, splits, place):
    trips = (Run("a", 360, "A", "x"), Run("b", 420, "B", "x"), Run("c", 600, "A", "y"), Run("d", 660, "B", "y"))
    rules = RULES.replace('"5h"', '"9h"') + '[breaks]\nsplit = {over = "2h", layovers = false}'
    town = Town(tmp_path, trips, rules, NETWORK + f'drivers.splits = "{splits}"')
    events = town.optimize(reference=town.by_hand(split="a d", rest="b c"), frozen=["split"]).events
    assert events.filter(duty_id="split", event_type="split")["start_place"].to_list() == [place]
