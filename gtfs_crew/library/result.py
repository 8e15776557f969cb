"""What `optimize` returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Literal, cast

from ..export.files import DEFAULT_FORMATS, output_files
from ..export.folder import replace_files
from ..export.output import SCHEMAS, Output
from ..export.report import render_notebook
from ..model.errors import InputError
from ..model.schedule import StoredSchedule
from ..model.workload import Workload
from .arguments import output_folder
from .fresh_process import fork_safe

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Result(Output):
    """A schedule of duties.

    Attributes
    ----------
    duties, events, blocks, unassigned, pay, tasks, places, trip_blocks, changes
        polars frames with the columns of the Parquet files of these names.
    summary
        The content of `summary.json`.
    """

    _workload: Workload
    _reference: StoredSchedule | None

    @property
    def status(self) -> Literal["optimal", "feasible", "incomplete"]:
        """`optimal` only with a proof; `incomplete` if work in scope is unassigned or a hard limit is unmet."""
        return cast(Literal["optimal", "feasible", "incomplete"], self.summary["status"])

    @property
    def wages(self) -> float:
        """The part of the cost that drivers are paid, in the same unit."""
        return float(self.summary["wages"])

    @property
    def pay_hours(self) -> float:
        """The wages as hours at the plain rate: with guarantees, overtime and all other premiums."""
        return float(self.summary["pay_hours"])

    @property
    def pay_to_platform(self) -> float | None:
        """Pay hours for each hour in charge of a vehicle."""
        return cast(float | None, self.summary["pay_to_platform"])

    @property
    def cost(self) -> float:
        """The sum of the duties' costs under the rules: wages, and the charges that only steer the solver."""
        return float(self.summary["cost"])

    @property
    def lower_bound(self) -> float | None:
        """No schedule for the same work costs less. None if that was not proven."""
        return cast(float | None, self.summary["lower_bound"])

    @property
    def gap(self) -> float | None:
        """The share of the cost that lies above the lower bound."""
        return cast(float | None, self.summary["gap"])

    @fork_safe
    def to_pandas(self, table: str = "duties") -> "pd.DataFrame":
        """One of the tables as a pandas frame."""
        if table not in SCHEMAS:
            raise InputError(f"There is no table {table!r}. Use one of: {', '.join(SCHEMAS)}.")
        return getattr(self, table).to_pandas()

    def write(self, folder: str | PathLike[str], formats: str | Iterable[str] = DEFAULT_FORMATS) -> None:
        """Write the tables, `summary.json` and `report.html`, replacing an earlier output there all at once.

        Parameters
        ----------
        folder
            A local folder, made if need be. Files in it that gtfs-crew did not write are left alone.
        formats
            Any of `csv`, `parquet` and `tods`.
        """
        path = output_folder(folder)
        replace_files(path, self._files([formats] if isinstance(formats, str) else list(formats)))

    @fork_safe
    def _files(self, formats: list[str]) -> dict[str, bytes]:
        return output_files(self, formats, self._workload, self._reference)

    def __repr__(self) -> str:
        gap = "" if self.gap is None else f", gap {self.gap:.2%}"
        wages = f"wages {self.wages:,.2f}, " if self.wages else ""
        return f"<Result: {self.status}, {wages}{self.duties.height:,} duties, cost {self.cost:,.2f}{gap}>"

    @fork_safe
    def _repr_html_(self) -> str:
        return render_notebook(self)
