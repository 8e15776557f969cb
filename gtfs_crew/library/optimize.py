"""The main job: from a source to judged duties."""

import logging
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import get_args

from ..export.stored import recorded_summary
from ..model.errors import InputError
from ..model.reference import Similarity
from ..model.solution import Progress, Settings, VehicleMode
from ..model.workload import Workload
from ..rules.judge import Judge, Verdict
from ..schedules.baseline import build_baseline, on_new_blocks
from ..schedules.blocks import near_stored_blocks, with_stored_garage_stops
from ..schedules.read import ScheduleSource
from ..sources import Names, NetworkSource, Source, load_workload
from ..vehicles.choices import road_links
from .arguments import (
    DEFAULT_RULES_NOTE,
    Day,
    Duration,
    RulesSource,
    require_function,
    require_number,
    rules_from,
    selected,
    service_day,
    similarity,
)
from .assemble import build_result
from .fresh_process import fork_safe
from .loading import load_with_schedule
from .result import Result

logger = logging.getLogger(__name__)

_NO_TIME_FOR_LINKS = (
    "No link was changed within the time limit. The duties on the given blocks come first, so give more time."
)


@fork_safe
def optimize(
    source: Source,
    *,
    date: Day = None,
    rules: RulesSource | None = None,
    network: NetworkSource | None = None,
    reference: ScheduleSource | None = None,
    similarity_weight: float | None = None,
    min_similar_share: float | None = None,
    max_shift: Duration | None = None,
    frozen: str | Iterable[str] = (),
    vehicles: VehicleMode = "keep",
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
) -> Result:
    """Cut one service day's work into legal duties at the least cost.

    Parameters
    ----------
    source
        The path of a GTFS zip or folder, a task table or a TU Wien file; a `gtfs_kit.Feed`; or a mapping from table
        names to polars or pandas frames.
    date
        The service day. By default a typical weekday.
    rules
        The name of a preset, or the path of a rules file. By default `north-america`.
    network
        A file with garages, relief points and travel times. By default they are inferred.
    reference
        A schedule to stay close to: a `Result`, an output folder, a TODS folder, or a CSV file or frame of `duty_id`
        with `trip_id` or `task_id`.
    similarity_weight
        What keeping a reference duty is worth, as a share of a typical duty's cost. By default 0.2.
    min_similar_share
        The least share of the reference duties that must have a successor.
    max_shift
        Every reference duty must keep a successor whose sign-on and sign-off move by no more than this, such as
        `"20min"`. A number counts minutes.
    frozen
        Ids of reference duties that must keep their work.
    vehicles
        `keep` the blocks, `relink` them where it pays, or `rebuild` them together with the duties.
    max_duties
        A hard limit on the number of duties.
    exact
        Search until the optimum is proven.
    price_clauses
        Estimate what easing each hard clause on duties would save. This takes up to half of the time limit.
    time_limit
        Seconds for the call and for writing its result, the first compilation aside. By default the search ends
        when progress does, and then the same `seed` gives the same tables at any number of `threads`.
    seed, threads
        By default 0, and all the cores that the process may use.
    routes, agencies, modes, garages
        Schedule only this part of a feed.
    custom_rule
        Gets the verdict on each legal duty. Returns a surcharge of zero or more, or None to reject the duty.
    progress
        Called now and then with the phase, the cost and the bound.

    Raises
    ------
    InputError
        With the file, the place in it and the remedy. Work that no legal duty can hold is no error: it is listed in
        `Result.unassigned`, and the status is `incomplete`.
    """
    started = time.monotonic()
    demands = similarity(similarity_weight, min_similar_share, max_shift, frozen)
    if reference is None and demands != Similarity():
        raise InputError("The similarity options need a reference schedule. Give one, or leave them out.")
    settings = _settings(vehicles, exact, time_limit, seed, threads)
    settings = replace(settings, price_clauses=_prices_clauses(price_clauses, vehicles))
    agreement = rules_from(rules, max_duties, custom_rule)
    selection = selected(routes, agencies, modes, garages)
    require_function("progress callback", progress, "a Progress")
    report = _Reporter(started, progress)

    report(Progress("reading", 0.0))
    baseline = None
    if reference is None:
        workload = load_workload(
            source, date=date, network=network, prefer_links=None, first_release=False, supplements=None, **selection
        )
    else:
        workload, stored = load_with_schedule(source, reference, service_day(date), network, selection)
        if vehicles != "keep":
            # Frozen duties were cut from the reference's blocks, and may be legal on no others.
            workload = near_stored_blocks(workload, stored, any_number=vehicles == "rebuild" and bool(demands.frozen))
        elif (recorded_summary(reference).get("settings") or {}).get("vehicles", "keep") != "keep":
            workload = with_stored_garage_stops(workload, stored)
        baseline = build_baseline(stored, Judge(workload, agreement), demands, is_part=bool(selection["garages"]))
    notes = [DEFAULT_RULES_NOTE] if rules is None else []
    for note in (*notes, *workload.notes, *(baseline.notes if baseline else ())):
        logger.info("%s", note)

    from ..solver.solve import solve  # Numba is slow to import, and bad input need not wait for it.

    spent = time.monotonic() - started
    reserve = _seconds_to_finish(workload, baseline is not None)
    left = None if time_limit is None else max(0.0, time_limit - spent - reserve)
    solution = solve(
        workload,
        agreement,
        replace(settings, time_limit=left, progress=report),
        baseline.reference if baseline else None,
    )
    if baseline and solution.workload is not workload:
        baseline = on_new_blocks(baseline, workload, solution.workload)
    if vehicles != "keep" and solution.stop_reason == "time limit":
        notes += [_NO_TIME_FOR_LINKS] * (road_links(solution.workload) == road_links(workload))
    history = tuple(replace(step, seconds=step.seconds + spent) for step in solution.history)

    recorded = {
        "vehicles": vehicles,
        "max_duties": None if max_duties is None else int(max_duties),
        "exact": settings.exact,
        "time_limit": settings.time_limit,
        "seed": settings.seed,
        "threads": settings.threads,
        **selection,
        "similarity_weight": baseline and demands.weight,
        "min_similar_share": demands.min_share,
        "max_shift_seconds": demands.max_shift,
        "frozen": sorted(demands.frozen),
        "custom_rule": None if agreement.custom is None else str(getattr(agreement.custom, "__name__", "custom")),
    }
    result = build_result(replace(solution, history=history), agreement, baseline, recorded, workload.network)
    result.summary["notes"][:0] = notes
    result.summary["assumed"][:0] = ["rules"] * (rules is None)
    result.summary["seconds"] = round(time.monotonic() - started, 2)
    logger.log(logging.WARNING if result.status == "incomplete" else logging.INFO, "%s: %r", workload.name, result)
    return result


