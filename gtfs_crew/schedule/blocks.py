"""The blocks that a stored schedule carries, in terms of today's trips."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise

from ..files.text import some
from ..model.clock import DAY
from ..model.equipment import Charge
from ..model.schedule import StoredDuty, StoredEvent, StoredSchedule, StoredWork
from ..model.workload import Block, Trip, Workload
from ..vehicles.charging import types_for, with_types_and_charges
from ..vehicles.check import peak_vehicles, vehicle_faults
from ..vehicles.choices import road_links
from ..vehicles.links import has_time, is_possible, least_standing, split_outings
from ..vehicles.planned import divided_at_garage, with_planned_blocks, without_trips
from ..vehicles.stands import parked
from ..vehicles.tasks import with_blocks
from .empty_runs import stops_at_chargers, with_stated_empty_runs
from .fitting import places_by_name
from .match import legs_of, trip_of
from .pairing import find_legs
from .spreadsheet_damage import repair

_NO_BLOCK = "it is in none of the schedule's blocks"


@dataclass(frozen=True, slots=True)
class _Vehicle:
    stored: StoredDuty
    trips: dict[int, StoredWork]
    """Today's trips, in order, each with the stored work that starts it."""


def stored_links(stored: StoredSchedule, trips: Sequence[Trip]) -> list[tuple[int, int]]:
    """The pairs of today's trips that the schedule runs one after the other on a vehicle."""
    return [link for vehicle in _vehicles(repair(stored, legs_of(trips)), trips) for link in pairwise(vehicle.trips)]


def on_stored_blocks(workload: Workload, stored: StoredSchedule, *, stated_times: bool = True) -> Workload:
    """The workload on the schedule's own blocks, possible or not. Trips that are in none keep their given blocks.

    With `stated_times`, the empty runs in its duties take the time that they state. With equipment, a block has the
    type and the charges that the schedule states, and else the best that are found; and a trip that is missing from
    a table of blocks has no vehicle.
    """
    if not (vehicles := _vehicles(stored, workload.trips)):
        return with_types_and_charges(workload)
    stands = {name: at for name, at in places_by_name(workload.places).items() if workload.places[at].is_garage}
    blocks, placed = _stated_blocks(workload, vehicles, stands, lists_blocks=bool(stored.blocks))
    others = [(block, rest) for block in workload.blocks if (rest := [n for n in block.trips if n not in placed])]
    no_vehicle: dict[int, str] = {}
    if workload.equipment and stored.blocks:
        no_vehicle = {trip: _NO_BLOCK for _, rest in others for trip in rest}
    else:
        blocks += [Block(block.id, block.garage, split_outings(workload, block.garage, rest)) for block, rest in others]
    blocks = parked(workload, blocks)
    for position, vehicle in enumerate(vehicles):
        blocks[position] = _as_stated(blocks[position], vehicle, stands)
    result = _reblocked(workload, blocks, no_vehicle)
    if stated_times and (stored.own_empty_runs or not stored.blocks) and not any(block.charges for block in blocks):
        result = with_stated_empty_runs(result, [vehicle.stored.other_events for vehicle in vehicles])
    unknown = {name for name in map(_garage_name, vehicles) if name and name not in stands}
    return with_types_and_charges(replace(result, notes=(*workload.notes, *_notes(workload, blocks, result, unknown))))


def _stated_blocks(
    workload: Workload, vehicles: Sequence[_Vehicle], stands: Mapping[str, int], *, lists_blocks: bool
) -> tuple[list[Block], set[int]]:
    """A block for each of the schedule's vehicles, and the trips that are in them."""
    given = {trip: block for block in workload.blocks for trip in block.trips}
    homes = [at if place.outstation_of is None else place.outstation_of for at, place in enumerate(workload.places)]
    blocks, placed = [], {trip for vehicle in vehicles for trip in vehicle.trips}
    for vehicle in vehicles:
        name, usual = _garage_name(vehicle), Counter(given[trip].garage for trip in vehicle.trips).most_common(1)[0][0]
        garage = homes[stands[name]] if name in stands else usual
        source_block = given[next(iter(vehicle.trips))]
        outings, trips = _outings(vehicle, garage, workload), set(source_block.trips)
        if not lists_blocks and trips - placed and trips & placed == vehicle.trips.keys():
            outings = source_block.outings  # It lacks only the trips that no duty has.
            placed |= trips
        blocks.append(_equipped(workload, Block(vehicle.stored.id, garage, outings), vehicle))
    return blocks, placed


def _garage_name(vehicle: _Vehicle) -> str:
    return vehicle.stored.garage or next((run.start_place for run in _events(vehicle, "pull_out")), "")


