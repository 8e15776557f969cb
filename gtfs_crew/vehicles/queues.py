"""Which of the vehicles that wait at one place takes which departure. Every choice has the same total standing time."""

from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Arrival(NamedTuple):
    ready: int
    chain: int
    route: str


class Departure(NamedTuple):
    start: int
    chain: int
    route: str


def match_queue(arrivals: Sequence[Arrival], departures: Sequence[Departure], patience: float) -> list[tuple[int, int]]:
    """Pairs of chains. A vehicle stays on its route if it need not wait over `patience`; else first in, first out.

    The departures are in order, and there is a vehicle for each.
    """
    keys = [departure[:2] for departure in departures]
    queue = sorted((bisect_left(keys, (arrival.ready, arrival.chain + 1)), arrival) for arrival in arrivals)
    # How many vehicles are left waiting after each departure: one can be held back only while there is such a spare.
    spare = np.cumsum(np.bincount([first for first, _ in queue], minlength=len(departures)) - 1)
    by_route: dict[str, deque[tuple[int, Arrival]]] = defaultdict(deque)
    for entry in queue:
        by_route[entry[1].route].append(entry)
    taken: dict[int, int] = {}
    for position, departure in enumerate(departures):
        own = by_route[departure.route]
        while own and own[0][0] <= position:
            first, arrival = own.popleft()
            if departure.start - arrival.ready <= patience and spare[first:position].all():
                spare[first:position] -= 1
                taken[arrival.chain] = departure.chain
                break
    served = set(taken.values())
    others = [arrival.chain for _, arrival in queue if arrival.chain not in taken]
    return [*taken.items(), *zip(others, (chain for _, chain in keys if chain not in served), strict=True)]
