"""What the page is told of a draft: all of it, or only what differs from another. It gets words and figures."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from ..files.text import counted
from ..model.clock import HOUR
from ..model.proof import SMALL_GAP
from ..model.summary import amount
from ..report.figures import shown
from ..rules.pay import in_money
from ..schedule.exchanges import Tasks, in_words, stretches
from ..schedule.pins import describe, ties_of
from ..schedule.schedule import Schedule
from .chart import Json, Packer, money, piece_data, place_name
from .drafts import Draft
from .orders import orders_view

_MOST_STATED = 20
_COMPARED = (
    ("Cost", "cost", "money"),
    ("Wages", "wages", "money"),
    ("Soft-limit penalties", "penalty", "money"),
    ("Lower bound", "bound", "money"),
    ("Duties", "duties", "count"),
    ("Paid hours", "paid_hours", "hours"),
    ("Pay to platform", "pay_to_platform", "ratio"),
    ("Open tasks", "unassigned", "count"),
    ("Faults", "faults", "count"),
)


def day_view(draft: Draft, first: Draft) -> Json:
    """The whole day. `first` is the draft against which edits are counted."""
    schedule, workload, packer = draft.schedule, draft.schedule.workload, Packer(draft.schedule)
    duties = _duties(packer, draft, first, {duty.id for duty in schedule.duties})
    # An edit can make a duty sign on before all others, and the page keeps its scale.
    times = [time for task in workload.tasks for time in (task.start - HOUR // 2, task.end + HOUR // 2)]
    times += [duty[end] for duty in duties for end in ("start", "end")]
    used = {task.block for task in workload.tasks}
    stated = [fault.message for fault in first.schedule.stated_faults]
    notes = [f"In the file that was opened, {text}. A saved schedule does not keep this." for text in stated]
    if len(notes) > _MOST_STATED:
        notes[_MOST_STATED:] = [f"That file has {counted(len(notes) - _MOST_STATED, 'more such fault')}: run `check`."]
    return {
        "hours": (min(times, default=0) // HOUR, math.ceil(max(times, default=HOUR) / HOUR)),
        "duties": duties,
        "now": log.now if (log := draft.basis.record.day_log) else None,
        "removed": [],
        "uncovered": packer.open_work(),
        "blocks": [(own.id, place_name(workload, own.garage)) for at, own in enumerate(workload.blocks) if at in used],
        "tasks": packer.tasks(),
        "texts": packer.texts,
        "notes": [*draft.basis.notes, *notes],
        **standing(draft, first),
    }


def delta_view(before: Draft, after: Draft, first: Draft) -> Json:
    """The duties that differ, and how the whole stands afterwards. Where the tasks differ, it has no duties."""
    packer, is_same_work = Packer(after.schedule), before.schedule.workload is after.schedule.workload
    old, new = _looks(before.schedule), _looks(after.schedule)
    changed = {name for name, look in new.items() if is_same_work and look != old.get(name)}
    return {
        "duties": _duties(packer, after, first, changed),
        "gone": [name for name in old if name not in new and is_same_work],
        "new": [name for name in new if name not in old and is_same_work],
        "uncovered": packer.open_work() if is_same_work else [],
        "texts": packer.texts,
        **standing(after, first),
    }


def preview(before: Draft, after: Draft, first: Draft, label: str) -> Json:
    """What would change, and at what price."""
    delta = delta_view(before, after, first)
    paid = [sum(verdict.paid_seconds for verdict in draft.schedule.verdicts) for draft in (before, after)]
    return delta | {
        "label": label,
        "cost_change": money(after.schedule.cost - before.schedule.cost),
        "paid_change": paid[1] - paid[0],
        "legal": not any(duty["faults"] for duty in delta["duties"]),
        "touched": [*(duty["id"] for duty in delta["duties"]), *delta["gone"]],
    }


def comparison(old: Draft, new: Draft) -> list[Json]:
    """The main figures of two drafts, and their duties by type, side by side."""
    before, after = totals(old), totals(new)
    rows = [(label, before[key], after[key], unit) for label, key, unit in _COMPARED]
    types = [Counter(verdict.duty_type for verdict in draft.schedule.verdicts) for draft in (old, new)]
    rows += [(f"Of type {name}", types[0][name], types[1][name], "count") for name in types[0] | types[1]]
    return [
        {
            "label": label,
            "old": shown(was, unit),
            "new": shown(now, unit),
            "change": "" if was is None or now is None else shown(now - was, unit, signed=True),
        }
        for label, was, now, unit in rows
        if was or now
    ]


def totals(draft: Draft) -> Json:
    """The figures of the summary that follow from the duties alone, and so can be had after every edit."""
    schedule, verdicts, quality = draft.schedule, draft.schedule.verdicts, draft.quality
    pay, platform = sum(own.pay_seconds for own in verdicts), sum(own.platform_seconds for own in verdicts)
    return {
        "cost": amount(schedule.cost),
        "wages": amount(sum(verdict.wages for verdict in verdicts)),
        "penalty": amount(schedule.penalty),
        "objective": quality.objective,
        "duties": len(verdicts),
        "paid_hours": round(sum(verdict.paid_seconds for verdict in verdicts) / HOUR, 2),
        "pay_to_platform": round(pay / platform, 4) if platform else None,
        "unassigned": len(schedule.uncovered) + sum(not trip.out_of_scope for trip in schedule.workload.left_out),
        "faults": len(schedule.faults),
        "bound": None if quality.notes or draft.basis.bound is None else amount(draft.basis.bound),
        "gap": quality.gap,
        "is_gap_unknown": not draft.basis.is_bound_final and (quality.gap or 0) > SMALL_GAP,
    }


def standing(draft: Draft, first: Draft) -> Json:
    """All that concerns the schedule as a whole."""
    schedule, problem = draft.schedule, draft.schedule.problem
    figures = totals(draft) | {"cost_change": money(schedule.cost - first.schedule.cost)}
    open_pieces = stretches(schedule.workload, schedule.uncovered)
    tied = {tie.pin: tie.tasks for tie in ties_of(schedule.pins.on_work, problem)}
    return {
        "totals": figures,
        "figures": [{"label": label, "value": value, "note": note} for label, value, note in _figures(draft, figures)],
        "faults": list(_faults(schedule, open_pieces)),
        "limits": [{"text": own.text, "met": own.met, "hard": own.limit.price is None} for own in schedule.limits],
        "open": [piece_data(schedule.workload, tasks) for tasks in open_pieces],
        "pins": [
            {"index": index, "kind": pin.kind, "text": describe(pin, problem), "tasks": tied.get(pin, ())}
            for index, pin in enumerate(schedule.pins.on_work)
        ],
        "rules_changed": problem.rules.text != first.schedule.problem.rules.text,
        "instructions": None if (told := draft.instructions) is None else orders_view(told),
    }


def _looks(schedule: Schedule) -> dict[str, object]:
    """For each duty, what differs whenever the page must draw it anew."""
    return {duty.id: (verdict, duty.id in schedule.pins.locked) for duty, verdict in schedule.judged}


def _duties(packer: Packer, draft: Draft, first: Draft, ids: set[str]) -> list[Json]:
    tasks, earlier = draft.schedule.workload.tasks, first.schedule.workload.tasks
    was = {duty.id: [earlier[task].id for task in duty.tasks] for duty in first.schedule.duties if duty.id in ids}
    return [
        packer.duty(duty, verdict, is_edited=was.get(duty.id) != [tasks[task].id for task in duty.tasks])
        for duty, verdict in draft.schedule.judged
        if duty.id in ids
    ]


def _faults(schedule: Schedule, open_pieces: Sequence[Tasks]) -> Iterator[Json]:
    """The schedule's faults, with one for each open piece in place of one for each of its tasks."""
    for tasks in open_pieces:
        text = f"{in_words(schedule.workload, tasks)} is in no duty"
        yield {"kind": "uncovered", "duty": None, "tasks": tasks, "text": text}
    for fault in schedule.faults:
        if not (fault.kind == "uncovered" and fault.message.endswith(" is in no duty")):
            yield {"kind": fault.kind, "duty": fault.duty_id, "tasks": (), "text": fault.message}


