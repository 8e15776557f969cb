"""What was assumed where the network file is silent, a sentence each."""

from gtfs_crew.files.text import counted, some
from gtfs_crew.model.clock import HOUR, format_duration
from gtfs_crew.model.workload import Workload
from gtfs_crew.vehicles.links import empty_run

from .network import Network

_SUSPECT_PULL_OUT = 3 * HOUR


def assumptions(workload: Workload, network: Network) -> list[str]:
    notes = []
    garages = [workload.places[garage] for garage in sorted({block.garage for block in workload.blocks})]
    if not network.garages:
        notes.append(
            f"Assumed {counted(len(garages), 'garage')} at central terminals: {some(g.id for g in garages)}. "
            "A network file can give the real ones."
        )
    if not network.times:
        notes.append("Deadhead and travel times are estimated from distance.")
    if network.relief.terminals and not network.relief.stops and not network.relief.never:
        notes.append("Drivers may be relieved at every terminal, and nowhere else on the road.")
    seconds, garage, place = max(
        (empty_run(workload, block.garage, place), block.garage, place)
        for block in workload.blocks
        for outing in block.outings
        for place in (workload.trips[outing[0]].calls[0].place, workload.trips[outing[-1]].calls[-1].place)
    )
    if seconds > _SUSPECT_PULL_OUT:
        notes.append(
            f"{workload.places[place].name} is {format_duration(seconds)} from its garage "
            f"{workload.places[garage].id}. Check the coordinates of both."
        )
    return notes
