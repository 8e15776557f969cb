"""`gtfs-crew optimize`."""

import json
import time
from contextlib import nullcontext
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..model.errors import InputError
from ..planning.clock import as_command
from ..planning.options import OneDay, Options
from . import STARTED, options
from .days import show_days
from .figures import STOPS, roster_news, show_opening, show_reference, show_schedule, uncovered_work
from .progress import progress_display
from .signup import show_if_outdated
from .terminal import INCOMPLETE, say, section

if TYPE_CHECKING:
    from ..api.result import Result
    from ..formats.files import OutputFormat


@options.with_flags(OneDay, Options)
def optimize(
    source: options.Source,
    out: Annotated[str, typer.Option(metavar="DIR", help="The output folder.")] = "out",
    formats: options.Formats = None,
    dates: Annotated[
        str | None, typer.Option(metavar="FROM..TO", help="Several days, each written to DIR/YYYY-MM-DD.")
    ] = None,
    *,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    as_json: options.AsJson = False,
    quiet: options.Quiet = False,
    **given: Any,
) -> None:
    """Cut the work of a day, or of several, into legal duties at the least cost.

    Ctrl-C stops the search and writes the best schedule so far.
    """
    from ..api.optimize import optimize as run
    from ..files.content import user_path
    from ..formats.files import DEFAULT_FORMATS, checked_formats, file_names
    from ..formats.folder import check_apart, check_not_replaced, check_writable
    from ..formats.pins import PINS_FILE
    from ..formats.tods import not_a_feed
    from ..planning.arguments import output_folder
    from ..sources import not_gtfs, opened, service_calendar

    chosen = checked_formats(map(str, formats or DEFAULT_FORMATS))
    folder, date = output_folder(out), given.pop("date")
    if dates is None:
        check_writable(folder, [*file_names(chosen), *([PINS_FILE] if given["pins"] else [])])
    elif date is not None:
        raise InputError("Both --date and --dates were given. Keep one of them.")
    check_apart(folder, user_path(source))
    check_not_replaced(folder, user_path(given["reference"] or ""))
    name, source = source, opened(source)
    if {"tods", "gtfs"} & set(chosen) and not service_calendar(source):
        raise not_a_feed(name) if "tods" in chosen else not_gtfs(name)
    given["reference"] = options.explained(given["reference"], columns, sheet)
    if dates is not None:
        _optimize_days(source, dates, given, folder, chosen, as_json=as_json, quiet=quiet)
        return
    with nullcontext() if quiet else progress_display() as progress, as_command(STARTED, chosen):
        result = run(source, date=date, progress=progress, **given)
        result.write(folder, chosen)
    if as_json:
        say(json.dumps(result.summary, indent=2))
    else:
        _show(result, folder)
    if result.status == "incomplete":
        raise typer.Exit(INCOMPLETE)


def _optimize_days(
    source: str,
    dates: str,
    given: dict[str, Any],
    folder: Path,
    formats: "list[OutputFormat]",
    *,
    as_json: bool,
    quiet: bool,
) -> None:
    from ..api.optimize import optimize_days
    from ..formats.day_folders import check_days_writable, day_folders
    from ..formats.files import file_names
    from ..planning.arguments import service_dates

    wanted, before = service_dates(dates), day_folders(folder)
    check_days_writable(folder, wanted, file_names(formats))
    with nullcontext() if quiet else progress_display() as progress, as_command(STARTED, formats):
        days = optimize_days(source, wanted, progress=progress, **given)
        days.write(folder, formats)
    if as_json:
        say(json.dumps({str(day): result.summary for day, result in days.items()}, indent=2))
    else:
        show_days(days, wanted, folder, [day for day in before if day not in days])
    if days.status == "incomplete":
        raise typer.Exit(INCOMPLETE)


def one_format_each(arguments: list[str]) -> list[str]:
    """`--format csv tods` and `--format csv,tods` as `--format csv --format tods`, which is all that typer takes."""
    result: list[str] = []
    apart = (given.split("=", 1) if given.startswith("--format=") else [given] for given in arguments)
    for argument in chain.from_iterable(apart):
        names = argument.lower().split(",")
        if "--format" not in result[-2:] or not set(names) <= set(options.Format):
            result.append(argument)
            continue
        for name in names:
            result += [name] if result[-1] == "--format" else ["--format", name]
    return result


def _show(result: "Result", out: Path) -> None:
    from ..report.figures import provisos

    summary = result._figures
    show_opening(summary)
    show_schedule(summary)
    if summary.reference:
        show_reference(summary.reference, summary)
    if roster := summary.roster:
        section(f"The lines of {roster.name}", roster_news(roster) or ["All are as they were."])
    unassigned, out_of_scope = uncovered_work(result)
    section(f"Out of scope ({summary.out_of_scope:,})", out_of_scope, 3, " in the table unassigned")
    section(f"Unassigned work ({summary.unassigned:,})", unassigned, 5, " in the table unassigned")
    section("Hard limits that are not met", summary.unmet, 10, " in summary.json")
    section("Why", summary.why_unmet)
    ending = f"after {time.monotonic() - STARTED:.1f} s.{STOPS[summary.stop_reason]}"
    say(f"\nStatus: {result.status}{provisos(summary)}, {ending}")
    say(f"Written to {out}. Open {out / 'report.html'} to see the duties.")
    show_if_outdated(out)
