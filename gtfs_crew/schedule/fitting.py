"""Put a stored schedule into a workload's terms, so that the two can be matched."""

from collections.abc import Sequence
from dataclasses import replace

from ..model.schedule import StoredSchedule, StoredWork
from ..model.workload import Place, Workload
from .match import task_as_work
from .spreadsheet_damage import repair


def places_by_name(places: Sequence[Place]) -> dict[str, int]:
    """By their ids, and by those of their stops."""
    by_stop = {stop: position for position, place in enumerate(places) for stop in place.stop_ids}
    return by_stop | {place.id: position for position, place in enumerate(places)}


def normalize(stored: StoredSchedule, workload: Workload) -> StoredSchedule:
    """Undo a spreadsheet's damage, put other work at known places, and keep only listed empty runs as work."""
    places = places_by_name(workload.places)
    passings = workload.ways.passings if workload.ways else ()
    known = {"stop": {*places, *workload.stop_names}, "trip": {passing.trip_id for passing in passings}}
    stored = repair(stored, [task_as_work(workload, task) for task in workload.tasks], known)
    trip_ids = {trip.id for trip in workload.trips}
    listed = {(trip.calls[0].stop_id, trip.start) for trip in workload.trips if not trip.in_service}

    def is_work(work: StoredWork) -> bool:
        return work.kind != "empty_run" or work.trip_id in trip_ids or (work.start_stop, work.start) in listed

    def placed(work: StoredWork) -> StoredWork:
        if work.kind != "other_work":
            return work
        ends = (work.start_stop, work.end_stop)
        start, end = (workload.places[places[name]].id if name in places else name for name in ends)
        return replace(work, start_stop=start, end_stop=end)

    duties = (replace(duty, work=tuple(map(placed, filter(is_work, duty.work)))) for duty in stored.duties)
    return replace(stored, duties=tuple(duties))
