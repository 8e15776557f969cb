"""The day's blocks: the feed's own where they can be run, built ones for the rest, each with its garage."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from gtfs_crew.files.text import counted, some
from gtfs_crew.model.network import Network
from gtfs_crew.model.workload import Block, Trip, Workload
from gtfs_crew.vehicles.garages import choose_garage, garage_at_ends, garages_for
from gtfs_crew.vehicles.links import (
    Chain,
    empty_times,
    has_time,
    has_time_for_garage,
    least_standing,
    link_price,
    nearest_stand,
    recovery_between,
    split_outings,
    stands_of,
    time_link,
)
from gtfs_crew.vehicles.names import slug, unused_name
from gtfs_crew.vehicles.planned import pool_at
from gtfs_crew.vehicles.repair import FeedBlocks, sort_feed_blocks
from gtfs_crew.vehicles.stands import parked

PreferLinks = Callable[[Sequence[Trip]], Iterable[tuple[int, int]]]

_EARLIER_LINK = 3600
"""What a link of an earlier schedule is worth. At any price, blocks would get worse from night to night."""
_FEED_LINK = 2 * 3600
"""What a sound link of an impossible block is worth besides its haste, which the agency has accepted."""


def with_first_blocks(workload: Workload, network: Network, prefer_links: PreferLinks | None) -> Workload:
    """The workload with its blocks, and with each trip in the pool of its garage. There are no tasks yet."""
    trips, found = workload.trips, sort_feed_blocks(workload, network.block_garages)

    def choose(members: Sequence[int], is_block: bool) -> int:
        deadhead = empty_times(workload, trips[members[0]].fleet).always
        return choose_garage(network, [trips[n] for n in members], deadhead, is_block)

    garage_of = {chain: choose(chain, is_block=True) for chain in found.whole}
    by_route = defaultdict(list)
    for chain in found.loose:
        by_route[trips[chain[0]].route_id, trips[chain[0]].fleet].append(chain)
    groups: dict[tuple[int, int], list[Chain]] = defaultdict(list)
    for chains in by_route.values():
        garage = choose([n for chain in chains for n in chain], is_block=False)
        for chain in chains:
            depot = garage_at_ends([trips[n] for n in chain], network.garages)
            groups[trips[chain[0]].fleet, garage if depot is None else depot].append(chain)
    earlier = list(prefer_links(trips)) if prefer_links and groups else []
    sound = {(a, b): _FEED_LINK + _price(workload, trips[a], trips[b]) for a, b in found.wishes}
    built = {}
    for (_, garage), chains in groups.items():
        from gtfs_crew.vehicles.build import build_blocks  # numba is slow to import, and many feeds do not need it

        lasts = {chain[-1] for chain in chains}
        wishes = {
            (a, b): _EARLIER_LINK for a, b in earlier if a in lasts and _fits(workload, trips[a], trips[b], garage)
        }
        for chain in build_blocks(workload, garage, chains, wishes | sound):
            built[chain] = garage
    garage_of |= built

    names = _names(trips, sorted(found.whole), sorted(built))
    blocks = [
        Block(names[chain], garage, split_outings(workload, garage, chain))
        for chain, garage in sorted(garage_of.items())
    ]
    return replace(
        workload,
        trips=tuple(_at_garages(workload, network, garage_of)),
        blocks=tuple(parked(workload, blocks)),
        notes=(*workload.notes, *_notes(found, len(built), network)),
    )


def _price(workload: Workload, first: Trip, second: Trip) -> int:
    standing = max(0, time_link(workload, first, second)[0])
    wanted, changes = recovery_between(first, second), first.route_id != second.route_id
    return int(link_price(workload.policy, wanted, standing, changes))


def _fits(workload: Workload, first: Trip, second: Trip, garage: int) -> bool:
    """Whether the policy allows a link, on the road or by way of a stand."""
    if has_time(workload, first, second, int(least_standing(workload.policy, recovery_between(first, second)))):
        return True
    stand = nearest_stand(workload, first, second, stands_of(workload, garage))
    return not has_time(workload, first, second) and has_time_for_garage(workload, first, second, stand)


def _at_garages(workload: Workload, network: Network, garage_of: Mapping[Chain, int]) -> Iterator[Trip]:
    """Each trip with the pool of its garage's drivers, and with the garages from which a typed vehicle may come."""
    trips, shared = workload.trips, workload.policy.garages_share_drivers
    homes = {n: garage for chain, garage in garage_of.items() for n in chain}
    keys = [(trip.pool, 0 if shared else homes[n]) for n, trip in enumerate(trips)]
    pools = {key: number for number, key in enumerate(sorted(set(keys)))}
    if workload.equipment:  # Its trips may yet move to a garage that has none now.
        pools = {key: pool_at(workload, key[0] * len(workload.places), key[1]) for key in pools}
    for n, trip in enumerate(trips):
        garages = set() if trip.vehicle_types is None else {homes[n]}
        if (
            garages
            and trip.feed_block_id not in network.block_garages
            and garage_at_ends([trip], network.garages) is None
        ):
            garages.update(garages_for(network, trip))
        yield replace(trip, pool=pools[keys[n]], garages=tuple(sorted(garages)))


def _names(trips: Sequence[Trip], whole: Sequence[Chain], built: Sequence[Chain]) -> dict[Chain, str]:
    """Each block's id: the feed's, or else its main route with a number in order of pull-out, as in `12_03`."""
    names: dict[Chain, str] = {}
    taken = {trip.feed_block_id for trip in trips}
    unclaimed = set(taken)
    numbers: Counter[str] = Counter()
    for chain in (*whole, *built):
        name = next((trips[n].feed_block_id for n in chain if trips[n].feed_block_id), "")
        if not name:
            route = slug(Counter(trips[n].route_name for n in chain).most_common(1)[0][0], "", 12) or "block"
            numbers[route] += 1
            name = f"{route}_{numbers[route]:02}"
            unclaimed.discard(name)
        names[chain] = name if name in unclaimed else unused_name(name, taken)
        unclaimed.discard(name)
    return names


def _notes(found: FeedBlocks, built: int, network: Network) -> list[str]:
    notes = []
    if found.impossible:
        block, fault = next(iter(found.impossible.items()))
        notes.append(
            f"No vehicle can run {counted(len(found.impossible), 'block')} of the feed ({some(found.impossible)}), "
            f"so those trips were linked anew. In block {block}, {fault}."
        )
    if found.mixed:
        notes.append(f"Block ids that mix agencies, modes or unconnected lines were divided: {some(found.mixed)}.")
    if found.fragments:
        notes.append(
            f"The feed's block ids tie only a few trips together, so its {found.fragments:,} blocks were extended."
        )
    if found.hurried:
        notes.append(
            f"The feed's blocks leave less than the usual time for {counted(found.hurried, 'deadhead')}; "
            "the feed was trusted."
        )
    if built and not network.equipment:
        trips = counted(sum(map(len, found.loose)), "trip")
        reason = "without a usable block in the feed" if network.policy.uses_feed_blocks else "as the network file asks"
        notes.append(f"Built {counted(built, 'block')} for {trips} {reason}.")
    return notes
