"""All published days as tables for a data warehouse: each is a folder of Parquet files with one schema.

    tables/history/duties/2026-06-10_000002.parquet    one version's rows
    tables/current/duties/2026-06-10.parquet           a copy of the day's latest

They follow from the versions alone, so each call here is safe to repeat and mends what a killed one left.
"""

import logging
from contextlib import suppress
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from uuid import uuid4

import polars as pl
from airflow.sdk import ObjectStoragePath

from ..api.fresh_process import fork_safe
from ..formats.files import parquet_bytes
from ..formats.schemas import SCHEMAS, TIMESTAMPED
from ..formats.stored import read_output
from ..model.errors import InputError
from . import storage
from .store import Store, Version

logger = logging.getLogger(__name__)

_UTC = pl.Datetime("us", "UTC")
_KEYS: dict[str, Any] = {"agency": pl.String, "service_date": pl.Date, "version": pl.Int64, "published_at": _UTC}
_STAMPS = {"start_timestamp": _UTC, "end_timestamp": _UTC}
_CHANGES = {f"duties_{change}": change for change in ("unchanged", "changed", "new", "removed")}
_DAYS = {
    **dict.fromkeys(("status", "stop_reason"), pl.String),
    **dict.fromkeys(("cost", "lower_bound", "gap", "wages", "paid_hours", "platform_hours"), pl.Float64),
    **dict.fromkeys(("duties", "vehicles", "trips", "unassigned", *_CHANGES), pl.Int64),
    **dict.fromkeys(("timezone", "feed", "folder"), pl.String),
}
TABLES = {
    **{name: _KEYS | columns | (_STAMPS if name in TIMESTAMPED else {}) for name, columns in SCHEMAS.items()},
    "days": _KEYS | _DAYS,
}
"""The columns of each table. `days` is written last: where it has a version, the others do."""


def refresh(store: Store, day: date | str, agency: str, rewrite: bool = False) -> None:
    """Bring the tables up to the day's versions. `agency` is for those whose record names none."""
    shown = None
    while (versions := store.versions(day)) and versions[-1] != shown:  # Another run may publish meanwhile.
        shown = versions[-1]
        for version in versions:
            try:
                if rewrite or not storage.exists(_file(store, "days", version)):
                    _add_to_history(store, version, agency)
            except InputError as error:
                if version is shown:
                    raise
                logger.warning("Version %s of %s is left out of tables/: %s", version.number, day, error)
        for table in TABLES:
            content, file = storage.read(_file(store, table, shown)), _file(store, table, shown, current=True)
            if not storage.exists(file) or storage.read(file) != content:
                _write(store, file, content)


def catch_up(store: Store, agency: str) -> None:
    """Fill in the days of a release that wrote no tables, or other columns. After that, this reads one file."""
    mark = store.root / "tables" / "columns.txt"
    columns = "".join(f"{table}: {' '.join(names)}\n" for table, names in TABLES.items()).encode()
    earlier = storage.read(mark) if storage.exists(mark) else None
    if earlier != columns:
        for day in store.days():
            try:
                refresh(store, day, agency, rewrite=earlier is not None)
            except InputError as error:  # Damage to a day of long ago must not stop tonight's.
                logger.warning("%s is left out of tables/: %s", day, error)
        storage.write(mark, columns)


def forget(store: Store, version: Version) -> None:
    """Remove a version's rows from the history."""
    for table in reversed(TABLES):
        file = _file(store, table, version)
        with suppress(FileNotFoundError):
            file.fs.rm_file(file.path)


def _file(store: Store, table: str, version: Version, current: bool = False) -> ObjectStoragePath:
    if current:
        return store.root / "tables" / "current" / table / f"{version.service_date}.parquet"
    return store.root / "tables" / "history" / table / f"{version.service_date}_{version.number:06}.parquet"


def _write(store: Store, file: ObjectStoragePath, content: bytes) -> None:
    """On a disk the draft lies outside the table's folder, since polars reads hidden files too."""
    if target := storage.on_disk(file):
        storage.write(draft := store.root / "tables" / f".{uuid4().hex}.tmp", content)
        target.parent.mkdir(parents=True, exist_ok=True)
        Path(draft.path).replace(target)
    else:
        storage.write(file, content)


def _add_to_history(store: Store, version: Version, agency: str) -> None:
    folder = None if version.is_withdrawn else str(store.folder(version))
    changes = version.summary.get("changes") or {}
    row = version.summary | {
        "agency": version.agency or agency,
        "service_date": version.day,
        "version": version.number,
        "published_at": version.published,
        "feed": version.inputs.get("feed"),
        "folder": folder and store.relative(folder),
        **{column: changes.get(change) for column, change in _CHANGES.items()},
    }
    with TemporaryDirectory() as scratch:
        files = table_files(storage.local_copy(folder, Path(scratch)) if folder else None, row)
    for table, content in files.items():
        _write(store, _file(store, table, version), content)


@fork_safe
def table_files(folder: Path | None, row: dict[str, Any]) -> dict[str, bytes]:
    """Each table's Parquet file for an output folder of any release. Without a folder, only `days` has a row."""
    output = read_output(folder) if folder else None
    row = (output.summary if output else {}) | row
    day = pl.DataFrame({column: [row.get(column)] for column in TABLES["days"]}, TABLES["days"])
    files = {}
    for table in SCHEMAS:
        rows = getattr(output, table) if output else pl.DataFrame(schema=TABLES[table])
        rows = rows.with_columns(pl.lit(row[key]).alias(key) for key in _KEYS)
        files[table] = parquet_bytes(rows.select(pl.col(name).cast(kind) for name, kind in TABLES[table].items()))
    return files | {"days": parquet_bytes(day)}
