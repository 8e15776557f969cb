"""The charts of each block's charge, and of the vehicles at each place's chargers."""

from itertools import pairwise
from typing import Any

import polars as pl

from ..model.clock import HOUR
from ..schedule.tables import Tables
from .charts import Chart, counts_of
from .sheets.layout import clock

_WIDTH, _HEIGHT = 240, 60


def site_charts(tables: Tables) -> dict[str, Chart]:
    """A chart for each place at which a vehicle charges, named by its position among the summary's sites."""
    charges, charts = tables.blocks.filter(event_type="charge"), {}
    day = tables.blocks.select(pl.col("start").min(), pl.col("end").max()).row(0)
    for number, site in enumerate(tables.summary.fleet.sites if tables.summary.fleet else ()):
        if points := counts_of(charges.filter(start_place=site.place_id)):
            peak = site.most_at_once
            note = f"at most {peak:,}, or {peak * site.kw:,.0f} kW"
            series = [{"name": "Vehicles charging", "points": [(day[0], 0), *points, (day[1], 0)], "note": note}]
            if (most := site.chargers) is not None and most <= 2 * peak + 2:
                series.append({"name": "Chargers", "points": [(day[0], most), (day[1], most)], "note": f"{most:,}"})
            charts[f"site-{number}"] = {"series": series, "is_day": True, "height": 130}
    return charts


def block_curves(tables: Tables) -> dict[str, Any] | None:
    """Each block's charge as SVG paths on one time axis, from full at the top to empty at the bottom."""
    rows = tables.blocks.drop_nulls("charge_share").sort("block_id", "sequence")
    if rows.is_empty() or tables.summary.fleet is None:
        return None
    first, last = min(rows["start"]) // HOUR * HOUR, -(-max(rows["end"]) // HOUR) * HOUR
    reserves = {own.vehicle_type: own.reserve_share or 0 for own in tables.summary.fleet.types}

    def x(time: int) -> float:
        return round(float(_WIDTH * (time - first) / max(1, last - first)), 1)

    def y(share: float) -> float:
        return round(_HEIGHT * (1 - max(share, 0)), 1)

    curves = []
    for (block,), own in rows.group_by("block_id", maintain_order=True):
        kind, levels = own["vehicle_type"][0], [1.0, *own["charge_share"]]
        steps, reserve = own.select("start", "end", "event_type").rows(), reserves.get(kind, 0)
        moves, lowest = zip(steps, pairwise(levels), strict=True), min(levels)
        line = " ".join(f"{x(start)} {y(before)} {x(end)} {y(after)}" for (start, end, _), (before, after) in moves)
        charges = [(x(start), max(x(end), x(start) + 0.5)) for start, end, what in steps if what == "charge"]
        shaded = "".join(f"M{left} 0H{right}V{_HEIGHT}H{left}Z" for left, right in charges)
        facts = {"block_id": block, "vehicle_type": kind, "lowest": lowest, "is_short": lowest < reserve - 1e-4}
        curves.append(facts | {"line": f"M{line}", "charges": shaded, "reserve": y(reserve)})
    step = 6 * HOUR
    ticks = [(x(time), clock(time)) for time in range(-(-first // step) * step, last + 1, step)]
    curves.sort(key=lambda curve: not curve["is_short"])
    return {"width": _WIDTH, "height": _HEIGHT, "ticks": ticks, "curves": curves}
