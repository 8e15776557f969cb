"""What changed for drivers between two schedules, duty by duty."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from ..export.tables import amount, frame, minutes
from ..model.clock import format_duration
from ..model.schedule import StoredDuty, StoredSchedule, StoredWork
from .match import duration
from .pairing import Legs, best_pairs, find_legs, joined, shift

SUCCESSOR_SHARE = 0.5
"""A duty succeeds another only if they share this much of the longer one's driving, unless something else says so."""


@dataclass
class _Overlap:
    """The work that an old and a new duty have in common."""

    old_work: set[int] = field(default_factory=set)
    new_work: set[int] = field(default_factory=set)
    retimed: int = 0


def changes_table(old: StoredSchedule, new: StoredSchedule, *, ids_are_inherited: bool = False) -> pl.DataFrame:
    """A row for each new duty, in order, and then one for each old duty that has no successor."""
    overlaps = _overlaps(old, new)
    predecessors = _predecessors(old, new, overlaps, ids_are_inherited)
    rows = [
        _compare(old.duties[before], duty, overlaps.get((before, index), _Overlap()))
        if (before := predecessors.get(index)) is not None
        else {"duty_id": duty.id, "change": "new", "trips_added": len(duty.work), "cost_change": duty.cost}
        for index, duty in enumerate(new.duties)
    ]
    continued = set(predecessors.values())
    rows += [
        {
            "duty_id": duty.id,
            "reference_duty_id": duty.id,
            "change": "removed",
            "trips_removed": len(duty.work),
            "cost_change": None if duty.cost is None else amount(-duty.cost),
        }
        for index, duty in enumerate(old.duties)
        if index not in continued
    ]
    zeros = {"trips_added": 0, "trips_removed": 0, "trips_retimed": 0}
    return frame("changes", (zeros | row for row in rows), new.service_date)


def _overlaps(old: StoredSchedule, new: StoredSchedule) -> dict[tuple[int, int], _Overlap]:
    """By the positions of the old and the new duty."""
    old_work, old_places = _flat(old)
    new_work, new_places = _flat(new)
    overlaps: dict[tuple[int, int], _Overlap] = defaultdict(_Overlap)
    found = find_legs(old_work, new_work, _trips(new_work))
    found_by_id = {work.trip_id: legs for work, legs in zip(old_work, found, strict=True) if legs}
    for work, (old_duty, old_position), legs in zip(old_work, old_places, found, strict=True):
        # A part that was merged into its neighbour, since the relief between them is gone, goes with that neighbour.
        for leg in found_by_id.get(work.trip_id, ()) if legs == () else legs or ():
            new_duty, new_position = new_places[leg]
            overlaps[old_duty, new_duty].old_work.add(old_position)
            overlaps[old_duty, new_duty].new_work.add(new_position)
        if legs:
            today = joined(new_work[legs[0]], new_work[legs[-1]])
            same_ends = (work.start_stop, work.end_stop) == (today.start_stop, today.end_stop)
            overlaps[old_duty, new_places[legs[0]][0]].retimed += same_ends and shift(work, today) > 0
    return overlaps


def _flat(schedule: StoredSchedule) -> tuple[list[StoredWork], list[tuple[int, int]]]:
    """All work, and for each the position of its duty and its position there."""
    places = [(index, position) for index, duty in enumerate(schedule.duties) for position in range(len(duty.work))]
    return [schedule.duties[index].work[position] for index, position in places], places


def _trips(work: Sequence[StoredWork]) -> list[Legs]:
    """Put the parts of each trip together again."""
    trips: list[list[int]] = []
    open_ends: dict[tuple[str, int | None, str], list[int]] = {}
    for index in sorted(range(len(work)), key=lambda index: work[index].start or 0):
        part = work[index]
        trip = open_ends.pop((part.trip_id, part.start, part.start_stop), None) if part.trip_id else None
        if trip is None or work[trip[0]].start_stop == part.start_stop:  # The next departure of a circular line.
            trips.append(trip := [])
        trip.append(index)
        open_ends[part.trip_id, part.end, part.end_stop] = trip
    return list(map(tuple, trips))


def _predecessors(
    old: StoredSchedule, new: StoredSchedule, overlaps: dict[tuple[int, int], _Overlap], ids_are_inherited: bool
) -> dict[int, int]:
    """For each new duty that has one, the old duty that it continues."""
    positions = {duty.id: index for index, duty in enumerate(old.duties)}
    same_id = {index: positions[duty.id] for index, duty in enumerate(new.duties) if duty.id in positions}
    has_ancestry = any(duty.reference_id for duty in (*old.duties, *new.duties))
    if ids_are_inherited or (has_ancestry and _mostly_share_work(same_id, overlaps)):
        return same_id  # One line of schedules, in which ids are inherited and never used again.
    weights = np.zeros((len(old.duties), len(new.duties)))
    for (before, after), overlap in overlaps.items():
        share = _share(old.duties[before], new.duties[after], overlap)
        if share >= SUCCESSOR_SHARE:
            weights[before, after] = share
    for after, before in same_id.items():
        weights[before, after] += 0.01
    return {after: before for before, after in best_pairs(weights)}


def _mostly_share_work(pairs: dict[int, int], overlaps: dict[tuple[int, int], _Overlap]) -> bool:
    return 2 * sum((before, after) in overlaps for after, before in pairs.items()) > len(pairs)


def _share(old: StoredDuty, new: StoredDuty, overlap: _Overlap) -> float:
    """The common work as a share of each duty's, whichever is less; by time, or by trips where times are not known."""

    def share(duty: StoredDuty, common: set[int]) -> float:
        sizes = [duration(work) or 1 for work in duty.work]
        return sum(sizes[position] for position in common) / (sum(sizes) or 1)

    return min(share(old, overlap.old_work), share(new, overlap.new_work))


def _compare(old: StoredDuty, new: StoredDuty, overlap: _Overlap) -> dict[str, Any]:
    counts = {
        "added": len(new.work) - len(overlap.new_work),
        "removed": len(old.work) - len(overlap.old_work),
        "retimed": overlap.retimed,
    }
    details = [f"{count} trip{'s' * (count > 1)} {verb}" for verb, count in counts.items() if count]
    row: dict[str, Any] = {f"trips_{verb}": count for verb, count in counts.items()}
    ends = (("start", "signs on", old.sign_on, new.sign_on), ("end", "signs off", old.sign_off, new.sign_off))
    for end, verb, before, after in ends:
        if before is not None and after is not None:
            row[f"{end}_shift_minutes"] = minutes(after - before)
            if after != before:
                details.append(
                    f"{verb} {format_duration(abs(after - before))} {'later' if after > before else 'earlier'}"
                )
    traits = (
        ("type", old.duty_type, new.duty_type),
        ("garage", old.garage, new.garage),
        ("gaps", old.breaks, new.breaks),
    )
    details += [f"{name} from {was} to {now}" for name, was, now in traits if None not in (was, now) and was != now]
    return row | {
        "duty_id": new.id,
        "reference_duty_id": old.id,
        "change": "changed" if details else "unchanged",
        "details": "; ".join(details),
        "shared_driving": round(_share(old, new, overlap), 4),
        "cost_change": None if old.cost is None or new.cost is None else amount(new.cost - old.cost),
    }
