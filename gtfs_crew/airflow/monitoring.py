"""What tasks tell those who watch them: datasets for OpenLineage, and metrics."""

from collections.abc import Iterable, Mapping
from datetime import date
from importlib.util import find_spec
from typing import Any

from airflow.sdk.observability import stats

from ..files.addresses import shown
from ..files.content import user_path
from ..model.week import DAYS

_GAUGES = ("cost", "gap", "duties", "vehicles", "trips", "unassigned")


def declare_lineage(task: Any, inputs: Iterable[object], outputs: Iterable[object]) -> None:
    """Add paths and URIs to a running task's inlets and outlets. They are no Assets, so they trigger nothing."""
    if find_spec("openlineage") is None:
        return
    from openlineage.client.event_v2 import Dataset

    def dataset(location: str) -> Dataset:
        scheme, separator, rest = shown(location).partition("://")
        if not separator or scheme == "file":
            return Dataset("file", rest or str(user_path(location).absolute()))
        host, _, path = rest.partition("/")
        return Dataset(f"{scheme}://{host}", path)

    task.inlets = [*task.inlets, *(dataset(str(location)) for location in inputs if location)]
    task.outlets = [*task.outlets, *(dataset(str(location)) for location in outputs if location)]


def count(event: str, dag_id: str) -> None:
    """Add one to a counter."""
    stats.incr(f"gtfs_crew.{event}", tags={"dag_id": dag_id})


def measure(update: Mapping[str, Any], dag_id: str) -> None:
    """Emit the metrics of a new version. Its weekday is a tag, since dates would make ever more series."""
    count("days_withdrawn" if update["status"] == "withdrawn" else "days_published", dag_id)
    tags = {"dag_id": dag_id, "weekday": DAYS[date.fromisoformat(update["service_date"]).weekday()]}
    figures = {name: update[name] for name in _GAUGES}
    figures |= {f"duties_{change}": number for change, number in (update["changes"] or {}).items()}
    for name, value in figures.items():
        if value is not None:
            stats.gauge(f"gtfs_crew.{name}", value, tags=tags)
