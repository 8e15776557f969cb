"""The network file: what a scheduler knows and GTFS does not say."""

import json
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, field_validator, model_validator

from gtfs_crew.adapter import NetworkSource
from gtfs_crew.files.content import user_path
from gtfs_crew.files.settings import ClockTime, Duration, validate
from gtfs_crew.files.times import parse_duration
from gtfs_crew.files.toml import check_version, read_toml
from gtfs_crew.files.web_file import WebFile, named_in
from gtfs_crew.model.assumptions import LATEST, Assumptions
from gtfs_crew.model.clock import DAY, HOUR, MINUTE
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.travel import StaffCars, Way

from .fleet_settings import ChargerSettings, Share, TypeSettings
from .retiming import RetimingSettings
from .sections import Hours, Name, Names, Section
from .times_file import read_times_file

VERSION = 1

_TABLE = "times_file_rows"
"""A run's summary holds the table of times under this key, so that it can be checked without the file."""


def _duration_or_never(value: object) -> int | None:
    return None if value == "never" else parse_duration(value)


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


CarCount = Annotated[int, Field(ge=0, le=5000)]
Speed = Annotated[float, Field(ge=3, le=400)]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


class TripSettings(Section):
    """The section [trips]: what the user must choose where a feed can be read in two ways."""

    keep_copies: bool = True
    keep_on_demand: bool = True
    couple_trains: bool | None = None
    """By default, only those that the feed marks as coupled."""
    day_starts: ClockTime | None = None
    """Earlier trips end the day. By default, only those whose block shows it."""

    @field_validator("day_starts")
    @classmethod
    def _is_before_noon(cls, time: int | None) -> int | None:
        if time is not None and not 0 <= time <= DAY // 2:
            raise ValueError('give a time from "0:00" to "12:00", such as "3:30".')
        return time


AS_WRITTEN = TripSettings.model_construct(couple_trains=False, day_starts=0)


def setting(line: str) -> str:
    """How a note names a setting."""
    return f"{line} under [trips] in the network file"


class Garage(Section):
    id: Name
    name: Name | None = None
    lat: float | None = Field(default=None, ge=-90, le=90)
    lon: float | None = Field(default=None, ge=-180, le=180)
    stop: Name | None = None
    routes: Names = ()
    agencies: Names = ()
    modes: Names = ()
    blocks: Names = ()
    outstations: Names = ()
    room: int | None = Field(default=None, ge=0)
    cars: CarCount | None = None

    @model_validator(mode="after")
    def _has_one_location(self) -> Self:
        if (self.lat is None, self.lon is None) != (self.stop is not None,) * 2:
            raise ValueError(f"garage {self.id!r} needs either lat and lon, or the stop that it lies next to.")
        return self


class NamedPlace(Section):
    id: Name
    name: Name | None = None
    stops: Names = Field(min_length=1)


class ReliefTerms(Section):
    on: Literal["arrival", "departure"] = "arrival"
    unattended_after: Annotated[int | None, BeforeValidator(_duration_or_never)] = 20 * MINUTE
    hours: Hours | None = None


class ReliefPoint(ReliefTerms):
    stops: Names = Field(min_length=1)


class Relief(ReliefTerms):
    terminals: bool = True
    stops: Names = ()
    never: Names = ()
    interpolate: bool = False
    at: tuple[ReliefPoint, ...] = ()

    def notes(self) -> list[str]:
        """What is assumed of a vehicle that stands, unless the file says it."""
        if "unattended_after" in self.model_fields_set:
            return []
        minutes = (self.unattended_after or 0) // MINUTE
        return [f"A vehicle that stands at a relief point for over {minutes} minutes may be left without a driver."]


class RecoveryAt(Section):
    routes: Names = ()
    stops: Names = ()
    share: Share | None = None
    min: Duration | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.routes or self.stops) or (self.share, self.min) == (None, None):
            raise ValueError('give routes, stops or both, and share, min or both, such as min = "5min".')
        return self


class Recovery(Section):
    share: Share = 0.25
    min: Duration = 4 * MINUTE
    price: float = Field(default=20, ge=0, le=1000)
    hard: bool = False
    at: tuple[RecoveryAt, ...] = ()


class Vehicles(Section):
    min_layover: Duration = 0
    max_layover: Duration = HOUR
    speed: Speed | None = None
    deadhead_weight: int = Field(default=2, ge=1, le=1000)
    route_change: Duration = 20 * MINUTE
    vehicle_worth: Annotated[int | None, BeforeValidator(_duration_or_never)] = 5 * HOUR
    estimate_factor: float = Field(default=1, ge=0.2, le=5)
    check: Duration = 5 * MINUTE
    use_feed_blocks: bool = True
    cross_agencies: bool = False
    cross_lines: bool = False


