"""A folder of days: an output folder for each date, under the date's name."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date
from pathlib import Path

from ..files.text import some
from ..model.errors import InputError
from .feed import is_own_feed
from .folder import check_writable, replace_files
from .output import FEED_FILE
from .stored import is_output_folder


def day_folders(folder: Path) -> dict[date, Path]:
    """The output folder of each date, in order. Empty for anything but a folder of days."""
    found = {}
    with suppress(OSError):
        for path in sorted(folder.iterdir()):
            if re.fullmatch(r"\d{4}-\d\d-\d\d", path.name) and is_output_folder(path):
                with suppress(ValueError):
                    found[date.fromisoformat(path.name)] = path
    return found


def check_days_writable(folder: Path, dates: Collection[date], names: Collection[str]) -> None:
    """Refuse, before any long work, a folder in which something else could be taken for a part of these days."""
    check_writable(folder, ())
    if is_output_folder(folder):
        raise InputError(f"{folder} holds the output of a single day. Choose another folder for several days.")
    if others := [path.name for day, path in day_folders(folder).items() if day not in dates]:
        raise InputError(
            f"{folder} holds other days, which would be taken for a part of these: {some(others)}. "
            "Move them away, or choose another output folder."
        )
    if FEED_FILE in names and (folder / FEED_FILE).exists() and not is_own_feed(folder / FEED_FILE):
        raise InputError(f"{folder / FEED_FILE} is not from gtfs-crew, and would be overwritten. Move it away.")
    for day in dates:
        check_writable(folder / str(day), names)


def remove_day(path: Path) -> None:
    """Remove what gtfs-crew wrote for a day, and the folder if nothing else is there."""
    replace_files(path, {})
    with suppress(OSError):
        path.rmdir()
