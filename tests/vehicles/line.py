"""Made-up timetables on a line: the garage G and the stops A, B and C, each 10 minutes from the next."""

from dataclasses import replace

from gtfs_crew.adapter import Call, Network, Place, Timetable, Trip
from gtfs_crew.files.times import parse_cell_time
from gtfs_crew.vehicles.workload import build_workload

G, A, B, C, H = range(5)
"""H, beyond C, is a second garage or an outstation where a test makes it one."""


def at(clock):
    return parse_cell_time(clock)


def trip(text, **fields):
    """A trip is written `id place time place time...`."""
    name, *words = text.split()
    calls = (Call(at(time), "GABCH".index(place)) for place, time in zip(words[::2], words[1::2], strict=True))
    return Trip(name, tuple(calls), **fields)


def network(changed=None, **fields):
    """`changed` has fields of places, by position."""
    places = [Place(name, name, is_garage=name == "G") for name in "GABCH"]
    places = tuple(replace(place, **(changed or {}).get(n, {})) for n, place in enumerate(places))
    return Network(places, {(a, b): 600 * (b - a) for b in range(5) for a in range(b)}, **fields)


def timetable(*trips, **fields):
    return Timetable(tuple(trip(own) if isinstance(own, str) else own for own in trips), **fields)


def workload(*trips, **fields):
    return build_workload(timetable(*trips), network(**fields))
