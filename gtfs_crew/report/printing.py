"""The sheets, packed for sheet_pages.js. A text is a position in one list of texts, which keeps the page small."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from typing import Any

from .sheets.cars import car_sheet
from .sheets.day import Day
from .sheets.layout import Sheet
from .sheets.paddles import paddles
from .sheets.runs import RunList, bid_sheet, printed_guide
from .sheets.vehicles import block_cards, pull_outs_and_ins, reliefs


def sheets_data(day: Day) -> dict[str, Any]:
    runs = RunList.of(day)
    sheets = [paddles(day), printed_guide(runs), block_cards(day)]
    sheets += (pull_outs_and_ins(day), reliefs(day), car_sheet(day), bid_sheet(runs))
    return packed_sheets(sheets)


def packed_sheets(sheets: Iterable[Sheet]) -> dict[str, Any]:
    """Timepoints are counted from their row's start, so that trips that are alike share one list."""
    texts: dict[Any, int] = defaultdict(count().__next__)
    packed = []
    for sheet in sheets:
        worded = [at for at, column in enumerate(sheet.columns) if column.kind in ("text", "notes")]
        start = next(at for at, column in enumerate(sheet.columns) if column.kind == "time")
        pages = []
        for page in sheet.pages:
            rows = []
            for row in page.rows:
                cells = [*row.cells, texts[row.style]]
                for at in worded:
                    if isinstance(cell := cells[at] or "", tuple):
                        cell = tuple((time - cells[start], texts[name]) for time, name in cell)
                    cells[at] = texts[cell]
                rows.append(cells)
            pages.append(page._asdict() | {"rows": rows})
        packed.append(sheet._asdict() | {"pages": pages})
    return {"texts": list(texts), "sheets": packed}
