"""The options of `repair`. Like `options.py`, this imports nothing that is slow."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .option_kinds import File, Ids, Number, listed
from .options import Checked, Location, Names, option

MOST_PLANS = 3
FLAGS = ("absent", "breakdown", "cancel", "delay", "cut", "add")
"""The options that each name one kind of incident."""

Moment = str | datetime.time | datetime.datetime
Pairs = str | Iterable[str] | Mapping[str, Any] | None


class _Incidents(Ids):
    """Texts, or a mapping for those that have an equals sign. The summary holds what became of them."""

    is_recorded = False

    def checked(self, name: str, value: Any) -> list[str]:
        return [f"{key}={own}" for key, own in value.items()] if isinstance(value, Mapping) else listed(value)


class _PlanNumber(Number):
    is_recorded = False


@dataclass(frozen=True, kw_only=True)
class RepairOptions(Checked):
    """What has happened, and what is known of the drivers."""

    absent: Names = option(
        (), _Incidents(), "A duty or an employee that is absent from now, or from a time.", metavar="DUTY[@HH:MM]"
    )
    breakdown: Names = option((), _Incidents(), "A block whose vehicle is out of service.", metavar="BLOCK[@HH:MM]")
    cancel: Names = option(
        (), _Incidents(), "A trip that does not run. route:12@14:00-16:00 names a route's trips.", metavar="TRIP"
    )
    delay: Pairs = option(
        (),
        _Incidents(),
        "A trip that is late against the timetable. TRIP=10@STOP counts from a stop on.",
        "A mapping of trips to minutes will do too.",
        metavar="TRIP=MINUTES",
    )
    cut: Pairs = option(
        (), _Incidents(), "A trip that runs only between these stops. One may be left out.", metavar="TRIP=STOP..STOP"
    )
    add: Pairs = option(
        (), _Incidents(), "An extra trip, as ID=ROUTE,STOP@HH:MM,STOP@HH:MM.", metavar="TRIP=ROUTE,FROM,TO"
    )
    incidents: Any = option(None, File(), "A table of incidents.", "A frame will do too.", metavar="FILE")
    updates: Location | None = option(None, File(), "GTFS-Realtime trip updates.", metavar="FILE|URL")
    roster: Any = option(None, File(), "A roster whose lines must keep their rest.", metavar="PATH")
    awards: Any = option(
        None, File(), "The dated output of `award`: employees, their rest, and who is free.", metavar="PATH"
    )
    plan: int = option(
        1,
        _PlanNumber("plan", 1, MOST_PLANS, whole=True),
        "Which of the plans to take. Default: the first.",
        metavar="N",
    )
