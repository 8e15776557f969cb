"""The section [retiming] of the network file, and the timed transfers of transfers.txt."""

from collections.abc import Callable, Collection, Sequence
from typing import Self

import polars as pl
from pydantic import Field, model_validator

from gtfs_crew.files.folders import Folder
from gtfs_crew.files.settings import Duration
from gtfs_crew.files.text import suggest
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.retiming import RetimingRules, Transfer, Window

from .courses import lenient_number
from .sections import Hours, Names, Section
from .stops import Stops

_TIMED, _WITH_LEAST_TIME = 1, 2


class WindowSettings(Section):
    routes: Names = ()
    trips: Names = ()
    hours: Hours | None = None
    earlier: Duration | None = None
    later: Duration | None = None
    fixed: bool = False

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.fixed == ((self.earlier, self.later) != (None, None)):
            raise ValueError('give either fixed = true, or earlier, later or both, such as later = "1min".')
        return self


class RetimingSettings(Section):
    """None leaves the choice to the source's format."""

    windows: tuple[WindowSettings, ...] = ()
    headway_change: float = Field(default=RetimingRules().headway_change, ge=0, le=1)
    keep_span: bool = True
    infer_transfers: bool | None = None
    transfer_time: Duration = RetimingRules().transfer_time
    move_worth: Duration | None = None

    def rules(
        self, usual: RetimingRules, find: Callable[[str, Sequence[str], str], Collection[str]], where: str
    ) -> RetimingRules:
        """`find` gets "routes" or "trips", their names and the start of a message, and returns their ids."""
        windows = (
            Window(
                tuple(sorted(find("routes", own.routes, where))),
                tuple(sorted(find("trips", own.trips, where))),
                own.hours,
                0 if own.fixed else own.earlier,
                0 if own.fixed else own.later,
            )
            for own in self.windows
        )
        return RetimingRules(
            tuple(windows),
            self.headway_change,
            self.keep_span,
            usual.infers_transfers if self.infer_transfers is None else self.infer_transfers,
            self.transfer_time,
            usual.move_worth if self.move_worth is None else self.move_worth,
        )


def known_ids(kind: str, names: Sequence[str], known: Collection[str], where: str) -> Sequence[str]:
    for name in (name for name in names if name not in known):
        raise InputError(f"{where}{name!r} is not among the source's {kind}.{suggest(name, known) or ' Check the id.'}")
    return names


def timed_transfers(feed: Folder) -> list[Transfer]:
    """Those of type 1, and those of type 2 that name a route or a trip: between mere stops, that is only a walk."""
    names = [f"{end}_{what}_id" for what in ("stop", "route", "trip") for end in ("from", "to")]
    numbers = ("transfer_type", "min_transfer_time")
    frame = feed.table("transfers", (), (*names, *numbers)).frame
    rows = frame.select(pl.col(names).fill_null(""), *(lenient_number(own).alias(own) for own in numbers)).rows()
    rows = [row for row in rows if row[6] == _TIMED or (row[6] == _WITH_LEAST_TIME and any(row[2:6]))]
    stops = Stops(feed) if rows else None

    def platforms(stop: str) -> tuple[str, ...]:
        return tuple(sorted(stops.find([stop], ""))) if stops and stop in stops.names else (stop,) * bool(stop)

    return [Transfer._make((*map(platforms, row[:2]), *row[2:6], int(row[7] or 0))) for row in rows]