def _settings(vehicles: VehicleMode, exact: bool, time_limit: float | None, seed: int, threads: int | None) -> Settings:
    if vehicles not in get_args(VehicleMode):
        raise InputError(f"There is no vehicle mode {vehicles!r}. Use one of: {', '.join(get_args(VehicleMode))}.")
    if exact not in (True, False):  # The text "false" is true.
        raise InputError(f"The option exact is {exact!r}. Give True or False.")
    require_number("time limit", time_limit, 0, unit="seconds")
    require_number("seed", seed, 0, 2**32 - 1, whole=True)
    require_number("number of threads", threads, 1, whole=True)
    return Settings(time_limit and float(time_limit), int(seed or 0), threads and int(threads), bool(exact), vehicles)


def _prices_clauses(wanted: bool, vehicles: VehicleMode) -> bool:
    if wanted not in (True, False):
        raise InputError(f"The option price_clauses is {wanted!r}. Give True or False.")
    if wanted and vehicles != "keep":
        raise InputError("Clauses are priced only on the given blocks. Keep the vehicles, or leave the prices out.")
    return bool(wanted)


def _seconds_to_finish(workload: Workload, has_reference: bool) -> float:
    """A reserve for judging, tables, the report and writing, which all grow with the tasks."""
    return 0.2 + (4.5e-4 if has_reference else 3e-4) * len(workload.tasks)


class _Reporter:
    """Passes progress on, with the seconds counted from the start of the call, and logs each new phase."""

    def __init__(self, started: float, callback: Callable[[Progress], None] | None) -> None:
        self._started, self._callback, self._phase = started, callback, ""

    def __call__(self, state: Progress) -> None:
        state = replace(state, seconds=time.monotonic() - self._started)
        if state.phase != self._phase:
            self._phase = state.phase
            logger.debug("%s", state)
        if self._callback is not None:
            self._callback(state)
