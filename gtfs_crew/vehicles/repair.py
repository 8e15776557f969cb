"""Sorting the feed's blocks into those that can be run as they are and those that have to be built."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise

from gtfs_crew.model.clock import format_time
from gtfs_crew.model.workload import Trip, Workload
from gtfs_crew.vehicles.choices import most_at_once
from gtfs_crew.vehicles.links import Chain, has_time, is_possible

_FEW_BLOCKS = 10
_TRIPS_IN_A_DAY = 4
_BLOCKS_IN_A_DAY = 4
"""A vehicle may run a block in each peak and one or two more; beyond that, blocks are no outings from a garage."""


@dataclass
class FeedBlocks:
    """A feed's blocks, sorted. Every trip is in one chain of `whole` or of `loose`."""

    whole: list[Chain] = field(default_factory=list)
    """Vehicles' days as the feed gives them."""
    loose: list[Chain] = field(default_factory=list)
    """Trips that still need a vehicle, chained where the feed ties them together."""
    wishes: list[tuple[int, int]] = field(default_factory=list)
    """The sound links of impossible blocks."""
    impossible: dict[str, str] = field(default_factory=dict)
    """The first fault of each block that no vehicle can run."""
    mixed: list[str] = field(default_factory=list)
    """Blocks that were divided between agencies or modes."""
    hurried: int = 0
    """Links that leave less time than the usual deadhead."""
    fragments: int = 0
    """Blocks that are evidently not whole days, and are among the loose chains."""


def sort_feed_blocks(workload: Workload, known_whole: Collection[str] = ()) -> FeedBlocks:
    """Follow block ids and linked trips, of which the second prevail. The trips are in order of time."""
    trips, found = workload.trips, FeedBlocks()
    blocks = defaultdict(list)
    for index, trip in enumerate(trips):
        if trip.feed_block_id:
            blocks[trip.feed_block_id, trip.fleet].append(index)
    found.mixed = [block for block, fleets in Counter(block for block, _ in blocks).items() if fleets > 1]

    following = {index: trip.linked_to for index, trip in enumerate(trips) if trip.linked_to is not None}
    linked_into = set(following.values())
    blocked: set[int] = set()
    for (block, _), members in blocks.items():
        links = [(a, b) for a, b in pairwise(members) if a not in following and b not in linked_into]
        faulty = [(a, b) for a, b in links if not is_possible(workload, trips[a], trips[b])]
        if faulty:
            found.impossible[block] = _describe(workload, *faulty[0])
            found.wishes += sorted(set(links) - set(faulty))
        else:
            following.update(links)
            blocked.update(members)
    found.hurried = sum(not has_time(workload, trips[a], trips[b]) for a, b in following.items())

    fragmentary = _fleets_with_fragments(workload)
    for index in sorted(set(range(len(trips))) - set(following.values())):
        chain = [index]
        while chain[-1] in following:
            chain.append(following[chain[-1]])
        is_block = not blocked.isdisjoint(chain)
        is_fragment = is_block and trips[index].fleet in fragmentary and trips[index].feed_block_id not in known_whole
        found.fragments += is_fragment
        (found.whole if is_block and not is_fragment else found.loose).append(tuple(chain))
    return found


def _fleets_with_fragments(workload: Workload) -> set[int]:
    """The fleets whose block ids are no vehicles' days, but only say who stays seated, or number the trips."""
    by_fleet: dict[int, dict[str, list[Trip]]] = defaultdict(lambda: defaultdict(list))
    for trip in workload.trips:
        by_fleet[trip.fleet][trip.feed_block_id].append(trip)
    fleets = set()
    for fleet, blocks in by_fleet.items():
        without = len(blocks.pop("", []))
        sizes = [len(trips) for trips in blocks.values()]
        at_once = most_at_once((trips[0].start, trips[-1].end) for trips in blocks.values())
        rare_and_short = sum(sizes) < min(without, _TRIPS_IN_A_DAY * len(sizes))
        brief = sizes.count(1) >= 0.9 * len(sizes) or len(sizes) > _BLOCKS_IN_A_DAY * at_once
        if rare_and_short or (len(sizes) >= _FEW_BLOCKS and brief):
            fleets.add(fleet)
    return fleets


def _describe(workload: Workload, before: int, after: int) -> str:
    first, second = workload.trips[before], workload.trips[after]
    where = "" if second.start < first.end else ", too far away"
    return (
        f"trip {first.id} ends at {format_time(first.end)} and {second.id} starts at {format_time(second.start)}{where}"
    )
