"""Rounding a mix of schedules to blocks, against a search of all blocks."""

from collections import Counter

import numpy as np
import pytest

from gtfs_crew.model.solution import Settings
from gtfs_crew.solver.duties.formulation import duty_formulation
from gtfs_crew.solver.duties.reblocking import nearest_links
from gtfs_crew.solver.duties.vehicle_model import integrated_model
from gtfs_crew.solver.duties.vehicle_nodes import LEG, PULL_IN, PULL_OUT, Role
from gtfs_crew.solver.engine.columns import unpriced
from gtfs_crew.solver.engine.search import Search
from gtfs_crew.vehicles.check import vehicle_faults
from gtfs_crew.vehicles.choices import most_at_once, needs_more, road_links, spans_by_fleet
from tests.solver.duties.cases import solve
from tests.solver.duties.test_solve import judged
from tests.solver.duties.test_with_vehicles import FRELING, PAID, all_blockings, generated


def outings(workload):
    return [outing for block in workload.blocks for outing in block.outings]


def steps(workload):
    """Each link, and each run from or to the garage, with how much it counts."""
    links = {(before, after): 1 for after, before in road_links(workload).items()}
    return links | {step: 0.5 for trips in outings(workload) for step in ((None, trips[0]), (trips[-1], None))}


def path(joint, workload, trips):
    legs = [Role(trip, LEG, leg) for trip in trips for leg in range(len(workload.trips[trip].calls) - 1)]
    return [joint.node_of[role] for role in (Role(trips[0], PULL_OUT), *legs, Role(trips[-1], PULL_IN))]


@pytest.mark.parametrize("peak_only", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_blocks_agree_most_of_all_that_keep_the_counts(tmp_path, seed, peak_only):
    given, rng = generated(tmp_path, 7, seed), np.random.default_rng(seed)
    joint = integrated_model(duty_formulation(given, FRELING), given, FRELING, relink=True, peak_only=peak_only)
    every, (before,) = list(all_blockings(given)), spans_by_fleet(given).values()
    paths, amounts, used = [], [], Counter()
    for workload, share in zip((every[n] for n in rng.integers(len(every), size=3)), (0.43, 0.32, 0.25), strict=True):
        paths += [path(joint, workload, trips) for trips in outings(workload)]
        amounts += [share] * len(outings(workload))
        used.update({step: share * weight for step, weight in steps(workload).items()})

    def keeps_counts(workload):
        (spans,) = spans_by_fleet(workload).values()
        return most_at_once(spans) <= most_at_once(before) if peak_only else not needs_more(spans, before)

    def agreement(workload):
        return sum(used[step] for step in steps(workload))

    links = nearest_links(joint, unpriced(paths), np.array(amounts))
    (found,) = (workload for workload in every if road_links(workload) == links)
    assert keeps_counts(found)
    assert agreement(found) == pytest.approx(max(map(agreement, filter(keeps_counts, every))))


def test_reblocking_saves_without_any_neighbourhood(tmp_path, monkeypatch):
    given, improve = generated(tmp_path, 60, 3), Search._improve

    def only_on_blocks(search, standing, incumbent, *rest):
        return improve(search, standing, incumbent, *rest) if incumbent.sub.model.is_task.all() else None

    monkeypatch.setattr(Search, "_improve", only_on_blocks)
    solution = solve(given, PAID, Settings(vehicles="relink", peak_only=True))
    assert not vehicle_faults(solution.schedule.workload)
    assert not solution.schedule.uncovered
    assert road_links(solution.schedule.workload) != road_links(given)
    assert sum(verdict.cost for verdict in judged(solution, PAID)) < 0.995 * solution.sequential_cost
