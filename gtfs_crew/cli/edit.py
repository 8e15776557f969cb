"""`gtfs-crew edit`."""

import gc
import signal
import threading
import webbrowser
from contextlib import suppress
from typing import Annotated, Any

import typer

from ..planning.options import OneDay, ProblemOptions, SearchOptions
from . import options
from .terminal import say

_SCHEDULE_HELP = "An output folder, a folder of days, a TODS folder or a run cut. Default: cut the day's work now."


@options.with_flags(OneDay, ProblemOptions, SearchOptions, but=("time_limit",))
def edit(
    source: options.Source,
    schedule: Annotated[str | None, typer.Argument(metavar="[SCHEDULE]", help=_SCHEDULE_HELP)] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="Default: a free one.", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="Where Save writes. Default: SCHEDULE-edited, beside it.")
    ] = None,
    formats: options.Formats = None,
    roster: Annotated[
        str | None, typer.Option(metavar="PATH", help="With a folder of days: its roster, to edit the lines too.")
    ] = None,
    awards: Annotated[
        str | None, typer.Option(metavar="PATH", help="For repairs: the employees, their rest, and who is free.")
    ] = None,
    updates: Annotated[
        str | None, typer.Option(metavar="FILE|URL", help="For repairs: GTFS-Realtime trip updates, read each time.")
    ] = None,
    *,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For cutting a day without a schedule.")
    ] = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    **given: Any,
) -> None:
    """Change a schedule by hand in the browser, with the rules checked and the solver at your side.

    Every step is kept at once: after Ctrl-C or a crash, the same command brings the work back. For an output folder,
    the options default to those of the run that wrote it.
    """
    from ..editor.opening import EditOptions, open_session
    from ..editor.server import serving

    given |= {"out": out, "roster": roster, "awards": awards, "updates": updates, "time_limit": time_limit}
    chosen = EditOptions(formats=list(map(str, formats or ())), **given)
    session = open_session(source, options.explained(schedule, columns, sheet), chosen)
    gc.freeze()  # Otherwise a drag now and then waits while the collector walks through the whole day.
    with suppress(KeyboardInterrupt), serving(session, port) as address:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        say(f"The editor is at {address}")
        for note in session.notes:
            say(note)
        say(f"Save writes to {session.state()['out']}. Ctrl-C ends the editor.")
        if not no_browser:  # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        threading.Event().wait()
    if not session.history.is_saved:
        say("The work is not saved as an output folder yet. The same command brings it back.")
