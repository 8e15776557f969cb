"""The network file: what a scheduler knows and GTFS does not say."""

import os
from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, PrivateAttr, model_validator

from gtfs_crew.files.content import user_path
from gtfs_crew.files.settings import Duration, validate
from gtfs_crew.files.toml import check_version, read_toml
from gtfs_crew.model.clock import HOUR
from gtfs_crew.model.errors import InputError
from gtfs_crew.sources import NetworkSource

from .sections import Name, Names, Section

VERSION = 1

Speed = Annotated[float, Field(ge=3, le=400)]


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

    @model_validator(mode="after")
    def _has_one_location(self) -> Self:
        if (self.lat is None, self.lon is None) != (self.stop is not None,) * 2:
            raise ValueError(f"garage {self.id!r} needs either lat and lon, or the stop that it lies next to.")
        return self


class NamedPlace(Section):
    id: Name
    name: Name | None = None
    stops: Names = Field(min_length=1)


class Relief(Section):
    terminals: bool = True
    stops: Names = ()
    never: Names = ()
    interpolate: bool = False


class Vehicles(Section):
    min_layover: Duration = 0
    max_layover: Duration = HOUR
    speed: Speed | None = None
    deadhead_weight: int = Field(default=2, ge=1, le=1000)
    use_feed_blocks: bool = True
    cross_agencies: bool = False


class Drivers(Section):
    speed: Speed | None = None
    change_vehicle: Duration = 0
    cross_agencies: bool = False
    cross_modes: bool = False
    cross_garages: bool = False


class Time(Section):
    origin: Name = Field(alias="from")
    destination: Name = Field(alias="to")
    travel: Duration | None = None
    deadhead: Duration | None = None

    @model_validator(mode="after")
    def _has_a_time(self) -> Self:
        if self.travel is None and self.deadhead is None:
            raise ValueError('give travel, deadhead or both, such as deadhead = "12min".')
        return self


class Network(Section):
    version: int = Field(default=VERSION, ge=1)
    place_radius_metres: float = Field(default=200, ge=0, le=2000)
    garages: tuple[Garage, ...] = ()
    places: tuple[NamedPlace, ...] = ()
    relief: Relief = Relief()
    vehicles: Vehicles = Vehicles()
    drivers: Drivers = Drivers()
    times: tuple[Time, ...] = ()
    _file: str = PrivateAttr("the network")

    @model_validator(mode="after")
    def _has_distinct_ids(self) -> Self:
        for name, count in Counter([*(garage.id for garage in self.garages), *(p.id for p in self.places)]).items():
            if count > 1:
                raise ValueError(f"the id {name!r} is given to {count} garages or places. Rename all but one.")
        return self

    def at(self, key: str) -> str:
        """The start of a message about one key."""
        return f"{self._file}, key {key}: "


def read_network(source: NetworkSource | None, notes: list[str]) -> Network:
    if source is None:
        return Network()
    if not isinstance(source, str | os.PathLike | Mapping):
        raise InputError(f"The network cannot be {source!r:.60}. Give the path of a network file, or a mapping.")
    if isinstance(source, Mapping):
        name, data = "the network", source
    else:
        name, data = str(source), read_toml(user_path(source), notes)
    check_version(data, VERSION, name)
    if "extends" in data or "types" in data:
        raise InputError(f"{name} looks like a rules file, not a network. Give it as the rules (--rules).")
    network = validate(Network, data, name)
    network._file = name
    return network
