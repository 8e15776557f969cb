"""The rows of the tables on planning vehicles and duties together."""

from collections.abc import Iterator
from statistics import mean

from benchmarks import generate
from benchmarks.harness import Bench, Row, Run, percent
from gtfs_crew.model.solution import Settings
from gtfs_crew.rules.load import load_rules
from gtfs_crew.schedule.problem import Problem
from gtfs_crew.solver.engine.tactics import Tactics
from gtfs_crew.solver.solver import Solver
from gtfs_crew.sources import load_workload
from gtfs_crew.vehicles.check import peak_vehicles

_RELINK_LIMITS = {"marin": 40, "cairns": 40, "county-connection": 40, "hart": 100, "nyc-staten-island": 295}
_RELINK_LIMITS["nyc-staten-island --peak-only"] = 295
_DRIVER_COST = 50_000


def relink(bench: Bench) -> Iterator[Row]:
    """The sequential cost is the better of the one inside the relinking run and that of a run of its own."""
    for case in filter(bench.wants, _RELINK_LIMITS):
        name, *options = case.split()
        (path, day), limit = bench.feed(name), bench.time_limit or _RELINK_LIMITS[case]
        own = Bench(bench.data, [], None, bench.beside, scratch=bench.folder())
        own.scratch.mkdir()
        kept, run = own.optimize_feed(name, limit / 4), own.optimize_feed(name, limit, "--vehicles", "relink", *options)
        sequential, cost = min(kept.summary["cost"], run.summary["sequential_cost"]), run.summary["cost"]
        vehicles = peak_vehicles(load_workload(path, date=day)), run.summary["vehicles"]
        gap = percent(run.summary["objective_gap"])
        yield case, run.seconds, sequential, cost, percent(1 - cost / sequential), *vehicles, gap


def haase(bench: Bench) -> Iterator[Row]:
    for trips, limit in ((50, 60), (150, 6), (350, 15)):
        seeds = [seed for seed in range(1, 11) if bench.wants(f"haase-{trips}-{seed}")]
        if runs := [_rebuild(bench, trips, seed, limit) for seed in seeds]:
            found, seconds = [run.summary for run in runs], [run.seconds for run in runs]
            gaps, proven = [each["objective_gap"] for each in found], sum(each["status"] == "optimal" for each in found)
            gap_cells = (None, None) if None in gaps else (percent(mean(gaps)), percent(max(gaps)))
            before = mean(each["sequential_cost"] / _DRIVER_COST for each in found)
            after = mean(float(each["duties"]) for each in found)
            yield trips, len(runs), proven, *gap_cells, mean(seconds), max(seconds), before, after


def _rebuild(bench: Bench, trips: int, seed: int, limit: float) -> Run:
    feed, network = generate.haase(bench.folder(), trips, seed)
    options = ("--date", generate.HAASE_DATE, "--network", network, "--rules", "freling", "--vehicles", "rebuild")
    return bench.optimize(feed, limit, *options, *["--exact"] * (trips == 50))


def count_rows(bench: Bench) -> Iterator[Row]:
    """The solver alone, with the rows that count vehicles added on demand, or all there from the start."""
    for trips in (150, 350):
        feed, network = generate.haase(bench.folder(), trips, 1)
        workload = load_workload(feed, date=generate.HAASE_DATE, network=network)
        for rows, tactics in {"on demand": Tactics(), "all": Tactics(all_rows=True)}.items():
            settings = Settings(bench.time_limit or trips / 15, vehicles="rebuild")
            solution = Solver(Problem(workload, load_rules("freling")), settings, tactics=tactics).solve()
            latest = {step.phase: step.seconds for step in solution.history}
            seconds = None if solution.proof.estimate is None else latest["plunge"] - latest["relaxation"]
            gap = solution.proof.bound and 1 - solution.proof.bound / solution.objective
            yield trips, rows, seconds, solution.objective, percent(gap)
