"""The files of a signup, which lie at the top of a folder of days."""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any

import polars as pl

from ..model.clock import MINUTE, format_time
from ..model.summary import SCHEMA_VERSION
from ..report.pages import render_signup
from ..report.sheets.day import Day
from ..report.sheets.footnotes import dates_of
from ..report.sheets.layout import Column, Page, Row, Sheet
from ..report.sheets.runs import Entry, RunList, bid_sheet, routes_of, run_guide
from ..report.sheets.signup import SignupSheets
from ..schedule.signup_dates import WEEKDAYS_OF, SignupDate
from ..schedule.tables import Tables
from .files import DEFAULT_FORMATS, csv_bytes, parquet_bytes
from .output import SIGNUP_FILE, SIGNUP_PAGE, SIGNUP_WORKBOOKS, Output
from .workbook import block_sheet, readable_workbook

_RUNS = {
    **dict.fromkeys(("day_type", "duty_id", "days"), pl.String),
    "is_usual": pl.Boolean,
    "works_as": pl.Date,
    **dict.fromkeys(("duty_type", "garage", "routes", "start_time", "end_time"), pl.String),
    **dict.fromkeys(("spread_minutes", "platform_minutes", "pay_minutes"), pl.Float64),
    "footnote": pl.String,
}
_DATES = {"service_date": pl.Date, "day_type": pl.String, "works_as": pl.Date, "note": pl.String}
_FOR_ALL_DAYS = {"schema_version", "version", "timezone", "day_type", "assumptions_version", "assumed"}
_FOR_ALL_DAYS |= {"rules", "network", "settings", "own_empty_runs"}
"""The keys of a day's record that a workbook of several days keeps."""


def lay_out_signups(outputs: Mapping[date, Output], dates: Sequence[SignupDate]) -> list[SignupSheets]:
    """A signup for each type of day that has dates."""
    signups = []
    for day_type in WEEKDAYS_OF:
        own, worked = [row for row in dates if row.day_type == day_type], defaultdict[date, list[date]](list)
        for row in own:
            if row.works_as:
                worked[row.works_as].append(row.service_date)
        equal: dict[object, tuple[Tables, list[date]]] = {}
        for day in sorted(worked):
            tables = outputs[day]._tables
            equal.setdefault(_content(tables), (tables, []))[1].extend(worked[day])
        if equal:
            signups.append(SignupSheets([(Day(tables), tuple(sorted(days))) for tables, days in equal.values()], own))
    return signups


def _content(tables: Tables) -> object:
    """The same for days whose sheets are the same, so that they are laid out once."""
    frames = (own.select(pl.exclude("service_date", "^.*timestamp$")) for own in (tables.events, tables.blocks))
    hashes = tuple(frame.hash_rows().to_numpy().tobytes() for frame in frames)
    return hashes, tuple(tables.duties["duty_type", "pay_minutes"].rows()), tables.summary.status, tables.summary.faults


def runs_table(signups: Sequence[SignupSheets]) -> pl.DataFrame:
    """A row for each run on its usual days, and one for each group of days on which it differs."""
    rows = []
    for signup in signups:
        cut = {when: day.tables.summary.service_date for day, dates in signup.days for when in dates}
        for name, variants in signup.variants.items():
            for variant in variants:
                run, dates = variant[0].run, dates_of(variant)
                which = signup.day_type, name, signup.days_text(dates), variant is variants[0], cut[dates[0]]
                work = run.duty_type, run.garage, ", ".join(routes_of(*run.pieces))
                minutes = (round(seconds / MINUTE, 3) for seconds in (run.spread, run.platform, run.pay))
                times = format_time(run.start), format_time(run.end)
                rows.append((*which, *work, *times, *minutes, signup.difference(name, variant)))
    return pl.DataFrame(rows, _RUNS, orient="row")


def dates_table(dates: Sequence[SignupDate]) -> pl.DataFrame:
    return pl.DataFrame(list(map(tuple, dates)), _DATES, orient="row")


