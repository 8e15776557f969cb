"""An estimate of how many drivers to employ: those of the lines and of the extra board, and cover for the absent."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ..model.errors import InputError
from ..model.week import WEEK, WeekDuty
from .roster import RosterRules
from .values import parse_share

_COUNTS = ("lines", "extra_board", "cover", "drivers_estimate")


class Absence(NamedTuple):
    """The shares of their working days that drivers are away."""

    leave: Fraction = Fraction(0)
    sickness: Fraction = Fraction(0)

    @staticmethod
    def of(leave: object, sickness: object) -> "Absence":
        """From shares such as `"10%"` or `0.1`, or None."""
        shares = []
        for name, given in (("leave", leave), ("sickness", sickness)):
            try:
                shares.append(Fraction(0) if given is None else parse_share(given))
            except ValueError as error:
                raise InputError(f"The rate of {name}: {error}") from None
        if sum(shares) >= 1:
            raise InputError('Leave and sickness add up to all working days. Give shares of them, such as "10%".')
        return Absence(*shares)


def staffing(
    line_garages: Sequence[str], extra_board: Sequence[WeekDuty], rules: RosterRules, absence: Absence
) -> dict[str, Any]:
    """The summary's `staffing`. Each garage has its own drivers, and those who cover are absent as often as any."""
    lines, most_days = Counter(line_garages), max(1, *(kind.days.max for _, kind in rules.kinds))
    extras = Counter((duty.garage, duty.day) for duty in extra_board)
    garages: list[dict[str, Any]] = []
    for garage in sorted({*lines, *(garage for garage, _ in extras)}):
        by_day = [extras[garage, day] for day in range(WEEK)]
        board = max(*by_day, math.ceil(sum(by_day) / most_days))
        at_work = lines[garage] + board
        drivers = math.ceil(at_work / (1 - absence.leave - absence.sickness))
        counts = (lines[garage], board, drivers - at_work, drivers)
        garages.append({"garage": garage or None, **dict(zip(_COUNTS, counts, strict=True))})
    totals = {key: sum(own[key] for own in garages) for key in _COUNTS}
    return {"leave": float(absence.leave), "sickness": float(absence.sickness), **totals, "garages": garages}
