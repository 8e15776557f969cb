"""Fill the templates. A page carries its styles, scripts and data, and may load nothing else."""

import base64
import hashlib
import json
from collections.abc import Mapping
from datetime import date
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import polars as pl

from ..formats.output import Output
from ..formats.tables import block_rows, frame, place_rows
from ..model.errors import InputError
from ..model.schedule import StoredSchedule
from ..model.workload import Workload
from . import charts, comparison, figures, fleet, gantt, maps, printing, trips
from .sheets.day import Day

_REPORT_SCRIPTS = ("page.js", "charts.js", "schedule.js", "sheets.js", "map.js", "details.js", "gantt.js")
_MOST_ROWS = 500
"""Of a long table a page shows this many rows, and names the file that has them all."""


def render_report(output: Output, reference: StoredSchedule | None = None, day: Day | None = None) -> str:
    """`report.html`. With the reference, the report also draws each changed duty as it was."""
    day = day or Day(output, None)
    return _page(
        "report.html",
        styles=("page.css", "gantt.css", "map.css", "sheets.css", "fleet.css"),
        scripts=_REPORT_SCRIPTS,
        data={
            **gantt.gantt_data(output, reference),
            "map": maps.schedule_map(day),
            "charts": {
                "day": charts.day_chart(output),
                "search": charts.search_chart(output.summary["history"]),
                **fleet.site_charts(output),
            },
        },
        summary=output.summary,
        headline=figures.headline(output.summary),
        unassigned=figures.unassigned_work(output),
        pay=figures.pay_items(output),
        activities=figures.hours_by_activity(output),
        types=figures.duty_types(output),
        dearest=trips.dearest_trips(output),
        has_prices=output.tasks["marginal_cost"].is_not_null().any(),
        paperwork=printing.sheets_data(day),
        paid_times=figures.paid_times(output),
        changes=output.changes,
        curves=fleet.block_curves(output),
    )


def render_comparison(old: Output, new: Output, changes: pl.DataFrame) -> str:
    """Two runs side by side: their figures, their rules and what changed for each duty."""
    comparison.require_figures(old, "old")
    comparison.require_figures(new, "new")
    return _page(
        "comparison.html",
        styles=("page.css",),
        scripts=("page.js", "charts.js"),
        data={"charts": {"day": charts.drivers_chart({"Drivers, new": new, "Drivers, old": old})}},
        old=old.summary,
        new=new.summary,
        groups=comparison.side_by_side(old, new),
        rule_changes=comparison.rule_changes(old, new),
        changes=changes,
    )


def render_roster(**values: Any) -> str:
    """A roster's `report.html`, which prints as the bid sheet of its lines."""
    return _page("roster.html", styles=("page.css", "roster.css"), scripts=("roster.js",), data={}, **values)


def render_map(workload: Workload, reliefs: Mapping[int, int]) -> str:
    """A source's day on its own blocks, with the routes' shapes. `reliefs` counts the chances of one by place."""
    places, blocks = frame("places", place_rows(workload), None), frame("blocks", block_rows(workload), None)
    chances = {workload.places[place].id: number for place, number in reliefs.items()}
    data = maps.Map(places, blocks, workload.scenery).data(
        chances, workload.scenery.shapes() if workload.scenery else {}
    )
    if data is None:
        raise InputError(f"{workload.name} has no coordinates, so there is no map of it. Give a GTFS feed.")
    day = workload.service_date and workload.service_date.isoformat()
    summary = {"input": {"name": workload.name}, "service_date": day, "notes": workload.notes}
    return _page(
        "inspection.html",
        ("page.css", "map.css"),
        ("page.js", "map.js"),
        data={"map": data},
        summary=summary,
        is_assumed=workload.garages_assumed,
    )


def is_comparison(path: Path) -> bool:
    """Whether the file is a page that `render_comparison` made."""
    return _has_title(path, b"Two runs compared: ")


def is_map(path: Path) -> bool:
    return _has_title(path, b"Map of ")


def _has_title(path: Path, start: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b"<title>" + start in file.read(1024)


def render_notebook(output: Output) -> str:
    """The headline figures and a small chart of the duties, with no script and no style sheet."""
    template = _environment().get_template("notebook.html")
    return template.render(
        summary=output.summary, headline=figures.headline(output.summary), chart=gantt.sketch(output)
    )


def _page(template: str, styles: tuple[str, ...], scripts: tuple[str, ...], **values: Any) -> str:
    script = "\n".join(['"use strict";', *map(_source, scripts)])
    return (
        _environment()
        .get_template(template)
        .render(
            style="\n".join(map(_source, styles)),
            script=script,
            script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            most_rows=_MOST_ROWS,
            **values,
        )
    )


def _source(name: str) -> str:
    return files(__package__).joinpath("templates", name).read_text(encoding="utf-8")


def _long_date(text: str) -> str:
    day = date.fromisoformat(text)
    return f"{day:%A} {day.day} {day:%B %Y}"


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    indented = partial(json.dumps, indent=2, ensure_ascii=False)
    environment.filters.update(shown=figures.shown, provisos=figures.provisos, long_date=_long_date, indented=indented)
    return environment
