"""A feed with the blocks of one or several scheduled days in it. All that need not change is copied byte for byte.

A trip has one `block_id` for all its dates. Where it needs several, it becomes copies with services of their own.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from gtfs_crew.adapter import ServiceCalendar, Source
from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import ROW
from gtfs_crew.model.clock import DAY, format_time
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.workload import Workload
from gtfs_crew.vehicles.names import unused_name

from .courses import lenient_number, lenient_seconds
from .feed import open_feed, read_trips
from .service_days import read_calendar

Placing = tuple[tuple[int | None, str], ...]
"""A trip's block after None, or for a frequency-based trip each departure with its block."""
Plan = dict[str, Placing]


@dataclass(frozen=True)
class _Copy:
    original: str
    trip_id: str
    service_id: str
    block_id: str
    departure: int | None
    dates: frozenset[date]


def feed_with_blocks(source: Source, days: Sequence[Workload]) -> dict[str, bytes]:
    """The feed's files, by name, with the blocks of these days in them."""
    feed = open_feed(source)
    rows = read_trips(feed).frame.select("trip_id", "service_id", pl.col("block_id").fill_null("")).rows()
    service_of, block_of = {row[0]: row[1] for row in rows}, {row[0]: row[2] for row in rows}
    known = read_calendar(feed)
    calendar = known.days(set(service_of.values()))
    plans = {day.service_date: _plan(day, service_of, block_of, calendar) for day in days if day.service_date}
    blocked = {service_of[trip] for trip, block in block_of.items() if block}
    # Dates that have the same services and the same plan are dealt with together.
    groups: dict[tuple[frozenset[str], date | None], set[date]] = defaultdict(set)
    for day, services in calendar.items():
        groups[services, _model_day(day, list(plans), calendar, blocked)].add(day)

    copies, trip_ids, taken = [], set(service_of), {*known.services(), *service_of.values()}
    new_services: dict[frozenset[date], str] = {}
    for trip, service in service_of.items():
        dates_of: dict[Placing, frozenset[date]] = defaultdict(frozenset)
        as_it_is: Placing = ((None, block_of[trip]),)
        for (services, model), dates in groups.items():
            if service in services:
                dates_of[plans[model].get(trip, as_it_is) if model else as_it_is] |= dates
        # The id stays with the earliest of the scheduled days.
        placings = sorted(dates_of, key=lambda placing: min(dates_of[placing] & plans.keys(), default=date.max))
        for number, placing in enumerate(placings or [as_it_is]):
            own = dates_of[placing]
            if len(placings) > 1 and own not in new_services:
                new_services[own] = unused_name(f"{service}-{min(own):%Y%m%d}", taken)
            stem = f"{trip}-{min(own):%Y%m%d}" if number else trip
            for departure, block in placing:
                name = stem if departure is None else f"{stem}@{format_time(departure)}"
                name = name if name == trip else unused_name(name, trip_ids)
                copies.append(
                    _Copy(trip, name, new_services[own] if len(placings) > 1 else service, block, departure, own)
                )
    tables = _changed_tables(feed, copies, new_services)
    files = {name: load() for name, load in feed.others.items() if name.lower().endswith(".geojson")}
    for name in feed:
        content = feed.content(name)
        is_text = isinstance(content, bytes) and not content.startswith((b"PAR1", b"PK"))
        if name not in tables:
            files[f"{name}.txt"] = content if is_text else _whole(feed, name).write_csv().encode()
    return files | {f"{name}.txt": table.write_csv().encode() for name, table in tables.items()}


def _plan(day: Workload, service_of: Mapping[str, str], block_of: Mapping[str, str], calendar: ServiceCalendar) -> Plan:
    if unknown := [trip.id for trip in day.trips if trip.id not in service_of]:
        raise InputError(f"The schedule has trip {unknown[0]}, which the feed {day.name} lacks. Add it to the feed.")
    own, services = {trip.id for trip in day.trips}, calendar.get(day.service_date or date.min, frozenset())
    # Trips that were not scheduled keep their blocks, so a block that has changed must not share an id with them.
    others = {block_of[trip] for trip, service in service_of.items() if service in services and trip not in own}
    taken, plan = {*block_of.values(), *(block.id for block in day.blocks)}, defaultdict(list)
    for block in day.blocks:
        trips = [day.trips[at] for outing in block.outings for at in outing]
        clashes = block.id in others and any(block_of[trip.id] != block.id for trip in trips)
        name = unused_name(block.id, taken) if clashes else block.id
        for trip in trips:
            plan[trip.id].append((trip.start if trip.from_frequency else None, name))
    return {trip: tuple(sorted(placing)) for trip, placing in plan.items()}


