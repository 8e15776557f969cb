"""The DAG: fetch -> plan -> solve each chain of like days -> review -> publish each day.

Tasks import their modules when they run, which keeps polars out of the processes that only parse DAG files.
"""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import UTC, date, datetime, timedelta
from typing import Any

from airflow.sdk import DAG, Asset, TriggerRule, get_current_context, task
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from .monitoring import count, declare_lineage, measure
from .outcome import first_few, no_retry_for_bad_input
from .params import dag_params, solve_settings
from .termination import stop_on_sigterm

Json = dict[str, Any]


def crew_dag(
    dag_id: str,
    *,
    params: Mapping[str, Any] | None = None,
    asset: Asset | None = None,
    solve_arguments: Mapping[str, Any] | None = None,
    **dag_arguments: Any,
) -> DAG:
    """A DAG that re-optimises a range of service days, and publishes those that changed.

    :param params: Defaults for the DAG's Params, such as `feed` and `output`.
    :param asset: Updated for each day that is published. By default `Asset("gtfs_crew_schedule")`.
    :param solve_arguments: For the `solve` tasks alone: `pool`, `queue`, `executor_config` and so on.
    :param dag_arguments: Passed to `DAG`: `schedule`, `default_args` and so on.
    """
    asset = asset or Asset("gtfs_crew_schedule")
    settings = {
        "description": "Re-optimise driver duties, staying close to the published ones.",
        "tags": ["gtfs-crew"],
        "catchup": False,
        "max_active_runs": 1,
        **dag_arguments,
        "default_args": {"retries": 2, **dag_arguments.get("default_args", {})},
    }
    with DAG(dag_id, params=dag_params(params or {}), **settings) as dag:
        run: Any = fetch()  # Here a task's result is a placeholder, not yet its value.
        days: Any = plan(run)
        solver = solve.override(**solve_settings() | dict(solve_arguments or {}))
        solved = solver.partial(run=run).expand(job=list_jobs(days["jobs"]))
        solved >> review(run, days) >> publish.override(outlets=[asset]).partial(run=run).expand(day=days)
        prune(run, days)
    return dag


@task(multiple_outputs=False)
@stop_on_sigterm()
def fetch() -> Json:
    """Copy the feed, the rules and the network file, so that all tasks see the same bytes."""
    from .run import start_run

    context = get_current_context()
    events = (event for each in context["triggering_asset_events"].values() for event in each)
    feeds = [
        event.extra["feed"] for event in sorted(events, key=lambda event: event.timestamp) if "feed" in event.extra
    ]
    params = dict(context["params"]) | ({"feed": str(feeds[-1])} if feeds else {})
    with no_retry_for_bad_input():
        run = start_run(params, is_backfill=context["dag_run"].run_type == "backfill")
    # A preset's name is no file.
    files = [
        params[name]
        for name in ("rules", "network", "roster", "reference", "pins", "running_times")
        if set("/.") & set(params[name] or "")
    ]
    declare_lineage(context["ti"].task, [params["feed"], *files], [f"{run.output}/inputs"])
    return asdict(run)


@task
@stop_on_sigterm()
def plan(run: Json) -> list[Json]:
    """Find the days that have changed, and plan how they are solved."""
    from .plan import plan_run
    from .run import Run

    context = get_current_context()
    params = context["params"]
    _declare(run, ["inputs", "versions"], [])
    # Runs that are triggered by hand or by an Asset have no logical date.
    moment = context.get("logical_date") or context["dag_run"].run_after
    today = moment.astimezone(context["dag"].timezone).date()
    start = date.fromisoformat(params["start_date"]) if params["start_date"] else today
    with no_retry_for_bad_input():
        days, jobs = plan_run(Run(**run), start, params["days"])
    context["ti"].xcom_push("jobs", [asdict(job) for job in jobs])
    return [asdict(day) for day in days]


# Airflow maps a task only over the return value of another.
@task
def list_jobs(jobs: list[Json]) -> list[Json]:
    """List what has to be solved."""
    return jobs


@task(map_index_template="{{ task.op_kwargs.job.name }}")
def solve(run: Json, job: Json) -> None:
    """Solve a chain of days, or some garages of it."""
    from .plan import SolveJob
    from .run import Run
    from .solve import solve_chain

    _declare(run, ["inputs", "versions"], ["work"])
    with stop_on_sigterm() as stop_if_told, no_retry_for_bad_input():
        solve_chain(Run(**run), SolveJob(**job), stop_if_told)


# `ALL_DONE`: one chain that fails, or none that needs solving, must not hold back the other days.
@task(trigger_rule=TriggerRule.ALL_DONE)
def review(run: Json | None, days: list[Json] | None) -> None:
    """Hold the run back if a day changes by more than the limits. Mark this task as a success to publish it."""
    from .plan import DayPlan
    from .review import reasons_to_hold
    from .run import Run

    if run is None or days is None:
        raise AirflowSkipException("Nothing was planned.")
    _declare(run, ["work", "versions"], [])
    if reasons := reasons_to_hold(Run(**run), [DayPlan(**day) for day in days]):
        count("runs_held", get_current_context()["dag"].dag_id)
        raise AirflowFailException(
            f"The run is held back, and nothing was published. {first_few(reasons)} "
            "If the change is right, mark this task as a success, or trigger a run with wider limits."
        )


@task(multiple_outputs=False, trigger_rule=TriggerRule.NONE_FAILED, map_index_template="{{ task.op_kwargs.day.date }}")
@stop_on_sigterm()
def publish(run: Json, day: Json) -> Json:
    """Check the day's schedule, publish it, and update the Asset."""
    from .plan import DayPlan
    from .publish import Skipped, publish_day
    from .run import Run

    _declare(run, ["inputs", "work"], ["versions", "current", "tables"])
    with no_retry_for_bad_input():
        outcome = publish_day(Run(**run), DayPlan(**day))
    if isinstance(outcome, Skipped):
        raise AirflowSkipException(outcome.reason)
    context = get_current_context()
    for asset in context["outlets"]:
        if isinstance(asset, Asset):
            context["outlet_events"][asset].extra = outcome
    measure(outcome, context["dag"].dag_id)
    return outcome


@task
@stop_on_sigterm()
def prune(run: Json, days: list[Json]) -> int:
    """Remove what was replaced more than `keep_days` ago."""
    if (keep_days := get_current_context()["params"]["keep_days"]) is None:
        raise AirflowSkipException("The Param `keep_days` is empty, so nothing is removed.")
    from .plan import DayPlan
    from .retention import remove_old
    from .run import Run

    _declare(run, ["versions"], ["versions", "tables", "inputs", "work"])
    with no_retry_for_bad_input():
        return remove_old(Run(**run), [DayPlan(**day) for day in days], datetime.now(UTC) - timedelta(keep_days))


def _declare(run: Json, inputs: list[str], outputs: list[str]) -> None:
    """Declare the folders of the output location that the running task reads and writes."""
    reads, writes = ([f"{run['output']}/{name}" for name in names] for names in (inputs, outputs))
    declare_lineage(get_current_context()["ti"].task, reads, writes)
