"""Closed days: a published day changes as little as it can within the notice, and not at all once it has begun."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

from ..api.fresh_process import fork_safe
from ..formats.read_schedule import read_schedule
from ..model.clock import day_origin


@fork_safe
def first_sign_on(folder: Path) -> str | None:
    """When the schedule in an output folder begins, in UTC. None if it has no duties."""
    stored = read_schedule(folder)
    first = min((duty.sign_on for duty in stored.duties if duty.sign_on is not None), default=None)
    if first is None or stored.service_date is None:
        return None
    timezone = stored.record.timezone if stored.record else None
    return (day_origin(stored.service_date, timezone or "UTC") + timedelta(seconds=first)).isoformat()


def begins_within(hours: float, sign_on: str | None) -> bool:
    """Whether the sign-on is at most so many hours away, or past. The clock counts, and not a run's logical date."""
    return sign_on is not None and (datetime.fromisoformat(sign_on) - datetime.now(UTC)) / timedelta(hours=1) <= hours
