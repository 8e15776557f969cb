"""Targets and ways to mend, held against the judge on a sample town."""

import random

import pytest

from gtfs_crew.rules.load import load_rules
from gtfs_crew.schedule.edits import reassign
from gtfs_crew.schedule.exchanges import NEW, Exchanges, stretches
from gtfs_crew.schedule.mending import meet_limits, mend_duty, place_work
from gtfs_crew.schedule.problem import Problem
from gtfs_crew.schedule.schedule import Schedule
from gtfs_crew.schedule.sieve import Sieve
from gtfs_crew.sources import load_workload
from tests.api.town import DAY
from tests.formats.simple_cut import SAMPLES, simple_result


@pytest.fixture(scope="module")
def schedule():
    return simple_result(load_workload(SAMPLES / "riverton", date=DAY))._outcome.schedule


@pytest.mark.parametrize("preset", ["north-america", "eu-561", "austria"])
def test_the_sieve_passes_every_legal_duty_and_few_others(schedule, preset):
    problem, rng = Problem(schedule.workload, load_rules(preset)), random.Random(1)
    pieces = [piece for duty in schedule.duties for piece in stretches(schedule.workload, duty.tasks)]
    sieve, legal, passed = Sieve(problem), 0, 0
    for _ in range(500):
        parts = (
            piece[rng.randrange(len(piece)) :][: rng.randint(1, 6)] for piece in rng.sample(pieces, rng.randint(2, 3))
        )
        tasks = sorted(task for part in parts for task in part)
        is_legal, passes = problem.judge.verdict(tasks).legal, sieve.strain(tasks) is not None
        assert passes or not is_legal
        legal, passed = legal + is_legal, passed + passes
    assert 10 < legal <= passed < 450


def test_the_targets_of_a_move_are_all_duties_that_stay_legal(schedule):
    found = 0
    for giver in schedule.duties[::5]:
        tasks, expected = giver.tasks[-2:], {}
        for name in (NEW, *(duty.id for duty in schedule.duties if duty is not giver)):
            after = reassign(schedule, dict.fromkeys(tasks, name))
            if next(verdict for duty, verdict in after.judged if duty.id == name).legal:
                expected[name] = after.cost - schedule.cost
        targets = Exchanges(schedule).targets(tasks)
        assert {own.duty_id: own.exchange.cost for own in targets if own.how in ("move", "new")} == pytest.approx(
            expected
        )
        found += len(expected) - 1
    assert found > 3


def test_each_way_mends_a_spoilt_duty_and_the_best_is_no_dearer_than_going_back(schedule):
    for giver, taker in zip(schedule.duties[::9], schedule.duties[1::9], strict=False):
        spoilt = reassign(schedule, dict.fromkeys(stretches(schedule.workload, giver.tasks)[0], taker.id))
        assert taker.id in {fault.duty_id for fault in spoilt.faults}
        ways = mend_duty(spoilt, taker.id)
        assert len(ways) > 1 and spoilt.cost + ways[0].objective <= schedule.cost + 1e-6
        for way in ways:
            after = reassign(spoilt, way.exchange.owners)
            assert after.cost - spoilt.cost == pytest.approx(way.exchange.cost) and not after.uncovered
            assert all(verdict.legal for duty, verdict in after.judged if duty.id in way.exchange.touched)


def test_work_that_is_too_long_for_two_duties_is_placed_in_part(schedule):
    empty = Schedule.of(schedule.problem, ())
    longest = max(stretches(schedule.workload, empty.uncovered), key=len)
    way = place_work(empty, longest)[0]
    after = reassign(empty, way.exchange.owners)
    assert not way.is_whole and after.verdicts[0].legal and after.verdicts[0].measures["spread"] > 4 * 3600


def test_work_that_two_duties_have_stays_with_one(schedule):
    first = schedule.duties[0]
    twice = Schedule.of(schedule.problem, [*schedule.duties, type(first)(first.tasks, id="twin")])
    assert [reassign(twice, way.exchange.owners).cost for way in mend_duty(twice, "twin")] == [
        pytest.approx(schedule.cost)
    ] * 2


def test_a_cap_on_duties_is_met_by_doing_without_one(schedule):
    chopped = reassign(schedule, dict.fromkeys(schedule.duties[0].tasks[-2:], "extra"))
    rules = load_rules({"extends": "north-america", "schedule": {"few": {"of": "count", "max": len(schedule.duties)}}})
    capped = Schedule.of(Problem(schedule.workload, rules), chopped.duties)
    assert not capped.limits[0].met and reassign(capped, meet_limits(capped)[0].exchange.owners).limits[0].met
