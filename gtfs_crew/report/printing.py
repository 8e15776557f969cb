"""The sheets, packed for sheets.js. A text is a position in one list of texts, which keeps the page small."""

from collections import defaultdict
from itertools import count
from typing import Any

from .sheets.day import Day
from .sheets.paddles import paddles
from .sheets.runs import bid_sheet, run_guide
from .sheets.vehicles import block_cards, pull_outs_and_ins, reliefs

_PIECES_ACROSS = 2


def sheets_data(day: Day) -> dict[str, Any]:
    """Timepoints are counted from their row's start, so that trips that are alike share one list."""
    texts: dict[Any, int] = defaultdict(count().__next__)
    sheets = [paddles(day), run_guide(day, _PIECES_ACROSS), block_cards(day)]
    sheets += (pull_outs_and_ins(day), reliefs(day), bid_sheet(day))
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
            pages.append({"id": page.id, "facts": page.facts, "warning": page.warning, "rows": rows})
        packed.append(sheet._asdict() | {"pages": pages})
    return {"texts": list(texts), "sheets": packed}
