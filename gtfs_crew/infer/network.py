"""What a schedule shows of the network: garages, relief points, and the times of empty runs and of travel."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ..model.schedule import StoredSchedule
from ..model.workload import Workload
from ..rules.model import Rules
from ..rules.timeline import TimelineBuilder
from ..rules.toml_text import assignment, comment, heading, inline
from ..schedule.fitting import places_by_name
from ..schedule.match import match_schedule, trip_of
from ..sources import Source
from .handovers import mid_trip_reliefs
from .times import deadheads, estimate_factor, garage_of, quicker_travel

Network = dict[str, Any]
"""The content of a network file."""

_TIMES = ("times", "times_file")
_PRACTICES: tuple[tuple[str, Network], ...] = (("relief", {"on": "departure"}), ("vehicles", {"check": "0min"}))
"""Each replaces its default if more of the schedule's duties are then possible."""


def learn_network(
    feed: Source, given: Network, workload: Workload, stored: StoredSchedule, load: Callable[[Network], Workload]
) -> tuple[str, Workload]:
    """A commented network file, and the workload under it. The sections that are given stay as they are."""
    network, remarks = {"version": 1, **given}, {}
    if "garages" not in given:
        network["garages"], remarks["garages"] = _garages(workload, stored)
    if "relief" not in given:
        mid_trip = mid_trip_reliefs(feed, stored)
        network["relief"] = {"stops": list(mid_trip)} | ({} if all(mid_trip.values()) else {"interpolate": True})
    workload = load(network)
    if "drivers" not in given:
        crossings = _crossings(network, workload, stored, load)
        if drivers := crossings | ({"splits": "anywhere"} if _splits_on_the_road(workload, stored) else {}):
            network["drivers"], remarks["drivers"] = drivers, "What some duties do today."
    uses: dict[str, str] = {}
    if "relief" not in given:
        uses = _relief_stops(workload, stored, network["relief"]["stops"])
        network["relief"] = {"terminals": False, **network["relief"], "stops": list(uses)}
        remarks["relief"] = "Where one driver hands a vehicle to another today. A garage is always a relief point."
    if "vehicles" not in given:
        # The feed's own links would shorten the very estimates that are to be measured.
        plain = {key: value for key, value in network.items() if key not in _TIMES}
        estimated = load(plain | {"vehicles": {"use_feed_blocks": False}})
        if factor := estimate_factor(estimated, stored, "garages" in given):
            network["vehicles"] = {"estimate_factor": factor}
        remarks["vehicles"] = "Fitted to the schedule. The factor is its empty runs' real time over their estimates."
    learns_times = given.keys().isdisjoint(_TIMES)
    if learns_times:
        network["times"] = list(deadheads(workload, stored))
        remarks["times"] = (
            "The schedule's usual empty runs, and travel that drivers make in less than the estimated time. "
            "All other times are estimated."
        )
    workload = load(network)
    for section, practice in _PRACTICES:
        if section not in given and (faulty := _faulty(workload, stored)):
            other = network | {section: network.get(section, {}) | practice}
            if _faulty(tried := load(other), stored) < faulty:
                network, workload = other, tried
    if learns_times:
        network["times"] += quicker_travel(workload, stored)
    return "\n".join(_lines(network, remarks, uses)) + "\n", load(network)


def _garages(workload: Workload, stored: StoredSchedule) -> tuple[list[Network], str]:
    """The schedule's garages, each put where its shortest pull-outs end; failing that, the assumed ones."""
    places = places_by_name(workload.places)
    pull_outs: dict[str, list[tuple[int, int]]] = defaultdict(list)
    routes: dict[str, set[str]] = defaultdict(set)
    for duty, tasks in zip(stored.duties, match_schedule(stored, workload).tasks, strict=True):
        if garage := garage_of(duty):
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
    outstations: dict[str, list[str]] = defaultdict(list)
    if not sites:
        remark = "Assumed: the schedule has no pull-outs that show its garages. Put the real ones here."
        routes.clear()
        for block in workload.blocks:
            site = workload.places[block.garage]
            sites[site.id] = site
            routes[site.id].update(workload.trips[trip].route_id for outing in block.outings for trip in outing)
        for place in workload.places:
            if place.outstation_of is not None:
                outstations[workload.places[place.outstation_of].id].append(place.beside)
    return [
        {"id": name, "lat": site.lat, "lon": site.lon}
        | ({"routes": sorted(routes[name])} if len(sites) > 1 else {})
        | ({"outstations": outstations[name]} if outstations[name] else {})
        for name, site in sorted(sites.items())
    ], remark


def _faulty(workload: Workload, stored: StoredSchedule) -> int:
    """The duties that no rules could allow."""
    layout = TimelineBuilder(workload, Rules(()))
    return sum(bool(layout.timeline(tasks).faults) for tasks in match_schedule(stored, workload).tasks if tasks)


def _splits_on_the_road(workload: Workload, stored: StoredSchedule) -> bool:
    places = places_by_name(workload.places)
    splits = (event for duty in stored.duties for event in duty.other_events if event.event_type == "split")
    return any(e.start_place in places and not workload.places[places[e.start_place]].is_garage for e in splits)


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
        yield f"    {inline(entry)}, {comment(remark[:100])}" if remark else f"    {inline(entry)},"
    yield "]"
