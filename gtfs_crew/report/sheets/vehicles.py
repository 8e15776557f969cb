"""Sheets for the garage and the street: block cards, pull-outs and pull-ins, and reliefs."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from .day import Day, Step
from .layout import Column, Page, Row, Sheet, clock
from .paddles import NOTES_COLUMN, SPAN_COLUMNS, activity, length_of

_WAYS = {"walk": "on foot", "car": "by staff car"}


def block_cards(day: Day) -> Sheet:
    pages = []
    for block, moves in day.blocks.items():
        runs = ", ".join(dict.fromkeys(piece.duty_id for piece in day.pieces_on[block]))
        facts = [("Out", clock(moves[0]["start"])), ("In", clock(moves[-1]["end"]))]
        facts += (("Garage", day.name(moves[0]["garage"])), ("Runs", runs))
        if vehicle_type := moves[0]["vehicle_type"]:
            facts.append(("Type", vehicle_type))
        pages.append(Page(block, list(_card_rows(day, block, moves)), facts))
    return Sheet("Block cards", "Block", (Column("What"), Column("Run"), *SPAN_COLUMNS, NOTES_COLUMN), pages)


def _card_rows(day: Day, block: str, moves: list[dict[str, Any]]) -> Iterator[Row]:
    reliefs = [piece for piece in day.pieces_on[block] if piece.relieves and piece.relieves.duty_id != piece.duty_id]
    parked = False
    for before, move in zip([None, *moves], moves, strict=False):
        start, end, kind, rows = move["start"], move["end"], move["event_type"], []
        if before and before["end"] < start:
            what = "Parked" if parked else "Layover"
            minutes = length_of(before["end"], start)
            rows.append(Row((what, None, before["end"], day.name(before["end_place"]), start, None, minutes), "quiet"))
        what, drivers = activity(day, kind, move["route_name"], move["trip_id"]), day.drivers(block, start, end)
        span = (start, day.name(move["start_place"]), end)
        if kind == "charge":
            note = f"{length_of(start, end)}, to {move['charge_share']:.0%}"
            own = Row((what, None if drivers == "none" else drivers, *span, None, note))
        else:
            timepoints = day.timepoints(block, move["trip_id"], start, end)
            own = Row((what, drivers, *span, day.name(move["end_place"]), timepoints))
        parked = kind == "pull_in" or (parked and kind == "charge")
        while reliefs and reliefs[0].first.start < end:
            piece = reliefs.pop(0)
            cells = ("Relief", piece.duty_id, piece.first.start, piece.first.start_name, None, None, "")
            rows.append(Row(cells, "relief"))
        yield from sorted([*rows, own], key=lambda row: (row.cells[2], row.style != "relief"))


def pull_outs_and_ins(day: Day) -> Sheet:
    columns = [Column("Time", "time"), Column("Move"), Column("Block"), Column("Run"), Column("Route")]
    columns += (Column("First or last stop"), Column("There at", "time"), Column("Vehicle", opens_group=True))
    pages: dict[str, list[Row]] = defaultdict(list)
    for block, moves in day.blocks.items():
        for at, move in enumerate(moves):
            if (kind := move["event_type"]) not in ("pull_out", "pull_in"):
                continue
            here, there = ("start", "end") if kind == "pull_out" else ("end", "start")
            trips = moves[at:] if kind == "pull_out" else moves[at::-1]
            route = next((trip["route_name"] for trip in trips if trip["event_type"] == "trip"), None)
            run, stop = day.drivers(block, move["start"], move["end"]), day.name(move[f"{there}_place"])
            cells = (move[here], "Out" if kind == "pull_out" else "In", block, run, route, stop, move[there], None)
            pages[day.name(move[f"{here}_place"])].append(Row(cells, "" if kind == "pull_out" else "quiet"))
    return Sheet("Pull-outs and pull-ins", "Garage", columns, _in_order(pages))


def reliefs(day: Day) -> Sheet:
    columns = [Column("Time", "time"), Column("Place"), Column("Block"), Column("Route"), Column("Run off")]
    columns += (Column("Off at", "time"), Column("Run on"), Column("Comes"))
    pages: dict[str, list[Row]] = defaultdict(list)
    for run in day.runs:
        since = run.start
        for piece in run.pieces:
            first = piece.first
            if (earlier := piece.relieves) and earlier.duty_id != run.id:
                travel = (s for s in run.steps if s.event_type == "travel" and since <= s.start < first.start)
                comes = ", ".join(dict.fromkeys(filter(None, map(_way, travel))))
                route = next((step.route_name for step in piece.events if step.event_type == "trip"), None)
                cells = (first.start, first.start_name, first.block, route, earlier.duty_id, earlier.last.end)
                pages[day.name(run.garage)].append(Row((*cells, run.id, comes)))
            since = piece.last.end
    return Sheet("Reliefs", "Garage", columns, _in_order(pages))


def _way(travel: Step) -> str:
    if travel.travel_by in _WAYS:
        return f"{_WAYS[travel.travel_by]} {travel.car_id}".strip()
    return travel.route_name and f"on route {travel.route_name}"


def _in_order(rows: dict[str, list[Row]]) -> list[Page]:
    return [Page(garage, sorted(rows[garage], key=lambda row: row.cells[0])) for garage in sorted(rows)]
