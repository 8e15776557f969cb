"""Apply the incidents that concern trips and vehicles."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count

import numpy as np

from ...files.text import plain, suggest
from ...model.clock import format_time
from ...model.errors import InputError
from ...model.incidents import AddedTrip, AtStop, Breakdown, Cancellation, Delay, ShortTurn, Trips
from ...model.workload import Call
from ...report.sheets.layout import clock
from ...rules.repair import RepairRules
from ...schedule.day_log import added_trip
from ...schedule.fitting import places_by_name
from ...vehicles.distances import kilometres
from ...vehicles.links import run_to
from .runs import Run, TimedCall, empty_time, pass_on_delays
from .vehicles import Errand, Vehicles

CANCELLED = "it is cancelled"


class TooLateError(InputError):
    """An incident would change what has already happened."""


class Incidents:
    """Each method applies one kind. An incident that the day already has changes nothing."""

    def __init__(self, vehicles: Vehicles, rules: RepairRules) -> None:
        self._vehicles, self._rules, self._workload, self._now = vehicles, rules, vehicles.workload, vehicles.now
        self._names_of: dict[str, list[str]] = defaultdict(list)
        for name, trip in zip(vehicles.trip_names, self._workload.trips, strict=True):
            self._names_of[trip.id].append(name)

    def cancel(self, incident: Cancellation) -> None:
        runs = self._chosen(incident.trips)
        begun = [run for run in runs if run.start < self._now and any(run.drivers)]
        self._vehicles.lose([run for run in runs if run not in begun], CANCELLED)
        if begun and incident.trips.id:
            remedy = "It stays as it was driven" if begun[0].end <= self._now else "Cut it short instead"
            raise TooLateError(f"{_named(begun[0])} has left, and cannot be cancelled at {clock(self._now)}. {remedy}.")

    def delay(self, incident: Delay) -> None:
        for run in self._chosen(incident.trips):
            late = [call.late for call in run.calls]
            for step in incident.steps:
                since = run.calls[0].planned if step.since is None else self._time_at(run, step.since, incident.trips)
                for at, call in enumerate(run.calls):
                    if since is not None and call.planned >= since:
                        late[at] = max(0, step.seconds) if at == 0 else step.seconds  # No trip leaves early.
            if late == [call.late for call in run.calls]:
                continue
            if run.end < self._now and (not incident.trips.id or run.calls[-1].planned + late[-1] <= self._now):
                if incident.trips.id:
                    raise TooLateError(f"{_named(run)} is over at {clock(self._now)}. It stays as it was driven.")
                continue
            for call, seconds in zip(run.calls, late, strict=True):
                call.late = seconds
            self._vehicles.touch(run.block)

    def cut(self, incident: ShortTurn) -> None:
        for run in self._chosen(incident.trips):
            if run.trip is None:
                raise InputError(f"{_named(run)} has no stops, so it cannot be cut short. Cancel or delay it.")
            first, last = (self._new_end(run, stop, incident.trips) for stop in (incident.first, incident.last))
            if first and last and first.planned >= last.planned:
                raise InputError(f"{_named(run)} is at {last.stop_id} before {first.stop_id}. Exchange the two stops.")
            if (first and run.start < self._now) or (last and last.was < self._now):
                if incident.trips.id:
                    raise TooLateError(f"{_named(run)} is past that stop at {clock(self._now)}. Name a later one.")
            elif first or last:
                self._cut(run, first, last)

    def add(self, incident: AddedTrip) -> None:
        vehicles, workload = self._vehicles, self._workload
        times = [stop.time for stop in incident.stops if stop.time is not None]
        if not workload.trips:
            raise InputError(f"{workload.name} lists tasks and no trips, so no trip can be added. Add a task to it.")
        if len(incident.stops) < 2 or len(times) < len(incident.stops) or times[0] >= times[-1]:
            raise InputError(f"The added trip {incident.id!r} needs a first and a last stop, with times in that order.")
        ends = [(self._stop_id(incident.stops[at].stop_id), times[at]) for at in (0, -1)]
        calls = [TimedCall(stop, self._place(stop, incident.route), time, 0, time, time) for stop, time in ends]
        if incident.id in self._names_of or incident.id in vehicles.block_of:
            self._add_again(incident, calls)
            return
        if times[0] < self._now:
            raise TooLateError(
                f"The added trip {incident.id!r} leaves at {clock(times[0])}, before {clock(self._now)}."
            )
        route = next((trip.route_id for trip in workload.trips if incident.route == trip.route_name), incident.route)
        trip = added_trip(workload, incident.id, route, tuple(Call(c.time, c.place, c.stop_id) for c in calls))
        homes = Counter(workload.garage_of(task) for task in workload.tasks if task.pool == trip.pool)
        garage = min(homes, key=lambda home: (run_to(workload, home, trip), -homes[home]))
        block = next(name for number in count(1) if (name := f"extra-{number}") not in vehicles.blocks)
        vehicles.log = replace(vehicles.log, lost=tuple(w for w in vehicles.log.lost if w.name != incident.id))
        vehicles.add(
            Run(incident.id, block, trip, calls, [None], [None], departure=times[0], added_to_route=route), garage
        )

    def break_down(self, incident: Breakdown) -> None:
        """The block goes on with a spare vehicle. The trips that would have to wait too long for it are lost."""
        vehicles, block, most = self._vehicles, incident.block, self._rules.spare_vehicles
        sent = vehicles.log.spare_vehicles
        if any(block == own and incident.since in (None, time) for own, time in sent):
            return
        if block not in vehicles.blocks:
            remedy = suggest(block, vehicles.blocks) or " Take its id from the table blocks."
            raise InputError(f"The schedule has no block {block!r}.{remedy}")
        since = self._now if incident.since is None else incident.since
        runs = [run for run in vehicles.runs(block) if run.start >= max(since, self._now)]
        if not runs:
            raise TooLateError(f"Block {block} starts no trip from {clock(max(since, self._now))} on.")
        if most is not None and len(sent) >= most:
            vehicles.lose(runs, f"the vehicle of block {block} is out of service, with no spare", is_wanted=True)
            return
        vehicles.log = replace(vehicles.log, spare_vehicles=(*sent, (block, since)))
        vehicles.touch(block)
        for run in runs:
            pass_on_delays(self._workload, vehicles.runs(block), self._now)
            moves = [*(move.end_place for move in run.done[-1:]), *(move.start_place for move in run.lead)]
            place = moves[0] if moves else run.calls[0].place
            ready = self._now + self._rules.vehicle_notice
            arrival = ready + empty_time(self._workload, run, vehicles.blocks[block].garage, place, ready)
            if arrival + run.lead_time - run.start <= self._rules.longest_wait:
                if arrival + run.lead_time > run.start:
                    run.put_off(0, arrival + run.lead_time)
                vehicles.errands.append(Errand(block, place, max(arrival, run.start - run.lead_time), True))
                return
            vehicles.lose([run], f"a spare vehicle for block {block} cannot be there in time", is_wanted=True)

    def _add_again(self, incident: AddedTrip, calls: list[TimedCall]) -> None:
        run = self._vehicles.run(incident.id) if incident.id in self._vehicles.block_of else None
        if run is None or run.added_to_route is None:
            raise InputError(f"The timetable has a trip {incident.id!r} already. Give the added trip another id.")
        if [(c.stop_id, c.planned) for c in run.calls] == [(c.stop_id, c.planned) for c in calls]:
            return
        self._vehicles.touch(run.block)
        if run.start < self._now:
            run.calls[-1].late = calls[-1].planned - run.calls[-1].planned
        else:
            run.calls = calls
            self._vehicles.link_around(run)

    def _cut(self, run: Run, first: TimedCall | None, last: TimedCall | None) -> None:
        start, end = first or run.calls[0], last or run.calls[-1]
        calls = [start, *(call for call in run.calls[1:-1] if start.planned < call.planned < end.planned), end]
        legs = [max(at for at, old in enumerate(run.calls[:-1]) if old.planned <= new.planned) for new in calls[:-1]]
        run.calls, run.tasks, run.drivers = calls, [run.tasks[at] for at in legs], [run.drivers[at] for at in legs]
        run.is_cut = True
        self._vehicles.link_around(run, start=first is not None, end=last is not None)

    def _new_end(self, run: Run, stop: AtStop | None, trips: Trips) -> TimedCall | None:
        """None if the run is to keep its end, or no longer gets to that stop."""
        time = None if stop is None else self._time_at(run, stop, trips)
        if stop is None or time is None or not run.calls[0].planned < time < run.calls[-1].planned:
            return None
        assert run.trip is not None
        onward = next(call for call in run.calls if call.planned >= time)
        stop_id = next(
            (own for own, at in self._stops(run) if at == time and self._is(own, stop.stop_id)), stop.stop_id
        )
        was = time + onward.was - onward.planned
        return TimedCall(stop_id, self._place(stop_id, run.trip.route_id), time, onward.late, was, was)

    def _time_at(self, run: Run, stop: AtStop, trips: Trips) -> int | None:
        """The timetable's time at the stop. None for one of a route's trips that does not call there."""
        if stop.time is not None:
            return stop.time
        time = next((time for stop_id, time in self._stops(run) if self._is(stop_id, stop.stop_id)), None)
        if time is None:
            self._stop_id(stop.stop_id)
            if trips.id:
                raise InputError(f"{_named(run)} does not call at {stop.stop_id!r}. Name one of its stops.")
        return time

    def _stops(self, run: Run) -> Iterator[tuple[str, int]]:
        """Each stop of the run in the timetable, with its time."""
        details = self._workload.feed_details
        pattern = details.courses.get(run.trip.id) if details and run.trip else None
        if details is None or pattern is None:
            return ((call.stop_id or self._workload.places[call.place].id, call.planned) for call in run.calls)
        stops = zip(pattern.stops, pattern.offsets, strict=True)
        return ((details.stops[at].id, run.departure + offset) for at, offset in stops)

    def _is(self, stop_id: str, name: str) -> bool:
        return stop_id == name or (
            name not in self._stop_names and plain(self._stop_names.get(stop_id, "")) == plain(name)
        )

    @cached_property
    def _stop_names(self) -> dict[str, str]:
        details = self._workload.feed_details
        names = {place.id: place.name for place in self._workload.places if not place.stop_ids}
        return names | {stop.id: stop.name for stop in (details.stops if details else ())}

    def _stop_id(self, name: str) -> str:
        found = [stop for stop in self._stop_names if self._is(stop, name)]
        if not found:
            remedy = suggest(name, [*self._stop_names, *self._stop_names.values()]) or " Give its id or its name."
            raise InputError(f"{self._workload.name} has no stop {name!r}.{remedy}")
        return found[0]

    def _place(self, stop_id: str, route: str) -> int:
        """The stop's place, or else the nearest at which the route's trips start, end or are relieved."""
        workload = self._workload
        if (place := places_by_name(workload.places).get(stop_id)) is not None:
            return place
        stop = next(
            (s for s in (workload.feed_details.stops if workload.feed_details else ()) if s.id == stop_id), None
        )
        trips = [trip for trip in workload.trips if route in (trip.route_id, trip.route_name)] or workload.trips
        near = sorted(
            {call.place for trip in trips for call in trip.calls if workload.places[call.place].lat is not None}
        )
        if stop is None or stop.lat is None or stop.lon is None or not near:
            raise InputError(f"It is not known where the stop {stop_id!r} is. Name a terminal or a relief point.")
        points = np.array([(workload.places[at].lat, workload.places[at].lon) for at in near], np.float64)
        return near[int(kilometres(stop.lat, stop.lon, points[:, 0], points[:, 1]).argmin())]

    def _chosen(self, trips: Trips) -> list[Run]:
        """The runs that are meant, without those that are lost already."""
        names = self._of_id(trips) if trips.id else self._of_route(trips)
        return [self._vehicles.run(name) for name in names if name in self._vehicles.block_of]

    def _of_id(self, trips: Trips) -> Sequence[str]:
        vehicles, name = self._vehicles, trips.id
        lost = {work.name for work in vehicles.log.lost}
        if trips.start is not None and (own := f"{name}@{format_time(trips.start)}") in vehicles.block_of.keys() | lost:
            return [own]
        departures = self._names_of.get(name, [])
        if departures and departures != [name]:
            raise InputError(
                f"Trip {name!r} stands for several departures. Name one that it has, such as {departures[0]!r}."
            )
        if name in vehicles.block_of or name in lost or any(name == trip.trip_id for trip in self._workload.left_out):
            return [name]
        remedy = suggest(name, vehicles.block_of) or " Take its id from the column trip_id."
        raise InputError(f"The schedule has no trip {name!r}.{remedy}")

    def _of_route(self, trips: Trips) -> Sequence[str]:
        vehicles, own = self._vehicles, self._workload.trips
        key = "route_id" if any(trip.route_id == trips.route for trip in own) else "route_name"
        named = [
            (name, trip)
            for name, trip in zip(vehicles.trip_names, own, strict=True)
            if getattr(trip, key) == trips.route
        ]
        if not named:
            remedy = suggest(trips.route, {trip.route_name for trip in own}) or " Give its id or its short name."
            raise InputError(f"The schedule has no trip of a route {trips.route!r}.{remedy}")
        names = []
        for name, trip in named:
            start = vehicles.logged_trips[name].departure if name in vehicles.logged_trips else trip.start
            is_within = (trips.since is None or trips.since <= start) and (trips.until is None or start <= trips.until)
            if trip.in_service and is_within and trip.end >= self._now:
                names.append(name)
        return names


def _named(run: Run) -> str:
    return f"{'Trip' if run.trip else 'Task'} {run.name} of {clock(run.calls[0].planned)}"
