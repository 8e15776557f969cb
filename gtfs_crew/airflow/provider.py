"""What Airflow's `apache_airflow_provider` entry point reads."""

from typing import Any

from .params import PARAMS, SOLVE_SETTINGS


def get_provider_info() -> dict[str, Any]:
    """The provider's operators, and its section of Airflow's configuration."""
    texts = {
        name: text if default is None else f"{text} If this is empty: {default}."
        for name, (default, text, _) in PARAMS.items()
    }
    texts |= {f"solve_{name}": f"The {name} of the DAGs' `solve` tasks." for name in SOLVE_SETTINGS}
    options = {
        name: {"description": text, "version_added": None, "type": "string", "example": None, "default": None}
        for name, text in texts.items()
    }
    return {
        "package-name": "gtfs-crew",
        "name": "gtfs-crew",
        "description": "Transit crew scheduling: from a GTFS feed to legal driver duties.",
        "operators": [
            {
                "integration-name": "gtfs-crew",
                "python-modules": ["gtfs_crew.airflow.operator", "gtfs_crew.airflow.repair"],
            }
        ],
        "config": {"gtfs_crew": {"description": "Defaults for the Params of gtfs-crew's DAGs.", "options": options}},
    }
