"""`gtfs-crew signup`, and what other commands say of a signup."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import gtfs_crew

from ..files.text import counted
from . import options
from .terminal import INCOMPLETE, say, section


def signup(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="The GTFS zip, folder or URL.")],
    days: Annotated[str, typer.Argument(metavar="DAYS", help="The folder that `optimize --dates` wrote.")],
    dates: Annotated[
        str | None,
        typer.Option(metavar="FROM..TO", help="The period to post. Default: as long as the feed repeats the days."),
    ] = None,
    out: Annotated[str | None, typer.Option(metavar="DIR", help="Where to write it. Default: into DAYS.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Check a folder of days, and write its weekday, Saturday and Sunday signups again.

    `optimize --dates` writes them too. Use this after a day has changed, or to set their dates.
    """
    from ..formats.folder import check_writable
    from ..formats.output import SIGNUP_FILE, SIGNUP_FILES, SIGNUP_PAGE
    from ..planning.arguments import output_folder

    folder = output_folder(days if out is None else out)
    check_writable(folder, SIGNUP_FILES, SIGNUP_FILE)
    made = gtfs_crew.signup(source, days, dates=dates)
    made.write(folder)
    if as_json:
        say(json.dumps(made.summary, indent=2))
    else:
        show_signups(made.summary)
        say(f"\nWritten to {folder}. Open {folder / SIGNUP_PAGE} to print them.")
    if made.status == "incomplete":
        raise typer.Exit(INCOMPLETE)


def show_signups(summary: dict[str, Any]) -> None:
    lines = [
        f"{own['day_type'].title()}: {counted(own['runs'], 'run')}, {counted(own['footnotes'], 'footnote')}, "
        f"{counted(own['paddles'], 'paddle')}. {own['effective']}."
        for own in summary["signups"]
    ]
    section("Signups", lines)
    section("Before they are posted", summary["warnings"], 10, " in signup.json")


def show_if_outdated(day_folder: Path) -> None:
    """Say so if the day that was just written is one of a signup."""
    from ..formats.day_folders import day_folders
    from ..formats.output import SIGNUP_FILE

    days = day_folder.absolute().parent
    if (days / SIGNUP_FILE).is_file() and day_folder.absolute() in day_folders(days).values():
        say(f"The signup in {days} still shows this day as it was. Renew it with: gtfs-crew signup SOURCE {days}")
