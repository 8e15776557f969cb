"""The shape of a sheet."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from ...model.clock import MINUTE, format_time

Timepoints = tuple[tuple[int, str], ...]


class Column(NamedTuple):
    """Cells of the kinds `time` and `hours` are seconds, of `money` floats, and of `notes` text or `Timepoints`."""

    heading: str
    kind: Literal["text", "time", "hours", "money", "notes"] = "text"
    opens_group: bool = False


class Row(NamedTuple):
    cells: Sequence[Any]
    style: Literal["", "quiet", "rest", "relief", "continued"] = ""


class Page(NamedTuple):
    """The part of a sheet that goes to one driver, vehicle or garage."""

    id: str
    rows: list[Row]
    facts: Sequence[tuple[str, str]] = ()
    warning: str = ""


class Sheet(NamedTuple):
    title: str
    noun: str
    """What a page is for."""
    columns: Sequence[Column]
    pages: list[Page]
    is_wide: bool = False


def clock(seconds: int) -> str:
    """A time as `HH:MM`, cut to the minute."""
    return format_time(seconds - seconds % MINUTE)[:-3]
