"""Duty types, breaks and limits that fit a set of duties."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import median_low
from typing import Literal

from ..model.clock import HOUR, MINUTE
from ..model.errors import InputError
from ..model.schedule import StoredDuty
from ..model.workload import Workload
from ..rules.judge import Judge, Verdict
from ..rules.load import load_rules
from ..rules.model import MEAL, SPLIT, Allowances, BreakKind, DutyType, Rules, Stretch
from ..rules.timeline import Timeline, TimelineBuilder
from .bounds import Observed, find_outliers

FULL_DAY = 6 * HOUR
"""A longer duty shows whether meals are given; a one-piece duty that is no longer is a tripper."""
MOST_OUTLIERS = 0.02
MEAL_STRETCH = f"{MEAL}_stretch"

_RARE_TYPE = 0.01
_SPLIT_LENGTHS = range(HOUR, 3 * HOUR + 1, 15 * MINUTE)
_USUAL_SPLIT = 90 * MINUTE
_MEAL_LENGTHS = [minutes * MINUTE for minutes in (60, 45, 40, 35, 30, 25, 20, 15)]
_BOUNDS: tuple[tuple[str, Literal["min", "max"]], ...] = (
    *((measure, "max") for measure in ("spread", "paid", "driving", "pieces", "splits", "piece", "gap", MEAL_STRETCH)),
    *((measure, "min") for measure in ("pieces", "splits", "piece", "gap_rest")),
)


@dataclass(frozen=True, slots=True)
class Bound:
    measure: str
    side: Literal["min", "max"]
    value: int
    typical: int
    """The median of the duties' own extremes."""


@dataclass(frozen=True, slots=True)
class FittedType:
    name: str
    duties: int
    bounds: tuple[Bound, ...]


@dataclass(frozen=True, slots=True)
class Fit:
    allowances: Allowances
    allowances_seen: bool
    """Whether they come from the schedule's own sign-on and sign-off times, or from the default preset."""
    split_over: int
    meal: int | None
    types: tuple[FittedType, ...]


def fit_rules(workload: Workload, duties: Sequence[tuple[StoredDuty, tuple[int, ...]]]) -> Fit:
    """Fit to stored duties, each with its tasks. Those that no rules could allow take no part."""
    layout = TimelineBuilder(workload, Rules(()))
    laid_out = [(stored, layout.timeline(tasks)) for stored, tasks in duties if tasks]
    possible = [(stored, line) for stored, line in laid_out if not line.faults]
    if not possible:
        example = f" Duty {laid_out[0][0].id} {laid_out[0][1].faults[0]}." if laid_out else ""
        raise InputError(
            f"No duty of the schedule fits this day's work.{example} Check the source, the date and the network file."
        )
    lines = [line for _, line in possible]
    seen = _allowances(workload, possible)
    allowances, split_over, meal = seen or load_rules().allowances, _split_length(lines), _meal_length(lines)
    judge = Judge(workload, _measuring_rules(allowances, split_over, meal))
    is_typed = all(stored.duty_type for stored, _ in possible)
    groups: dict[str, dict[int, Verdict]] = defaultdict(dict)
    for number, (stored, line) in enumerate(possible):
        verdict = judge.verdict(line.positions)
        groups[(is_typed and stored.duty_type) or _type_by_shape(verdict)][number] = verdict
    most = int(MOST_OUTLIERS * len(laid_out)) - (len(laid_out) - len(possible))
    for name in sorted(groups, key=lambda name: (len(groups[name]), name)):
        # A short piece by itself loosens nothing, however rare it is.
        if not is_typed and name != "tripper" and len(groups[name]) <= min(most, _RARE_TYPE * len(laid_out)):
            most -= len(groups.pop(name))
    observations = [observed for name, verdicts in groups.items() for observed in _observe(name, verdicts)]
    left_out = find_outliers(observations, len(laid_out), most)
    types = (
        FittedType(name, len(verdicts.keys() - left_out), tuple(_bounds(name, observations, left_out)))
        for name, verdicts in groups.items()
    )
    ranked = sorted((fitted for fitted in types if fitted.duties), key=lambda fitted: (-fitted.duties, fitted.name))
    return Fit(allowances, seen is not None, split_over, meal, tuple(ranked))


