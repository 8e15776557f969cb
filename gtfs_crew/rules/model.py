"""Labour rules in their resolved form: the primitives that the judge and the kernels both evaluate.

Durations are seconds. Rates and prices are per minute, or per unit for a count.

**The wait between two consecutive tasks `a` and `b` of a duty.**
If `b.previous` is `a`, the driver keeps the vehicle: `gap = rest = b.start - a.end`, with no travel. It is a *layover*
inside a piece, or, when longer than `Allowances.longest_layover`, a *gap* between two pieces.
Otherwise it is always a gap, and both ends must allow a relief:

    gap    = b.start - b.layover - (a.end + a.stay)
    free   = gap - leave_bus - max(take_bus, b.check)    at least travel[p, q], unless place and block stay the same
    travel = travel[p, q] if p != q else 0
    rest   = free - travel

The rest is taken at `q` if some break kind lists `q` among its places and none lists `p`, and at `p` in the opposite
case. Otherwise it is at `p`, unless travelling first is quicker, as it can be where travel depends on the hour.

Where the workload wants splits at a garage, the rules report there and the split lists no places, a split's rest is
taken at `p` or `q` if that is a garage, and else at `b`'s base, with the travel there and back. A gap that is no split
when it is laid out so is laid out as above, and is no split away from a garage.

**The ends.** A duty's base is that of its first task. Sign-on is at `first.start - first.layover - take_bus - travel
from the base - sign-on allowance`, where the allowance is at least `first.check - take_bus`. Sign-off mirrors it.

**The parts.** Splits cut a duty into parts, from sign-on or the end of a split's rest to the start of the next split's
rest or sign-off. A split belongs to neither of its parts.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from .repair import RepairRules
from .roster import RosterRules

SPLIT = "split"
"""The break kind whose rest is not work, and unpaid but for `BreakKind.paid`. It is `is_whole`."""
MEAL = "meal"
"""The break kind that divides a duty into two parts: at the one with the most time, the first of equals."""
GARAGE = "garage"
"""Where places are named, any garage. A place's own id, or that of one of its stops, prevails."""

DUTY_MEASURES = (
    "duty",  # always 1
    "start",  # the time of sign-on
    "end",  # the time of sign-off
    "spread",  # end - start
    "paid",  # spread - the unpaid part of splits - unpaid breaks - unpaid travel
    "work",  # spread - for each wait, its largest time as a split or as a break that is not work
    "driving",  # the durations of the tasks with a vehicle
    "platform",  # the pieces' durations, with `layover` before and `stay` after each unless the vehicle is kept
    "travel",  # travel in gaps; not from or to the garage at the duty's ends
    "night",  # the spread, less the splits' rests, that lies in the night window
    "pieces",
    "vehicle_changes",  # gaps after which the block is another
    "splits",
    "before_meal",  # from sign-on to the start of the meal's rest; the spread if there is no meal
    "after_meal",  # from the end of the meal's rest to sign-off; 0 if there is no meal
    "part_trips",  # tasks with a trip in the part that has fewer; all of them if there is no meal
    "commute",  # travel from and to the base at the duty's ends
)
"""Besides these and `Rules.measures`, each break kind gives `NAME_count` and `NAME_time`, and each stretch
`NAME_stretch`, its longest."""
PART_MEASURES = ("part", "part_driving")
EACH_MEASURES = ("piece", "piece_trips", "gap", "gap_rest", "gap_travel", *PART_MEASURES)
"""Limits and terms on these apply to every piece, every gap between pieces, or every part, by itself."""
COUNT_MEASURES = frozenset({"duty", "pieces", "vehicle_changes", "splits", "part_trips", "piece_trips"})


def is_count(measure: str) -> bool:
    """Whether a measure counts things rather than seconds."""
    return measure in COUNT_MEASURES or measure.endswith("_count")


class PlaceAllowance(NamedTuple):
    """The `sign_on`, `sign_off`, `take_bus` or `leave_bus` for tasks that start or end at one place."""

    place: str
    name: str
    seconds: int


@dataclass(frozen=True, slots=True)
class Allowances:
    """Paid time around the driving."""

    sign_on: int = 0
    sign_off: int = 0
    sign_on_road: int = 0
    """Instead of `sign_on` when the first task starts away from a garage."""
    sign_off_road: int = 0
    take_bus: int = 0
    leave_bus: int = 0
    report_at_garage: bool = True
    """False lets a duty start and end wherever its tasks do."""
    longest_layover: int | None = None
    at: tuple[PlaceAllowance, ...] = ()


