"""What a summary says of the lines of a roster, once a day has been re-optimised under it."""

from collections.abc import Sequence

from ..model.summary import RosterFigures
from ..schedule.changes import Row
from ..schedule.numbering import in_natural_order
from ..schedule.rest_windows import RosterDay
from ..schedule.schedule import Schedule


def roster_figures(roster: RosterDay, schedule: Schedule, changes: Sequence[Row]) -> tuple[RosterFigures, list[str]]:
    """The figures, and a sentence for each line that is broken."""
    windows, running, broken = roster.windows, {duty.id for duty in schedule.duties}, {}
    for duty, verdict in schedule.judged:
        start, end, garage = (
            verdict.measures["start"],
            verdict.measures["end"],
            schedule.workload.places[verdict.garage].id,
        )
        if (window := windows.get(duty.id)) and (faults := window.faults(start, end, garage)):
            broken[window.line_id] = f"line {window.line_id} is broken: duty {duty.id} {' and '.join(faults)}"
    changed = {row["duty_id"] for row in changes if row["change"] != "unchanged"}
    lists = {
        "changed_lines": {window.line_id for name, window in windows.items() if name in changed},
        "broken_lines": set(broken),
        "lines_without_duty": {window.line_id for name, window in windows.items() if name not in running},
        "extra_board": running - windows.keys(),
    }
    lines = {key: tuple(sorted(names, key=in_natural_order)) for key, names in lists.items()}
    figures = RosterFigures(name=roster.name, lines=len(windows), **lines)
    return figures, [broken[line] for line in figures.broken_lines]
