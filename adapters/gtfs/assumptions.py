"""What was assumed where the network file is silent, a sentence each."""

from gtfs_crew.files.text import counted, some
from gtfs_crew.model.clock import HOUR, MINUTE, format_duration
from gtfs_crew.model.workload import Workload

from .network import Network

_SUSPECT_PULL_OUT = 3 * HOUR


def assumption_notes(workload: Workload, network: Network) -> list[str]:
    notes = [] if network.garages else _garages(workload)
    if not network.times and not network.table:
        by_distance = network.vehicles.speed or not workload.assumptions.surveys_feed
        basis = "distance" if by_distance else "the feed's speeds and paths"
        notes.append(f"Deadhead and travel times are estimated from {basis}.")
    relief, drivers = network.relief, network.drivers
    if relief.terminals and not (relief.stops or relief.never or relief.at):
        notes.append("Drivers may be relieved at every terminal, and nowhere else on the road.")
    if "unattended_after" not in relief.model_fields_set:
        minutes = (relief.unattended_after or 0) // MINUTE
        notes.append(
            f"A vehicle that stands at a relief point for over {minutes} minutes may be left without a driver."
        )
    if drivers.travel is None and drivers.speed is None:
        splits = " They go to a garage for a split." * ("splits" not in drivers.model_fields_set)
        notes.append(f"Drivers walk short ways, and otherwise take a staff car.{splits}")
    runs = (move for task in workload.tasks for move in task.movements if move.kind in ("pull_out", "pull_in"))
    longest = max(runs, key=lambda run: run.end - run.start, default=None)
    if longest and longest.end - longest.start > _SUSPECT_PULL_OUT:
        ends = longest.start_place, longest.end_place
        garage, place = (workload.places[end] for end in (ends if longest.kind == "pull_out" else ends[::-1]))
        notes.append(
            f"{place.name} is {format_duration(longest.end - longest.start)} from its garage {garage.id}. "
            "Check the coordinates of both."
        )
    return notes


def _garages(workload: Workload) -> list[str]:
    garages = [workload.places[position] for position in workload.garages]
    depots, assumed = ([place.id for place in garages if bool(place.stop_ids) == listed] for listed in (True, False))
    notes = [f"The feed's empty runs show {counted(len(depots), 'garage')}: {some(depots)}."] * bool(depots)
    if assumed:
        notes.append(
            f"Assumed {counted(len(assumed), 'garage')} at central terminals: {some(assumed)}. "
            "A network file can give the real ones."
        )
    stands = sorted({stand for block in workload.blocks for stand in block.stands if stand != block.garage})
    if stands:
        notes.append(
            f"Vehicles also stand overnight, and drivers sign on, at {counted(len(stands), 'far terminal')}: "
            f"{some(workload.places[stand].id for stand in stands)}."
        )
    return notes
