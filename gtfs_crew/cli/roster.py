"""`gtfs-crew roster`, and what `check` says of a roster."""

import json
import time
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any, cast

import typer

import gtfs_crew

from ..files.text import counted
from ..model.clock import MINUTE, format_duration
from ..model.errors import InputError
from ..planning.clock import as_command
from ..planning.options import SearchOptions
from . import STARTED, options
from .figures import STOPS, change_counts
from .progress import progress_display
from .terminal import INCOMPLETE, columns, say, section

_TITLES = {
    "unknown": "Duties that do not run",
    "uncovered": "Duties in no line",
    "repeated": "Duties done twice",
    "rule": "Broken rules",
    "limit": "Too many lines of a kind",
}
_PAY_ITEMS = {
    "time": "in duties",
    "premiums": "their premiums",
    "guarantee": "weekly guarantees",
    "weekly_overtime": "weekly overtime",
}


@options.with_flags(SearchOptions)
def roster(
    duties: Annotated[
        str, typer.Argument(metavar="DUTIES", help="The folder that `optimize --dates` wrote, or a table of duties.")
    ],
    rules: Annotated[
        str | None, typer.Option(metavar="PRESET|FILE", help="Default: those under which the duties were cut.")
    ] = None,
    reference: Annotated[str | None, typer.Option(metavar="PATH", help="Stay close to this roster.")] = None,
    variant_of: Annotated[
        str | None,
        typer.Option(
            metavar="PATH", help="Give these days, such as a week with a holiday, to the lines of this roster."
        ),
    ] = None,
    dates: Annotated[
        str | None, typer.Option(metavar="FROM..TO", help="A variant's dates, within a week. Default: those of DUTIES.")
    ] = None,
    leave: Annotated[
        str | None, typer.Option(metavar="SHARE", help="Working days lost to leave, such as 10%, to estimate cover.")
    ] = None,
    sickness: Annotated[str | None, typer.Option(metavar="SHARE", help="The same for sickness.")] = None,
    out: Annotated[str, typer.Option(metavar="DIR", help="The output folder.")] = "roster",
    formats: Annotated[
        list[options.Format] | None,
        typer.Option("--format", metavar="csv|parquet|xlsx", case_sensitive=False, help="Default: csv parquet."),
    ] = None,
    *,
    as_json: options.AsJson = False,
    quiet: options.Quiet = False,
    **given: Any,
) -> None:
    """Put a week's duties into drivers' weekly lines at the least cost."""
    from ..api.roster import roster as run
    from ..formats.files import DEFAULT_FORMATS
    from ..formats.folder import check_writable
    from ..formats.roster.files import RosterFormat, refuse_other_output, roster_file_names
    from ..planning.arguments import output_folder

    chosen, folder = [name.value for name in formats] if formats else list(DEFAULT_FORMATS), output_folder(out)
    refuse_other_output(folder)
    if variant_of and output_folder(variant_of).resolve() == folder.resolve():
        raise InputError(f"The variant would replace the usual lines in {folder}. Give another folder as --out.")
    check_writable(folder, roster_file_names(chosen, is_variant=variant_of is not None))
    given |= {"variant_of": variant_of, "dates": dates, "leave": leave, "sickness": sickness}
    with nullcontext() if quiet else progress_display() as progress, as_command(STARTED, chosen):
        result = run(duties, rules=rules, reference=reference, progress=progress, **given)
        result.write(folder, cast(list[RosterFormat], chosen))
    if as_json:
        say(json.dumps(result.summary, indent=2))
    else:
        _show(result, folder)
    if result.status == "incomplete":
        raise typer.Exit(INCOMPLETE)


