"""Pull-outs, deadheads and pull-ins that a run cut lists as trips, under ids that the feed does not have."""

from dataclasses import replace

from ..files.text import counted, some
from ..model.schedule import EMPTY_RUNS, StoredDuty, StoredEvent, StoredPiece, StoredSchedule
from ..model.workload import Workload
from .block_work import Gazetteer
from .event_words import event_type_of, names_a_garage
from .match import match_schedule
from .spreadsheet_damage import spellings

_EMPTY_ROUTES = {"po", "pi", "dh", "nis"}


def with_unlisted_empty_runs(
    stored: StoredSchedule, workload: Workload | None, other: StoredSchedule | None = None
) -> StoredSchedule:
    """Turn such rows into empty runs. A duty that lists its trips has each row among its `pieces` too, for this alone.

    A row is an empty run if the feed, or else the `other` schedule, lacks its trip, and it has no route where other
    rows have one, or leads from or to a garage. Any other unknown trip stays one, since it may have been cancelled.
    """
    rows = [row for duty in stored.duties if duty.work for row in duty.pieces]
    if not rows:
        return stored
    names, has_routes = Gazetteer(workload), any(row.route for row in rows)
    unknown = _unknown_trips(stored, workload, other)
    in_order = sorted(rows, key=lambda row: row.start or 0)
    firsts, lasts = ({row.block_id: row for row in order} for order in (reversed(in_order), in_order))

    def is_garage(place: str, lacks_route: bool) -> bool:
        if names.places(place):
            return names.garage(place) is not None
        return names_a_garage(place) or (lacks_route and bool(place) and workload is not None)

    def kind_of(row: StoredPiece) -> str | None:
        said = event_type_of(row.route)
        lacks_route = said in EMPTY_RUNS or row.route.lower() in _EMPTY_ROUTES or (has_routes and not row.route)
        if row.first_trip not in unknown or (workload is None and not lacks_route):
            return None
        leaves, returns = is_garage(row.start_place, lacks_route), is_garage(row.end_place, lacks_route)
        if leaves != returns:
            return "pull_out" if leaves else "pull_in"
        if not lacks_route:
            return None
        if said in EMPTY_RUNS:
            return said
        if row == firsts[row.block_id]:
            return "pull_out"
        return "pull_in" if row == lasts[row.block_id] else "deadhead"

    found: list[str] = []

    def resolved(duty: StoredDuty) -> StoredDuty:
        kinds = {row: kind for row in duty.pieces if (kind := kind_of(row))}
        found.extend(row.first_trip for row in kinds)
        empty = {(row.first_trip, row.start) for row in kinds}
        runs = [
            StoredEvent(kind, row.start or 0, row.end or 0, origin, goal, row.block_id)
            for row, kind in kinds.items()
            for origin, goal in [[names.garage(place) or place for place in (row.start_place, row.end_place)]]
        ]
        work = tuple(item for item in duty.work if (item.trip_id, item.start) not in empty)
        return replace(duty, work=work, other_events=(*duty.other_events, *runs), pieces=())

    stored = replace(stored, duties=tuple(resolved(duty) if duty.work else duty for duty in stored.duties))
    if not found:
        return stored
    what = f"Trips that the feed lacks were taken for pull-outs, deadheads and pull-ins ({counted(len(found), 'row')})"
    return replace(stored, notes=(*stored.notes, f"{what}: {some(found)}."))


def _unknown_trips(stored: StoredSchedule, workload: Workload | None, other: StoredSchedule | None) -> set[str]:
    """The ids of the schedule's trips that are found neither by id nor by their stops and times."""
    if workload is not None:
        known = {trip.id for trip in workload.trips} | {trip.trip_id for trip in workload.left_out}
        missing = {work.trip_id for work in match_schedule(stored, workload).vanished}
    elif other is not None:
        known = {work.trip_id for duty in other.duties for work in duty.work}
        missing = {work.trip_id for duty in stored.duties for work in duty.work}
    else:
        return set()
    return missing - known - spellings(missing, known).keys()
