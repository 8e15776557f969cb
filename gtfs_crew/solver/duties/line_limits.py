"""Under a roster, a duty is the successor of one in a line only if that line can take its type and its hours."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...model.reference import DutyLimits, Reference
from ..engine.columns import Columns
from ..kernels.compiled import Array, Floats, Ints, Mask, Records
from .cases import Case, evaluate_cases
from .data import DutyData, Guide
from .rule_tables import DRIVING, PAID


@dataclass(frozen=True, eq=False)
class _LimitedGuide:
    """Withdraws the claims of duties that do not fit the line."""

    guide: Guide
    cases: tuple[Case, ...]
    """The model's, but they leave a duty's paid time and driving in its `means`."""
    takes_type: Mask
    """By reference duty and type."""
    ranges: Array
    """By reference duty: the least and the most of paid time, and of driving."""

    def steerings(self, prices: Records, names: Ints, duals: Floats, rng: np.random.Generator) -> Iterator[Records]:
        return self.guide.steerings(prices, names, duals, rng)

    def reward(self, columns: Columns, duals: Floats | None) -> Columns:
        rewarded = self.guide.reward(columns, duals)
        info = rewarded.info
        for number in np.unique(info["case"][info["claim"] >= 0]):
            chosen = np.flatnonzero((info["claim"] >= 0) & (info["case"] == number))
            claims, hours = info["claim"][chosen], evaluate_cases((self.cases[number],), rewarded.take(chosen))[0]
            least, most, values = self.ranges[claims, :, 0], self.ranges[claims, :, 1], hours["means"][:, :2]
            fits = self.takes_type[claims, info["type"][chosen]] & ((least <= values) & (values <= most)).all(axis=1)
            info["reward"][chosen[~fits]], info["claim"][chosen[~fits]] = 0, -1
        return rewarded


def within_line_limits(guide: Guide, model: DutyData, reference: Reference) -> Guide:
    """The guide, held to the limits that lines set their duties."""
    if all(duty.limits is None for duty in reference.duties):
        return guide
    limits, means = [duty.limits or DutyLimits() for duty in reference.duties], np.array([PAID, DRIVING], np.int32)
    cases = tuple(
        case._replace(relaxed=case.relaxed._replace(tables=case.relaxed.tables._replace(means=means)))
        for case in model.cases
    )
    takes_type = np.array([[own.takes_type(kind.name) for kind in model.rules.types] for own in limits])
    return _LimitedGuide(guide, cases, takes_type, np.array([(own.paid, own.driving) for own in limits]))
