"""The times of empty runs and of travel that a schedule shows, and what they say of the estimates that remain."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from statistics import median_low

from ..model.clock import MINUTE
from ..model.schedule import StoredDuty, StoredSchedule
from ..model.workload import Place, Workload
from ..schedule.fitting import places_by_name
from ..schedule.match import match_schedule
from ..vehicles.links import empty_times

_EMPTY_RUNS = ("pull_out", "deadhead", "pull_in")
_LEAST_PAIRS = 3
_SHORT_RUN = 5 * MINUTE
"""Up to here an estimate is mostly an allowance for starting and stopping, and says nothing of speed."""
_FACTORS = (0.2, 5)


def garage_of(duty: StoredDuty) -> str | None:
    return duty.garage or next((e.start_place for e in duty.other_events if e.event_type == "pull_out"), None)


def deadheads(workload: Workload, stored: StoredSchedule) -> Iterator[dict[str, str]]:
    for (origin, goal), seconds in _empty_runs(workload, stored).items():
        yield _time(workload.places[origin], workload.places[goal], "deadhead", median_low(seconds))


def estimate_factor(workload: Workload, stored: StoredSchedule, knows_garages: bool) -> float | None:
    """The real total of the empty runs over that of the workload's estimates. None if they are too few."""
    fleet_at = {call.place: trip.fleet for trip in workload.trips for call in trip.calls}
    totals = {}
    for pair, seconds in _empty_runs(workload, stored).items():
        fleet = fleet_at.get(pair[0], fleet_at.get(pair[1]))
        if fleet is not None and (estimate := int(empty_times(workload, fleet).always[pair])) > _SHORT_RUN:
            totals[pair] = sum(seconds), estimate * len(seconds)
    on_the_road = {pair: total for pair, total in totals.items() if not any(workload.places[n].is_garage for n in pair)}
    # A guessed garage lies nearer to its work than the real one, which would pass for slow driving.
    used = totals if knows_garages or len(on_the_road) < _LEAST_PAIRS else on_the_road
    if len(used) < _LEAST_PAIRS:
        return None
    real, estimated = map(sum, zip(*used.values(), strict=True))
    return float(min(max(round(real / estimated, 2), _FACTORS[0]), _FACTORS[1]))


def quicker_travel(workload: Workload, stored: StoredSchedule) -> Iterator[dict[str, str]]:
    """Gaps that are shorter than the estimated travel; under half of it, the gap is more likely a mistake."""
    shortest: dict[tuple[int, int], int] = {}
    for tasks in match_schedule(stored, workload).tasks:
        for a, b in pairwise(workload.tasks[task] for task in tasks):
            ends, gap = (a.end_place, b.start_place), b.start - b.layover - b.check - a.end - a.stay
            if a.end_place != b.start_place and workload.travel[ends] / 2 <= gap < workload.travel[ends]:
                shortest[ends] = min(gap, shortest.get(ends, gap))
    for (origin, goal), gap in sorted(shortest.items()):
        yield _time(workload.places[origin], workload.places[goal], "travel", gap)


def _empty_runs(workload: Workload, stored: StoredSchedule) -> dict[tuple[int, int], list[int]]:
    places = places_by_name(workload.places)
    runs: dict[tuple[int, int], list[int]] = defaultdict(list)
    for duty in stored.duties:
        for event in duty.other_events:
            ends = [places.get(event.start_place), places.get(event.end_place)]
            if event.event_type in ("pull_out", "pull_in") and ends[event.event_type == "pull_in"] is None:
                ends[event.event_type == "pull_in"] = places.get(garage_of(duty) or "")
            origin, goal = ends
            if event.event_type in _EMPTY_RUNS and origin is not None and goal is not None and origin != goal:
                runs[origin, goal].append(max(0, event.end - event.start))
    return dict(sorted(runs.items()))


def _time(origin: Place, goal: Place, key: str, seconds: int) -> dict[str, str]:
    names = [(place.stop_ids or (place.id,))[0] for place in (origin, goal)]
    return {"from": names[0], "to": names[1], key: f"{seconds // MINUTE}min"}
