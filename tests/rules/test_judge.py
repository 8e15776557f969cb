"""Duties small enough to judge by hand."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
import pytest

from gtfs_crew.model.clock import format_duration
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.travel import UNREACHABLE
from gtfs_crew.model.workload import Place
from gtfs_crew.rules.judge import Judge
from tests.rules.days import DEPOT, PLACES, A, B, day, judged, rules, task, workload

ALLOWANCES = """
allowances = { sign_on = "10min", sign_off = "5min", sign_on_road = "7min", take_bus = "3min", leave_bus = "2min" }
"""
TWO_PIECES = workload(
    task("7:00", "9:00", 0, A, B, layover=240),
    task("9:10", "10:00", 0, B, A, previous=0, layover=600),
    task("11:00", "13:00", 1, B, B, layover=300),
)


def minutes(verdict, *measures):
    return [verdict.measures[measure] / 60 for measure in measures]


def story(verdict):
    return [(e.event_type, format_duration(e.start), e.start_place, e.note) for e in verdict.events]


def test_events_account_for_every_allowance():
    verdict = judged(ALLOWANCES + 'breaks.meal.min = "30min"', TWO_PIECES)
    assert story(verdict) == [
        ("sign_on", "6:36", DEPOT, ""),
        ("travel", "6:43", DEPOT, ""),
        ("wait", "6:53", A, "take_bus"),
        ("layover", "6:56", A, ""),
        ("trip", "7:00", A, ""),
        ("layover", "9:00", B, ""),
        ("trip", "9:10", B, ""),
        ("wait", "10:00", A, "leave_bus"),
        ("break", "10:02", A, "meal"),
        ("travel", "10:37", A, ""),
        ("wait", "10:52", B, "take_bus"),
        ("layover", "10:55", B, ""),
        ("trip", "11:00", B, ""),
        ("wait", "13:00", B, "leave_bus"),
        ("travel", "13:02", B, ""),
        ("sign_off", "13:22", DEPOT, ""),
    ]
    assert all((a.end, a.end_place) == (b.start, b.start_place) for a, b in pairwise(verdict.events))
    assert [event.task for event in verdict.events if event.movement] == [0, 1, 2]
    assert minutes(verdict, "spread", "driving", "platform", "travel", "meal_time") == [411, 290, 309, 15, 35]
    assert minutes(verdict, "before_meal", "after_meal") == [206, 170]
    assert [verdict.measures[name] for name in ("pieces", "vehicle_changes", "part_trips")] == [2, 1, 1]
    assert verdict.each["gap"] == [55 * 60]
    assert verdict.each["piece_trips"] == [2, 1]


def test_travel_that_takes_no_time_is_still_an_event():
    verdict = judged("", replace(TWO_PIECES, travel=np.zeros((3, 3), np.int32)))
    assert all((a.end, a.end_place) == (b.start, b.start_place) for a, b in pairwise(verdict.events))
    assert [verdict.events[0].event_type, verdict.events[-1].event_type] == ["sign_on", "sign_off"]


@pytest.mark.parametrize(("places", "rest"), [('"B"', ("10:15", B)), ('["a2", "B"]', ("10:00", A)), ('"garage"', None)])
def test_the_driver_rests_where_a_break_is_allowed(places, rest):
    verdict = judged(f'breaks.meal = {{ min = "30min", places = {places} }}', TWO_PIECES)
    assert [event[1:3] for event in story(verdict) if event[0] == "break"] == ([rest] if rest else [])


def test_a_place_can_have_its_own_allowance_and_a_duty_need_not_report():
    work = replace(TWO_PIECES, places=(PLACES[0], Place("A", sign_on=60), Place("B", sign_off=120)))
    verdict = judged('allowances = { sign_on = "1h", report_at_garage = false }', work)
    assert story(verdict)[0][:3] == ("sign_on", "6:55", A)
    assert (verdict.events[-1].end, verdict.events[-1].end_place) == (13 * 3600 + 120, B)


def test_briefing_is_waived_for_a_driver_who_keeps_the_bus():
    text = ALLOWANCES + 'breaks.meal.min = "30min"'
    assert minutes(judged(text, "1h ~34min 1h"), "meal_time") == [34]
    assert minutes(judged(text, "1h /34min 1h"), "meal_time") == [0]


def test_a_long_layover_ends_a_piece_without_a_change_of_vehicle():
    measures = judged('allowances.longest_layover = "20min"', "1h ~20min 1h ~21min 1h").measures
    assert (measures["pieces"], measures["vehicle_changes"], measures["platform"]) == (2, 0, 200 * 60)


@pytest.mark.parametrize(
    ("kind", "counted"),
    [
        ("", 40),
        (', deduct = "10min"', 30),
        (', deduct = "11min"', 0),
        (', max = "39min"', 0),
        (", layovers = false", 0),
        (', starts_after = "2h"', 40),
        (', starts_after = "2:01"', 0),
        (', starts_by = "2h"', 40),
        (', starts_by = "1:59"', 0),
        (', not_first = "2:10"', 30),
        (', not_first = "2:11"', 0),
        (', not_last = "1:05"', 35),
    ],
)
def test_what_a_wait_is_worth_as_a_break(kind, counted):
    assert minutes(judged(f'breaks.rest = {{ min = "30min"{kind} }}', "2h ~40min 1h"), "rest_time") == [counted]


def test_a_wait_with_passengers_aboard_is_no_break():
    work = workload(task("6:00", "7:00"), task("8:00", "9:00", previous=0, aboard=True))
    assert judged('breaks.rest.min = "30min"', work).measures["rest_count"] == 0


def test_splits_unpaid_breaks_and_work():
    text = """
    breaks = { split.over = "2h", meal = { min = "30min", is_work = false } }
    unpaid.meal = { breaks = "meal", cap = "45min" }
    """
    verdict = judged(text, "1h /3h 1h ~50min 1h")
    assert minutes(verdict, "spread", "paid", "work", "before_meal") == [410, 185, 180, 60]


@pytest.mark.parametrize(("service_date", "night"), [(date(2026, 6, 10), 420), (date(2026, 10, 31), 480)])
def test_night_follows_the_wall_clock_when_clocks_go_back(service_date, night):
    work = replace(day("10h", "21:00"), service_date=service_date, timezone="America/New_York")
    assert minutes(judged("", work), "night") == [night]


def test_time_on_duty_stands_still_during_the_parts_of_a_pattern():
    text = """
    breaks.rest.min = "15min"
    stretches.on = { of = "time", breaks = "rest", patterns = [["15min", "30min"]] }
    """
    assert minutes(judged(text, "1h ~5min 1h ~30min 1h ~15min 1h ~30min 2h"), "on_stretch") == [245]


def test_pay_is_itemised():
    text = """
    [pay]
    fixed = { each = 60 }
    time = { of = "paid", per_hour = 30 }
    guarantee = { of = "paid", under = "8h", per_minute = 1 }
    overtime = { of = "paid", over = "8h", per_minute = 0.5, round_up = true, group = "premium" }
    spread = { of = "spread", over = "8:20", per_minute = 1, group = "premium" }
    gaps = { of = "gap", over = "10min", cap = "15min", per_minute = 2 }
    [limits]
    pieces = { soft_max = 1, price = 7 }
    """
    verdict = judged(text, "3h /20min 3h /1h 73min")
    assert verdict.pay == {"fixed": 60, "time": 256.5, "overtime": 17, "gaps": 50}
    assert (verdict.legal, verdict.cost, verdict.penalties) == (True, 383.5, {"pieces over 1": 14})
    short = judged(text, "7:32")
    assert (short.pay["guarantee"], short.paid_seconds, short.measures["paid"]) == (28, 8 * 3600, 452 * 60)


def test_a_quota_is_a_fault_or_a_penalty():
    text = 'breaks.meal.min = "30min"\nquotas.meal = {{ when = "work", over = "5h", breaks = "meal", count = 1{} }}'
    assert judged(text.format(""), "5:01").faults == ("works 5:01 and has 0 'meal' breaks; rule 'meal' asks for 1",)
    soft = judged(text.format(", price = 60"), "5:01")
    assert (soft.legal, soft.penalty, soft.cost) == (True, 60, 0)


def test_faults_name_the_figures_of_the_nearest_type():
    assert judged("eu-561", "4:52").faults == ("drives 4:52 without a break; the limit is 4:30",)
    verdict = judged("north-america", "4h /4:50 3h /30min 1h")
    assert (verdict.duty_type, verdict.faults) == ("split", ("has a spread of 13:35; the limit is 13:00",))
    assert verdict.cost == 60 + 525 + 22.5 + 107.5 + 90 + 20


@pytest.mark.parametrize(
    ("work", "fault"),
    [
        (workload(task("6:00", "7:00"), task("6:50", "8:00", 1)), "takes over task 6:50 at 06:50:00, before task"),
        (workload(task("6:00", "7:00"), task("7:09", "8:00", 1, A)), "getting from depot to A takes 0:10"),
        (workload(task("6:00", "7:00"), task("7:04", "8:00", 1), travel=np.full((3, 3), 300)), "vehicles takes 0:05"),
        (workload(task("6:00", "7:00", 0, B), travel=np.full((3, 3), UNREACHABLE)), "no way to get from depot to B"),
        (workload(task("6:00", "7:00"), task("8:00", "9:00", 1, pool=1)), "do not share drivers"),
        (workload(task("6:00", "7:00"), task("8:00", "9:00", 1), links={}), "the list of links does not allow"),
    ],
)
def test_what_no_duty_type_allows(work, fault):
    assert fault in judged("", work).faults[0]


def test_links_are_a_pay_item():
    assert judged("", replace(day("1h /1h 1h"), links={(0, 1): 42.0})).pay == {"links": 42}


def test_a_vehicle_changes_hands_only_at_a_relief():
    work = workload(task("6:00", "9:00", 0, DEPOT, A), task("9:00", "11:00", 0, A, DEPOT, previous=0, relief=False))
    judge = Judge(work, rules())
    assert judge.verdict([0, 1]).legal
    assert judge.verdict([0]).faults == ("leaves a vehicle at A at 09:00:00, where no relief is possible",)
    assert judge.verdict([1]).faults == ("takes over a vehicle at A at 09:00:00, where no relief is possible",)
    assert "legal by itself" in judge.why_uncovered(0)
    reason = Judge(work, rules("eu-561")).why_uncovered(1)
    assert reason.startswith(f"block {work.blocks[0].id} passes no relief point between ")
    assert "at 06:00:00 and " in reason
    assert "at 11:00:00, and no legal duty" in reason
    assert reason == Judge(work, rules("eu-561")).why_uncovered(0)
    assert "drives 5:00 without a break; the limit is 4:30" in reason


def test_bad_requests():
    judge = Judge(day("1h"), rules())
    assert judge.verdict([0, 0]).faults == ("has task t0 twice",)
    with pytest.raises(InputError, match="no duty type 'night'"):
        judge.verdict([0], "night")
    with pytest.raises(InputError, match="at least one task"):
        judge.verdict([])


def test_a_python_rule_surcharges_or_rejects():
    def no_trippers(verdict):
        return None if verdict.duty_type == "tripper" else 25

    judge = Judge(day("1h"), replace(rules("north-america"), custom=no_trippers))
    assert (judge.verdict([0]).duty_type, judge.verdict([0]).cost) == ("straight", 565)
    assert judge.verdict([0], "tripper").faults == ("is rejected by the Python rule 'no_trippers'",)


@pytest.mark.parametrize("answer", [True, -1, float("nan"), "5"])
def test_a_python_rule_must_answer_with_a_surcharge(answer):
    with pytest.raises(InputError, match="Return a surcharge"):
        Judge(day("1h"), replace(rules(), custom=lambda _: answer)).verdict([0])
