"""The one reader of tables. Every cell is text until a `Table` method converts its column."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NoReturn

import polars as pl

from gtfs_crew.files.cells import ROW, column_name, find_header, split_rows, trimmed
from gtfs_crew.files.code_pages import Guess, likeliest_code_page
from gtfs_crew.files.content import read_bytes, to_utf8
from gtfs_crew.files.text import misspellings, plain, some, suggest
from gtfs_crew.files.time_columns import with_clock_times
from gtfs_crew.files.times import date_fault, date_readings, parse_cell_time
from gtfs_crew.files.workbooks import Workbook, is_workbook
from gtfs_crew.model.clock import format_time
from gtfs_crew.model.errors import InputError

__all__ = ["ROW", "Table", "read_table", "table_from_frame"]

_GROUPED = r"-?[1-9]\d{0,2}(%s\d{3})+"
_TRUTH = {"true": "1", "yes": "1", "false": "0", "no": "0"}


@dataclass(frozen=True)
class Table:
    """Trimmed text cells, null where empty, and the column `ROW`. Each method names the first cell that it rejects."""

    name: str
    frame: pl.DataFrame
    present: frozenset[str] = frozenset()
    """The columns that the file has; the frame also holds the optional ones that it lacks."""
    code_page: str | None = None
    """The encoding, if it had to be guessed."""
    separator: str = ","

    def __len__(self) -> int:
        return self.frame.height

    def where(self, condition: pl.Expr | pl.Series) -> "Table":
        return replace(self, frame=self.frame.filter(condition))

    def fail(self, row: int, column: str, problem: str) -> NoReturn:
        raise InputError(f"{self.name}, row {row}, column {column}: {problem}")

    def reject(self, condition: pl.Expr | pl.Series, column: str, problem: str) -> None:
        """Fail at the first row that meets the condition. The message starts with the cell's value."""
        for row, value in self.frame.filter(condition).select(ROW, column).head(1).rows():
            self.fail(row, column, f"{'an empty cell' if value is None else repr(value[:80])} {problem}")

    def require(self, *columns: str) -> None:
        """Fail at an empty cell of these columns."""
        for column in columns:
            self.reject(
                pl.col(column).is_null(), column, "is not allowed here. Fill it in, or delete the row if it is no data."
            )

    def unique(self, *key: str) -> "Table":
        """The table without rows that repeat an earlier one. Rows that share a key but differ are an error."""
        if not self.frame.select(key).is_duplicated().any():
            return self
        table = self.where(pl.struct(pl.exclude(ROW)).is_first_distinct())
        problem = f"is in an earlier row too, with other values. Keep one row for each {' and '.join(key)}."
        table.reject(~pl.struct(key).is_first_distinct(), key[-1], problem)
        return table

    def refer(self, column: str, known: Iterable[str], where: str) -> None:
        """Fail at a filled cell that is none of the known ids, which are listed in `where`."""
        ids = list(known)
        for row, value in self.frame.filter(~pl.col(column).is_in(ids)).select(ROW, column).head(1).rows():
            self.fail(row, column, f"{value!r} is not in {where}.{suggest(value, ids) or ' Add it, or mend the id.'}")

    def reject_misspelt(self, column: str, known: Iterable[str], where: str) -> None:
        """Fail at a cell that differs from a known id only in letter case or a full stop."""
        for value, twin in misspellings(self.frame[column].drop_nulls(), known).items():
            self.reject(pl.col(column) == value, column, f"is spelt {twin!r} in {where}. Use one spelling.")

    def times(self, column: str) -> pl.Series:
        """A column of times, in seconds from the start of the service day."""
        return self._convert(column, parse_cell_time, pl.Int64())

    def numbers(self, column: str, low: float = -1e15, high: float = 1e15) -> pl.Series:
        cells = self.frame[column]
        values = cells.cast(pl.Float64, strict=False)
        if values.null_count() > cells.null_count():
            with_comma = cells.filter(cells.str.contains(",", literal=True))
            grouped = with_comma.str.contains(rf"^{_GROUPED % ','}(\.\d+)?$").all()
            decimal_comma = not with_comma.is_empty() and (self.separator == ";" or not grouped)
            values = self._convert(column, lambda text: _parse_number(text, decimal_comma), pl.Float64())
        self.reject(~values.is_finite(), column, "is not a number. Write one, such as 12 or 7.5.")
        self.reject(values < low, column, f"is too small. The least allowed is {low:g}.")
        self.reject(values > high, column, f"is too large. The most allowed is {high:g}.")
        return values

    def integers(self, column: str, low: float = -1e15, high: float = 1e15) -> pl.Series:
        values = self.numbers(column, low, high)
        self.reject(values != values.round(), column, "is not a whole number. Write digits only.")
        return values.cast(pl.Int64)

    def dates(self, column: str, *alike: str) -> pl.Series:
        """A column of dates. Its other cells, and the columns `alike`, settle whether day or month comes first."""
        texts = {text for name in (column, *alike) for text in self.frame[name].drop_nulls().unique()}
        readings = {text: date_readings(text) for text in texts}
        proven = {order for found in readings.values() if len(found) == 1 for order in found.values()} - {"any"}

        def parse(text: str) -> date:
            found = [day for day, order in readings[text].items() if len(readings[text]) == 1 or order in proven]
            if len(found) != 1:
                raise ValueError(date_fault(text))
            return found[0]

        return self._convert(column, parse, pl.Date())

    def _convert(self, column: str, parse: Callable[[str], object], dtype: pl.DataType) -> pl.Series:
        """Parse a column. Each distinct text is parsed once, since big tables repeat their values."""
        cells = self.frame[column]
        texts = cells.drop_nulls().unique(maintain_order=True)
        values = []
        for text in texts:
            try:
                values.append(parse(text))
            except ValueError as error:
                self.fail(self.frame.filter(cells == text)[ROW][0], column, str(error))
        if not values:
            return pl.Series(column, [None] * len(cells), dtype)
        return cells.replace_strict(texts, pl.Series(values, dtype=dtype), default=None, return_dtype=dtype)


