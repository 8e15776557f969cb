"""Whole runs against enumeration, and what every run promises."""

import os
import signal
from dataclasses import replace

import pytest

from gtfs_crew.model.solution import Settings
from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.load import load_rules
from gtfs_crew.rules.model import ScheduleLimit
from gtfs_crew.rules.schedule_limits import limit_states, with_max_duties
from gtfs_crew.solver.engine import search
from gtfs_crew.solver.engine.tactics import Tactics
from gtfs_crew.solver.kernels.threads import cpu_allowance
from gtfs_crew.sources import load_workload
from tests.rules.days import day
from tests.rules.days import rules as rules_of
from tests.solver.duties.cases import optimum, random_rules, random_workload, solve

RULES = load_rules("north-america")


@pytest.fixture(scope="module")
def town():
    return load_workload("sample_feeds/hillcrest", date="2026-06-10")


def judged(solution, rules):
    """The verdicts, once it is sure that every task is in one legal duty or listed."""
    judge = Judge(solution.schedule.workload, rules)
    verdicts = [judge.verdict(duty.tasks, duty.duty_type) for duty in solution.schedule.duties]
    assert all(verdict.legal for verdict in verdicts)
    tasks = [*solution.schedule.uncovered, *(task for duty in solution.schedule.duties for task in duty.tasks)]
    assert sorted(tasks) == list(range(len(solution.schedule.workload.tasks)))
    return verdicts


@pytest.mark.parametrize("seed", range(300, 360))
def test_cost_equals_enumeration(seed):
    workload, rules = random_workload(seed, 4, 3), random_rules(seed)
    uncovered, cost = optimum(workload, rules)
    solution = solve(workload, rules, Settings(threads=1))
    assert sum(v.cost + v.penalty for v in judged(solution, rules)) == pytest.approx(solution.objective)
    assert (len(solution.schedule.uncovered), solution.objective) == (uncovered, pytest.approx(cost))
    assert solution.proof.optimal == (uncovered == 0)
    assert solution.proof.bound is None or solution.proof.bound <= cost + 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_a_limit_on_duties_is_met_at_the_least_cost_or_reported(seed):
    workload = random_workload(seed, 4, 3)
    rules = replace(RULES, types=(RULES.types[0], replace(RULES.types[-1], terms=RULES.types[-1].terms[1:2])))
    most = len(solve(workload, rules, Settings(threads=1)).schedule.duties) - 1
    limited = with_max_duties(rules, most)
    solution = solve(workload, limited, Settings(threads=1))
    uncovered, cost = optimum(workload, rules, most)
    if uncovered:
        assert not solution.proof.optimal
        assert solution.schedule.uncovered or limit_states(workload, limited, judged(solution, limited))[-1].is_fault
    else:
        assert (len(solution.schedule.duties) <= most, solution.objective, solution.proof.optimal) == (
            True,
            pytest.approx(cost),
            True,
        )


@pytest.mark.parametrize(
    "limit",
    [
        ScheduleLimit("splits", "share", min=0.6, types=frozenset({"split"})),
        ScheduleLimit("trippers", "count", min=4, types=frozenset({"tripper"})),
        ScheduleLimit("mean", "mean_paid", max=440 * 60),
    ],
    ids=lambda limit: limit.of,
)
def test_a_binding_limit_is_met_and_priced(town, limit, monkeypatch):
    monkeypatch.setattr(search, "end_game", lambda *_: None)  # It takes most of the time, and meets no limit.
    rules = replace(RULES, schedule_limits=(limit,))
    solution = solve(town, rules, Settings())
    assert limit_states(town, rules, judged(solution, rules))[0].met
    assert dict(solution.prices.limits)[limit.name] > 0


def test_work_is_covered_where_pricing_sees_none_of_the_pay():
    solution = solve(day("4h /1h 4h"), rules_of('pay.wage = { of = "platform", per_minute = 1 }'), Settings(threads=1))
    assert (solution.schedule.uncovered, solution.objective) == ((), 480)


def test_a_soft_limit_is_missed_when_that_is_cheaper():
    workload = random_workload(3, 4, 3)
    free = solve(workload, RULES, Settings(threads=1))
    rules = replace(
        RULES, schedule_limits=(ScheduleLimit("few", "count", max=len(free.schedule.duties) - 2, price=0.5),)
    )
    assert solve(workload, rules, Settings(threads=1)).objective == pytest.approx(free.objective + 1)


@pytest.mark.parametrize("seed", range(4))
def test_a_users_function_rejects_and_surcharges(seed):
    workload = random_workload(seed, 3, 3)
    rules = replace(RULES, custom=lambda verdict: None if len(verdict.tasks) == 3 else 50.0 * (len(verdict.tasks) == 2))
    solution = solve(workload, rules, Settings(threads=1))
    judged(solution, rules)
    assert (len(solution.schedule.uncovered), solution.objective) == pytest.approx(optimum(workload, rules))


def test_branch_and_price_closes_the_gap_that_the_relaxation_leaves():
    workload = random_workload(5, 13, 5)
    usual, exact = (solve(workload, RULES, Settings(exact=exact)) for exact in (False, True))
    assert not usual.proof.optimal
    assert exact.proof.optimal
    assert usual.proof.bound < exact.proof.bound == exact.objective <= usual.objective


def test_the_same_seed_gives_the_same_duties_at_any_thread_count(town):
    one, three = (solve(town, RULES, Settings(seed=7, threads=threads)) for threads in (1, 3))
    assert (one.schedule.duties, one.proof.bound, one.stop_reason) == (
        three.schedule.duties,
        three.proof.bound,
        "no progress",
    )


@pytest.mark.parametrize(
    "tactics",
    [Tactics(simplex=True, probing="none"), Tactics(exact_pricing=True, join_pairs=False, probing="coordinate")],
)
def test_other_tactics_reach_the_same_relaxation(tactics):
    workload = random_workload(5, 13, 5)
    usual, other = solve(workload, RULES, Settings()), solve(workload, RULES, Settings(), tactics=tactics)
    judged(other, RULES)
    assert other.proof.bound == pytest.approx(usual.proof.bound, rel=2e-3)
    assert other.objective == pytest.approx(usual.objective, rel=0.03)


def test_no_time_at_all_still_gives_a_complete_schedule(town):
    solution = solve(town, RULES, Settings(time_limit=0))
    judged(solution, RULES)
    assert (solution.schedule.uncovered, solution.stop_reason) == ((), "time limit")
    assert solution.proof.bound < solution.objective


def test_ctrl_c_gives_the_best_schedule_so_far(town, request):
    # A shell starts background jobs with Ctrl-C ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    phases = []

    def interrupt(progress):
        phases.append(progress.phase)
        if progress.phase == "relaxation" and phases.count("relaxation") == 1:
            os.kill(os.getpid(), signal.SIGINT)

    solution = solve(town, RULES, Settings(time_limit=600, progress=interrupt))
    judged(solution, RULES)
    assert (solution.schedule.uncovered, solution.stop_reason) == ((), "interrupted")


@pytest.mark.parametrize(("quota", "most"), [("50000 100000", 1), ("max 100000", None)])
def test_threads_follow_the_containers_quota(tmp_path, quota, most):
    (tmp_path / "cpu.max").write_text(quota)
    assert cpu_allowance(tmp_path) == (most or cpu_allowance(tmp_path / "none"))
