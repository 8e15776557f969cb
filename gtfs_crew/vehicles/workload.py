"""From a timetable and a network to a workload. Nothing here reads a file, so it can be done again after a change."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gtfs_crew.model.errors import InputError, NoServiceError
from gtfs_crew.model.network import Network
from gtfs_crew.model.timetable import Timetable, in_time_order
from gtfs_crew.model.travel import UNREACHABLE, Times
from gtfs_crew.model.workload import Task, Workload
from gtfs_crew.vehicles.blocks import PreferLinks, with_first_blocks
from gtfs_crew.vehicles.distances import driving_times, with_pull_outs
from gtfs_crew.vehicles.garages import only_garages
from gtfs_crew.vehicles.listed_tasks import with_listed_tasks
from gtfs_crew.vehicles.nearest_blocks import with_nearest_blocks
from gtfs_crew.vehicles.notes import closing_notes
from gtfs_crew.vehicles.planned import pool_at
from gtfs_crew.vehicles.repair import sort_feed_blocks
from gtfs_crew.vehicles.tasks import with_blocks


def build_workload(
    timetable: Timetable, network: Network, prefer_links: PreferLinks | None = None, garages: Sequence[str] = ()
) -> Workload:
    """The timetable on blocks, cut into tasks. With the ids of `garages`, only their part of the whole.

    `prefer_links` gets the day's trips and returns the pairs of their positions that an earlier schedule ran on one
    vehicle. Blocks that have to be built keep them where that costs little.
    """
    workload = _without_blocks(timetable, network)
    if not workload.trips and not timetable.tasks:
        raise NoServiceError(f"{timetable.name} has no trip or task to drive on this day.")
    if not workload.trips:
        workload = with_listed_tasks(workload, timetable)
    elif network.policy.least_empty:
        workload = with_nearest_blocks(workload)
    else:
        workload = with_first_blocks(workload, network, prefer_links)
        workload = replace(workload, tasks=_other_work(workload, timetable.other_work))
        if garages:
            workload = only_garages(workload, garages, timetable.left_out_routes)
        workload = with_blocks(workload, workload.blocks)
    return replace(workload, notes=(*workload.notes, *closing_notes(workload, timetable, network)))


def has_blocks_to_build(timetable: Timetable, network: Network) -> bool:
    """Whether the workload can depend on `prefer_links`."""
    if network.policy.least_empty:
        return False
    return bool(sort_feed_blocks(_without_blocks(timetable, network), network.block_garages).loose)


def _without_blocks(timetable: Timetable, network: Network) -> Workload:
    if not network.garages:
        raise InputError(f"{timetable.name} has no garage. At least one of its places must be one.")
    trips, deadhead, travel = in_time_order(dict(enumerate(timetable.trips))), network.deadhead, network.travel
    if deadhead is None and trips:
        times = _empty_runs(network)
        if (unknown := np.argwhere(times == UNREACHABLE)).size:
            one, other = (network.places[at].id for at in unknown[0])
            raise InputError(f"{timetable.name} has no time from {one} to {other}. Give it, or their coordinates.")
        deadhead = (Times(times),) * (max(trip.fleet for trip in trips) + 1)
    if travel is None:
        travel = deadhead[0].always if deadhead else _empty_runs(network)
    return Workload(
        places=network.places,
        travel=travel,
        blocks=(),
        tasks=(),
        trips=trips,
        deadhead=deadhead,
        policy=network.policy,
        left_out=timetable.left_out,
        notes=timetable.notes,
        stop_names=timetable.stop_names,
        service_date=timetable.service_date,
        timezone=timetable.timezone,
        name=timetable.name,
        digest=timetable.digest,
        feed_details=timetable.details,
        ways=network.ways and network.ways.without_rides_on(timetable.changed),
        network=network.file_content,
        garages_assumed=network.garages_inferred and not all(network.places[at].stop_ids for at in network.garages),
        equipment=network.equipment,
        retiming_rules=network.retiming,
        assumptions=timetable.assumptions,
        running_times=timetable.running_times,
    )


def _empty_runs(network: Network) -> NDArray[np.int32]:
    """The known times, and estimates between the other places that have coordinates."""
    places = network.places
    located = [n for n, place in enumerate(places) if place.lat is not None and place.lon is not None]
    points = np.array([(places[n].lat, places[n].lon) for n in located], np.float64)
    times = np.full((len(places), len(places)), UNREACHABLE, np.int32)
    times[np.ix_(located, located)] = driving_times(points)
    times = with_pull_outs(times, places)
    for (origin, destination), seconds in network.empty_runs.items():
        times[origin, destination] = seconds
        times[destination, origin] = network.empty_runs.get((destination, origin), seconds)
    return times


def _other_work(workload: Workload, tasks: Sequence[Task]) -> tuple[Task, ...]:
    """Each task with its base, and in the largest pool of drivers there."""
    pools = Counter((block.garage, workload.trips[block.outings[0][0]].pool) for block in workload.blocks)
    pool_of = {garage: pool for (garage, pool), _ in reversed(pools.most_common())}
    placed = []
    for task in tasks:
        if task.base is None:
            task = replace(task, base=min(pool_of, key=lambda home: (workload.travel[home, task.start_place], home)))
        garage, first_pool = workload.garage_of(task), min(pool_of.values())
        if workload.equipment:  # Its blocks may come to any garage.
            pool = pool_at(workload, pool_of.get(garage, first_pool), garage)
        else:
            spare_pool = max(pool_of.values()) + 1 + garage
            pool = pool_of.get(garage, first_pool if workload.policy.garages_share_drivers else spare_pool)
        placed.append(replace(task, pool=pool))
    return tuple(placed)
