"""What a network file can say of a trip table: how vehicles stand, and how drivers change and get about."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gtfs_crew.adapter import NetworkSource
from gtfs_crew.files.text import suggest
from gtfs_crew.model.assumptions import Assumptions
from gtfs_crew.model.clock import HOUR
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.policy import VehiclePolicy
from gtfs_crew.model.retiming import RetimingRules
from gtfs_crew.model.travel import UNREACHABLE, Ways
from gtfs_crew.model.workload import Place, Trip
from gtfs_crew.vehicles.distances import quickest_chains

from .gtfs.network import NetworkFile, read_network
from .gtfs.retiming import known_ids

_KEYS = {
    "version": (),
    "times": (),
    "relief": ("on", "unattended_after", "hours"),
    "recovery": ("share", "min"),
    "vehicles": ("min_layover", "max_layover", "check"),
    "drivers": ("travel", "splits", "change_vehicle", "cross_garages", "cars", "car_seats", "share_within"),
}


def read_own_network(source: NetworkSource | None, notes: list[str]) -> tuple[NetworkFile, dict[str, Any] | None]:
    """Read a network file, and refuse the keys that only a GTFS feed can use."""
    network, content = read_network(source, notes)
    foreign = sorted(network.model_fields_set - _KEYS.keys() - {"table", "retiming"})
    for section, keys in _KEYS.items():
        if keys:
            foreign += [f"{section}.{key}" for key in sorted(getattr(network, section).model_fields_set - set(keys))]
    for number, time in enumerate(network.times, 1):
        foreign += [f"times[{number}].{key}" for key in ("deadhead", "hours") if getattr(time, key) is not None]
    if foreign:
        raise InputError(
            f"{network.at(foreign[0])}this is for GTFS feeds. A trip table states its own, so leave it out."
        )
    if "ride" in network.drivers.ways:
        raise InputError(f"{network.at('drivers.travel')}a trip table has no stops to ride between. Use walk or car.")
    return network, content


def policy_of(network: NetworkFile, assumptions: Assumptions, *, by_km: bool) -> VehiclePolicy:
    """A trip table's policy: its layovers are hard, and the fewest vehicles come first."""
    return VehiclePolicy(
        min_layover=network.vehicles.min_layover,
        max_layover=network.vehicles.max_layover,
        may_stand_long=assumptions.version >= 3 and "max_layover" not in network.vehicles.model_fields_set,
        garages_share_drivers=network.drivers.cross_garages,
        check=network.vehicles.check,
        splits_at_garage=network.drivers.splits == "garage",
        least_empty="km" if by_km else "time",
    )


def retiming_of(network: NetworkFile, trips: Sequence[Trip]) -> RetimingRules:
    """A trip table says nothing of passengers' transfers. The fewest trips move, unless one saves much."""
    known = {"routes": {trip.route_id for trip in trips}, "trips": {trip.id for trip in trips}}
    return network.retiming.rules(
        RetimingRules(infers_transfers=False, move_worth=HOUR),
        lambda kind, names, where: known_ids(kind, names, known[kind], where),
        network.at("retiming.windows"),
    )


def driver_travel(
    places: Sequence[Place], deadhead: NDArray[np.int32], network: NetworkFile, notes: list[str]
) -> tuple[NDArray[np.int32], Ways]:
    """Drivers' times: a staff car is as quick as an empty vehicle, and a walk is one that the network file states."""
    position, has_cars = {place.id: at for at, place in enumerate(places)}, "car" in network.drivers.ways
    by_road = quickest_chains(np.where(deadhead < UNREACHABLE, deadhead, deadhead.T)) if has_cars else UNREACHABLE
    travel, on_foot = np.full(deadhead.shape, by_road, np.int32), np.zeros(deadhead.shape, np.bool_)
    for backwards in (True, False):
        for number, time in enumerate(network.times, 1):
            for name in (name for name in (time.origin, time.destination) if name not in position):
                remedy = suggest(name, position) or " Use one of its ids."
                raise InputError(f"{network.at(f'times[{number}]')}{name!r} is not in the table places.{remedy}")
            pair = (position[time.origin], position[time.destination])[:: -1 if backwards else 1]
            if time.travel is not None and (has_cars or time.by != "car"):
                travel[pair], on_foot[pair] = time.travel, time.by == "walk" or not has_cars
    np.fill_diagonal(travel, network.drivers.change_vehicle)
    notes += network.relief.notes()
    if network.drivers.travel is None:
        notes.append("Drivers travel by staff car, as quickly as an empty vehicle.")
    return travel, Ways(on_foot, cars=network.staff_cars(()))
