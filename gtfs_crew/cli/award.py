"""`gtfs-crew award`, and what `check` says of its folder."""

import json
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import gtfs_crew

from ..files.text import counted, some
from . import options
from .terminal import INCOMPLETE, columns, say, section

if TYPE_CHECKING:
    from ..api.award import Awards

_TITLES = {
    "unknown": "Runs or drivers that do not exist",
    "uncovered": "Runs without a driver",
    "repeated": "Runs given twice",
    "rule": "Broken rules",
}


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


def award(
    roster: Annotated[str, typer.Argument(metavar="ROSTER", help="The folder that `roster` wrote.")],
    drivers: Annotated[str, typer.Argument(metavar="DRIVERS", help="A table of employee_id and seniority.")],
    bids: Annotated[str | None, _file("employee_id, rank, and line_id or preferences.")] = None,
    requirements: Annotated[str | None, _file("The work that needs each qualification.")] = None,
    dates: Annotated[str | None, typer.Option(metavar="FROM..TO", help="Say who works which run on these.")] = None,
    absences: Annotated[str | None, _file("employee_id, with date or with start_date and end_date.")] = None,
    days: Annotated[
        list[str] | None, typer.Option(metavar="DIR", help="Days whose runs differ, such as holidays. Repeatable.")
    ] = None,
    rules: Annotated[str | None, typer.Option(metavar="PRESET|FILE", help="Default: the roster's.")] = None,
    out: Annotated[str, typer.Option(metavar="DIR", help="The output folder.")] = "awards",
    formats: Annotated[
        list[options.Format] | None,
        typer.Option("--format", metavar="csv|parquet", case_sensitive=False, help="Default: both."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Give lines to drivers by seniority and bids, and say who works which run on each date."""
    from ..formats.awards.output import award_file_names, refuse_other_output
    from ..formats.files import DEFAULT_FORMATS, TableFormat
    from ..formats.folder import check_writable
    from ..planning.arguments import output_folder

    chosen, folder = [name.value for name in formats] if formats else list(DEFAULT_FORMATS), output_folder(out)
    refuse_other_output(folder)
    check_writable(folder, award_file_names(chosen))
    result = gtfs_crew.award(
        roster, drivers, bids=bids, requirements=requirements, absences=absences, dates=dates, days=days, rules=rules
    )
    result.write(folder, cast(list[TableFormat], chosen))
    if as_json:
        say(json.dumps(result.summary, indent=2))
    else:
        _show(result)
        say(f"\nStatus: {result.status}. Written to {folder}. Open {folder / 'report.html'} to see the awards.")
    if result.status == "incomplete":
        raise typer.Exit(INCOMPLETE)


def _show(result: "Awards") -> None:
    summary, dates = result.summary, result.summary["dates"]
    say(f"Awards of {summary['input']['roster']}{f', {dates[0]} to {dates[-1]}' if dates else ''}")
    section("Assumed", summary["notes"])
    open_lines = f"  (no one has {some(summary['open_lines'], 5)})" if summary["open_lines"] else ""
    rows = [
        ("Drivers", f"{summary['drivers']:,}  ({summary['extra_board_drivers']:,} on the extra board)"),
        ("Lines", f"{summary['lines']:,}{open_lines}"),
        ("First choices", f"{summary['first_choices']:,}"),
    ]
    if dates:
        covered = summary["open_runs"] - summary["uncovered_runs"]
        rows += [("Runs", f"{summary['runs']:,}"), ("Open work", f"{summary['open_runs']:,}  ({covered:,} covered)")]
    say()
    columns(rows)
    uncovered = result.open_work.filter(result.open_work["employee_id"].is_null())
    runs = [
        f"{day} {run}: {why}, and {cover}."
        for day, run, why, cover in uncovered["service_date", "duty_id", "reason", "cover"].rows()
    ]
    section(f"Runs without a driver ({len(runs):,})", runs, 10, " in the table open_work")


def check_named_days(source: str, awards: str, rules: str | None, as_json: bool) -> None:
    result = gtfs_crew.check_awards(source, awards, rules=rules)
    if as_json:
        say(json.dumps({"notes": result.notes, "faults": result.faults.to_dicts()}, indent=2))
    else:
        say(f"Who works what in {awards}, against {source}")
        section("Assumed", result.notes)
        for kind, title in _TITLES.items():
            messages = result.faults.filter(kind=kind)["message"].to_list()
            section(f"{title} ({len(messages):,})", messages, 50, "; --json lists them all")
        passed = "No faults: each run has one driver, and each driver's weeks are legal."
        say(f"\n{passed}" if result.ok else f"\n{counted(result.faults.height, 'fault')} found.")
    if not result.ok:
        raise typer.Exit(INCOMPLETE)
