"""A feed with the blocks of one or several scheduled days in it. All that need not change is copied byte for byte.

A trip has one `block_id` for all its dates. Where it needs several, it becomes copies with services of their own.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import product
from typing import Any, NamedTuple

import polars as pl

from gtfs_crew.adapter import ServiceCalendar, Source
from gtfs_crew.files.folders import Folder
from gtfs_crew.files.tables import ROW
from gtfs_crew.model.clock import DAY, MINUTE, format_time
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.workload import Workload
from gtfs_crew.vehicles.names import unused_name

from .courses import lenient_number, lenient_seconds
from .feed import open_feed, read_trips
from .linked_trips import successors
from .service_days import read_calendar

Placing = tuple[tuple[int | None, str, int], ...]
"""None with a trip's block and the seconds by which it moves, or for a frequency-based trip each departure's."""
Plan = dict[str, Placing]

_DEALT_WITH = ("trips", "stop_times", "frequencies", "transfers", "shapes")
_NO_TRANSFER, _SAME_VEHICLE = 3, (4, 5)


@dataclass(frozen=True)
class _Copy:
    original: str
    trip_id: str
    service_id: str
    block_id: str
    departure: int | None
    dates: frozenset[date]
    shift: int


class _Visit(NamedTuple):
    stop: str
    arrival: int
    departure: int


_Pair = tuple[_Copy | None, _Copy | None]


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
        as_it_is: Placing = ((None, block_of[trip], 0),)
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
            for departure, block, shift in placing:
                name = stem if departure is None else f"{stem}@{format_time(departure)}"
                name = name if name == trip else unused_name(name, trip_ids)
                runs_on = new_services[own] if len(placings) > 1 else service
                copies.append(_Copy(trip, name, runs_on, block, departure, own, shift))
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
    shifts = {own.name: own.minutes * MINUTE for own in day.retiming.trips} if day.retiming else {}
    for block in day.blocks:
        trips = [day.trips[at] for outing in block.outings for at in outing]
        clashes = block.id in others and any(block_of[trip.id] != block.id for trip in trips)
        name = unused_name(block.id, taken) if clashes else block.id
        for trip in trips:
            plan[trip.id].append(
                (trip.start, name, 0) if trip.from_frequency else (None, name, shifts.get(trip.name, 0))
            )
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
    schema["_shift"] = pl.Int64
    rows = [(c.original, c.trip_id, c.service_id, c.block_id or None, c.departure, c.shift or None) for c in copies]
    listed = pl.DataFrame(rows, schema, orient="row")

    def copied(name: str) -> pl.DataFrame:
        table = feed.table(name, ("trip_id",), others=True).frame.drop(ROW)
        table = table.unique("trip_id", maintain_order=True) if name == "trips" else table
        joined = table.join(listed, left_on="trip_id", right_on="_trip", maintain_order="left_right")
        return joined.with_columns(trip_id="_new")

    tables = {"trips": copied("trips").with_columns(service_id="_service", block_id="_block")}
    if any(copy.trip_id != copy.original or copy.shift for copy in copies):
        tables["stop_times"] = _departing(copied("stop_times")).sort("trip_id", maintain_order=True)
        if "frequencies" in feed:
            tables["frequencies"] = copied("frequencies").filter(pl.col("_start").is_null())
        if "transfers" in feed:
            tables["transfers"] = _transfers(_whole(feed, "transfers"), copies, tables["stop_times"])
        tables |= _mentions(feed, listed)
    if new_services:
        columns = ("service_id", "date", "exception_type")
        added = [(name, f"{day:%Y%m%d}", "1") for dates, name in new_services.items() for day in sorted(dates)]
        given = feed.table("calendar_dates", columns, others=True).frame.drop(ROW).cast(pl.String)
        tables["calendar_dates"] = pl.concat([given, pl.DataFrame(added, list(columns), orient="row")], how="diagonal")
    return {name: table.drop(list(schema), strict=False) for name, table in tables.items()}


def _departing(calls: pl.DataFrame) -> pl.DataFrame:
    """Each copy of a frequency-based trip, and each trip that moves, at its own times."""
    if calls["_start"].is_null().all() and calls["_shift"].is_null().all():
        return calls
    columns = [column for column in ("departure_time", "arrival_time") if column in calls.columns]
    timed = calls.with_columns(lenient_seconds(calls[column]).alias(column) for column in columns)
    first = pl.coalesce(columns).sort_by(lenient_number("stop_sequence")).first().over("trip_id")
    for column in columns:
        after = pl.col(column) - first
        seconds = timed.select(
            pl.coalesce("_start", first + pl.col("_shift")) + after + DAY * (after < -DAY // 2)
        ).to_series()
        texts = {time: format_time(time) for time in seconds.drop_nulls().unique()}
        moved = seconds.replace_strict(texts, default=None, return_dtype=pl.String)
        calls = calls.with_columns(moved.fill_null(calls[column]).alias(column))
    return calls


def _mentions(feed: Folder, copies: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The other tables that name a trip, such as translations and attributions, with a row for each of its copies."""
    tables = {}
    for name in (name for name in feed if name not in _DEALT_WITH):
        with suppress(InputError):  # Such a file is copied as it is.
            table, column = _whole(feed, name), "record_id" if name == "translations" else "trip_id"
            if column not in table.columns or (name == "translations" and "table_name" not in table.columns):
                continue
            trip = pl.col(column)
            if name == "translations":
                trip = pl.when(pl.col("table_name").is_in(_DEALT_WITH[:2])).then(trip)
            table = table.with_columns(_trip=trip).join(copies, on="_trip", how="left", maintain_order="left_right")
            if (table["_new"] != table["_trip"]).any():
                table = table.with_columns(pl.coalesce("_new", column).alias(column))
                if "attribution_id" in table.columns:
                    own = pl.col("attribution_id")
                    is_repeat = ~own.is_first_distinct() & pl.col("_new").is_not_null()
                    table = table.with_columns(pl.when(is_repeat).then(own + "-" + pl.col("_new")).otherwise(own))
                tables[name] = table
    return tables


