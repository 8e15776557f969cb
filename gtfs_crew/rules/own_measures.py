"""The measures that a rules file defines for itself."""

import math
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from functools import cache

from ..model.clock import DAY, daily_windows
from ..model.workload import Trip, Workload
from .model import SPLIT, Band, Rules, Sum, TripTime
from .timeline import Timeline

_ALWAYS = (-1000 * DAY, 1000 * DAY)


class OwnMeasures:
    """Computes the measures under `[measures]` for the duties of one workload."""

    def __init__(self, workload: Workload, rules: Rules) -> None:
        self._bands = [(band, band_windows(band, workload)) for band in rules.measures if isinstance(band, Band)]
        self._trips = {own.name: trip_times(own, workload) for own in rules.measures if isinstance(own, TripTime)}
        self._sums = [own for own in rules.measures if isinstance(own, Sum)]
        self._off_work = {kind.name for kind in rules.breaks if not kind.is_work}

    def of_timeline(self, line: Timeline) -> dict[str, int]:
        measures = {name: sum(times[task] for task in line.positions) for name, times in self._trips.items()}
        for band, windows in self._bands:
            off, since = {SPLIT, *(self._off_work if band.of_work else ())}, line.start + band.after
            rests = (wait for wait in line.waits if any(wait.breaks[kind].time for kind in off & wait.breaks.keys()))
            resting = sum(overlap(max(since, wait.rest_start), wait.rest_end, windows) for wait in rests)
            measures[band.name] = overlap(since, line.end, windows) - resting
        return measures

    def add_sums(self, measures: dict[str, int]) -> None:
        for own in self._sums:
            measures[own.name] = sum(math.floor(weight * measures[name]) for name, weight in own.parts)


def overlap(start: int, end: int, windows: Sequence[tuple[int, int]]) -> int:
    return sum(max(0, min(end, until) - max(start, since)) for since, until in windows)


def band_windows(band: Band, workload: Workload) -> list[tuple[int, int]]:
    return [_ALWAYS] if band.during is None else daily_windows(band.during, workload.service_date, workload.timezone)


def trip_times(measure: TripTime, workload: Workload) -> list[int]:
    """The value of the measure for each task."""
    chosen = [matches(measure, trip) for trip in workload.trips]
    return [
        sum(max(1, leg.end - leg.start) for leg in task.movements if leg.trip is not None and chosen[leg.trip])
        + (max(1, task.end - task.start) if not chosen and _any_fits((task.id,), measure.trips) else 0)
        for task in workload.tasks
    ]


def matches(measure: TripTime, trip: Trip) -> bool:
    return (
        _any_fits((trip.route_id, trip.route_name), measure.routes)
        or _any_fits((trip.mode, str(trip.route_type)), measure.modes)
        or _any_fits((trip.id,), measure.trips)
    )


def _any_fits(names: Iterable[str], patterns: tuple[str, ...]) -> bool:
    plain, wild = _sorted_out(patterns)
    return any(name in plain or any(fnmatchcase(name, pattern) for pattern in wild) for name in names)


@cache
def _sorted_out(patterns: tuple[str, ...]) -> tuple[frozenset[str], list[str]]:
    """The plain names, and the wild patterns. Brackets are common in ids, so only `*` and `?` are wild."""
    return frozenset(patterns), [pattern.replace("[", "[[]") for pattern in patterns if {"*", "?"} & set(pattern)]
