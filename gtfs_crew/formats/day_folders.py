"""A folder of days: an output folder for each date, under the date's name, and beside them their signup."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from ..files.text import some
from ..model.errors import InputError
from .feed import is_own_feed
from .folder import check_writable, finish_write, locked, replace_subfolders
from .output import FEED_FILE, SIGNUP_FILE, SIGNUP_FILES
from .stored import is_output_folder, read_summary

_PLANNED_WITH = {"rules": ("rules", "text"), "feeds or networks": ("input", "digest")}
"""Where a summary says what its day was planned with."""


def day_folders(folder: Path) -> dict[date, Path]:
    """The output folder of each date, in order. Empty for anything but a folder of days."""
    finish_write(folder)
    found = {}
    with suppress(OSError):
        for path in sorted(folder.iterdir()):
            if re.fullmatch(r"\d{4}-\d\d-\d\d", path.name) and is_output_folder(path):
                with suppress(ValueError):
                    found[date.fromisoformat(path.name)] = path
    return found


def check_days_writable(folder: Path, dates: Collection[date], names: Collection[str]) -> None:
    """Refuse, before any long work, a folder in which something else could be taken for a part of these days."""
    check_writable(folder, SIGNUP_FILES, SIGNUP_FILE)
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


def write_days(
    folder: Path,
    days: Mapping[date, Mapping[str, bytes]],
    dates: Collection[date],
    feed: bytes | None,
    signup: Mapping[str, bytes] | None = None,
) -> None:
    """Replace all days at once. An earlier output for one of the `dates` that is not among the `days` is removed."""
    outputs: dict[str, Mapping[str, bytes]] = {str(day): {} for day in day_folders(folder) if day in dates}
    replace_subfolders(folder, outputs | {str(day): files for day, files in days.items()}, feed, signup or {})


@contextmanager
def whole_days(folder: Path) -> Iterator[list[str]]:
    """Keep writers out while a folder of days is read. It gives notes on days that were not planned alike.

    Such days come from optimising one of them again, or from a write of an earlier release that was cut short.
    Read the days' files directly meanwhile: `read_output` and `read_folder` take locks of their own.
    """
    with locked(folder):
        summaries = {day: read_summary(path) for day, path in day_folders(folder).items()}
        notes = []
        for what, (section, key) in _PLANNED_WITH.items():
            groups = defaultdict(list)
            for day, summary in summaries.items():
                groups[str((summary.get(section) or {}).get(key))].append(str(day))
            if len(groups) > 1:
                notes.append(
                    f"The days in {folder} were planned with different {what}: "
                    f"{' against '.join(map(some, groups.values()))}. If that is not meant, optimise them all again."
                )
        yield notes