def _figures(draft: Draft, figures: Json) -> Iterator[tuple[str, str, str]]:
    rules, verdicts = draft.schedule.problem.day_rules, draft.schedule.verdicts
    yield "Cost", shown(figures["cost"], "money"), f"{shown(figures['cost_change'], 'money', True)} by editing"
    bill = in_money(rules, figures["wages"], sum(verdict.pay_seconds for verdict in verdicts))
    if bill is None:
        yield "Wages", shown(figures["wages"], "money"), "in the units of the rules"
    else:
        yield "Wages", f"{shown(bill, 'money')} {rules.currency}".strip(), "what drivers are paid"
    if figures["penalty"]:
        yield "Penalties", shown(figures["penalty"], "money"), "for soft limits"
    types = Counter(verdict.duty_type for verdict in verdicts).most_common()
    yield "Duties", shown(len(verdicts), "count"), ", ".join(f"{count:,} {name}" for name, count in types)
    yield "Paid hours", shown(figures["paid_hours"], "hours"), "with guarantees"
    yield "Pay to platform", shown(figures["pay_to_platform"], "ratio"), "with all premiums"
    if draft.basis.record.day_log is not None:
        return  # Nothing is proven of a day in progress.
    if (bound := figures["bound"]) is None:
        note = "no bound is known: re-optimise all, with nothing locked or pinned, to prove one"
    elif figures["gap"] is None:
        note = f"the bound, {math.floor(bound):,}, holds once all work is in legal duties"
    elif figures["is_gap_unknown"]:
        note = f"the bound, {math.floor(bound):,}, had too little time to say much: re-optimise all to raise it"
    else:
        note = f"{shown(figures['objective'] - bound, 'money')} above the lower bound, {math.floor(bound):,}"
    yield "Proven gap", "Not yet known" if figures["is_gap_unknown"] else shown(figures["gap"], "gap"), note
