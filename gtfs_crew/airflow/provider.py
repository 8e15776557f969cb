"""What Airflow's `apache_airflow_provider` entry point reads."""

from typing import Any


def get_provider_info() -> dict[str, Any]:
    return {
        "package-name": "gtfs-crew",
        "name": "gtfs-crew",
        "description": "Transit crew scheduling: from a GTFS feed to legal driver duties.",
        "operators": [{"integration-name": "gtfs-crew", "python-modules": ["gtfs_crew.airflow.operator"]}],
    }
