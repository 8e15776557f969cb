"""Random clauses on the clock, places, parts, trips and conditions, and random limits on the whole schedule."""

import random
from dataclasses import replace
from fractions import Fraction

from gtfs_crew.rules.model import (
    Band,
    BreakKind,
    Limit,
    PlaceAllowance,
    Quota,
    Range,
    ScheduleLimit,
    Sum,
    Term,
    TripTime,
)

MIN = 60
PLACES = ["garage", "g1", "a", "b", "c"]
USUAL = {"spread": (120, 500), "paid": (120, 450), "start": (0, 400), "end": (300, 800), "driving": (60, 300)}
RARE = {"work": (120, 450), "late": (0, 60), "tired": (0, 60), "school": (0, 60), "credit": (120, 500)}
RARE |= {"balance": (0, 300), "commute": (5, 30), "platform": (100, 400), "travel": (0, 20), "night": (0, 100)}


class Dice(random.Random):
    def minutes(self, low, high):
        return self.randrange(low, high) * MIN

    def some(self, *values, chance=0.3):
        return tuple(value for value in values if self.random() < chance)

    def maybe(self, value, chance=0.3, otherwise=None):
        return value if self.random() < chance else otherwise

    def hours(self):
        start = self.minutes(0, 500)
        return start, start + self.minutes(90, 400)

    def condition(self, measures):
        tests = [(name, self.minutes(*measures[name])) for name in self.sample(list(measures), self.choice([1, 1, 2]))]
        return tuple(self.choice([Range(n, at), Range(n, None, at), Range(n, at, at + 150 * MIN)]) for n, at in tests)


def with_clauses(rules, seed):
    """Every third seed keeps to the measures that the exact search can remember."""
    dice, plain = Dice(-seed), seed % 3 == 0
    measures = USUAL if plain else USUAL | RARE
    own = (
        Band("late", dice.hours(), dice.maybe(dice.minutes(0, 200), otherwise=0), dice.random() < 0.5),
        Band("tired", None, dice.minutes(100, 300), dice.random() < 0.5),
        TripTime("school", routes=("r1",)),
        Sum("credit", (("paid", Fraction(1)), ("rest_count", Fraction(20 * MIN)), ("late", Fraction(1, 3)))),
        Sum("balance", (("end", Fraction(1)), ("credit", Fraction(-2, 3)))),
    )
    swing = BreakKind("swing", dice.minutes(20, 130), not_at=frozenset(dice.some(*PLACES)), paid=dice.minutes(0, 100))
    breaks = (*(_kind(kind, dice) for kind in rules.breaks), *dice.some(swing, chance=0.5))
    rules = replace(rules, breaks=breaks, measures=own, allowances=_allowances(rules.allowances, dice))
    return replace(rules, types=tuple(_type(kind, rules, measures, dice, plain) for kind in rules.types))


def random_limits(rules, seed):
    """Soft, so that any duals are within reason."""
    dice, names = Dice(seed), [kind.name for kind in rules.types]
    measures = {name: span for name, span in (USUAL | RARE).items() if rules.measures or name in USUAL}
    figures = ["count", "share", *(f"mean_{name}" for name in dice.sample([*measures, "pieces", "meal_count"], 3))]
    return tuple(
        ScheduleLimit(
            f"limit{number}",
            of,
            **{dice.choice(["min", "max"]): 0.5 if of == "share" else 2 if of[-1] in "st" else 200 * MIN},
            types=dice.maybe(frozenset(names[:1])),
            garage=dice.maybe("g1"),
            price=5.0,
            among=dice.maybe(frozenset(names[:2])),
            only_if=dice.maybe(dice.condition(measures), 0.4, ()),
        )
        for number, of in enumerate(dice.sample(figures, 2))
    )


def _kind(kind, dice):
    kind = replace(kind, starts_between=dice.maybe(dice.hours(), 0.2))
    if kind.name == "split":
        return replace(kind, paid_share=dice.maybe(Fraction(2, 7), 0.3, Fraction(0)), at_garage=dice.random() < 0.3)
    deductions = tuple((place, dice.minutes(0, 9)) for place in dice.some(*PLACES, chance=0.2))
    return replace(kind, within=dice.maybe(dice.hours()), deduct_at=deductions, not_at=frozenset(dice.some("a")))


def _allowances(usual, dice):
    names = ("sign_on", "sign_off", "take_bus", "leave_bus")
    local = (PlaceAllowance(place, name, dice.minutes(0, 12)) for place in PLACES for name in names)
    return replace(usual, at=dice.some(*local, chance=0.15))


def _type(kind, rules, measures, dice, plain):
    def limit(name):
        return Limit(name, max=dice.minutes(*measures[name]), only_if=dice.condition(measures))

    limits = dice.some(limit("spread"), limit(dice.choice(list(measures))), Limit("school", max=0))
    limits += dice.some(*(Limit(f"{k.name}_count", max=0) for k in rules.breaks), chance=0.1)
    terms = dice.some(
        Term("flat", "duty", 30, only_if=dice.condition(measures)),
        Term("long", "duty", 25, only_if=dice.condition({"paid": USUAL["paid"], "spread": USUAL["spread"]})[:1]),
        Term("extra", dice.choice(list(measures)), 0.5, only_if=dice.condition(measures)),
        Term("capped", "paid", 1, under=dice.minutes(200, 500), cap=dice.minutes(30, 200)),
    )
    quotas = ()
    if not plain:
        limits += dice.some(Limit("part", max=dice.minutes(200, 400)), Limit("part_driving", min=30 * MIN))
        terms += dice.some(
            Term("premium", dice.choice(list(RARE)), 0.3),
            Term("make_up", "credit", 1, under=dice.minutes(200, 480)),
            Term("credited", "credit", 1.2),
            Term("short_part", "part", 0.5, under=dice.minutes(60, 200)),
        )
        quotas = dice.some(
            Quota("lunch", "meal", count=1, only_if=dice.condition(measures), price=dice.maybe(35.0)),
            Quota("parts", "rest", "part", dice.minutes(100, 300), time=15 * MIN, price=dice.maybe(20.0)),
        )
    kind = replace(
        kind,
        limits=kind.limits + limits,
        terms=kind.terms + terms,
        quotas=kind.quotas + quotas,
        unpaid_travel=frozenset(dice.some("travel", "commute")),
        allowances=dice.maybe(replace(_allowances(rules.allowances, dice), sign_on=dice.minutes(0, 20))),
    )
    return replace(kind, exception=dice.maybe(replace(kind, limits=kind.limits[:1], quotas=(), terms=terms)))
