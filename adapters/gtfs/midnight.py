"""Trips after midnight that are written in clock time, as 00:15 for 24:15."""

from collections import defaultdict
from collections.abc import Mapping

from gtfs_crew.files.text import counted, some
from gtfs_crew.model.clock import DAY, HOUR, MINUTE, format_time

from .feed import Route
from .network import setting
from .trip_times import StopTime, TripTimes

_LONGEST_LAYOVER = 2 * HOUR
_SHORTEST_NIGHT = 3 * HOUR
_DEAD_OF_NIGHT, _MORNING = 4 * HOUR, 6 * HOUR
"""A night's trips begin before the first of these times, and none starts after the second."""

Span = tuple[int, int, str]
"""A trip's start, end and id."""


def settle_midnight(
    times: TripTimes,
    route_of: Mapping[str, Route],
    block_of: Mapping[str, str | None],
    day_starts: int | None,
    nights_only: bool,
) -> list[str]:
    """Move trips after midnight to the day's end where that is certain or asked for, and return the notes."""
    if day_starts is not None:
        return _start_day_at(times, day_starts)
    spans = sorted(
        (calls[0].time, calls[-1].time, trip) for trip, calls in times.calls.items() if trip not in times.departures
    )
    if not spans or spans[0][0] + DAY - max(end for _, end, _ in spans) > _LONGEST_LAYOVER:
        return []
    in_blocks = _continuations(
        [span for span in spans if block_of[span[2]]], block_of, is_block=True, nights_only=nights_only
    )
    # A feed that starts some trips past 24:00 knows the convention, and may well mean what it says.
    if spans[-1][0] >= DAY:
        return _doubt(in_blocks, spans, "block")
    on_routes = _continuations(spans, {trip: route.id for trip, route in route_of.items()}, is_block=False)
    notes = []
    if in_blocks:
        for _, _, trip in in_blocks:
            _delay(times, trip)
        notes.append(
            f"24 hours were added to {counted(len(in_blocks), 'trip')} with which a block goes on after midnight: "
            f"{_examples(in_blocks)}. To keep the times as written, set {setting(_line(0))}."
        )
    return notes + _doubt(sorted(set(on_routes) - set(in_blocks)), sorted(set(spans) - set(in_blocks)), "route")


def _continuations(
    spans: list[Span], group_of: Mapping[str, str | None], is_block: bool, nights_only: bool = True
) -> list[Span]:
    """The early trips that follow the evening of their block or route closely, and come before its night's rest."""
    groups = defaultdict(list)
    for span in spans:
        groups[group_of[span[2]]].append(span)
    found = []
    for group in groups.values():
        layover = group[0][0] + DAY - max(end for _, end, _ in group)
        if layover > _LONGEST_LAYOVER or (layover < 0 and is_block):
            continue
        early = _before_rest(group)
        if nights_only:
            night = _before_dawn(group)
            if night and (not early or len(night) < len(early)):
                early = [] if is_block else night  # So short a pause leaves it in doubt.
            elif early and not (early[0][0] < _DEAD_OF_NIGHT and early[-1][0] <= _MORNING):
                early = []
        found += early
    return sorted(found)


def _before_rest(group: list[Span]) -> list[Span]:
    """The trips before the first long pause, if that begins before noon."""
    busy_until = group[0][1]
    for position, (start, end, _) in enumerate(group):
        if start - busy_until >= _SHORTEST_NIGHT and busy_until < DAY // 2:
            return group[:position]
        busy_until = max(busy_until, end)
    return []


def _before_dawn(group: list[Span]) -> list[Span]:
    """The trips before the dead of night, if hours then pass without a departure."""
    night = [span for span in group if span[0] < _DEAD_OF_NIGHT]
    pauses = 0 < len(night) < len(group) and group[len(night)][0] - night[-1][0] >= _SHORTEST_NIGHT
    return night if pauses else []


def _start_day_at(times: TripTimes, time: int) -> list[str]:
    moved = []
    for trip, calls in times.calls.items():
        starts = times.departures.get(trip, [calls[0].time])
        moved += [(start, start, trip) for start in starts if 0 <= start < time]
        if trip in times.departures:
            times.departures[trip] = sorted(start + DAY if 0 <= start < time else start for start in starts)
        elif 0 <= starts[0] < time:
            _delay(times, trip)
    if not moved:
        return []
    return [f"24 hours were added to {counted(len(moved), 'trip')} before day_starts: {_examples(sorted(moved))}."]


def _delay(times: TripTimes, trip: str) -> None:
    times.calls[trip] = [StopTime(time + DAY, stop) for time, stop in times.calls[trip]]


def _doubt(early: list[Span], spans: list[Span], group: str) -> list[str]:
    """A note with the setting that moves these trips, and as few others as can be."""
    if not early:
        return []
    last = early[-1][0]
    time = (last // HOUR + 1) * HOUR
    if any(last < start < time for start, _, _ in spans):
        time = (last // MINUTE + 1) * MINUTE
    others = sum(0 <= start < time for start, _, _ in spans) - len(early)
    also = f" That also moves {counted(others, 'other trip')}." if others > 0 else ""
    return [
        f"The day starts with {counted(len(early), 'trip')} that may belong after the evening of the same {group}: "
        f"{_examples(early)}. If so, set {setting(_line(time))}.{also}"
    ]


def _examples(spans: list[Span]) -> str:
    return some(f"{trip} at {format_time(start)}" for start, _, trip in spans)


def _line(time: int) -> str:
    return f'day_starts = "{time // HOUR}:{time % HOUR // MINUTE:02}"'
