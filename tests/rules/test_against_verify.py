"""The judge against an independent statement of each benchmark's rules, on random duties."""

import importlib.util
import random
from itertools import pairwise
from pathlib import Path

import pytest

from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.load import load_rules, presets
from gtfs_crew.sources import load_workload

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
RULES = ROOT / "benchmarks" / "rules"
DUTIES = 4000

pytestmark = pytest.mark.skipif(not (SHARED / "verify.py").exists(), reason="needs the benchmark data")


@pytest.fixture(scope="module")
def verify():
    spec = importlib.util.spec_from_file_location("verify", SHARED / "verify.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def random_duties(workload, seed):
    """Walks that stay on a bus for a while, then jump ahead by a gap of any kind, too short ones included."""
    draw, tasks = random.Random(seed), workload.tasks
    spans = [(task.start, task.end) for task in tasks]
    following = {task.previous: position for position, task in enumerate(tasks)}
    for _ in range(DUTIES):
        duty = [draw.randrange(len(tasks))]
        last_start, stay = spans[duty[0]][0] + draw.uniform(0, 13) * 3600, draw.uniform(0.5, 0.95)
        while spans[duty[-1]][1] < last_start:
            if duty[-1] in following and draw.random() < stay:
                duty.append(following[duty[-1]])
                continue
            earliest = spans[duty[-1]][1] + 60 * draw.choice([-2, 2, 10, 15, 20, 30, 30, 45, 45, 60, 90, 180, 290])
            later = (position for position in range(duty[-1] + 1, len(tasks)) if spans[position][0] >= earliest)
            if workload.links and draw.random() < 0.9:
                later = (position for position in later if (duty[-1], position) in workload.links)
            if (chosen := next(later, None)) is None:
                break
            duty.append(chosen)
        yield duty


@pytest.mark.parametrize(
    ("kind", "instance", "rules"),
    [
        ("yardstick", "county-connection", RULES / "yardstick.toml"),
        ("new-york", "OH", RULES / "new-york.toml"),
        ("tuwien", "realistic_10_1.json", "austria"),
        ("tuwien", "realistic_50_21.json", "austria"),
        ("ortools", "medium", RULES / "ortools.toml"),
        ("orlib", "csp100", RULES / "orlib.toml"),
    ],
)
def test_legality_and_cost_agree(verify, kind, instance, rules):
    source = SHARED / "benchmarks" / kind / instance
    workload = load_workload(source)
    judge = Judge(workload, load_rules(rules))
    their_tasks, their_cost = verify.BENCHMARKS[kind](source)
    legal = 0
    for duty in random_duties(workload, seed=1):
        try:
            expected = their_cost(sorted(their_tasks[workload.tasks[position].id] for position in duty))
        except verify.Fault:
            expected = None
        verdict = judge.verdict(duty)
        assert (verdict.cost if verdict.legal else None) == pytest.approx(expected), (duty, verdict.faults)
        if verdict.legal:
            legal += 1
            assert all((a.end, a.end_place) == (b.start, b.start_place) for a, b in pairwise(verdict.events))
    assert 0.15 < legal / DUTIES < 0.85


def test_no_preset_lets_one_driver_have_a_long_block():
    workload = load_workload(SHARED / "feeds" / "marin.zip", date="2026-04-15")
    blocks = [[at for at, task in enumerate(workload.tasks) if task.block == n] for n in range(len(workload.blocks))]
    long = [tasks for tasks in blocks if sum(workload.tasks[task].driving for task in tasks) > 10 * 3600]
    assert len(long) > 10
    for preset in presets():
        judge = Judge(workload, load_rules(preset))
        assert not any(judge.verdict(tasks).legal for tasks in long), preset
