"""A schedule to start from, in the engine's terms: what its pins hold fast, and the rest as a first solution."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...model.schedule import Duty, Pin
from ...rules.judge import Verdict
from ...rules.pay import meets as duty_meets
from ...rules.usage import mean_measures
from ...schedule.pins import Tie, obstacles, ties_of
from ...schedule.schedule import Schedule, judge_duty
from ..engine.columns import NO_COLUMNS, Columns, join, unpriced
from ..engine.formulation import Subproblem
from ..engine.pairs import JoinedPairs
from ..kernels.compiled import INFINITE_COST, Mask
from .cases import evaluate_cases
from .cases import meets as case_meets
from .data import Beginnings
from .formulation import DutyFormulation
from .tied_tasks import TiedTasks


class PinnedStart:
    """Locked duties are fixed in the subproblem, and pricing keeps to the fixed beginnings and the pins on work."""

    def __init__(self, schedule: Schedule, model: DutyFormulation, waived: Collection[Pin] = ()) -> None:
        self.schedule, pins = schedule, schedule.pins
        locked = {duty: verdict for duty, verdict in schedule.judged if duty.id in pins.locked}
        begun = [
            replace(duty, tasks=first_tasks, duty_type=None)
            for duty in schedule.duties
            if duty.id not in pins.locked and (first_tasks := duty.tasks[: pins.beginnings.get(duty.id, 0)])
        ]
        self._times_pinned = Counter(task for duty in (*locked, *begun) for task in duty.tasks)
        self.begun = [duty for duty in begun if all(self._times_pinned[task] == 1 for task in duty.tasks)]
        clashing = [duty for duty in begun if any(self._times_pinned[task] > 1 for task in duty.tasks)]
        self.held = [*locked, *clashing]
        """What stays as it is. No column can continue a beginning that shares a task with another pinned duty."""
        self.ties = ties_of((pin for pin in pins.on_work if pin not in waived), schedule.problem)
        self.model = self.within_pins(model)
        verdicts = [*locked.values(), *(judge_duty(schedule.problem.judge, duty)[1] for duty in clashing)]
        self.held_columns = _as_judged(model, verdicts)

    @property
    def has_pins(self) -> bool:
        return bool(self._times_pinned or self.ties)

    def within_pins(self, model: DutyFormulation) -> DutyFormulation:
        """The model whose columns keep to the beginnings and to the pins on work."""
        if self.begun:
            model = replace(model, beginnings=_beginnings(self.begun, len(model.task_of)))
        if not self.ties:
            return model
        tied = TiedTasks.of(self.ties, [task.previous for task in self.schedule.workload.tasks])
        shared = {id(graph): graph for graph in (model.graph, *(case.graph for case in model.cases))}
        graphs = {key: tied.in_graph(graph) for key, graph in shared.items()}
        cases = tuple(case._replace(graph=graphs[id(case.graph)]) for case in model.cases)
        return replace(model, graph=graphs[id(model.graph)], cases=cases, tied=tied)

    def may_strand_work(self) -> bool:
        """Whether some tied tasks are in no duty of the start, and make no legal duty by themselves."""
        if not self.ties:
            return False
        covered = set(join(self.first_solution(), self.held_columns).nodes.tolist())
        paths = [tie.tasks for tie in self.ties if tie.pin.kind != "apart" and not covered.issuperset(tie.tasks)]
        return bool(paths) and bool((self.model.price(paths).costs >= INFINITE_COST).any())

    def subproblem(self, model: DutyFormulation) -> Subproblem:
        """What the held duties leave of the model, which may have further rows for a reference."""
        sub, held = Subproblem.whole(model), self.held_columns
        sub.fix(held if model.guide is None else model.guide.reward(held, None))
        sub.targets[held.nodes] = 0  # Two of them may share a task.
        return sub

    def admits(self, columns: Columns) -> Mask:
        """Which columns keep to the pins."""
        is_free = np.ones(len(self.model.task_of), np.bool_)
        is_free[self.held_columns.nodes] = False
        keeps = columns.within(is_free)
        if self.model.beginnings is not None:
            keeps &= self.model.beginnings.kept_by(columns)
        if self.model.tied is not None:
            is_free[self.model.tied.nodes] = False
            doubtful = np.flatnonzero(keeps & ~columns.within(is_free))
            costs = evaluate_cases(self.model.cases, columns.take(doubtful))["cost"]
            keeps[doubtful] = costs.min(axis=0) < INFINITE_COST
        return keeps

    def first_solution(self) -> Columns:
        """The other duties, where they are legal. A task in several goes to the one that pins it, or to the first."""
        taken, held, duties = set(self._times_pinned), {duty.id for duty in self.held}, []
        beginnings = {duty.id: duty.tasks for duty in self.begun}
        for duty in self.schedule.duties:
            tasks = (*beginnings.get(duty.id, ()), *(task for task in duty.tasks if task not in taken))
            if tasks and duty.id not in held:
                duties.append(replace(duty, tasks=tasks))
                taken.update(tasks)
        if not duties:
            return NO_COLUMNS
        columns = self.model.price_as([duty.tasks for duty in duties], [duty.duty_type for duty in duties])
        return columns.take(columns.are_legal())

    def stranded(self, columns: Columns) -> list[Duty]:
        """The beginnings that no legal duty continues. Each driver stays on the vehicle until the next relief point."""
        tasks, covered = self.schedule.workload.tasks, set(join(columns, self.held_columns).nodes.tolist())
        duties = [duty for duty in self.begun if duty.tasks[0] not in covered]
        if not duties:
            return []
        covered.update(self._times_pinned)
        unrelieved = {task.previous: at for at, task in enumerate(tasks) if not task.relief and at not in covered}
        for number, duty in enumerate(duties):
            path = list(duty.tasks)
            while path[-1] in unrelieved:
                path.append(unrelieved[path[-1]])
            duties[number] = replace(duty, tasks=tuple(path))
        return duties


def hopeless_pins(start: Schedule, frozen: Mapping[str, Sequence[int]]) -> dict[Pin, str]:
    """The pins on work that need no search to be given up, each with the reason. Pinned and frozen duties go first."""
    pins, problem = start.pins, start.problem
    if not pins.on_work:
        return {}
    whole = {**frozen, **{duty.id: duty.tasks for duty in start.duties if duty.id in pins.locked}}
    fixed = {duty.id: duty.tasks[: pins.beginnings.get(duty.id, 0)] for duty in start.duties} | whole
    owners = {task: name for name, tasks in fixed.items() for task in tasks}

    def conflict(tie: Tie) -> str | None:
        for name in sorted({owners[task] for task in tie.tasks if task in owners}):
            if tie.is_broken_by(fixed[name], may_go_on=name not in whole):
                return f"duty {name} {'is locked' if name in whole else 'has begun'}, and breaks it"
        return None

    found = {tie.pin: reason for tie in ties_of(pins.on_work, problem) if (reason := conflict(tie))}
    return found | obstacles([pin for pin in pins.on_work if pin not in found], problem)


def _beginnings(begun: Sequence[Duty], task_count: int) -> Beginnings:
    pairs, is_first = JoinedPairs.none(task_count), np.zeros(task_count, np.bool_)
    for duty in begun:
        is_first[duty.tasks[0]] = True
        for tail, head in pairwise(duty.tasks):
            pairs.after[tail], pairs.before[head] = head, tail
    return Beginnings(pairs, is_first)


def _as_judged(model: DutyFormulation, verdicts: Sequence[Verdict]) -> Columns:
    """Columns that cost what the judge says, and count in the limits as it counts them, even if they are illegal."""
    columns, rules = unpriced([verdict.tasks for verdict in verdicts]), model.rules
    for info, verdict in zip(columns.info, verdicts, strict=True):
        measures = {**verdict.measures, "paid": verdict.paid_seconds}
        info["cost"], info["group"], info["claim"] = verdict.cost + verdict.penalty, verdict.garage, -1
        info["start"], info["end"], info["segments"] = measures["start"], measures["end"], measures["pieces"]
        info["type"], info["case"] = model.type_numbers[verdict.duty_type], _nearest_case(model, verdict)
        for slot, measure in enumerate(mean_measures(rules)):
            info["means"][slot] = measures[measure]
    return columns


def _nearest_case(model: DutyFormulation, verdict: Verdict) -> int:
    """The case of the duty's type that agrees with it on the most conditions of the limits."""
    conditions = [limit.only_if for limit in model.rules.schedule_limits]
    agreement = {
        number: sum(bool(case_meets(case.duty_type, own)) == duty_meets(own, verdict.measures) for own in conditions)
        for number, case in enumerate(model.cases)
        if case.duty_type.name == verdict.duty_type
    }
    return max(agreement, key=agreement.__getitem__)
