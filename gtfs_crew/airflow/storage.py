"""Writes that are all or nothing, on a disk and in an object store alike.

An object store replaces one object atomically by itself. On a disk the bytes go to a hidden file first.
"""

import json
import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

from airflow.sdk import ObjectStoragePath

from ..files.addresses import shown
from ..files.content import user_path
from ..model.errors import InputError

SUMMARY = "summary.json"
"""The file of an output folder that is copied last: where it exists, the rest does."""


def locate(location: str) -> ObjectStoragePath:
    """A path or a URI, in a form that means the same to a worker with another working directory."""
    if "://" not in location:
        return ObjectStoragePath(user_path(location).absolute(), protocol="file")
    if re.match(r"[^/]*//[^/@]*:.*@", location):
        raise InputError(
            f"{shown(location)} cannot be opened with a password in it. Use an HTTP URL, or put the password in an "
            "Airflow connection and name that before the @, with the provider for this kind of storage installed."
        )
    try:
        path = ObjectStoragePath(location)
        _ = path.fs
    except (ValueError, ImportError) as error:
        cause = f" ({error})" if isinstance(error, ImportError) else ""  # The others may quote the whole address.
        raise InputError(
            f"{shown(location)} is in a kind of storage that Airflow cannot open{cause}. "
            "Check the URI, and install the Airflow provider for it."
        ) from None
    return path


def on_disk(path: ObjectStoragePath) -> Path | None:
    """The same path for the operating system, or None if it is in an object store."""
    return Path(path.path) if path.protocol in ("", "file", "local") else None


def exists(path: ObjectStoragePath) -> bool:
    path.fs.invalidate_cache()  # object stores cache their listings, and other workers write here too
    return bool(path.fs.exists(path.path))


def names_in(folder: ObjectStoragePath) -> list[str]:
    """The sorted names in a folder, hidden ones aside; none if it is missing."""
    if not exists(folder):
        return []
    entries = (entry.strip("/") for entry in folder.fs.ls(folder.path, detail=False))
    names = {entry.rpartition("/")[2] for entry in entries if entry != folder.path.strip("/")}  # not its own marker
    return sorted(name for name in names if not name.startswith("."))


def files_under(folder: ObjectStoragePath) -> dict[str, int]:
    """The size of each file at any depth by its relative name, hidden ones aside, with `SUMMARY` last."""
    folder.fs.invalidate_cache()
    found = folder.fs.find(folder.path, detail=True)
    top = len(folder.path.rstrip("/"))
    sizes = {name[top:].lstrip("/"): info["size"] for name, info in found.items() if info["type"] != "directory"}
    # Tools mark a folder in an object store with an empty object: `name/`, `name_$folder$` or just `name`.
    folders = {name[: slash.start()] for name in sizes for slash in re.finditer("/", name)}
    files = (name for name in sizes if name not in folders and not name.endswith(("/", "_$folder$")))
    visible = (name for name in files if name and "/." not in f"/{name}")
    return {name: sizes[name] for name in sorted(visible, key=lambda name: (name == SUMMARY, name))}


def read(path: ObjectStoragePath) -> bytes:
    return bytes(path.fs.cat_file(path.path))


def summary_in(folder: str) -> dict[str, Any]:
    """The content of an output folder's summary."""
    return dict(json.loads(read(locate(folder) / SUMMARY)))


def remove(path: ObjectStoragePath) -> None:
    """Remove a file, a link or a whole folder, if it is there."""
    with suppress(FileNotFoundError):
        if (local := on_disk(path)) and local.is_symlink():
            local.unlink()
        else:
            path.fs.invalidate_cache()
            path.fs.rm(path.path, recursive=True)


def write(path: ObjectStoragePath, content: bytes) -> None:
    """Create or replace a file."""
    if target := on_disk(path):
        with _staged(target, content) as staged:
            staged.replace(target)
    else:
        path.fs.pipe_file(path.path, content)


