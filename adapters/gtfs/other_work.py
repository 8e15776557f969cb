"""Work that is no trip, such as standby, as the network file adds it to a day."""

from collections.abc import Sequence
from datetime import date

from gtfs_crew.model.errors import InputError
from gtfs_crew.model.week import DAYS
from gtfs_crew.model.workload import Movement, Place, Task, Trip

from .network import NetworkFile
from .places import named_places
from .stops import Stops


def other_work(
    trips: Sequence[Trip], places: Sequence[Place], stops: Stops, network: NetworkFile, day: date
) -> tuple[Task, ...]:
    """The day's other work. Its base is the garage that it names, or the one that it is at, if any."""
    tasks, taken = [], {trip.id for trip in trips}
    for number, work in enumerate(network.work, 1):
        where = network.at(f"work[{number}]")
        start, end = (named_places([name], places, stops, where)[0] for name in (work.at, work.to or work.at))
        if work.garage is not None and not any(place.is_garage and place.id == work.garage for place in places):
            raise InputError(f"{where}there is no garage {work.garage!r}. Give the id of one, or leave the key out.")
        if work.id in taken:
            raise InputError(f"{where}the id {work.id!r} is a trip's too. Choose another.")
        base = start if places[start].is_garage else None
        if work.garage is not None:
            base = named_places([work.garage], places, stops, where)[0]
        movement = Movement("other_work", *work.span, start, end)
        names = [work.id] if work.count == 1 else [f"{work.id}#{copy + 1}" for copy in range(work.count)]
        if DAYS[day.weekday()] in (work.days or DAYS):
            tasks += [Task(name, None, (movement,), base=base) for name in names]
    return tuple(tasks)
