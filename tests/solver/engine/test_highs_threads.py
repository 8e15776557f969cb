from concurrent.futures import ThreadPoolExecutor

import highspy

from gtfs_crew.model.solution import Settings
from gtfs_crew.solver.engine import highs
from gtfs_crew.solver.engine.tactics import Tactics
from gtfs_crew.solver.kernels.threads import grant_threads, granted_threads, in_parallel
from tests.solver.duties.cases import random_rules, random_workload, solve


def in_a_thread_granted(count, function):
    with ThreadPoolExecutor(1, initializer=grant_threads, initargs=(count,)) as pool:
        return pool.submit(function).result()


def test_highs_gets_each_runs_threads_and_no_more(monkeypatch):
    seen, run = [], highspy.Highs.run

    def spy(model):
        seen.append((model.getOptionValue("threads")[1], run(model)))
        return seen[-1][1]

    monkeypatch.setattr(highspy.Highs, "run", spy)
    schedules = set()
    for threads in (1, 4, 1):
        seen.clear()
        settings = Settings(threads=threads)
        schedules.add(
            solve(random_workload(300, 4, 3), random_rules(300), settings, None, Tactics(simplex=True)).schedule.duties
        )
        assert max(count for count, _ in seen) in {1: [1], 4: [2, 4]}[threads]
        assert highspy.HighsStatus.kError not in {status for _, status in seen}
    assert len(schedules) == 1


def test_parallel_work_shares_the_threads_out():
    def shares(items):
        return in_a_thread_granted(6, lambda: in_parallel(lambda _: granted_threads(), range(items), 6))

    assert [shares(1), shares(2), shares(7)] == [[6], [3, 3], [1] * 7]


def test_a_pool_of_another_size_does_not_stop_highs():
    def cheapest(threads):
        grant_threads(threads)
        model = highspy.Highs()
        model.silent()
        model.addVariable(lb=2, obj=3)
        highs.run_highs(model)
        return model.getObjectiveValue()

    assert in_a_thread_granted(1, lambda: [cheapest(1), cheapest(2)]) == [6, 6]
