"""What `optimize_days` returns."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Literal

from ..export.day_folders import check_days_writable, day_folders, remove_day
from ..export.files import DEFAULT_FORMATS
from ..export.folder import check_writable, replace_files
from ..files.times import parse_date
from .arguments import output_folder
from .result import Result


class Days(Mapping[date, Result]):
    """The `Result` of each day with service, in order. A key is a date, or one written as YYYY-MM-DD."""

    def __init__(self, results: Mapping[date, Result], dates: Sequence[date]) -> None:
        self._results, self._dates = dict(sorted(results.items())), tuple(dates)

    def __getitem__(self, day: date | str) -> Result:
        try:
            return self._results[parse_date(day)]
        except ValueError:
            raise KeyError(day) from None

    def __iter__(self) -> Iterator[date]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def status(self) -> Literal["optimal", "feasible", "incomplete"]:
        """The worst of the days'."""
        found = {result.status for result in self.values()}
        return "incomplete" if "incomplete" in found else "feasible" if "feasible" in found else "optimal"

    @property
    def cost(self) -> float:
        """The sum of the days' costs."""
        return sum(result.cost for result in self.values())

    def write(self, folder: str | PathLike[str], formats: str | Iterable[str] = DEFAULT_FORMATS) -> None:
        """Write each day's output to `folder/YYYY-MM-DD`, in the formats of `Result.write`.

        An earlier output for one of the dates that now has no service is removed. A folder with the output of other
        dates is refused, so that two periods are never mixed.
        """
        path, chosen = output_folder(folder), [formats] if isinstance(formats, str) else list(formats)
        check_days_writable(path, self._dates, ())
        # All that can be refused comes before the first file is replaced.
        files = {path / str(day): result._files(chosen) for day, result in self.items()}
        for place, content in files.items():
            check_writable(place, content)
        for place, content in files.items():
            replace_files(place, content)
        for day, place in day_folders(path).items():
            if day in self._dates and day not in self:
                remove_day(place)

    def __repr__(self) -> str:
        duties = sum(result.duties.height for result in self.values())
        return f"<Days: {min(self)} to {max(self)}, {self.status}, {duties:,} duties, cost {self.cost:,.2f}>"
