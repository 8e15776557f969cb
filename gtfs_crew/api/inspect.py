"""What a source holds, before anything is optimised."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from ..formats.tables import places_and_blocks
from ..model.clock import HOUR, format_time
from ..model.workload import Workload
from ..planning.loading import assumptions_for
from ..planning.options import OneDay, SourceOptions
from ..report import render_map
from ..sources import Source, inspect_source
from ..vehicles.check import peak_vehicles, vehicle_faults
from ..vehicles.turns import own_and_feed_recovery
from .keywords import public_call

_PLAIN_BLOCKS = "These blocks take no heed of vehicle types, batteries and room. `optimize` plans those that do."


@dataclass(frozen=True)
class InspectCall(SourceOptions, OneDay):
    source: Source
    map: bool = field(default=False, kw_only=True)


@public_call(InspectCall)
def inspect(call: InspectCall) -> dict[str, Any]:
    """Describe a source and one of its service days. The arguments are those of `optimize`.

    Returns
    -------
    dict
        Ready for JSON. `name`; `service_days`, the dates grouped by equal service; for the day, `service_date`,
        `timezone`, `start_time`, `end_time`, `driving_hours`, the counts `routes`, `trips`, `tasks`, `blocks` and
        `vehicles`, the lists `garages`, `outstations` and `relief_points`, and `recovery` and `feed_recovery` as in
        the summary; sentences in `notes`, `faults` and `out_of_scope`
        (trips that need no driver); and `starter_network`, the text of a network file. With `map`, that key has an
        HTML page that draws the routes, garages, relief points and empty runs.
    """
    found = inspect_source(
        call.source, date=call.date, network=call.network, assumptions=assumptions_for(call, None), **call.selection
    )
    workload, tasks = found.workload, found.workload.tasks
    days: dict[frozenset[str], list[str]] = {}
    for day, services in found.calendar.items():
        days.setdefault(services, []).append(day.isoformat())
    reliefs = Counter(task.start_place for task in tasks if task.relief and task.previous is not None)
    homes = Counter(block.garage for block in workload.blocks)
    nights = Counter(block.stand(0) for block in workload.blocks if block.stand(0) != block.garage)
    if not call.garages:  # One that has no work on this day is a garage all the same.
        homes.update(dict.fromkeys(workload.garages, 0))
    return {
        "name": workload.name,
        "service_days": [{"services": sorted(services), "dates": dates} for services, dates in days.items()],
        "service_date": workload.service_date and workload.service_date.isoformat(),
        "timezone": workload.timezone,
        "start_time": format_time(min(task.start for task in tasks)),
        "end_time": format_time(max(task.end for task in tasks)),
        "driving_hours": round(sum(task.driving for task in tasks) / HOUR, 2),
        "routes": len({trip.route_id for trip in workload.trips}),
        "trips": len(workload.trips),
        "tasks": len(tasks),
        "blocks": len(workload.blocks),
        "vehicles": peak_vehicles(workload),
        "garages": _busiest_first(workload, homes, "blocks"),
        "outstations": _busiest_first(workload, nights, "blocks"),
        **own_and_feed_recovery(workload),
        "relief_points": _busiest_first(workload, reliefs, "reliefs"),
        "notes": [*workload.notes, _PLAIN_BLOCKS] if workload.equipment else list(workload.notes),
        "faults": [
            *_left_out(workload, out_of_scope=False),
            *([] if workload.policy.least_empty else vehicle_faults(workload)),
        ],
        "out_of_scope": _left_out(workload, out_of_scope=True),
        "starter_network": found.starter_network,
        **({"map": render_map(workload, *places_and_blocks(workload), reliefs)} if call.map else {}),
    }


def _left_out(workload: Workload, *, out_of_scope: bool) -> list[str]:
    return [f"Trip {trip.trip_id}: {trip.reason}." for trip in workload.left_out if trip.out_of_scope == out_of_scope]


def _busiest_first(workload: Workload, uses: Counter[int], unit: str) -> list[dict[str, Any]]:
    return [
        {"id": workload.places[place].id, "name": workload.places[place].name, unit: count}
        for place, count in uses.most_common()
    ]