def _allowances(workload: Workload, duties: Sequence[tuple[StoredDuty, Timeline]]) -> Allowances | None:
    """The usual time between the stored sign-on and setting out, and its mirror, at the garage and on the road."""
    found: dict[str, list[int]] = defaultdict(list)
    for stored, line in duties:
        if stored.sign_on is not None and stored.sign_off is not None:
            for name, place, seconds in (
                ("sign_on", line.tasks[0].start_place, line.start - stored.sign_on),
                ("sign_off", line.tasks[-1].end_place, stored.sign_off - line.end),
            ):
                found[name if workload.places[place].is_garage else f"{name}_road"].append(max(0, seconds))
    if not found:
        return None

    def usual(name: str, otherwise: str) -> int:
        return round(median_low(found[name] or found[otherwise]) / MINUTE) * MINUTE

    return Allowances(
        sign_on=usual("sign_on", "sign_on_road"),
        sign_off=usual("sign_off", "sign_off_road"),
        sign_on_road=usual("sign_on_road", "sign_on"),
        sign_off_road=usual("sign_off_road", "sign_off"),
    )


def _split_length(lines: Sequence[Timeline]) -> int:
    """The first trough in the lengths of the rests: meals lie below it and splits above."""
    rests = [wait.rest for line in lines for wait in line.waits if wait.is_gap]
    crowding = {length: sum(abs(rest - length) <= 15 * MINUTE for rest in rests) for length in _SPLIT_LENGTHS}
    tolerated = min(crowding.values()) + len(rests) // 20
    return min((n for n in _SPLIT_LENGTHS if crowding[n] <= tolerated), key=lambda n: abs(n - _USUAL_SPLIT))


def _meal_length(lines: Sequence[Timeline]) -> int | None:
    """The longest round rest that nearly every full day has."""
    full_days = [line for line in lines if line.end - line.start > FULL_DAY]
    longest = [max((wait.rest for wait in line.waits), default=0) for line in full_days]
    lacking = MOST_OUTLIERS / 2 * len(longest)
    return next((meal for meal in _MEAL_LENGTHS if longest and sum(rest < meal for rest in longest) <= lacking), None)


def _measuring_rules(allowances: Allowances, split_over: int, meal: int | None) -> Rules:
    """Rules that forbid nothing, to take the measures with."""
    rules = Rules((DutyType("any"),), allowances, (BreakKind(SPLIT, split_over + 1, layovers=False),))
    if meal is None:
        return rules
    duty_type = DutyType("any", stretches=(Stretch(MEAL, "time", MEAL, ((meal,),)),))
    return replace(rules, types=(duty_type,), breaks=(*rules.breaks, BreakKind(MEAL, meal)))


def _type_by_shape(verdict: Verdict) -> str:
    if verdict.measures["splits"]:
        return "split"
    if verdict.measures["pieces"] > 1:
        return "straight"
    # Kept apart, or their one long piece would become the limit for every piece of a straight.
    return "tripper" if verdict.measures["spread"] <= FULL_DAY else "one_piece"


def _observe(duty_type: str, verdicts: dict[int, Verdict]) -> Iterator[Observed]:
    is_one_piece = all(verdict.measures["pieces"] == 1 for verdict in verdicts.values())
    for measure, side in _BOUNDS:
        if is_one_piece and (measure, side) == ("piece", "min"):
            continue  # That would be a least day, which agreements price with a guarantee and do not forbid.
        values = {}
        for duty, verdict in verdicts.items():
            own = [verdict.measures[measure]] if measure in verdict.measures else verdict.each.get(measure)
            if own:
                values[duty] = min(own) if side == "min" else max(own)
        yield Observed(duty_type, measure, side, values)


def _bounds(duty_type: str, observations: Sequence[Observed], left_out: set[int]) -> Iterator[Bound]:
    for observed in observations:
        needs = observed.extremes_first(left_out) if observed.duty_type == duty_type else []
        if needs and (observed.side == "max" or needs[0][0] > (observed.measure == "pieces")):
            yield Bound(observed.measure, observed.side, observed.bound(left_out), median_low(observed.values.values()))
