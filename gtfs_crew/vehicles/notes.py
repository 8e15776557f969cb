"""What a user should know about a workload once it has its blocks, a sentence each."""

from gtfs_crew.files.text import counted, some
from gtfs_crew.model.clock import HOUR, format_duration, format_time
from gtfs_crew.model.network import Network
from gtfs_crew.model.timetable import Timetable
from gtfs_crew.model.workload import Workload

_SUSPECT_PULL_OUT = 3 * HOUR
_LONG_PIECE = 5 * HOUR
"""Few agreements let a driver stay with one vehicle for longer."""


def closing_notes(workload: Workload, timetable: Timetable, network: Network) -> list[str]:
    """What was left out, what was assumed, and what looks wrong."""
    notes, from_source = [], set(timetable.left_out)
    if faulty := [trip for trip in workload.left_out if trip in from_source and not trip.out_of_scope]:
        example = f"trip {faulty[0].trip_id}: {faulty[0].reason}"
        notes.append(f"Left out {counted(len(faulty), 'trip')} that cannot be driven, such as {example}.")
    if network.garages_inferred:
        notes += _inferred_garages(workload)
    return [*notes, *network.notes, *_far_garage(workload), *_without_relief(workload)]


def _inferred_garages(workload: Workload) -> list[str]:
    notes, garages = [], [workload.places[position] for position in workload.garages]
    if depots := [place.id for place in garages if place.stop_ids]:
        notes.append(f"The feed's empty runs show {counted(len(depots), 'garage')}: {some(depots)}.")
    if assumed := [place.id for place in garages if not place.stop_ids]:
        notes.append(
            f"Assumed {counted(len(assumed), 'garage')} at central terminals: {some(assumed)}. "
            "A network file can give the real ones."
        )
    if stands := sorted({stand for block in workload.blocks for stand in block.stands if stand != block.garage}):
        notes.append(
            f"Vehicles also stand overnight, and drivers sign on, at {counted(len(stands), 'far terminal')}: "
            f"{some(workload.places[stand].id for stand in stands)}."
        )
    return notes


def _far_garage(workload: Workload) -> list[str]:
    runs = (move for task in workload.tasks for move in task.movements if move.kind in ("pull_out", "pull_in"))
    longest = max(runs, key=lambda run: run.end - run.start, default=None)
    if longest is None or longest.end - longest.start <= _SUSPECT_PULL_OUT:
        return []
    ends = longest.start_place, longest.end_place
    garage, place = (workload.places[end] for end in (ends if longest.kind == "pull_out" else ends[::-1]))
    if garage.lat is None:
        return []
    return [
        f"{place.name} is {format_duration(longest.end - longest.start)} from its garage {garage.id}. "
        "Check the coordinates of both."
    ]


def _without_relief(workload: Workload) -> list[str]:
    """A note on the blocks that run several tasks for hours, with no chance to change drivers."""
    since: dict[int, int] = {}
    longest: dict[str, tuple[int, int]] = {}
    for position, task in enumerate(workload.tasks):
        if task.previous is None or task.relief:
            since[position] = task.start
            continue
        start = since[position] = since[task.previous]
        block = workload.block_id(task.block)
        first, last = longest.get(block, (0, _LONG_PIECE))
        if task.end - start > last - first:
            longest[block] = start, task.end
    if not longest:
        return []
    blocks = (f"{block} from {format_time(start)} to {format_time(end)}" for block, (start, end) in longest.items())
    return [
        f"No relief point is passed for over {_LONG_PIECE // HOUR} hours by {counted(len(longest), 'block')}: "
        f"{some(blocks)}. One driver must do all of that, which few rules allow. Make a stop on the way a relief "
        "point, or widen its hours, under [relief] in the network file."
    ]
