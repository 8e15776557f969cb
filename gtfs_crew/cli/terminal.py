"""Printing. Text from a feed stays text: nothing here reads markup, and control characters are spelled out."""

import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from shutil import get_terminal_size

FAILED, BAD_INPUT, INCOMPLETE = 1, 2, 3
"""Exit codes."""

_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def say(text: str = "", *, to_errors: bool = False) -> None:
    stream = sys.stderr if to_errors else sys.stdout
    encoding = stream.encoding or "utf-8"
    visible = _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)
    print(visible.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def section(title: str, items: Sequence[str], most: int | None = None, rest: str = "") -> None:
    """A list under a title, if there is anything in it. `rest` says where the items beyond `most` are."""
    if not items:
        return
    say(f"\n{title}")
    width = min(get_terminal_size().columns, 120) if sys.stdout.isatty() else sys.maxsize
    for item in items[:most]:
        say(textwrap.fill(item, width, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False))
    if most is not None and len(items) > most:
        say(f"  ... and {len(items) - most:,} more{rest}")


def columns(rows: Iterable[Sequence[str]], right: Iterable[int] = ()) -> None:
    """Rows in aligned columns; those numbered in `right` are set flush right."""
    table, flush_right = [[cell.replace("\n", " ") for cell in row] for row in rows], set(right)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        cells = (cell.rjust(widths[at]) if at in flush_right else cell.ljust(widths[at]) for at, cell in enumerate(row))
        say("  " + "  ".join(cells).rstrip())
