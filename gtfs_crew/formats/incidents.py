"""Incidents as dispatch writes them: in the words of the command's flags, or as a small table."""

import math
import os
from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl

from ..files.content import user_path
from ..files.tables import ROW, read_table, table_from_frame
from ..files.times import parse_duration, parse_time
from ..model.clock import DAY, MINUTE
from ..model.errors import InputError
from ..model.incidents import (
    Absence,
    AddedTrip,
    AtStop,
    Breakdown,
    Cancellation,
    Delay,
    Incident,
    Lateness,
    ShortTurn,
    Trips,
)

_ROUTE = "route:"
_EXAMPLES = {
    "absent": "D007 or D007@14:30",
    "breakdown": "BLOCK or BLOCK@14:30",
    "cancel": "TRIP, TRIP@14:30 for one of its departures, or route:12@14:00-16:00",
    "delay": "TRIP=10, TRIP=10@STOP or route:12@14:00-16:00=10",
    "cut": "TRIP=..LAST_STOP, TRIP=FIRST_STOP.. or TRIP=FIRST_STOP..LAST_STOP",
    "add": "TRIP=ROUTE,FIRST_STOP@14:30,LAST_STOP@15:10",
}
_COLUMNS = ("id", "route", "start_time", "end_time", "minutes", "first_stop", "last_stop")


def incidents_from_text(**texts: Iterable[str]) -> list[Incident]:
    """Each keyword is the name of a flag, such as `delay`, with its values. No file is read."""
    incidents = []
    for kind, own in texts.items():
        for text in own:
            try:
                incidents.append(_from_text(kind, text.strip()))
            except ValueError as error:
                raise InputError(f"{kind} {text!r}: {error} Write {_EXAMPLES[kind]}.") from None
    return incidents


def read_incidents(source: Any) -> list[Incident]:
    """From the path of a table, or from a frame."""
    if isinstance(source, str | os.PathLike):
        table = read_table(user_path(source), ("incident",), _COLUMNS)
    else:
        table = table_from_frame(source, ("incident",), _COLUMNS, name="the incidents")
    table.require("incident")
    kind, has = pl.col("incident").str.to_lowercase(), {name: pl.col(name).is_not_null() for name in _COLUMNS}
    table.reject(
        ~kind.is_in(list(_EXAMPLES)), "incident", f"is no kind of incident. Use one of: {', '.join(_EXAMPLES)}."
    )
    of_trips = kind.is_in(["cancel", "delay", "cut"])
    table.reject(~has["id"] & ~(of_trips & has["route"]), "id", "names nothing. Give a duty, a block or a trip.")
    table.reject((kind == "delay") & ~has["minutes"], "minutes", "is no delay. Give the minutes.")
    table.reject((kind == "cut") & ~has["first_stop"] & ~has["last_stop"], "last_stop", "cuts nothing. Give a stop.")
    for column in ("start_time", "end_time", "first_stop", "last_stop"):
        table.reject((kind == "add") & ~has[column], column, "is not enough for an added trip. Fill it in.")
    table.reject(
        kind.is_in(["absent", "breakdown"]) & has["end_time"],
        "end_time",
        "cannot be kept: it lasts all day. Remove it.",
    )
    times = (table.times(column).alias(column) for column in ("start_time", "end_time"))
    minutes = table.numbers("minutes", -DAY // MINUTE, DAY // MINUTE).alias("minutes")
    rows = table.frame.with_columns(kind, minutes, *times).select(ROW, "incident", *_COLUMNS).rows()
    for row, _, _, _, since, until, *_ in rows:
        if since is not None and until is not None and until < since:
            table.fail(row, "end_time", "this is before the start. After midnight, write 25:10.")
    return list(_from_rows(row[1:] for row in rows))


def _from_rows(rows: Iterable[tuple[Any, ...]]) -> Iterator[Incident]:
    for kind, name, route, since, until, minutes, first, last in rows:
        trips = Trips(name, since) if name else Trips(route=route, since=since, until=until)
        stops = [AtStop(stop) if stop else None for stop in (first, last)]
        if kind in ("absent", "breakdown"):
            yield Absence(name, since) if kind == "absent" else Breakdown(name, since)
        elif kind == "add":
            yield AddedTrip(name, (AtStop(first, since), AtStop(last, until)), route or "")
        elif kind == "delay":
            yield Delay(trips, (Lateness(round(minutes * MINUTE), stops[0]),))
        else:
            yield Cancellation(trips) if kind == "cancel" else ShortTurn(trips, stops[0], stops[1])


def _from_text(kind: str, text: str) -> Incident:
    if kind == "absent":
        return Absence(*_with_time(text))
    if kind == "breakdown":
        return Breakdown(*_with_time(text))
    if kind == "cancel":
        return Cancellation(_trips(text))
    subject, _, value = (part.strip() for part in text.rpartition("="))
    if not subject or not value:
        raise ValueError("A part is missing.")
    if kind == "delay":
        amount, _, stop = (part.strip() for part in value.partition("@"))
        return Delay(_trips(subject), (Lateness(_seconds(amount), AtStop(stop) if stop else None),))
    if kind == "cut":
        first, dots, last = (part.strip() for part in value.partition(".."))
        if not dots or not (first or last):
            raise ValueError("It names no stop beside two dots.")
        return ShortTurn(_trips(subject), AtStop(first) if first else None, AtStop(last) if last else None)
    route, *stops = (part.strip() for part in value.split(","))
    calls = tuple(AtStop(*_with_time(stop)) for stop in stops)
    if len(calls) < 2 or any(call.time is None for call in calls):
        raise ValueError("It needs a route, and two stops with their times.")
    return AddedTrip(subject, calls, route)


def _trips(text: str) -> Trips:
    if not text.startswith(_ROUTE):
        return Trips(*_with_time(text))
    route, _, hours = (part.strip() for part in text.removeprefix(_ROUTE).partition("@"))
    start, dash, end = (part.strip() for part in hours.replace("..", "-").partition("-"))
    if not route or (hours and not dash):
        raise ValueError("A part is missing.")
    since, until = (parse_time(time) if time else None for time in (start, end))
    if since is not None and until is not None and until < since:
        raise ValueError("The hours end before they begin; after midnight they go on from 24:00.")
    return Trips(route=route, since=since, until=until)


def _with_time(text: str) -> tuple[str, int | None]:
    """An id, and the time after its last `@`. An id may have that sign too."""
    if not text:
        raise ValueError("It names nothing.")
    name, _, time = text.rpartition("@")
    try:
        return (name.strip(), parse_time(time)) if name else (text, None)
    except ValueError:
        return text, None


def _seconds(text: str) -> int:
    """From minutes, or from a duration with its unit."""
    try:
        seconds = float(text) * MINUTE
    except ValueError:
        seconds = parse_duration(text.lstrip("+-")) * (-1 if text.startswith("-") else 1)
    if not math.isfinite(seconds) or abs(seconds) > DAY:
        raise ValueError("A delay is at most a day.")
    return round(seconds)
