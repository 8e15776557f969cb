"""Each trip's overrun, from the records of its route and direction at about its time of day."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...model.clock import HOUR, MINUTE
from ...model.running_times import Overrun
from ...model.workload import Trip

LEAST_RECORDS, WINDOW = 3, 2 * HOUR
"""A trip is learnt if its route and direction have this many records within this time of its departure."""
_BANDWIDTH = HOUR
_OWN_WEIGHT = 1.0
"""What a trip's own record counts besides what it does as a neighbour."""
_ALL_DAY_WEIGHT, _ALL_ROUTES_WEIGHT = 0.5, 8.0
"""As so many records: the direction's mean over the whole day, and the scatter of all routes."""
_DEVIATIONS = 3.0
"""The spread in standard deviations. A triangle's own is 2.45, but real delays have a longer tail."""
_LEAST_SPREAD, _FURTHEST, _STEP = 2 * MINUTE, 15 * MINUTE, 10


def estimate_overruns(trips: Sequence[Trip], days: Iterable[Mapping[int, int]]) -> list[Overrun]:
    """`days` has, for each recorded date, how long the trips took by their positions."""
    at, took = np.array([pair for day in days for pair in day.items()], np.int64).reshape(-1, 2).T
    starts, lengths = np.array([(trip.start, max(MINUTE, trip.end - trip.start)) for trip in trips]).T
    overruns = took - np.array([trip.end - trip.start for trip in trips])[at]
    directions = defaultdict(list)
    for position, trip in enumerate(trips):
        directions[trip.route_id, trip.calls[0].place, trip.calls[-1].place].append(position)
    means, squares, counts, nearby = np.zeros((4, len(trips)))
    scatter = 0.0
    for members in map(np.array, directions.values()):
        if not (ours := np.isin(at, members)).any():
            continue
        own, seen = np.searchsorted(members, at[ours]), overruns[ours]
        # One breakdown must not count as a habit.
        reach = np.maximum(_FURTHEST, lengths[at[ours]] / 2)
        seen = np.clip(seen, np.median(seen) - reach, np.median(seen) + reach)
        apart, number = starts[members, None] - starts[members], np.bincount(own, minlength=len(members))
        weights = np.exp(-((apart / _BANDWIDTH) ** 2)) + _OWN_WEIGHT * np.eye(len(members))
        counts[members], nearby[members] = weights @ number, (np.abs(apart) <= WINDOW) @ number
        total = weights @ np.bincount(own, seen, len(members)) + _ALL_DAY_WEIGHT * seen.mean()
        weight = counts[members] + _ALL_DAY_WEIGHT
        means[members] = total / weight
        # Each record is held against what the others foretell, since a new day's will be too.
        errors = seen - (total[own] - (1 + _OWN_WEIGHT) * seen) / (weight[own] - 1 - _OWN_WEIGHT)
        squares[members] = weights @ np.bincount(own, errors**2, len(members))
        scatter += float((errors**2 / lengths[at[ours]]).sum()) / len(at)
    variances = (squares + _ALL_ROUTES_WEIGHT * scatter * lengths) / (counts + _ALL_ROUTES_WEIGHT)
    spreads = np.maximum(_LEAST_SPREAD, _DEVIATIONS * np.sqrt(variances))
    rounded = (_STEP * np.round(np.array([means, spreads]) / _STEP) * (nearby >= LEAST_RECORDS)).astype(int)
    return [Overrun(mean, spread) for mean, spread in rounded.T.tolist()]
