"""A planted false bound is caught: nothing is claimed, and the run says so."""

import random

import pytest

from gtfs_crew.model.proof import FalseBoundWarning, checked_bound
from gtfs_crew.model.solution import Settings
from gtfs_crew.rules.load import load_rules
from gtfs_crew.solver.blocks.formulation import BlockFormulation
from gtfs_crew.solver.duties.formulation import DutyFormulation
from gtfs_crew.solver.duties.pricers import ExactDutyPricer
from gtfs_crew.solver.lines.formulation import LineFormulation
from gtfs_crew.solver.solve_blocks import solve_blocks
from gtfs_crew.solver.solve_week import solve_week
from gtfs_crew.sources import load_workload
from tests.solver.blocks.tables import trip_table
from tests.solver.duties.cases import random_workload, solve
from tests.solver.lines.weeks import random_judge

RULES = load_rules("north-america")


def test_rounding_is_taken_off_and_more_is_refused(caplog):
    assert (checked_bound(99.0, 100.0, "duties"), checked_bound(100.00001, 100.0, "duties")) == (99, 100)
    with pytest.warns(FalseBoundWarning, match="duties, 100.0100, was above the 100.0000"):
        assert checked_bound(100.01, 100.0, "duties") is None
    assert [record.levelname for record in caplog.records] == ["ERROR"]


@pytest.mark.parametrize("source", ["quick bound", "exact pricing"])
def test_duties(source, monkeypatch):
    prove = ExactDutyPricer.prove

    def too_high(*arguments):
        result = prove(*arguments)
        return result._replace(least=result.least + 500)

    if source == "quick bound":
        monkeypatch.setattr(DutyFormulation, "quick_bound", lambda *_: 1e6)
    else:
        monkeypatch.setattr(ExactDutyPricer, "prove", too_high)
    with pytest.warns(FalseBoundWarning):
        solution = solve(random_workload(1, 4, 3), RULES, Settings(threads=1))
    assert (solution.proof.bound, solution.proof.optimal, solution.stop_reason) == (None, False, "no progress")
    assert "bound for the duties" in solution.notes[0]
    assert all(step.lower_bound is None or step.lower_bound <= step.cost for step in solution.history)


def test_lines(monkeypatch):
    monkeypatch.setattr(LineFormulation, "quick_bound", lambda *_: 1e6)
    with pytest.warns(FalseBoundWarning):
        solution = solve_week(random_judge(random.Random(0), 6, False, ["g"]), Settings(threads=1))
    assert not solution.bound
    assert "bound for the lines" in solution.notes[0]


def test_blocks(monkeypatch):
    monkeypatch.setattr(BlockFormulation, "quick_bound", lambda *_: 1e6)
    trips = [("t1", 360, 420, "A", "A", 10), ("t2", 430, 490, "A", "A", 10)]
    kinds = [{"vehicle_type": "bus", "battery_kwh": 100, "kwh_per_km": 1}]
    tables = trip_table(trips, {("G", "A"): (5, 2)}, {"G": {"is_garage": 1}, "A": {}}, kinds)
    with pytest.warns(FalseBoundWarning):
        plan, _ = solve_blocks(load_workload(tables), RULES, Settings(threads=1), {})
    assert (len(plan.workload.blocks), plan.bounds.empty_km, plan.stop_reason) == (1, None, "no progress")
    assert "bound for the blocks" in plan.notes[0]
