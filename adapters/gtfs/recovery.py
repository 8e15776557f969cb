"""The recovery time after each trip: what the network file asks for, or else what the timetable shows to be usual."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from gtfs_crew.files.text import counted
from gtfs_crew.model.clock import MINUTE
from gtfs_crew.model.workload import Workload
from gtfs_crew.vehicles.turns import RECOVERY_SCALE, RecoveryScale, Turn, usual_layovers, with_designed_turns

from .feed import Route, select_routes
from .network import NetworkFile
from .places import named_places
from .stops import Stops


def with_recovery(
    workload: Workload,
    turns: Sequence[Turn],
    routes: Mapping[str, Route],
    stops: Stops,
    network: NetworkFile,
    scale: RecoveryScale = RECOVERY_SCALE,
) -> Workload:
    """The workload with each trip's recovery time.

    The last entry of `recovery.at` that fits a trip prevails. Neither a place's time nor a hard minimum gives way.
    The fleet's usual layover lowers only a share that is neither stated nor hard.
    """
    recovery, entries = network.recovery, []
    for number, entry in enumerate(recovery.at, 1):
        where = network.at(f"recovery.at[{number}]")
        places = set(named_places(entry.stops, workload.places, stops, where)) if entry.stops else None
        entries.append((select_routes(routes, entry.routes, (), (), where), places, entry))
    is_stated = recovery.hard or "share" in recovery.model_fields_set
    follows_timetable = workload.assumptions.recovery_from_timetable and not is_stated
    usual = usual_layovers(workload.trips, turns) if follows_timetable else {}
    trips, floors = [], []
    for trip in workload.trips:
        running = trip.end - trip.start
        seconds, least, is_exact, is_own = recovery.share * running, recovery.min, False, False
        if trip.fleet in usual:
            seconds = min(seconds, scale.recovery(running, usual[trip.fleet]))
        for own_routes, places, entry in entries:
            if trip.route_id in own_routes and (places is None or trip.calls[-1].place in places):
                seconds = seconds if entry.share is None else entry.share * running
                least = least if entry.min is None else entry.min
                is_exact, is_own = is_exact or places is not None, True
        wanted = max(least, MINUTE * math.floor(seconds / MINUTE + 0.5))
        trips.append(replace(trip, recovery=wanted * trip.in_service, least_recovery=wanted if is_own else least))
        if is_exact:
            floors.append(wanted)
        else:
            floors.append(least if recovery.hard else 0)
    notes = (*workload.notes, *_notes(workload, usual))
    return with_designed_turns(replace(workload, trips=tuple(trips), notes=notes), turns, floors)


def _notes(workload: Workload, usual: Mapping[int, float]) -> list[str]:
    """What was taken from the timetable, if it bears on blocks that have to be built."""
    fleets = {trip.fleet for trip in workload.trips if not trip.feed_block_id} & usual.keys()
    minutes = sorted({round(usual[fleet] / MINUTE) for fleet in fleets})
    if not minutes:
        return []
    layover = counted(minutes[0], "minute") if len(minutes) == 1 else f"{minutes[0]} to {minutes[-1]} minutes"
    return [f"Recovery time follows the timetable's usual layover of {layover}. A network file can give the share."]