def read_table(
    source: Path | bytes,
    required: Sequence[str] = (),
    optional: Sequence[str] = (),
    *,
    name: str | None = None,
    others: bool = False,
    guess: Guess = likeliest_code_page,
) -> Table:
    """Read CSV however it was saved, Parquet, or the sheet of a workbook that has the columns.

    The `required` columns must be in the header; `optional` ones are null if they are not. Further columns are
    dropped unless `others` is set. An empty file gives a table without rows.
    """
    name = name or (str(source) if isinstance(source, Path) else "the table")
    data = source if isinstance(source, bytes) else read_bytes(source)
    if data.startswith(b"PAR1"):
        try:
            return table_from_frame(pl.read_parquet(data), required, optional, name=name, others=others)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            raise InputError(f"{name} is a damaged Parquet file. Write it again.") from None
    if is_workbook(data):
        book = Workbook(data, name)
        title = _sheet_with(book, required)
        data, name = book.text(title), book.label(title)
    data, code_page = to_utf8(data, name, guess)
    header = find_header(data, {*required, *optional})
    if header is None:
        return table_from_frame(pl.DataFrame(schema=list(required)), required, optional, name=name)
    wanted = _positions(header.names, required, optional, others, name)
    beyond = max(position for position, column in enumerate(header.names) if column) + 1
    cells = split_rows(data, header, sorted({0, *wanted.values(), beyond}), name)
    first, rest = pl.col("0"), pl.exclude(ROW, "0")
    is_remark = first.str.starts_with("#").fill_null(False) & pl.all_horizontal(rest.is_null())
    cells = cells.filter(~is_remark)
    for row, value in cells.select(ROW, str(beyond)).drop_nulls().head(1).rows():
        raise InputError(
            f"{name}, row {row}: {value[:80]!r} lies beyond the last column of the header. "
            f"If a cell holds {header.separator!r}, put that cell in quotation marks."
        )
    frame = cells.select(ROW, *(pl.col(str(position)).alias(column) for column, position in wanted.items()))
    frame = with_clock_times(_completed(frame, optional), name)
    return Table(name, frame, frozenset(wanted), code_page, header.separator)


def _sheet_with(book: Workbook, required: Sequence[str]) -> str:
    """The title of the sheet that has these columns, or else of the first, whose header the error will quote."""
    headers = {title: find_header(book.text(title, top_only=True), required) for title in book.titles}
    fitting = [title for title, header in headers.items() if header and set(required) <= set(header.names)]
    if len(fitting) > 1 or not book.titles:
        raise InputError(f"{book.name} has {len(fitting)} sheets with such a table: {some(fitting)}. Keep one.")
    return (fitting or book.titles)[0]


