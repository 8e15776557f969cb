"""What changed for drivers between two schedules, duty by duty."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from ..files.text import counted
from ..model.clock import MINUTE, format_duration
from ..model.schedule import StoredDuty, StoredSchedule
from .match import duration
from .pairing import find_legs, joined, shift

Row = dict[str, Any]

SUCCESSOR_SHARE = 0.5
"""A duty succeeds another only if they share this much of the longer one's driving, unless something else says so."""
_UNTOUCHED_SHARE = 0.75
"""Where more of the duties have the same id and the same work, one schedule is an edited copy of the other."""


@dataclass
class _Overlap:
    """The work that an old and a new duty have in common."""

    old_work: set[int] = field(default_factory=set)
    new_work: set[int] = field(default_factory=set)
    retimed: set[int] = field(default_factory=set)
    """Of the new work."""


class _Side:
    """One of the two schedules, with all its work in one list."""

    def __init__(self, schedule: StoredSchedule) -> None:
        self.duties = schedule.duties
        self.work = [work for duty in schedule.duties for work in duty.work]
        positions = count()
        self.work_of = [{next(positions) for _ in duty.work} for duty in schedule.duties]
        self.duty_of = [index for index, duty in enumerate(schedule.duties) for _ in duty.work]
        self.trips = self._trips()
        self._trip_of = {part: index for index, trip in enumerate(self.trips) for part in trip}

    def count_trips(self, work: Iterable[int]) -> int:
        return len({self._trip_of[part] for part in work})

    def share(self, duty: int, work: set[int]) -> float:
        """The part of a duty that this work makes up: by time, or by rows where times are not known."""
        sizes = {part: duration(self.work[part]) or 1 for part in self.work_of[duty]}
        return sum(sizes[part] for part in work) / (sum(sizes.values()) or 1)

    def _trips(self) -> list[tuple[int, ...]]:
        """Put the parts of each trip together again."""
        trips: list[list[int]] = []
        open_ends: dict[tuple[str, int | None, str], list[int]] = {}
        for index, part in sorted(enumerate(self.work), key=lambda entry: entry[1].start or 0):
            trip = open_ends.pop((part.trip_id, part.start, part.start_stop), None) if part.trip_id else None
            if trip is None or self.work[trip[0]].start_stop == part.start_stop:  # A circular line's next departure.
                trips.append(trip := [])
            trip.append(index)
            open_ends[part.trip_id, part.end, part.end_stop] = trip
        return list(map(tuple, trips))


Overlaps = Mapping[tuple[int, int], _Overlap]
"""By the positions of the old and the new duty."""


def change_rows(before: StoredSchedule, after: StoredSchedule, *, ids_are_inherited: bool) -> list[Row]:
    """A row for each new duty, in order, and then one for each old duty that has no successor."""
    old, new = _Side(before), _Side(after)
    overlaps = _overlaps(old, new)
    predecessors = _predecessors(old, new, overlaps, ids_are_inherited)
    rows: list[Row] = []
    for index, duty in enumerate(new.duties):
        if (was := predecessors.get(index)) is None:
            trips = new.count_trips(new.work_of[index])
            rows.append({"duty_id": duty.id, "change": "new", "trips_added": trips, "cost_change": duty.cost})
        else:
            rows.append(_compare(old, was, new, index, overlaps.get((was, index), _Overlap())))
    for index in sorted(set(range(len(old.duties))) - set(predecessors.values())):
        duty, trips = old.duties[index], old.count_trips(old.work_of[index])
        row = {"duty_id": duty.id, "reference_duty_id": duty.id, "change": "removed", "trips_removed": trips}
        rows.append(row | {"cost_change": None if duty.cost is None else -duty.cost})
    zeros = {"trips_added": 0, "trips_removed": 0, "trips_retimed": 0}
    return [zeros | row for row in rows]


def _overlaps(old: _Side, new: _Side) -> Overlaps:
    overlaps: dict[tuple[int, int], _Overlap] = defaultdict(_Overlap)
    found = find_legs(old.work, new.work, new.trips)
    for trip in old.trips:
        for part in trip:
            work, legs = old.work[part], found[part]
            # A part that has no leg of its own, since the relief at its end is gone, goes with the rest of its trip.
            for leg in [leg for other in trip for leg in found[other] or ()] if legs == () else legs or ():
                overlap = overlaps[old.duty_of[part], new.duty_of[leg]]
                overlap.old_work.add(part)
                overlap.new_work.add(leg)
            if legs:
                today = joined(new.work[legs[0]], new.work[legs[-1]])
                is_merged = any(found[other] == () for other in trip)
                if shift(work, today) and not is_merged:
                    overlaps[old.duty_of[part], new.duty_of[legs[0]]].retimed.add(legs[0])
    return overlaps


