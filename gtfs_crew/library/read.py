"""An output folder as a `Result` again."""

from os import PathLike

from ..export.stored import read_output
from .arguments import output_folder
from .fresh_process import fork_safe
from .result import Result

_ADDED_LATER = {
    **dict.fromkeys(("wages", "wage_bill", "currency", "pay_hours", "pay_to_platform", "roster")),
    **dict.fromkeys(("staff_cars", "recovery", "feed_recovery", "day_type", "like_day")),
}


@fork_safe
def read(folder: str | PathLike[str]) -> Result:
    """The result that was written to this folder, by any release.

    The tables are taken as they stand, and nothing is judged: use `check` after editing them. Without its feed the
    result has no timepoints and cannot be written as `tods` or `gtfs`; the result of `check` can.
    """
    output = read_output(output_folder(folder))
    lists = {key: [] for key in ("exceptions", "why_unmet", "clause_prices", "assumed")}  # type: ignore[var-annotated]
    summary = _ADDED_LATER | lists | {"charges": {}, "out_of_scope": 0} | output.summary
    return Result(**vars(output) | {"summary": summary}, _workload=None, _reference=None)