def table_from_frame(
    frame: Any, required: Sequence[str] = (), optional: Sequence[str] = (), *, name: str, others: bool = False
) -> Table:
    """`read_table` for a polars or pandas frame, or a pyarrow table. Rows count from 1."""
    if type(frame).__module__.startswith("pyarrow") and hasattr(frame, "schema"):
        frame = pl.DataFrame(frame)
    if isinstance(frame, pl.LazyFrame):
        try:
            frame = frame.collect()
        except (pl.exceptions.PolarsError, OSError) as error:
            raise InputError(f"{name} is a LazyFrame that cannot be collected. Mend its query: {error}") from None
    if not hasattr(frame, "columns"):
        raise InputError(f"{name} has the type {type(frame).__name__}, but a polars, pandas or Arrow table is needed.")
    if any(getattr(getattr(frame, "index", None), "names", ())):
        frame = frame.reset_index(drop=all(level in frame.columns for level in frame.index.names))
    labels = list(frame.columns)
    wanted = _positions([column_name(str(label)) for label in labels], required, optional, others, name)
    cells = pl.DataFrame([_as_text(frame[labels[position]]).alias(column) for column, position in wanted.items()])
    numeric = [column for column, position in wanted.items() if _is_numeric(frame[labels[position]].dtype)]
    cells = _completed(trimmed(cells).with_row_index(ROW, 1), optional)
    return Table(name, with_clock_times(cells, name, numeric), frozenset(wanted))


def _is_numeric(dtype: Any) -> bool:
    return dtype.is_numeric() if isinstance(dtype, pl.DataType) else dtype.kind in "iuf"


def _positions(
    names: list[str], required: Sequence[str], optional: Sequence[str], others: bool, name: str
) -> dict[str, int]:
    for column in required:
        if column not in names:
            found = [found[:40] for found in names if found]
            raise InputError(
                f"{name} has no column {column!r}; its header has {some(found, 12) or 'no names'}. "
                f"The first row must name the columns {', '.join(required)}."
            )
    wanted = [column for column in names if column and (others or column in required or column in optional)]
    for column in wanted:
        if names.count(column) > 1:
            raise InputError(f"{name} has two columns named {column!r}. Delete or rename one.")
    return {column: names.index(column) for column in wanted}


def _completed(frame: pl.DataFrame, optional: Sequence[str]) -> pl.DataFrame:
    """The frame without empty rows and repeats of the header, and with every optional column."""
    columns = [column for column in frame.columns if column != ROW]
    if columns:
        is_header = pl.all_horizontal(pl.col(column).eq_missing(column) for column in columns)
        frame = frame.filter(pl.any_horizontal(pl.col(columns).is_not_null()) & ~is_header)
    return frame.with_columns(pl.lit(None, pl.String).alias(column) for column in optional if column not in columns)


def _as_text(column: Any) -> pl.Series:
    if not isinstance(column, pl.Series):
        try:
            column = pl.from_pandas(column)
        except (TypeError, ValueError):  # cells of mixed types
            return pl.Series([_cell_text(cell) for cell in column.where(column.notna(), None)], dtype=pl.String)
    assert isinstance(column, pl.Series)
    if column.dtype.is_float():
        # One missing value turns a pandas column of whole numbers into floats.
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if column.dtype.is_nested() or column.dtype in (pl.Duration, pl.Object, pl.Binary):
        return pl.Series([_cell_text(cell) for cell in column.to_list()], dtype=pl.String)
    return column.cast(pl.String)


def _cell_text(cell: object) -> str | None:
    if isinstance(cell, timedelta):
        return format_time(round(cell.total_seconds()))
    if isinstance(cell, date | datetime | time):
        return cell.isoformat()
    return None if cell is None else str(cell)


def _parse_number(value: str, decimal_comma: bool) -> float:
    text = re.sub(r"(?<=\d)[ '\u2019](?=\d{3})", "", plain(value)).removeprefix("'")
    grouping, decimal = (r"\.", ",") if decimal_comma else (",", r"\.")
    if re.fullmatch(rf"{_GROUPED % grouping}({decimal}\d+)?", text):
        text = re.sub(grouping, "", text)
    text = _TRUTH.get(text, text.replace(",", "."))
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", text, re.A):
        raise ValueError(f"{value[:80]!r} is not a number. Write one without a unit, such as 12 or 7.5.")
    return float(text)
