"""A peer for the OR-Tools instances: a CP-SAT model that chains trips into duties, with no driver index.

Each trip gets one predecessor or starts a duty, and carries the duty's start, driving and driving since a break.
"""

import csv
from pathlib import Path

from ortools.sat.python import cp_model

from gtfs_crew.files.times import parse_time

TURNAROUND, BREAK, STRETCH, DRIVING, ALLOWANCES, SHORTEST, LONGEST = 2, 30, 240, 540, 25, 390, 720


def fewest_drivers(folder: Path, seconds: float, workers: int) -> int | None:
    """The best that CP-SAT finds in this time, building the model aside."""
    with (folder / "tasks.csv").open() as file:
        trips = [
            (parse_time(row["start_time"]) // 60, parse_time(row["end_time"]) // 60) for row in csv.DictReader(file)
        ]
    model = cp_model.CpModel()
    began = [model.new_int_var(end + ALLOWANCES - LONGEST, start, "") for start, end in trips]
    driven = [model.new_int_var(end - start, DRIVING, "") for start, end in trips]
    stretch = [model.new_int_var(end - start, STRETCH, "") for start, end in trips]
    firsts, arcs = [], []
    for a, (start, end) in enumerate(trips):
        first, last = model.new_bool_var(""), model.new_bool_var("")
        firsts.append(first)
        arcs += [(0, a + 1, first), (a + 1, 0, last)]
        model.add(began[a] == start).only_enforce_if(first)
        model.add(end + ALLOWANCES - began[a] >= SHORTEST).only_enforce_if(last)
        for b, (next_start, next_end) in enumerate(trips):
            if next_start >= end + TURNAROUND and next_end - start + ALLOWANCES <= LONGEST:
                follows = model.new_bool_var("")
                arcs.append((a + 1, b + 1, follows))
                model.add(began[b] == began[a]).only_enforce_if(follows)
                model.add(driven[b] >= driven[a] + next_end - next_start).only_enforce_if(follows)
                if next_start - end < BREAK:
                    model.add(stretch[b] >= stretch[a] + next_end - next_start).only_enforce_if(follows)
    model.add_multiple_circuit(arcs)
    model.add(DRIVING * sum(firsts) >= sum(end - start for start, end in trips))
    model.minimize(sum(firsts))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    return round(solver.objective_value) if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
