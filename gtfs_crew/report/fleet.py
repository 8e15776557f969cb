"""The charts of each block's charge, and of the vehicles at each place's chargers."""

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
        steps, kind = own.select("start", "end", "charge_share", "event_type").rows(), own["vehicle_type"][0]
        befores = [1.0, *own["charge_share"]]
        points = (
            f"{x(start)} {y(before)} {x(end)} {y(after)}"
            for (start, end, after, _), before in zip(steps, befores, strict=False)
        )
        curves.append(
            {
                "block_id": block,
                "vehicle_type": kind,
                "lowest": min(befores),
                "is_short": min(befores) < reserves.get(kind, 0) - 1e-4,
                "line": "M" + " ".join(points),
                "charges": "".join(
                    f"M{x(a)} 0H{max(x(b), x(a) + 0.5)}V{_HEIGHT}H{x(a)}Z"
                    for a, b, _, what in steps
                    if what == "charge"
                ),
                "reserve": y(reserves.get(kind, 0)),
            }
        )
    step = 6 * HOUR
    ticks = [(x(time), clock(time)) for time in range(-(-first // step) * step, last + 1, step)]
    curves.sort(key=lambda curve: not curve["is_short"])
    return {"width": _WIDTH, "height": _HEIGHT, "ticks": ticks, "curves": curves}
