"""How long an edit of a schedule takes, with its cost and its faults."""

import random
import time
from collections.abc import Iterator
from statistics import median, quantiles

import gtfs_crew
from benchmarks.harness import Bench, Row

_EDITS = 1000
_IN_A_ROW = 20
"""After so many edits the schedule is taken afresh, since random ones soon leave no duty legal."""


def edits(bench: Bench) -> Iterator[Row]:
    for name in filter(bench.wants, ("marin", "hart")):
        first = gtfs_crew.load_schedule(bench.feed(name)[0], bench.optimize_feed(name, 15).out)
        pieces, duties = first.pieces["task_ids"].to_list(), first.duties["duty_id"].to_list()
        rng, schedule, milliseconds = random.Random(0), first, []
        for number in range(_EDITS):
            schedule = schedule if number % _IN_A_ROW else first
            began = time.perf_counter()
            schedule = schedule.move(rng.choice(pieces), to=rng.choice(duties))
            _ = schedule.cost, schedule.faults
            milliseconds.append(1000 * (time.perf_counter() - began))
        figures = median(milliseconds), quantiles(milliseconds, n=100)[-1], max(milliseconds)
        yield name, len(duties), *(f"{figure:.2f}" for figure in figures)