def _predecessors(old: _Side, new: _Side, overlaps: Overlaps, ids_are_inherited: bool) -> dict[int, int]:
    """For each new duty that has one, the old duty that it continues."""
    positions = {duty.id: index for index, duty in enumerate(old.duties)}
    same_id = {index: positions[duty.id] for index, duty in enumerate(new.duties) if duty.id in positions}
    has_ancestry = any(duty.reference_id for duty in (*old.duties, *new.duties))
    ids_fit = 2 * sum((was, now) in overlaps for now, was in same_id.items()) > len(same_id)
    if ids_are_inherited or (has_ancestry and ids_fit):
        return same_id  # One line of schedules, in which ids are inherited and never used again.
    kept = same_id if _is_edited_copy(old, new, overlaps, same_id) else {}
    weights: dict[tuple[int, int], float] = defaultdict(float)
    for (was, now), overlap in overlaps.items():
        share = min(old.share(was, overlap.old_work), new.share(now, overlap.new_work))
        if share >= SUCCESSOR_SHARE:
            weights[was, now] = share
    for now, was in same_id.items():
        weights[was, now] += 0.01
    predecessors, continued = dict(kept), set(kept.values())
    for was, now in sorted(weights, key=lambda pair: (-weights[pair], pair)):
        if now not in predecessors and was not in continued:
            predecessors[now] = was
            continued.add(was)
    return predecessors


def _is_edited_copy(old: _Side, new: _Side, overlaps: Overlaps, same_id: Mapping[int, int]) -> bool:
    """Whether the ids were kept while work was moved by hand, rather than given to each schedule on its own."""
    namesake = {was: now for now, was in same_id.items()}
    identical = {
        (was, now)
        for (was, now), overlap in overlaps.items()
        if overlap.old_work == old.work_of[was] and overlap.new_work == new.work_of[now]
    }
    swaps = {(was, now) for was, now in identical if (same_id.get(now), namesake.get(was)) in identical}
    if any(now in same_id and was in namesake for was, now in identical - swaps):
        return False  # Numbers have moved along a row of duties.
    if sum((was, now) in identical for now, was in same_id.items()) > _UNTOUCHED_SHARE * len(same_id):
        return True
    # Otherwise each duty has work from one other at most, and has kept some of its own or has swapped all of it.
    donors = Counter(now for was, now in overlaps if same_id.get(now) != was)
    if max(donors.values(), default=0) > 1:
        return False
    related = {now for now, was in same_id.items() if (was, now) in overlaps}
    return bool(related) and related | {now for _, now in swaps} == same_id.keys()


def _compare(old: _Side, was: int, new: _Side, now: int, overlap: _Overlap) -> Row:
    before, after = old.duties[was], new.duties[now]
    trips = {
        "added": new.count_trips(new.work_of[now] - overlap.new_work),
        "removed": old.count_trips(old.work_of[was] - overlap.old_work),
        "retimed": new.count_trips(overlap.retimed),
    }
    start, end = _difference(before.sign_on, after.sign_on), _difference(before.sign_off, after.sign_off)
    details = [f"{counted(number, 'trip')} {verb}" for verb, number in trips.items() if number]
    details += [
        f"signs {word} {format_duration(abs(seconds))} {'later' if seconds > 0 else 'earlier'}"
        for word, seconds in (("on", start), ("off", end))
        if seconds
    ]
    details += _other_changes(before, after)
    return {
        "duty_id": after.id,
        "reference_duty_id": before.id,
        "change": "changed" if details else "unchanged",
        "details": "; ".join(details),
        "start_shift_minutes": None if start is None else round(start / MINUTE, 3),
        "end_shift_minutes": None if end is None else round(end / MINUTE, 3),
        **{f"trips_{verb}": number for verb, number in trips.items()},
        "shared_driving": round(min(old.share(was, overlap.old_work), new.share(now, overlap.new_work)), 4),
        "cost_change": None if before.cost is None or after.cost is None else after.cost - before.cost,
    }


def _difference(before: int | None, after: int | None) -> int | None:
    return None if before is None or after is None else after - before


def _pieces(duty: StoredDuty) -> int | None:
    return None if duty.breaks is None else duty.breaks + 1


def _other_changes(before: StoredDuty, after: StoredDuty) -> list[str]:
    traits: dict[str, tuple[Any, Any]] = {
        "type": (before.duty_type, after.duty_type),
        "garage": (before.garage, after.garage),
        "pieces": (_pieces(before), _pieces(after)),
    }
    return [
        f"{name} from {was} to {now}" for name, (was, now) in traits.items() if None not in (was, now) and was != now
    ]
