"""Check one day's schedule and make it the current one."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..api.check import check
from ..api.fresh_process import fork_safe
from ..api.result import Result
from ..formats.files import checked_formats
from ..planning.joining import join_parts, without_service
from ..planning.options import Options
from . import storage, warehouse
from .closing import begins_within
from .outcome import RejectedError, brief, first_few
from .plan import DayPlan
from .run import Run
from .store import WITHDRAWN, Store, Version

_GAPS = ("uncovered", "pin", "limit")


@dataclass(frozen=True, slots=True)
class Skipped:
    """A day that gets no new version."""

    reason: str


def publish_day(run: Run, day: DayPlan) -> dict[str, Any] | Skipped:
    """Publish the day, and return an account of the new version. It is safe to repeat, and for two runs at once."""
    store, when = Store(run.output), date.fromisoformat(day.date)
    while True:
        store.refresh_view(when)
        warehouse.refresh(store, when, day.agency)
        latest = store.latest(when)
        if latest and latest.run == run.id:  # also after a kill between publishing and saying so
            which = {"service_date": day.date, "version": latest.number, "uri": str(store.folder(latest))}
            return {**which, "agency": latest.agency, "feed": run.source, **latest.summary}
        if not day.services and (latest is None or latest.is_withdrawn):
            return Skipped(f"{day.date} has no service.")
        if latest and not day.services and not day.is_cancelled:
            return Skipped(f"The feed does not cover {day.date}, so its version {latest.number} stays published.")
        if latest and begins_within(0, day.begins):
            return Skipped(f"{day.date} has begun, so its version {latest.number} stays. Set `reopen` to change it.")
        if latest and latest.fingerprint == day.fingerprint and latest.formats == run.formats:
            return Skipped(f"{day.date} is unchanged since its version {latest.number}.")
        if latest and latest.fetched_at > run.fetched_at:
            return Skipped(f"{day.date} was published from newer inputs, as its version {latest.number}.")
        with TemporaryDirectory() as scratch:
            _try_to_follow(latest, run, day, store, Path(scratch))


def _try_to_follow(latest: Version | None, run: Run, day: DayPlan, store: Store, scratch: Path) -> None:
    """Publish the version after `latest`, unless another run gets there first."""
    when, out = date.fromisoformat(day.date), scratch / "out"
    before = str(store.folder(latest)) if latest else day.reference
    assert day.basis is not None
    options = run.options(day.basis, scratch, before and storage.local_copy(before, scratch))
    if day.is_cancelled:
        figures = _write_withdrawal(when, options, out, run.formats)
    else:
        parts = day.parts if day.is_solved else store.chosen_parts(day.solution) or day.parts
        if not all(storage.exists(storage.locate(part) / storage.SUMMARY) for part in parts):
            raise RejectedError(f"{day.date} was not solved. See the log of its `solve` task, and clear that task.")
        feed, *folders = (storage.local_copy(uri, scratch) for uri in (run.feed, *parts))
        figures, faults, gaps = _write_checked(feed, when, folders, options, out, run.formats)
        _require_fit(faults, gaps, latest, run, f"{day.date} was not published from {', '.join(parts)}")
        # Two runs of the same inputs must not share out identical days between their two solutions.
        if not day.is_solved and store.choose_parts(day.solution, parts) != parts:
            return
    inputs = {"feed": run.feed, "rules": day.basis["rules"], "network": day.basis["network"]}
    inputs |= {"roster": run.roster} if run.roster else {}
    inputs |= {"pins": pins} if (pins := day.basis.get("pins")) else {}
    inputs |= {"running_times": records} if (records := day.basis.get("running_times")) else {}
    store.commit(
        Version(
            service_date=day.date,
            number=latest.number + 1 if latest else 1,
            folder=store.stage(when, out),
            fingerprint=day.fingerprint,
            solution=day.solution,
            services=day.services,
            run=run.id,
            fetched_at=run.fetched_at,
            inputs={name: uri and store.relative(uri) for name, uri in inputs.items()},
            summary=figures,
            formats=run.formats,
            agency=day.agency,
            published_at=datetime.now(UTC).isoformat(),
        )
    )


@fork_safe
def _write_withdrawal(day: date, options: Options, out: Path, formats: list[str]) -> dict[str, Any]:
    """Write an output folder without duties, so that a reader of the Asset's updates finds the usual tables."""
    result = Result.of(without_service(day, options))
    result.write(out, [name for name in checked_formats(formats) if name in ("csv", "parquet")] or "csv")
    return brief(result.summary) | {"status": WITHDRAWN}


@fork_safe
def _write_checked(
    feed: Path, day: date, parts: list[Path], options: Options, out: Path, formats: list[str]
) -> tuple[dict[str, Any], list[str], list[str]]:
    """Join the parts, write the day and check its files. Returns its figures, its faults, and what it lacks."""
    outcome = join_parts(feed, day, parts, options)
    result = Result.of(outcome)
    result.write(out, checked_formats(formats))
    found = check(feed, out, date=day, rules=options.rules, network=options.network).faults["kind", "message"].rows()
    gaps = list(dict.fromkeys([*outcome.summary.unmet, *(message for kind, message in found if kind in _GAPS)]))
    if result.status == "incomplete" and not gaps:
        gaps = ["its status is `incomplete`"]
    return brief(result.summary), [message for kind, message in found if kind not in _GAPS], gaps


def _require_fit(faults: list[str], gaps: list[str], latest: Version | None, run: Run, refusal: str) -> None:
    if faults:
        raise RejectedError(f"{refusal}: it fails the check. {first_few(faults)}")
    if gaps:
        if latest and latest.summary["status"] not in ("incomplete", WITHDRAWN):
            remedy = f"Its complete version {latest.number} stays."
        elif not run.allow_incomplete:
            remedy = "Mend the inputs, or set `allow_incomplete`."
        else:
            return
        raise RejectedError(f"{refusal}: it is incomplete. {first_few(gaps)} {remedy}")
