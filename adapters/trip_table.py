"""Trip tables: timetables that come from a scheduling office, without GTFS or coordinates."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gtfs_crew.adapter import Adapter, Call, Network, Place, Request, Source, Timetable, Trip
from gtfs_crew.files.folders import Folder, Packed, open_folder
from gtfs_crew.files.tables import ROW, Table
from gtfs_crew.files.text import counted, suggest
from gtfs_crew.model.clock import DAY, HOUR, MINUTE
from gtfs_crew.model.equipment import Chargers, Equipment, VehicleType
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.policy import Relief
from gtfs_crew.model.travel import UNREACHABLE, Times
from gtfs_crew.sources import source_name

MAX_PLACES = 2_000
_TRIP_COLUMNS = ("trip_id", "start_time", "end_time", "start_place", "end_place")
_TRIP_DETAILS = ("route_id", "km", "kwh", "vehicle_types", "min_layover_minutes", "relief_place", "relief_time")
_BATTERY_COLUMNS = ("reserve_share", "kwh_per_km", "standing_kw", "slow_above_share", "slow_kw")


def _accepts(source: Source) -> bool:
    if not isinstance(source, Path | Packed | Mapping) or (isinstance(source, Path) and source.suffix == ".json"):
        return False
    if "stop_times" in open_folder(source, "stop_times"):
        return False
    folder = open_folder(source, "trips")
    return "trips" in folder and ("places" in folder or "deadheads" in folder)


def _load(source: Source, request: Request) -> tuple[Timetable, Network]:
    # Other formats need not wait for it.
    from .trip_table_network import driver_travel, policy_of, read_own_network, retiming_of

    folder = open_folder(source, "trips")
    notes: list[str] = []
    network, content = read_own_network(request.network, notes)
    relief = Relief(network.relief.on == "departure", network.relief.unattended_after, network.relief.hours)
    places, chargers, room = _read_places(folder, relief)
    position = {place.id: at for at, place in enumerate(places)}
    types = _read_types(folder)
    deadhead, km = _read_deadheads(folder, position, any(own.per_km for own in types))
    trips = _read_trips(folder, places, types)
    if "recovery" in network.model_fields_set:
        stated = network.recovery.model_dump(exclude_unset=True)
        share, least = stated.get("share", 0), stated.get("min", 0)
        wanted = (MINUTE * math.floor(share * (trip.end - trip.start) / MINUTE + 0.5) for trip in trips)
        trips = [replace(t, recovery=max(t.recovery, least, own)) for t, own in zip(trips, wanted, strict=True)]
    travel, ways = driver_travel(places, deadhead, network, notes)
    timetable = Timetable(
        tuple(trips),
        name=source_name(source, "trips"),
        digest=folder.digest(network.model_dump_json(exclude_defaults=True)),
        notes=(*folder.encoding_notes(), *notes),
    )
    return timetable, Network(
        tuple(places),
        deadhead=(Times(deadhead),),
        travel=travel,
        ways=ways,
        policy=policy_of(network, request.assumptions, by_km=bool(km.any())),
        equipment=Equipment(types, km, chargers, room),
        file_content=content,
        retiming=retiming_of(network, trips),
    )


def _values(table: Table, column: str, low: float = 0, high: float = 1e6) -> list[Any]:
    return table.numbers(column, low, high).to_list()


def _read_places(folder: Folder, relief: Relief) -> tuple[list[Place], dict[int, Chargers], dict[int, int]]:
    optional = ("name", "is_relief_point", "chargers", "charger_kw", "room")
    table = folder.table("places", ("place_id", "is_garage"), optional).unique("place_id")
    table.require("place_id")
    table = replace(table, frame=table.frame.sort("place_id"))
    is_garage, is_relief = (table.integers(column, 0, 1) for column in ("is_garage", "is_relief_point"))
    if not (is_garage == 1).any():
        raise InputError(f"{table.name} lists no garage. List every place, with is_garage 1 for at least one.")
    if len(table) > MAX_PLACES:
        raise InputError(f"{table.name} has {counted(len(table), 'place')}, and the limit is {MAX_PLACES:,}. Split it.")
    numbers, power, room = (
        table.integers("chargers", 0),
        table.numbers("charger_kw", 0, 10_000),
        table.integers("room", 0),
    )
    table.reject((numbers > 0) & (power.fill_null(0) == 0), "charger_kw", "leaves the chargers without power. Give kW.")
    table.reject(room.is_not_null() & (is_garage.fill_null(0) == 0), "room", "is given for no garage. Empty the cell.")
    rows = zip(table.frame["place_id"], table.frame["name"], is_garage, is_relief, strict=True)
    places = [
        Place(key, name or key, is_garage=bool(garage), is_relief_point=bool(garage) or point != 0, relief=relief)
        for key, name, garage, point in rows
    ]
    chargers = {
        at: Chargers(kw, math.inf if number is None else number)
        for at, (number, kw) in enumerate(zip(numbers, power, strict=True))
        if kw and number != 0
    }
    return places, chargers, {at: most for at, most in enumerate(room) if most is not None}


def _read_types(folder: Folder) -> tuple[VehicleType, ...]:
    limits = ("battery_kwh", "range_km", "range_hours")
    table = folder.table("vehicle_types", ("vehicle_type",), ("available", *limits, *_BATTERY_COLUMNS))
    table = table.unique("vehicle_type")
    table.require("vehicle_type")
    table.reject(pl.col("vehicle_type").str.contains(r"\s"), "vehicle_type", "has a space in it. Leave that out.")
    several = pl.sum_horizontal(pl.col(limits).is_not_null()) > 1
    table.reject(several, "vehicle_type", f"has more than one of {', '.join(limits)}. Keep one.")
    no_battery = pl.col("battery_kwh").is_null()
    table.reject(
        ~no_battery & pl.col("kwh_per_km").is_null(), "kwh_per_km", "leaves the battery's use open. Fill it in."
    )
    table.reject(
        no_battery & (table.numbers("kwh_per_km") > 0), "battery_kwh", "gives kwh_per_km no battery. Fill it in."
    )
    slow = ("slow_above_share", "slow_kw")
    for column, other in (slow, slow[::-1]):
        table.reject(
            pl.col(column).is_null() & pl.col(other).is_not_null(), column, f"must go with {other}. Give both."
        )
    columns = {
        "id": table.frame["vehicle_type"].to_list(),
        "available": table.integers("available", 0).to_list(),
        "battery_kwh": _values(table, "battery_kwh", 1),
        "reserve_share": _values(table, "reserve_share", 0, 0.99),
        "kwh_per_km": _values(table, "kwh_per_km", 0, 100),
        "standing_kw": _values(table, "standing_kw", 0, 1000),
        "slow_above_share": _values(table, "slow_above_share", 0, 1),
        "slow_kw": _values(table, "slow_kw", 1),
        "range_km": _values(table, "range_km", 1),
        "range_time": [hours and round(hours * HOUR) for hours in _values(table, "range_hours", 0.1, 1000)],
    }
    rows = (
        {key: values[row] for key, values in columns.items() if values[row] is not None} for row in range(len(table))
    )
    return tuple(VehicleType(**row) for row in rows) or (VehicleType(""),)


def _read_deadheads(
    folder: Folder, position: Mapping[str, int], needs_km: bool
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    columns = ("from_place", "to_place", "minutes")
    if "deadheads" not in folder:
        raise InputError(
            f"{folder.name} has no table deadheads. Add deadheads.csv, with the header {','.join(columns)}."
        )
    table = folder.table("deadheads", columns, ("km",)).unique("from_place", "to_place")
    table.require(*columns)
    for column in columns[:2]:
        table.refer(column, position, "the table places")
    if needs_km or table.frame["km"].is_not_null().any():
        why = "a vehicle type goes by the kilometre" if needs_km else "other runs have theirs"
        table.reject(pl.col("km").is_null(), "km", f"leaves the distance open, but {why}. Fill it in.")
    times, km = np.full((len(position),) * 2, UNREACHABLE, np.int32), np.zeros((len(position),) * 2)
    pairs = tuple([position[name] for name in table.frame[column]] for column in columns[:2])
    times[pairs] = np.ceil(np.round(table.numbers("minutes", 0, DAY / MINUTE).to_numpy() * MINUTE, 3))
    km[pairs] = table.numbers("km", 0, 10_000).fill_null(0).to_numpy()
    np.fill_diagonal(times, 0)
    np.fill_diagonal(km, 0)
    return times, km


def _read_trips(folder: Folder, places: Sequence[Place], types: Sequence[VehicleType]) -> list[Trip]:
    table, position = (
        folder.table("trips", _TRIP_COLUMNS, _TRIP_DETAILS).unique("trip_id"),
        {p.id: at for at, p in enumerate(places)},
    )
    if not len(table):
        raise InputError(f"{table.name} has no trips. Add a row for each, under the header {','.join(_TRIP_COLUMNS)}.")
    table.require(*_TRIP_COLUMNS)
    for column in ("start_place", "end_place", "relief_place"):
        table.refer(column, position, "the table places")
    starts, ends, reliefs = (table.times(column) for column in ("start_time", "end_time", "relief_time"))
    table.reject(ends < starts, "end_time", "is before the start. After midnight, count on: 25:10 for 01:10.")
    for column, other in (("relief_time", "relief_place"), ("relief_place", "relief_time")):
        table.reject(
            pl.col(column).is_null() & pl.col(other).is_not_null(), column, f"must go with {other}. Give both."
        )
    table.reject((reliefs < starts) | (reliefs > ends), "relief_time", "is not within the trip. Mend it.")
    closed = pl.col("relief_place").is_in([place.id for place in places if not place.is_relief_point])
    table.reject(closed, "relief_place", "is no relief point in the table places. Make it one, or empty the cell.")
    layovers = (table.numbers("min_layover_minutes", 0, DAY / MINUTE).fill_null(0) * MINUTE).round().cast(pl.Int64)
    numbers = {"km": table.numbers("km", 0, 10_000), "kwh": table.numbers("kwh", 0, 100_000), "layover": layovers}
    rows = table.frame.with_columns(start=starts, end=ends, relief=reliefs, **numbers).iter_rows(named=True)
    known, trips = {own.id: number for number, own in enumerate(types) if own.id}, []
    garages = tuple(at for at, place in enumerate(places) if place.is_garage)
    for row in rows:
        names = (row["vehicle_types"] or "").split()
        for name in (name for name in names if name not in known):
            table.fail(
                row[ROW],
                "vehicle_types",
                f"{name!r} is not in the table vehicle_types.{suggest(name, known) or ' Add it.'}",
            )
        own = tuple(sorted({known[name] for name in names} or range(len(types))))
        for kind in (types[number] for number in own if row["km"] is None):
            if kind.range_km or (kind.battery_kwh and row["kwh"] is None):
                table.fail(row[ROW], "km", f"it is empty, but the type {kind.id} goes by the kilometre. Fill it in.")
        calls = [(row["start"], row["start_place"]), (row["end"], row["end_place"])]
        if row["relief"] is not None and row["start"] < row["relief"] < row["end"]:
            calls.insert(1, (row["relief"], row["relief_place"]))
        trip = Trip(
            id=row["trip_id"],
            calls=tuple(Call(time, position[name], name) for time, name in calls),
            route_id=row["route_id"] or "",
            route_name=row["route_id"] or "",
            recovery=row["layover"],
            vehicle_types=own,
            garages=garages,
            km=row["km"] or 0.0,
            kwh=row["kwh"],
        )
        trips.append(trip)
    return sorted(trips, key=lambda t: (t.start, t.end, t.calls[0].place, t.calls[-1].place, t.route_id, t.id))


ADAPTER = Adapter(_accepts, _load, options=["network"])
