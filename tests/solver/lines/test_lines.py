"""The solver of weekly lines against enumeration."""

import os
import random

import numpy as np
import pytest

from gtfs_crew.formats.roster.tables import JudgedRoster
from gtfs_crew.model.solution import Settings
from gtfs_crew.model.week import Line, Week, WeekDuty
from gtfs_crew.rules.line_judge import LineJudge
from gtfs_crew.rules.load import load_rules
from gtfs_crew.rules.staffing import Absence
from gtfs_crew.solver.engine.budget import Budget
from gtfs_crew.solver.engine.formulation import Subproblem
from gtfs_crew.solver.lines import pricing
from gtfs_crew.solver.lines.formulation import line_formulation
from gtfs_crew.solver.lines.links import BARRED, Links
from gtfs_crew.solver.lines.rota import in_rota_order
from gtfs_crew.solver.solve_week import solve_week
from tests.solver.lines.weeks import best_cost, legal_lines, random_judge

SEEDS = range(int(os.environ.get("SEEDS", 16)))


@pytest.mark.parametrize("rotating", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_small_weeks_equal_brute_force(seed, rotating):
    rng = random.Random(seed)
    judge = random_judge(rng, rng.randint(4, 8), rotating, rng.choice((["g"], ["g"], ["g", "h"])))
    solution = solve_week(judge, Settings(threads=1))
    taken = [duty for line in solution.lines for duty in line.duties]
    roster = JudgedRoster(judge, solution.lines, sorted(set(range(len(judge.week.duties))) - set(taken)))
    assert (list(roster.faults()), len(taken)) == ([], len(set(taken)))
    assert (roster.figures(Absence())["objective"], solution.bound) == pytest.approx((best_cost(judge),) * 2, abs=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_pricing_finds_the_best_line_from_each_duty_or_bounds_it(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(pricing, "_GRID", (2, rng.choice((2, 256))))
    judge = random_judge(rng, 13, rotating=seed % 2 == 1)
    legal = list(legal_lines(judge))
    model = line_formulation(judge, legal[-1:] * (seed % 3 == 0))
    duals = model.first_duals() * [rng.uniform(0.8, 2) for _ in model.rows]
    every = model.columns_of(legal), model.on_extra_board(np.arange(len(model.nodes)))
    best = np.zeros(len(model.nodes))
    for columns in every:
        np.minimum.at(best, columns.nodes[columns.start[:-1]], model.reduced_costs(columns, duals))
    exact_pricer = model.exact_pricer(Subproblem.whole(model), 1)
    proof = exact_pricer.prove(duals, 10**9)
    assert (proof.unfinished, proof.least) == (0, pytest.approx(best, abs=1e-4))
    assert (exact_pricer.prove(duals, 3).least <= best + 1e-6).all()
    is_line = proof.columns.info["type"] != model.extra_type
    costs = [judge.verdict(line).cost for line in model.lines_of(proof.columns)]
    assert proof.columns.info["cost"][is_line] == pytest.approx(costs)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_links_of_a_rota_are_barred_where_the_judge_finds_a_fault(seed):
    rng = random.Random(seed)
    judge = random_judge(rng, 12, rotating=True)
    legal = {line: verdict for line, verdict in legal_lines(judge).items() if line.kind == next(iter(judge.kinds))}
    lines = rng.sample(list(legal), min(40, len(legal)))
    every = np.arange(len(lines))
    faulty = [[any(judge.link_faults(legal[line], legal[following])) for following in lines] for line in lines]
    assert (Links(judge, lines).prices(every[:, None], every) >= BARRED).tolist() == faulty


def german_week(weekday, saturday, sunday):
    rng, duties = random.Random(0), []
    for day, count in enumerate([weekday] * 5 + [saturday, sunday]):
        starts = sorted(rng.randrange(5 * 60, 17 * 60) * 60 for _ in range(count))
        duties += [WeekDuty(day, f"r{n}", start, start + 28800, 28800, 25200) for n, start in enumerate(starts)]
    return LineJudge(Week(tuple(duties)), load_rules("germany").roster)


def judged_roster(judge, lines):
    return JudgedRoster(judge, lines, sorted(set(range(len(judge.week.duties))).difference(*(n.duties for n in lines))))


def test_free_sundays_are_spread_over_a_rota_that_is_longer_than_a_year():
    """Lines from Wednesday to Sunday can only follow each other, so 60 of them take a spare line after at most 37."""
    judge, at = german_week(120, 60, 60), {}
    for position, duty in enumerate(judge.week.duties):
        at.setdefault(duty.day, []).append(position)
    lines = [Line(tuple(at[day][n] for day in range(2, 7)), "full_time") for n in range(60)]
    lines += [Line(tuple(at[day][n] for day in range(5)), "full_time") for n in range(60, 120)]
    lines = [line for line in lines if not judge.verdict(line).faults]
    roster = judged_roster(judge, in_rota_order(judge, lines))
    assert (list(roster.faults()), roster.figures(Absence())["spare_lines"], len(lines) > 100) == ([], 2, True)


def test_a_large_week_without_time_gets_its_lines_without_pricing_many_duties(monkeypatch):
    priced, search_lines = [], pricing.search_lines

    def counted(choice, *others):
        priced.append(len(choice.names))
        return search_lines(choice, *others)

    monkeypatch.setattr(pricing, "search_lines", counted)
    judge = german_week(400, 200, 200)
    solution = solve_week(judge, Settings(threads=1, time_limit=0))
    roster = judged_roster(judge, solution.lines)
    assert (list(roster.faults()), solution.stop_reason) == ([], "time limit")
    assert max(priced, default=0) < 300
    assert roster.figures(Absence())["extra_board"] < 0.1 * len(judge.week.duties)


@pytest.mark.parametrize("seed", range(4))
def test_pricing_by_patterns_finds_the_same_lines_and_stops_with_a_true_bound(seed, monkeypatch):
    model = line_formulation(random_judge(random.Random(seed), 13, rotating=False))
    pricer, duals = model.exact_pricer(Subproblem.whole(model), 1), 1.5 * model.first_duals()
    quick, exact = pricer.search(duals, 5, None), pricer.prove(duals, 10**9)
    monkeypatch.setattr(pricing, "_AT_ONE_GO", 0)
    assert pricer.search(duals, 5, None).nodes.tolist() == quick.nodes.tolist()
    monkeypatch.setattr(pricing, "search_lines", None)
    late = pricer.prove(duals, 10**9, None, Budget(deadline=0))
    assert (late.unfinished, (late.least <= exact.least + 1e-6).all()) == (1, True)
