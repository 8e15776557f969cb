"""What the rows of an agency's table say beyond their work: which run is meant, and where each trip goes."""

from collections import defaultdict
from dataclasses import replace

import polars as pl

from ..files.tables import ROW, Table
from ..files.text import plain, some
from ..model.schedule import StoredPiece, StoredSchedule
from ..schedule.spreadsheet_damage import unwrapped_end


def runs_by_garage(table: Table, run: str, garage: str) -> tuple[Table, list[str]]:
    """The table with `GARAGE:RUN` for each run whose number several garages use, and a note on those."""
    stated = table.frame[garage].drop_nulls()
    spelling = {plain(name): name for name in reversed(stated.unique(maintain_order=True).to_list())}
    if len(spelling) < 2:
        return table, []
    # A garage stands once above all its runs, or else in each run's first row at least.
    homes = pl.col(garage).replace({name: spelling[plain(name)] for name in stated.unique()})
    frame = table.frame.select(number=pl.col(run), home=homes)
    home = pl.col("home").forward_fill().backward_fill()
    frame = frame.with_columns(home if len(stated) == len(spelling) else home.over("number"))
    is_shared = (pl.col("home").n_unique().over("number") > 1) & pl.col("number").is_not_null()
    if not (shared := sorted(set(frame.filter(is_shared)["number"]))):
        return table, []
    ids = frame.select(pl.when(is_shared).then(pl.format("{}:{}", "home", "number")).otherwise("number").alias(run))
    note = f"{table.name}: several garages have a run {some(shared)}, so these runs are named GARAGE:RUN."
    return replace(table, frame=table.frame.with_columns(ids.to_series())), [note]


def with_trip_rows(stored: StoredSchedule, table: Table) -> StoredSchedule:
    """The schedule with the rows of its trips as pieces too, by which `unlisted_runs` finds the empty runs in them."""
    if not table.present >= {"trip_id", "start_time", "end_time"}:
        return stored
    is_timed = pl.all_horizontal(pl.col("trip_id", "start_time", "end_time").is_not_null())
    table = table.where(is_timed & pl.col("event_type").is_null())
    places = (pl.coalesce(f"{end}_place", f"{end}_stop_id") for end in ("start", "end"))
    route = "route" if "route" in table.present else "route_id"  # A route's name need not be its id.
    texts = table.frame.select(ROW, "duty_id", "trip_id", "block_id", *places, route).fill_null("")
    rows = defaultdict(list)
    for cells, start, end in zip(texts.rows(), table.times("start_time"), table.times("end_time"), strict=True):
        row, run, trip, block, origin, goal, line = cells
        rows[run].append(
            StoredPiece(f"row {row}", block, start, unwrapped_end(start, end), origin, goal, line, trip, trip)
        )
    return replace(stored, duties=tuple(replace(duty, pieces=tuple(rows[duty.id])) for duty in stored.duties))
