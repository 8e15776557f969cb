"""A GTFS feed's files as a zip, and as a `gtfs_kit.Feed`."""

import io
import zipfile
from collections.abc import Mapping
from typing import Any

import polars as pl

from ..files.cells import ROW
from ..files.folders import open_folder


def zipped(files: Mapping[str, bytes]) -> bytes:
    """gtfs-kit's writer is not used: it drops the files that it does not know, and rewrites numbers."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files):
            member = zipfile.ZipInfo(name)  # Without a date, so that the same feed gives the same bytes.
            member.external_attr = 0o644 << 16
            archive.writestr(member, files[name], zipfile.ZIP_DEFLATED, 3)
    return buffer.getvalue()


def as_gtfs_kit(files: Mapping[str, bytes], dist_units: str) -> Any:
    """Read by our own reader, since that of gtfs-kit loses ids such as `NA`."""
    import gtfs_kit  # It takes over a second to import.

    folder, frames = open_folder(files, "trips"), {}
    for name, dtypes in gtfs_kit.constants.DTYPES.items():
        if name in folder and len(table := folder.table(name, (), others=True)):
            types = {column: dtypes.get(column, "string") for column in table.frame.columns if column != ROW}
            numbers = [table.numbers(column).alias(column) for column in types if types[column] != "string"]
            frame: pl.DataFrame = table.frame.with_columns(numbers).drop(ROW)
            frames[name] = frame.to_pandas().astype(types)
    return gtfs_kit.Feed(dist_units=dist_units, **frames)
