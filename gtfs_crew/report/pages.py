"""Fill the templates. A page carries its styles, scripts and data, and may load nothing else."""

import base64
import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import polars as pl

from ..model.errors import InputError
from ..model.summary import InputRecord, Record, Summary
from ..model.workload import Workload
from ..schedule.difference import range_between, why_no_range
from ..schedule.tables import Tables
from . import charts, comparison, figures, fleet, gantt, maps, printing, retiming
from .sheets.day import Day
from .sheets.layout import clock
from .sheets.signup import SignupSheets

_REPORT_SCRIPTS = ("page.js", "charts.js", "schedule.js", "sheets.js", "map.js", "details.js", "gantt.js")
_IMPORT = re.compile(r'^import [^;]*?"\./([\w.]+)";\n', re.MULTILINE)
_MOST_ROWS = 500
"""Of a long table a page shows this many rows, and names the file that has them all."""


def render_report(tables: Tables, day: Day | None = None) -> str:
    """`report.html`. Give `day` if the sheets have been laid out already."""
    day = day or Day(tables)
    return _page(
        "report.html",
        styles=("page.css", "gantt.css", "map.css", "sheets.css", "fleet.css"),
        scripts=_REPORT_SCRIPTS,
        data={
            **gantt.gantt_data(tables),
            "map": maps.schedule_map(day),
            "charts": {
                "day": charts.day_chart(tables),
                "search": charts.search_chart(tables.summary),
                **fleet.site_charts(tables),
            },
        },
        summary=tables.summary,
        headline=figures.headline(tables.summary),
        unassigned=figures.unassigned_work(tables),
        pay=figures.pay_items(tables),
        activities=figures.hours_by_activity(tables),
        types=figures.duty_types(tables),
        dearest=figures.dearest_trips(tables),
        has_prices=tables.tasks["marginal_cost"].is_not_null().any(),
        paperwork=printing.sheets_data(day),
        paid_times=figures.paid_times(tables),
        changes=tables.changes,
        retimed=retiming.proposal(tables),
        curves=fleet.block_curves(tables),
    )


def render_comparison(old: Tables, new: Tables, changes: pl.DataFrame, days_a_year: int | None = None) -> str:
    """Two runs side by side: the proven range, their figures, their rules and what changed for each duty."""
    return _page(
        "comparison.html",
        styles=("page.css",),
        scripts=("page.js", "charts.js"),
        data={"charts": {"day": charts.drivers_chart({"Drivers, new": new, "Drivers, old": old})}},
        old=old.summary,
        new=new.summary,
        proven=range_between(old.summary, new.summary, days_a_year),
        why_no_range=why_no_range(old.summary, new.summary),
        groups=comparison.side_by_side(old, new),
        rule_changes=comparison.rule_changes(old, new),
        changes=changes,
    )


def render_roster(**values: Any) -> str:
    """A roster's `report.html`, which prints as the bid sheet of its lines."""
    return _page("roster.html", styles=("page.css", "roster.css"), scripts=("roster.js",), data={}, **values)


def render_plain(template: str, **values: Any) -> str:
    """A page of tables alone, without charts."""
    return _page(template, styles=("page.css",), scripts=(), data={}, **values)


def render_signup(signups: Sequence[SignupSheets], summary: dict[str, Any]) -> str:
    """`signup.html`, which shows and prints the sheets of each type of day."""
    first = signups[0].days[0][0].tables.summary
    packed = [
        {"title": own.title, "origin": f"{first.input.name} · {own.title}\n{own.effective}"}
        | printing.packed_sheets(own.printed())
        for own in signups
    ]
    return _page(
        "signup.html",
        styles=("page.css", "sheets.css", "signup.css"),
        scripts=("page.js", "signup.js"),
        data={"signups": packed},
        name=first.input.name,
        rules=first.rules.name,
        figures=summary["signups"],
        warnings=summary["warnings"],
    )


def render_map(workload: Workload, places: pl.DataFrame, blocks: pl.DataFrame, reliefs: Mapping[int, int]) -> str:
    """A source's day on its own blocks, with the routes' shapes. `reliefs` counts the chances of one by place."""
    chances, details = {workload.places[place].id: number for place, number in reliefs.items()}, workload.feed_details
    if (data := maps.Map(places, blocks, details).data(chances, details.shapes() if details else {})) is None:
        raise InputError(f"{workload.name} has no coordinates, so there is no map of it. Give a GTFS feed.")
    record = Record(input=InputRecord(name=workload.name), service_date=workload.service_date)
    values = {"record": record, "notes": workload.notes, "is_assumed": workload.garages_assumed}
    return _page("inspection.html", ("page.css", "map.css"), ("page.js", "map.js"), data={"map": data}, **values)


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


def render_notebook(tables: Tables) -> str:
    """The headline figures and a small chart of the duties, with no script and no style sheet."""
    template = _environment().get_template("notebook.html")
    return template.render(
        summary=tables.summary, headline=figures.headline(tables.summary), chart=gantt.sketch(tables)
    )


def render_days(summaries: list[Summary]) -> str:
    """The notebook view of several days: each one's headline figures."""
    days = [(summary, figures.headline(summary)) for summary in summaries]
    return _environment().get_template("days.html").render(days=days)


def _page(template: str, styles: tuple[str, ...], scripts: tuple[str, ...], **values: Any) -> str:
    script = "\n".join(['"use strict";', *_scripts(scripts, set())])
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    values |= {"style": "\n".join(map(_source, styles)), "script": script, "script_digest": digest}
    return _environment().get_template(template).render(most_rows=_MOST_ROWS, **values)


def _scripts(names: Iterable[str], seen: set[str]) -> Iterator[str]:
    """Each script once, after the modules that it imports. The editor loads those as they are; a page joins them."""
    for name in names:
        if name not in seen:
            seen.add(name)
            source = _source(name)
            yield from _scripts(_IMPORT.findall(source), seen)
            yield re.sub("^export ", "", _IMPORT.sub("", source), flags=re.MULTILINE)


def _source(name: str) -> str:
    return files(__package__).joinpath("templates", name).read_text(encoding="utf-8")


def _long_date(given: date | str) -> str:
    day = date.fromisoformat(str(given))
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
    environment.filters["indented"] = partial(json.dumps, indent=2, ensure_ascii=False)
    environment.filters.update(shown=figures.shown, provisos=figures.provisos, long_date=_long_date, clock=clock)
    return environment
