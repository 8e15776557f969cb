"""What a user should know about a day that was loaded: what looks wrong."""

from collections.abc import Mapping, Sequence

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import Table
from gtfs_crew.files.text import counted, some
from gtfs_crew.model.workload import Call, Trip

from .network import Network
from .timetable import Timetable

_SUSPECT_TWINS = 0.05


def doubled_trips(trips: Sequence[Trip], service_of: Mapping[str, str]) -> list[str]:
    """A few twins are meant, as two school buses are. Many, in different services, come from a merged feed."""
    first: dict[tuple[str, tuple[Call, ...]], str] = {}
    twins = [(first.setdefault((trip.route_id, trip.calls), trip.id), trip.id) for trip in trips]
    doubled = [(one, other) for one, other in twins if service_of[one] != service_of[other]]
    if len(doubled) < _SUSPECT_TWINS * len(trips):
        return []
    one, other = doubled[0]
    return [
        f"Another service repeats the route, terminals and times of {counted(len(doubled), 'trip')}, such as {one} "
        f"({service_of[one]}) and {other} ({service_of[other]}). Both get a driver: check whether calendars overlap."
    ]


def unknown_blocks(network: Network, all_trips: Table) -> list[str]:
    """No error, since block ids change from one version of a feed to the next."""
    named = {block for garage in network.garages for block in garage.blocks}
    unknown = sorted(named.difference(all_trips.frame["block_id"].unique()))
    return [f"The network file names blocks that the feed does not have: {some(unknown)}."] if unknown else []


def closing_notes(feed: Folder, timetable: Timetable, left_out: Sequence[str]) -> list[str]:
    notes = []
    if feed.inner:
        notes.append(f"The feed's files were found inside {feed.inner}.")
    notes += feed.encoding_notes()
    if faulty := [trip for trip in left_out if trip not in timetable.out_of_scope]:
        example = f"trip {faulty[0]}: {timetable.broken[faulty[0]]}"
        notes.append(f"Left out {counted(len(faulty), 'trip')} that cannot be driven, such as {example}.")
    return notes
