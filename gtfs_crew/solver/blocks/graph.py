"""The trips, and the ways from one to the next, as arrays.

Between two trips a vehicle stands at one *site*: its garage, a place with chargers, or the terminal where it arrived.
Each site has a line of *points* in time, and a charge lasts from one point to a later one. Where the length of a stand
is limited, the short stands at a terminal are *links*, pair by pair. A *kind* of vehicle is a type at a garage, in one
fleet.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.compiled import INFINITE_COST, Floats, Ints, Mask, Records, record

VEHICLE = 1000.0
"""What a vehicle costs. All other prices are scaled to it."""
SMALL = 60
"""Up to so many trips, pricing takes each pair of trips by itself and is exact, and the search branches."""

KIND = record(
    type=np.int32,
    home=np.int32,  # a site
    fleet=np.int32,
    charges=np.bool_,
    refills=np.bool_,  # at once, in its garage
    full=np.float64,
    reserve=np.float64,
    per_km=np.float64,
    per_second=np.float64,
    standing=np.float64,  # a second
    knee=np.float64,  # the level above which it takes at most...
    slow=np.float64,  # ...this much a second
)
TRIP = record(
    route=np.int32,
    kept=np.int32,  # the trip that followed it in earlier blocks, or -1
    terminal=np.int32,  # the site at which it ends, or -1
)
LINK = record(head=np.int32, seconds=np.int32, standing=np.int32, km=np.float64, cost=np.float64)
RUN = record(
    trip=np.int32,
    point=np.int32,  # at which it reaches or leaves the site
    ready=np.int32,  # the first point at which the vehicle may leave again
    last=np.int32,  # and the last within the limit on standing
    earliest=np.int32,  # of the trips of this departure and all later ones
    seconds=np.int32,
    is_nil=np.bool_,  # the trip ends or starts at the site
    may_stand=np.bool_,  # without a charge, though the site is not its garage
    km=np.float64,
    cost=np.float64,  # infinite if there is no such run
)
EVENT = record(what=np.int32, trip=np.int32, site=np.int32)
ARRIVES, ENDS, LEAVES = range(3)


class Prices(NamedTuple):
    """The prices in the blocks' objective, in any one unit."""

    km: float = 0.0
    running: float = 0.0
    """A second of empty running."""
    standing: float = 0.0
    """A second outside the garage."""
    outing: float = 0.0
    route_change: float = 0.0
    vehicle: float | None = None
    """One vehicle. With None, the fewest vehicles come first."""


class BlockGraph(NamedTuple):
    """The network on which blocks are priced, as arrays for the kernels."""

    kinds: Records
    use: Floats
    """What a trip takes of a battery or range, by kind and trip; infinite if the kind may not run it."""
    trips: Records
    links: Records
    link_start: Ints
    to_site: Records
    """The empty run from each trip to each site. `from_site` has those back."""
    from_site: Records
    departures: Records
    """For each site, its `from_site` in order of time."""
    first_departure: Ints
    """By point: the first of its site's departures that is not earlier."""
    from_home: Records
    """The empty run from each kind's garage to each site. `to_home` has those back."""
    to_home: Records
    times: Ints
    """The time of each point. Each site has one more than it needs."""
    site_start: Ints
    power: Floats
    """The power of each site's chargers, in kWh a second."""
    is_open_to_all: Mask
    """The garages and chargers. Other sites are only for the trips that end there."""
    has_stands: Mask
    """The sites at which some vehicle may stand without a charge."""
    overstay: Floats
    """By site, the price of standing beyond the limit though there is time for the garage; 0 without a limit."""
    counted_sites: int
    """So many sites, which come first, may run out of chargers."""
    events: Records
    """What the sweep handles, the latest first."""
    longest_stand: int
    standing: float
    outing: float
    route_change: float
    kept_reward: float
    """The reward for a link that is kept."""


class BlockNetwork(NamedTuple):
    """The graph, and what its numbers stand for."""

    graph: BlockGraph
    trips: list[int]
    places: list[int]
    """The place of each site."""
    kinds: list[tuple[int, int, int]]
    """The type, garage and fleet of each kind."""
    unit: float
    """The cost of one of the prices' unit."""
    has_every_stand: bool
    """False if it was too large for the long stands at terminals."""


def without_prices(graph: BlockGraph) -> BlockGraph:
    """The same graph, in which only the vehicles cost anything."""
    tables = {
        name: getattr(graph, name).copy()
        for name in ("links", "to_site", "from_site", "departures", "from_home", "to_home")
    }
    for table in tables.values():
        table["cost"][table["cost"] < INFINITE_COST] = 0
    return graph._replace(**tables, standing=0.0, outing=0.0, route_change=0.0, kept_reward=0.0)
