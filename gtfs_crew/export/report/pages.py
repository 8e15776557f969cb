"""Fill the templates. A page carries its styles, scripts and data, and may load nothing else."""

import base64
import hashlib
import json
from datetime import date
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import polars as pl

from ...model.schedule import StoredSchedule
from ..output import Output
from . import charts, comparison, figures, gantt, trips

_REPORT_SCRIPTS = ("page.js", "charts.js", "schedule.js", "details.js", "gantt.js")
_MOST_ROWS = 500
"""Of a long table a page shows this many rows, and names the file that has them all."""


def render_report(output: Output, reference: StoredSchedule | None = None) -> str:
    """`report.html`. With the reference, the report also draws each changed duty as it was."""
    return _page(
        "report.html",
        styles=("page.css", "gantt.css"),
        scripts=_REPORT_SCRIPTS,
        data={
            **gantt.gantt_data(output, reference),
            "charts": {"day": charts.day_chart(output), "search": charts.search_chart(output.summary["history"])},
        },
        summary=output.summary,
        headline=figures.headline(output.summary),
        unassigned=figures.unassigned_work(output),
        pay=figures.pay_items(output),
        activities=figures.hours_by_activity(output),
        types=figures.duty_types(output),
        dearest=trips.dearest_trips(output),
        paid_times=figures.paid_times(output),
        changes=output.changes,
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


def is_comparison(path: Path) -> bool:
    """Whether the file is a page that `render_comparison` made, going by its title."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b"<title>Two runs compared: " in file.read(1024)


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
