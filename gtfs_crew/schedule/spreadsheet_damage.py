"""Undo what a spreadsheet or a guess at column types did to a schedule: ids taken for numbers, 25:10 saved as 1:10.

Only the work that the schedule should name can tell: 01:10 may be early or late, and 7 may be 7 or 007.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from ..files.text import counted, some
from ..model.clock import DAY, HOUR
from ..model.errors import InputError
from ..model.schedule import StoredDuty, StoredEvent, StoredSchedule, StoredWork
from .pairing import NEARBY_WITH_ID

_NUMBER = re.compile(r"\+?\d{1,40}(\.\d{0,40})?(e[-+]?\d{1,3})?", re.A | re.I)
_ROUNDED = re.compile(r"\d[.,]\d+e\+\d+", re.A | re.I)
_ID_FIELDS = {
    "trip": ("trip_id",),
    "task": ("task_id",),
    "block": ("block_id",),
    "route": ("route_id",),
    "stop": ("start_stop", "end_stop", "start_place", "end_place", "garage"),
}
_LONGEST_DUTY = 22 * HOUR
_AS_TEXT = "Read and save ids as text."

Part = StoredWork | StoredEvent
Span = tuple[int, int]
Known = Mapping[str, Iterable[str]]


def unwrapped_end(start: int, end: int) -> int:
    """An end on the clock after midnight, counted on from 24:00."""
    return end + DAY if end < start < end + DAY < start + 12 * HOUR else end


def spellings(names: Iterable[str], known: Iterable[str]) -> dict[str, list[str]]:
    """For each unknown name that is a number, the known ids of the same value, if there are any."""
    ids = set(known)
    if not (unknown := sorted(name for name in set(names) - ids if _NUMBER.fullmatch(name))):
        return {}
    by_value = defaultdict(list)
    for name in sorted(filter(_NUMBER.fullmatch, ids)):
        by_value[Decimal(name)].append(name)
    return {name: by_value[Decimal(name)] for name in unknown if Decimal(name) in by_value}


def with_duty_ids(duties: Sequence[StoredDuty], known: Iterable[str]) -> tuple[StoredDuty, ...]:
    """The duties, with the known id in place of one that lost its leading zeros."""
    names = {duty.id for duty in duties}
    found = {name: ids[0] for name, ids in spellings(names, known).items() if len(ids) == 1 and ids[0] not in names}
    return tuple(replace(duty, id=found[duty.id]) if duty.id in found else duty for duty in duties)


def repair(
    stored: StoredSchedule, legs: Sequence[StoredWork], others: Known | None = None, *, only_later: bool = False
) -> StoredSchedule:
    """Give a schedule's ids and times back the form that they have in these legs, with a note.

    `others` has further known ids by kind.
    """
    stored = _with_ids(stored, legs, others or {})
    starts: dict[tuple[str, str], list[Span]] = defaultdict(list)
    for leg in legs:
        if leg.start is not None and leg.end is not None:
            starts["id", leg.trip_id or leg.task_id].append((leg.start - NEARBY_WITH_ID, leg.end + NEARBY_WITH_ID))
            starts["stop", leg.start_stop].append((leg.start, leg.start))
    log = stored.record.day_log if stored.record else None
    for call in (call for trip in (log.trips if log else ()) for call in trip.calls):
        starts["stop", call.stop_id].append((call.time, call.time))  # A delay can take a trip past midnight.
    spans = {key: _merged(own) for key, own in starts.items()}
    shifts = (0, DAY) if only_later else (0, DAY, -DAY)
    duties, blocks = (
        tuple(_on_true_days(duty, spans, shifts) for duty in group) for group in (stored.duties, stored.blocks)
    )
    moved = [new.id for old, new in zip(stored.duties, duties, strict=True) if new is not old and _differ(old, new)]
    notes = stored.notes
    if moved:
        what = f"Times in {counted(len(moved), 'duty')} were off by a day, as when 25:10 is saved as 1:10"
        notes += (f"{what}, and were mended: {some(moved)}.",)
    return replace(stored, duties=duties, blocks=blocks, notes=notes)


def repair_by_each_other(old: StoredSchedule, new: StoredSchedule) -> tuple[StoredSchedule, StoredSchedule]:
    """Repair two schedules that are compared without a source: each goes by the other's ids and times."""
    old = repair(old, [work for duty in new.duties for work in duty.work], only_later=True)
    new = repair(new, [work for duty in old.duties for work in duty.work], only_later=True)
    return replace(old, duties=with_duty_ids(old.duties, (duty.id for duty in new.duties))), new


