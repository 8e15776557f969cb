"""A driver's day, minute by minute."""

from collections.abc import Iterator

from ...model.clock import MINUTE, format_duration
from ...schedule.pieces import Piece
from .day import Day, Run, Step
from .layout import Column, Page, Row, Sheet, clock

ACTIVITIES = {
    "sign_on": "Sign on",
    "pull_out": "Pull out",
    "pull_in": "Pull in",
    "other_work": "Other work",
    "sign_off": "Sign off",
    "walk": "Walk",
    "car": "Staff car",
    "check_bus": "Check the vehicle",
    "take_bus": "Take the vehicle",
    "leave_bus": "Leave the vehicle",
}
SPAN_COLUMNS = (Column("Start", "time"), Column("From"), Column("End", "time"), Column("To"))
NOTES_COLUMN = Column("Timepoints and notes", "notes")


def paddles(day: Day) -> Sheet:
    pages = [Page(run.id, list(_rows(day, run)), _facts(day, run), run.warning) for run in day.runs]
    return Sheet("Paddles", "Run", (Column("What"), Column("Block"), *SPAN_COLUMNS, NOTES_COLUMN), pages)


def length_of(start: int, end: int) -> str:
    """The difference of the two times as they are shown."""
    hours, minutes = divmod(end // MINUTE - start // MINUTE, 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def activity(day: Day, kind: str, route: str | None, trip_id: str | None) -> str:
    if kind != "trip":
        return ACTIVITIES.get(kind) or kind.capitalize()
    pattern = day.pattern(trip_id)
    return (f"Route {route}" if route else "Drive") + (f": {pattern.headsign}" if pattern and pattern.headsign else "")


def _facts(day: Day, run: Run) -> list[tuple[str, str]]:
    hours = {"Spread": run.spread, "Platform": run.platform, "Pay hours": run.pay}
    return [
        ("Sign on", clock(run.start)),
        ("Sign off", clock(run.end)),
        *((name, format_duration(round(seconds / MINUTE) * MINUTE)) for name, seconds in hours.items()),
        ("Type", run.duty_type or ""),
        ("Garage", day.name(run.garage)),
    ]


def _rows(day: Day, run: Run) -> Iterator[Row]:
    firsts = {id(piece.first): piece for piece in run.pieces}
    lasts = {id(piece.last): piece for piece in run.pieces}
    for step in run.steps:
        if (piece := firsts.get(id(step))) and piece.relieves:
            yield _relief(piece, piece.relieves, takes_over=True)
        yield _row(day, step)
        if (piece := lasts.get(id(step))) and piece.relieved_by:
            yield _relief(piece, piece.relieved_by, takes_over=False)


def _relief(own: Piece[Step], other: Piece[Step], *, takes_over: bool) -> Row:
    time, place = (own.first.start, own.first.start_name) if takes_over else (own.last.end, own.last.end_name)
    theirs = other.last.end if takes_over else other.first.start
    who = "you" if other.duty_id == own.duty_id else f"run {other.duty_id}"
    if theirs == time:
        what, note = f"Relieve {who}" if takes_over else f"Relieved by {who}", ""
    elif takes_over:
        what, note = "Pick up the vehicle", f"Left there by {who} at {clock(theirs)}"
    else:
        what, note = "Park the vehicle", f"Taken on by {who} at {clock(theirs)}"
    return Row((what, own.first.block, time, place, None, None, note), "relief")


def _charges(day: Day, step: Step) -> Iterator[str]:
    for move in day.charges.get(step.block, ()):
        if move["start"] < step.end and step.start < move["end"]:
            yield f"charge from {clock(move['start'])} to {clock(move['end'])}"


def _row(day: Day, step: Step) -> Row:
    kind, moves = step.event_type, step.start_name != step.end_name
    span = (step.block, step.start, step.start_name, step.end, step.end_name if moves or kind == "trip" else None)
    if kind == "trip":
        timepoints = day.timepoints(step.block, step.trip_id, step.start, step.end)
        return Row((activity(day, kind, step.route_name, step.trip_id), *span, timepoints))
    if step.ride_trip_id:
        what = activity(day, "trip", step.route_name, step.ride_trip_id)
        return Row((f"Ride r{what[1:]}", *span, "As a passenger"))
    what = ACTIVITIES.get(step.travel_by or step.note) or activity(day, kind, None, None)
    length = ", ".join([length_of(step.start, step.end), *_charges(day, step)])
    if kind in ("break", "split"):
        remarks = (length, step.note.replace("_", " ").replace(",", ", "), "keep the vehicle" if step.block else "")
        return Row((what, *span, ", ".join(filter(None, remarks))), "rest")
    if kind in ("layover", "wait"):
        return Row((what, *span, length), "quiet")
    return Row((what, *span, step.task if kind == "other_work" else ""))
