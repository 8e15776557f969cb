"""The DAG: fetch -> plan -> solve each chain of like days -> publish each day.

Tasks import their modules when they run, which keeps polars out of the processes that only parse DAG files.
"""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from typing import Any

from airflow.sdk import DAG, Asset, TriggerRule, get_current_context, task
from airflow.sdk.exceptions import AirflowSkipException

from .outcome import no_retry_for_bad_input
from .params import dag_params
from .termination import stop_on_sigterm

Json = dict[str, Any]


def crew_dag(
    dag_id: str, *, params: Mapping[str, Any] | None = None, asset: Asset | None = None, **dag_arguments: Any
) -> DAG:
    """A DAG that re-optimises a range of service days, and publishes those that changed.

    :param params: Defaults for the DAG's Params, such as `feed` and `output`.
    :param asset: Updated for each day that is published. By default `Asset("gtfs_crew_schedule")`.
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
        solved = solve.partial(run=run).expand(job=list_jobs(days["jobs"]))
        solved >> publish.override(outlets=[asset]).partial(run=run).expand(day=days)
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
    with no_retry_for_bad_input():
        return asdict(start_run(dict(context["params"]) | ({"feed": str(feeds[-1])} if feeds else {})))


@task
@stop_on_sigterm()
def plan(run: Json) -> list[Json]:
    """Find the days that have changed, and plan how they are solved."""
    from .plan import plan_run
    from .run import Run

    context = get_current_context()
    params = context["params"]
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

    with stop_on_sigterm() as stop_if_told, no_retry_for_bad_input():
        solve_chain(Run(**run), SolveJob(**job), stop_if_told)


# `ALL_DONE`: one service that fails, or none that needs solving, must not hold back the other days.
@task(multiple_outputs=False, trigger_rule=TriggerRule.ALL_DONE, map_index_template="{{ task.op_kwargs.day.date }}")
@stop_on_sigterm()
def publish(run: Json, day: Json) -> Json:
    """Check the day's schedule, publish it, and update the Asset."""
    from .plan import DayPlan
    from .publish import Skipped, publish_day
    from .run import Run

    with no_retry_for_bad_input():
        outcome = publish_day(Run(**run), DayPlan(**day))
    if isinstance(outcome, Skipped):
        raise AirflowSkipException(outcome.reason)
    context = get_current_context()
    for asset in context["outlets"]:
        context["outlet_events"][asset].extra = outcome
    return outcome
