"""A feed with TODS supplements applied: each row deletes, changes or adds the feed's row of the same key."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import ROW, Table
from gtfs_crew.files.text import counted

KEYS = {
    "routes": ("route_id",),
    "stops": ("stop_id",),
    "trips": ("trip_id",),
    "stop_times": ("trip_id", "stop_sequence"),
    "calendar": ("service_id",),
    "calendar_dates": ("service_id", "date"),
}
DELETE = "tods_delete"

_REFERENCES = {
    "trips": {"route_id": "routes"},
    "stop_times": {"trip_id": "trips", "stop_id": "stops"},
    "frequencies": {"trip_id": "trips"},
    "transfers": {"from_trip_id": "trips", "to_trip_id": "trips"},
}
"""A row that points at a deleted one goes too."""
_KEY = "_key"


def supplemented(feed: Folder, supplements: Mapping[str, Table], notes: list[str]) -> Folder:
    """The feed with the supplements applied. They are named after its tables, and have all their columns."""
    if rows := [f"{counted(len(supplements[name]), 'row')} of {name}" for name in KEYS if name in supplements]:
        notes.append(f"The schedule's supplements were applied to the feed: {', '.join(rows)}.")
    return _Supplemented(feed, supplements) if rows else feed


class _Supplemented(Folder):
    def __init__(self, feed: Folder, supplements: Mapping[str, Table]) -> None:
        vars(self).update(vars(feed))
        self._supplements = supplements
        self._deleted: dict[str, list[str]] = {}

    def __contains__(self, table: str) -> bool:
        return super().__contains__(table) or table in self._supplements

    def table(self, table: str, required: Sequence[str], optional: Sequence[str] = (), others: bool = False) -> Table:
        references = _REFERENCES.get(table, {})
        needed = [column for column in (*KEYS.get(table, ()), *references) if column not in (*required, *optional)]
        result = super().table(table, required, [*optional, *dict.fromkeys(needed)], others)
        if table in self._supplements:
            result = _merged(result, self._supplements[table], KEYS[table])
        for column, target in references.items():
            if gone := self._gone(target):
                result = result.where(~pl.col(column).is_in(gone).fill_null(False))
        return replace(result, frame=result.frame.drop(needed), present=result.present.difference(needed))

    def _gone(self, table: str) -> list[str]:
        if table not in self._deleted:
            (key,), is_touched = KEYS[table], {table, *_REFERENCES.get(table, {}).values()} & self._supplements.keys()
            before, after = (
                set(read(table, [key]).frame[key].drop_nulls()) if is_touched else set()
                for read in (super().table, self.table)
            )
            self._deleted[table] = sorted(before - after)
        return self._deleted[table]


def _merged(base: Table, supplement: Table, key: Sequence[str]) -> Table:
    """The table with a supplement's filled cells in it. A changed row takes the supplement's row number."""
    columns = [column for column in base.frame.columns if column != ROW]
    given = [column for column in columns if column in supplement.present and column not in key]
    deletes = supplement.integers(DELETE, 0, 1).fill_null(0) == 1
    old, new = base.frame.with_columns(_key(base, key)), supplement.frame.with_columns(_key(supplement, key))
    changes = new.filter(~deletes).select(_KEY, ROW, *key, *given)
    merged = old.join(new.filter(deletes), on=_KEY, how="anti").join(
        changes, on=_KEY, how="full", suffix="_new", maintain_order="left_right"
    )
    cells = (pl.coalesce(f"{name}_new", name).alias(name) for name in (ROW, *key, *given))
    return replace(
        base,
        name=f"{base.name} or {supplement.name}",
        frame=merged.with_columns(cells).select(base.frame.columns),
        present=base.present.union(given),
    )


def _key(table: Table, key: Sequence[str]) -> pl.Series:
    """Each row's key as text, which is the same for each way to write a number or a date."""
    parts = [
        table.dates(name) if name == "date" else table.numbers(name) if name == "stop_sequence" else table.frame[name]
        for name in key
    ]
    return pl.DataFrame(parts).select(pl.concat_str(pl.all().cast(pl.String), separator="\n").alias(_KEY)).to_series()
