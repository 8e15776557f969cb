"""Sheets with a row for each run: the run guide, and the bid sheet."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

from ...model.workload import Place
from ...schedule.pieces import Piece
from ...schedule.place_codes import place_codes
from .day import Day, Run, Step
from .layout import Column, Page, Row, Sheet

GUIDE_SHEET = "Run guide"
_INCOMPLETE = "This schedule is incomplete or has faults: see its report."
_LINE_LENGTH = 245
"""The characters on a line of a page turned sideways, in the smallest type that is still legible."""
_ROUTES_LENGTH = 10
_PIECE_CELLS = 6
_HOURS = ("spread", "platform")


class Entry(NamedTuple):
    """A run in a list, with what a signup adds to it."""

    run: Run
    marks: Sequence[str] = ()
    """The cells that follow its number."""
    footnote: tuple[str, str] | None = None
    """Its mark and its text."""
    others: Sequence[Run] = ()
    """The run on the days that the footnote speaks of."""


@dataclass(frozen=True)
class RunList:
    """The runs of a day or of a signup."""

    entries: Sequence[Entry]
    places: Mapping[str, Place]
    warning: str = ""
    headings: Sequence[str] = ()
    """Those of the entries' marks."""

    @classmethod
    def of(cls, day: Day) -> Self:
        warning = _INCOMPLETE if day.tables.summary.status == "incomplete" else ""
        return cls(list(map(Entry, day.runs)), day.places, warning)

    @cached_property
    def _codes(self) -> dict[str, str]:
        return place_codes(self.places.values())

    def name(self, place: str) -> str:
        return self.places[place].name if place in self.places else place

    def code(self, place: str) -> str:
        return self._codes.get(place, place)

    def legend(self, runs: Sequence[Run]) -> list[tuple[str, str]]:
        """The codes of the places at which these runs' pieces start and end."""
        ends = {end for run in runs for piece in run.pieces for end in (piece.first.start_place, piece.last.end_place)}
        return sorted((self.code(place), self.name(place)) for place in ends)

    def by_garage(self) -> dict[str, list[Entry]]:
        entries = defaultdict(list)
        for entry in self.entries:
            entries[self.name(entry.run.garage)].append(entry)
        return dict(sorted(entries.items()))


def run_guide(runs: RunList, *, with_codes: bool = False) -> Sheet:
    """The workbook's guide, which is read back: each run in one row, with all its pieces side by side."""
    across, items = _most_pieces(runs), _pay_items(runs)
    columns = [Column("Run"), *map(Column, runs.headings), Column("Type"), Column("Garage"), Column("Sign on", "time")]
    for number in range(1, across + 1):
        columns += (Column(f"Block {number}", opens_group=True), Column(f"Route {number}"))
        columns += (Column(f"On time {number}", "time"), Column(f"On place {number}"))
        columns += (Column(f"Off time {number}", "time"), Column(f"Off place {number}"))
    columns += _hours_columns([f"Pay: {item}" for item in items])
    rows = []
    for run, marks, *_ in runs.entries:
        cells: list[Any] = []
        for piece in run.pieces:
            first, last = piece.first, piece.last
            on, off = first.start_name, last.end_name
            if with_codes:
                on, off = runs.code(first.start_place), runs.code(last.end_place)
            cells += (block_of(piece), ", ".join(routes_of(piece)), first.start, on, last.end, off)
        cells += [None] * (_PIECE_CELLS * across - len(cells))
        rows.append(Row([run.id, *marks, run.duty_type, run.garage, run.start, *cells, *_hours(run, items)]))
    return Sheet(GUIDE_SHEET, "", columns, [Page("", rows)] if rows else [])


def printed_guide(runs: RunList) -> Sheet:
    """A page for each garage, with a line for each run. Only pieces that cannot fit on it go to a further line."""
    guide = _printed_guide(runs, 1)
    for across in range(2, _most_pieces(runs) + 1):
        if (wider := _printed_guide(runs, across)).width > _LINE_LENGTH:
            break
        guide = wider
    return guide


