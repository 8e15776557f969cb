"""Frames: the duties of one case that sign on, or sign off, within a short window.

The labels of a whole day know neither time, so they relax the spread, the position of breaks, and pay that starts some
hours after sign-on. Within a frame these are nearly constants. The frames of a case hold each of its duties once.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..kernels.compiled import INFINITE_COST, NEVER, Array, Mask
from .premiums import OF_BREAK_COUNT, OF_BREAK_TIME, OF_CLOCK, closing_premiums
from .prices import CasePrices
from .relaxed_rules import RelaxedRules
from .task_graph import TaskGraph, longest_travel


class Frame(NamedTuple):
    """The nodes at which its duties start, and those at which they end."""

    firsts: Mask
    lasts: Mask


def without_spread_cost(relaxed: RelaxedRules) -> RelaxedRules:
    """The rules for the labels of a frame, whose first or last nodes bear the cost of the spread."""
    return relaxed._replace(spread_floor=np.zeros_like(relaxed.spread_floor))


def _needs_sign_on(relaxed: RelaxedRules) -> bool:
    """Whether pay depends on the time since sign-on."""
    return bool(relaxed.premiums["after"][relaxed.premiums["source"] == OF_CLOCK].any())


def needs_sign_off(relaxed: RelaxedRules, graph: TaskGraph) -> bool:
    """Whether pay depends on how long before sign-off a break lies."""
    of_breaks = relaxed.premiums["position"][np.isin(relaxed.premiums["source"], (OF_BREAK_TIME, OF_BREAK_COUNT))]
    return bool(graph.kinds["not_last"][np.append(of_breaks, relaxed.tables.unpaid["kind"])].any())


def frames_of(relaxed: RelaxedRules, graph: TaskGraph, firsts: Mask, window: int, *, by_end: bool) -> list[Frame]:
    """Frames for the duties that start at some nodes. The forward search knows sign-on, so sign-off may be enough."""
    nodes = graph.nodes
    starts = _windows(nodes["sign_on"], firsts, window) if _needs_sign_on(relaxed) or not by_end else [firsts]
    ends = list(_windows(_earliest_ends(graph), nodes["can_leave"], window)) if by_end else [nodes["can_leave"]]
    return _with_duties((Frame(own, lasts) for own in starts for lasts in ends), relaxed, graph)


def halves(frame: Frame, relaxed: RelaxedRules, graph: TaskGraph, shortest: int) -> list[Frame]:
    """The frame cut in two, where its window is wider. Nothing if that is shorter than `shortest` seconds."""
    starts, ends = graph.nodes["sign_on"], _earliest_ends(graph)
    frame = _narrowed(frame, relaxed, graph)
    if not (frame.firsts.any() and frame.lasts.any()):
        return []
    of_starts, of_ends = np.ptp(starts[frame.firsts]), np.ptp(ends[frame.lasts]) * needs_sign_off(relaxed, graph)
    if max(of_starts, of_ends) < shortest:
        return []
    if of_starts >= of_ends:
        is_early = starts <= starts[frame.firsts].min() + of_starts // 2
        parts = (frame._replace(firsts=frame.firsts & side) for side in (is_early, ~is_early))
    else:
        is_early = ends <= ends[frame.lasts].min() + of_ends // 2
        parts = (frame._replace(lasts=frame.lasts & side) for side in (is_early, ~is_early))
    return _with_duties(parts, relaxed, graph)


def within(frame: Frame, own: CasePrices, graph: TaskGraph) -> CasePrices:
    """Prices that admit only the frame's duties, and rules that are narrowed to them."""
    nodes, prices, relaxed, caps = graph.nodes, own.nodes.copy(), own.relaxed, own.relaxed.caps
    starts, ends = nodes["sign_on"], _earliest_ends(graph)
    earliest_start, latest_start = int(starts[frame.firsts].min()), int(starts[frame.firsts].max())
    earliest_end, latest_end = int(ends[frame.lasts].min()), int(_latest_ends(graph)[frame.lasts].max())
    caps = caps._replace(
        earliest_start=max(earliest_start, caps.earliest_start),
        latest_start=min(latest_start, caps.latest_start),
        earliest_end=max(earliest_end, caps.earliest_end),
        latest_end=min(latest_end, caps.latest_end),
    )
    prices["first"][~frame.firsts] = prices["last"][~frame.lasts] = INFINITE_COST
    is_inside = np.maximum.accumulate(frame.firsts) & np.maximum.accumulate(frame.lasts[::-1])[::-1]
    prices["visit"][~is_inside | (nodes["end"] > nodes["end"][frame.lasts].max())] = INFINITE_COST
    prices["closing"] = closing_premiums(relaxed.premiums, graph, caps.latest_start)
    if latest_start - earliest_start <= np.ptp(ends[frame.lasts]):
        end, spreads = "closing", ends - latest_start
    else:
        end, spreads = "opening", earliest_end - starts
    prices[end] += relaxed.spread_floor.take(np.maximum(spreads, caps.least_spread) // 60, mode="clip")
    return own._replace(nodes=prices, relaxed=without_spread_cost(relaxed)._replace(caps=caps))


def _windows(times: Array, members: Mask, window: int) -> Iterator[Mask]:
    """The members in groups whose times lie less than a window apart."""
    left = members.copy()
    while left.any():
        group = left & (times < times[left].min() + window)
        left &= ~group
        yield group


def _with_duties(frames: Iterable[Frame], relaxed: RelaxedRules, graph: TaskGraph) -> list[Frame]:
    narrowed = (_narrowed(frame, relaxed, graph) for frame in frames)
    return [frame for frame in narrowed if frame.firsts.any() and frame.lasts.any()]


def _narrowed(frame: Frame, relaxed: RelaxedRules, graph: TaskGraph) -> Frame:
    """Without the first and last nodes that no legal spread joins to the others."""
    caps, starts, earliest, latest = relaxed.caps, graph.nodes["sign_on"], _earliest_ends(graph), _latest_ends(graph)
    shortest = max(0, caps.least_spread)
    firsts = frame.firsts & (starts >= caps.earliest_start) & (starts <= caps.latest_start)
    lasts = frame.lasts & (latest >= caps.earliest_end) & (earliest <= caps.latest_end)
    lasts &= earliest <= int(starts[firsts].max(initial=-NEVER)) + caps.spread
    lasts &= latest >= int(starts[firsts].min(initial=NEVER)) + shortest
    firsts &= starts >= int(earliest[lasts].min(initial=NEVER)) - caps.spread
    firsts &= starts <= int(latest[lasts].max(initial=-NEVER)) - shortest
    return Frame(firsts, lasts)


def _earliest_ends(graph: TaskGraph) -> Array:
    return np.asarray(graph.nodes["end"] + graph.nodes["least_wind_up"])


def _latest_ends(graph: TaskGraph) -> Array:
    """By node: the latest sign-off after it, whatever the duty's base."""
    nodes, bases = graph.nodes, np.unique(graph.nodes["base"])
    homeward = np.where(np.arange(len(graph.travel))[:, None] == bases, 0, graph.travel[:, bases]).max(axis=1)
    homeward = np.minimum(homeward, longest_travel(graph)) * graph.report_at_garage
    return np.asarray(nodes["end"] + nodes["wind_up"] + homeward[nodes["to_place"]])
