"""The data of the step charts, as charts.js reads it."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from ..model.summary import SearchStep
from ..schedule.tables import Tables
from .sheets.layout import clock

Chart = dict[str, Any]


def day_chart(tables: Tables) -> Chart | None:
    """Drivers on duty and vehicles out of the garage, over the day."""
    return _over_the_day({"Drivers on duty": _on_duty(tables), "Vehicles out": _outings(tables)})


def drivers_chart(runs: Mapping[str, Tables]) -> Chart | None:
    """Each run's drivers on duty over the day."""
    return _over_the_day({name: _on_duty(tables) for name, tables in runs.items()})


def search_chart(history: Sequence[SearchStep]) -> Chart | None:
    """The best schedule and the lower bound over the seconds of the run."""
    series: list[dict[str, Any]] = []
    for name, key in (("Best schedule", "cost"), ("Lower bound", "lower_bound")):
        points = [[step.seconds, round(value, 2)] for step in history if (value := getattr(step, key)) is not None]
        if points:
            points.append([history[-1].seconds, points[-1][1]])
            series.append({"name": name, "points": points, "note": f"{points[-1][1]:,.2f}"})
    if not series:
        return None
    # Early values can be far off; the axis keeps to the final ones, so that the gap between them can be seen.
    values = [value for line in series for _, value in line["points"]]
    final = [line["points"][-1][1] for line in series]
    reach = max(3 * (max(final) - min(final)), 0.05 * abs(max(final)))
    low, high = max(min(values), min(final) - reach), min(max(values), max(final) + reach)
    margin = max(0.05 * (high - low), 0.001 * abs(high), 0.5)
    return {"series": series, "range": [low - margin, high + margin], "is_day": False}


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
