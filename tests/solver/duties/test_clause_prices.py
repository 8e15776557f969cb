"""What single clauses cost or prevent, and the way back from a missed limit."""

import numpy as np
import pytest

from gtfs_crew.model.solution import Settings
from gtfs_crew.rules.easing import easings
from gtfs_crew.solver.duties.formulation import duty_formulation
from gtfs_crew.solver.engine.back_off import back_off, missed_limits
from gtfs_crew.solver.engine.budget import Budget
from gtfs_crew.solver.engine.construct import first_incumbent
from gtfs_crew.solver.engine.formulation import Subproblem
from gtfs_crew.solver.engine.generation import ColumnGenerator
from gtfs_crew.solver.engine.master import FirstOrder
from gtfs_crew.solver.engine.plunge import PlungeParams
from gtfs_crew.solver.engine.relaxation import solve_relaxation
from tests.rules.days import day, rules
from tests.solver.duties.cases import solve

SHORT_DAYS = """
limits = { driving.max = "9h", spread.max = "4h" }
pay = { fixed.each = 100, time = { of = "spread", per_minute = 1 } }
"""


def test_each_clause_is_eased_in_the_types_that_share_it():
    eased = {easing.clause: easing for easing in easings(rules("north-america"), boldly=False)}
    assert {clause: eased[clause].change for clause in ("limits.gap_rest.min", "limits.pieces.max")} == {
        "limits.gap_rest.min": "rest in each gap at least 0:05",
        "limits.pieces.max": "pieces at most 4",
    }
    longest = [
        limit.max for own in eased["limits.gap.max"].rules.types for limit in own.limits if limit.measure == "gap"
    ]
    assert longest == [120 * 60, 315 * 60, 315 * 60]
    assert not any("splits" in clause for clause in eased)


@pytest.mark.parametrize(("pattern", "saving"), [("2h 2:15", 100), ("2h 2:16", 0)])
def test_a_quarter_hour_of_spread_is_worth_a_duty_if_it_is_enough(pattern, saving):
    solution = solve(day(pattern), rules(SHORT_DAYS), Settings(threads=1, price_clauses=True))
    prices = {effect.clause: effect.gain for effect in solution.prices.clauses}
    assert prices == pytest.approx({"limits.spread.max": saving, "limits.driving.max": 0}, abs=1)


def test_a_quota_is_priced_by_waiving_it_and_uncovered_work_stays_out():
    quota = 'breaks.rest.min = "15min"\nquotas.rest = { when = "spread", over = "3h", breaks = "rest", count = 1 }'
    solution = solve(day("2h 2h /9h 10h"), rules(SHORT_DAYS + quota), Settings(threads=1, price_clauses=True))
    assert solution.schedule.uncovered == (2,)
    assert solution.prices.clauses[0] == ("quotas.rest", "waived", pytest.approx(100, abs=1))


def test_the_clause_that_keeps_a_limit_out_of_reach_is_named():
    text = SHORT_DAYS + 'schedule.few = { of = "count", max = 1 }'
    misses = [solve(day(pattern), rules(text), Settings(threads=1)).miss for pattern in ("2h 2:30", "3h 3h")]
    assert [miss.duties for miss in misses] == pytest.approx([1, 1], abs=0.05)
    assert [[effect for effect in miss.causes if effect.gain] for miss in misses] == [
        [("limits.spread.max", "spread at most 5:00", pytest.approx(1, abs=0.1))],
        [],
    ]


def test_limits_that_contradict_each_other_are_named():
    text = SHORT_DAYS + 'schedule = { few = { of = "count", max = 1 }, short = { of = "mean_spread", max = "2h" } }'
    causes = solve(day("2h 2h"), rules(text), Settings(threads=1)).miss.causes
    assert {effect.clause for effect in causes if effect.gain} == {"schedule.few", "schedule.short"}


def test_a_plunge_backs_off_from_a_limit_that_it_has_tipped_over():
    """Ten blocks of two tasks, each cheapest as one duty. Half the duties must be short, so four blocks are cut."""
    work = day(" /9h ".join(["1:30 1:30"] * 10), "0:00")
    model = duty_formulation(
        work, rules(SHORT_DAYS + 'schedule.x = { of = "share", only_if.spread.over = "2h", max = 0.5 }')
    )
    tipped = model.price([*([task] for task in range(6)), *([task, task + 1] for task in range(6, 20, 2))])
    rng = np.random.default_rng(0)
    incumbent = first_incumbent(Subproblem.whole(model), tipped, FirstOrder(), rng, 1)
    assert missed_limits(incumbent.sub, tipped)[-1] == -0.5
    incumbent.adopt(incumbent.root, solve_relaxation(incumbent.root, rng, 1, Budget()))
    params = PlungeParams(pairs=0.15, fixed=0.0, rounds=4, effort=2)
    mended = back_off(incumbent.root, tipped, ColumnGenerator(incumbent.sub, rng), lambda: lambda: params, Budget())
    assert sorted(mended.nodes) == list(range(20))
    assert (mended.size, missed_limits(incumbent.sub, mended).any()) == (14, False)
