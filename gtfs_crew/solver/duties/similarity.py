"""Staying close to a reference schedule.

A duty that shares enough driving with a reference duty may be its successor. It then earns a reward: most for being
the very same, and the rest in proportion to its closeness. Rows let each reference duty have at most one successor.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...model.reference import Reference
from ..engine.columns import Columns, join
from ..engine.pairs import position_in
from ..engine.rows import HARD_LIMIT_PRICE, ROW
from ..kernels.compiled import INFINITE_COST, Floats, Ints, Record, Records, inlined, kernel, record
from .formulation import DutyFormulation
from .line_limits import within_line_limits
from .task_graph import or_never

EARLIER = record(
    driving=np.int32,  # with the work that has vanished
    remaining=np.int32,
    tasks=np.int32,
    sign_on=np.int32,
    sign_off=np.int32,
    duty_type=np.int32,  # -1 where unknown, as are the next two
    garage=np.int32,
    pieces=np.int32,
    in_line=np.bool_,  # a successor must then be at its garage, and within the next two
    earliest_start=np.int32,
    latest_end=np.int32,
)
_LEAST_SHARED = 0.4
_NEAR_SHARE = 0.15
"""More would hold on to duties that must change anyway, and leave less room to mend them cheaply."""
_FAR_SHIFT = 3600
_SHARED_WEIGHT, _SHIFT_WEIGHT, _TYPE_WEIGHT, _GARAGE_WEIGHT, _BREAKS_WEIGHT = 0.5, 0.15, 0.08, 0.06, 0.06
_SEARCHES_FOR_ONE = 2


@dataclass(frozen=True, eq=False)
class SimilarityGuide:
    """The rewards of duties for their similarity to the reference."""

    earlier: Records
    owner: Ints
    """Each node's reference duty, or -1."""
    following: Ints
    """The next node in that duty, or -1."""
    nodes: Records
    shares: Ints
    """Each node's driving; 0 for a node that is no task."""
    worth: float
    max_shift: int
    first_row: int

    def reward(self, columns: Columns, duals: Floats | None) -> Columns:
        info = columns.info.copy()
        rewarded = columns._replace(info=info)
        _match(
            rewarded, self.owner, self.shares, self.earlier, self.max_shift, np.zeros(len(self.earlier) + 1, np.int64)
        )
        info["reward"] *= self.worth
        if duals is None:
            return rewarded
        # A duty need not claim to be a successor, and will not where another has the better claim.
        declines = (info["claim"] >= 0) & (info["reward"] + self._row_duals(duals)[info["claim"]] < 0)
        info["reward"][declines], info["claim"][declines] = 0, -1
        return rewarded

    def steerings(self, prices: Records, names: Ints, duals: Floats, rng: np.random.Generator) -> Iterator[Records]:
        """Prices for one search along all reference duties, and for a few that a binding demand leaves wanting."""
        owner, row_duals = self.owner[names], self._row_duals(duals)
        gain = np.where(owner >= 0, np.maximum(self.worth * _NEAR_SHARE + row_duals[owner], 0), 0)
        earlier, nodes, steered = self.earlier[owner], self.nodes[names], prices.copy()
        each = gain / (earlier["tasks"] + 3)
        steered["favourite"], steered["favour"] = position_in(names, self.following[names]), -each
        starts, ends = nodes["sign_on"], nodes["end"] + nodes["least_wind_up"]
        early, late = np.abs(starts - earlier["sign_on"]), np.abs(ends - earlier["sign_off"])
        steered["first"] -= 2 * each * np.maximum(0, 1 - early / _FAR_SHIFT)
        steered["last"] -= 2 * each * np.maximum(0, 1 - late / _FAR_SHIFT)
        yield steered
        present = np.unique(owner[(owner >= 0) & (prices["visit"] < INFINITE_COST)])
        for wanting in rng.permutation(present[row_duals[present] > self.worth / 10])[:_SEARCHES_FOR_ONE]:
            duty, steered = self.earlier[wanting], prices.copy()
            shared = (owner == wanting) * self.shares[names] / duty["remaining"]
            steered["visit"] -= (self.worth * _NEAR_SHARE + row_duals[wanting]) * shared
            steered["first"][
                (np.abs(starts - duty["sign_on"]) > self.max_shift) | (starts < duty["earliest_start"])
            ] = INFINITE_COST
            steered["last"][(np.abs(ends - duty["sign_off"]) > self.max_shift) | (ends > duty["latest_end"])] = (
                INFINITE_COST
            )
            yield steered

    def _row_duals(self, duals: Floats) -> Floats:
        return duals[self.first_row] + duals[self.first_row + 1 : self.first_row + 1 + len(self.earlier)]  # type: ignore[no-any-return]


