"""The main calls: from a source to judged duties, for one day or for several."""

from dataclasses import dataclass

from ..planning.arguments import Dates, service_dates, service_day
from ..planning.day import plan_day
from ..planning.options import OneDay, Options
from ..planning.period import plan_days
from ..sources import Source
from .days_result import Days
from .keywords import public_call
from .result import Result


@dataclass(frozen=True)
class OptimizeCall(Options, OneDay):
    source: Source


@dataclass(frozen=True)
class OptimizeDaysCall(Options):
    source: Source
    dates: Dates


@public_call(OptimizeCall)
def optimize(call: OptimizeCall) -> Result:
    """Cut one service day's work into legal duties at the least cost.

    Parameters
    ----------
    source
        The path of a GTFS zip or folder, a trip or task table or a TU Wien file; the URL or the file object of a
        zip or a workbook; a `gtfs_kit.Feed`; or a mapping from table names to polars, pandas or Arrow tables.
    {options}

    Raises
    ------
    InputError
        With the file, the place in it and the remedy. Work that no legal duty can hold is no error: it is listed in
        `Result.unassigned`, and the status is `incomplete`.
    """
    return Result.of(plan_day(call.source, service_day(call.date), call))


@public_call(OptimizeDaysCall)
def optimize_days(call: OptimizeDaysCall) -> Days:
    """Cut several days into duties. Equal days are solved once, and like days get like runs under the same numbers.

    The options are those of `optimize`, and hold for each day. The time limit is for all days together.

    Parameters
    ----------
    source
        A GTFS feed, in any form that `optimize` takes.
    dates
        A range such as `"2026-06-08..2026-06-14"`, with both ends, or a list of dates. Days without service are
        left out.
    reference
        Earlier days to stay close to, of these dates or of others: a folder of days or a `Days`, or one day's output.
    similarity_weight
        It also says what it is worth to have a run on two like days.
    run_numbers
        By default the reference's scheme, or `"{day}{number}"`, which gives WK001, SA001 and SU001.
    """
    dates = service_dates(call.dates)
    outcomes, calendar = plan_days(call.source, dates, call)
    return Days({day: Result.of(outcome) for day, outcome in outcomes.items()}, dates, calendar)
