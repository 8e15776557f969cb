"""Replay recorded days through a schedule.

A trip leaves once its vehicle and its driver are there, and takes as long as it did that day. Nobody steps in.
Each array has a value for each recorded day.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean, median

import numpy as np
from numpy.typing import NDArray

from ...model.clock import HOUR, MINUTE, format_time
from ...model.running_times import LATE, RunningTimes
from ...model.summary import DutyReplay, LateDeparture, Replay, TightHour
from ...model.timetable import trip_names
from ...model.workload import Workload
from ...rules.lateness import break_lengths, spare_of_break
from ...schedule.schedule import Schedule

Seconds = NDArray[np.float64]


def replay(schedule: Schedule) -> Replay | None:
    """None without records."""
    workload, times = schedule.workload, schedule.workload.running_times
    if times is None or not times.days:
        return None
    # A day with a few stray records would look punctual, and flatter the means.
    days = [day for day, own in times.days.items() if 2 * len(own) >= max(map(len, times.days.values()))]
    took = np.array([[times.days[day].get(name, np.nan) for day in days] for name in trip_names(workload.trips)])
    overruns = took - np.array([[trip.end - trip.start] for trip in workload.trips])
    run = _Run(schedule, times, np.nan_to_num(overruns))
    duties, is_late = list(run.duties()), run.leaves > LATE
    return Replay(
        dates=tuple(days),
        recorded_share=round(float(np.mean(~np.isnan(took))), 4),
        late_departures=_mean(is_late.sum(axis=0)),
        late_minutes=_mean(run.leaves.sum(axis=0) / MINUTE),
        **{
            name: round(sum(getattr(duty, name) for duty in duties), 2)
            for name in ("missed_reliefs", "short_breaks", "overtime_minutes")
        },
        departures=tuple(sorted(run.departures(), key=lambda own: (-own.share_late, -own.mean_minutes))),
        duties=tuple(duties),
        tight_hours=tuple(sorted(_tight_hours(workload, overruns), key=lambda own: -own.trips * own.lacking_minutes)),
    )


def _mean(values: NDArray[np.float64 | np.bool_]) -> float:
    return round(float(values.mean()), 2)


class _Run:
    """The delays of all tasks on all recorded days."""

    def __init__(self, schedule: Schedule, times: RunningTimes, overruns: Seconds) -> None:
        self.schedule, self.workload = schedule, (workload := schedule.workload)
        tasks = workload.tasks
        self.leaves, self.ends, self.by_driver, self.by_vehicle = np.zeros((4, len(tasks), overruns.shape[1]))
        """By task: the delay of the departure that it holds, at its end, and with which driver and vehicle come."""
        before, latest = dict(self._driver_moves()), dict[int, int]()
        for at, task in enumerate(tasks):
            if at in before:
                last, travel = before[at]
                self.by_driver[at] = self.ends[last] - max(0, task.start - tasks[last].end - travel)
            if task.block is not None:
                if (last := latest.get(task.block, -1)) >= 0:
                    self.by_vehicle[at] = self.ends[last] - max(0, task.start - tasks[last].end)
                latest[task.block] = at
            delay = np.maximum(0, np.maximum(self.by_driver[at], self.by_vehicle[at]))
            for move in task.movements:
                length = move.end - move.start
                if move.trip is None:
                    delay = delay + times.empty_runs.get((move.start_place, move.end_place), length) - length
                    continue
                trip, delay = workload.trips[move.trip], np.maximum(0, delay)
                self.leaves[at] = delay if move.leg == 0 and trip.in_service else 0
                delay = delay + overruns[move.trip] * (length / (trip.end - trip.start) if length else 0)
            self.ends[at] = delay

    def _driver_moves(self) -> Iterator[tuple[int, tuple[int, int]]]:
        """Each task that is not the first of its duty, with the one before it and the travel between the two."""
        for verdict in self.schedule.verdicts:
            last, travel = None, 0
            for event in verdict.events:
                if event.task is not None:
                    if last is not None and last != event.task:
                        yield event.task, (last, travel)
                    last, travel = event.task, 0
                elif event.event_type == "travel":
                    travel += event.end - event.start

    def departures(self) -> Iterator[LateDeparture]:
        workload = self.workload
        duty_of = {task: duty.id for duty in self.schedule.duties for task in duty.tasks}
        for at in np.flatnonzero((self.leaves > LATE).any(axis=1)).tolist():
            task, is_late = workload.tasks[at], self.leaves[at] > LATE
            trip = next(workload.trips[move.trip] for move in task.movements if move.trip is not None)
            is_driver = (self.by_driver[at] - np.maximum(0, self.by_vehicle[at]))[is_late].mean() > 0
            yield LateDeparture(
                trip_id=trip.id,
                route_name=trip.route_name or trip.route_id,
                start_time=format_time(trip.start),
                block_id=workload.block_id(task.block),
                duty_id=duty_of.get(at),
                waits_for="driver" if is_driver else "vehicle",
                share_late=_mean(is_late),
                mean_minutes=_mean(self.leaves[at][is_late] / MINUTE),
            )

    def duties(self) -> Iterator[DutyReplay]:
        """The duties to which anything happens."""
        problem = self.schedule.problem
        needed = break_lengths(problem.day_rules)
        for duty, verdict in self.schedule.judged:
            line, (missed, short) = problem.judge.timeline(verdict), np.zeros((2, self.ends.shape[1]))
            for number, (wait, (last, at)) in enumerate(zip(line.waits, pairwise(line.positions), strict=True)):
                if not wait.keeps_vehicle:
                    missed += self.by_driver[at] > 0
                if wait.breaks and (spare := spare_of_break(needed, wait)) is not None:
                    is_cut = self.ends[last] - wait.stay > spare
                    short += is_cut & (is_cut.any() and problem.judge.needs_break(verdict, number))
            figures = {
                "late_departures": _mean((self.leaves[list(duty.tasks)] > LATE).sum(axis=0)),
                "missed_reliefs": _mean(missed),
                "short_breaks": _mean(short),
                "overtime_minutes": _mean(np.maximum(0, self.ends[duty.tasks[-1]] - line.tasks[-1].stay) / MINUTE),
            }
            if any(figures.values()):
                yield DutyReplay(duty_id=duty.id, **figures)


def _tight_hours(workload: Workload, overruns: Seconds) -> Iterator[TightHour]:
    """The hours in which most of a direction's trips, and at least two, took over `LATE` longer than they are given."""
    hours = defaultdict(list)
    for at, trip in enumerate(workload.trips):
        hours[trip.route_id, trip.calls[0].place, trip.calls[-1].place, trip.start // HOUR].append(at)
    for (route, origin, destination, hour), members in hours.items():
        seen = overruns[members][~np.isnan(overruns[members])].tolist()
        if len(seen) > 1 and median(seen) > LATE and sum(own > LATE for own in seen) > 1:
            trips, places = [workload.trips[at] for at in members], workload.places
            yield TightHour(
                route_id=route,
                route_name=trips[0].route_name or route,
                start_name=places[origin].name or places[origin].id,
                end_name=places[destination].name or places[destination].id,
                hour=hour,
                trips=len(members),
                records=len(seen),
                scheduled_minutes=round(fmean(trip.end - trip.start for trip in trips) / MINUTE, 1),
                lacking_minutes=round(median(seen) / MINUTE, 1),
            )