def _notes(given: Workload, blocks: Sequence[Block], result: Workload, unknown_garages: set[str]) -> Iterator[str]:
    is_own = {(b.garage, b.outings) for b in blocks} != {(b.garage, b.outings) for b in given.blocks}
    if is_own and not given.policy.least_empty:  # A trip table has no blocks to speak of.
        yield "The schedule has blocks of its own, which were used instead of the source's."
    if unknown_garages:
        yield f"The network has no garage {some(sorted(unknown_garages))}, so its own garages stand in."
    has_types = given.equipment and any(own.id for own in given.equipment.types)
    if has_types and (untyped := [b.id for b in result.blocks if b.vehicle_type is None and types_for(result, b)]):
        yield f"Blocks without a known vehicle type got one, and charges where they stand: {some(untyped)}."


def _equipped(workload: Workload, block: Block, vehicle: _Vehicle) -> Block:
    if workload.equipment is None:
        return block
    numbers = {own.id: number for number, own in enumerate(workload.equipment.types)}
    if (number := numbers.get(vehicle.stored.vehicle_type)) is not None:  # type: ignore[arg-type]
        places, stated = places_by_name(workload.places), _events(vehicle, "charge")
        charges = sorted(
            (Charge(places[e.start_place], e.start, e.end) for e in stated if e.start_place in places),
            key=lambda c: c.start,
        )
        block = replace(block, vehicle_type=number, charges=tuple(charges))
    else:
        block = replace(block, charges=stops_at_chargers(workload, block, vehicle.stored.other_events))
    return block if workload.trips[block.trips[0]].vehicle_types is None else divided_at_garage(workload, block)


def _as_stated(block: Block, vehicle: _Vehicle, stands: Mapping[str, int]) -> Block:
    """With the stands that its pull-outs and its last pull-in name."""
    pull_outs, pull_ins = (
        sorted(_events(vehicle, kind), key=lambda run: run.start) for kind in ("pull_out", "pull_in")
    )
    names = [run.start_place for run in pull_outs] + [run.end_place for run in pull_ins[-1:]]
    if len(names) != len(block.outings) + 1 or not stands.keys() >= set(names):
        return block
    stated = tuple(stands[name] for name in names)
    return replace(block, stands=stated if set(stated) != {block.garage} else ())


def near_stored_blocks(workload: Workload, stored: StoredSchedule, *, any_number: bool = False) -> Workload:
    """Possible blocks that keep the schedule's links, or else the given ones. Unless `any_number`, no more vehicles."""

    def will_do(new: Workload) -> bool:
        is_few = any_number or peak_vehicles(new) <= peak_vehicles(workload)
        return (
            is_few and not vehicle_faults(new) and all(may_link(workload, *link) for link in _new_links(new, workload))
        )

    own = on_stored_blocks(workload, stored, stated_times=False)
    if own.notes == workload.notes:
        return workload
    if not will_do(own):
        own = _rebuilt(workload, own)
    note = "The search for links starts from the reference's blocks."
    return replace(own, notes=(*workload.notes, note)) if will_do(own) else workload


def may_stay(given: Workload, stored: Workload) -> bool:
    """Whether the stored blocks have all the trips, and no link that the network forbids."""
    if len(stored.trips) < len(given.trips):
        return False
    by_chargers = {n for task in stored.tasks if task.movements[-1].kind == "deadhead" for n in [trip_of(task)]}
    links = (link for link in _new_links(stored, given) if link[0] not in by_chargers)
    return all(may_link(given, *link) for link in links)


def with_stored_garage_stops(workload: Workload, stored: StoredSchedule) -> Workload:
    """Each block that the schedule has too goes to its garage when that did, which a feed's block ids cannot say."""
    own = on_stored_blocks(workload, stored, stated_times=False)
    stated = {(block.garage, *block.trips): block for block in own.blocks}
    blocks = [replace(stated.get((b.garage, *b.trips), b), id=b.id) for b in workload.blocks]
    if blocks == list(workload.blocks) or vehicle_faults(result := with_blocks(workload, blocks)):
        return workload
    return replace(result, notes=(*workload.notes, "Blocks that the reference has too keep its stops at the garage."))


def _new_links(new: Workload, given: Workload) -> set[tuple[int, int]]:
    return {(before, after) for after, before in road_links(new).items() - road_links(given).items()}


def may_link(workload: Workload, before: int, after: int) -> bool:
    """Whether the link is the feed's, or leaves the standing time that the network demands."""
    first, second = workload.trips[before], workload.trips[after]
    if "" != first.feed_block_id == second.feed_block_id:
        return is_possible(workload, first, second)
    return has_time(workload, first, second, int(least_standing(workload.policy, first.recovery * second.in_service)))


