"""Clauses on the clock, places, parts, trips and conditions, each on both sides of its threshold."""

import re
from dataclasses import replace
from datetime import date

import pytest

from gtfs_crew.model.errors import InputError
from gtfs_crew.model.workload import Call, Trip
from gtfs_crew.rules.cautions import cautions
from gtfs_crew.rules.describe import describe
from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.load import rules_from_text
from gtfs_crew.rules.schedule_limits import limit_states, with_max_duties
from tests.rules.days import DEPOT, A, B, both_sides, day, judged, rules, task, workload

SPLIT = 'breaks.split = { min = "2h" }\n'
LUNCH = """
breaks.lunch = { min = "45min", within = ["11:30", "14:00"] }
quotas.lunch = { breaks = "lunch", count = 1, only_if = { start.max = "11:30", end.min = "14:00" } }
"""
PARTS = SPLIT + 'breaks.rest.min = "15min"\nquotas.own = { when = "part", over = "4h", breaks = "rest", count = 1 }'
NO_LATE_SPLIT = 'breaks.split = { min = "2h", starts_between = ["0:00", "20:00"] }\nlimits.paid.max = "15h"'


@pytest.mark.parametrize(
    ("text", "pattern", "fault"),
    [
        (LUNCH, "[7:59:59+]", "asks for 1 if sign-on is at most 11:30 and sign-off is at least 14:00"),
        (LUNCH, "[5:15-] ~1h 3h", "0 'lunch' breaks"),
        (LUNCH, "[7:15+] ~1h 1h", "0 'lunch' breaks"),
        (PARTS, "1h ~15min 3h /2h [4h+]", "has a part of 4:00:01 and has 0 'rest' breaks"),
        (PARTS, "[4h+] /2h 1h ~15min 3h", "rule 'own'"),
        (SPLIT + 'limits.part.min = "2h"', "3h /2h [2h-]", "has a part of 1:59:59; the minimum is 2:00"),
        (SPLIT + 'limits.part_driving.max = "3h"', "2h ~1h [1h+] /2h 3h", "drives 3:00:01 in one part"),
        (NO_LATE_SPLIT, "[14h+] /2h 1h", "17:00:01 of paid time"),
        ('limits.early = { of = "spread", max = "6h", only_if.start.under = "6:01" }', "[6h+]", "if sign-on is"),
        ('limits.driving = { max = "4h", only_if.spread.over = "6h" }', "3h ~[1h+] 2h", "drives 5:00"),
    ],
)
def test_one_second_crosses_the_threshold(text, pattern, fault):
    inside, outside = both_sides(pattern)
    assert judged(text, inside).faults == ()
    assert fault in " ".join(judged(text, outside).faults)


def own(measure, more=""):
    return f'{SPLIT}{more}\nmeasures.own = {{ {measure} }}\npay.x = {{ of = "own", per_minute = 60 }}'


MEAL = 'breaks.meal = { min = "30min", is_work = false }'


@pytest.mark.parametrize(
    ("text", "pattern", "cost"),
    [
        (own('during = ["22:00", "24:00"]'), "[16h+]", (0, 1)),
        (own('during = ["22:00", "24:00"]'), "[18h+]", (7200, 7200)),
        (own('during = ["00:00", "04:00"]'), "[18h+]", (0, 1)),
        (own('after = "9:30"'), "4h /2h [3:30+]", (0, 1)),
        (own('after = "9:30"'), "9h /[2h-] 1h", (3600, 8999)),
        (own('after = "1h", of = "work"', MEAL), "1h ~[30min-] 1h", (3600, 5399)),
        (own('after = "1h"', MEAL), "1h ~[30min-] 1h", (5400, 5399)),
        (own('sum = { paid = 1, split_time = 0.5, splits = "10s" }'), "1h /[2h-] 1h", (10810, 14399)),
        (own("sum = { spread = 1, driving = -1 }"), "1h ~[5s+] 1h", (5, 6)),
        ('pay.flat = { each = 20, only_if.spread.over = "12h" }', "[12h+]", (0, 20)),
        ('pay.each = { of = "piece", under = "2h", per_minute = 60 }', "1:59 /1h [2h-]", (60, 61)),
        (SPLIT + 'pay.each = { of = "part", under = "2h", per_minute = 60 }', "3h /2h [2h-]", (0, 1)),
    ],
)
def test_one_second_changes_the_pay(text, pattern, cost):
    assert tuple(judged(text, side).cost for side in both_sides(pattern)) == cost


@pytest.mark.parametrize(("gap", "paid"), [("59min", "2:59"), ("1h", "3:00"), ("1:59", "3:00"), ("3h", "3:30")])
def test_a_split_is_paid_in_part_but_is_no_work(gap, paid):
    text = 'breaks.split = { min = "1h", paid = "1h" }\nbreaks.long = { min = "2h", paid = "50%" }'
    verdict = judged(text, f"1h /{gap} 1h")
    assert verdict.paid_seconds == judged("", paid).paid_seconds
    assert verdict.measures["work"] == (7200 if verdict.measures["splits"] else verdict.paid_seconds)


