"""Sheets for the garage and the street: block cards, pull-outs and pull-ins, and reliefs."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from .day import Day
from .layout import Column, Page, Row, Sheet
from .paddles import activity, clock, length_of

_CARD = (
    *(Column("What"), Column("Run"), Column("Start", "time"), Column("From")),
    *(Column("End", "time"), Column("To"), Column("Timepoints and notes", "notes")),
)


def block_cards(day: Day) -> Sheet:
    pages = []
    for block, moves in day.blocks.items():
        runs = ", ".join(dict.fromkeys(piece.run for piece in day.pieces_of[block]))
        facts = [("Out", clock(moves[0]["start"])), ("In", clock(moves[-1]["end"]))]
        facts += (("Garage", day.name(moves[0]["garage"])), ("Runs", runs))
        facts += [("Type", moves[0]["vehicle_type"])] * bool(moves[0]["vehicle_type"])
        pages.append(Page(block, list(_card_rows(day, block, moves)), facts))
    return Sheet("Block cards", "Block", _CARD, pages)


def _card_rows(day: Day, block: str, moves: list[dict[str, Any]]) -> Iterator[Row]:
    reliefs = [piece for piece in day.pieces_of[block] if piece.relieves and piece.relieves.run != piece.run]
    parked = False
    for before, move in zip([None, *moves], moves, strict=False):
        start, end, kind, rows = move["start"], move["end"], move["event_type"], []
        if before and before["end"] < start:
            what = "Parked" if parked else "Layover"
            minutes = length_of(before["end"], start)
            rows.append(Row((what, None, before["end"], day.name(before["end_place"]), start, None, minutes), "quiet"))
        what, ends = activity(day, kind, move["route_name"], move["trip_id"]), (move["start_place"], move["end_place"])
        timepoints = day.timepoints(block, move["trip_id"], start, end)
        cells: tuple[Any, ...] = (
            what,
            day.drivers(block, start, end),
            start,
            day.name(ends[0]),
            end,
            day.name(ends[1]),
            timepoints,
        )
        parked = kind == "pull_in" or (parked and kind == "charge")
        if kind == "charge":
            driver = None if cells[1] == "none" else cells[1]
            cells = (what, driver, *cells[2:5], None, f"{length_of(start, end)}, to {move['charge_share']:.0%}")
        while reliefs and reliefs[0].start < end:
            piece = reliefs.pop(0)
            rows.append(Row(("Relief", piece.run, piece.start, piece.steps[0].start_name, None, None, ""), "relief"))
        yield from sorted([*rows, Row(cells)], key=lambda row: (row.cells[2], row.style != "relief"))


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
    for run in day.runs.values():
        since = run.figures["start"]
        for piece in run.pieces:
            if (earlier := piece.relieves) and earlier.run != run.id:
                travel = (s for s in run.steps if s.event_type == "travel" and since <= s.start < piece.start)
                ways = (
                    _WAYS.get(step.travel_by) or (step.route_name and f"on route {step.route_name}") for step in travel
                )
                route = next((step.route_name for step in piece.steps if step.event_type == "trip"), None)
                where = (piece.start, piece.steps[0].start_name, piece.block, route)
                cells = (*where, earlier.run, earlier.end, run.id, ", ".join(dict.fromkeys(filter(None, ways))))
                pages[day.name(run.figures["garage"])].append(Row(cells))
            since = piece.end
    return Sheet("Reliefs", "Garage", columns, _in_order(pages))


_WAYS = {"walk": "on foot", "car": "by staff car"}


def _in_order(rows: dict[str, list[Row]]) -> list[Page]:
    return [Page(garage, sorted(rows[garage], key=lambda row: row.cells[0])) for garage in sorted(rows)]
