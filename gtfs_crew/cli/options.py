"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

SCHEDULE_HELP = "An output folder, a TODS folder, or a CSV of duty_id and trip_id."

Source = Annotated[
    str, typer.Argument(metavar="SOURCE", help="A GTFS zip or folder, a task table or a TU Wien .json file.")
]
Date = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The service day. Default: a typical weekday.")]
Rules = Annotated[
    str | None,
    typer.Option(metavar="PRESET|FILE", help="Labour rules; see `gtfs-crew rules list`. Default: north-america."),
]
Network = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Garages, relief points and travel times. Default: inferred.")
]
MaxDuties = Annotated[int | None, typer.Option(metavar="N", help="A hard limit on the number of duties.")]
Routes = Annotated[list[str] | None, typer.Option("--route", metavar="ID", help="Only this route. Repeatable.")]
Agencies = Annotated[list[str] | None, typer.Option("--agency", metavar="ID", help="Only this agency. Repeatable.")]
Modes = Annotated[list[str] | None, typer.Option("--mode", metavar="MODE", help="Only this mode: bus, tram, ...")]
Garages = Annotated[list[str] | None, typer.Option("--garage", metavar="ID", help="Only this garage. Repeatable.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