def _rebuilt(given: Workload, wanted: Workload) -> Workload:
    """The fewest vehicles for each garage and fleet, with as many of the wanted links as they allow."""
    from ..vehicles.build import build_blocks  # Numba is slow to import.

    trips, fewest = given.trips, replace(given, policy=replace(given.policy, vehicle_worth=None))
    links = {(a, b): DAY for block in wanted.blocks for a, b in pairwise(block.trips) if may_link(given, a, b)}
    groups: dict[tuple[int, int], list[tuple[int, ...]]] = defaultdict(list)
    for block in given.blocks:
        for trip in block.trips:
            chains = groups[block.garage, trips[trip].fleet]
            if chains and trips[chains[-1][-1]].linked_to == trip:
                chains[-1] += (trip,)
            else:
                chains.append((trip,))
    names = {trip: block.id for block in wanted.blocks for trip in block.trips}
    blocks = [
        Block(names[chain[0]], garage, split_outings(given, garage, chain))
        for (garage, _), chains in groups.items()
        for chain in build_blocks(fewest, garage, chains, links)
    ]
    return _reblocked(given, parked(given, blocks))


def _reblocked(workload: Workload, blocks: Sequence[Block], left_out: Mapping[int, str] | None = None) -> Workload:
    """Block ids are made distinct, and a trip that changes its garage joins that garage's pool of drivers."""
    trips = list(workload.trips)
    garage_of = {trip: block.garage for block in workload.blocks for trip in block.trips}
    pools = {(trips[trip].fleet, garage): trips[trip].pool for trip, garage in garage_of.items()}
    named: dict[str, Block] = {}
    for block in blocks:
        choices = (block.id if number == 1 else f"{block.id}-{number}" for number in count(1))
        name = next(choice for choice in choices if choice not in named)
        named[name] = replace(block, id=name)
        for trip in block.trips:
            if garage_of[trip] != block.garage and not workload.equipment:
                trips[trip] = replace(trips[trip], pool=pools.get((trips[trip].fleet, block.garage), trips[trip].pool))
    if workload.equipment:
        workload = without_trips(replace(workload, blocks=tuple(named.values())), left_out or {})
        return with_planned_blocks(workload, workload.blocks)
    return with_blocks(replace(workload, trips=tuple(trips)), list(named.values()))


def _events(vehicle: _Vehicle, event_type: str) -> list[StoredEvent]:
    return [event for event in vehicle.stored.other_events if event.event_type == event_type]


def _outings(vehicle: _Vehicle, garage: int, workload: Workload) -> tuple[tuple[int, ...], ...]:
    """Divided at the stated pull-ins. Where none is stated, the vehicle goes to its garage by the usual rule."""
    pull_ins, last = _events(vehicle, "pull_in"), workload.trips[list(vehicle.trips)[-1]]
    is_planned = vehicle.stored.vehicle_type or workload.policy.may_stand_long
    if not pull_ins and not (is_planned and last.calls[-1].place == garage):  # Such a block has no pull-in to state.
        return split_outings(workload, garage, list(vehicle.trips))
    outings = defaultdict(list)
    for trip, work in vehicle.trips.items():
        start = workload.trips[trip].start if work.start is None else work.start
        outings[sum(_is_after(start, event) for event in pull_ins)].append(trip)
    return tuple(map(tuple, outings.values()))


def _is_after(start: int, pull_in: StoredEvent) -> bool:
    """A pull-in that the feed lists is itself the last trip of its outing."""
    return start > pull_in.start or (start == pull_in.start and not pull_in.trip_id)


def _vehicles(stored: StoredSchedule, trips: Sequence[Trip]) -> list[_Vehicle]:
    blocks = stored.blocks or _blocks_of_duties(stored.duties)
    if not blocks or not trips:
        return []
    legs = [(index, leg) for index, trip in enumerate(trips) for leg in range(len(trip.calls) - 1)]
    positions = count()
    groups = [tuple(next(positions) for _ in trip.calls[1:]) for trip in trips]
    # Blocks are matched before there are tasks. Only a trip that has moved is named: it may now leave with its twin.
    today, names = legs_of(trips), {trip.name for trip in trips}
    for own, group in zip(trips, groups, strict=True):
        if own.name:
            today[group[0]] = replace(today[group[0]], task_id=own.name)
    listed = [
        (at, replace(work, task_id=name if (name := work.task_id.removesuffix("#1")) in names else ""))
        for at, block in enumerate(blocks)
        for work in block.work
        if work.trip_id
    ]
    owners: dict[int, tuple[int, StoredWork]] = {}
    for owner, found in zip(listed, find_legs([work for _, work in listed], today, groups), strict=True):
        if found:
            owners.setdefault(legs[found[0]][0], owner)
    vehicles = [_Vehicle(block, {}) for block in blocks]
    for trip in sorted(owners, key=lambda trip: (trips[trip].start, trips[trip].end, trip)):
        vehicles[owners[trip][0]].trips[trip] = owners[trip][1]
    return [vehicle for vehicle in vehicles if vehicle.trips]


def _blocks_of_duties(duties: Sequence[StoredDuty]) -> list[StoredDuty]:
    work, events = defaultdict(list), defaultdict(list)
    for duty in duties:
        for item in duty.work:
            work[item.block_id].append(item)
        for event in duty.other_events:
            events[event.block_id].append(event)
    return [StoredDuty(name, tuple(work[name]), tuple(events[name])) for name in sorted(work) if name]
