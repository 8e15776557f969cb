"""`gtfs-crew check`."""

import json
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import gtfs_crew

from ..files.text import counted
from ..model.errors import InputError
from ..planning.options import OneDay, ProblemOptions
from . import options, terminal
from .award import check_named_days
from .figures import fleet_rows, headline, show_beyond_range, show_opening, show_schedule
from .roster import check_lines
from .signup import show_if_outdated
from .terminal import INCOMPLETE, say, section

if TYPE_CHECKING:
    from ..api.check import CheckResult

_TITLES = {
    "unknown": "Work that does not run",
    "uncovered": "Work in no duty",
    "repeated": "Work done twice",
    "rule": "Broken rules",
    "pin": "Broken pins",
    "limit": "Hard limits that are not met",
    "vehicle": "Vehicles",
}
_MOST_UNMATCHED = 20


@options.with_flags(OneDay, ProblemOptions)
def check(
    source: options.Source,
    schedule: Annotated[str | None, typer.Argument(metavar="[SCHEDULE]", help=options.SCHEDULE_HELP)] = None,
    *,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    out: Annotated[str | None, typer.Option(metavar="DIR", help="Write the schedule as a full output folder.")] = None,
    formats: options.Formats = None,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Check the coverage, legality and cost of any schedule, or a roster, or the days of awards.

    For an output folder, the options default to those of the run that wrote it. Without a schedule, this says
    which of the feed's own blocks the vehicle types of the network file can run.
    """
    from ..files.content import user_path
    from ..formats.awards.output import is_awards
    from ..formats.files import DEFAULT_FORMATS, checked_formats
    from ..formats.roster.read_lines import is_roster_check

    if schedule is not None and ((has_awards := is_awards(user_path(schedule))) or is_roster_check(source, schedule)):
        rules, what = given.pop("rules"), "holds awards" if has_awards else "is a roster"
        if any((*given.values(), columns, sheet, out, formats)):
            raise InputError(f"{schedule} {what}, to which only --rules applies. Leave the other options out.")
        (check_named_days if has_awards else check_lines)(source, schedule, rules, as_json)
        return
    if formats and out is None:
        raise InputError("--format says what --out writes. Give a folder as --out too.")
    chosen = checked_formats(map(str, formats or DEFAULT_FORMATS))
    if not formats and (schedule or "").lower().endswith(".xlsx"):
        chosen.append("xlsx")
    if out is not None:
        _check_output(out, chosen, source, schedule)
    result = gtfs_crew.check(source, options.explained(schedule, columns, sheet), **given)
    if out is not None:
        result.write(out, chosen)
    pay: dict[str, dict[str, float]] = defaultdict(dict)
    for duty, item, amount, is_penalty in result.pay.select("duty_id", "item", "amount", "is_penalty").rows():
        pay[duty][f"{item} (penalty)" if is_penalty else item] = amount
    if as_json:
        say(json.dumps(result.summary | {"pay_by_duty": pay}, indent=2))
    else:
        _show(result, pay) if schedule else _show_blocks(result)
        if out is not None:
            say(f"Written to {out}. Open {Path(out, 'report.html')} to see the duties.")
            show_if_outdated(Path(out))
    if not result.ok:
        raise typer.Exit(INCOMPLETE)


def _check_output(out: str, formats: Collection[str], source: str, schedule: str | None) -> None:
    from ..files.content import user_path
    from ..formats.files import file_names
    from ..formats.folder import check_apart, check_writable
    from ..planning.arguments import output_folder

    folder, given = output_folder(out), user_path(schedule or "").resolve()
    # Rows that fit no work would be gone from the only copy.
    is_beside = folder.resolve() == given.parent and (folder / "summary.json").exists()
    if schedule and (folder.resolve() == given or is_beside):
        raise InputError(f"An output in {out} would replace the schedule that is checked. Choose another folder.")
    check_writable(folder, file_names(formats))
    check_apart(folder, user_path(source))


def _show_blocks(result: "CheckResult") -> None:
    summary, faults = result._outcome.summary, result.faults["message"].to_list()
    say(headline(summary.input.name, summary.service_date))
    section("Assumed", summary.notes)
    say()
    terminal.columns(fleet_rows(summary))
    show_beyond_range(summary)
    section(f"Faults ({len(faults):,})", faults)
    say(f"\n{counted(len(faults), 'fault')} found." if faults else "\nNo faults: the vehicles can run these blocks.")


def _show(result: "CheckResult", pay: dict[str, dict[str, float]]) -> None:
    from ..report.figures import provisos
    from ..report.sheets.layout import clock

    summary = result._outcome.summary
    show_opening(summary)
    say()
    rows = []
    for duty, verdict in result._outcome.schedule.judged:
        on, off, legal = clock(verdict.events[0].start), clock(verdict.events[-1].end), "yes" if verdict.legal else "NO"
        items = ", ".join(f"{item} {amount:,.2f}" for item, amount in pay[duty.id].items())
        rows.append((duty.id, verdict.duty_type, on, off, legal, f"{verdict.cost:,.2f}", items))
    terminal.columns([("Duty", "Type", "On", "Off", "Legal", "Cost", "Pay"), *rows], right=(2, 3, 5))
    show_schedule(summary)
    show_beyond_range(summary)
    faults = result.faults.select("kind", "message").rows()
    for kind, title in _TITLES.items():
        messages = [message for found, message in faults if found == kind]
        most = _MOST_UNMATCHED if kind in ("unknown", "uncovered") else None
        section(f"{title} ({len(messages):,})", messages, most, "; --json lists them all")
    passed = f"No faults: all work is in legal duties, once{provisos(summary)}."
    say(f"\n{counted(len(faults), 'fault')} found." if faults else f"\n{passed}")
