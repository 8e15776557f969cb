"""A driver's day, minute by minute."""

import re
from collections.abc import Iterator, Mapping

from ...model.clock import MINUTE
from ...schedule.pieces import Piece
from .cars import car_remarks
from .day import Day, Run, Step
from .layout import Column, Page, Row, Sheet, clock, hours_text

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
_MEAL = re.compile("meal|lunch|dinner", re.IGNORECASE)
"""In the name of a kind of break."""
_LONG_BREAK = 30 * MINUTE


def paddles(day: Day) -> Sheet:
    has_meals = any(step.event_type == "break" and _MEAL.search(step.note) for run in day.runs for step in run.steps)
    cars = car_remarks(day)
    pages = [Page(run.id, list(_rows(day, run, has_meals, cars)), _facts(day, run), run.warning) for run in day.runs]
    return paddle_sheet(pages)


def paddle_sheet(pages: list[Page]) -> Sheet:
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
        *((name, hours_text(seconds)) for name, seconds in hours.items()),
        ("Type", run.duty_type or ""),
        ("Garage", day.name(run.garage)),
    ]


def _rows(day: Day, run: Run, has_meals: bool, cars: Mapping[tuple[str, int], str]) -> Iterator[Row]:
    firsts = {id(piece.first): piece for piece in run.pieces}
    lasts = {id(piece.last): piece for piece in run.pieces}
    for step in run.steps:
        if (piece := firsts.get(id(step))) and piece.relieves:
            yield _relief(day, piece, piece.relieves, takes_over=True)
        if step.travel_by == "car":
            yield Row((f"{ACTIVITIES['car']} {step.car_id}".strip(), *_span(step), cars.get((run.id, step.start), "")))
        else:
            yield _break(day, step, has_meals) if step.event_type in ("break", "split") else _row(day, step)
        if (piece := lasts.get(id(step))) and piece.relieved_by:
            yield _relief(day, piece, piece.relieved_by, takes_over=False)


def _relief(day: Day, own: Piece[Step], other: Piece[Step], *, takes_over: bool) -> Row:
    time, place = (own.first.start, own.first.start_name) if takes_over else (own.last.end, own.last.end_name)
    theirs = other.last.end if takes_over else other.first.start
    who = "you" if other.duty_id == own.duty_id else f"run {other.duty_id}"
    if theirs == time:
        what, note = f"Relieve {who}" if takes_over else f"Relieved by {who}", ""
    elif takes_over:
        what, note = "Pick up the vehicle", f"Left there by {who} at {clock(theirs)}"
    else:
        what, note = "Park the vehicle", f"Taken on by {who} at {clock(theirs)}"
    if takes_over and clock(leaves := day.leaves(own.first)) != clock(time):
        # A driver who went by the arrival would leave early.
        time, note = leaves, f"In mid-trip. Be there at {clock(time)}, when it arrives"
    return Row((what, own.first.block, time, place, None, None, note), "relief")


def _length(day: Day, step: Step) -> str:
    """How long a step lasts, and when the vehicle charges meanwhile."""
    charges = (
        f"charge from {clock(move['start'])} to {clock(move['end'])}"
        for move in day.charges.get(step.block, ())
        if move["start"] < step.end and step.start < move["end"]
    )
    return ", ".join([length_of(step.start, step.end), *charges])


def _span(step: Step) -> tuple[str | None, int, str, int, str | None]:
    moves = step.start_name != step.end_name
    return step.block, step.start, step.start_name, step.end, step.end_name if moves else None


def _break(day: Day, step: Step, has_meals: bool) -> Row:
    """Meals and splits stand out. So do other long breaks, unless a driver could take one for the meal."""
    span, length, kinds = _span(step), _length(day, step), step.note.replace("_", " ").replace(",", ", ")
    keep = "keep the vehicle" if step.block else ""
    if _MEAL.search(kinds):
        return Row(("Meal break", *span, ", ".join(filter(None, (length, keep)))), "meal")
    if step.event_type == "split" or (not has_meals and step.end - step.start >= _LONG_BREAK):
        return Row((step.event_type.capitalize(), *span, ", ".join(filter(None, (length, kinds, keep)))), "rest")
    return Row(("Layover" if step.block else "Break", *span, f"{length}, counts as {kinds or 'a break'}"), "quiet")


def _row(day: Day, step: Step) -> Row:
    kind, span = step.event_type, _span(step)
    if kind == "trip":
        leaves = day.leaves(step)
        timepoints = day.timepoints(step.block, step.trip_id, leaves, step.end)
        what = activity(day, kind, step.route_name, step.trip_id)
        return Row((what, step.block, leaves, step.start_name, step.end, step.end_name, timepoints))
    if step.ride_trip_id:
        what = activity(day, "trip", step.route_name, step.ride_trip_id)
        return Row((f"Ride r{what[1:]}", *span, "As a passenger"))
    what = ACTIVITIES.get(step.travel_by or step.note) or activity(day, kind, None, None)
    if kind in ("layover", "wait"):
        return Row((what, *span, _length(day, step)), "quiet")
    return Row((what, *span, step.task if kind == "other_work" else ""))
