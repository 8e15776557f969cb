"""The commented rules file for a fit."""

import tomllib
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import ceil, floor
from typing import Any

from ..model.clock import HOUR, MINUTE, format_duration
from ..rules.load import DEFAULT_PRESET, presets
from ..rules.model import MEAL, SPLIT, is_count
from ..rules.schema import VERSION
from ..rules.toml_text import assignment, comment, heading
from ..rules.wording import figure
from .fit import FULL_DAY, MEAL_STRETCH, Fit, FittedType

PAY_CAVEAT = (
    "Pay rates cannot be inferred: a schedule does not show them. "
    f"Those in the rules file are the {DEFAULT_PRESET} preset's; replace them with your agreement's."
)


def rules_file(fit: Fit, schedule: str, duties: int, outliers: Sequence[str] = ()) -> str:
    preset = tomllib.loads(presets()[DEFAULT_PRESET].read_text(encoding="utf-8"))
    lines = [
        comment(
            "Each limit is a round figure that the present duties meet, outliers aside, with a margin where few of "
            "them come near it. Your agreement may allow more or less: check each line against it."
        ),
        assignment("version", VERSION),
        assignment("description", f"Inferred from the {duties:,} duties of {schedule}."),
        *_allowances(fit),
        *_breaks(fit),
        "",
        comment(PAY_CAVEAT),
        heading("pay"),
        *(assignment(name, term) for name, term in preset["pay"].items()),
        *(line for fitted in fit.types for line in _duty_type(fitted, preset)),
        *_shares(fit),
    ]
    if outliers:
        lines += ["", comment("Outliers, which these rules do not allow:"), *(comment(text) for text in outliers)]
    return "\n".join(lines) + "\n"


def _duration(seconds: int) -> str:
    return f"{seconds // MINUTE}min" if seconds < HOUR else format_duration(seconds)


def _allowances(fit: Fit) -> Iterator[str]:
    yield ""
    if fit.allowances_seen:
        yield comment("The usual times in the schedule, travel aside.")
    else:
        yield comment("Assumed: the schedule has no sign-on times. Spread and paid time below include these.")
    yield heading("allowances")
    for name in ("sign_on", "sign_off", "sign_on_road", "sign_off_road"):
        yield assignment(name, _duration(getattr(fit.allowances, name)))


def _breaks(fit: Fit) -> Iterator[str]:
    yield ""
    yield heading("breaks")
    yield comment("Few rests are near this length, so it is taken to divide paid breaks from unpaid splits.")
    yield assignment(SPLIT, {"over": _duration(fit.split_over), "layovers": False})
    if fit.meal is None:
        yield comment(f"No meal rule shows: duties of over {_duration(FULL_DAY)} have no long rest in common.")
    else:
        yield comment(f"Nearly every duty of over {_duration(FULL_DAY)} has a rest this long.")
        yield assignment(MEAL, {"min": _duration(fit.meal)})


def _duty_type(fitted: FittedType, preset: dict[str, Any]) -> Iterator[str]:
    yield ""
    yield comment(f"Fitted to {fitted.duties:,} of the duties.")
    yield heading("types", fitted.name)
    order = [bound.measure for bound in fitted.bounds]
    ordered = sorted(fitted.bounds, key=lambda bound: (order.index(bound.measure), bound.side == "max"))
    for measure, group in groupby(ordered, key=lambda bound: bound.measure):
        bounds = list(group)
        table: dict[str, int | str] = {
            bound.side: bound.value if is_count(measure) else _duration(bound.value) for bound in bounds
        }
        typical = " to ".join(dict.fromkeys(figure(measure, bound.typical) for bound in bounds))
        if measure == MEAL_STRETCH:
            yield f"stretches.{assignment(MEAL, {'of': 'time', 'breaks': MEAL, **table})} # typically {typical}"
        else:
            yield f"limits.{assignment(measure, table)} # typically {typical}"
    for name, term in preset["types"].get(fitted.name, {}).get("pay", {}).items():
        yield f"pay.{assignment(name, term)}"


def _shares(fit: Fit) -> Iterator[str]:
    if len(fit.types) < 2:
        return
    yield ""
    yield comment("Today's mix of types. To keep to it, remove the # from the heading and from a line.")
    yield comment(heading("schedule"))
    yield from (comment(assignment(name, limit)) for name, limit in mix_of(fit).items())


def mix_of(fit: Fit) -> dict[str, dict[str, object]]:
    """Schedule limits that keep the commonest type at least, and every other at most, at its present share."""
    total = sum(fitted.duties for fitted in fit.types)
    limits: dict[str, dict[str, object]] = {}
    for rank, fitted in enumerate(fit.types):
        side, rounded = ("max", ceil) if rank else ("min", floor)
        limits[fitted.name] = {"of": "share", "types": [fitted.name], side: f"{rounded(100 * fitted.duties / total)}%"}
    return limits
