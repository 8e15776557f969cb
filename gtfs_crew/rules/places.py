"""What the rules say of one place."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from ..model.workload import Place
from .model import GARAGE, Allowances, BreakKind


class LocalAllowances(NamedTuple):
    """The allowances at one place, in seconds."""

    sign_on: int
    sign_off: int
    take_bus: int
    leave_bus: int


def allowances_at(allowances: Allowances, place: Place) -> LocalAllowances:
    """The allowances at a place. What the network gives for it prevails over the rules."""
    at_garage = place.is_garage
    usual = LocalAllowances(
        allowances.sign_on if at_garage else allowances.sign_on_road,
        allowances.sign_off if at_garage else allowances.sign_off_road,
        allowances.take_bus,
        allowances.leave_bus,
    )
    on, off, take_bus, leave_bus = (
        _value_at(place, ((own.place, own.seconds) for own in allowances.at if own.name == name), seconds)
        for name, seconds in zip(usual._fields, usual, strict=True)
    )
    on, off = on if place.sign_on is None else place.sign_on, off if place.sign_off is None else place.sign_off
    return LocalAllowances(on, off, take_bus, leave_bus)


def deduction_at(kind: BreakKind, place: Place) -> int:
    return _value_at(place, kind.deduct_at, kind.deduct)


def allows(kind: BreakKind, place: Place) -> bool:
    return (kind.places is None or is_named(place, kind.places)) and not is_named(place, kind.not_at)


def is_named(place: Place, names: Collection[str]) -> bool:
    return bool(names) and any(name in names for name in _names(place))


def _names(place: Place) -> tuple[str, ...]:
    return (place.id, *place.stop_ids, GARAGE) if place.is_garage else (place.id, *place.stop_ids)


def _value_at(place: Place, values: Iterable[tuple[str, int]], otherwise: int) -> int:
    by_name = dict(values)
    return next((by_name[name] for name in _names(place) if name in by_name), otherwise) if by_name else otherwise
