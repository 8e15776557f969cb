"""Checking that a workload's blocks can be run."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from gtfs_crew.files.text import counted
from gtfs_crew.model.clock import format_time
from gtfs_crew.model.workload import Block, Trip, Workload
from gtfs_crew.vehicles.choices import most_at_once
from gtfs_crew.vehicles.equipment_faults import equipment_faults
from gtfs_crew.vehicles.links import charge_between, has_time, has_time_for_garage, is_possible


def vehicle_faults(workload: Workload) -> list[str]:
    """Each reason why the vehicles cannot run the blocks, as a sentence."""
    trips = workload.trips
    outings = [outing for block in workload.blocks for outing in block.outings]
    runs = Counter(trip for outing in outings for trip in outing)
    following = {first: second for outing in outings for first, second in pairwise(outing)}
    faults = []
    for index, trip in enumerate(trips):
        if runs[index] != 1:
            faults.append(f"Trip {_label(trip)} is in {runs[index] or 'no'} blocks.")
        elif trip.linked_to is not None and following.get(index) != trip.linked_to:
            faults.append(
                f"Trip {_label(trip)} is linked to {_label(trips[trip.linked_to])}, which does not follow it."
            )
    faults += [fault for block in workload.blocks for fault in _block_faults(workload, block)]
    faults += equipment_faults(workload)
    sent, back = (Counter(block.stand(end) for block in workload.blocks) for end in (0, -1))
    return faults + [
        f"{workload.places[stand].name} sends out {counted(sent[stand], 'vehicle')} and gets back {back[stand]}."
        for stand in sorted(sent | back)
        if sent[stand] != back[stand]
    ]


def peak_vehicles(workload: Workload) -> int:
    """The vehicles that the day needs: each fleet's most at one time, since no fleet can lend to another."""
    return sum(map(most_at_once, times_out(workload).values()))


def times_out(workload: Workload) -> dict[int, list[tuple[int, int]]]:
    """For each fleet, the spans of time in which one of its vehicles is out of its garage."""
    tasks, spans = workload.tasks, defaultdict(list)
    fleets = [workload.trips[block.outings[0][0]].fleet if block.outings else 0 for block in workload.blocks]
    for task in tasks:
        if task.block is not None:
            start = task.start if task.previous is None else tasks[task.previous].end
            spans[fleets[task.block]].append((start, task.end))
    return spans


def _block_faults(workload: Workload, block: Block) -> Iterator[str]:
    trips = workload.trips
    if len({trips[trip].fleet for outing in block.outings for trip in outing}) > 1:
        yield f"Block {block.id} mixes trips of different agencies, modes or unconnected lines."
    for outing in block.outings:
        for before, after in pairwise(outing):
            first, second = trips[before], trips[after]
            if (charge := charge_between(block, first.end, second.start)) and charge.place != first.calls[-1].place:
                continue  # Its way by the charger is checked with the charge.
            from_feed = first.linked_to == after or "" != first.feed_block_id == second.feed_block_id
            if not (is_possible if from_feed else has_time)(workload, first, second):
                problem = "overlaps" if second.start < first.end else "leaves no time for the deadhead to"
                yield f"In block {block.id}, trip {_label(first)} {problem} trip {_label(second)}."
    for number, (earlier, later) in enumerate(pairwise(block.outings), 1):
        first, second = trips[earlier[-1]], trips[later[0]]
        if not has_time_for_garage(workload, first, second, block.stand(number)):
            yield f"Block {block.id} has no time for its garage between trips {_label(first)} and {_label(second)}."


def _label(trip: Trip) -> str:
    return f"{trip.id} ({format_time(trip.start)} to {format_time(trip.end)})"