class Drivers(Section):
    travel: Annotated[tuple[Way, ...], BeforeValidator(_listed)] | None = None
    longest_walk: Duration = 15 * MINUTE
    ride_margin: Duration = 2 * MINUTE
    ride_routes: Names = ()
    car_places: Names = ()
    cars: CarCount | None = None
    car_seats: int = Field(default=StaffCars.seats, ge=1, le=50)
    share_within: Duration = StaffCars.share_within
    splits: Literal["garage", "anywhere"] = "garage"
    speed: Speed | None = None
    change_vehicle: Duration = 0
    cross_agencies: bool = False
    cross_modes: bool = False
    cross_garages: bool = False

    @property
    def ways(self) -> tuple[Way, ...]:
        """A speed alone holds for all travel."""
        return self.travel if self.travel is not None else ("car",) if self.speed else ("walk", "car")


class Time(Section):
    origin: Name = Field(alias="from")
    destination: Name = Field(alias="to")
    travel: Duration | None = None
    deadhead: Duration | None = None
    hours: Hours | None = None
    by: Literal["walk", "car"] | None = None

    @model_validator(mode="after")
    def _has_a_time(self) -> Self:
        if self.travel is None and self.deadhead is None:
            raise ValueError('give travel, deadhead or both, such as deadhead = "12min".')
        return self


class Work(Section):
    id: Name
    at: Name
    to: Name | None = None
    hours: Hours
    garage: Name | None = None
    count: int = Field(default=1, ge=1, le=1000)
    days: Annotated[tuple[Weekday, ...], BeforeValidator(_listed)] = ()

    @property
    def span(self) -> tuple[int, int]:
        start, end = self.hours
        return start, end + DAY if end < start else end


class NetworkFile(Section):
    """The validated content of a network file."""

    version: int = Field(default=VERSION, ge=1)
    place_radius_metres: float = Field(default=200, ge=0, le=2000)
    garages: tuple[Garage, ...] = ()
    places: tuple[NamedPlace, ...] = ()
    relief: Relief = Relief()
    trips: TripSettings = TripSettings()
    vehicles: Vehicles = Vehicles()
    drivers: Drivers = Drivers()
    recovery: Recovery = Recovery()
    retiming: RetimingSettings = RetimingSettings()
    times: tuple[Time, ...] = ()
    times_file: Name | None = None
    table: tuple[Time, ...] = Field(default=(), alias="times_file_rows")
    work: tuple[Work, ...] = ()
    vehicle_types: tuple[TypeSettings, ...] = ()
    chargers: tuple[ChargerSettings, ...] = ()
    _file: str = PrivateAttr("the network")

    @model_validator(mode="after")
    def _has_distinct_ids(self) -> Self:
        for name, count in Counter(self.ids).items():
            if count > 1:
                raise ValueError(f"the id {name!r} is given to {count} garages or places. Rename all but one.")
        for name, count in Counter(work.id for work in self.work).items():
            if count > 1:
                raise ValueError(f"the id {name!r} is given to {count} pieces of work. Rename all but one.")
        for name, count in Counter(own.id for own in self.vehicle_types).items():
            if count > 1:
                raise ValueError(f"the id {name!r} is given to {count} vehicle types. Rename all but one.")
        if self.chargers and not any(own.battery_kwh for own in self.vehicle_types):
            raise ValueError("there are chargers, but no battery. Add a [[vehicle_types]] with battery_kwh.")
        return self

    @property
    def has_equipment(self) -> bool:
        return bool(self.vehicle_types) or any(garage.room is not None for garage in self.garages)

    @property
    def ids(self) -> list[str]:
        return [*(garage.id for garage in self.garages), *(place.id for place in self.places)]

    def staff_cars(self, place_ids: Sequence[str]) -> StaffCars:
        own = tuple((place_ids.index(garage.id), garage.cars) for garage in self.garages if garage.cars is not None)
        return StaffCars(self.drivers.cars, own, self.drivers.car_seats, self.drivers.share_within)

    def at(self, key: str) -> str:
        """The start of a message about one key."""
        return f"{self._file}, key {key}: "


def read_network(
    source: NetworkSource | WebFile | None, notes: list[str], assumptions: Assumptions = LATEST
) -> tuple[NetworkFile, dict[str, Any] | None]:
    """The network, and its content in a form that JSON holds and that can be read again."""
    if source is not None and not isinstance(source, str | os.PathLike | Mapping | WebFile):
        raise InputError(f"The network cannot be {source!r:.60}. Give the path or URL of a network file, or a mapping.")
    if source is None or isinstance(source, Mapping):
        name, file, data = "the network", None, dict(source or {})
    else:
        file = source if isinstance(source, WebFile) else user_path(source)
        name, data = str(source), read_toml(file, notes)
    check_version(data, VERSION, name)
    if "extends" in data or "types" in data:
        raise InputError(f"{name} looks like a rules file, not a network. Give it as the rules (--rules).")
    if isinstance(table := data.get("times_file"), str | os.PathLike) and table and _TABLE not in data:
        data |= {"times_file": str(table), _TABLE: read_times_file(named_in(file, table), notes)}
    assumed = {
        section: {**values, **data.get(section, {})}
        for section, values in assumptions.network_defaults.items()
        if isinstance(data.get(section, {}), Mapping)
    }
    network = validate(NetworkFile, data | assumed, name)
    network._file = name
    return network, None if source is None else json.loads(json.dumps(data, default=str))
