"""What the headings of a run cut mean. Every office words them in its own way."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from ..files.cells import Header
from ..files.text import plain, some, suggest
from ..model.errors import InputError

RUN_FIELDS = ("run", "type", "garage", "service", "date", "trip", "task")
PIECE_FIELDS = ("block", "route", "start_time", "start_place", "end_time", "end_place", "start_trip", "end_trip")

_NAMES = {
    "run": r"run|duty|shift",
    "type": r"(run |duty )?type",
    "garage": r"garage|depot|division|yard",
    "service": r"service|days?|day type",
    "date": r"(service )?date",
    "trip": r"trip",
    "task": r"task",
    "block": r"block|blk|vehicle block|bus block|running board|car working",
    "route": r"routes?|rte|line",
}
_SIDES = {
    "start": r"start|starts|from|on|begin|out|depart|departure|leave|pull ?out",
    "end": r"end|ends|to|off|finish|in|arrive|arrival|pull ?in",
}
_KINDS = {"time": r"time", "place": r"place|location|loc|stop|point|at", "trip": r"trip"}
_FILLERS = re.compile(r"id|no|nr|num|number|name|piece|pc|p|part|half|spell|st|nd|rd|th")
_ORDINALS = {"first": "1", "second": "2", "third": "3", "fourth": "4"}
_SQUEEZED = re.compile(r"(run|duty|block|trip|route|start|end|from|to|on|off)(id|no|number|time|place|location)")
_LINES_ABOVE_HEADER = 100

Meaning = tuple[str, str]
"""A field, and the number of the piece if the heading has one. `start`, `end`, `time` and `place` are half a field."""


@dataclass(frozen=True)
class ColumnMap:
    """The position of each field of a run, and of each of its pieces."""

    run: dict[str, int]
    pieces: list[dict[str, int]]


def named_columns(columns: Mapping[str, str]) -> dict[str, str]:
    """The user's headings, in their words alone, each with its field."""
    for field in columns:
        if field not in (fields := (*RUN_FIELDS, *PIECE_FIELDS)):
            raise InputError(
                f"A run cut has no field {field!r}.{suggest(str(field), fields)} Use: {', '.join(fields)}."
            )
    return {" ".join(_words(str(heading))[0]): field for field, heading in columns.items()}


def _words(heading: str) -> tuple[list[str], str]:
    """A heading's words and its number, without remarks in brackets."""
    text = plain(re.sub(r"\((?!\d\)).*?\)", "", heading))
    words = [_ORDINALS.get(word, word) for word in re.findall(r"[^\W\d_]+|\d+", _SQUEEZED.sub(r"\1 \2", text))]
    return [word for word in words if not word.isdecimal()], "".join(filter(str.isdecimal, words))


def meaning(heading: str, named: Mapping[str, str]) -> Meaning | None:
    words, number = _words(heading[:100])
    if " ".join(words) in named:
        return named[" ".join(words)], number
    text = " ".join(word for word in words if not _FILLERS.fullmatch(word))
    fields = [field for field, pattern in _NAMES.items() if re.fullmatch(pattern, text)]
    for side, sides in _SIDES.items():
        if re.fullmatch(sides, text):
            fields.append(side)
        fields += (
            f"{side}_{k}"
            for k, kinds in _KINDS.items()
            if re.fullmatch(f"({sides}) ({kinds})|({kinds}) ({sides})", text)
        )
    fields += (kind for kind in ("time", "place") if re.fullmatch(_KINDS[kind], text))
    return (fields[0], number) if fields and fields[0] not in named.values() else None


def find_run_header(data: bytes, named: Mapping[str, str]) -> Header | None:
    """The first line with the most headings that mean something. Its names are as they are written."""
    best, most, end = None, 0, 0
    for row, line in enumerate(islice(data.split(b"\n", _LINES_ABOVE_HEADER), _LINES_ABOVE_HEADER), 1):
        end += len(line) + 1
        text = line[:20_000].decode(errors="ignore").rstrip("\r")
        for separator in filter(text.__contains__, ",;\t|"):
            names = [name.strip() for name in next(csv.reader([text], delimiter=separator, skipinitialspace=True))]
            if (hits := len({found[0] for name in names if (found := meaning(name, named))})) > most:
                best, most = Header(names, separator, row, end), hits
        if most >= 6:
            break
    return best


def fields_of(header: Header | None, named: Mapping[str, str]) -> set[str]:
    return {found[0] for name in (header.names if header else ()) if (found := meaning(name, named))}


def map_columns(
    headings: Sequence[str], holds_times: Sequence[bool | None], named: Mapping[str, str], name: str
) -> ColumnMap:
    """Find each field's column.

    `holds_times` settles whether a column such as `From` has times or places. It is None for an empty one.
    """
    meanings = {at: found for at, heading in enumerate(headings) if (found := meaning(heading, named))}
    for heading, field in named.items():
        if all(found[0] != field for found in meanings.values()):
            raise InputError(f"{name} has no column {heading!r}; its header has {some(filter(None, headings), 12)}.")
    run: dict[str, int] = {}
    pieces: dict[tuple[str, int], dict[str, int]] = defaultdict(dict)
    seen: Counter[Meaning] = Counter()
    side, kinds = "", {}
    for at, (field, number) in meanings.items():
        if field in RUN_FIELDS:
            if field in run and field == "run":
                raise InputError(
                    f"{name} has the columns {headings[run[field]]!r} and {headings[at]!r}, and either may name the "
                    "run. Say which, as in --column run=HEADING."
                )
            run.setdefault(field, at)
            continue
        if field in _SIDES:
            if holds_times[at] is not None:
                kinds[field] = "time" if holds_times[at] else "place"
            field = f"{field}_{kinds.get(field, 'time')}"
        elif field in _KINDS:  # A bare `Place` goes with the heading before it, or else starts and ends by turns.
            earlier = sum(other[0] == field for before, other in meanings.items() if before < at)
            has_sides = any(other[0].startswith(tuple(_SIDES)) for other in meanings.values())
            field = f"{side if has_sides and side else ('start', 'end')[earlier % 2]}_{field}"
        side = field.partition("_")[0] if "_" in field else ""
        pieces[number, seen[field, number]][field] = at
        seen[field, number] += 1
    return ColumnMap(run, _whole_pieces(pieces, headings, holds_times, name))


def _whole_pieces(
    pieces: Mapping[tuple[str, int], dict[str, int]], headings: Sequence[str], filled: Sequence[bool | None], name: str
) -> list[dict[str, int]]:
    """The pieces that have all the columns they need. Unnumbered times beside numbered pieces are the run's."""
    is_numbered = any(number and "block" in piece for (number, _), piece in pieces.items())
    whole = []
    for (number, _), piece in pieces.items():
        needed = ("start_trip", "end_trip") if "start_trip" in piece else ("block", "start_time", "end_time")
        missing = [field for field in needed if field not in piece]
        if not missing:
            whole.append(piece)
        elif piece.keys() & set(needed) and any(filled[at] is not None for at in piece.values()):
            if is_numbered and not number and "block" not in piece:
                continue
            raise InputError(
                f"{name}: the columns {some((repr(headings[at]) for at in piece.values()), 8)} begin a piece, but no "
                f"column gives its {missing[0]}. Add or name one, as in --column {missing[0]}=HEADING."
            )
    return whole
