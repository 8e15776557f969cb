"""What a schedule shows of the network: garages, relief points, and the times of empty runs and of travel."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from statistics import median_low
from typing import Any

from ..model.clock import MINUTE
from ..model.schedule import StoredDuty, StoredSchedule
from ..model.workload import Place, Workload
from ..rules.toml_text import assignment, comment, heading, inline
from ..schedules.match import match_schedule, trip_of
from .handovers import mid_trip_reliefs

Network = dict[str, Any]
"""The content of a network file."""

_EMPTY_RUNS = ("pull_out", "deadhead", "pull_in")


def learn_network(
    feed: Path, given: Network, workload: Workload, stored: StoredSchedule, load: Callable[[Network], Workload]
) -> tuple[str, Workload]:
    """A commented network file, and the workload under it. The sections that are given stay as they are."""
    network, remarks = {"version": 1, **given}, {}
    if "garages" not in given:
        network["garages"], remarks["garages"] = _garages(workload, stored)
    if "relief" not in given:
        mid_trip = mid_trip_reliefs(feed, stored)
        network["relief"] = {"stops": list(mid_trip)} | ({} if all(mid_trip.values()) else {"interpolate": True})
    workload = load(network)
    if "drivers" not in given and (crossings := _crossings(network, workload, stored, load)):
        network["drivers"], remarks["drivers"] = crossings, "Some duties hold work on both sides of these lines."
    uses: dict[str, str] = {}
    if "relief" not in given:
        uses = _relief_stops(workload, stored, network["relief"]["stops"])
        network["relief"] = {"terminals": False, **network["relief"], "stops": list(uses)}
        remarks["relief"] = "Where one driver hands a vehicle to another today. A garage is always a relief point."
    if "times" not in given:
        network["times"] = deadheads = list(_deadheads(workload, stored))
        network["times"] = deadheads + list(_quicker_travel(load(network), stored))
        remarks["times"] = (
            "The schedule's usual empty runs, and travel that drivers make in less than the estimated time. "
            "All other times are estimated from distance."
        )
    return "\n".join(_lines(network, remarks, uses)) + "\n", load(network)


def _garage_of(duty: StoredDuty) -> str | None:
    return duty.garage or next((e.start_place for e in duty.other_events if e.event_type == "pull_out"), None)


def _garages(workload: Workload, stored: StoredSchedule) -> tuple[list[Network], str]:
    """The schedule's garages, each put where its shortest pull-outs end; failing that, the assumed ones."""
    places = _places_by_name(workload)
    pull_outs: dict[str, list[tuple[int, int]]] = defaultdict(list)
    routes: dict[str, set[str]] = defaultdict(set)
    for duty, tasks in zip(stored.duties, match_schedule(stored, workload).tasks, strict=True):
        if garage := _garage_of(duty):
            trips = (trip_of(workload.tasks[task]) for task in tasks)
            routes[garage].update(workload.trips[trip].route_id for trip in trips if trip is not None)
        for event in duty.other_events:
            if event.event_type == "pull_out" and event.start_place and event.end_place in places:
                pull_outs[garage or event.start_place].append((event.end - event.start, places[event.end_place]))
    sites = {
        garage: workload.places[places.get(garage, min(runs)[1])]
        for garage, runs in sorted(pull_outs.items())
        if routes[garage]
    }
    remark = "The schedule does not say where its garages are: each is put at its nearest terminal. Correct that."
    if not sites:
        remark = "Assumed: the schedule has no pull-outs that show its garages. Put the real ones here."
        routes.clear()
        for block in workload.blocks:
            site = workload.places[block.garage]
            sites[site.id] = site
            routes[site.id].update(workload.trips[trip].route_id for outing in block.outings for trip in outing)
    return [
        {"id": name, "lat": site.lat, "lon": site.lon} | ({"routes": sorted(routes[name])} if len(sites) > 1 else {})
        for name, site in sorted(sites.items())
    ], remark


def _places_by_name(workload: Workload) -> dict[str, int]:
    by_stop = {stop: position for position, place in enumerate(workload.places) for stop in place.stop_ids}
    return by_stop | {place.id: position for position, place in enumerate(workload.places)}


