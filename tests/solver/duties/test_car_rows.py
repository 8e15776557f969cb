"""The solver's view of the staff cars against the judge's events and the cars' own plan, under random rules."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from gtfs_crew.model.schedule import Duty
from gtfs_crew.model.travel import StaffCars
from gtfs_crew.schedule.problem import Problem
from gtfs_crew.schedule.schedule import Schedule
from gtfs_crew.solver.duties.car_pricing import with_cars
from gtfs_crew.solver.duties.car_rows import CarRows
from gtfs_crew.solver.duties.formulation import duty_formulation
from gtfs_crew.solver.engine.columns import NO_COLUMNS
from gtfs_crew.solver.engine.formulation import PricingOptions, Subproblem
from gtfs_crew.solver.kernels.compiled import INFINITE_COST
from tests.api.test_cars import SIGNING, bus
from tests.api.town import NETWORK, RULES, Town
from tests.solver.duties.cases import random_rules, random_workload, sequences


def model_for(start, stock):
    plain = duty_formulation(start.workload, start.problem.day_rules)
    return with_cars(plain, CarRows(plain, start, stock), NO_COLUMNS, 1.0)


@pytest.mark.parametrize("seed", range(1, 24, 2))
def test_the_legs_are_those_of_the_judge(seed):
    workload = random_workload(seed, 3, 3)
    problem = Problem(replace(workload, ways=replace(workload.ways, cars=StaffCars(2))), random_rules(seed))
    model, paths = model_for(Schedule.of(problem, ()), Counter()), sequences(workload)
    for number, kind in enumerate(model.rules.types):
        columns = model.price(paths, np.full(len(paths), number))
        legal = np.flatnonzero(columns.info["cost"] < INFINITE_COST)
        if len(legal):
            legs = model.cars.finder(number).of(columns.take(legal))
            assert sorted(legs[["owner", "start", "end", "origin", "destination", "garage"]].tolist()) == [
                (owner, event.start, event.end, event.start_place, event.end_place, verdict.garage)
                for owner, verdict in enumerate(problem.judge.verdict(paths[at], kind.name) for at in legal)
                for event in verdict.events
                if event.way == "car"
            ]


@pytest.fixture(scope="module")
def problem(tmp_path_factory):
    """Four buses that are at A together, or nearly so, and one car with three seats."""
    trips = (*bus("w", 360), *bus("x", 360), *bus("y", 360), *bus("z", 363))
    network = NETWORK + "drivers = { cars = 1, car_seats = 3 }"
    town = Town(tmp_path_factory.mktemp("town"), trips, SIGNING + RULES.replace('"5h"', '"9h"'), network)
    return town.check(town.by_hand(one="w0"))._schedule.problem


def random_schedule(problem, rng):
    """Each bus is relieved up to twice. Now and then the relieved driver goes on with another."""
    tasks, duties = problem.workload.tasks, []
    pieces = []
    for block in range(4):
        own, cuts = (
            [n for n, task in enumerate(tasks) if task.block == block],
            sorted(rng.choices([2, 2, 2, 2, 4, 4, 4, 3], k=2)),
        )
        pieces += filter(None, (own[a:b] for a, b in zip([0, *cuts], [*cuts, 6], strict=True)))
    for piece in sorted(pieces):
        free = [duty for duty in duties if problem.judge.verdict(duty + piece).legal]
        if free and rng.random() < 0.3:
            rng.choice(free).extend(piece)
        else:
            duties.append(piece)
    return Schedule.of(problem, (Duty(tuple(duty)) for duty in duties))


def test_the_rows_allow_a_schedule_only_if_everyone_has_a_car_and_then_allow_their_start(problem):
    stock, rng, seen = Counter({(problem.workload.garages[0],) * 2: 1}), random.Random(0), Counter()
    earlier = model_for(random_schedule(problem, rng), stock)
    for _ in range(30):
        schedule = random_schedule(problem, rng)
        own, paths = model_for(schedule, stock), [duty.tasks for duty in schedule.duties]
        has_cars = not schedule.cars.lifts
        assert Subproblem.whole(own).is_met_by(own.price(paths)) == has_cars
        assert has_cars or not Subproblem.whole(earlier).is_met_by(earlier.price(paths))
        earlier = own
        seen[has_cars] += 1
    assert min(seen[True], seen[False]) > 5


def test_pricing_charges_what_the_rows_do(problem):
    model, rng = model_for(random_schedule(problem, random.Random(1)), Counter()), np.random.default_rng(0)
    duals, first = 2 * model.first_duals(), model.cars.first_row
    duals[first:] = -rng.uniform(0, 20, len(duals) - first)
    options = PricingOptions(False, np.full(len(model.task_of), -1, np.int32), None)
    found, reduced = model.heuristic_pricer(Subproblem.whole(model), 1).columns(duals, options, rng)
    assert found.size > 10
    assert reduced == pytest.approx(model.reduced_costs(found, duals))
    assert found.info["cost"] == pytest.approx(
        [problem.judge.verdict(found.path(n).tolist()).cost for n in range(found.size)]
    )
