"""Transit crew scheduling: from a GTFS feed to legal driver duties at the least cost."""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import forks as forks
from .model.errors import CrewError, InputError, OutputError

if TYPE_CHECKING:
    from .infer.inference import Inference, infer_rules
    from .library.check import CheckResult, check
    from .library.days import optimize_days
    from .library.days_result import Days
    from .library.diff import diff
    from .library.inspect import inspect
    from .library.optimize import optimize
    from .library.read import read
    from .library.result import Result
    from .library.roster import Roster, RosterCheck, check_roster, roster
    from .model.solution import Progress
    from .rules.judge import Verdict
    from .schedules.run_cut import RunCut

__all__ = [
    "CheckResult",
    "CrewError",
    "Days",
    "Inference",
    "InputError",
    "OutputError",
    "Progress",
    "Result",
    "Roster",
    "RosterCheck",
    "RunCut",
    "Verdict",
    "check",
    "check_roster",
    "diff",
    "infer_rules",
    "inspect",
    "optimize",
    "optimize_days",
    "read",
    "roster",
]

# Loaded on first use, so that `--help` and Airflow's parsing of DAG files do not pay for polars and numba.
_MODULES = {
    "CheckResult": ".library.check",
    "Days": ".library.days_result",
    "Inference": ".infer.inference",
    "Progress": ".model.solution",
    "Result": ".library.result",
    "Roster": ".library.roster",
    "RosterCheck": ".library.roster",
    "check_roster": ".library.roster",
    "roster": ".library.roster",
    "RunCut": ".schedules.run_cut",
    "Verdict": ".rules.judge",
    "check": ".library.check",
    "diff": ".library.diff",
    "infer_rules": ".infer.inference",
    "inspect": ".library.inspect",
    "optimize": ".library.optimize",
    "optimize_days": ".library.days",
    "read": ".library.read",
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
