"""The data of the step charts, as charts.js reads it."""

from collections.abc import Callable, Mapping
from itertools import accumulate
from typing import Any

import polars as pl

from ..model.summary import Summary
from ..schedule.tables import Tables
from .sheets.layout import clock

Chart = dict[str, Any]

_ROUNDING = 0.005


def day_chart(tables: Tables) -> Chart | None:
    """Drivers on duty and vehicles out of the garage, over the day."""
    return _over_the_day({"Drivers on duty": _on_duty(tables), "Vehicles out": _outings(tables)})


def drivers_chart(runs: Mapping[str, Tables]) -> Chart | None:
    """Each run's drivers on duty over the day."""
    return _over_the_day({name: _on_duty(tables) for name, tables in runs.items()})


def search_chart(summary: Summary) -> Chart | None:
    """The best schedule and the lower bound over the seconds of the run, up to the figures of the result.

    The history also has costs below the result's, of schedules that leave work out, miss a limit or stray from the
    reference. They are not drawn.
    """
    steps, objective, bound = summary.history, summary.objective, summary.objective_bound
    if summary.sequential_cost is not None:  # The first search is on the given blocks, and counts no vehicle costs.
        steps = steps[next((at + 1 for at, step in enumerate(steps) if step.phase == "done"), len(steps)) :]
    if not any(step.cost is not None for step in steps):
        return None
    costs = [(step.seconds, step.cost) for step in steps if step.cost is not None and step.cost > objective - _ROUNDING]
    lines = {"Best schedule": _best_so_far(min, [*costs, (steps[-1].seconds, objective)])}
    if bound is not None:
        bounds = [(step.seconds, own) for step in steps if (own := step.lower_bound) and own < bound + _ROUNDING]
        lines["Lower bound"] = _best_so_far(max, [*bounds, (steps[-1].seconds, bound)])
    series = [{"name": name, "points": points, "note": f"{points[-1][1]:,.2f}"} for name, points in lines.items()]
    # Early values can be far off; the axis keeps to the final ones, so that the gap between them can be seen.
    values = [value for points in lines.values() for _, value in points]
    final = [points[-1][1] for points in lines.values()]
    reach = max(3 * (max(final) - min(final)), 0.05 * abs(max(final)))
    low, high = max(min(values), min(final) - reach), min(max(values), max(final) + reach)
    margin = max(0.05 * (high - low), 0.001 * abs(high), 0.5)
    return {"series": series, "range": [low - margin, high + margin], "is_day": False}


def _best_so_far(best: Callable[[float, float], float], points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    seconds, values = zip(*points, strict=True)
    return list(zip(seconds, accumulate((round(value, 2) for value in values), best), strict=True))


def _on_duty(tables: Tables) -> pl.DataFrame:
    return tables.events.filter(pl.col("event_type") != "split")


def _outings(tables: Tables) -> pl.DataFrame:
    """Each vehicle's times away from its garage, layovers included."""
    pulled_in = (pl.col("event_type") == "pull_in").shift(fill_value=False).cum_sum().over("block_id")
    moves = tables.blocks.filter(pl.col("event_type") != "charge").sort("block_id", "sequence")
    return moves.group_by("block_id", pulled_in).agg(pl.col("start").min(), pl.col("end").max())


def _over_the_day(spans: Mapping[str, pl.DataFrame]) -> Chart | None:
    series = []
    for name, frame in spans.items():
        if points := counts_of(frame):
            time, peak = max(points, key=lambda point: point[1])
            series.append({"name": name, "points": points, "note": f"peak {peak:,} at {clock(time)}"})
    return {"series": series, "is_day": True} if series else None


def counts_of(spans: pl.DataFrame) -> list[tuple[int, int]]:
    """How many spans are open, at each time when that number changes."""
    steps = pl.concat([spans.select(time="start", step=pl.lit(1)), spans.select(time="end", step=pl.lit(-1))])
    net = steps.group_by("time").agg(pl.col("step").sum()).filter(pl.col("step") != 0).sort("time")
    return list(zip(net["time"], net["step"].cum_sum(), strict=True))
