"""A set of tables: a folder, a zip archive, a workbook, or frames in memory. A zip is never unpacked to disk."""

import hashlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from gtfs_crew.files.cells import ROW
from gtfs_crew.files.code_pages import foreign_words, likeliest_code_page
from gtfs_crew.files.content import check_size, read_bytes
from gtfs_crew.files.tables import Table, read_table, table_from_frame
from gtfs_crew.files.text import plain, some
from gtfs_crew.files.workbooks import SUFFIXES, Workbook, is_workbook
from gtfs_crew.model.errors import InputError

MAX_PACKING_RATIO = 300
"""Real tables pack by a factor of 5 to 50."""

_SMALL_FILE = 50 * 1024**2
_SUFFIXES = (".txt", ".csv", ".txt.txt", ".txt.csv", ".csv.csv", ".csv.txt", ".tsv", ".parquet", *SUFFIXES)
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, NotImplementedError)

Files = dict[PurePosixPath, Callable[[], bytes]]


@dataclass(frozen=True)
class _Entry:
    name: str
    load: Callable[[], Any]


@dataclass(frozen=True)
class Packed:
    """A zip archive or a workbook in memory."""

    name: str
    data: bytes = field(repr=False)


class Folder:
    """Tables by name, such as `trips`, whatever the letter case and extension of their files."""

    def __init__(
        self,
        name: str,
        entries: Mapping[str, _Entry],
        inner: str = "",
        with_names: Sequence[str] = (),
        others: Mapping[str, Callable[[], bytes]] | None = None,
    ) -> None:
        self.others = others or {}
        """The files beside the tables, by name."""
        self.name = name
        self.inner = inner
        """The subfolder or inner archive that held the tables, if they were not at the top."""
        self._code_pages: dict[str, str] = {}
        self._entries = entries
        self._with_names = with_names
        self._guessed = ""
        self._digests: dict[str, bytes] = {}
        self._kept: dict[tuple[object, ...], tuple[Table, bytes]] | None = None

    def again(self) -> "Folder":
        """A copy for another reading, with a digest of its own. The copies parse each table once between them."""
        self._kept = {} if self._kept is None else self._kept
        folder = copy(self)
        folder._digests, folder._code_pages = {}, {}
        return folder

    def __contains__(self, table: str) -> bool:
        return table in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def content(self, table: str) -> Any:
        """The table as it is stored: bytes or a frame, or None."""
        return self._entries[table].load() if table in self._entries else None

    def table(self, table: str, required: Sequence[str], optional: Sequence[str] = (), others: bool = False) -> Table:
        """Read a table. One that is absent has no rows."""
        entry = self._entries.get(table)
        if entry is None:
            return read_table(b"", required, optional, name=f"{self.name}/{table}")
        kept, key = {} if self._kept is None else self._kept, (table, tuple(required), tuple(optional), others)
        if key not in kept:
            content = entry.load()
            if isinstance(content, bytes):
                result = read_table(content, required, optional, name=entry.name, others=others, guess=self._guess)
            else:
                result = table_from_frame(content, required, optional, name=entry.name, others=others)
                content = result.frame.drop(ROW).write_csv().encode()
            kept[key] = result, hashlib.sha256(content).digest()
        result, self._digests[table] = kept[key]
        if result.code_page:
            self._code_pages[table] = result.code_page
        return result

    def encoding_notes(self) -> list[str]:
        files = some(f"{table} as {page}" for table, page in self._code_pages.items())
        return [f"Some tables are not UTF-8: read {files}. If names look wrong, save them as UTF-8."] if files else []

    def digest(self, extra: str = "") -> str:
        """SHA-256 over the tables read so far. Packing them anew does not change it."""
        parts = [table.encode() + digest for table, digest in sorted(self._digests.items())]
        return hashlib.sha256(b"".join(parts) + extra.encode()).hexdigest()

    def _guess(self, words: set[bytes]) -> str:
        """Guess one code page for all tables, since otherwise an id could be read in two ways."""
        if not self._guessed:
            contents = (self._entries[table].load() for table in self._with_names if table in self)
            texts = (content for content in contents if b"\0" not in content)  # neither UTF-16 nor Parquet
            self._guessed = likeliest_code_page(words.union(*map(foreign_words, texts)))
        return self._guessed