def _show(result: "gtfs_crew.Roster", folder: Path) -> None:
    from ..formats.roster.variant import variant_news

    summary = result.summary
    _show_figures(summary)
    if variant := summary.get("variant"):
        section(f"Against the usual lines in {variant['name']}", variant_news(variant))
    section("Broken rules", [fault["message"] for fault in summary["faults"]], 10, " in summary.json")
    if summary["reference"]:
        section(f"Against {summary['reference']['name']}", [f"Lines: {change_counts(summary['reference'])}"])
    board = [
        f"{day.capitalize()}'s {duty}: {why}"
        for day, duty, why in result.extra_board["day", "duty_id", "reason"].rows()
    ]
    section(f"On the extra board ({len(board):,})", board, 5, " in the table extra_board")
    say(f"\nStatus: {result.status}, after {time.monotonic() - STARTED:.1f} s.{STOPS.get(summary['stop_reason'], '')}")
    say(f"Written to {folder}. Open {folder / 'report.html'} to see the lines.")


def check_lines(duties: str, lines: str, rules: str | None, as_json: bool) -> None:
    result = gtfs_crew.check_roster(duties, lines, rules=rules)
    if as_json:
        say(json.dumps(result.summary | {"faults": result.faults.to_dicts()}, indent=2))
    else:
        _show_figures(result.summary)
        for kind, title in _TITLES.items():
            messages = result.faults.filter(kind=kind)["message"].to_list()
            section(f"{title} ({len(messages):,})", messages, 50, "; --json lists them all")
        count = result.faults.height
        passed = "No faults: each duty is in one legal line, or on the extra board."
        say(f"\n{counted(count, 'fault')} found." if count else f"\n{passed}")
    if not result.ok:
        raise typer.Exit(INCOMPLETE)


def _show_figures(summary: Mapping[str, Any]) -> None:
    days = summary["dates"]
    say(f"{summary['input']['name']}{f', {days[0]} to {days[-1]}' if days else ''}, rules {summary['rules']['name']}")
    section("Assumed", summary["notes"])
    kinds = [f"{count:,} {name}" for name, count in summary["lines_by_kind"].items()]
    if summary["spare_lines"]:
        kinds.append(f"of which {summary['spare_lines']:,} spare")
    extra, cost = summary["extra_board_drivers"], f"{summary['objective']:,.2f}"
    hours = summary["pay_hours_by_item"]
    parts = ", ".join(f"{hours[item]:,.2f} {words}" for item, words in _PAY_ITEMS.items() if hours[item])
    rows = [
        ("Drivers", f"{summary['drivers']:,}" + (f"  ({extra:,} on the extra board)" if extra else "")),
        ("To employ", _staffing(summary["staffing"])),
        ("Lines", f"{summary['lines']:,}" + (f"  ({', '.join(kinds)})" if kinds else "")),
        ("Duties", f"{summary['duties']:,}"),
        ("Pay hours", f"{summary['pay_hours']:,.2f}  ({parts})"),
    ]
    if summary["wage_bill"] is not None:
        rows.append(("Wages", f"{summary['wage_bill']:,.2f} {summary['currency'] or ''}"))
    if rest := summary["shortest_rest_minutes"]:
        rows.append(("Shortest rest", format_duration(round(rest * MINUTE))))
    rows.append(("Cost", cost))
    rows += [(f"  {item}", f"{amount:,.2f}".rjust(len(cost))) for item, amount in summary["pay"].items()]
    if summary.get("objective_bound") is not None:
        gap = f"gap {summary['objective_gap']:.2%}"
        if summary["stop_reason"] in ("time limit", "interrupted") and not summary["bound_converged"]:
            gap = f"the gap is not yet known, at most {summary['objective_gap']:.2%}"
        rows.append(("Lower bound", f"{summary['objective_bound']:,.2f}  (proven; {gap})"))
    say()
    columns(rows)


def _staffing(staffing: Mapping[str, Any]) -> str:
    parts = f"{staffing['lines']:,} for lines, {staffing['extra_board']:,} for the extra board"
    rates = " and ".join(f"{100 * staffing[name]:g}% {name}" for name in ("leave", "sickness"))
    cover = f"{staffing['cover']:,} to cover {rates}" if staffing["cover"] else "no cover: give --leave and --sickness"
    return f"{staffing['drivers_estimate']:,}  (an estimate: {parts}, {cover})"
