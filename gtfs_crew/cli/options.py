"""Arguments and options that several commands share, and the flags that come from the library's options."""

import inspect
from collections.abc import Callable, Collection, Iterator
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from ..model.errors import InputError
from ..planning.option_kinds import Choice, Flag, Ids, Number
from ..planning.options import Checked, Option, declared

_Command = TypeVar("_Command", bound=Callable[..., None])


class Format(StrEnum):
    csv = "csv"
    parquet = "parquet"
    tods = "tods"
    xlsx = "xlsx"
    gtfs = "gtfs"


SCHEDULE_HELP = "An output folder, a TODS folder, or a run cut as CSV or a workbook."

Source = Annotated[
    str, typer.Argument(metavar="SOURCE", help="A GTFS zip, folder or URL, a trip or task table, or a TU Wien .json.")
]
Formats = Annotated[
    list[Format] | None,
    typer.Option("--format", metavar="|".join(Format), case_sensitive=False, help="One or more. Default: csv parquet."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="FIELD=HEADING", help="A run cut's own heading, such as run=Dienst. Repeatable."),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The run cut's sheet, where a workbook has several.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]


def with_flags(*models: type[Checked], but: Collection[str] = ()) -> Callable[[_Command], _Command]:
    """Give a command a flag for each option of the models. It gets their values as `**given`.

    In its help, they stand between its own plain parameters and those that are keyword-only.
    """

    def decorate(command: _Command) -> _Command:
        signature = inspect.signature(command)
        own = [parameter for parameter in signature.parameters.values() if parameter.kind != parameter.VAR_KEYWORD]
        parameters = sorted([*_flags(models, but), *own], key=lambda parameter: parameter.kind)
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return command

    return decorate


def _flags(models: Collection[type[Checked]], but: Collection[str]) -> Iterator[inspect.Parameter]:
    for name, option in (item for model in models for item in declared(model).items()):
        if option.kind.command_line_type is not None and name not in but:
            annotation = Annotated[option.kind.command_line_type | None, _typer_option(name, option)]  # type: ignore[name-defined]
            default = False if isinstance(option.kind, Flag) else None
            yield inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _typer_option(name: str, option: Option) -> Any:
    kind = option.kind
    return typer.Option(
        option.flag or f"--{name.replace('_', '-')}",
        metavar="|".join(kind.values) if isinstance(kind, Choice) else option.metavar or None,
        help=f"{option.help} Repeatable." if isinstance(kind, Ids) else option.help,
        parser=_seconds if isinstance(kind, Number) and kind.unit == "seconds" else None,
    )


def _seconds(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a number. Give seconds, such as 300.") from None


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
