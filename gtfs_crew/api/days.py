"""Several service days in one call."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from ..files.text import some
from ..formats.read_schedule import ScheduleSource
from ..formats.roster.read_windows import RosterSource
from ..model.errors import InputError
from ..model.reference import Similarity
from ..model.solution import Progress, VehicleMode
from ..planning.arguments import Dates, Duration, RulesSource, rules_from, selected, service_dates, similarity
from ..planning.earlier_days import read_earlier_days, recorded_scheme
from ..planning.job import Reporter
from ..planning.options import Options, rest_windows, search_settings
from ..planning.period import Period
from ..planning.services import service_days
from ..rules.judge import Verdict
from ..schedule.numbering import read_scheme
from ..sources import Names, NetworkSource, Source, kept_open, service_calendar
from .days_result import Days
from .fresh_process import fork_safe

_DEFAULT_SCHEME = "{day}{number}"


@fork_safe
def optimize_days(
    source: Source,
    dates: Dates,
    *,
    rules: RulesSource | None = None,
    network: NetworkSource | None = None,
    reference: ScheduleSource | None = None,
    similarity_weight: float | None = None,
    min_similar_share: float | None = None,
    max_shift: Duration | None = None,
    frozen: str | Iterable[str] = (),
    roster: RosterSource | None = None,
    run_numbers: str | None = None,
    vehicles: VehicleMode = "keep",
    peak_only: bool = False,
    max_duties: int | None = None,
    exact: bool = False,
    price_clauses: bool = False,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    routes: Names = None,
    agencies: Names = None,
    modes: Names = None,
    garages: Names = None,
    custom_rule: Callable[[Verdict], float | None] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Days:
    """Cut several days into duties. Equal days are solved once, and like days get like runs under the same numbers.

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
        As in `optimize`. It also says what it is worth to have a run on two like days.
    run_numbers
        By default the reference's scheme, or `"{day}{number}"`, which gives WK001, SA001 and SU001.
    time_limit
        Seconds for all days together.

    The other arguments are those of `optimize`, and hold for each day.
    """
    started, wanted = time.monotonic(), service_dates(dates)
    demands = similarity(similarity_weight, min_similar_share, max_shift, frozen)
    if reference is None and demands != Similarity(demands.weight, demands.most_above):
        raise InputError("The similarity options but the weight need a reference. Give one, or leave them out.")
    options = Options(
        settings=search_settings(vehicles, peak_only, exact, price_clauses, time_limit, seed, threads),
        rules=rules_from(rules, max_duties, custom_rule),
        rules_assumed=rules is None,
        max_duties=max_duties,
        network=network,
        selection=selected(routes, agencies, modes, garages),
        demands=demands,
        roster=rest_windows(roster, reference),
        scheme=None if run_numbers is None else read_scheme(run_numbers),
    )
    Reporter(started, progress)(Progress("reading", 0.0))
    feed = kept_open(source)
    if not (calendar := service_calendar(feed)):
        raise InputError("The source has no dates with service. Several days need a GTFS feed with a calendar.")
    earlier = [] if reference is None else read_earlier_days(reference, calendar)
    if unknown := sorted(demands.frozen - {duty.id for old in earlier for duty in old.stored.duties}):
        raise InputError(f"No day of the reference has a duty {some(unknown, 5)} to freeze. Check the id.")
    inherited = recorded_scheme(earlier[0].source) if earlier else None
    options = replace(options, scheme=options.scheme or inherited or read_scheme(_DEFAULT_SCHEME))
    days = list(service_days(feed, calendar, wanted, network, options.selection, options.rules))
    if not days:
        part = " of the selection" * any(options.selection.values())
        raise InputError(
            f"No trip{part} runs from {wanted[0]} to {wanted[-1]}. "
            f"The feed has service from {min(calendar)} to {max(calendar)}; choose dates with some."
        )
    return Days(Period(feed, calendar, earlier, options, started, progress).solve(days), wanted)
