"""The pages of an award: the list of awards, and a sheet for each date."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import polars as pl

from .pages import render_plain

_SPAN = "{}\N{EN DASH}{}"
_BY_SIGN_ON = ("hours", "duty_id", "duty_type", "routes", "line_id", "employee_id", "basis")


def awards_pages(tables: Mapping[str, pl.DataFrame], summary: Mapping[str, Any]) -> dict[str, str]:
    """Each page by the name of its file."""
    start, since, until, end = (pl.col(n).str.head(-3) for n in ("start_time", "split_start", "split_end", "end_time"))
    whole, halves = pl.format(_SPAN, start, end), pl.format(f"{_SPAN}, {_SPAN}", start, since, until, end)
    assignments = tables["assignments"].with_columns(hours=pl.coalesce(halves, whole))
    all_open = tables["open_work"].with_columns(hours=whole)
    runs, opened = (table.partition_by("service_date", as_dict=True) for table in (assignments, all_open))
    board = (
        tables["available"].filter("on_extra_board").select("service_date", "employee_id").rows_by_key("service_date")
    )
    pages, days = {}, []
    for day in map(date.fromisoformat, summary["dates"]):
        own, open_work = runs.get((day,), assignments.clear()), opened.get((day,), all_open.clear())
        garages = own.select("garage", *_BY_SIGN_ON).fill_null("").rows_by_key("garage")
        free = [name for (name,) in board.get(day, ())]
        values = {"day": day, "garages": garages, "open_work": open_work.to_dicts(), "free": free}
        pages[name := f"sheet-{day}.html"] = render_plain("daily_sheet.html", summary=summary, **values)
        days.append((day, name, own.height, open_work.height, own["employee_id"].null_count(), len(free)))
    return pages | {
        "report.html": render_plain("awards.html", summary=summary, awards=tables["awards"].to_dicts(), days=days)
    }
