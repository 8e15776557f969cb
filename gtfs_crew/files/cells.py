"""From CSV text to a frame of trimmed text cells: finds the header and the separator, and splits the rows."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import polars as pl

from gtfs_crew.files.text import plain
from gtfs_crew.model.errors import InputError

ROW = "#"
"""The column that holds each row's number, as a spreadsheet counts them."""
MAX_ROWS = 60_000_000
PADDING = " \t\r\n\u00a0\u202f\u3000\u200b\ufeff"

_SEPARATORS = ",;\t|"
_LINES_ABOVE_HEADER = 100
_LONGEST_HEADER = 20_000
_SPREADSHEET_ROWS, _SHORTEST_ROW = 2**21, 8
_BATCH = 200_000


@dataclass(frozen=True)
class Header:
    names: list[str]
    separator: str
    row: int
    end: int
    """Where the data rows start, in bytes."""


def column_name(text: str) -> str:
    """A heading as a column's name: `Stop ID`, ` STOP_ID ` and `stop-id` are all `stop_id`."""
    return re.sub(r"[ _-]+", "_", plain(text.strip(PADDING + '"#')))


def find_header(data: bytes, known: Collection[str]) -> Header | None:
    """The first line that has the most known column names, or failing that the most cells."""
    squeezed = {name.replace("_", ""): name for name in known}
    best, best_score, end = None, (0, 0), 0
    lines = io.BytesIO(data)
    for row, line in enumerate(islice(lines, _LINES_ABOVE_HEADER), 1):
        end += len(line)
        text = line[:_LONGEST_HEADER].decode(errors="ignore").rstrip("\r\n")
        for separator in _SEPARATORS:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
            names = [squeezed.get(name.replace("_", ""), name) for name in map(column_name, cells)]
            hits = len(set(names) & set(known))
            score = (hits, sum(map(bool, names)))
            # A data row may well be wider than the header, so width decides only within a line or without any hit.
            if score > best_score and (not best or hits > best_score[0] or not hits or best.row == row):
                best, best_score = Header(names, separator, row, end), score
        if known and best_score[0] == len(known):
            break
    return best


def split_rows(data: bytes, header: Header, positions: Sequence[int], name: str) -> pl.DataFrame:
    """The cells at the given positions, in columns named by position, with `ROW`. An empty cell is null."""
    body = data[header.end :]
    lines = body.count(b"\n")
    if lines > max(_SPREADSHEET_ROWS, len(body) // _SHORTEST_ROW):
        raise InputError(f"{name} has {lines:,} rows, nearly all of them empty. Delete the empty rows.")
    if lines > MAX_ROWS:
        raise InputError(f"{name} has more than {MAX_ROWS:,} rows, the limit. Cut it down to what you need.")
    width = max(*positions, len(header.names)) + 1
    if _quotes_are_regular(body, header.separator):
        # A first row of full width tells polars how many columns there are.
        cells = pl.read_csv(
            (header.separator.join(map(str, range(width))) + "\n").encode() + body,
            separator=header.separator,
            columns=[str(position) for position in positions],
            infer_schema=False,
            truncate_ragged_lines=True,
        )
    else:
        schema = {str(position): pl.String for position in positions}
        rows = _tolerant_rows(body, header, positions, name)
        batches = [pl.DataFrame(schema=schema)]
        while batch := list(islice(rows, _BATCH)):
            batches.append(pl.DataFrame(batch, schema=schema, orient="row"))
        cells = pl.concat(batches)
    return trimmed(cells).with_row_index(ROW, header.row + 1)


def trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    text = pl.all().str.strip_chars(PADDING)
    return cells.select(pl.when(text != "").then(text).name.keep())


def _quotes_are_regular(body: bytes, separator: str) -> bool:
    """Whether each quotation mark opens a cell, closes one or is doubled, which the fast reader relies on."""
    if b'"' not in body:
        return True
    characters = np.frombuffer(b"\n" + body + b"\n", np.uint8)
    quotes = np.flatnonzero(characters == ord('"'))
    is_edge = np.zeros(256, bool)
    is_edge[list(f'{separator}\r\n"'.encode())] = True
    opening, closing = quotes[0::2], quotes[1::2]
    return len(opening) == len(closing) and bool(
        is_edge[characters[opening - 1]].all() and is_edge[characters[closing + 1]].all()
    )


def _tolerant_rows(body: bytes, header: Header, positions: Sequence[int], name: str) -> Iterator[list[str]]:
    """Split rows line by line, so that a quotation mark left open cannot swallow the rows after it."""
    lines = (line.decode().rstrip("\r\n") for line in io.BytesIO(body))
    for row, line in enumerate(lines, header.row + 1):
        try:
            cells = _split(line, header.separator)
            # A cell may span a few lines, if it is closed before a line that looks like a row of its own.
            while cells[-1].endswith("\n"):
                following = next(lines, None)
                if following is None or len(line) > _LONGEST_HEADER or _is_whole_row(following, header):
                    raise csv.Error
                line += "\n" + following
                cells = _split(line, header.separator)
        except csv.Error:
            raise InputError(
                f'{name}, row {row}: a quotation mark (") is not closed, or a cell is far too long. Mend that row.'
            ) from None
        yield [cells[position] if position < len(cells) else "" for position in positions]


def _split(line: str, separator: str) -> list[str]:
    """The cells of a line. The last ends in a line break if its quotation mark is still open."""
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line + "\n"], delimiter=separator, skipinitialspace=True))


def _is_whole_row(line: str, header: Header) -> bool:
    return line.count('"') % 2 == 0 and line.count(header.separator) >= len(header.names) - 1
