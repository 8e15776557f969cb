"""The network file's sections on vehicle types and chargers."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from gtfs_crew.files.settings import Duration
from gtfs_crew.rules.values import parse_share

from .sections import Name, Names, Section

Share = Annotated[float, BeforeValidator(lambda value: float(parse_share(value)))]
_OF_BATTERIES = ("reserve", "kwh_per_km", "standing_kw", "slow_above", "slow_kw")


class TypeSettings(Section):
    id: Name
    routes: Names = ()
    agencies: Names = ()
    modes: Names = ()
    available: int | None = Field(default=None, ge=0)
    battery_kwh: float | None = Field(default=None, ge=1, le=1e6)
    reserve: Share = Field(default=0, lt=1)
    kwh_per_km: float | None = Field(default=None, gt=0, le=100)
    standing_kw: float = Field(default=0, ge=0, le=1000)
    slow_above: Share | None = None
    slow_kw: float | None = Field(default=None, ge=1)
    range_km: float | None = Field(default=None, ge=1)
    range_time: Annotated[Duration, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if sum(limit is not None for limit in (self.battery_kwh, self.range_km, self.range_time)) > 1:
            raise ValueError(f"type {self.id!r} has more than one of battery_kwh, range_km and range_time. Keep one.")
        if self.battery_kwh is None and (keys := [key for key in _OF_BATTERIES if key in self.model_fields_set]):
            raise ValueError(f"type {self.id!r} has {keys[0]}, but no battery. Give battery_kwh too.")
        if self.battery_kwh is not None and self.kwh_per_km is None:
            raise ValueError(f"type {self.id!r} has a battery, but no use. Give one, such as kwh_per_km = 1.3.")
        if (self.slow_above is None) != (self.slow_kw is None):
            raise ValueError(f'type {self.id!r} needs both slow_above and slow_kw, such as "80%" and 100, or neither.')
        return self


class ChargerSettings(Section):
    at: Names = Field(min_length=1)
    kw: float = Field(ge=1, le=10_000)
    count: int | None = Field(default=None, ge=1)
