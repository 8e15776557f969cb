"""Results made without the solver, so that tests of the exports are quick and do not change with the search."""

from pathlib import Path

from gtfs_crew.api.result import Result
from gtfs_crew.formats.read_schedule import read_schedule
from gtfs_crew.model.clock import HOUR
from gtfs_crew.model.schedule import Duty
from gtfs_crew.planning.finish import conclude, named_schedule
from gtfs_crew.planning.job import job_near, new_job
from gtfs_crew.planning.options import Options
from gtfs_crew.planning.terms import Terms
from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.load import load_rules
from gtfs_crew.schedule.numbering import Numbering
from gtfs_crew.schedule.schedule import Schedule
from gtfs_crew.schedule.solution import MarginalCosts, Proof, Solution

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


def simple_result(
    workload,
    rules=None,
    duties=None,
    reference=None,
    options=None,
    objective=0,
    history=(),
    task_prices=(),
    limit_prices=(),
    stop_reason="no progress",
    **proof,
):
    """The result for a solver's answer that is given by hand."""
    terms = Terms.of(Options(rules=load_rules(rules), **options or {}), None)
    job = new_job(workload, terms) if reference is None else job_near(workload, read_schedule(reference), terms)
    duties = simple_duties(workload, terms.rules) if duties is None else duties
    schedule, prices = Schedule.of(job.problem, duties), MarginalCosts(task_prices, limit_prices)
    solution = Solution(schedule, objective, stop_reason, Proof(**{"converged": True} | proof), prices, history=history)
    return Result.of(conclude(job, solution, named_schedule(job, solution, Numbering()), 0.0))