def _transfers(table: pl.DataFrame, copies: Sequence[_Copy], calls: pl.DataFrame) -> pl.DataFrame:
    """The transfers between the trips' copies that share a date, if any do. A departure links to its successor."""
    of_trip: dict[str | None, dict[frozenset[date], list[_Copy]]] = defaultdict(lambda: defaultdict(list))
    for copy in copies:
        of_trip[copy.original][copy.dates].append(copy)
    ends = [f"{end}_trip_id" for end in ("from", "to")]
    named = {trip for end in ends if end in table.columns for trip in table[end].drop_nulls()}
    stops_of = _times_at_stops(
        calls.filter(pl.col("trip_id").is_in([c.trip_id for c in copies if c.original in named]))
    )

    def visits(copy: _Copy, stop: str | None) -> list[_Visit]:
        """Those to this stop, or all if it is none of the trip's."""
        own = stops_of.get(copy.trip_id, [])
        return [visit for visit in own if visit.stop == stop] or own

    def linked(row: Mapping[str, Any], kind: float | None, firsts: list[_Copy], seconds: list[_Copy]) -> list[_Pair]:
        if kind == _NO_TRANSFER or firsts[0].departure is seconds[0].departure is None:
            return list(product(firsts, seconds))
        leaves, joins = (None if kind in _SAME_VEHICLE else row.get(f"{end}_stop_id") for end in ("from", "to"))
        arrivals = {copy: at[-1].arrival for copy in firsts if (at := visits(copy, leaves))}
        departures = {copy: at[0].departure for copy in seconds if (at := visits(copy, joins))}
        return list(successors(arrivals, departures, alone=kind in _SAME_VEHICLE))

    rows: list[dict[str, Any]] = []
    kinds = table.select(lenient_number("transfer_type")).to_series() if "transfer_type" in table else [0] * len(table)
    for row, kind in zip(table.iter_rows(named=True), kinds, strict=True):
        sides = [of_trip.get(row.get(end), {}) for end in ends]
        pairs: list[_Pair]
        if all(sides):
            groups = [(a, b) for a, b in product(*sides) if a & b] or product(*sides)
            pairs = [pair for a, b in groups for pair in linked(row, kind, sides[0][a], sides[1][b])]
        else:
            firsts, seconds = ([copy for own in side.values() for copy in own] for side in sides)
            pairs = [(copy, None) for copy in firsts] + [(None, copy) for copy in seconds] or [(None, None)]
        rows += [row | {end: copy.trip_id for end, copy in zip(ends, pair, strict=True) if copy} for pair in pairs]
    return pl.DataFrame(rows, table.schema)


def _times_at_stops(calls: pl.DataFrame) -> dict[str, list[_Visit]]:
    """Each trip's timed stops in order, with the arrival and the departure."""
    times = [lenient_seconds(calls[column]) for column in ("arrival_time", "departure_time") if column in calls.columns]
    timed = calls.with_columns(_arrives=times[0].fill_null(times[-1]), _leaves=times[-1].fill_null(times[0]))
    stops_of = defaultdict(list)
    for row in timed.drop_nulls("_arrives").sort(lenient_number("stop_sequence")).iter_rows(named=True):
        stops_of[row["trip_id"]].append(_Visit(row.get("stop_id", ""), row["_arrives"], row["_leaves"]))
    return dict(stops_of)
