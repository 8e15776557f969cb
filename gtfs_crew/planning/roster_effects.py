"""What a summary says of the lines of a roster, once a day has been re-optimised under it."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from ..model.schedule import Duty
from ..model.workload import Workload
from ..rules.judge import Verdict
from ..schedule.naming import in_natural_order
from ..schedule.rest_windows import RosterDay


def roster_figures(
    roster: RosterDay, workload: Workload, duties: Sequence[Duty], verdicts: Sequence[Verdict], changes: pl.DataFrame
) -> tuple[dict[str, Any], list[str]]:
    """The figures, and a sentence for each line that is broken."""
    windows, running, broken = roster.windows, {duty.id for duty in duties}, {}
    for duty, verdict in zip(duties, verdicts, strict=True):
        start, end, garage = verdict.measures["start"], verdict.measures["end"], workload.places[verdict.garage].id
        if (window := windows.get(duty.id)) and (faults := window.faults(start, end, garage)):
            broken[window.line_id] = f"line {window.line_id} is broken: duty {duty.id} {' and '.join(faults)}"
    changed = set(changes.filter(pl.col("change") != "unchanged")["duty_id"])
    lists = {
        "changed_lines": {window.line_id for name, window in windows.items() if name in changed},
        "broken_lines": set(broken),
        "lines_without_duty": {window.line_id for name, window in windows.items() if name not in running},
        "extra_board": running - windows.keys(),
    }
    figures = {key: sorted(names, key=in_natural_order) for key, names in lists.items()}
    return {"name": roster.name, "lines": len(windows), **figures}, [broken[line] for line in figures["broken_lines"]]
