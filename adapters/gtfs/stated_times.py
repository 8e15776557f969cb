"""The times between places that the network file states, itself or in the table that it names."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise, product
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gtfs_crew.files.text import counted, some
from gtfs_crew.model.clock import DAY
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.travel import UNREACHABLE, Times
from gtfs_crew.model.workload import Place

from .network import NetworkFile, Time
from .stops import Stops

Stated = dict[tuple[int, int], list[Time]]
"""For each origin and destination, its entries. Of those that hold at one time, the last prevails."""

_DAYS = range(-1, 3)


def stated_times(
    places: Sequence[Place], stops: Stops, network: NetworkFile, notes: list[str]
) -> dict[Literal["deadhead", "travel"], Stated]:
    """The stated deadhead and travel times. Each holds both ways unless both are given."""
    by_id = {place.id: position for position, place in enumerate(places)}
    by_stop = {stop: position for position, place in enumerate(places) for stop in place.stop_ids}
    declared, unknown = {place.id for place in network.places}, set()
    found: dict[str, list[int]] = {}

    def find(name: str, key: str) -> list[int]:
        if name in by_id or name in declared:
            return [by_id[name]] if name in by_id else []
        if name not in found:
            try:
                named = stops.find([name], network.at(key), [*by_id, *declared])
            except InputError:
                if key:
                    raise
                named = set()
                unknown.add(name)
            found[name] = sorted({by_stop[stop] for stop in named if stop in by_stop})
        return found[name]

    listed = [
        (find(time.origin, f"times[{number}].from"), find(time.destination, f"times[{number}].to"), time)
        for number, time in enumerate(network.times, 1)
    ]
    entries = [(find(time.origin, ""), find(time.destination, ""), time) for time in network.table] + listed
    if unknown and all({time.origin, time.destination} & unknown for time in network.table):
        problem = f"no row joins two known places; {some(sorted(unknown))} are neither stops of the feed nor garages"
        raise InputError(f"{network.at('times_file')}{problem}. Use their ids or names.")
    if unknown:
        notes.append(
            f"The table of times names {counted(len(unknown), 'place')} that are neither stops nor garages, whose "
            f"rows were skipped: {some(sorted(unknown))}."
        )
    kinds: tuple[Literal["deadhead", "travel"], ...] = ("deadhead", "travel")
    return {kind: _both_ways(entry for entry in entries if getattr(entry[2], kind) is not None) for kind in kinds}


def with_stated(estimates: NDArray[np.int32], stated: Stated, kind: Literal["deadhead", "travel"]) -> Times:
    """The stated times, with the estimates at the hours for which nothing is stated."""
    always, windows = estimates.copy() if stated else estimates, []
    for pair, entries in sorted(stated.items()):
        all_day = [getattr(time, kind) for time in entries if time.hours is None]
        always[pair] = all_day[-1] if all_day else always[pair]
        if len(all_day) < len(entries):
            bands = _bands([(time.hours, getattr(time, kind)) for time in entries if time.hours], int(always[pair]))
            always[pair] = max(seconds for *_, seconds in bands)
            windows += [(pair[0] * len(always) + pair[1], *band) for band in _without_overtaking(bands)]
    return Times(always, np.array(windows, np.int64).reshape(-1, 4))


def _both_ways(entries: Iterable[tuple[list[int], list[int], Time]]) -> Stated:
    forth: Stated = defaultdict(list)
    for origins, destinations, time in entries:
        for pair in product(origins, destinations):
            if pair[0] != pair[1]:
                forth[pair].append(time)
    return {pair: [*forth.get(pair[::-1], ()), *forth.get(pair, ())] for way in forth for pair in (way, way[::-1])}


def _bands(entries: Sequence[tuple[tuple[int, int], int]], otherwise: int) -> list[tuple[int, int, int]]:
    """The first and last departure of each period in which one time holds, on every day that a schedule may touch."""
    periods = [
        (since + day * DAY, until + (day + (until <= since)) * DAY, seconds)
        for (since, until), seconds in entries
        for day in _DAYS
    ]
    edges = sorted({_DAYS.start * DAY, _DAYS.stop * DAY, *(edge for period in periods for edge in period[:2])})
    return [
        (first, end - 1, next((s for since, until, s in reversed(periods) if since <= first < until), otherwise))
        for first, end in pairwise(edges)
    ]


def _without_overtaking(bands: Sequence[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """The periods, each cut short where waiting for the next one arrives earlier."""
    kept: list[tuple[int, int, int]] = []
    for first, last, seconds in reversed(bands):
        latest = min(last, kept[-1][0] + kept[-1][2] - seconds) if kept else last
        if first <= latest and seconds < UNREACHABLE:
            kept.append((first, latest, seconds))
    return kept[::-1]