def _printed_guide(runs: RunList, across: int) -> Sheet:
    items = _pay_items(runs)
    columns = [Column("Run"), *map(Column, runs.headings), Column("Type"), Column("Sign on", "time")]
    lead = len(columns)
    for _ in range(across):
        columns += (Column("Block", opens_group=True), Column("Route"))
        columns += (Column("On", "time"), Column("At"), Column("Off", "time"), Column("At"))
    # A premium may have the name of the hours that it is paid for.
    columns += _hours_columns([item.capitalize() + (" pay" if item in _HOURS else "") for item in items])
    pages = []
    for garage, entries in runs.by_garage().items():
        rows = []
        for run, marks, *_ in entries:
            for first in range(0, len(run.pieces), across):
                cells = [cell for piece in run.pieces[first : first + across] for cell in _printed_piece(runs, piece)]
                cells += [None] * (_PIECE_CELLS * across - len(cells))
                if first:
                    rows.append(Row([*[None] * lead, *cells, *[None] * (len(items) + 4)], "continued"))
                else:
                    rows.append(Row([run.id, *marks, run.duty_type, run.start, *cells, *_hours(run, items)]))
        legend = runs.legend([run for entry in entries for run in (entry.run, *entry.others)])
        pages.append(_page(runs, garage, entries, rows, legend))
    return Sheet(GUIDE_SHEET, "Garage", columns, pages, _width(columns, [row for page in pages for row in page.rows]))


def _printed_piece(runs: RunList, piece: Piece[Step]) -> tuple[Any, ...]:
    first, last, routes = piece.first, piece.last, routes_of(piece)
    shown = ",".join(routes)
    if len(shown) > _ROUTES_LENGTH:
        shown = shown[:_ROUTES_LENGTH].rpartition(",")[0] or shown[: _ROUTES_LENGTH - 1]
        shown += "\N{HORIZONTAL ELLIPSIS}"
    return block_of(piece), shown, first.start, runs.code(first.start_place), last.end, runs.code(last.end_place)


def _width(columns: Sequence[Column], rows: Sequence[Row]) -> int:
    """The characters that a line takes, with one between columns. A heading may break between its words."""
    width = 0
    for at, column in enumerate(columns):
        texts = [row.cells[at] or "" for row in rows] if column.kind == "text" else ["00:00"]
        width += 1 + max(map(len, [*texts, *column.heading.split()]))
    return width


def _most_pieces(runs: RunList) -> int:
    return max((len(entry.run.pieces) for entry in runs.entries), default=1)


def _pay_items(runs: RunList) -> list[str]:
    return list(dict.fromkeys(item for entry in runs.entries for item in entry.run.pay_items))


def _hours_columns(items: Sequence[str]) -> list[Column]:
    hours = (Column(heading, "hours") for heading in ("Spread", "Platform", *items, "Pay hours"))
    return [Column("Sign off", "time", opens_group=True), *hours]


def _hours(run: Run, items: Sequence[str]) -> tuple[int | None, ...]:
    return run.end, run.spread, run.platform, *map(run.pay_items.get, items), run.pay


def block_of(piece: Piece[Step]) -> str:
    """The piece's block, or the id of work without a vehicle."""
    return piece.first.block or piece.first.task or ""


def routes_of(*pieces: Piece[Step]) -> list[str]:
    trips = (step for piece in pieces for step in piece.events if step.event_type == "trip" or not step.block)
    return list(dict.fromkeys(filter(None, (step.route_name if step.block else "Other work" for step in trips))))


def bid_sheet(runs: RunList) -> Sheet:
    """The runs by type and sign-on, as drivers look for work, with room for a name."""
    columns = [Column("Run"), *map(Column, runs.headings), Column("Type"), Column("Routes"), Column("Sign on", "time")]
    columns += (Column("Sign on at"), Column("Split from", "time"), Column("Split until", "time"))
    columns += (Column("Sign off", "time"), Column("Spread", "hours"), Column("Pay hours", "hours"))
    pages = []
    for garage, entries in runs.by_garage().items():
        rows = []
        for run, marks, *_ in sorted(entries, key=lambda entry: (entry.run.duty_type or "", entry.run.start)):
            routes = ", ".join(routes_of(*run.pieces))
            place = "Garage" if run.start_place == run.garage else runs.name(run.start_place)
            times = (run.start, place, *_longest_split(run), run.end)
            rows.append(Row((run.id, *marks, run.duty_type, routes, *times, run.spread, run.pay, None)))
        legend = runs.legend([run for entry in entries for run in entry.others])
        pages.append(_page(runs, garage, entries, rows, legend))
    return Sheet("Bid sheet", "Garage", [*columns, Column("Taken by", opens_group=True)], pages)


def _longest_split(run: Run) -> tuple[int | None, int | None]:
    splits = [(step.start, step.end) for step in run.steps if step.event_type == "split"]
    return max(splits, key=lambda span: span[1] - span[0]) if splits else (None, None)


def _page(runs: RunList, garage: str, entries: Sequence[Entry], rows: list[Row], legend: list[tuple[str, str]]) -> Page:
    return Page(garage, rows, (), runs.warning, [entry.footnote for entry in entries if entry.footnote], legend)
