"""Retention: remove what has long been replaced. Nothing goes that `current/` shows or that a day could follow."""

import logging
from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from itertools import pairwise

from airflow.sdk import ObjectStoragePath

from . import storage, warehouse
from .plan import DayPlan
from .run import Run
from .store import Store

log = logging.getLogger(__name__)


def remove_old(run: Run, days: Sequence[DayPlan], before: datetime) -> int:
    """Remove versions that were replaced before this time, and older files that nothing names. Returns how many."""
    store, removed = Store(run.output), 0
    used = (run.feed, *run.rules, run.network, run.roster, run.reference, run.pins, run.running_times)
    inputs = {store.relative(uri) for uri in used if uri}
    for day in store.days():
        versions = store.versions(day)
        last_schedule = next((version for version in reversed(versions) if not version.is_withdrawn), None)
        kept = versions[-1:]
        for version, successor in pairwise(versions):
            if version is last_schedule or successor.published >= before:
                kept.append(version)
            else:
                warehouse.forget(store, version)
                store.remove(version)
                removed += 1
        inputs.update(name for version in kept for name in version.inputs.values() if name)
        if len(versions) > 1:  # A folder without a record is what a killed task has left.
            named = {name for version in kept for name in (version.folder, f"{version.number:06}.json")}
            removed += _remove_others(store.root / "versions" / day, named, before)
    removed += _remove_others(store.inputs, {name.split("/")[1] for name in inputs}, before)
    removed += _remove_others(store.work, {day.solution for day in days}, before)
    log.info("Removed %s versions and folders from %s.", removed, run.output)
    return removed


def _remove_others(parent: ObjectStoragePath, needed: Collection[str], before: datetime) -> int:
    """Remove the folders that are not needed, and in which nothing was written since."""
    removed = 0
    for folder in (parent / name for name in storage.names_in(parent) if name not in needed):
        files = storage.files_under(folder)
        if files and all(folder.fs.modified((folder / name).path).astimezone(UTC) < before for name in files):
            storage.remove(folder)
            removed += 1
    return removed
