"""The figures and tables that the pages show."""

import math
from collections import Counter
from contextlib import suppress
from typing import Any, NamedTuple

import polars as pl

from ..files.text import counted
from ..model.clock import HOUR, MINUTE, format_duration
from ..model.errors import InputError
from ..model.schedule import EMPTY_RUNS
from ..model.summary import Summary
from ..rules.days import on_day
from ..rules.load import rules_from_text
from ..rules.model import Term
from ..schedule.tables import Tables

Row = dict[str, Any]

_MOST_STEPS, _DEAREST_TRIPS = 22, 12
_ACTIVITIES = {
    "Trips": ("trip",),
    "Pull-outs, pull-ins and deadheads": EMPTY_RUNS,
    "Layovers": ("layover",),
    "Other work": ("other_work",),
    "Signing on and off": ("sign_on", "sign_off"),
    "Travel": ("travel",),
    "Waits": ("wait",),
    "Breaks": ("break",),
    "Splits": ("split",),
}
_FORMATS = {"count": ",.0f", "hours": ",.1f", "money": ",.2f", "ratio": ".3f", "share": ".1%", "gap": ".2%"}


class Figure(NamedTuple):
    name: str
    value: str
    note: str


def shown(value: float | None, unit: str, signed: bool = False) -> str:
    """A number as the pages write it. `unit` is `minutes`, for `H:MM`, or a key of `_FORMATS`."""
    if value is None:
        return "\N{EN DASH}"
    size = format_duration(round(abs(value)) * MINUTE) if unit == "minutes" else format(abs(value), _FORMATS[unit])
    if not size.strip("0.:%"):
        return size
    plus = "+" if signed else ""
    return ("\N{MINUS SIGN}" if value < 0 else plus) + size


def headline(summary: Summary) -> list[Figure]:
    """The few figures that come first."""
    duties = summary.duties
    mean_paid = summary.paid_hours * HOUR / MINUTE / duties if duties else None
    work = "Trips" if summary.trips else "Tasks"
    covered = f"{summary.unassigned:,} unassigned" if summary.unassigned else "all covered"
    money, platform = summary.wage_bill, shown(summary.platform_hours, "hours")
    units = ", in the units of the rules" if money is None else ""
    wages = f"{shown(summary.wages if money is None else money, 'count')} {summary.currency or ''}"
    return [
        Figure("Wages", wages.strip(), f"what drivers are paid{units}"),
        Figure("Pay hours", shown(summary.pay_hours, "hours"), "with guarantees and all premiums"),
        Figure("Pay to platform", shown(summary.pay_to_platform, "ratio"), f"{platform} platform hours"),
        Figure("Duties", shown(duties, "count"), f"{shown(mean_paid, 'minutes')} paid on average"),
        Figure("Cost", shown(summary.cost, "count"), _cost_note(summary)),
        _gap(summary),
        Figure("Vehicles at the peak", shown(summary.vehicles, "count"), f"{summary.blocks:,} blocks"),
        Figure(work, shown(summary.trips or summary.tasks, "count"), covered),
    ]


def provisos(summary: Summary) -> str:
    """What must be said wherever the duties are called legal, such as ", under assumed rules"."""
    assumed, exceptions = summary.assumed, len(summary.exceptions)
    under = f", under assumed {' and '.join(assumed)}" if assumed else ""
    return under + (f", with {counted(exceptions, 'exception')}" if exceptions else "")


def unassigned_work(tables: Tables) -> pl.DataFrame:
    """`unassigned`, with the block, route, times and places of what became a task."""
    return tables.unassigned.join(tables.named_tasks.drop("trip_id"), on="task_id", how="left", maintain_order="left")


def pay_items(tables: Tables) -> list[Row]:
    """The cost item by item, wages first, with the number of duties that earn each. Platform time stands apart."""
    name, amount = pl.col("item").str.replace_all("_", " "), pl.col("amount")
    on_platform = pl.col("rate") * pl.col("platform_minutes")
    is_wage = pl.col("is_wage").fill_null(True)  # The first release did not say.
    pay = (
        tables.pay.filter(~pl.col("is_penalty"))
        .join(tables.duties.select("duty_id", "duty_type", "platform_minutes"), on="duty_id")
        .join(_wage_rates(tables.summary), on=["duty_type", "item"], how="left")
        .with_columns(platform=on_platform.fill_null(0).clip(upper_bound=amount.clip(0)), is_wage=is_wage)
    )
    rest = pl.when(pl.col("rate").is_null()).then(name).otherwise(pl.lit("other paid time"))
    parts = [
        pay.select("duty_id", "is_wage", name=pl.lit("platform time"), value="platform"),
        pay.select("duty_id", "is_wage", name=rest, value=amount - pl.col("platform")),
    ]
    earned = pl.concat(parts).filter(pl.col("value").abs() > 1e-9)
    items = earned.group_by("name", "is_wage").agg(pl.col("value").sum().round(4), duties=pl.col("duty_id").n_unique())
    return _with_shares(items.sort("is_wage", "value", "name", descending=[True, True, False]))