@dataclass(frozen=True, slots=True)
class BreakKind:
    """A kind of break: which waits count as one. A wait can be of several kinds; one with passengers aboard of none.

        length = gap if on_whole_gap else rest - deduct
        time   = the overlap of (rest start, rest end - deduct) with (start + not_first, end - not_last) and `within`
        lost   = max(0, rest - deduct) - time

    It qualifies if `length <= max` and `length - lost >= min`, and its place and position are right.
    """

    name: str
    min: int = 1
    """At least 1."""
    max: int | None = None
    on_whole_gap: bool = False
    layovers: bool = True
    """Whether a layover inside a piece qualifies."""
    places: frozenset[str] | None = None
    """Where the rest must be taken: ids of places or their stops, or `GARAGE`."""
    deduct: int = 0
    starts_after: int = 0
    """Least time from sign-on to the start of the rest, earlier splits not counted."""
    starts_by: int | None = None
    not_first: int = 0
    not_last: int = 0
    is_work: bool = True
    not_at: frozenset[str] = frozenset()
    deduct_at: tuple[tuple[str, int], ...] = ()
    """Replaces `deduct` at these places."""
    within: tuple[int, int] | None = None
    """Times of the service day."""
    starts_between: tuple[int, int] | None = None
    """The first and the last time of the service day at which the rest may start."""
    paid: int = 0
    paid_share: Fraction = Fraction(0)
    """Of a split of this kind, `paid + floor(paid_share * rest)` is paid, at most its rest; of several kinds, the most.
    Only for a kind that `is_whole`."""
    at_garage: bool = False
    """For the split: drivers go to a garage for it, whatever the workload says."""

    @property
    def is_placed(self) -> bool:
        """Whether its position in the duty matters."""
        return bool(self.starts_after or self.starts_by is not None or self.not_first or self.not_last)

    @property
    def is_whole(self) -> bool:
        """Whether all of the rest counts, wherever in the duty it lies."""
        return not (self.is_placed or self.deduct or self.deduct_at or self.within)


@dataclass(frozen=True, slots=True)
class Band:
    """A measure: the spread in a wall-clock window and from some time after sign-on, less the splits' rests."""

    name: str
    during: tuple[int, int] | None = None
    after: int = 0
    of_work: bool = False
    """Also less the rests of the waits that take time off `work`."""


@dataclass(frozen=True, slots=True)
class TripTime:
    """A measure: the time on trips that match any of the patterns. A leg of no length counts one second."""

    name: str
    routes: tuple[str, ...] = ()
    """Ids or names."""
    modes: tuple[str, ...] = ()
    """Modes or route types."""
    trips: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Sum:
    """A measure: the sum of `floor(weight * value)` over measures of the whole duty, `Rules.measures` before it too."""

    name: str
    parts: tuple[tuple[str, Fraction], ...]


Measure = Band | TripTime | Sum


class Range(NamedTuple):
    """A test of a measure of the whole duty; both ends pass."""

    measure: str
    min: int | None = None
    max: int | None = None

    def holds(self, value: int) -> bool:
        return (self.min is None or self.min <= value) and (self.max is None or value <= self.max)


Condition = tuple[Range, ...]
"""A rule with `only_if` concerns the duties that pass all of these. Not for rules on `EACH_MEASURES`."""


@dataclass(frozen=True, slots=True)
class Limit:
    """A hard bound on a measure; both ends are allowed values."""

    measure: str
    min: int | None = None
    max: int | None = None
    only_if: Condition = ()
    min_clause: str = field(default="", compare=False)
    """The key that states the bound, as the file writes it."""
    max_clause: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class Term:
    """A pay item: `rate` times the part of a measure above `over`, or else below `under`, or else all of it."""

    name: str
    measure: str
    rate: float
    """Not negative."""
    over: int | None = None
    under: int | None = None
    cap: int | None = None
    """The most of that part that counts."""
    group: str | None = None
    """Of the terms in one group only the largest is paid, the first of equals. Not for `EACH_MEASURES`."""
    round_up: bool = False
    """Round the amount up to a whole unit of cost: `ceil(amount - 1e-9)`."""
    penalty: bool = False
    """The price of a soft limit, which stands apart from the cost. Never in a group."""
    only_if: Condition = ()
    is_wage: bool = True
    """False for a part of the cost that no driver is paid."""

    @property
    def is_plain_wage(self) -> bool:
        """Whether it pays every minute of its measure alike."""
        shaped = self.over or self.under is not None or self.cap is not None or self.group or self.only_if
        return self.is_wage and not (shaped or self.penalty)

    @property
    def is_guarantee(self) -> bool:
        """Whether it makes up paid time, in the hours that are reported and in their mean."""
        on_shortfall = self.measure == "paid" and self.over is None and self.under is not None
        return on_shortfall and self.is_wage and not (self.penalty or self.only_if)


@dataclass(frozen=True, slots=True)
class Stretch:
    """Driving, or time on duty, that adds up until a pattern of breaks is complete.

    Each pattern advances by one part when a break's `length - lost` reaches that part; when any is complete, all start
    anew. Time on duty runs from sign-on to sign-off and stands still during the rest of each break of the kind.
    """

    name: str
    of: Literal["driving", "time"]
    breaks: str
    patterns: tuple[tuple[int, ...], ...]
    """At most four, of at most four parts each."""


