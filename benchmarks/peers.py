"""gtfs-crew beside other programs, and beside the alternatives to its own methods."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from statistics import mean

from benchmarks.harness import Bench, Row, above
from gtfs_crew.model.solution import Settings
from gtfs_crew.rules.load import load_rules
from gtfs_crew.schedule.problem import Problem
from gtfs_crew.solver.engine.tactics import Tactics
from gtfs_crew.solver.kernels.threads import cpu_allowance
from gtfs_crew.solver.solver import Solver
from gtfs_crew.sources import load_workload

_SPIKE_CASES = {
    "marin": "yardstick",
    "county-connection": "yardstick",
    "seattle-area": "yardstick",
    "realistic_60_26": "tuwien",
    "realistic_100_46": "tuwien",
}
_METHOD_CASES = {"marin": "yardstick", "county-connection": "yardstick", "realistic_60_26": "tuwien"}
_METHODS = {
    "default": Tactics(),
    "no harvest": Tactics(pools=False),
    "simplex master": Tactics(pools=False, simplex=True),
    "exact pricing throughout": Tactics(pools=False, exact_pricing=True),
    "whole duties, no probing": Tactics(pools=False, join_pairs=False, probing="none"),
    "whole duties, probing by the master": Tactics(pools=False, join_pairs=False, probing="first-order"),
    "whole duties, probing by coordinate ascent": Tactics(pools=False, join_pairs=False, probing="coordinate"),
}


def spikes(bench: Bench) -> Iterator[Row]:
    """The data folder's one-thread programs, timed as they time themselves: in CPU seconds, without compilation."""
    for name in filter(bench.wants, _SPIKE_CASES):
        kind = _SPIKE_CASES[name]
        arguments = ("60", "40", "1") if kind == "tuwien" else ("100", "30", "1")
        command = [
            sys.executable,
            bench.data / "spikes" / f"{kind}_spike.py",
            bench.instance(kind, name)[0],
            *arguments,
        ]
        environment = os.environ | {"NUMBA_NUM_THREADS": "1"}
        text = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
        cost = float(re.findall(r"FINAL ([\d.]+)", text)[0])
        if kind == "tuwien":
            seconds = float(re.findall(r"FINAL .* (\d+)s", text)[0])
        else:
            seconds = float(re.findall(r"dive \d+ n \d+ at (\d+)s", text)[0]) + 30
        run = bench.optimize_set(kind, name, seconds / 2)
        yield name, cost, seconds, run.seconds_to(cost), run.summary["cost"]


def ortools(bench: Bench) -> Iterator[Row]:
    from benchmarks.cp_sat import fewest_drivers

    for name in filter(bench.wants, ("tiny", "small", "medium", "large")):
        run, folder = bench.optimize_set("ortools", name, 60), bench.instance("ortools", name)[0]
        peer = fewest_drivers(folder, bench.time_limit or 60, cpu_allowance()) if name in ("medium", "large") else None
        trips = len((folder / "tasks.csv").read_text().splitlines()) - 1
        yield name, trips, run.summary["duties"], run.summary["lower_bound"], run.seconds, peer


def methods(bench: Bench) -> Iterator[Row]:
    """The solver alone, with each default replaced by its alternative. Each figure is a mean over the instances."""
    cases = []
    for kind in ("yardstick", "tuwien"):
        for case in bench.best_known(kind):
            if case["instance"] in _METHOD_CASES:
                source, rules = bench.instance(kind, case["instance"])
                cases.append((load_workload(source), load_rules(rules), float(case["best_known"])))
    for method, tactics in _METHODS.items() if cases else ():
        figures = []
        for workload, rules, known in cases:
            solution = Solver(Problem(workload, rules), Settings(bench.time_limit or 8), tactics=tactics).solve()
            plunged = next((step for step in solution.history if step.phase == "improvement"), solution.history[-1])
            figures.append((plunged.seconds, plunged.cost / known, solution.objective / known))
        seconds, first, last = map(mean, zip(*figures, strict=True))
        yield method, seconds, above(first, 1), above(last, 1)
