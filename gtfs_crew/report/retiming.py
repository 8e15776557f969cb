"""The trips that were moved, as a proposal for a planner."""

from collections import defaultdict
from typing import Any

from ..files.text import counted
from ..model.clock import MINUTE
from ..model.summary import Summary
from ..schedule.tables import Tables


def findings(summary: Summary) -> list[str]:
    """What moved, and what that saves, a phrase each."""
    if (own := summary.retiming) is None:
        return []
    most = max((abs(trip.minutes) for trip in own.trips), default=0)
    groups = f", in {counted(len(own.groups), 'group')}" if own.groups else ""
    found = [f"{counted(len(own.trips), 'trip')} moved by up to {most} min{groups}" if own.trips else "no trip moved"]
    if own.vehicles is not None:
        proven = f"; at least {own.vehicles_bound:,} with these recovery times, proven" if own.vehicles_bound else ""
        found.append(f"{counted(own.vehicles, 'vehicle')}, against {own.vehicles_before:,} before{proven}")
        if (more := (own.vehicles_before or 0) - own.vehicles - sum(group.vehicles_saved for group in own.groups)) > 0:
            found.append(f"new links save {more:,} of those vehicles without any group")
    if own.trips and own.cost_before and summary.stop_reason != "checked":
        found.append(f"crew cost {summary.cost / own.cost_before - 1:+.2%}, against {own.cost_before:,.2f} before")
    return found


def proposal(tables: Tables) -> dict[str, Any]:
    """The findings, and each group with its trips."""
    if (own := tables.summary.retiming) is None:
        return {}
    events = tables.named_tasks.join(tables.blocks.drop_nulls("trip_id").select("task_id", leaves="start"), "task_id")
    known = {(row["trip_id"], row["leaves"]): row for row in events.iter_rows(named=True)}
    places = dict(tables.blocks.select("task_id", tables.place_name("start_place")).drop_nulls().rows())
    trips = defaultdict(list)
    for trip in own.trips:
        task = known.get((trip.trip_id, trip.start), {})
        times = {"old": trip.start - trip.minutes * MINUTE, "route": task.get("route_name") or trip.route_id}
        trips[trip.group_id].append(trip.model_dump() | times | {"place": places.get(task.get("task_id"), "")})
    savings = {group.group_id: group for group in own.groups}
    return {
        "findings": findings(tables.summary),
        "groups": [(savings.get(key or 0), rows) for key, rows in trips.items()],
    }
