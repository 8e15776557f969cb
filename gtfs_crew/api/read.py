"""An output folder as a `Result` again."""

from os import PathLike
from typing import Any

from ..formats.output import SCHEMAS
from ..formats.stored import read_output
from ..planning.arguments import output_folder
from .fresh_process import fork_safe
from .result import Result

_UNKNOWN_TO_OLDER_RELEASES = (
    *("wages", "wage_bill", "currency", "pay_hours", "pay_to_platform", "roster"),
    *("staff_cars", "recovery", "feed_recovery", "day_type", "like_day", "fleet"),
)


@fork_safe
def read(folder: str | PathLike[str]) -> Result:
    """The result that was written to this folder, by any release.

    The tables are taken as they stand, and nothing is judged: use `check` after editing them. Without its feed the
    result has no timepoints and cannot be written as `tods` or `gtfs`; the result of `check` can.
    """
    output = read_output(output_folder(folder))
    summary: dict[str, Any] = {"charges": {}, "out_of_scope": 0, **dict.fromkeys(_UNKNOWN_TO_OLDER_RELEASES)}
    summary |= {key: [] for key in ("exceptions", "why_unmet", "clause_prices", "assumed")}
    tables = {name: getattr(output, name) for name in SCHEMAS}
    return Result(**tables, summary=summary | output.summary, _workload=None, _reference=None)