def hours_by_activity(tables: Tables) -> list[Row]:
    """The duties' spreads, split by what the drivers do."""
    totals = tables.events.group_by("event_type").agg((pl.col("end") - pl.col("start")).sum())
    seconds = dict(totals.rows())
    hours = [sum(seconds.get(kind, 0) for kind in kinds) / HOUR for kinds in _ACTIVITIES.values()]
    return _with_shares(pl.DataFrame({"name": list(_ACTIVITIES), "value": hours}).filter(pl.col("value") > 0))


def duty_types(tables: Tables) -> list[Row]:
    """The number of duties of each type, and their mean times and cost."""
    means = pl.col("paid_minutes", "spread_minutes", "pieces", "cost").mean()
    types = tables.duties.group_by(name="duty_type").agg(means, value=pl.len())
    return _with_shares(types.sort("value", "name", descending=[True, False]))


def paid_times(tables: Tables) -> list[Row]:
    """The number of duties by paid time, in steps of half an hour, or longer ones if those would be too many."""
    paid = tables.duties["paid_minutes"]
    if paid.is_empty():
        return []
    step = 30 * math.ceil((max(paid) - min(paid) + 1) / (30 * _MOST_STEPS))
    counts = Counter(int(minutes // step) for minutes in paid)
    return [
        {"minutes": index * step, "until": (index + 1) * step, "value": counts[index]}
        for index in range(min(counts), max(counts) + 1)
    ]


def dearest_trips(tables: Tables) -> list[Row]:
    """The trips whose dual value is furthest above what their length would cost at the day's mean rate."""
    tasks = tables.tasks.select("task_id", "marginal_cost", length=pl.col("end") - pl.col("start"))
    legs = tables.events.filter(event_type="trip")
    length, price = pl.col("length"), pl.col("marginal_cost")
    trips = (
        legs.join(tasks.drop_nulls(), on="task_id")
        .sort("block_id", "start", "end", "task_id")
        .group_by("block_id", "trip_id", (~pl.col("is_later_leg")).cum_sum())
        .agg(
            pl.col("task_id", "route_name", "start", "start_name").first(),
            pl.col("end", "end_name").last(),
            pl.col("duty_id").unique(maintain_order=True),
            length.sum(),
            price.sum(),
        )
        .with_columns(excess=(price - length * price.sum() / length.sum().clip(1)).round(2))
    )
    ranked = trips.filter(pl.col("excess") > 0).sort("excess", "task_id", descending=[True, False])
    return ranked.head(_DEAREST_TRIPS).to_dicts()


def _wage_rates(summary: Summary) -> pl.DataFrame:
    """For each duty type, the pay items that price every paid minute alike."""
    rates = []
    with suppress(InputError):  # Rules built in Python have no text. Their items are shown whole.
        rates = [
            (duty_type.name, term.name, term.rate)
            for duty_type in on_day(rules_from_text(summary.rules.text), summary.service_date).types
            for term in duty_type.terms
            if term == Term(term.name, "paid", term.rate)
        ]
    return pl.DataFrame(rates, {"duty_type": pl.String, "item": pl.String, "rate": pl.Float64}, orient="row")


def _gap(summary: Summary) -> Figure:
    if summary.pinned_bound is not None and not summary.is_gap_unknown:
        note = f"lower bound {math.floor(summary.pinned_bound):,} under the pins"
        return Figure("Proven gap", shown(summary.pinned_gap, "gap"), note)
    if summary.objective_bound is None and summary.pinned_bound is None:
        return Figure("Proven gap", shown(None, "gap"), "no lower bound was proven")
    if summary.objective_bound is None or summary.is_gap_unknown:
        return Figure("Proven gap", "Not yet known", "the bound had too little time")
    on_what = "" if summary.lower_bound is not None else f" on {shown(summary.objective, 'count')} in all"
    bound = f"lower bound {math.floor(summary.objective_bound):,}{on_what}"
    return Figure("Proven gap", shown(summary.objective_gap, "gap"), bound)


def _cost_note(summary: Summary) -> str:
    if summary.wages is None:
        return "wages were not recorded"
    if summary.penalty:
        return f"and {shown(summary.penalty, 'count')} in penalties"
    if summary.sequential_cost is not None:
        return f"{shown(summary.sequential_cost, 'count')} on the given blocks"
    charges = summary.cost - summary.wages
    return f"{shown(charges, 'count')} of it is no wage" if charges > 1e-5 else "all of it wages"


def _with_shares(table: pl.DataFrame) -> list[Row]:
    total = pl.col("value").sum()
    return table.with_columns(share=pl.when(total > 0).then(pl.col("value") / total).otherwise(0.0)).to_dicts()