def with_similarity(model: DutyFormulation, reference: Reference) -> DutyFormulation:
    """The model with rewards and claim rows for the reference, whose tasks are the model's first rows."""
    similarity, nodes = reference.similarity, model.graph.nodes
    node_of = np.zeros(model.is_task.sum(), np.int32)
    node_of[model.task_of[model.is_task]] = np.flatnonzero(model.is_task)
    shares = np.where(model.is_task, np.maximum(nodes["end"] - nodes["start"], 1), 0).astype(np.int32)
    owner, following = np.full((2, len(nodes)), -1, np.int32)
    earlier = np.zeros(len(reference.duties), EARLIER)
    for index, duty in enumerate(reference.duties):
        path = node_of[list(duty.tasks)]
        owner[path], following[path[:-1]] = index, path[1:]
        known = (
            model.type_numbers.get(duty.duty_type or ""),
            duty.garage,
            None if duty.breaks is None else duty.breaks + 1,
        )
        work = (shares[path].sum() + duty.vanished, shares[path].sum(), len(path))
        earliest = -or_never(None) if duty.earliest_start is None else duty.earliest_start
        times, traits = (duty.sign_on, duty.sign_off), (-1 if value is None else value for value in known)
        earlier[index] = (*work, *times, *traits, duty.in_line, earliest, or_never(duty.latest_end))
    price = HARD_LIMIT_PRICE * model.scale
    rows = np.zeros(len(earlier) + 1, ROW)
    rows["target"], rows["low"], rows["weight"], rows["lazy"], rows["hard"] = 1, -10 * price, 1, True, True
    needs_successor = (earlier["in_line"] | (similarity.max_shift is not None)) & (earlier["tasks"] > 0)
    rows["high"][1:] = np.where(needs_successor, price, 0)
    least = math.ceil((similarity.min_share or 0) * np.count_nonzero(earlier["tasks"]) - 1e-9)
    rows["target"][0], rows["low"][0], rows["high"][0], rows["weight"][0] = least, 0, price if least else 0, 3
    worth, max_shift = similarity.weight * model.scale, or_never(similarity.max_shift)
    guide = SimilarityGuide(earlier, owner, following, nodes, shares, worth, max_shift, len(model.rows))
    return replace(
        model,
        rows=np.concatenate([model.rows, rows]),
        coefficients=model.coefficients._replace(first_claim_row=len(model.rows)),
        provable=False,
        guide=within_line_limits(guide, model, reference),
    )


def one_successor_each(columns: Columns) -> Columns:
    """The columns with one claim on each reference duty at most: the closest keeps it."""
    order = np.argsort(-columns.info["reward"], kind="stable")
    keeps = np.zeros(columns.size, np.bool_)
    keeps[order[np.unique(columns.info["claim"][order], return_index=True)[1]]] = True
    return join(columns.take(keeps), without_rewards(columns.take(~keeps)))


def without_rewards(columns: Columns) -> Columns:
    info = columns.info.copy()
    info["reward"], info["claim"] = 0, -1
    return columns._replace(info=info)


@inlined
def _closeness(column: Record, duty: Record, shared: int, driving: int) -> float:
    """From 0 to 1: one less the distance between two duties."""
    shifts = min(abs(column.start - duty.sign_on), _FAR_SHIFT) + min(abs(column.end - duty.sign_off), _FAR_SHIFT)
    return float(
        _SHARED_WEIGHT * shared / max(driving, duty.driving)
        + _SHIFT_WEIGHT * (2 - shifts / _FAR_SHIFT)
        + _TYPE_WEIGHT * (duty.duty_type < 0 or duty.duty_type == column.type)
        + _GARAGE_WEIGHT * (duty.garage < 0 or duty.garage == column.group)
        + _BREAKS_WEIGHT * (duty.pieces < 0 or duty.pieces == column.segments)
    )


@inlined
def _fits_line(column: Record, duty: Record) -> bool:
    is_within = duty.earliest_start <= column.start and column.end <= duty.latest_end
    return bool(is_within and (duty.garage < 0 or duty.garage == column.group))


@kernel
def _match(columns: Columns, owner: Ints, shares: Ints, earlier: Records, max_shift: int, shared: Ints) -> None:
    """Give each column its closest reference duty, and its reward as a share of the full one."""
    for index in range(len(columns.info)):
        column, driving = columns.info[index], 0
        column.claim, column.reward = -1, 0.0
        for visit in range(columns.start[index], columns.start[index + 1]):
            node = columns.nodes[visit]
            driving += shares[node]
            shared[owner[node] + 1] += shares[node]
        for visit in range(columns.start[index], columns.start[index + 1]):
            candidate = owner[columns.nodes[visit]]
            common, shared[candidate + 1] = shared[candidate + 1], 0
            if candidate < 0 or common < _LEAST_SHARED * earlier[candidate].remaining:
                continue
            duty = earlier[candidate]
            shift = max(abs(column.start - duty.sign_on), abs(column.end - duty.sign_off))
            if shift <= max_shift and (not duty.in_line or _fits_line(column, duty)):
                same = common == driving == duty.driving
                reward = _NEAR_SHARE * _closeness(column, duty, common, driving) + (1 - _NEAR_SHARE) * same
                if reward > column.reward:
                    column.claim, column.reward = candidate, reward
