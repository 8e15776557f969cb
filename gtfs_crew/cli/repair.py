"""`gtfs-crew repair`."""

import json
import textwrap
from shutil import get_terminal_size
from typing import TYPE_CHECKING, Annotated, Any

import typer

import gtfs_crew

from ..files.text import counted, some
from ..planning.options import OneDay, ProblemOptions
from ..planning.repair_options import RepairOptions
from . import options
from .figures import headline
from .terminal import INCOMPLETE, say, section

if TYPE_CHECKING:
    from ..api.repair import Repair
    from ..planning.repair import Plan

_MOST_SHOWN = 60


@options.with_flags(RepairOptions, OneDay, ProblemOptions)
def repair(
    source: options.Source,
    schedule: Annotated[str, typer.Argument(metavar="SCHEDULE", help=options.SCHEDULE_HELP)],
    now: Annotated[str, typer.Option(metavar="HH:MM", help="The time of the service day. What is earlier stays.")],
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="Write the repaired schedule. Default: only show the plans.")
    ] = None,
    *,
    formats: options.Formats = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Mend the day in progress after sick calls, breakdowns, cancellations and delays.

    It finds up to three plans, and prints and writes one. The next repair starts from that folder.
    """
    from ..api.repair import INSTRUCTIONS_FILE
    from ..files.content import user_path
    from ..formats.files import DEFAULT_FORMATS, checked_formats, file_names
    from ..formats.folder import check_apart, check_writable
    from ..planning.arguments import output_folder

    chosen = checked_formats(map(str, formats or DEFAULT_FORMATS))
    if out is not None:
        check_writable(output_folder(out), [*file_names(chosen), INSTRUCTIONS_FILE])
        check_apart(output_folder(out), user_path(source))
    result = gtfs_crew.repair(source, options.explained(schedule, columns, sheet), now=now, **given)
    if out is not None:
        result.write(out, chosen)
    if as_json:
        plans = [
            {"title": own.title, "extra_cost": own.extra_cost, "instructions": own.instructions.to_dicts()}
            for own in result.plans
        ]
        say(json.dumps(result.summary | {"plan": result._number, "plans": plans}, indent=2))
    else:
        _show(result, out)
    if not result.ok:
        raise typer.Exit(INCOMPLETE)


def _show(result: "Repair", out: str | None) -> None:
    from ..report.sheets.layout import clock

    record, plans, number = result._record, result._plans, result._number
    assert record.day_log is not None
    say(f"{headline(record.input.name, record.service_date)}, at {clock(record.day_log.now)}")
    say(f"\nPlan {number}: {_headline(result._plan)}")
    _show_instructions(result._plan)
    section("Note", result._plan.notes)
    faults = [fault.message for fault in result._faults if fault.kind not in ("rule", "uncovered")]
    section("Other faults", faults, 10, "; `check` lists them all")
    others = [
        f"--plan {other}: {_headline(plan)}" + (f" It changes {some(plan.changed, 8)}." if plan.changed else "")
        for other, plan in enumerate(plans, 1)
        if other != number
    ]
    section("Other plans", others)
    left = sum(fault.kind == "uncovered" for fault in result._faults)
    illegal = sum(not verdict.legal for verdict in result._schedule.verdicts)
    if left or illegal:
        say(
            f"\nThe day has {counted(left, 'task')} without a driver, and {counted(illegal, 'duty')} against the rules."
        )
    say(f"\nPlan {number} is written to {out}." if out else "\nNothing was written. Give --out to take a plan.")


def _headline(plan: "Plan") -> str:
    return f"{plan.title}. Extra cost {plan.extra_cost:,.2f}."


def _show_instructions(plan: "Plan") -> None:
    from ..report.sheets.layout import clock

    lines = plan.instructions
    names = [
        f"{own.duty_id} {own.employee_id}".strip() or ("Garage" if own.action == "vehicle" else "Control")
        for own in lines
    ]
    width, columns = max(map(len, names), default=0), max(80, min(get_terminal_size((120, 0)).columns, 120))
    for at, own in enumerate(lines[:_MOST_SHOWN]):
        who = "" if at and own.duty_id and names[at] == names[at - 1] else names[at]
        lead, text = f"  {who:{width}}  {clock(own.time)}  ", own.text + (f" (+{own.cost:,.2f})" if own.cost else "")
        say(
            textwrap.fill(text, columns, initial_indent=lead, subsequent_indent=" " * len(lead), break_on_hyphens=False)
        )
    if len(lines) > _MOST_SHOWN:
        say(f"  ... and {len(lines) - _MOST_SHOWN:,} more; --json and instructions.csv have them all")
