"""The supplement files of a TODS folder, as far as they change the service."""

from collections.abc import Collection

import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import ROW, Table
from gtfs_crew.formats.tods import PREFIX

from .gtfs.supplements import DELETE, KEYS

_OF_THE_RUNS = ("block_id", "tods_trip_type")
"""Columns of trips that the runs bring along themselves."""


def read_supplements(folder: Folder, of_the_runs: Collection[str]) -> dict[str, Table]:
    """The supplements by the name of the feed's table, without the added trips `of_the_runs`: those add no service."""
    tables = {}
    for name, key in KEYS.items():
        table = folder.table(f"{name}_supplement", key, [DELETE], others=True)
        table.require(*key)
        table = table.unique(*key)
        if "trip_id" in key:
            table = table.where(~pl.col("trip_id").is_in(list(of_the_runs)))
        if name == "trips":
            changes = [column for column in table.frame.columns if column not in (ROW, *key, *_OF_THE_RUNS)]
            table = table.where(pl.any_horizontal(pl.col(changes).is_not_null()))
        if len(table):
            tables[name] = table
    # The garages and the service that an export of gtfs-crew adds change nothing by themselves.
    is_own = all(table.frame[KEYS[name][0]].str.starts_with(PREFIX).all() for name, table in tables.items())
    return {} if is_own else tables
