"""The section [trips] of the network file: what the user must choose where a feed can be read in two ways."""

from pydantic import field_validator

from gtfs_crew.files.settings import ClockTime
from gtfs_crew.model.clock import DAY

from .sections import Section


class TripSettings(Section):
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
