"""Replace the files of an output folder all at once, beside whatever else lives there.

No file system renames several files in one step, and swapping the whole folder would take the user's own files with
it. So for a moment each name becomes a link through one pointer, which first leads to the earlier files and then, by a
single rename, to the new ones; then the links become plain files again. Wherever a kill falls, a reader finds one
whole output, and the next run tidies up. The days of a folder of days share one pointer, so they change together.
"""

import errno
import json
import os
import shutil
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from ..files.folders import table_name
from ..model.errors import InputError, OutputError
from .feed import is_own_feed
from .output import FEED_FILE, SIGNUP_FILE, SIGNUP_WORKBOOKS, SUMMARY_FILE, WORKBOOK_FILE

if sys.platform != "win32":
    import fcntl

_STAGE = ".gtfs-crew-writing"
_POINTER = Path(_STAGE, "current")
_READY = Path(_STAGE, "ready")
"""Where there are no links: the new files that are yet to be moved into place."""
_MOST_LOCKS = 200
"""Each takes an open file, of which macOS allows 256."""


def replace_files(folder: Path, files: Mapping[str, bytes], summary: str = SUMMARY_FILE) -> None:
    """Make `files` the folder's output. The `summary` among them lists their names under `files`."""
    finish_write(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _lock(folder):
            _settle(folder)
            earlier = _own_files(folder, summary)
            _refuse_foreign(folder, files, earlier, summary)
            _switch(folder, files, earlier)
    except OSError as error:
        raise _cannot_write(folder, error) from error


def replace_subfolders(
    folder: Path, outputs: Mapping[str, Mapping[str, bytes]], feed: bytes | None, signup: Mapping[str, bytes]
) -> None:
    """Replace the outputs of these subfolders, and the files beside them, all at once. An empty output is removed."""
    files = {f"{inner}/{name}": content for inner, own in outputs.items() for name, content in own.items()}
    files |= signup
    if feed:
        files[FEED_FILE] = feed
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _lock(folder), ExitStack() as locks:
            _settle(folder)
            earlier = _own_files(folder, SIGNUP_FILE)
            _refuse_foreign(folder, signup, earlier, SIGNUP_FILE)
            if is_own_feed(folder / FEED_FILE):
                earlier.add(FEED_FILE)
            for number, inner in enumerate(sorted(outputs)):
                if (path := folder / inner).is_dir():
                    if number < _MOST_LOCKS:
                        locks.enter_context(_lock(path))
                    _settle(path)
                    own = _own_files(path)
                    _refuse_foreign(path, outputs[inner], own)
                    earlier.update(f"{inner}/{name}" for name in own)
            _switch(folder, files, earlier)
    except OSError as error:
        raise _cannot_write(folder, error) from error


def replace_file(path: Path, content: bytes) -> None:
    """Write one file whole or not at all."""
    draft = path.parent / f"{_STAGE}-{uuid4().hex}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _write_durably(draft, content)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise _cannot_write(path, error) from error


def _cannot_write(path: Path, error: OSError) -> OutputError:
    remedy = "Free some space" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "Mend that"
    return OutputError(f"{path} cannot be written: {error.strerror or error}. {remedy}, or choose another place.")


def _write_durably(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def check_writable(folder: Path, names: Collection[str], summary: str = SUMMARY_FILE) -> None:
    """Refuse, before any long work, a folder into which files of these names could not be written."""
    finish_write(folder)
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, so {folder} cannot be the output folder. Choose another.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{existing}: no permission to write there. Choose another output folder.")
    if existing == folder:
        with _lock(folder):
            _settle(folder)
            _refuse_foreign(folder, names, _own_files(folder, summary), summary)


def check_not_replaced(folder: Path, given: Path) -> None:
    """Refuse to replace an earlier output whose workbook or feed is an input: it may hold someone's edits."""
    if (
        given.name in (WORKBOOK_FILE, FEED_FILE, *SIGNUP_WORKBOOKS.values())
        and given.resolve().parent == folder.resolve()
        and (given.name in _own_files(folder) | _own_files(folder, SIGNUP_FILE) or is_own_feed(given))
    ):
        raise InputError(f"{given} is read, and would be replaced by an output in {folder}. Choose another folder.")


def check_apart(folder: Path, source: Path) -> None:
    """Refuse a folder whose `tasks` table would hide or rival that of a source which keeps its own in a subfolder."""
    check_not_replaced(folder, source)
    if not source.is_dir() or source.resolve() not in (folder.resolve(), folder.resolve().parent):
        return
    found = [
        path for path in (*source.glob("*"), *source.glob("*/*")) if table_name(path.name) in ("tasks", "stop_times")
    ]
    if found and all(path.parent != source and table_name(path.name) == "tasks" for path in found):
        raise InputError(
            f"An output in {folder} would make the source {source} unreadable. Choose a folder outside it."
        )


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Have a folder to oneself, with one whole output in it."""
    finish_write(folder)
    with _lock(folder):
        if (folder / _READY).exists():  # Its writer was killed just now.
            _settle(folder)
        yield


def finish_write(folder: Path) -> None:
    """Wait for a write of this folder with other days, and settle a write that a kill has left half old, half new."""
    whole = folder.absolute()
    for place, sign in ((whole.parent, Path(_STAGE, "old", whole.name)), (whole, _READY)):
        if not os.path.isdir(place / sign):  # noqa: PTH112  never raises
            continue
        try:
            with _lock(place):
                _settle(place)
        except OSError as error:
            if (place / _READY).exists():  # With links it is whole even so.
                raise InputError(
                    f"{place} is partly old and partly new, since a write was cut short, and that write cannot be "
                    f"finished: {error.strerror}. Mend that, or write the output again."
                ) from None


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    """Wait until no other thread or process writes or reads the folder, where the file system can tell."""
    if sys.platform == "win32":
        yield
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        with suppress(OSError):  # Closing alone would leave the lock with a child forked meanwhile.
            fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


def listed_files(summary: bytes) -> set[str]:
    """The names of an output's files, from the content of its summary. Empty for another program's file."""
    try:
        content = json.loads(summary)
        return set(content["files"]) if "schema_version" in content else set()
    except (ValueError, KeyError, TypeError):
        return set()


def _own_files(folder: Path, summary: str = SUMMARY_FILE) -> set[str]:
    """The names of the files that an earlier run wrote here."""
    try:
        listed = listed_files((folder / summary).read_bytes())
    except OSError:
        return set()
    return {path.name for path in folder.iterdir() if path.name in listed and path.is_file()}


def _refuse_foreign(folder: Path, names: Collection[str], own: set[str], summary: str = SUMMARY_FILE) -> None:
    for name in sorted(set(names) - own):
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} would be overwritten, and no {summary} there says that gtfs-crew wrote it. "
                "Move it away or choose another output folder."
            )
    # Tables are found by their names, whatever the format. Of two such files, the wrong one could be read.
    tables = {table_name(name) for name in names} & {"tasks", "events", "duties", "blocks"}
    for path in sorted(folder.iterdir()):
        is_read = table_name(path.name) == "tasks" or path.suffix in (".csv", ".parquet")
        if table_name(path.name) in tables and is_read and path.name not in own and path.is_file():
            raise InputError(
                f"{path} would be taken for a table of the output, and no {SUMMARY_FILE} there says that gtfs-crew "
                "wrote it. Choose another output folder."
            )


def _switch(folder: Path, files: Mapping[str, bytes], earlier: set[str]) -> None:
    """Put the files in the place of the earlier ones, and tidy up. A name may lead into a subfolder."""
    try:
        _stage_and_switch(folder, files, earlier)
    finally:
        _settle(folder)


def _stage_and_switch(folder: Path, files: Mapping[str, bytes], earlier: set[str]) -> None:
    stage, names = folder / _STAGE, sorted(earlier | files.keys())
    for inner in sorted({Path(), *(Path(name).parent for name in names)}):
        for side in (stage / "new", stage / "old", folder):
            (side / inner).mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        _write_durably(stage / "new" / name, content)
    try:
        (folder / _POINTER).symlink_to("old", target_is_directory=True)
    except OSError:
        # No links here (FAT, or Windows without the privilege). Once this rename is done, settling finishes the job.
        for name in earlier - files.keys():
            (stage / "old" / name).touch()
        (stage / "new").rename(folder / _READY)
        return
    for name in earlier:
        try:
            (stage / "old" / name).hardlink_to((folder / name).resolve())
        except OSError:
            shutil.copy2(folder / name, stage / "old" / name)
    for name in names:
        _link(folder / name, _through_pointer(folder, name), stage)
    _link(folder / _POINTER, Path("new"), stage)


def _link(path: Path, target: Path, stage: Path) -> None:
    (stage / "link").symlink_to(target)
    (stage / "link").replace(path)


def _through_pointer(folder: Path, name: str) -> Path:
    """The target of the link that stands for a file while it is replaced."""
    return Path(os.path.relpath(folder.resolve() / _POINTER / name, (folder / name).parent.resolve()))


def _names_in(side: Path) -> list[str]:
    return sorted(path.relative_to(side).as_posix() for path in side.rglob("*") if path.is_file())


def _settle(folder: Path) -> None:
    """Turn the links into the files that they lead to, and remove the stage and the subfolders that are left empty."""
    stage = folder / _STAGE
    if not stage.exists():
        return
    if (folder / _READY).exists():
        for name in _names_in(stage / "old"):
            (folder / name).unlink(missing_ok=True)
        for name in sorted(_names_in(folder / _READY), key=lambda name: name.endswith(SUMMARY_FILE)):
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / _READY / name).replace(folder / name)
    for name in sorted({*_names_in(stage / "old"), *_names_in(stage / "new")}):
        path = folder / name
        if path.is_symlink() and path.readlink() == _through_pointer(folder, name):
            if path.exists():
                (folder / _POINTER / name).replace(path)
            else:
                path.unlink()
    for inner in filter(Path.is_dir, stage.glob("old/*")):
        with suppress(OSError):
            (folder / inner.name).rmdir()
    shutil.rmtree(stage)
