"""`gtfs-crew optimize`."""

import json
import time
from contextlib import nullcontext
from enum import StrEnum
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..model.errors import InputError
from . import STARTED, options
from .days import show_days
from .figures import STOPS, roster_news, show_opening, show_reference, show_schedule, uncovered_work
from .progress import progress_display
from .terminal import INCOMPLETE, say, section

if TYPE_CHECKING:
    from ..api.result import Result


class Vehicles(StrEnum):
    keep = "keep"
    relink = "relink"
    rebuild = "rebuild"


def optimize(
    source: options.Source,
    date: options.Date = None,
    dates: Annotated[
        str | None, typer.Option(metavar="FROM..TO", help="Several days, each written to DIR/YYYY-MM-DD.")
    ] = None,
    rules: options.Rules = None,
    network: options.Network = None,
    out: Annotated[str, typer.Option(metavar="DIR", help="The output folder.")] = "out",
    formats: options.Formats = None,
    time_limit: options.TimeLimit = None,
    vehicles: Annotated[
        Vehicles, typer.Option(metavar="keep|relink|rebuild", help="Keep the blocks, or plan them with the duties.")
    ] = Vehicles.keep,
    peak_only: Annotated[
        bool, typer.Option("--peak-only", help="With relink: cap the vehicles at their peak, not at every moment.")
    ] = False,
    max_duties: options.MaxDuties = None,
    exact: Annotated[bool, typer.Option("--exact", help="Search until the optimum is proven.")] = False,
    price_clauses: Annotated[
        bool, typer.Option("--price-clauses", help="Estimate what easing each clause of the rules would save.")
    ] = False,
    reference: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="Stay close to this output folder, TODS folder or run cut."),
    ] = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    similarity_weight: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="What keeping a duty is worth, as a share of a duty's cost. Default: 0.2."),
    ] = None,
    min_similar_share: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Least share of reference duties with a successor, 0 to 1.")
    ] = None,
    max_shift: Annotated[
        str | None, typer.Option(metavar="DURATION", help="Largest move of a sign-on or sign-off, such as 20min.")
    ] = None,
    frozen: Annotated[
        list[str] | None, typer.Option("--freeze", metavar="DUTY", help="Keep this reference duty. Repeatable.")
    ] = None,
    roster: Annotated[
        str | None, typer.Option(metavar="PATH", help="Keep the reference's duties within the rest of these lines.")
    ] = None,
    run_numbers: Annotated[
        str | None, typer.Option(metavar="SCHEME", help="Ids of new duties, such as '{garage}-{day}{number:2}'.")
    ] = None,
    routes: options.Routes = None,
    agencies: options.Agencies = None,
    modes: options.Modes = None,
    garages: options.Garages = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same duties.")] = 0,
    threads: options.Threads = None,
    as_json: options.AsJson = False,
    quiet: options.Quiet = False,
) -> None:
    """Cut the work of a day, or of several, into legal duties at the least cost.

    Ctrl-C stops the search and writes the best schedule so far.
    """
    from ..api.optimize import optimize as run
    from ..files.content import user_path
    from ..formats.files import DEFAULT_FORMATS, file_names
    from ..formats.folder import check_apart, check_not_replaced, check_writable
    from ..formats.tods import not_a_feed
    from ..planning.arguments import output_folder
    from ..planning.job import time_to_write
    from ..sources import not_gtfs, opened, service_calendar

    chosen = [name.value for name in formats] if formats else list(DEFAULT_FORMATS)
    folder = output_folder(out)
    if dates is None:
        check_writable(folder, file_names(chosen))
    elif date is not None:
        raise InputError("Both --date and --dates were given. Keep one of them.")
    check_apart(folder, user_path(source))
    check_not_replaced(folder, user_path(reference or ""))
    name, source = source, opened(source)
    if {"tods", "gtfs"} & set(chosen) and not service_calendar(source):
        raise not_a_feed(name) if "tods" in chosen else not_gtfs(name)
    arguments: dict[str, Any] = {
        "rules": rules,
        "network": network,
        "reference": options.explained(reference, columns, sheet),
        "similarity_weight": similarity_weight,
        "min_similar_share": min_similar_share,
        "max_shift": max_shift,
        "frozen": frozen or (),
        "roster": roster,
        "run_numbers": run_numbers,
        "vehicles": vehicles.value,
        "peak_only": peak_only,
        "max_duties": max_duties,
        "exact": exact,
        "price_clauses": price_clauses,
        "seed": seed,
        "threads": threads,
        "routes": routes,
        "agencies": agencies,
        "modes": modes,
        "garages": garages,
    }
    if dates is not None:
        _optimize_days(source, dates, arguments, time_limit, folder, chosen, as_json=as_json, quiet=quiet)
        return
    with nullcontext() if quiet else progress_display() as progress, time_to_write(chosen):
        result = run(source, date=date, time_limit=options.time_left(time_limit), progress=progress, **arguments)
        result.summary["settings"]["time_limit"] = time_limit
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
    arguments: dict[str, Any],
    time_limit: float | None,
    folder: Path,
    formats: list[str],
    *,
    as_json: bool,
    quiet: bool,
) -> None:
    from ..api.days import optimize_days
    from ..formats.day_folders import check_days_writable, day_folders
    from ..formats.files import file_names
    from ..planning.arguments import service_dates
    from ..planning.job import time_to_write

    wanted, before = service_dates(dates), day_folders(folder)
    check_days_writable(folder, wanted, file_names(formats))
    with nullcontext() if quiet else progress_display() as progress, time_to_write(formats):
        days = optimize_days(source, wanted, time_limit=options.time_left(time_limit), progress=progress, **arguments)
        for result in days.values():
            result.summary["settings"]["time_limit"] = time_limit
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

    summary = result.summary
    show_opening(summary)
    show_schedule(summary)
    if summary["reference"]:
        show_reference(summary["reference"], summary["objective"])
    if roster := summary["roster"]:
        section(f"The lines of {roster['name']}", roster_news(roster) or ["All are as they were."])
    unassigned, out_of_scope = uncovered_work(result)
    section(f"Out of scope ({len(out_of_scope):,})", out_of_scope, 3, " in the table unassigned")
    section(f"Unassigned work ({len(unassigned):,})", unassigned, 5, " in the table unassigned")
    section("Hard limits that are not met", summary["unmet"], 10, " in summary.json")
    section("Why", summary["why_unmet"])
    ending = f"after {time.monotonic() - STARTED:.1f} s.{STOPS[summary['stop_reason']]}"
    say(f"\nStatus: {result.status}{provisos(summary)}, {ending}")
    say(f"Written to {out}. Open {out / 'report.html'} to see the duties.")
