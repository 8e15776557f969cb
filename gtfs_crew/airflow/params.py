"""The Params of a DAG: each option of `optimize`, and those of its own.

Airflow reads this module while it starts, to list the provider's settings, so the functions import Airflow themselves.
"""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..files.download import Limits
from ..model.errors import InputError
from ..planning.option_kinds import Function
from ..planning.options import Option, Options, declared

if TYPE_CHECKING:
    from airflow.sdk import Param

SOLVE_SETTINGS = ("pool", "queue", "executor")
"""What the configuration may say of the `solve` tasks, under names such as `solve_pool`."""
_TEXT = ["string", "null"]
_AMOUNT = {"type": ["number", "null"], "minimum": 0}
_PLACES = "a path, an object-storage URI or an HTTP URL"
_OTHERWISE: dict[str, dict[str, Any]] = {
    "rules": {"default": "north-america", "help": f"The name of a preset, or a rules file: {_PLACES}."},
    "network": {"help": f"The file of garages, relief points, times and vehicle types: {_PLACES}."},
    "time_limit": {"default": 600, "help": "Seconds for each solver task; empty for no limit."},
    "max_shift": {"help": "The most minutes that a sign-on or sign-off may move."},
    "retime": {"help": "The most minutes that a trip may move, where that saves vehicles or duties."},
    "pins": {"help": f"A table of trips to keep together or apart, and other pins: {_PLACES}."},
    "running_times": {"help": f"A file or folder of recorded running times, such as TIDES: {_PLACES}."},
    "roster": {"help": "A roster's folder, as a path or a URI: duties keep the rest of its lines."},
    "reference": {"help": "A folder of days, as a path or a URI, for days with no schedule yet."},
}
"""Where a Param differs from the option of its name."""


def _of_option(name: str, option: Option) -> tuple[Any, str, dict[str, Any]]:
    schema, default = option.kind.json_schema(), None if option.default == () else option.default
    if default is None:
        schema["type"] = [schema["type"], "null"]
    option = option._replace(**{"default": default, **_OTHERWISE.get(name, {})})
    return option.default, option.help, schema


OPTIONS = {name: own for name, own in declared(Options).items() if not isinstance(own.kind, Function)}
"""The options of `optimize` that are Params: all but the callbacks."""
PARAMS: dict[str, tuple[Any, str, dict[str, Any]]] = {
    "feed": (None, f"The GTFS zip or folder: {_PLACES}.", {"type": _TEXT}),
    "output": (None, "Where to publish: a path that all workers share, or an object-storage URI.", {"type": _TEXT}),
    "start_date": (None, "The first service day. By default the day of the run.", {"type": _TEXT, "format": "date"}),
    "days": (7, "How many days to publish.", {"type": "integer", "minimum": 1, "maximum": 366}),
    **{name: _of_option(name, option) for name, option in OPTIONS.items()},
    "recent_weeks": (6, "How many weeks of running times to learn from.", {"type": "integer", "minimum": 1}),
    "http_conn_id": (None, "An Airflow HTTP connection with the key for URLs on its host.", {"type": _TEXT}),
    "formats": (
        ["csv", "parquet"],
        "What to publish: any of csv, parquet, tods, xlsx and gtfs.",
        {
            "type": "array",
            "minItems": 1,
            "items": {"type": "string", "enum": ["csv", "parquet", "tods", "xlsx", "gtfs"]},
        },
    ),
    "split": (
        "none",
        "Solve each garage, or each group of garages that shares no drivers with others, in a task of its own.",
        {"type": "string", "enum": ["none", "garage", "part"]},
    ),
    "allow_incomplete": (
        False,
        "Publish a schedule with unassigned work or an unmet limit, on days that have no complete one.",
        {"type": "boolean"},
    ),
    "notice": (None, "Hours before its first sign-on from which a published day is closed.", _AMOUNT),
    "reopen": (False, "Let this run change closed days, and those that have begun.", {"type": "boolean"}),
    "max_trips_change": (None, "Hold the run back if a day's trips change by more than this share.", _AMOUNT),
    "max_cost_change": (None, "Hold the run back if a day's cost changes by more than this share.", _AMOUNT),
    "max_changed_duties": (None, "Hold the run back if more than this share of a day's duties change.", _AMOUNT),
    "keep_days": (
        None,
        "Remove versions so many days after they were replaced. By default nothing is removed.",
        {"type": ["number", "null"], "minimum": 1},
    ),
    "max_megabytes": (Limits().megabytes, "The largest input that is fetched.", {"type": "number", "minimum": 0}),
    "download_timeout": (Limits().seconds, "Seconds for each attempt at a download.", {"type": "number", "minimum": 1}),
}


def dag_params(defaults: Mapping[str, Any]) -> dict[str, "Param"]:
    """The Params, with defaults from `defaults`, else from the `[gtfs_crew]` section of Airflow's configuration."""
    from airflow.sdk import Param

    if unknown := sorted(set(defaults) - set(PARAMS)):
        raise InputError(f"There is no Param {unknown[0]!r}. Use any of: {', '.join(PARAMS)}.")
    return {
        name: Param(defaults[name] if name in defaults else _configured(name, default, schema), description, **schema)
        for name, (default, description, schema) in PARAMS.items()
    }


def solve_settings() -> dict[str, str]:
    """The arguments of the `solve` tasks that Airflow's configuration gives."""
    return {name: text for name in SOLVE_SETTINGS if (text := _configured(f"solve_{name}", None, {"type": _TEXT}))}


def _configured(name: str, default: Any, schema: Mapping[str, Any]) -> Any:
    from airflow.sdk import conf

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
