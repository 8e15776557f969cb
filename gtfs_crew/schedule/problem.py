"""What is to be scheduled: one day's work, and the rules for its duties."""

import pickle
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NoReturn

from ..model.errors import InputError
from ..model.workload import Workload
from ..rules.cautions import cautions
from ..rules.judge import Judge, Verdict
from ..rules.model import Rules
from .faults import Fault, block_faults


@dataclass(frozen=True, eq=False)
class Problem:
    """A workload under rules. All schedules of one problem share what is worked out here."""

    workload: Workload
    rules: Rules
    """As they were given, for all days of the week."""

    @cached_property
    def judge(self) -> Judge:
        return Judge(self.workload, self.rules)

    @property
    def day_rules(self) -> Rules:
        """The rules that hold on the workload's date."""
        return self.judge.rules

    @cached_property
    def position_of(self) -> Mapping[str, int]:
        """Each task's position in the workload, by its id."""
        return {task.id: position for position, task in enumerate(self.workload.tasks)}

    @cached_property
    def block_faults(self) -> tuple[Fault, ...]:
        """What is wrong with the vehicles' days, whoever drives them."""
        return tuple(block_faults(self.workload))

    @property
    def notes(self) -> list[str]:
        """What was assumed of the work, and where the rules may not mean what the user thinks."""
        return [*self.workload.notes, *cautions(self.rules, self.workload)]

    def __reduce__(self) -> tuple[Any, ...]:
        rules = self.rules
        try:
            pickle.dumps(rules.custom)
        except (pickle.PicklingError, AttributeError, TypeError):  # A lambda must not keep a result from being sent.
            rules = replace(rules, custom=_rule_left_behind)
        return Problem, (self.workload, rules)


def _rule_left_behind(_: Verdict) -> NoReturn:
    raise InputError(
        "The schedule's Python rule could not be sent along from another process, so no edit can be judged. "
        "Load the schedule again in this process, with the rule."
    )