def two_pieces(place, again="10:00"):
    return workload(task("7:00", "8:00", 0, DEPOT, place), task(again, "12:00", 1, place, DEPOT))


def test_a_split_can_be_barred_from_places_or_sent_to_the_garage():
    barred = SPLIT + 'breaks.away = { min = "2h", not_at = ["garage", "a1"] }\nlimits.away_count.max = 0'
    assert [judged(barred, two_pieces(place)).legal for place in (DEPOT, A, B)] == [True, True, False]
    sent = 'breaks.split = { min = "80min", at_garage = true }'
    splits = [judged(sent, two_pieces(B, again)).measures["split_time"] for again in ("10:00", "9:59:59")]
    assert splits == [80 * 60, 0]


def test_a_deduction_depends_on_the_place():
    text = 'breaks.rest = { min = "1:55", deduct = "1min", deduct_at = { garage = "5min", a2 = "301s" } }'
    assert [judged(text, two_pieces(place)).measures["rest_time"] for place in (DEPOT, A, B)] == [6900, 0, 7140]


def test_allowances_depend_on_the_place_and_the_type():
    text = """
    allowances = { sign_on = "5min", take_bus = "1min", at.garage.take_bus = "10min", at.B.leave_bus = "3min" }
    types.full = {}
    types.part.allowances = { sign_on = "2min", at.depot.sign_off = "4min" }
    """
    full, part = (judged(text, two_pieces(B), name).measures for name in ("full", "part"))
    assert (full["spread"], part["spread"]) == (5 * 3600 + 15 * 60, 5 * 3600 + 16 * 60)
    assert [judged(text, two_pieces(place)).each["gap_rest"] for place in (DEPOT, A, B)] == [[6600], [7140], [6960]]
    events = judged(text, two_pieces(DEPOT), "part").events
    assert [event.end - event.start for event in events if event.note == "take_bus"] == [600, 600]


@pytest.mark.parametrize(("travel", "minutes"), [("ends", 30), ("gaps", 15), ("all", 45)])
def test_unpaid_travel(travel, minutes):
    work = workload(task("7:00", "8:00", 0, A), task("9:00", "10:00", 1, B))
    measures = judged(f'unpaid.travel = {{ travel = "{travel}" }}', work).measures
    assert measures["spread"] - measures["paid"] == 60 * minutes


@pytest.mark.parametrize(
    ("which", "is_matched"),
    [
        ('routes = "r[1]"', True),
        ('routes = ["6??"]', True),
        ('routes = ["6?", "r"]', False),
        ("modes = 712", True),
        ('modes = ["bus"]', True),
        ('modes = ["tram", 3]', False),
        ('trips = ["*-am"]', True),
    ],
)
def test_drivers_who_may_not_run_some_trips(which, is_matched):
    text = f"measures.school = {{ {which} }}\nlimits.school.max = 0"
    plain = task("7:00", "8:00")
    trip = Trip("9-am", (Call(0, 0, ""),), "r[1]", "613", mode="bus", route_type=712)
    work = workload(replace(plain, movements=(replace(plain.movements[0], trip=0),)), trips=(trip,))
    assert judged(text, work).faults == ("has 1:00 of 'school' time; the limit is 0:00",) * is_matched
    assert cautions(rules(text), work) == ["The measure 'school' matches no trip of the day."] * (not is_matched)


WEEK = """
extends = "north-america"
days.weekend.limits.spread.max = "9h"
days.sunday = { types.split = "none", types.tripper.limits.paid.max = "7h", limits.spread.max = "8h" }
"""


@pytest.mark.parametrize(("day_of_june", "longest"), [(12, "9:45"), (13, "8:45"), (14, "7:45")])
def test_weekends_have_their_own_values(day_of_june, longest):
    for agreement in (rules(WEEK), with_max_duties(rules_from_text(rules(WEEK).text), 1)):
        legal = []
        for pattern in both_sides(f"[{longest}+]"):
            work = replace(day(pattern), service_date=date(2026, 6, day_of_june))
            faults = Judge(work, agreement).verdict([0], "straight").faults
            legal.append(not any("spread" in fault or "paid" in fault for fault in faults))
        assert legal == [True, False]
    assert [state.limit.name for state in limit_states(work, agreement, [])] == ["max_duties"]


def test_days_and_exceptions_survive_being_written_out():
    agreement = rules(WEEK)
    assert rules_from_text(agreement.text) == agreement
    assert [weekday for weekday, _ in agreement.days] == [5, 6]
    assert "Every duty. Spread: at most 9:00." in describe(agreement)["On Saturday"]


def test_only_work_that_cannot_be_cut_is_excepted():
    uncut = workload(task("6:00", "12:00"), task("12:00", "21:45", previous=0, relief=False))
    verdict = judged("north-america", uncut)
    assert (verdict.legal, verdict.duty_type, verdict.cost) == (True, "tripper", 240 + 960 + 240 + 180 + 2520)
    assert "has a spread of 16:00; the limit is 13:00" in verdict.waived
    assert not judged("north-america", "6h 10h").legal
    assert [bool(judged("north-america", side).waived) for side in both_sides("[5:15+]")] == [False, True]
    for stricter in (
        'types.tripper.exception = "none"',
        'types.tripper.limits.paid.max = "15h"',
        'limits.driving.max = "9h"',
    ):
        assert not judged(f'extends = "north-america"\n{stricter}', uncut).legal


