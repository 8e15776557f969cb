"""From rules files to `Rules`, refusing what contradicts itself or what the model cannot hold."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..model.clock import HOUR
from ..model.errors import InputError
from ..model.week import DAYS
from .days import sections_of
from .keys import At
from .layers import EXCEPTION, NONE, TYPE_SECTIONS, Document, changes
from .model import Allowances, DutyType, Limit, PlaceAllowance, Rules, VehicleCosts
from .resolve_breaks import resolve_breaks
from .resolve_measures import duty_measures, resolve_measures
from .resolve_schedule import resolve_schedule
from .resolve_type import resolve_type
from .roster import RosterRules, RosterTable, contradictions, roster_rules
from .schema import VERSION, AllowancesTable, RulesFile, TypeAllowancesTable
from .toml_text import toml_text

Content = dict[str, Any]

LONGEST_EXCEPTION = 16 * HOUR
"""The longest spread that any law behind the presets allows, which is Great Britain's."""


def resolve(layers: Sequence[tuple[str, Mapping[str, Any]]]) -> Rules:
    """Resolve rules from each file's name and content, the one that extends the others last."""
    usual = Document(layers)
    rules, content = _rules(usual), _as_written(usual.content())
    days, of_days = [], {}
    for weekday, name in enumerate(DAYS):
        if usual.days.intersection(sections_of(weekday)):
            document = Document(layers, sections_of(weekday))
            if (own := _rules(document)) != rules:
                days.append((weekday, own))
                of_days[name] = _day_as_written(content, document.content())
    text = toml_text({"version": VERSION, **content, **({"days": of_days} if of_days else {})})
    return replace(rules, days=tuple(days), text=text)


def _as_written(content: Content) -> Content:
    """The content with each exception written as the changes that it makes to its type."""
    for table in content.get("types", {}).values():
        if EXCEPTION in table:
            table[EXCEPTION] = changes({key: table[key] for key in TYPE_SECTIONS if key in table}, table[EXCEPTION])
    return content


def _day_as_written(usual: Content, own: Content) -> Content:
    """A day's changes to the usual rules. A change to a type reaches its exception too, so that is written anew."""
    own = _as_written(own)
    changed = changes(usual, own)
    for name, table in changed.get("types", {}).items():
        if isinstance(table, dict) and EXCEPTION in own["types"][name]:
            before = usual["types"].get(name, {})
            table[EXCEPTION] = changes(_excepted(before, table), _excepted(own["types"][name], {}))
    return changed


def _excepted(duty_type: Content, later: Content) -> Content:
    """The exception of a type that a later file changes."""
    bare = {key: value for key, value in later.items() if key in TYPE_SECTIONS}
    layers = [("", {"types": {"": {EXCEPTION: {}} | duty_type}}), ("", {"types": {"": bare}})]
    written_out: Content = Document(layers).content()["types"][""][EXCEPTION]
    return written_out


def _rules(document: Document) -> Rules:
    at, file = At(document), RulesFile.model_validate(document.content())
    if not file.types and (file.roster is None or file.pay or file.breaks):
        raise (at / "types").error(
            "there is no duty type, so the rules allow no duty. Add one, such as [types.day], or extend a preset."
        )
    kinds = resolve_breaks(at / "breaks", file.breaks)
    own = resolve_measures(at / "measures", file.measures, kinds)
    measures, types = [*duty_measures(kinds), *file.measures], []
    for name, table in file.types.items():
        duty_type = resolve_type(at / "types" / name, table, kinds, measures)
        if table.exception is not None:
            exception = resolve_type(at / "types" / name / EXCEPTION, table.exception, kinds, measures)
            duty_type = replace(duty_type, exception=_with_longest_spread(exception, duty_type))
        if table.allowances is not None:
            duty_type = replace(duty_type, allowances=_allowances(file.allowances, table.allowances))
        types.append(duty_type)
    rules = Rules(
        types=tuple(types),
        allowances=_allowances(file.allowances),
        breaks=tuple(kinds.values()),
        schedule_limits=resolve_schedule(at / "schedule", file.schedule, file.types, measures),
        vehicles=VehicleCosts(**file.vehicles.model_dump(exclude_none=True)),
        name=file.name,
        description=file.description,
        source=file.source,
        leaves_out=file.leaves_out,
        measures=own,
        hourly_wage=file.hourly_wage,
        currency=file.currency,
        roster=_roster(at / "roster", file.roster),
        repair=file.repair,
        unreached=tuple(_unreached(at, file)),
    )
    return rules if file.night is None else replace(rules, night=(at / "night").wall_clock(file.night))


def _with_longest_spread(exception: DutyType, usual: DutyType) -> DutyType:
    """An exception with a limit on its spread, if it has none: what no person can work must stay unassigned."""

    def longest(duty_type: DutyType) -> list[int]:
        limits = (limit for limit in duty_type.limits if limit.measure == "spread" and not limit.only_if)
        return [limit.max for limit in limits if limit.max is not None]

    if longest(exception):
        return exception
    clause = f"types.{usual.name}.{EXCEPTION}.limits.spread.max"
    limit = Limit("spread", max=max(LONGEST_EXCEPTION, min(longest(usual), default=0)), max_clause=clause)
    return replace(exception, limits=(*exception.limits, limit))


def _roster(at: At, table: RosterTable | None) -> RosterRules | None:
    if table is None:
        return None
    rules = roster_rules(table)
    (at / "night_work" / "during").wall_clock(table.night_work.during)
    for name, kind in rules.kinds:
        for key, problem in contradictions(kind):
            is_own = name in table.kinds and key in table.kinds[name].model_fields_set
            raise ((at / "kinds" / name if is_own else at) / key).error(problem)
    return rules


def _unreached(at: At, file: RulesFile) -> Iterator[tuple[str, str]]:
    for default, own in at.document.overruled:
        _, name, section, *key = default.key
        if section not in ("limits", "stretches") or key[1:] not in (["min"], ["over"], ["max"], ["under"]):
            continue
        limit = file.types[name].limits.get(key[0]) if section == "limits" else None
        measure = limit.of if limit and limit.of else key[0]
        with suppress(InputError):  # A default that no type takes was never read, and may be anything.
            wanted = at.amount(measure, default.value) or 0
            kept = None if own.value == NONE else at.amount(measure, own.value)
            if kept is None or (kept > wanted if key[1] in ("max", "under") else kept < wanted):
                yield ".".join(default.written_as), ".".join((*default.written_as[:-3], *default.key))


def _allowances(*tables: AllowancesTable | TypeAllowancesTable) -> Allowances:
    """The allowances of these tables together. A later table's values prevail."""
    given, at = dict[str, Any](), dict[tuple[str, str], int]()
    for table in tables:
        given |= table.model_dump(exclude_none=True, exclude={"at"})
        for place, local in table.at.items():
            at |= {(place, name): seconds for name, seconds in local.model_dump(exclude_none=True).items()}
    on_road = {"sign_on_road": given.get("sign_on", 0), "sign_off_road": given.get("sign_off", 0)}
    return Allowances(**(on_road | given), at=tuple(PlaceAllowance(*key, seconds) for key, seconds in at.items()))
