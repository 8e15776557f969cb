"""The published schedules under one output location, with their earlier versions.

    versions/2026-06-10/000002.json      a version's record: creating it is what publishes, and the highest counts
    versions/2026-06-10/<random>/        the output folder that the record names; never changed
    current/service_date=2026-06-10/     a view of the latest version, for readers
    tables/                              all days as tables: see warehouse.py
    inputs/<digest>/                     feeds, rules and network files as they were fetched
    work/                                solutions on their way to being checked

Nothing is locked, so a killed task leaves nothing to clear: at worst a folder that no record names, or a view that is
one version behind until the next task for that day.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from datetime import date, datetime
from pathlib import Path
from typing import Any
from uuid import uuid4

from airflow.sdk import ObjectStoragePath

from ..model.errors import InputError
from . import storage

FORMAT_VERSION = 1
WITHDRAWN = "withdrawn"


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
    agency: str = ""
    published_at: str = ""
    """In UTC. Records of earlier releases lack it."""

    @property
    def is_withdrawn(self) -> bool:
        """Whether it says that the day's service was cancelled."""
        return bool(self.summary["status"] == WITHDRAWN)

    @property
    def published(self) -> datetime:
        return datetime.fromisoformat(self.published_at or self.fetched_at)

    @property
    def day(self) -> date:
        return date.fromisoformat(self.service_date)


class Store:
    """One output location."""

    def __init__(self, location: str) -> None:
        self.root = storage.locate(location)
        self.inputs = self.root / "inputs"
        self.work = self.root / "work"

    def days(self) -> list[str]:
        """The dates that have versions, in order."""
        return [name for name in storage.names_in(self.root / "versions") if re.fullmatch(r"\d{4}-\d\d-\d\d", name)]

    def versions(self, day: date | str) -> list[Version]:
        """A day's versions, the oldest first."""
        return list(self._newest_first(day))[::-1]

    def latest(self, day: date | str) -> Version | None:
        return next(self._newest_first(day), None)

    def last_schedule(self, day: date | str) -> Version | None:
        """The latest version that is no withdrawal."""
        return next((version for version in self._newest_first(day) if not version.is_withdrawn), None)

    def nearest(self, day: date) -> Iterator[Version]:
        """The last schedule of each day, in the order of their distance from this one."""
        days = sorted(self.days(), key=lambda name: abs(date.fromisoformat(name) - day))
        return filter(None, map(self.last_schedule, days))

    def folder(self, version: Version) -> ObjectStoragePath:
        return self._history(version.service_date) / version.folder

    def stage(self, day: date, local: Path) -> str:
        """Upload an output folder that nothing points to yet, and return its name."""
        name = uuid4().hex[:12]
        storage.copy_folder(storage.locate(str(local)), self._history(day) / name)
        return name

    def commit(self, version: Version) -> None:
        """Publish a staged folder, or discard it if another task took the version's number first."""
        record = self._record(version)
        # Earlier releases cannot read a record without the key `timetable`.
        storage.create_json(record, {"format_version": FORMAT_VERSION, **asdict(version), "timetable": []})
        if _read_version(record).folder != version.folder:
            storage.remove(self.folder(version))

    def remove(self, version: Version) -> None:
        """Remove a replaced version. Its record goes first, so that none names a missing folder."""
        storage.remove(self._record(version))
        storage.remove(self.folder(version))

    def refresh_view(self, day: date) -> None:
        """Bring `current` up to the latest version, and again if that changed meanwhile."""
        shown, view = None, self.root / "current" / f"service_date={day}"
        while (latest := self.latest(day)) != shown and latest:
            if latest.is_withdrawn:
                storage.remove(view)
            else:
                storage.mirror(self.folder(latest), view)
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

    def _newest_first(self, day: date | str) -> Iterator[Version]:
        for name in reversed(storage.names_in(self._history(day))):
            if re.fullmatch(r"\d{6}\.json", name):
                with suppress(FileNotFoundError):  # Retention may have removed it just now.
                    yield _read_version(self._history(day) / name)

    def _record(self, version: Version) -> ObjectStoragePath:
        return self._history(version.service_date) / f"{version.number:06}.json"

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