def signup_summary(signups: Sequence[SignupSheets], notes: Sequence[str]) -> dict[str, Any]:
    """The content of `signup.json`, but for its list of files."""
    return {
        "schema_version": SCHEMA_VERSION,
        "status": "feasible" if all(signup.is_complete for signup in signups) else "incomplete",
        "signups": [
            {
                "day_type": signup.day_type,
                "effective": signup.effective,
                "first_date": str(signup.dates[0]),
                "last_date": str(signup.dates[-1]),
                "runs": len(signup.variants),
                "runs_on_some_days": sum(bool(entry.marks[0]) for entry in signup.runs.entries),
                "footnotes": sum(entry.footnote is not None for entry in signup.runs.entries),
                "paddles": len(signup.paddles.pages),
            }
            for signup in signups
        ],
        "warnings": [*notes, *(f"{signup.title}. {text}" for signup in signups for text in signup.warnings)],
    }


def signup_files(
    signups: Sequence[SignupSheets], dates: Sequence[SignupDate], summary: dict[str, Any], formats: Collection[str]
) -> dict[str, bytes]:
    """Each file's content by its name."""
    files = {SIGNUP_PAGE: render_signup(signups, summary).encode()}
    for name, table in (("signup_runs", runs_table(signups)), ("signup_dates", dates_table(dates))):
        for suffix in [suffix for suffix in DEFAULT_FORMATS if suffix in formats] or ["csv"]:
            files[f"{name}.{suffix}"] = csv_bytes(table) if suffix == "csv" else parquet_bytes(table)
    if "xlsx" in formats:
        files |= {SIGNUP_WORKBOOKS[signup.day_type]: _workbook(signup) for signup in signups}
    listing = summary | {"files": sorted([*files, SIGNUP_FILE])}
    return files | {SIGNUP_FILE: (json.dumps(listing, indent=2) + "\n").encode()}


def _workbook(signup: SignupSheets) -> bytes:
    """Its run guide has a row for each group of a run's days, so that `check` can read any date from it."""
    summary, runs = signup.days[0][0].tables.summary, signup.runs
    variants = [
        Entry(variant[0].run, [signup.days_text(dates_of(variant))])
        for variants in signup.variants.values()
        for variant in variants
    ]
    guide = run_guide(RunList(variants, signup.places, headings=["Days"]), with_codes=True)
    footnotes = [entry.footnote for entry in runs.entries if entry.footnote]
    about = [signup.title, summary.input.name, signup.effective, runs.warning]
    sheets = [
        guide,
        _list("Footnotes", [Column("Note"), Column("Days that differ", "notes")], footnotes),
        _list("Places", [Column("Code"), Column("Name", "notes")], runs.legend([entry.run for entry in variants])),
        signup.paddles._replace(pages=list(map(_with_footnote_rows, signup.paddles.pages))),
        bid_sheet(runs),
        _list("Dates", [Column("Signup", "notes")], [[text] for text in about if text]),
    ]
    blocks = [(signup.days_text(dates), block_sheet(day)) for day, dates in signup.days]
    rows = [Row([days, *row.cells]) for days, sheet in blocks for page in sheet.pages for row in page.rows]
    hidden = blocks[0][1]._replace(columns=[Column("days"), *blocks[0][1].columns], pages=[Page("", rows)])
    record = summary.model_dump(mode="json", include=_FOR_ALL_DAYS) | {"service_date": str(signup.dates[0])}
    return readable_workbook(f"{signup.title}, {signup.dates[0]} to {signup.dates[-1]}", sheets, hidden, record)


def _list(title: str, columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> Sheet:
    return Sheet(title, "", columns, [Page("", list(map(Row, rows)))] if rows else [])


def _with_footnote_rows(paddle: Page) -> Page:
    notes = (Row([days, *[None] * 5, text], "quiet") for days, text in paddle.footnotes)
    return paddle._replace(rows=[*paddle.rows, *notes])
