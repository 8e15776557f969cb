"""What each vehicle mode lets the solver do with the blocks."""

from typing import Literal, NamedTuple

VehicleMode = Literal["keep", "relink", "rebuild"]


class VehicleStrategy(NamedTuple):
    """What sets a vehicle mode apart. Code asks for these traits, and never compares the modes' names."""

    plans_vehicles: bool
    """The solver chooses the links between trips along with the duties, and the objective counts vehicles too."""
    from_scratch: bool
    """The given blocks do not bind: a changed link is free, and each vehicle has a price in place of a limit."""
    share_for_blocks: float
    """With equipment, the share of the time for planning blocks before the duties."""

    @property
    def relinks(self) -> bool:
        """Whether links may change, each at a price, with no more vehicles out than the given blocks have."""
        return self.plans_vehicles and not self.from_scratch


STRATEGIES: dict[str, VehicleStrategy] = {
    "keep": VehicleStrategy(plans_vehicles=False, from_scratch=False, share_for_blocks=0.6),
    "relink": VehicleStrategy(plans_vehicles=True, from_scratch=False, share_for_blocks=0.3),
    "rebuild": VehicleStrategy(plans_vehicles=True, from_scratch=True, share_for_blocks=0.3),
}
