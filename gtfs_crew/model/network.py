"""Where a timetable runs: its places, the times between them, and how the agency uses its vehicles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .equipment import Equipment
from .policy import VehiclePolicy
from .retiming import RetimingRules
from .travel import Times, Ways
from .workload import Place


@dataclass(frozen=True, eq=False)
class Network:
    """Everything else names a place by its position in `places`, of which at least one is a garage."""

    places: tuple[Place, ...]
    empty_runs: Mapping[tuple[int, int], int] = field(default_factory=dict)
    """Known seconds from place to place, for a network without `deadhead`. Each holds both ways unless both are given.
    The other times are estimated from the places' coordinates."""
    deadhead: tuple[Times, ...] | None = None
    """For each fleet, an empty vehicle's times between all places."""
    travel: NDArray[np.int32] | None = None
    """A driver's seconds between all places without a vehicle. By default they are those of an empty run."""
    ways: Ways | None = None
    policy: VehiclePolicy = field(default_factory=VehiclePolicy)
    equipment: Equipment | None = None
    route_garages: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """The garages that may run a route. Any may run one that is not listed."""
    block_garages: Mapping[str, int] = field(default_factory=dict)
    """The garage that must run a block of the source."""
    garages_inferred: bool = False
    """The garages were inferred from the trips. One that has stops is shown by the source's own empty runs."""
    file_content: Mapping[str, Any] | None = None
    """The content of the network file, with the table of times that it names."""
    retiming: RetimingRules = field(default_factory=RetimingRules, repr=False)
    notes: tuple[str, ...] = ()
    """What was assumed, a sentence each."""

    @cached_property
    def garages(self) -> list[int]:
        """The positions of the garages, without the outstations."""
        return [n for n, place in enumerate(self.places) if place.is_garage and place.outstation_of is None]
