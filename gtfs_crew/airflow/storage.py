"""Writes that are all or nothing, on a disk and in an object store alike.

An object store replaces one object atomically by itself. On a disk the bytes go to a hidden file first.
"""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

from airflow.sdk import ObjectStoragePath

from ..files.content import user_path
from ..model.errors import InputError

SUMMARY = "summary.json"
"""The file of an output folder that is copied last: where it exists, the rest does."""


def locate(location: str) -> ObjectStoragePath:
    """A path or a URI, in a form that means the same to a worker with another working directory."""
    if "://" not in location:
        return ObjectStoragePath(user_path(location).absolute(), protocol="file")
    try:
        path = ObjectStoragePath(location)
        _ = path.fs
    except (ValueError, ImportError) as error:
        raise InputError(f"{location}: {error}. Install the Airflow provider for this kind of storage.") from error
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
    names = (entry.rstrip("/").rpartition("/")[2] for entry in folder.fs.ls(folder.path, detail=False))
    return sorted(name for name in names if not name.startswith("."))


def files_under(folder: ObjectStoragePath) -> dict[str, int]:
    """The size of each file at any depth by its relative name, hidden ones aside, with `SUMMARY` last."""
    folder.fs.invalidate_cache()
    found = folder.fs.find(folder.path, detail=True)
    sizes = {name[len(folder.path) :].strip("/"): info["size"] for name, info in found.items()}
    visible = (name for name in sizes if name and "/." not in f"/{name}")
    return {name: sizes[name] for name in sorted(visible, key=lambda name: (name == SUMMARY, name))}


def read(path: ObjectStoragePath) -> bytes:
    return bytes(path.fs.cat_file(path.path))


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
    for name in files_under(folder):
        content = read(folder / name)
        if not exists(view / name) or read(view / name) != content:
            write(view / name, content)


def local_copy(location: str, scratch: Path) -> Path:
    """A file or folder on this machine's disk: itself if it is there already, else a copy under `scratch`."""
    source = locate(location)
    if path := on_disk(source):
        return path
    if not exists(source):
        raise InputError(f"{location} does not exist. Check the URI and its connection.")
    copy = scratch / uuid4().hex / source.name
    if source.fs.isdir(source.path):
        copy_folder(source, locate(str(copy)))
    else:
        write(locate(str(copy)), read(source))
    return copy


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
