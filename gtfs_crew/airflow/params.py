"""The Params of a DAG."""

import json
from collections.abc import Mapping
from typing import Any, get_args

from airflow.sdk import Param, conf

from ..model.errors import InputError
from ..model.solution import VehicleMode
from .fetch import Limits

_TEXT, _NUMBER = ["string", "null"], ["number", "null"]
_NAMES = {"type": ["array", "null"], "items": {"type": ["string", "integer"]}}
_PLACES = "a path, an object-storage URI or an HTTP URL"

_PARAMS: dict[str, tuple[Any, str, dict[str, Any]]] = {
    "feed": (None, f"The GTFS zip or folder: {_PLACES}.", {"type": _TEXT}),
    "output": (None, "Where to publish: a path that all workers share, or an object-storage URI.", {"type": _TEXT}),
    "start_date": (None, "The first service day. By default the day of the run.", {"type": _TEXT, "format": "date"}),
    "days": (7, "How many days to publish.", {"type": "integer", "minimum": 1, "maximum": 366}),
    "rules": ("north-america", f"The name of a preset, or a rules file: {_PLACES}.", {"type": "string"}),
    "network": (None, f"The file of garages, relief points, times and vehicle types: {_PLACES}.", {"type": _TEXT}),
    "http_conn_id": (None, "An Airflow HTTP connection with the key for URLs on its host.", {"type": _TEXT}),
    "routes": (None, "Schedule only these routes.", _NAMES),
    "agencies": (None, "Schedule only these agencies.", _NAMES),
    "modes": (None, "Schedule only these modes, such as bus.", _NAMES),
    "formats": (
        ["csv", "parquet"],
        "What to publish: any of csv, parquet, tods, xlsx and gtfs.",
        {
            "type": "array",
            "minItems": 1,
            "items": {"type": "string", "enum": ["csv", "parquet", "tods", "xlsx", "gtfs"]},
        },
    ),
    "time_limit": (600, "Seconds for each solver task; empty for no limit.", {"type": _NUMBER, "minimum": 0}),
    "vehicles": ("keep", "What may happen to the blocks.", {"type": "string", "enum": list(get_args(VehicleMode))}),
    "peak_only": (False, "With relink: cap the vehicles at their peak, not at every moment.", {"type": "boolean"}),
    "split": (
        "none",
        "Solve each garage, or each group of garages that shares no drivers with others, in a task of its own.",
        {"type": "string", "enum": ["none", "garage", "part"]},
    ),
    "similarity_weight": (
        None,
        "What keeping a duty is worth, as a share of a typical duty's cost.",
        {"type": _NUMBER, "minimum": 0},
    ),
    "min_similar_share": (
        None,
        "The least share of the reference duties that must have a successor.",
        {"type": _NUMBER, "minimum": 0, "maximum": 1},
    ),
    "max_shift": (None, "The most minutes that a sign-on or sign-off may move.", {"type": _NUMBER, "minimum": 0}),
    "roster": (None, "A roster's folder, as a path or a URI: duties keep the rest of its lines.", {"type": _TEXT}),
    "reference": (None, "A folder of days, as a path or a URI, for days with no schedule yet.", {"type": _TEXT}),
    "allow_incomplete": (
        False,
        "Publish a schedule with unassigned work or an unmet limit, on days that have no complete one.",
        {"type": "boolean"},
    ),
    "max_megabytes": (Limits().megabytes, "The largest input that is fetched.", {"type": "number", "minimum": 0}),
    "download_timeout": (Limits().seconds, "Seconds for each attempt at a download.", {"type": "number", "minimum": 1}),
}


def dag_params(defaults: Mapping[str, Any]) -> dict[str, Param]:
    """A Param's default comes from `defaults`, else from the `[gtfs_crew]` section of Airflow's configuration."""
    if unknown := sorted(set(defaults) - set(_PARAMS)):
        raise InputError(f"There is no Param {unknown[0]!r}. Use any of: {', '.join(_PARAMS)}.")
    return {
        name: Param(defaults[name] if name in defaults else _configured(name, default, schema), description, **schema)
        for name, (default, description, schema) in _PARAMS.items()
    }


def _configured(name: str, default: Any, schema: Mapping[str, Any]) -> Any:
    text = conf.get("gtfs_crew", name, fallback=None)
    if not text or "string" in schema["type"]:
        return text or default
    is_list = "array" in schema["type"]
    if is_list and not text.lstrip().startswith("["):
        return [item.strip() for item in text.split(",") if item.strip()]
    try:
        return json.loads(text if is_list else text.lower())
    except ValueError:
        wanted = (
            "true or false" if schema["type"] == "boolean" else "names with commas between" if is_list else "a number"
        )
        raise InputError(f"Airflow's setting [gtfs_crew] {name} is {text!r}. Give {wanted}.") from None
