"""Measures, and the rules that a duty breaks, in a scheduler's words."""

from ..model.clock import format_duration
from .model import Condition, DutyType, Limit, Quota, is_count

# For each measure: what to call it, and how to say that a duty has some amount of it.
_WORDS = {
    "duty": ("duty", "counts as {} duty"),
    "start": ("sign-on", "signs on at {}"),
    "end": ("sign-off", "signs off at {}"),
    "spread": ("spread", "has a spread of {}"),
    "paid": ("paid time", "has {} of paid time"),
    "work": ("work", "works {}"),
    "driving": ("driving", "drives {}"),
    "platform": ("platform time", "has {} of platform time"),
    "travel": ("travel between pieces", "travels {} between pieces"),
    "night": ("night time", "works {} at night"),
    "pieces": ("pieces", "has {} piece{s}"),
    "vehicle_changes": ("vehicle changes", "has {} vehicle change{s}"),
    "splits": ("splits", "has {} split{s}"),
    "before_meal": ("time before the meal", "is on duty for {} without a meal"),
    "after_meal": ("time after the meal", "is on duty for {} after the meal"),
    "part_trips": ("trips on each side of the meal", "has {} trip{s} on one side of the meal"),
    "piece": ("each piece", "has a piece of {}"),
    "piece_trips": ("trips in each piece", "has a piece with {} trip{s}"),
    "gap": ("each gap", "has a gap of {} between pieces"),
    "gap_rest": ("rest in each gap", "has {} of rest between two pieces"),
    "gap_travel": ("travel in each gap", "travels {} between two pieces"),
    "commute": ("travel at the ends", "travels {} from and to its garage"),
    "part": ("each part", "has a part of {}"),
    "part_driving": ("driving in each part", "drives {} in one part"),
}


def figure(measure: str, value: int) -> str:
    """A value of a measure: a number, or hours and minutes."""
    return str(value) if is_count(measure) else format_duration(value)


def measure_name(measure: str, duty_type: DutyType | None = None) -> str:
    """What a scheduler calls the measure."""
    return _words(measure, duty_type)[0]


def range_words(measure: str, low: int | None, high: int | None) -> str:
    """Bounds in words. One that is a second off the minute was written as "over" or "under"."""
    if low is not None and low == high:
        return f"exactly {figure(measure, low)}"
    ends = []
    for bound, inclusive, exclusive, step in ((low, "at least", "over", -1), (high, "at most", "under", 1)):
        if bound is not None:
            is_exclusive = not is_count(measure) and (bound + step) % 60 == 0
            label, shown = (exclusive, bound + step) if is_exclusive else (inclusive, bound)
            ends.append(f"{label} {figure(measure, shown)}")
    return " and ".join(ends)


def condition_words(condition: Condition, lead: str = " if ", duty_type: DutyType | None = None) -> str:
    """A condition in words, such as " if sign-on is under 4:00", or nothing if there is none."""
    tests = (f"{measure_name(test.measure, duty_type)} is {range_words(*test)}" for test in condition)
    return lead + " and ".join(tests) if condition else ""


def limit_fault(limit: Limit, value: int, duty_type: DutyType) -> str:
    """A broken limit in words, such as "drives 4:52 without a break; the limit is 4:30"."""
    is_clock = limit.measure in ("start", "end")
    if limit.max is not None and value > limit.max:
        label, bound = "the latest allowed" if is_clock else "the limit", limit.max
    else:
        label, bound = "the earliest allowed" if is_clock else "the minimum", limit.min or 0
    condition = condition_words(limit.only_if, duty_type=duty_type)
    if label == "the limit" and (words := range_words(limit.measure, None, bound)).startswith("under"):
        return f"{_has(limit.measure, value, duty_type)}; it must stay {words}{condition}"
    return f"{_has(limit.measure, value, duty_type)}; {label} is {figure(limit.measure, bound)}{condition}"


def quota_fault(quota: Quota, measures: dict[str, int], time_needed: int, duty_type: DutyType) -> str:
    """A missed quota in words, such as "works 6:20 and has 0:15 of 'rest' breaks; rule 'daily' asks for 0:30"."""
    measure, needed = f"{quota.breaks}_count", quota.count
    if measures[measure] >= needed:
        measure, needed = f"{quota.breaks}_time", time_needed
    cause = "" if quota.when == "duty" else f"{_has(quota.when, measures[quota.when], duty_type)} and "
    has = _has(measure, measures[measure], duty_type)
    condition = condition_words(quota.only_if, duty_type=duty_type)
    return f"{cause}{has}; rule '{quota.name}' asks for {figure(measure, needed)}{condition}"


def _has(measure: str, value: int, duty_type: DutyType) -> str:
    return _words(measure, duty_type)[1].replace("{s}", "" if value == 1 else "s").replace("{}", figure(measure, value))


def _words(measure: str, duty_type: DutyType | None) -> tuple[str, str]:
    if measure in _WORDS:
        return _WORDS[measure]
    name, _, suffix = measure.rpartition("_")
    if suffix == "count":
        return f"'{name}' breaks", f"has {{}} '{name}' break{{s}}"
    if suffix == "time":
        return f"time in '{name}' breaks", f"has {{}} of '{name}' breaks"
    if suffix != "stretch":
        return f"'{measure}' time", f"has {{}} of '{measure}' time"
    if duty_type and any(stretch.name == name and stretch.of == "driving" for stretch in duty_type.stretches):
        return "driving without a break", "drives {} without a break"
    return "time on duty without a break", "is on duty for {} without a break"
