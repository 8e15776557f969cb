"""What a user should know about a day that was read: what looks wrong, and what was assumed."""

from gtfs_crew.files.tables import Table
from gtfs_crew.files.text import some
from gtfs_crew.model.assumptions import Assumptions

from .network import NetworkFile


def unknown_blocks(network: NetworkFile, all_trips: Table) -> list[str]:
    """A note on blocks that only the network file has. It is no error, since ids change from feed to feed."""
    named = {block for garage in network.garages for block in garage.blocks}
    unknown = sorted(named.difference(all_trips.frame["block_id"].unique()))
    return [f"The network file names blocks that the feed does not have: {some(unknown)}."] if unknown else []


def assumption_notes(network: NetworkFile, assumptions: Assumptions) -> list[str]:
    """What was assumed where the network file is silent."""
    notes, relief, drivers = [], network.relief, network.drivers
    if not network.times and not network.table:
        basis = "the feed's speeds and paths" if assumptions.surveys_feed and not network.vehicles.speed else "distance"
        notes.append(f"Deadhead and travel times are estimated from {basis}.")
    if relief.terminals and not (relief.stops or relief.never or relief.at):
        notes.append("Drivers may be relieved at every terminal, and nowhere else on the road.")
    notes += relief.notes()
    if drivers.travel is None and drivers.speed is None:
        splits = "" if "splits" in drivers.model_fields_set else " They go to a garage for a split."
        notes.append(f"Drivers walk short ways, and otherwise take a staff car.{splits}")
    return notes
