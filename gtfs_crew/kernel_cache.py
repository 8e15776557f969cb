"""Where compiled kernels are kept between runs. Whatever is wrong with that place costs time, never the run."""

import hashlib
import logging
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast
from uuid import uuid4

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime.nrt import rtsys
from numba.core.serialize import dumps

Function = TypeVar("Function", bound=Callable[..., Any])

logger = logging.getLogger(__name__)

_PACKAGE = Path(__file__).parent
_CHECKSUM_BYTES = 32
_used: set[str] = set()
"""The files of the kernels that this process has loaded or compiled."""


def cached_kernel(function: Function, **options: Any) -> Function:
    """`numba.njit` with these options, kept in the cache."""
    dispatcher = numba.njit(**options)(function)
    dispatcher._cache = _KernelFiles(f"{function.__module__}.{function.__qualname__}", options.get("_nrt", True))
    return cast(Function, dispatcher)


@cache
def cache_folder() -> Path | None:
    """The first private, writable folder for these kernels on this kind of machine."""
    for folder, mode in _candidates():
        with suppress(OSError):
            folder.parent.mkdir(mode=mode, parents=True, exist_ok=True)
            if _belongs(folder.parent, _user()):
                folder.mkdir(mode=mode, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


def mark_complete(kind: str) -> None:
    """Say that this process has used all the kernels that a kind of column needs."""
    _save(_mark_name(kind), "\n".join(sorted(_used)).encode())


def complete_folder(kind: str) -> Path | None:
    """The folder with the kind's mark, if every kernel that the mark lists is there and whole."""
    for folder in _readable_folders():
        names = _read(folder / _mark_name(kind))
        if names and all(_load(name) for name in names.decode().split()):
            return folder
    return None


def gather(kind: str) -> None:
    """Copy into the folder that is written to whatever a kind of column now loads from the others."""
    if (folder := cache_folder()) is None or (source := complete_folder(kind)) is None:
        return
    names = _read(source / _mark_name(kind)) or b""
    for name in (*names.decode().split(), _mark_name(kind)):
        if _read(folder / name) is None and (content := _load(name)):
            _save(name, content)


class _KernelFiles(NullCache):
    """One file with a checksum for each signature.

    numba's own cache trusts what it reads, and numbers its files in an index that unlike machines overwrite.
    """

    def __init__(self, name: str, allocates: bool) -> None:
        self._name, self._allocates = name, allocates

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if self._allocates:  # numba's own cache would load all of the compiler here.
            rtsys.initialize(target_context)
        _used.add(name := self._file_name(sig))
        if content := _load(name):
            try:
                return CompileResult._rebuild(target_context, *pickle.loads(content))  # type: ignore[no-untyped-call]
            except Exception:
                logger.debug("%s cannot be loaded, and is compiled again.", name, exc_info=True)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # those are addresses in this process
            _save(self._file_name(sig), dumps(cres._reduce()))  # type: ignore[no-untyped-call]

    def _file_name(self, sig: Any) -> str:
        return f"{self._name}-{_digest([str(kind) for kind in sig])}.nbc"


def _load(name: str) -> bytes | None:
    return next((content for folder in _readable_folders() if (content := _read(folder / name))), None)


def _read(path: Path) -> bytes | None:
    """None for a file that is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if checksum == hashlib.sha256(content).digest() else None


def _save(name: str, content: bytes) -> None:
    if (folder := cache_folder()) is None:
        _warn_once(_candidates()[0][0].parent, "no folder is writable and belongs to this user")
        return
    draft = folder / f".{uuid4().hex}.tmp"
    try:
        folder.mkdir(exist_ok=True)
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        draft.replace(folder / name)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        _warn_once(folder, error.strerror)


@cache
def _warn_once(folder: Path, reason: str) -> None:
    logger.warning(
        "The compiled code cannot be saved in %s: %s. The next run will compile it again. "
        "Free some space there, or set NUMBA_CACHE_DIR to another folder.",
        *(folder, reason),
    )


def _readable_folders() -> Iterator[Path]:
    """The cache holds code, so it must be ours, or come with an image from someone who could change the package."""
    *chosen, (temporary, _) = _candidates()
    owners = (_user(), 0, _PACKAGE.stat().st_uid)
    yield from (folder for folder, _ in chosen if _belongs(folder.parent, *owners) and _belongs(folder, *owners))
    if _belongs(temporary.parent, _user()) and _belongs(temporary, _user()):
        yield temporary


@cache
def _candidates() -> list[tuple[Path, int]]:
    """Each folder that may serve, and its permissions. Others may read a named one: an image runs as any user."""
    named = os.environ.get("NUMBA_CACHE_DIR")
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    bases = ((named, 0o755), (home, 0o700))
    roots = [(Path(base, "gtfs-crew"), mode) for base, mode in bases if base and not base.startswith("~")]
    try:
        temporary = tempfile.gettempdir()
    except OSError:  # all volumes are full or read-only
        temporary = "/tmp"
    roots.append((Path(temporary, f"gtfs-crew-{_user()}"), 0o700))
    # A kernel holds the code of the functions that it calls, so a change to any of them makes all stale.
    kernels = [text for text in _sources() if re.search(rb"@kernel|@inlined|from numba|cached_kernel", text)]
    processor = cpu_target.target_context.codegen().magic_tuple()  # its name and features, as numba compiles for them
    machine = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, processor)
    return [(root.absolute() / f"{_digest(kernels)}-{_digest(machine)}", mode) for root, mode in roots]


def _mark_name(kind: str) -> str:
    """Code around the kernels decides which types they are compiled for."""
    return f"complete-{kind}-{_digest(_sources())}"


@cache
def _sources() -> list[bytes]:
    paths = [Path(__file__), *sorted(_PACKAGE.glob("solver/**/*.py")), *sorted(_PACKAGE.glob("vehicles/*.py"))]
    return [path.read_bytes() for path in paths]


def _user() -> int | None:
    return os.getuid() if hasattr(os, "getuid") else None


def _belongs(folder: Path, *owners: int | None) -> bool:
    try:
        return folder.stat().st_uid in owners or _user() is None
    except OSError:
        return False


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
