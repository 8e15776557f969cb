"""The editor's own folder, in which each step is written down before it is taken.

A journal is a file of JSON lines, the first of which has its version. It is named after the work and the duties that
were opened, so it is never applied to others, and it is found again if they come back.
"""

import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from ..files.toml import check_version
from ..formats.folder import replace_file
from ..model.errors import InputError, OutputError
from .chart import Json

if sys.platform != "win32":
    import fcntl

VERSION = 1
_FILE = "journal.jsonl"


class Journal:
    """The journal of one `fingerprint` in a folder, which it has to itself until it is closed."""

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self.folder, self.own = folder, folder / fingerprint
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock = (folder / "lock").open("a")
        except OSError as error:
            raise InputError(f"{folder} cannot be written: {error.strerror}. Give another place as --out.") from None
        if sys.platform != "win32":
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self._lock.close()
                raise InputError(
                    f"Another editor keeps its work in {folder}. Use its page, end it, or give another --out."
                ) from None
            except OSError:
                pass  # The file system has no locks.

    def read(self) -> list[Json]:
        """The entries after the first line, up to one that a kill has cut short or that is damaged."""
        path, entries = self.own / _FILE, list(_entries(self.own / _FILE))
        if entries:
            check_version({"version": entries[0].get("version")}, VERSION, str(path))
        return entries[1:]

    def keep(self, count: int) -> Path | None:
        """Drop all but the first entries. If that is more than a last line cut short, a copy is kept, and named."""
        path = self.own / _FILE
        lines = path.read_bytes().splitlines(keepends=True) if path.exists() else []
        kept = lines[: count + 1 if count else 0]
        dropped = [line for line in lines[max(1, len(kept)) :] if line.endswith(b"\n")]
        copy = self.own / f"damaged-{uuid4().hex[:8]}.jsonl" if dropped else None
        if copy:
            replace_file(copy, b"".join(lines))
        if kept != lines:
            replace_file(path, b"".join(kept))
        return copy

    def append(self, entry: Json) -> None:
        """Write one entry durably, or nothing."""
        path = self.own / _FILE
        try:
            self.own.mkdir(parents=True, exist_ok=True)
            with path.open("ab", buffering=0) as file:
                size = file.tell()
                content = _lines([entry] if size else [{"version": VERSION}, entry])
                try:
                    while content:
                        content = content[file.write(content) :]
                    os.fsync(file.fileno())
                except OSError:
                    file.truncate(size)
                    raise
        except OSError as error:
            raise OutputError(f"{path} cannot be written: {error.strerror}. Mend that, and try again.") from error

    def begin_anew(self, fingerprint: str, entries: Iterable[Json]) -> None:
        """Go on under another fingerprint, with these entries. They are made once `own` is the new place."""
        earlier, self.own = self.own, self.folder / fingerprint
        replace_file(self.own / _FILE, _lines([{"version": VERSION}, *entries]))
        if earlier != self.own:
            shutil.rmtree(earlier, ignore_errors=True)

    def new_folder(self) -> Path:
        """A place for an output folder that belongs to this journal."""
        return self.own / uuid4().hex[:12]

    def others_unsaved(self) -> list[Path]:
        """The journals of other fingerprints whose last entry is no save."""
        others = sorted(path for path in self.folder.glob(f"*/{_FILE}") if path.parent != self.own)
        return [path.parent for path in others if (last := list(_entries(path))[1:]) and "saved" not in last[-1]]

    def close(self) -> None:
        """Let another editor in. If nothing was done, nothing is left behind."""
        with suppress(OSError):
            if [path.name for path in self.folder.iterdir()] == ["lock"]:
                shutil.rmtree(self.folder)
        self._lock.close()


def _lines(entries: Iterable[Json]) -> bytes:
    return b"".join(json.dumps(entry, separators=(",", ":")).encode() + b"\n" for entry in entries)


def _entries(path: Path) -> Iterator[Json]:
    for line in path.read_bytes().splitlines(keepends=True) if path.exists() else ():
        try:
            entry = json.loads(line)
        except (ValueError, RecursionError):
            return
        if not line.endswith(b"\n") or not isinstance(entry, dict):
            return
        yield entry
