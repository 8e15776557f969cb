"""The commands under one name, and what becomes of errors."""

import logging
import os
import sys
from typing import Annotated

import typer

import gtfs_crew

from ..model.errors import CrewError, InputError
from . import award, check, dags, diff, edit, inspect, optimize, repair, roster, rules, signup
from .compile import compile_ahead
from .terminal import BAD_INPUT, FAILED, say

app = typer.Typer(
    name="gtfs-crew",
    help="Turn a GTFS feed into legal driver duties at the least cost. Start with: gtfs-crew optimize feed.zip",
    epilog="Exit codes: 0 all is well; 2 bad input, nothing written; 3 unassigned work or other faults.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    optimize.optimize,
    signup.signup,
    edit.edit,
    roster.roster,
    award.award,
    repair.repair,
    inspect.inspect,
    check.check,
    diff.diff,
    dags.dags,
):
    app.command()(command)
app.command("compile")(compile_ahead)
app.add_typer(rules.app, name="rules")


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"Warning: {record.getMessage()}", to_errors=True)


# Other warnings reach the user in a result's notes.
logging.getLogger("gtfs_crew.kernel_cache").addHandler(_Warnings(logging.WARNING))


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"gtfs-crew {gtfs_crew.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Log each step, and where an error arose.")] = False,
) -> None:
    if debug:
        logging.basicConfig(format="%(asctime)s %(name)s: %(message)s")
        logging.getLogger("gtfs_crew").setLevel(logging.DEBUG)


def run() -> None:
    """Run the command line. Whatever goes wrong ends in a message, not a traceback."""
    try:
        app(optimize.one_format_each(sys.argv[1:]), prog_name="gtfs-crew")
    except (SystemExit, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in polars is no Exception.
        logging.getLogger(__name__).debug("The error arose here:", exc_info=True)
        say(f"Error: {_explain(error)}", to_errors=True)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)


def _explain(error: BaseException) -> str:
    if isinstance(error, CrewError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory. Take a part of the feed at a time, with --garage, --mode or --route."
    if isinstance(error, OSError) and error.errno:
        return f"{error.filename or 'a file'}: {os.strerror(error.errno)}."
    return f"{type(error).__name__}: {error}\nThis is a bug. Please report it with the output of: gtfs-crew --debug ..."
