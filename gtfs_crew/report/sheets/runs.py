"""Sheets with a row for each run: the run guide, and the bid sheet."""

from collections import defaultdict
from typing import Any

from ...schedule.pieces import Piece
from .day import Day, Run, Step
from .layout import Column, Page, Row, Sheet

GUIDE_SHEET = "Run guide"


def run_guide(day: Day, across: int | None = None) -> Sheet:
    """Each run with its pieces side by side. With `across`, as on paper, further pieces go to further rows, and each
    garage has a page."""
    runs = day.runs
    most = max((len(run.pieces) for run in runs), default=1)
    width = min(most, across or most)
    items = list(dict.fromkeys(item for run in runs for item in run.pay_items))
    columns = [Column("Run"), Column("Type"), *([] if across else [Column("Garage")]), Column("Sign on", "time")]
    lead = len(columns)
    for number in range(1, width + 1):
        tag = "" if across else f" {number}"
        columns += (Column(f"Block{tag}", opens_group=True), Column(f"Route{tag}"))
        columns += (Column(f"On time{tag}", "time"), Column(f"On place{tag}"))
        columns += (Column(f"Off time{tag}", "time"), Column(f"Off place{tag}"))
    columns += (Column("Sign off", "time", opens_group=True), Column("Spread", "hours"), Column("Platform", "hours"))
    columns += (*(Column(f"Pay: {item}", "hours") for item in items), Column("Pay hours", "hours"))
    pages: dict[str, list[Row]] = defaultdict(list)
    for run in runs:
        rows = pages[day.name(run.garage) if across else ""]
        for first in range(0, len(run.pieces), width):
            pieces = run.pieces[first : first + width]
            cells = [cell for piece in pieces for cell in _piece_cells(day, run, piece, across)]
            cells += [None] * (6 * width - len(cells))
            if first:
                rows.append(Row([*[None] * lead, *cells, *[None] * (len(items) + 4)], "continued"))
                continue
            head = [run.id, run.duty_type, *([] if across else [run.garage]), run.start]
            hours = (run.spread, run.platform, *map(run.pay_items.get, items), run.pay)
            rows.append(Row([*head, *cells, run.end, *hours]))
    return Sheet(GUIDE_SHEET, "Garage" if across else "", columns, _pages(day, pages), is_wide=True)


def _piece_cells(day: Day, run: Run, piece: Piece[Step], across: int | None) -> tuple[Any, ...]:
    first, last = piece.first, piece.last
    on, off = first.start_name, last.end_name
    if across:
        on, off = _short_name(day, run, first.start_place), _short_name(day, run, last.end_place)
    return first.block or first.task, ", ".join(_routes(piece)), first.start, on, last.end, off


def _routes(*pieces: Piece[Step]) -> list[str]:
    trips = (step for piece in pieces for step in piece.events if step.event_type == "trip" or not step.block)
    return list(dict.fromkeys(filter(None, (step.route_name if step.block else "Other work" for step in trips))))


def _short_name(day: Day, run: Run, place: str) -> str:
    """A place's name on a page that has the garage in its title."""
    return "Garage" if place == run.garage else day.name(place)


def bid_sheet(day: Day) -> Sheet:
    """The runs by type and sign-on, as drivers look for work, with room for a name."""
    columns = [Column("Run"), Column("Type"), Column("Routes"), Column("Sign on", "time"), Column("Sign on at")]
    columns += (Column("Split from", "time"), Column("Split until", "time"), Column("Sign off", "time"))
    columns += (Column("Spread", "hours"), Column("Pay hours", "hours"), Column("Taken by", opens_group=True))
    pages: dict[str, list[Row]] = defaultdict(list)
    for run in sorted(day.runs, key=lambda run: (run.duty_type or "", run.start)):
        routes = ", ".join(_routes(*run.pieces))
        times = (run.start, _short_name(day, run, run.start_place), *_longest_split(run), run.end)
        cells = (run.id, run.duty_type, routes, *times, run.spread, run.pay, None)
        pages[day.name(run.garage)].append(Row(cells))
    return Sheet("Bid sheet", "Garage", columns, _pages(day, pages))


def _longest_split(run: Run) -> tuple[int | None, int | None]:
    splits = [(step.start, step.end) for step in run.steps if step.event_type == "split"]
    return max(splits, key=lambda span: span[1] - span[0]) if splits else (None, None)


def _pages(day: Day, rows: dict[str, list[Row]]) -> list[Page]:
    is_incomplete = day.tables.summary.status == "incomplete"
    warning = "This schedule is incomplete or has faults: see its report." if is_incomplete else ""
    return [Page(garage, rows[garage], warning=warning) for garage in sorted(rows)]
