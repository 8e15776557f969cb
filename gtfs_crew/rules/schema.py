"""The shape of a rules file.

Any one file may give only a part of a rule, so nearly every key is optional here. `resolve.py` checks the whole.
"""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StrictBool

from ..files.settings import ClockTime, Duration
from .repair import RepairRules
from .roster import RosterTable
from .values import Amount, Hours, Names, Price, RulesTable, listed, parse_count

VERSION = 1


class RangeTable(RulesTable):
    min: Amount = None
    max: Amount = None
    over: Amount = None
    under: Amount = None


Conditions = dict[str, RangeTable]


class LimitTable(RangeTable):
    of: str | None = None
    only_if: Conditions = {}
    soft_min: Amount = None
    soft_max: Amount = None
    price: Price | None = None


class PlaceAllowancesTable(RulesTable):
    sign_on: Duration | None = None
    sign_off: Duration | None = None
    take_bus: Duration | None = None
    leave_bus: Duration | None = None


class TypeAllowancesTable(PlaceAllowancesTable):
    sign_on_road: Duration | None = None
    sign_off_road: Duration | None = None
    at: dict[str, PlaceAllowancesTable] = {}


class AllowancesTable(TypeAllowancesTable):
    report_at_garage: StrictBool = True
    longest_layover: Duration | None = None


class BreakTable(RangeTable):
    on_whole_gap: StrictBool = False
    layovers: StrictBool = True
    places: Names | None = None
    deduct: Duration = 0
    starts_after: Duration = 0
    starts_by: Duration | None = None
    not_first: Duration = 0
    not_last: Duration = 0
    is_work: StrictBool = True
    not_at: Names | None = None
    deduct_at: dict[str, Duration] = {}
    within: Hours | None = None
    starts_between: Hours | None = None
    paid: Amount = None
    at_garage: StrictBool = False


class MeasureTable(RulesTable):
    during: Hours | None = None
    after: Duration | None = None
    of: Literal["time", "work"] | None = None
    routes: Names | None = None
    modes: Names | None = None
    trips: Names | None = None
    sum: dict[str, Amount] | None = None


class PayTable(RulesTable):
    of: str | None = None
    per_minute: Price | None = None
    per_hour: Price | None = None
    each: Price | None = None
    over: Amount = None
    under: Amount = None
    cap: Amount = None
    group: str | None = None
    round_up: StrictBool = False
    only_if: Conditions = {}
    is_wage: StrictBool | None = None


class StretchTable(RulesTable):
    max: Amount = None
    breaks: str | None = None
    of: Literal["driving", "time"] = "driving"
    under: Amount = None
    soft_max: Amount = None
    price: Price | None = None
    patterns: list[Annotated[list[Duration], BeforeValidator(listed)]] | None = None


class QuotaTable(RulesTable):
    breaks: str | None = None
    time: Duration = 0
    count: Annotated[int, BeforeValidator(parse_count)] = 0
    share: Amount = None
    when: str | None = None
    at_least: Amount = None
    over: Amount = None
    price: Price | None = None
    only_if: Conditions = {}


class UnpaidTable(RulesTable):
    breaks: str | None = None
    cap: Duration | None = None
    needs: Annotated[list[str], BeforeValidator(listed)] = []
    travel: Literal["ends", "gaps", "all"] | None = None


class SectionsTable(RulesTable):
    limits: dict[str, LimitTable] = {}
    pay: dict[str, PayTable] = {}
    stretches: dict[str, StretchTable] = {}
    quotas: dict[str, QuotaTable] = {}
    unpaid: dict[str, UnpaidTable] = {}
    description: str = ""


class TypeTable(SectionsTable):
    allowances: TypeAllowancesTable | None = None
    exception: SectionsTable | None = None


class ScheduleTable(RulesTable):
    of: str | None = None
    max: Amount = None
    min: Amount = None
    types: Names | None = None
    among: Names | None = None
    only_if: Conditions = {}
    per_vehicle_at: ClockTime | None = None
    garage: str | None = None
    price: Price | None = None


class VehiclesTable(RulesTable):
    fixed: Price | None = None
    per_minute: Price | None = None
    per_change: Price | None = None


class DayTable(SectionsTable):
    """The keys that may differ by day. At the top, a duty type's sections are the defaults of every type."""

    night: Hours | None = None
    hourly_wage: Price | None = None
    measures: dict[str, MeasureTable] = {}
    allowances: AllowancesTable = AllowancesTable()
    breaks: dict[str, BreakTable] = {}
    types: dict[str, TypeTable] = {}
    schedule: dict[str, ScheduleTable] = {}
    vehicles: VehiclesTable = VehiclesTable()


class RulesFile(DayTable):
    version: Annotated[int, Field(ge=1)] = VERSION
    extends: str | None = None
    name: str = ""
    source: str = ""
    leaves_out: str = ""
    currency: str = ""
    days: dict[str, DayTable] = {}
    roster: RosterTable | None = None
    repair: RepairRules = RepairRules()