@pytest.mark.parametrize("stored", [False, True])
def test_an_exception_ends_at_what_a_person_can_work(stored):
    def verdict(text, day):
        agreement = rules(f'extends = "north-america"\n{text}')
        return Judge(day, rules_from_text(agreement.text) if stored else agreement).verdict([0])

    just, beyond = (workload(task("6:00", end)) for end in ("21:45", "21:45:01"))
    assert verdict("", just).legal
    assert verdict("", beyond).clauses == {
        "has a spread of 16:00:01; the limit is 16:00": "types.tripper.exception.limits.spread.max"
    }
    assert verdict('types.tripper.exception.limits.spread.max = "17h"', beyond).legal


def test_a_users_limits_reach_trippers():
    text = 'extends = "north-america"\nlimits.paid.max = "4h"'
    assert [judged(text, side, "tripper").legal for side in both_sides("2h [1:45+]")] == [True, False]


@pytest.mark.parametrize(
    ("text", "unreached"),
    [
        ('limits.gap.max = "119min"', [("limits.gap.max", "types.straight.limits.gap.max")]),
        ('limits.gap.max = "2h"', []),
        ('limits.gap.max = "1h"\ntypes.straight.limits.gap.max = "90min"', []),
        ('limits.piece.min = "1h"', [("limits.piece.min", "types.tripper.limits.piece.min")]),
    ],
)
def test_a_default_that_a_looser_type_overrules_is_named(text, unreached):
    found = cautions(rules(f'extends = "north-america"\n{text}'))
    assert [re.search(r"against (\S+)\. .* set (\S+)\.$", caution).groups() for caution in found] == unreached


def test_wages_leave_out_what_only_steers():
    verdict = judged("north-america", "4h /2:02 4:45")
    assert verdict.cost - verdict.wages == 60 + 90 + 10
    assert (verdict.paid_seconds / 60, verdict.pay_seconds / 60) == (540, 540 + 30 + 31)
    in_money = judged('pay = { wage = { of = "paid", per_hour = 30 }, bonus = { each = 15, is_wage = true } }', "2h")
    assert (in_money.wages, in_money.pay_seconds) == (75, 2.5 * 3600)


@pytest.mark.parametrize(
    ("text", "caution"),
    [
        ('breaks.lunch = { min = "30min", starts_after = "11:30" }', "11:30 counts from sign-on"),
        ('breaks.lunch = { min = "30min", starts_by = "14:00" }', "14:00 counts from sign-on"),
        ('limits.end.max = "1:00"', 'write "25:00"'),
        ('days.sunday.pay.owl = { each = 1, only_if.end.over = "2:00" }', 'write "26:00"'),
        ('breaks.lunch = { min = "30min", starts_after = "4:00", starts_by = "6:00" }\nlimits.end.max = "25:00"', ""),
    ],
)
def test_traps(text, caution):
    assert [caution in found for found in cautions(rules(text))] == [True] * bool(caution)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('breaks.lunch = { min = "1h", within = ["23:00", "1:00"] }', "key breaks.lunch.within: does not end after"),
        ('breaks.lunch = { min = "1h", within = ["12:00", "12:30"] }', "shorter than the break"),
        ('breaks.meal = { min = "1h", paid = "50%" }', "key breaks.meal.paid: is the paid part of a split"),
        ('breaks.meal = { min = "1h", at_garage = true }', "only for a split"),
        ('measures.x = { after = "1h", routes = ["1"] }', "key measures.x: needs one of three forms"),
        ('measures.paid = { after = "1h" }', "this name is taken"),
        ("measures.x.sum = { x = 1 }", "key measures.x.sum.x: 'x' is not a measure"),
        ('measures.x.sum = { paid = "1h" }', "is not a weight"),
        ('limits.piece = { max = "4h", only_if.start.max = "5:00" }', "takes no condition"),
        ('pay.x = { each = 1, only_if.sprad.over = "9h" }', "key pay.x.only_if.sprad: 'sprad' is not a measure"),
        ("pay.x = { each = 1, only_if.spread = {} }", "tests nothing"),
        ('unpaid.x = { travel = "all", cap = "1h" }', "goes with no other key"),
        ('days.saturdy.limits.spread.max = "9h"', "key days.saturdy: this is not a day. Did you mean"),
        ('days.sunday.limits.spread.max = "soon"', "key days.sunday.limits.spread.max:"),
        ('schedule.x = { of = "mean_sprad", max = "9h" }', "key schedule.x.of: 'mean_sprad' is not"),
        ('schedule.x = { of = "mean_paid", max = "9h", per_vehicle_at = "9:00" }', "goes only with"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        rules(text)
