"""Run one chain of the planner's steps, and store its days for publishing."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from ..api.fresh_process import fork_safe
from ..api.result import Result
from ..model.solution import Progress
from ..planning.options import Options
from ..planning.period import Period
from ..planning.steps import Step
from . import storage
from .plan import SolveJob
from .run import Run


def solve_chain(run: Run, job: SolveJob, progress: Callable[[Progress], None] | None = None) -> None:
    """Write the job's output folders. An incomplete day is written too, so that it can be looked at."""
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        earlier = {date.fromisoformat(day): storage.local_copy(uri, scratch) for day, uri in job.earlier.items()}
        options = run.options(job.basis, scratch, earlier)
        options = replace(options, garages=job.garages or options.garages)
        _solve(storage.local_copy(run.feed, scratch), job, options, scratch, progress=progress)
        for day, uri in job.outputs.items():
            storage.copy_folder(storage.locate(str(scratch / day)), storage.locate(uri))


@fork_safe
def _solve(feed: Path, job: SolveJob, options: Options, out: Path, progress: Callable[[Progress], None] | None) -> None:
    steps = [Step(**step) for step in job.steps]
    period = Period(feed, sorted(step.day for step in steps), replace(options, progress=progress))
    for day, outcome in period.run(steps).items():
        if str(day) in job.outputs:
            Result.of(outcome).write(out / str(day), "csv")
