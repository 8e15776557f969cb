"""The published schedules under one output location, with every earlier version.

    versions/2026-06-10/000002.json      a version's record: creating it is what publishes, and the highest counts
    versions/2026-06-10/<random>/        the output folder that the record names; never changed
    current/service_date=2026-06-10/     a view of the latest version, for readers
    inputs/<digest>/                     feeds, rules and network files as they were fetched
    work/                                solutions on their way to being checked

Nothing is locked, so a killed task leaves nothing to clear: at worst a folder that no record names, or a view that is
one version behind until the next task for that day.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, fields
from datetime import date
from pathlib import Path
from typing import Any
from uuid import uuid4

from airflow.sdk import ObjectStoragePath

from ..model.errors import InputError
from . import storage

FORMAT_VERSION = 1


@dataclass(frozen=True, slots=True)
class Version:
    """The record of one published schedule."""

    service_date: str
    number: int
    folder: str
    fingerprint: str
    """Of the day's work, the rules and the settings."""
    solution: str
    """The same for days that got their duties from the same solver run."""
    services: list[str]
    run: str
    fetched_at: str
    """When that run copied its inputs, in UTC."""
    inputs: dict[str, str | None]
    """URIs relative to the output location."""
    summary: dict[str, Any]
    formats: list[str] = field(default_factory=lambda: ["csv", "parquet"])
    """Sorted. Records that lack it were published in these two."""

    @property
    def day(self) -> date:
        return date.fromisoformat(self.service_date)


class Store:
    """One output location."""

    def __init__(self, location: str) -> None:
        self.root = storage.locate(location)
        self.inputs = self.root / "inputs"
        self.work = self.root / "work"

    def latest(self, day: date | str) -> Version | None:
        history = self._history(day)
        records = [name for name in storage.names_in(history) if re.fullmatch(r"\d{6}\.json", name)]
        return _read_version(history / records[-1]) if records else None

    def nearest(self, day: date) -> Iterator[Version]:
        """The latest version of each day, in the order of their distance from this one."""
        names = (name for name in storage.names_in(self.root / "versions") if re.fullmatch(r"\d{4}-\d\d-\d\d", name))
        return filter(None, map(self.latest, sorted(names, key=lambda name: abs(date.fromisoformat(name) - day))))

    def folder(self, version: Version) -> ObjectStoragePath:
        return self._history(version.service_date) / version.folder

    def stage(self, day: date, local: Path) -> str:
        """Upload an output folder that nothing points to yet, and return its name."""
        name = uuid4().hex[:12]
        storage.copy_folder(storage.locate(str(local)), self._history(day) / name)
        return name

    def commit(self, version: Version) -> None:
        """Publish a staged folder, or discard it if another task took the version's number first."""
        record = self._history(version.service_date) / f"{version.number:06}.json"
        # Earlier releases cannot read a record without the key `timetable`.
        storage.create_json(record, {"format_version": FORMAT_VERSION, **asdict(version), "timetable": []})
        if _read_version(record).folder != version.folder:
            folder = self.folder(version)
            folder.fs.rm(folder.path, recursive=True)

    def refresh_view(self, day: date) -> None:
        """Bring `current` up to the latest version, and again if that changed meanwhile."""
        shown = None
        while (latest := self.latest(day)) != shown and latest:
            storage.mirror(self.folder(latest), self.root / "current" / f"service_date={day}")
            shown = latest

    def chosen_parts(self, solution: str) -> list[str] | None:
        """The folders that some run has solved and checked for the same work and reference."""
        choice = self.work / solution / "chosen.json"
        if not storage.exists(choice):
            return None
        return [str(self.root / part) for part in json.loads(storage.read(choice))["parts"]]

    def choose_parts(self, solution: str, parts: list[str]) -> list[str] | None:
        """Propose folders, and return those that were proposed first."""
        storage.create_json(self.work / solution / "chosen.json", {"parts": [self.relative(part) for part in parts]})
        return self.chosen_parts(solution)

    def relative(self, uri: str) -> str:
        """Records name files in this way, so that the output location can be moved."""
        return uri.removeprefix(str(self.root)).lstrip("/")

    def _history(self, day: date | str) -> ObjectStoragePath:
        return self.root / "versions" / str(day)


def _read_version(record: ObjectStoragePath) -> Version:
    try:
        document = json.loads(storage.read(record))
        newer = document["format_version"] > FORMAT_VERSION
        if not newer:
            return Version(**{key.name: document[key.name] for key in fields(Version) if key.name in document})
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{record} is not a record of a published schedule. Restore it or remove it.") from error
    raise InputError(f"{record} was written by a newer gtfs-crew. Upgrade this worker.")
