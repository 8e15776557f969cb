"""Writing the work as ordinary output folders, without ever replacing something unseen."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ..formats.day_folders import check_days_writable
from ..formats.feed import is_own_feed
from ..formats.files import DEFAULT_FORMATS
from ..formats.folder import check_not_replaced, listed_files, locked, replace_files, replace_subfolders
from ..formats.output import FEED_FILE, SIGNUP_FILE, SIGNUP_WORKBOOKS, SUMMARY_FILE, WORKBOOK_FILE, Output
from ..formats.signup import lay_out_signups, signup_files, signup_summary
from ..formats.stored import read_own_table, table_path
from ..model.errors import InputError
from ..schedule.signup_dates import SignupDate
from .drafts import Day, Draft
from .patches import digest_of

ROSTER_FOLDER = "roster"
"""Within a saved folder of days."""
_SIGNS = {"csv": "events.csv", "parquet": "events.parquet", "tods": "run_events.txt", "xlsx": WORKBOOK_FILE}


def stamp_of(folder: Path) -> str:
    """What changes whenever an output in the folder does. Empty if it holds none."""
    found = []
    for summary in sorted([*folder.glob(SUMMARY_FILE), *folder.glob(f"*/{SUMMARY_FILE}")]):
        for path in _listed(summary.parent):
            found.append((path.relative_to(folder), path.stat().st_size, path.stat().st_mtime_ns))
    return digest_of(found) if found else ""


def formats_of(folder: Path | None) -> list[str]:
    """Those in which an output folder was written, so that none is lost by saving."""
    names = {path.name for path in _listed(folder)} if folder else set()
    return [name for name, sign in (_SIGNS | {"gtfs": FEED_FILE}).items() if sign in names] or [*DEFAULT_FORMATS]


@dataclass
class Places:
    """Where the work comes from, and where it goes."""

    out: Path
    formats: Sequence[str]
    original: Path | None
    """The output folder or folder of days that was opened."""
    is_of_days: bool
    known: dict[str, str]
    """The stamps of the folders that were given, as they were when they were opened."""
    source: Path | None

    def destination(self, stamps: Mapping[str, str]) -> Path:
        """`out`, or the next free name if it holds an output that is neither ours nor was given to be replaced."""

        def names() -> Iterator[Path]:
            yield self.out
            yield from (self.out.with_name(f"{self.out.name}-{number}") for number in count(2))

        return next(own for own in names() if stamp_of(own) in ("", stamps.get(str(own)), self.known.get(str(own))))

    def require_replaceable(self, folder: Path) -> None:
        if self.source is not None:
            check_not_replaced(folder, self.source)
        if stamp_of(folder) != self.known[str(folder)]:
            raise InputError(f"{folder} has been changed since it was opened. Save a copy, so that nothing is lost.")

    def write(
        self, folder: Path, days: Sequence[Day], edited: Mapping[int, Draft], roster: Mapping[str, bytes] | None
    ) -> None:
        """Write the `edited` days, the other days' files as they are, and the signup anew if the days had one."""
        if not self.is_of_days:
            replace_files(folder, edited[0].files(self.formats))
            return
        assert self.original is not None
        check_days_writable(folder, [day.date for day in days if day.date], ())
        formats, outputs = [name for name in self.formats if name != "gtfs"], {}
        changed = {number: draft.output() for number, draft in edited.items()}
        for number, day in enumerate(days):
            assert day.folder is not None
            if number in changed:
                outputs[day.folder.name] = edited[number].files(formats, changed[number])
            elif folder != self.original:
                with locked(day.folder):
                    outputs[day.folder.name] = {path.name: path.read_bytes() for path in _listed(day.folder)}
        if roster is not None:
            outputs[ROSTER_FOLDER] = dict(roster)
        feed = self.original / FEED_FILE  # No edit changes a block.
        # A repair is for its date alone, and no part of what is posted for the season.
        recut = {number: changed[number] for number, draft in edited.items() if draft.basis.record.day_log is None}
        signup = _signup_files(self.original, days, recut, formats)
        replace_subfolders(folder, outputs, feed.read_bytes() if is_own_feed(feed) else None, signup)


def _signup_files(
    original: Path, days: Sequence[Day], changed: Mapping[int, Output], formats: Sequence[str]
) -> dict[str, bytes]:
    """The signup of the days as they are now, for the dates for which the original's is posted."""
    posted = _listed(original, SIGNUP_FILE)
    if not (posted and changed and (path := table_path(original, "signup_dates"))):
        return {path.name: path.read_bytes() for path in posted}
    table = read_own_table(path, ("service_date", "day_type"), ("works_as", "note"))
    columns = table.dates("service_date"), table.frame["day_type"], table.dates("works_as"), table.frame["note"]
    # A day that is only read from its folder lacks the times on the way, and each run would get a footnote.
    outputs = {day.date: changed.get(number) or day.stored.output() for number, day in enumerate(days) if day.date}
    dates = [SignupDate(*row) for row in zip(*columns, strict=True) if row[2] is None or row[2] in outputs]
    signups = lay_out_signups(outputs, dates)
    has_workbooks = any(own.name in SIGNUP_WORKBOOKS.values() for own in posted)
    return signup_files(signups, dates, signup_summary(signups, ()), [*formats, "xlsx"] if has_workbooks else formats)


def _listed(folder: Path, summary: str = SUMMARY_FILE) -> list[Path]:
    """The files that an output's summary lists, and no others."""
    try:
        names = listed_files((folder / summary).read_bytes())
        return sorted(path for path in folder.iterdir() if path.name in names and path.is_file())
    except OSError:
        return []
