"""Task tables: vehicle schedules that do not come as GTFS."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gtfs_crew.adapter import Adapter, ListedTask, Network, Place, Request, Source, Timetable
from gtfs_crew.files.folders import Folder, Packed, open_folder
from gtfs_crew.files.tables import Table
from gtfs_crew.files.text import some, tidy
from gtfs_crew.files.workbooks import SUFFIXES
from gtfs_crew.model.clock import MINUTE
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.travel import UNREACHABLE
from gtfs_crew.vehicles.listed_tasks import refuse_overlaps

DEPOT = "depot"
MAX_PLACES = 20_000
_COLUMNS = ("task_id", "block_id", "start_time", "end_time", "start_place", "end_place")


def _accepts(source: Source) -> bool:
    if _is_table(source):
        return bool(source.stem.lower() == "tasks")
    if not isinstance(source, Path | Packed | Mapping):
        return False
    tables = set(open_folder(source, "stop_times"))
    return "stop_times" not in tables and not {"trips", "deadheads"} <= tables and "tasks" in _open(source)


def _is_table(source: Source) -> bool:
    return isinstance(source, Path) and source.is_file() and source.suffix.lower() not in (".zip", *SUFFIXES)


def _open(source: Source) -> Folder:
    folder = open_folder(source.parent if _is_table(source) else source, "tasks")
    is_workbook = isinstance(source, Path) and source.is_file() and source.suffix.lower() in SUFFIXES
    if is_workbook and source.stem.lower() == "tasks" and "travel" not in folder and "links" not in folder:
        return open_folder(source.parent, "tasks") if _is_only_table(source) else folder
    return folder


def _is_only_table(workbook: Path) -> bool:
    """Whether no other table of tasks lies beside it. It then goes with the travel times and links there."""
    return [path for path in workbook.parent.iterdir() if path.stem.lower() == "tasks"] == [workbook]


def _load(source: Source, request: Request) -> tuple[Timetable, Network]:
    folder = _open(source)
    if "duties" in folder and "events" in folder:
        raise InputError(
            f"{folder.name} holds the output of gtfs-crew, which is no source. "
            "Give the feed or the task table first, and this as the schedule or the reference."
        )
    table = folder.table("tasks", _COLUMNS).unique("task_id")
    if not len(table):
        raise InputError(f"{table.name} has no tasks. Add a row for each, under the header {','.join(_COLUMNS)}.")
    table.require(*_COLUMNS)
    starts, ends = table.times("start_time"), table.times("end_time")
    table.reject(ends < starts, "end_time", "is before the start. After midnight, count on: 25:10 for 01:10.")
    table = _with_tidy_places(table, "start_place", "end_place")
    times = _read_travel(folder)
    for column in ("start_place", "end_place"):
        table.reject_misspelt(column, {DEPOT, *times.frame["from_place"], *times.frame["to_place"]}, "travel.csv")
    origins, destinations = table.frame["start_place"], table.frame["end_place"]
    in_time_order = sorted(zip(starts, ends, origins, destinations, strict=True))
    ids = dict.fromkeys([DEPOT, *(place for row in in_time_order for place in row[2:])])
    if len(ids) > MAX_PLACES:
        raise InputError(f"{table.name} names {len(ids):,} places, and the limit is {MAX_PLACES:,}. Split it.")
    places = {place: position for position, place in enumerate(ids)}
    rows = zip(starts, ends, origins, destinations, table.frame["block_id"], table.frame["task_id"], strict=True)
    tasks = [ListedTask(start, end, places[p], places[q], block, task) for start, end, p, q, block, task in rows]
    refuse_overlaps(tasks, table.name)
    travel, links = _travel(times, places), _links(folder, {task.id for task in tasks})
    notes = folder.encoding_notes()
    if cut_off := [place for place, position in places.items() if travel[places[DEPOT], position] == UNREACHABLE]:
        notes.append(f"travel.csv gives no time between the place {DEPOT} and {some(cut_off)}: no one travels there.")
    if links == {}:
        notes.append("links.csv is empty, so no task may follow another. Delete the file to allow every link.")
    name = Path(folder.name).resolve().stem if isinstance(source, Path) else "tasks"
    timetable = Timetable(tasks=tuple(tasks), links=links, notes=tuple(notes), name=name, digest=folder.digest())
    return timetable, Network(tuple(Place(place, place, is_garage=place == DEPOT) for place in places), travel=travel)


def _with_tidy_places(table: Table, *columns: str) -> Table:
    tidied = [
        pl.Series(column, [DEPOT if name.lower() == DEPOT else tidy(name) for name in table.frame[column]], pl.String)
        for column in columns
    ]
    return replace(table, frame=table.frame.with_columns(tidied))


def _read_travel(folder: Folder) -> Table:
    columns = ("from_place", "to_place", "minutes")
    table = folder.table("travel", columns)
    table.require(*columns)
    return _with_tidy_places(table, "from_place", "to_place").unique("from_place", "to_place")


def _travel(table: Table, places: Mapping[str, int]) -> NDArray[np.int32]:
    for column in ("from_place", "to_place"):
        table.reject_misspelt(column, places, "the tasks")
    seconds = (table.numbers("minutes", 0, UNREACHABLE // MINUTE) * MINUTE).round()
    travel = np.full((len(places), len(places)), UNREACHABLE, np.int32)
    for origin, destination, time in zip(table.frame["from_place"], table.frame["to_place"], seconds, strict=True):
        if origin in places and destination in places:
            travel[places[origin], places[destination]] = time
    travel = np.where(travel == UNREACHABLE, travel.T, travel)
    np.fill_diagonal(travel, 0)
    return travel


def _links(folder: Folder, task_ids: Collection[str]) -> dict[tuple[str, str], float] | None:
    if "links" not in folder:
        return None
    table = folder.table("links", ("from_task_id", "to_task_id"), ("cost",)).unique("from_task_id", "to_task_id")
    table.require("from_task_id", "to_task_id")
    for column in ("from_task_id", "to_task_id"):
        table.refer(column, task_ids, "the tasks")
    rows = table.frame.select("from_task_id", "to_task_id", pl.lit(table.numbers("cost", 0).fill_null(0))).rows()
    return {(first, second): cost for first, second, cost in rows}


ADAPTER = Adapter(_accepts, _load)
