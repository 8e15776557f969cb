"""What was written to a folder, as a result again."""

import logging
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, overload

from ..formats.awards.read import is_awards, read_awards
from ..formats.day_folders import day_folders, whole_days
from ..formats.roster.files import read_roster_output
from ..formats.roster.read_lines import is_roster
from ..formats.stored import is_output_folder, read_output
from ..model.errors import InputError
from ..planning.arguments import output_folder
from .award import Awards
from .days_result import Days
from .fresh_process import fork_safe
from .result import Result
from .roster import Roster

logger = logging.getLogger(__name__)

_Kind = TypeVar("_Kind", Result, Days, Roster, Awards)


@overload
def read(folder: str | PathLike[str]) -> Result | Any: ...
@overload
def read(folder: str | PathLike[str], kind: type[_Kind]) -> _Kind: ...
@fork_safe
def read(folder: str | PathLike[str], kind: type | None = None) -> Any:
    """The `Result`, `Days`, `Roster` or `Awards` that was written to this folder, by any release.

    The tables are taken as they stand, and nothing is judged: use `check` after editing them. Without its feed a
    result has no timepoints and cannot be written as `tods` or `gtfs`; the result of `check` can.

    Parameters
    ----------
    kind
        Which of these classes the folder must hold. Without it, a type checker takes the answer for a `Result`.
    """
    found = _read(path := output_folder(folder))
    if kind and not isinstance(found, kind):
        raise InputError(f"{path} holds {type(found).__name__}, not {kind.__name__}. Give another folder.")
    return found


def _read(path: Path) -> Result | Days | Roster | Awards:
    if is_awards(path):
        return Awards(**vars(read_awards(path)))
    if path.is_dir() and is_roster(path):
        return Roster(**vars(read_roster_output(path)))
    if is_output_folder(path) or not day_folders(path):
        return Result(**vars(read_output(path)))
    with whole_days(path) as notes:
        results = {day: Result(**vars(read_output(own, nullcontext))) for day, own in day_folders(path).items()}
    for note in notes:
        logger.warning(note)
    return Days(results, list(results))
