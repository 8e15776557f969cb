"""The legs that duties make by staff car, as arrays. They are the travel events by car that the judge would list."""

from typing import Literal

import numpy as np

from ...model.travel import UNREACHABLE
from ...model.workload import Workload
from ...rules.model import Allowances
from ...rules.places import allowances_at
from ...rules.timeline import travel_times
from ..engine.columns import COLUMN, Columns
from ..kernels.compiled import Array, Records, record
from .evaluate import SCRATCH_SIZE, evaluate_duties
from .rule_tables import TypeTables
from .task_graph import TaskGraph, with_allowances
from .waits import ARC

Kind = Literal["first", "toward", "away", "last"]
"""To a duty's first task or to a later one, and from an earlier one or from its last."""

LEG = record(
    owner=np.int64,  # its position among those that were asked for
    side=np.int64,  # twice its task, and one more if it leaves that task
    garage=np.int64,
    origin=np.int64,
    destination=np.int64,
    start=np.int64,
    end=np.int64,
    at_end=np.bool_,  # it is a duty's first or last
)


class CarLegs:
    """Works out the legs of duties that have the same allowances."""

    def __init__(self, workload: Workload, graph: TaskGraph, allowances: Allowances, tables: TypeTables) -> None:
        assert workload.ways is not None
        self._ways, self._times, self._tables = workload.ways, travel_times(workload), tables
        self._graph, self._commutes = with_allowances(graph, workload, allowances), allowances.report_at_garage
        self.nodes = self._graph.nodes
        take_bus = np.array([allowances_at(allowances, place).take_bus for place in workload.places])
        self._at_vehicle = self.nodes["take"] - take_bus[self.nodes["from_place"]]

    def between(self, kind: Kind, tasks: Array, places: Array, garages: Array) -> Records:
        """Those of the legs between tasks and other places that are made by car."""
        nodes, times, ways, is_toward = self.nodes, self._times, self._ways, kind in ("first", "toward")
        if is_toward:
            pair, time = (places, nodes["from_place"][tasks]), self._at_vehicle if kind == "first" else nodes["ready"]
        else:
            pair, time = (nodes["to_place"][tasks], places), nodes["free"]
        time = time[tasks]
        seconds = times.arriving(*pair, time) if is_toward else times.leaving(*pair, time)
        by_car = (pair[0] != pair[1]) & (seconds > 0) & (seconds < UNREACHABLE) & ~ways.on_foot[pair]
        if ways.passings and len(ways.windows):
            by_car &= (seconds >= times.always[pair]) | (
                ways.journeys[times.window(*pair, time, backwards=is_toward)[0], 0] < 0
            )
        legs = np.zeros(len(tasks), LEG)
        legs["owner"], legs["side"], legs["garage"] = np.arange(len(tasks)), 2 * tasks + (not is_toward), garages
        legs["origin"], legs["destination"] = pair
        legs["start"], legs["at_end"] = time - seconds * is_toward, kind in ("first", "last")
        legs["end"] = legs["start"] + seconds
        return legs[by_car & (self._commutes | ~legs["at_end"])]

    def of(self, columns: Columns) -> Records:
        """The legs of some duties, whose positions are their owners."""
        path, firsts, lasts = columns.nodes, columns.start[:-1], columns.start[1:] - 1
        duty_at, waits = np.repeat(np.arange(columns.size), columns.info["length"]), self._waits(path)
        waits["travel"][lasts] = 0
        moves, bases = np.flatnonzero(waits["travel"]), self.nodes["base"][path[firsts]]
        wanted: tuple[tuple[Kind, Array, Array], ...] = (
            ("first", firsts, bases),
            ("away", moves, waits["place"][moves]),
            ("toward", moves + 1, waits["place"][moves]),
            ("last", lasts, bases),
        )
        garages, found = self.nodes["garage"][path[firsts]], []
        for kind, visits, places in wanted:
            legs = self.between(kind, path[visits], places.astype(np.int64), garages[duty_at[visits]])
            legs["owner"] = duty_at[visits[legs["owner"]]]
            found.append(legs)
        return np.concatenate(found)

    def _waits(self, path: Array) -> Records:
        """The wait after each node. Evaluation leaves them in its scratch, if all nodes are given as one duty."""
        whole, waits = np.zeros(1, COLUMN), np.zeros(len(path), ARC)
        whole["length"] = len(path)
        scratch = waits, np.arange(len(path), dtype=np.int32), np.zeros(SCRATCH_SIZE, np.int64)
        evaluate_duties(self._graph, self._tables, path, whole, scratch)
        return waits
