"""Which work a driver may be given."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...files.text import some
from ...model.drivers import Requirement, Skills
from ...model.week import OTHER_WORK, WeekDuty


class Needs(NamedTuple):
    """What some work asks of its driver."""

    garages: frozenset[str]
    routes: frozenset[str]
    qualifications: frozenset[str]
    kind: str = ""

    @classmethod
    def of(cls, duties: Sequence[WeekDuty], requirements: Iterable[Requirement], kind: str = "") -> "Needs":
        asked = (rule.qualification for rule in requirements if any(_applies(rule, duty) for duty in duties))
        garages, routes = {duty.garage for duty in duties} - {""}, {route for duty in duties for route in duty.routes}
        return cls(frozenset(garages), frozenset(routes - {OTHER_WORK}), frozenset(asked), kind)

    def why_not(self, skills: Skills) -> str | None:
        """Why a driver may not work it, or None if they may."""
        if skills.garages and not self.garages <= skills.garages:
            return f"it is at the garage {some(sorted(self.garages))}"
        if skills.kinds and self.kind and self.kind not in skills.kinds:
            return f"it is a {self.kind} line"
        if not self.qualifications <= skills.qualifications:
            return f"it needs the qualification {some(sorted(self.qualifications - skills.qualifications))}"
        if skills.routes and not self.routes <= skills.routes:
            return f"it needs knowledge of route {some(sorted(self.routes - skills.routes))}"
        return None


def _applies(rule: Requirement, duty: WeekDuty) -> bool:
    return (
        rule.route in ("", *duty.routes) and rule.duty_type in ("", duty.duty_type) and rule.garage in ("", duty.garage)
    )
