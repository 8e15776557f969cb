"""The shape of a sheet."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from ...model.clock import MINUTE, format_duration, format_time

Timepoints = tuple[tuple[int, str], ...]


class Column(NamedTuple):
    """Cells of the kinds `time` and `hours` are seconds, of `money` floats, and of `notes` text or `Timepoints`."""

    heading: str
    kind: Literal["text", "time", "hours", "money", "notes"] = "text"
    opens_group: bool = False


class Row(NamedTuple):
    cells: Sequence[Any]
    style: Literal["", "quiet", "rest", "meal", "relief", "continued"] = ""


class Page(NamedTuple):
    """The part of a sheet that goes to one driver, vehicle or garage."""

    id: str
    rows: list[Row]
    facts: Sequence[tuple[str, str]] = ()
    warning: str = ""
    footnotes: Sequence[tuple[str, str]] = ()
    """Each with its mark."""
    legend: Sequence[tuple[str, str]] = ()
    """The codes that the page uses, each with its meaning."""


class Sheet(NamedTuple):
    title: str
    noun: str
    """What a page is for."""
    columns: Sequence[Column]
    pages: list[Page]
    width: int = 0
    """For a sheet whose rows must each fit on a line of a page turned sideways: that line's length in characters."""


def clock(seconds: int) -> str:
    """A time as `HH:MM`, cut to the minute."""
    return format_time(seconds - seconds % MINUTE)[:-3]


def hours_text(seconds: int) -> str:
    """A length as `H:MM`, to the nearest minute. A half goes up, as in the pages' scripts."""
    return format_duration((seconds + MINUTE // 2) // MINUTE * MINUTE)