def _crossings(
    network: Network, workload: Workload, stored: StoredSchedule, load: Callable[[Network], Workload]
) -> dict[str, bool]:
    """The permissions without which some duty would mix pools."""

    def mixed(work: Workload) -> int:
        duties = match_schedule(stored, work).tasks
        return sum(len({work.tasks[task].pool for task in tasks}) > 1 for tasks in duties)

    if not mixed(workload):
        return {}
    needed = dict.fromkeys(("cross_agencies", "cross_modes", "cross_garages"), True)
    for key in list(needed):
        others = {other: True for other in needed if other != key}
        if not mixed(load(network | {"drivers": others})):
            needed = others
    return needed


def _relief_stops(workload: Workload, stored: StoredSchedule, mid_trip: list[str]) -> dict[str, str]:
    """A stop for each place where a vehicle changes hands, the busiest first, with a remark on each."""
    driver = {task: duty for duty, tasks in enumerate(match_schedule(stored, workload).tasks) for task in tasks}
    reliefs = Counter(
        task.start_place
        for position, task in enumerate(workload.tasks)
        if task.previous is not None and driver.get(position) != driver.get(task.previous)
    )
    uses = {}
    for position, count in reliefs.most_common():
        place = workload.places[position]
        for stop in [stop for stop in mid_trip if stop in place.stop_ids] or place.stop_ids[:1]:
            uses[stop] = f"{place.name}: {count} relief{'s' * (count > 1)}"
    return uses


def _deadheads(workload: Workload, stored: StoredSchedule) -> Iterator[Network]:
    places = _places_by_name(workload)
    runs: dict[tuple[int, int], list[int]] = defaultdict(list)
    for duty in stored.duties:
        for event in duty.other_events:
            ends = [places.get(event.start_place), places.get(event.end_place)]
            if event.event_type in ("pull_out", "pull_in") and ends[event.event_type == "pull_in"] is None:
                ends[event.event_type == "pull_in"] = places.get(_garage_of(duty) or "")
            origin, goal = ends
            if event.event_type in _EMPTY_RUNS and origin is not None and goal is not None and origin != goal:
                runs[origin, goal].append(max(0, event.end - event.start))
    for (origin, goal), seconds in sorted(runs.items()):
        yield _time(workload.places[origin], workload.places[goal], "deadhead", median_low(seconds))


def _quicker_travel(workload: Workload, stored: StoredSchedule) -> Iterator[Network]:
    """Gaps that are shorter than the estimated travel; under half of it, the gap is more likely a mistake."""
    shortest: dict[tuple[int, int], int] = {}
    for tasks in match_schedule(stored, workload).tasks:
        for a, b in pairwise(workload.tasks[task] for task in tasks):
            ends, gap = (a.end_place, b.start_place), b.start - b.layover - a.end
            if a.end_place != b.start_place and workload.travel[ends] / 2 <= gap < workload.travel[ends]:
                shortest[ends] = min(gap, shortest.get(ends, gap))
    for (origin, goal), gap in sorted(shortest.items()):
        yield _time(workload.places[origin], workload.places[goal], "travel", gap)


def _time(origin: Place, goal: Place, key: str, seconds: int) -> Network:
    names = [(place.stop_ids or (place.id,))[0] for place in (origin, goal)]
    return {"from": names[0], "to": names[1], key: f"{seconds // MINUTE}min"}


def _lines(network: Network, remarks: Mapping[str, str], uses: Mapping[str, str]) -> Iterator[str]:
    yield comment("Inferred from a schedule. Correct what you know better, and pass it as --network.")
    lists = {key: value for key, value in network.items() if isinstance(value, list)}
    tables = {key: value for key, value in network.items() if isinstance(value, Mapping)}
    yield from (assignment(key, value) for key, value in network.items() if key not in lists | tables)
    for key, entries in lists.items():
        if entries:
            yield "\n" + comment(remarks.get(key, "As given."))
            yield from _one_a_line(key, [(entry, "") for entry in entries])
    for key, table in tables.items():
        yield "\n" + comment(remarks.get(key, "As given."))
        yield heading(key)
        for name, value in table.items():
            if (key, name) == ("relief", "stops") and uses:
                yield from _one_a_line(name, list(uses.items()))
            else:
                yield assignment(name, value)


def _one_a_line(key: str, entries: list[tuple[object, str]]) -> Iterator[str]:
    yield f"{key} = ["
    for entry, remark in entries:
        yield f"    {inline(entry)}," + f" {comment(remark[:100])}" * bool(remark)
    yield "]"
