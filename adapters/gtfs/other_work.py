"""Work that is no trip, such as standby, as the network file adds it to a day."""

from collections import Counter
from datetime import date

from gtfs_crew.model.errors import InputError
from gtfs_crew.model.week import DAYS
from gtfs_crew.model.workload import Movement, Task, Workload
from gtfs_crew.vehicles.planned import pool_at

from .network import Network
from .places import named_places
from .stops import Stops


def other_work(workload: Workload, stops: Stops, network: Network, day: date) -> tuple[Task, ...]:
    """Each is done by the drivers of its garage: the one named, the one that it is at, or the nearest with blocks."""
    places, tasks = workload.places, []
    pools = Counter((block.garage, workload.trips[block.outings[0][0]].pool) for block in workload.blocks)
    pool_of = {garage: pool for (garage, pool), _ in reversed(pools.most_common())}
    spare_pool = max(pool_of.values()) + 1
    taken = {trip.id for trip in workload.trips}
    for number, work in enumerate(network.work, 1):
        where = network.at(f"work[{number}]")
        start, end = (named_places([name], places, stops, where)[0] for name in (work.at, work.to or work.at))
        if work.garage is not None and not any(place.is_garage and place.id == work.garage for place in places):
            raise InputError(f"{where}there is no garage {work.garage!r}. Give the id of one, or leave the key out.")
        if work.id in taken:
            raise InputError(f"{where}the id {work.id!r} is a trip's too. Choose another.")
        if work.garage is not None:
            base = named_places([work.garage], places, stops, where)[0]
        else:
            base = (
                start
                if places[start].is_garage
                else min(pool_of, key=lambda home: (workload.travel[home, start], home))
            )
        garage = base if (home := places[base].outstation_of) is None else home
        pool = pool_of.get(garage, min(pool_of.values()) if network.drivers.cross_garages else spare_pool + garage)
        if workload.equipment:  # Its blocks may come to any garage.
            pool = pool_at(workload, pool_of.get(garage, min(pool_of.values())), garage)
        movement = Movement("other_work", *work.span, start, end)
        names = [work.id] if work.count == 1 else [f"{work.id}#{copy + 1}" for copy in range(work.count)]
        if DAYS[day.weekday()] in (work.days or DAYS):
            tasks += [Task(name, None, (movement,), pool=pool, base=base) for name in names]
    return tuple(tasks)