def open_folder(source: Path | Packed | Mapping[str, Any], marker: str, with_names: Sequence[str] = ()) -> Folder:
    """The tables that lie beside the table `marker`: at the top, or else in the only subfolder or zip that has it.

    The tables `with_names` have the most text to guess a code page from.
    """
    if isinstance(source, Mapping):
        frames = {table_name(str(key)) or str(key).lower(): frame for key, frame in source.items()}
        return Folder("the frames", {
            key: _Entry(f"the frame {key}", partial(frames.get, key)) for key in frames if frames[key] is not None
        })  # fmt: skip
    given = source.name if isinstance(source, Packed) else str(source)
    name, inner, is_dir = given, "", isinstance(source, Path) and source.is_dir()
    if isinstance(source, Path) and is_dir:
        files = _files_on_disk(source)
    elif is_workbook(data := source.data if isinstance(source, Packed) else read_bytes(source)):
        return _sheets(Workbook(data, name), data, marker)
    else:
        files = _files_in_zip(data, name)
    archives = [path for path in files if path.suffix.lower() == ".zip"]
    if archives and not is_dir and not any(table_name(path.name) == marker for path in files):
        if len(archives) > 1:
            raise InputError(f"{name} holds several archives: {some(map(str, archives))}. Unpack it and name one.")
        name, inner = f"{name}/{archives[0]}", str(archives[0])
        files = _files_in_zip(files[archives[0]](), name)
    homes = sorted({path.parent for path in files if table_name(path.name) == marker})
    top = PurePosixPath()
    if len(homes) > 1 and top not in homes:
        raise InputError(
            f"{name} holds a table {marker} in several folders: {some(map(str, homes))}. Keep or name one."
        )
    home = top if top in homes or not homes else homes[0]
    entries: dict[str, _Entry] = {}
    beside = [path for path in files if path.parent == home and table_name(path.name)]
    for path in sorted(beside, key=lambda path: (_SUFFIXES.index(_suffix(path.name)), not path.name.islower(), path)):
        entries.setdefault(table_name(path.name), _Entry(f"{name}/{path}", files[path]))
    others = {path.name: load for path, load in files.items() if path.parent == home and path not in beside}
    return Folder(given, entries, inner or ("" if home == top else str(home)), with_names, others)


def _sheets(book: Workbook, data: bytes, marker: str) -> Folder:
    """A workbook as a folder with a table for each sheet. If none is called `tasks`, the columns tell which is."""
    entries = {
        table_name(title) or plain(title): _Entry(book.label(title), partial(book.text, title)) for title in book.titles
    }
    if marker == "tasks":
        entries.setdefault(marker, _Entry(book.name, lambda: data))
    return Folder(book.name, entries)


def _suffix(file_name: str) -> str:
    return "." + file_name.strip().lower().partition(".")[2]


def table_name(file_name: str) -> str:
    return file_name.lower().partition(".")[0].strip() if _suffix(file_name) in _SUFFIXES else ""


def _is_debris(path: PurePosixPath) -> bool:
    return any(part == "__MACOSX" or (part.startswith(".") and part != "..") for part in path.parts)


def _files_on_disk(folder: Path) -> Files:
    try:
        paths = [*folder.iterdir(), *folder.glob("*/*")]
        found = {PurePosixPath(path.relative_to(folder).as_posix()): path for path in paths if path.is_file()}
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from None
    return {inside: partial(read_bytes, path) for inside, path in found.items() if not _is_debris(inside)}


def _files_in_zip(data: bytes, name: str) -> Files:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _ZIP_FAULTS:
        if data.startswith(b"PK"):
            raise InputError(f"{name} is a zip archive that is cut off or damaged. Download it again.") from None
        kind = "a web page" if data.lstrip()[:1] == b"<" else "empty" if not data else "another kind of file"
        raise InputError(f"{name} is not a zip archive: it is {kind}. Give a zip or a folder of tables.") from None
    members = {PurePosixPath(info.filename.replace("\\", "/")): info for info in archive.infolist() if info.filename}
    return {
        path: partial(_read_member, archive, info, f"{name}/{path}")
        for path, info in members.items()
        if not info.is_dir() and not _is_debris(path)
    }


def _read_member(archive: zipfile.ZipFile, info: zipfile.ZipInfo, name: str) -> bytes:
    check_size(name, info.file_size)
    if info.file_size > max(_SMALL_FILE, MAX_PACKING_RATIO * info.compress_size):
        raise InputError(
            f"{name} would unpack from {info.compress_size:,} to {info.file_size:,} bytes, over the limit of "
            f"{MAX_PACKING_RATIO} times. If the file is sound, unpack it yourself and give the folder."
        )
    if info.flag_bits & 1:
        raise InputError(f"{name} is protected by a password. Unpack it yourself and give the folder.")
    try:
        with archive.open(info) as member:
            # The declared size bounds what is unpacked, even if the archive lies about it.
            return member.read(info.file_size + 1)
    except _ZIP_FAULTS as error:
        raise InputError(f"{name} cannot be unpacked ({error}). Download the archive again, or unpack it.") from None
