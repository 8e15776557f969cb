"""Arguments and options that several commands share."""

import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ..model.errors import InputError
from . import STARTED


class Format(StrEnum):
    csv = "csv"
    parquet = "parquet"
    tods = "tods"
    xlsx = "xlsx"
    gtfs = "gtfs"


def _seconds(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a number. Give seconds, such as 300.") from None


SCHEDULE_HELP = "An output folder, a TODS folder, or a run cut as CSV or a workbook."

Source = Annotated[
    str, typer.Argument(metavar="SOURCE", help="A GTFS zip, folder or URL, a trip or task table, or a TU Wien .json.")
]
Date = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The service day. Default: a typical weekday.")]
Rules = Annotated[
    str | None,
    typer.Option(metavar="PRESET|FILE", help="Labour rules; see `gtfs-crew rules list`. Default: north-america."),
]
Network = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Garages, reliefs, times and vehicle types. Default: inferred.")
]
MaxDuties = Annotated[int | None, typer.Option(metavar="N", help="A hard limit on the number of duties.")]
Routes = Annotated[list[str] | None, typer.Option("--route", metavar="ID", help="Only this route. Repeatable.")]
Agencies = Annotated[list[str] | None, typer.Option("--agency", metavar="ID", help="Only this agency. Repeatable.")]
Modes = Annotated[list[str] | None, typer.Option("--mode", metavar="MODE", help="Only this mode: bus, tram, ...")]
Garages = Annotated[list[str] | None, typer.Option("--garage", metavar="ID", help="Only this garage. Repeatable.")]
Formats = Annotated[
    list[Format] | None,
    typer.Option("--format", metavar="|".join(Format), case_sensitive=False, help="One or more. Default: csv parquet."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="FIELD=HEADING", help="A run cut's own heading, such as run=Dienst. Repeatable."),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The run cut's sheet, where a workbook has several.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", parser=_seconds, help="For the whole command. Default: until progress ends."),
]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Default: all cores that may be used.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]


def time_left(limit: float | None) -> float | None:
    """The limit less the command's start-up. A limit that makes no sense is left for the library to refuse."""
    return limit if limit is None or not limit > 0 else max(0.0, limit - (time.monotonic() - STARTED))


def explained(schedule: str | Path | None, columns: list[str] | None, sheet: str | None) -> Any:
    """The schedule with what `--column` and `--sheet` say of it."""
    from ..formats.run_cut import RunCut

    if not columns and sheet is None:
        return schedule
    if schedule is None:
        raise InputError("--column and --sheet describe a run cut. Give one as --reference, or leave them out.")
    pairs = [text.partition("=") for text in columns or ()]
    for field, _, heading in pairs:
        if not heading.strip():
            raise InputError(f"--column {field} names no heading. Write it like --column run=Dienst.")
    return RunCut(schedule, {field.strip(): heading for field, _, heading in pairs}, sheet)
