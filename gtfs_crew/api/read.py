"""An output folder as a `Result` again."""

from os import PathLike

from ..formats.stored import read_output
from ..planning.arguments import output_folder
from .fresh_process import fork_safe
from .result import Result


@fork_safe
def read(folder: str | PathLike[str]) -> Result:
    """The result that was written to this folder, by any release.

    The tables are taken as they stand, and nothing is judged: use `check` after editing them. Without its feed the
    result has no timepoints and cannot be written as `tods` or `gtfs`; the result of `check` can.
    """
    return Result(**vars(read_output(output_folder(folder))))
