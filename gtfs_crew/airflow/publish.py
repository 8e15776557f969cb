"""Check one day's schedule and make it the current one."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from . import storage
from .join import Joined, join_day
from .outcome import RejectedError, brief, first_few
from .plan import Day
from .run import Run
from .store import Store, Version


@dataclass(frozen=True, slots=True)
class Skipped:
    reason: str


def publish_day(run: Run, day: Day) -> dict[str, Any] | Skipped:
    """Return a short account of the new version. It is safe to repeat, and to call for two runs at once."""
    store, when = Store(run.output), date.fromisoformat(day.date)
    while True:
        store.refresh_view(when)
        latest = store.latest(when)
        if latest and latest.run == run.id:  # also after a kill between publishing and saying so
            uri = str(store.folder(latest))
            return {"service_date": day.date, "version": latest.number, "uri": uri, **latest.summary}
        if not day.services:
            kept = f" Its version {latest.number}, from an earlier feed, stays published." if latest else ""
            return Skipped(f"{day.date} has no service.{kept}")
        if latest and latest.fingerprint == day.fingerprint and latest.formats == run.formats:
            return Skipped(f"{day.date} is unchanged since its version {latest.number}.")
        if latest and latest.fetched_at > run.fetched_at:
            return Skipped(f"{day.date} was published from newer inputs, as its version {latest.number}.")
        with TemporaryDirectory() as scratch:
            _try_to_follow(latest, run, day, store, Path(scratch))


def _try_to_follow(latest: Version | None, run: Run, day: Day, store: Store, scratch: Path) -> None:
    """Publish the version after `latest`, unless another run gets there first."""
    when, out = date.fromisoformat(day.date), scratch / "out"
    parts = (day.to_solve and store.chosen_parts(day.solution)) or day.parts
    for part in parts:
        if not storage.exists(storage.locate(part) / storage.SUMMARY):
            raise RejectedError(f"{day.date} was not solved. See the log of its `solve` task, and clear that task.")
    before = str(store.folder(latest)) if latest else day.reference
    joined = join_day(
        *run.local_inputs(scratch),
        when,
        [storage.local_copy(part, scratch) for part in parts],
        storage.local_copy(before, scratch) if before else None,
        out,
        run.formats,
        run.local(run.roster, scratch),
    )
    _require_fit(joined, latest, run, f"{day.date} was not published from {', '.join(parts)}")
    # Two runs of the same inputs must not share out identical days between their two solutions.
    if day.to_solve and store.choose_parts(day.solution, parts) != parts:
        return
    inputs = {"feed": run.feed, "rules": run.rules, "network": run.network}
    inputs |= {"roster": run.roster} if run.roster else {}
    store.commit(
        Version(
            service_date=day.date,
            number=latest.number + 1 if latest else 1,
            folder=store.stage(when, out),
            fingerprint=day.fingerprint,
            solution=day.solution,
            services=day.services,
            timetable=joined.timetable,
            run=run.id,
            fetched_at=run.fetched_at,
            inputs={name: uri and store.relative(uri) for name, uri in inputs.items()},
            summary=brief(joined.summary),
            formats=run.formats,
        )
    )


def _require_fit(joined: Joined, latest: Version | None, run: Run, refusal: str) -> None:
    if joined.faults:
        raise RejectedError(f"{refusal}: it fails the check. {first_few(joined.faults)}")
    if joined.gaps:
        if latest and latest.summary["status"] != "incomplete":
            remedy = f"Its complete version {latest.number} stays."
        elif not run.allow_incomplete:
            remedy = "Mend the inputs, or set `allow_incomplete`."
        else:
            return
        raise RejectedError(f"{refusal}: it is incomplete. {first_few(joined.gaps)} {remedy}")