def create_json(path: ObjectStoragePath, document: Mapping[str, Any]) -> None:
    """Create a file unless it exists: of several writers at once, the first wins. Read it to learn which did."""
    content = json.dumps(document, indent=1).encode()
    try:
        if target := on_disk(path):
            with _staged(target, content) as staged:
                target.hardlink_to(staged)
        else:
            path.fs.pipe_file(path.path, content, mode="create")
    except OSError:
        if not exists(path):  # Stores differ in the error with which they refuse the second writer.
            raise


def copy_folder(source: ObjectStoragePath, target: ObjectStoragePath) -> None:
    for name in files_under(source):
        write(target / name, read(source / name))


def mirror(folder: ObjectStoragePath, view: ObjectStoragePath) -> None:
    """Make `view` show `folder`, which must never change: at one stroke on a disk, else a file at a time."""
    link, real = on_disk(view), on_disk(folder)
    if link and real:
        link.parent.mkdir(parents=True, exist_ok=True)
        # Staged outside the link's folder, so that a reader's wildcard never meets a day twice.
        staged = _hidden_beside(real)
        staged.symlink_to(os.path.relpath(real.resolve(), link.parent.resolve()), target_is_directory=True)
        staged.replace(link)
        return
    names = files_under(folder)
    remove_earlier_tables(view, but=names)
    for name in names:
        content = read(folder / name)
        if not exists(view / name) or read(view / name) != content:
            write(view / name, content)


def remove_earlier_tables(output: ObjectStoragePath, but: Collection[str]) -> None:
    """An earlier output's files in other formats would pass for current."""
    from ..formats.folder import listed_files  # Imports polars, which parsing a DAG file should not pay for.

    present = set(names_in(output))
    if SUMMARY in present:
        for name in (present & listed_files(read(output / SUMMARY))) - set(but):
            with suppress(FileNotFoundError):
                output.fs.rm_file((output / name).path)


def local_copy(location: str, scratch: Path) -> Path:
    """A file or folder on this machine's disk: itself if it is there already, else a copy under `scratch`."""
    return on_disk(locate(location)) or copy_to_disk(location, scratch / uuid4().hex)


def copy_to_disk(location: str, folder: Path, check_size: Callable[[int], None] = lambda size: None) -> Path:
    """Copy a file or a folder into `folder`. A file is read without any listing, which a role may not be allowed."""
    source = locate(location if "://" not in location else location.rstrip("/"))
    copy = locate(str(folder / source.name))
    try:
        if (size := _file_size(source)) is not None:
            check_size(size)
            write(copy, read(source))
        elif sizes := files_under(source):
            check_size(sum(sizes.values()))
            copy_folder(source, copy)
        else:
            raise InputError(f"{shown(location)} is an empty folder. Give the folder with the files, or their zip.")
    except (FileNotFoundError, NotADirectoryError):
        remedy = "Give a path that the workers can read, a URI or a URL."
        raise InputError(f"{shown(location)} does not exist. {remedy}") from None
    except PermissionError:
        raise InputError(
            f"{shown(location)} may not be read, or does not exist. Check its name and the worker's rights: "
            "a file needs the right to get it, and a folder also the right to list it."
        ) from None
    return folder / source.name


def _file_size(path: ObjectStoragePath) -> int | None:
    """None for a folder, also where an empty object of the same name marks it."""
    if local := on_disk(path):
        return None if local.is_dir() else local.stat().st_size
    path.fs.invalidate_cache()
    info = path.fs.info(path.path)
    with suppress(PermissionError):
        if info["type"] == "directory" or (not info["size"] and files_under(path)):
            return None
    return int(info["size"])


def _hidden_beside(path: Path) -> Path:
    return path.with_name(f".{uuid4().hex}.tmp")


@contextmanager
def _staged(target: Path, content: bytes) -> Iterator[Path]:
    target.parent.mkdir(parents=True, exist_ok=True)
    staged = _hidden_beside(target)
    try:
        with staged.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield staged
    finally:
        staged.unlink(missing_ok=True)
