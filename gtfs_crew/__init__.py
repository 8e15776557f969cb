"""Transit crew scheduling: from a GTFS feed to legal driver duties at the least cost."""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import forks as forks
from .model.errors import CrewError, DownloadError, InputError, OutputError

if TYPE_CHECKING:
    from .api.award import Awards, AwardsCheck, award, check_awards
    from .api.check import CheckResult, check, load_schedule
    from .api.days_result import Days
    from .api.diff import cost_range, diff
    from .api.inspect import inspect
    from .api.optimize import optimize, optimize_days
    from .api.read import read
    from .api.repair import Repair, repair
    from .api.result import Result
    from .api.roster import Roster, RosterCheck, check_roster, roster
    from .api.schedule import Schedule
    from .api.signup import Signup, signup
    from .formats.files import OutputFormat
    from .formats.run_cut import RunCut
    from .formats.schemas import TableName
    from .infer.inference import Inference, infer_rules
    from .model.solution import Progress
    from .rules.judge import Verdict
    from .schedule.difference import CostRange

__all__ = [
    "Awards",
    "AwardsCheck",
    "CheckResult",
    "CostRange",
    "CrewError",
    "Days",
    "DownloadError",
    "Inference",
    "InputError",
    "OutputError",
    "OutputFormat",
    "Progress",
    "Repair",
    "Result",
    "Roster",
    "RosterCheck",
    "RunCut",
    "Schedule",
    "Signup",
    "TableName",
    "Verdict",
    "award",
    "check",
    "check_awards",
    "check_roster",
    "cost_range",
    "diff",
    "infer_rules",
    "inspect",
    "load_schedule",
    "optimize",
    "optimize_days",
    "read",
    "repair",
    "roster",
    "signup",
]

# Loaded on first use, so that `--help` and Airflow's parsing of DAG files do not pay for polars and numba.
_MODULES = {
    "Awards": ".api.award",
    "AwardsCheck": ".api.award",
    "award": ".api.award",
    "check_awards": ".api.award",
    "CheckResult": ".api.check",
    "Days": ".api.days_result",
    "Inference": ".infer.inference",
    "OutputFormat": ".formats.files",
    "TableName": ".formats.schemas",
    "Progress": ".model.solution",
    "Repair": ".api.repair",
    "repair": ".api.repair",
    "Result": ".api.result",
    "Roster": ".api.roster",
    "RosterCheck": ".api.roster",
    "check_roster": ".api.roster",
    "roster": ".api.roster",
    "RunCut": ".formats.run_cut",
    "Verdict": ".rules.judge",
    "check": ".api.check",
    "diff": ".api.diff",
    "cost_range": ".api.diff",
    "CostRange": ".schedule.difference",
    "infer_rules": ".infer.inference",
    "inspect": ".api.inspect",
    "load_schedule": ".api.check",
    "Schedule": ".api.schedule",
    "optimize": ".api.optimize",
    "optimize_days": ".api.optimize",
    "read": ".api.read",
    "Signup": ".api.signup",
    "signup": ".api.signup",
}

logging.getLogger(__name__).addHandler(logging.NullHandler())


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if TYPE_CHECKING:
    __version__: str
else:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("gtfs-crew")
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name], __name__), name)
