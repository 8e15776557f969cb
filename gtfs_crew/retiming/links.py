"""What shifts may do to the links between trips, and new blocks for shifted trips.

No shift leaves a trip with less than its recovery time, or with less than it has now if that is short already.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from ..model.clock import MINUTE
from ..model.workload import Block, Trip, Workload
from ..vehicles.choices import Fleet, inherited_names, road_links, time_out
from ..vehicles.links import Chain, has_time, recovery_between, run_from, run_to, split_outings
from ..vehicles.stands import parked
from ..vehicles.tasks import with_blocks
from .limits import Tie, together

Link = tuple[int, int]


def due(workload: Workload, trip: Trip) -> int:
    """The standing time that is due after a trip."""
    return max(workload.policy.min_layover, trip.recovery)


def standing(workload: Workload, first: Trip, second: Trip) -> int:
    """The time between two trips beyond the usual empty run. Negative where a feed's link is quicker than that."""
    return second.start - first.end - run_to(workload, first.calls[-1].place, second)


def spare_on_the_road(workload: Workload, first: Trip, second: Trip) -> int:
    return standing(workload, first, second) - max(workload.policy.min_layover, recovery_between(first, second))


def block_ties(workload: Workload, blocks: Sequence[Block]) -> Iterator[Tie]:
    """The ties under which these blocks stay possible, and keep their recovery time."""
    trips = workload.trips
    for block in blocks:
        for before, after in (link for outing in block.outings for link in pairwise(outing)):
            if has_time(workload, trips[before], trips[after]):
                yield Tie(before, after, max(0, spare_on_the_road(workload, trips[before], trips[after])) // MINUTE)
            else:
                yield from together(before, after)
        for number, (earlier, later) in enumerate(pairwise(block.outings), 1):
            first, second, stand = trips[earlier[-1]], trips[later[0]], block.stand(number)
            spare = second.start - first.end - run_from(workload, first, stand) - run_to(workload, stand, second)
            spare -= due(workload, first) if workload.equipment else 0
            yield Tie(earlier[-1], later[0], max(0, spare) // MINUTE)


def peak_links(workload: Workload, blocks: Sequence[Block]) -> Iterator[tuple[int, int, int]]:
    """Outings joined through the garage, first in and first out, into the days of as few vehicles as the peak has.

    Each link is a last trip, a first trip, and the seconds between the pull-in and the pull-out.
    """
    spans = defaultdict(list)
    for block in blocks:
        for number, outing in enumerate(block.outings):
            span = time_out(workload, outing, block.stand(number), block.stand(number + 1))
            spans[workload.trips[outing[0]].fleet].append((span, outing))
    for own in spans.values():
        back, taken = sorted((end, outing[-1]) for (_, end), outing in own), 0
        links = []
        for start, first in sorted((start, outing[0]) for (start, _), outing in own):
            links.append((start, first))
            taken += back[taken][0] <= start
        for (end, last), (start, first) in zip(back, links[len(links) - taken :], strict=False):
            yield last, first, start - end


def fleets_of(workload: Workload) -> dict[Fleet, list[Block]]:
    """The blocks that may exchange trips. With equipment, so may those of different garages."""
    fleets = defaultdict(list)
    for block in workload.blocks:
        fleets[-1 if workload.equipment else block.garage, workload.trips[block.trips[0]].fleet].append(block)
    return dict(sorted(fleets.items()))


def bound_links(workload: Workload) -> set[Link]:
    """The links that new blocks keep: linked trips, and the feed's own that are quicker than the usual empty run."""
    trips = workload.trips
    links = {(at, trip.linked_to) for at, trip in enumerate(trips) if trip.linked_to is not None}
    given = () if workload.policy.least_empty else road_links(workload).items()
    return links | {(a, b) for b, a in given if not has_time(workload, trips[a], trips[b])}


def kept_recovery(workload: Workload) -> list[int]:
    """For each trip, the standing time that any link must leave: what is due, or less if it has less now."""
    trips, recovery = workload.trips, [due(workload, trip) for trip in workload.trips]
    for blocks in () if workload.policy.least_empty else fleets_of(workload).values():
        on_the_road = (link for block in blocks for outing in block.outings for link in pairwise(outing))
        for before, after, *_ in (*on_the_road, *peak_links(workload, blocks)):
            recovery[before] = min(recovery[before], max(0, standing(workload, trips[before], trips[after])))
    return recovery


def reblocked(
    workload: Workload, prices: Workload, kept: Collection[str], bound: Collection[Link], wanted: Mapping[Link, int]
) -> Workload:
    """The workload on blocks that are built anew, under the policy and the recovery times of `prices`.

    The blocks with the ids `kept` stay, and so do the `bound` links. The `wanted` ones each have a worth.
    """
    from ..vehicles.build import build_blocks  # Numba is slow to import.

    following, blocks = dict(bound), [block for block in workload.blocks if block.id in kept]
    for (garage, _), own in fleets_of(workload).items():
        members, chains = {at for block in own if block.id not in kept for at in block.trips}, list[Chain]()
        for first in sorted(members.difference(following.values())):
            chain = [first]
            while chain[-1] in following:
                chain.append(following[chain[-1]])
            chains.append(tuple(chain))
        days = build_blocks(prices, garage, chains, wanted) if chains else []
        blocks += parked(workload, [Block("", garage, split_outings(workload, garage, day)) for day in days])
    names = inherited_names(workload, [list(block.outings) for block in blocks])
    return with_blocks(workload, [replace(block, id=name) for block, name in zip(blocks, names, strict=True)])
