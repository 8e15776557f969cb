"""Results made without the solver, so that tests of the exports are quick and do not change with the search."""

from pathlib import Path

from gtfs_crew.model.clock import HOUR
from gtfs_crew.model.schedule import Duty
from gtfs_crew.model.solution import Solution
from gtfs_crew.planning.assemble import build_result
from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.load import load_rules

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "sample_feeds"


def simple_duties(workload, rules, longest_piece=4 * HOUR):
    """Blocks cut into pieces, each paired with the first later piece that makes a legal duty."""
    tasks, piece_of, pieces = workload.tasks, {}, []
    for position, task in enumerate(tasks):
        piece = piece_of.get(task.previous)
        if piece is None or (task.relief and task.end - tasks[piece[0]].start > longest_piece):
            pieces.append(piece := [])
        piece.append(position)
        piece_of[position] = piece
    judge, duties = Judge(workload, rules), []
    while pieces:
        first = pieces.pop(0)
        later = [piece for piece in pieces if tasks[piece[0]].start > tasks[first[-1]].end + HOUR / 2][:8]
        second = next((piece for piece in later if judge.verdict(first + piece).legal), [])
        if second:
            pieces.remove(second)
        duties.append(Duty(tuple(first + second)))
    return duties


def simple_result(workload, rules=None, duties=None, baseline=None, **solution):
    rules = load_rules(rules)
    duties = simple_duties(workload, rules) if duties is None else duties
    fields = {"objective": 0, "bound": None, "estimate": None, "optimal": False, "stop_reason": "no progress"}
    return build_result(Solution(workload, tuple(duties), (), **fields | solution), rules, baseline, {"seed": 0})
