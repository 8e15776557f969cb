"""gtfs-crew for Apache Airflow 3: operators, and the DAG that re-optimises and publishes a range of days."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .dag import crew_dag
    from .operator import GtfsCrewOptimizeOperator
    from .repair import GtfsCrewRepairOperator

__all__ = ["GtfsCrewOptimizeOperator", "GtfsCrewRepairOperator", "crew_dag"]

_MODULES = {"GtfsCrewOptimizeOperator": ".operator", "GtfsCrewRepairOperator": ".repair", "crew_dag": ".dag"}


def __getattr__(name: str) -> Any:
    # Airflow imports this package while it is still starting, to list its providers, so nothing is imported early.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if find_spec("airflow") is None or find_spec("airflow.sdk") is None:
        raise ImportError(
            f"{name} needs Apache Airflow 3.3 or later. Install gtfs-crew with its `airflow` extra: "
            'pip install ".[airflow]" in its source folder.'
        )
    return getattr(import_module(_MODULES[name], __name__), name)