def _with_ids(stored: StoredSchedule, legs: Sequence[StoredWork], others: Known) -> StoredSchedule:
    groups = (*stored.duties, *stored.blocks)
    parts = [part for duty in groups for part in (duty, *duty.work, *duty.other_events)]
    true: dict[tuple[str, str], str] = {}
    examples, notes = [], []
    for kind, fields in _ID_FIELDS.items():
        names, known = (
            {getattr(part, field, None) or "" for field in fields for part in side} for side in (parts, legs)
        )
        known.update(others.get(kind, ()))
        # Work without a time or a stop cannot be recognised in another way.
        bare = {getattr(w, fields[0]) for duty in groups for w in duty.work if w.start is None or not w.start_stop}
        for name, ids in spellings(names, known).items():
            if len(ids) == 1:
                true |= {(field, name): ids[0] for field in fields}
                examples.append(f"{kind} {name} as {ids[0]}")
            elif kind in ("trip", "task") and name in bare:
                raise InputError(
                    f"{stored.name}: {kind} {name} may be {some(ids)}, since its leading zeros were lost. {_AS_TEXT}"
                )
        if rounded := sorted(n for n in names - known if _ROUNDED.fullmatch(n) and (fields[0], n) not in true):
            notes.append(f"A spreadsheet has rounded {kind} ids, such as {rounded[0]}. {_AS_TEXT}")
    if examples:
        notes.append(f"Ids that were saved as numbers and lost their zeros were matched by value: {some(examples)}.")
    if not true:
        return replace(stored, notes=(*stored.notes, *notes))

    def changes(part: Part | StoredDuty) -> dict[str, str]:
        keys = ((field, getattr(part, field, "")) for fields in _ID_FIELDS.values() for field in fields)
        return {key[0]: true[key] for key in keys if key in true}

    def renamed(duty: StoredDuty) -> StoredDuty:
        work = tuple(replace(item, **changes(item)) for item in duty.work)  # type: ignore[arg-type]
        events = tuple(replace(event, **changes(event)) for event in duty.other_events)  # type: ignore[arg-type]
        return replace(duty, work=work, other_events=events, garage=changes(duty).get("garage", duty.garage))

    blocks = tuple(replace(renamed(block), id=true.get(("block_id", block.id), block.id)) for block in stored.blocks)
    return replace(stored, duties=tuple(map(renamed, stored.duties)), blocks=blocks, notes=(*stored.notes, *notes))


def _merged(spans: Iterable[Span]) -> list[Span]:
    """The same times as spans that are apart and in order."""
    merged: list[Span] = []
    for low, high in sorted(spans):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged


def _covers(spans: Sequence[Span], time: int) -> bool:
    """Whether one of these `_merged` spans has the time."""
    after = bisect_right(spans, time, key=lambda span: span[0])
    return after > 0 and time <= spans[after - 1][1]


def _on_true_days(
    duty: StoredDuty, starts: Mapping[tuple[str, str], Sequence[Span]], shifts: Sequence[int]
) -> StoredDuty:
    """The duty with its work moved to the day on which it runs, and its other events to the day nearest to that."""

    def fitting(work: StoredWork) -> list[int]:
        by_stop = [("stop", work.start_stop)] if work.start_stop and work.trip_id else []
        for key in [*by_stop, ("id", work.trip_id or work.task_id)] if work.start is not None else []:
            spans, start = starts.get(key, ()), work.start or 0
            if found := [by for by in shifts if _covers(spans, start + by)]:
                return found
        return []

    options = [fitting(work) for work in duty.work]
    sure = [(work, found[0]) for work, found in zip(duty.work, options, strict=True) if len(found) == 1]
    anchors = [time + by for work, by in sure for time in (work.start, work.end) if time is not None]
    parts: list[Part] = [*duty.work, *duty.other_events]
    times = [time for part in parts for time in (part.start, part.end) if time is not None]
    # Where only the last events lie past midnight, no work shows it, but the duty seems to last all day.
    if not anchors or not (any(by for _, by in sure) or max(times) - min(times) > _LONGEST_DUTY):
        return duty

    def nearest(time: int | None, among: Sequence[int] = ()) -> int:
        return min(among or shifts, key=lambda by: min(abs((time or 0) + by - anchor) for anchor in anchors))

    def moved(time: int | None, by: int) -> int | None:
        return None if time is None else time + by

    work = [
        replace(item, start=moved(item.start, by), end=moved(item.end, by))
        for item, found in zip(duty.work, options, strict=True)
        for by in [nearest(item.start, found)]
    ]
    events = [replace(e, start=e.start + by, end=e.end + by) for e in duty.other_events for by in [nearest(e.start)]]
    return replace(
        duty,
        work=tuple(sorted(work, key=lambda item: item.start or 0)),
        other_events=tuple(sorted(events, key=lambda event: (event.start, event.end))),
        sign_on=moved(duty.sign_on, nearest(duty.sign_on)),
        sign_off=moved(duty.sign_off, nearest(duty.sign_off)),
    )


def _differ(old: StoredDuty, new: StoredDuty) -> bool:
    return {*old.work, *old.other_events} != {*new.work, *new.other_events}