def _model_day(day: date, planned: list[date], calendar: ServiceCalendar, blocked: set[str]) -> date | None:
    """The scheduled day whose blocks a date takes. Blocks of two origins must never mix on one date."""
    if day in planned:
        return day
    if alike := [other for other in planned if calendar.get(other) == calendar[day]]:
        return min(alike, key=lambda other: (other.weekday() != day.weekday(), other))
    within = [other for other in planned if calendar.get(other, frozenset()) <= calendar[day]]
    return max(within, key=lambda other: len(calendar[other])) if within and not calendar[day] & blocked else None


def _whole(feed: Folder, name: str) -> pl.DataFrame:
    return feed.table(name, (), others=True).frame.drop(ROW)


def _changed_tables(
    feed: Folder, copies: Sequence[_Copy], new_services: Mapping[frozenset[date], str]
) -> dict[str, pl.DataFrame]:
    schema = {"_trip": pl.String, "_new": pl.String, "_service": pl.String, "_block": pl.String, "_start": pl.Int64}
    rows = [(c.original, c.trip_id, c.service_id, c.block_id or None, c.departure) for c in copies]
    listed = pl.DataFrame(rows, schema, orient="row")

    def copied(name: str) -> pl.DataFrame:
        table = feed.table(name, ("trip_id",), others=True).frame.drop(ROW)
        table = table.unique("trip_id", maintain_order=True) if name == "trips" else table
        joined = table.join(listed, left_on="trip_id", right_on="_trip", maintain_order="left_right")
        return joined.with_columns(trip_id="_new")

    tables = {"trips": copied("trips").with_columns(service_id="_service", block_id="_block")}
    if any(copy.trip_id != copy.original for copy in copies):
        tables["stop_times"] = _departing(copied("stop_times")).sort("trip_id", maintain_order=True)
        if "frequencies" in feed:
            tables["frequencies"] = copied("frequencies").filter(pl.col("_start").is_null())
        if "transfers" in feed:
            tables["transfers"] = _transfers(_whole(feed, "transfers"), copies)
    if new_services:
        columns = ("service_id", "date", "exception_type")
        added = [(name, f"{day:%Y%m%d}", "1") for dates, name in new_services.items() for day in sorted(dates)]
        given = feed.table("calendar_dates", columns, others=True).frame.drop(ROW).cast(pl.String)
        tables["calendar_dates"] = pl.concat([given, pl.DataFrame(added, list(columns), orient="row")], how="diagonal")
    return {name: table.drop(list(schema), strict=False) for name, table in tables.items()}


def _departing(calls: pl.DataFrame) -> pl.DataFrame:
    """Each copy of a frequency-based trip at its own times."""
    if calls["_start"].is_null().all():
        return calls
    columns = [column for column in ("departure_time", "arrival_time") if column in calls.columns]
    timed = calls.with_columns(lenient_seconds(calls[column]).alias(column) for column in columns)
    first = pl.coalesce(columns).sort_by(lenient_number("stop_sequence")).first().over("trip_id")
    for column in columns:
        after = pl.col(column) - first
        seconds = timed.select(pl.col("_start") + after + DAY * (after < -DAY // 2)).to_series()
        texts = {time: format_time(time) for time in seconds.drop_nulls().unique()}
        moved = seconds.replace_strict(texts, default=None, return_dtype=pl.String)
        calls = calls.with_columns(moved.fill_null(calls[column]).alias(column))
    return calls


def _transfers(table: pl.DataFrame, copies: Sequence[_Copy]) -> pl.DataFrame:
    """A transfer between trips holds between those of their copies that share a date, if any do."""
    of_trip: dict[str | None, list[_Copy]] = defaultdict(list)
    for copy in copies:
        of_trip[copy.original].append(copy)
    rows: list[dict[str, Any]] = []
    for row in table.iter_rows(named=True):
        sides: list[Sequence[_Copy | None]] = [of_trip[row.get(f"{end}_trip_id")] or [None] for end in ("from", "to")]
        pairs = [(a, b) for a in sides[0] for b in sides[1]]
        for pair in [(a, b) for a, b in pairs if not a or not b or a.dates & b.dates] or pairs:
            rows.append(row | {f"{end}_trip_id": c.trip_id for end, c in zip(("from", "to"), pair, strict=True) if c})
    return pl.DataFrame(rows, table.schema)
