"""The staff cars on paper: each car's day, and what a paddle says of a leg by car."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from .day import Day
from .layout import Column, Page, Row, Sheet, clock


def car_sheet(day: Day) -> Sheet:
    """A page for each garage, with its journeys in order of time."""
    columns = [Column("Start", "time"), Column("From"), Column("End", "time"), Column("To"), Column("Car")]
    columns += (Column("Driver's run"), Column("Passengers and notes"))
    pages: dict[str, list[Row]] = {}
    for first, *others in sorted(_journeys(day), key=lambda rows: rows[0]["start"]):
        span = (first["start"], day.name(first["start_place"]), first["end"], day.name(first["end_place"]))
        note = _lift(first) if first["role"] == "lift" else ", ".join(row["duty_id"] for row in others)
        row = Row((*span, first["car_id"], first["duty_id"], note), "" if first["car_id"] else "relief")
        pages.setdefault(day.name(first["garage"]), []).append(row)
    return Sheet("Staff cars", "Garage", columns, [Page(name, pages[name]) for name in sorted(pages)])


def car_remarks(day: Day) -> dict[tuple[str, int], str]:
    """What a driver must know of a leg besides its car, by the run and the start of the leg."""
    travel = day.tables.events.filter(travel_by="car").select("duty_id", "sequence", "start")
    starts = {(run, sequence): start for run, sequence, start in travel.iter_rows()}
    remarks = {}
    for first, *others in _journeys(day):
        texts = [_lift(first) if first["role"] == "lift" else ", ".join(f"run {row['duty_id']}" for row in others)]
        texts[0] = f"Take along {texts[0]}" if others else texts[0]
        texts += [f"As a passenger of run {first['duty_id']}"] * len(others)
        for row, text in zip((first, *others), texts, strict=True):
            if (start := starts.get((row["duty_id"], row["event_sequence"]))) is not None:
                is_moved = clock(start) != clock(row["start"])
                remarks[row["duty_id"], start] = text + (f", who leaves at {clock(row['start'])}" if is_moved else "")
    return remarks


def _journeys(day: Day) -> Iterator[list[dict[str, Any]]]:
    """The rows of each journey, the driver's first. A lift is a journey by itself."""
    rows = enumerate(day.tables.cars.iter_rows(named=True))
    for _, own in groupby(rows, key=lambda row: (row[1]["car_id"], row[1]["sequence"] or row[0])):
        yield [row for _, row in own]


def _lift(row: dict[str, Any]) -> str:
    return f"Needs a lift: {row['reason']}"
