"""A GTFS feed's files as a zip, and as a `gtfs_kit.Feed`."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from ..files.cells import ROW
from ..files.folders import open_folder
from ..model.errors import InputError

_MARK = b"Blocks by gtfs-crew"


def is_own_feed(path: Path) -> bool:
    """Whether `zipped` made the file."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.comment == _MARK
    except (OSError, zipfile.BadZipFile):
        return False


def zipped(files: Mapping[str, bytes]) -> bytes:
    """The files as a zip. The writer of gtfs-kit would drop those that it does not know, and rewrite numbers."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.comment = _MARK
        for name in sorted(files):
            member = zipfile.ZipInfo(name)  # Without a date, so that the same feed gives the same bytes.
            member.external_attr = 0o644 << 16
            archive.writestr(member, files[name], zipfile.ZIP_DEFLATED, 3)
    return buffer.getvalue()


def as_gtfs_kit(files: Mapping[str, bytes], dist_units: str) -> Any:
    """The files as a `gtfs_kit.Feed`. They are parsed here, since the reader of gtfs-kit loses ids such as `NA`."""
    import gtfs_kit  # It takes over a second to import.

    if dist_units not in gtfs_kit.constants.DIST_UNITS:
        raise InputError(
            f"gtfs-kit has no unit {dist_units!r}. Use one of: {', '.join(gtfs_kit.constants.DIST_UNITS)}."
        )
    folder, frames = open_folder(files, "trips"), {}
    for name, dtypes in gtfs_kit.constants.DTYPES.items():
        if name in folder and len(table := folder.table(name, (), others=True)):
            types = {column: dtypes.get(column, "string") for column in table.frame.columns if column != ROW}
            numbers = [table.numbers(column).alias(column) for column in types if types[column] != "string"]
            frame: pl.DataFrame = table.frame.with_columns(numbers).drop(ROW)
            frames[name] = frame.to_pandas().astype(types)
    return gtfs_kit.Feed(dist_units=dist_units, **frames)