@dataclass(frozen=True, slots=True)
class Quota:
    """Breaks that a duty needs once the measure `when` is at least `threshold`; for `PART_MEASURES`, each part."""

    name: str
    breaks: str
    when: str = "duty"
    threshold: int = 0
    count: int = 0
    time: int = 0
    share: Fraction = Fraction(0)
    """The breaks' time is also at least this share of `when`."""
    price: float | None = None
    """Makes it soft: the penalty for a duty, or a part, that misses it."""
    only_if: Condition = ()
    clause: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class Unpaid:
    """Unpaid breaks: the time of one kind, splits aside, up to `cap`, if the duty has a break of each needed kind."""

    breaks: str
    cap: int | None = None
    needs: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class DutyType:
    """A type of duty, with its limits and pay. A duty is legal if one type accepts it."""

    name: str
    limits: tuple[Limit, ...] = ()
    terms: tuple[Term, ...] = ()
    stretches: tuple[Stretch, ...] = ()
    """At most four."""
    quotas: tuple[Quota, ...] = ()
    unpaid: tuple[Unpaid, ...] = ()
    """All for one kind of break; the one that leaves the most unpaid applies."""
    description: str = ""
    unpaid_travel: frozenset[str] = frozenset()
    """Of the measures `travel` and `commute`."""
    allowances: Allowances | None = None
    """In place of those of the rules, with the same `report_at_garage` and `longest_layover`."""
    exception: "DutyType | None" = None
    """The type's rules for a duty that no type accepts, and whose tasks no two drivers could share."""


@dataclass(frozen=True, slots=True)
class ScheduleLimit:
    """A bound on the duties of some types, among all duties or those of one garage.

    With `n` such duties among `total`, the excess over `max` is `n - max` for a count, `n - max * total` for a share,
    and `their measures' sum - max * n` for a mean, in minutes if it is a time; the shortfall under `min` mirrors it.
    """

    name: str
    of: str
    """`count`, `share`, or `mean_` and a measure of the whole duty. In `mean_paid` guarantees count."""
    min: float | None = None
    max: float | None = None
    types: frozenset[str] | None = None
    garage: str | None = None
    price: float | None = None
    """Makes it soft: the penalty for each unit of excess or shortfall."""
    among: frozenset[str] | None = None
    """Duties of other types count for nothing, in `total` either."""
    only_if: Condition = ()
    per_vehicle_at: int | None = None
    """The bounds of a count are for each vehicle that is out at this time."""

    @property
    def mean_of(self) -> str | None:
        return self.of.removeprefix("mean_") if self.of.startswith("mean_") else None

    @property
    def unit(self) -> int:
        """How much of what it adds up makes one unit of excess."""
        return 60 if self.mean_of and not is_count(self.mean_of) else 1


@dataclass(frozen=True, slots=True)
class VehicleCosts:
    """What vehicles cost when they are planned together with duties."""

    fixed: float = 300.0
    per_minute: float = 0.1
    """For each minute out of the garage."""
    per_change: float = 1.0
    """For each trip whose vehicle comes from elsewhere than in the given blocks, when relinking."""


@dataclass(frozen=True, slots=True)
class Rules:
    """A labour agreement. Of the types that accept a duty, the first with the least cost and penalty applies."""

    types: tuple[DutyType, ...]
    allowances: Allowances = Allowances()
    breaks: tuple[BreakKind, ...] = ()
    """At most twelve."""
    night: tuple[int, int] = (22 * 3600, 5 * 3600)
    """Wall-clock window."""
    schedule_limits: tuple[ScheduleLimit, ...] = ()
    vehicles: VehicleCosts = VehicleCosts()
    custom: Callable[[Any], float | None] | None = None
    """Gets the judge's verdict on a legal duty. Returns a surcharge of zero or more, or None to reject the duty."""
    name: str = ""
    description: str = ""
    source: str = ""
    leaves_out: str = ""
    text: str = ""
    """The same rules as one TOML document that extends nothing, so that a run can be repeated."""
    measures: tuple[Measure, ...] = ()
    """At most eight."""
    days: tuple[tuple[int, "Rules"], ...] = ()
    """The rules of the weekdays that differ, from 0 for Monday."""
    hourly_wage: float | None = None
    """In money, for an hour at the plain rate of the first type that has one."""
    currency: str = ""
    """That of `hourly_wage`, or without one that of the costs."""
    roster: RosterRules | None = None
    repair: RepairRules = field(default_factory=RepairRules)
    unreached: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    """Default bounds against which a type keeps a looser one from an earlier file: the key, and that for the type."""
