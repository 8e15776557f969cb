"""Answers that change nothing: where work can go, how to mend a duty, and what other rules would break."""

from collections.abc import Mapping, Sequence

from ..files.text import counted
from ..model.errors import InputError
from ..rules.changing import rule_values
from ..schedule.exchanges import Exchanges
from ..schedule.mending import meet_limits, mend_duty, place_work
from .chart import Json, fault_phrases, money
from .commands import as_edit, changes_in_words, checked_duty, checked_tasks, under_changes
from .drafts import Draft
from .repairs import too_late
from .views import preview

_REOPTIMISE = "Re-optimising looks at more duties at once."


def targets(draft: Draft, positions: Sequence[int]) -> Json:
    """The duties that can take the tasks, and what becomes of the one that gives them."""
    exchanges, tasks, source = Exchanges(draft.schedule), checked_tasks(draft.schedule, positions), None
    if (giver := exchanges.holder(tasks)) is not None:
        rest = exchanges.after(dict.fromkeys(tasks))[giver]
        verdict = exchanges.verdict(rest, giver) if rest else None
        source = {
            "duty": giver,
            "legal": verdict is None or verdict.legal,
            "faults": fault_phrases(verdict) if verdict else [],
            "cost_change": money((verdict.cost if verdict else 0.0) - exchanges.verdicts[giver].cost),
        }
    found = [
        {
            "duty": taker or None,
            "how": how,
            "cost_change": money(exchange.cost),
            "paid_change": exchange.paid,
            "edit": {"op": how, "tasks": tasks, "to": taker},
        }
        for taker, how, exchange in exchanges.targets(tasks)
        if not too_late(draft, exchanges, exchange.owners)
    ]
    return {"source": source, "targets": found}


def suggestions(draft: Draft, duty_id: str | None, tasks: Sequence[int]) -> Json:
    """Ranked ways to mend a duty, else to place the tasks, else to meet the limits on the schedule."""
    schedule, note = draft.schedule, ""
    if duty_id is not None:
        if checked_duty(schedule, duty_id) in schedule.pins.locked:
            raise InputError(f"Duty {duty_id} is locked. Unlock it first.")
        found = mend_duty(schedule, duty_id)
        if all(fault.duty_id != duty_id for fault in schedule.faults):
            found = [own for own in found if own.is_whole]
            saves = any(own.objective < -0.005 for own in found)
            note = f"Duty {duty_id} is legal" + ("." if saves else ", and no exchange was found that saves anything.")
    elif tasks:
        found = place_work(schedule, checked_tasks(schedule, tasks))
    elif all(state.met for state in schedule.limits):
        found, note = [], "All limits on the schedule are met. Choose a duty or some open work."
    else:
        found = meet_limits(schedule)
    exchanges = Exchanges(schedule)
    found = [own for own in found if not too_late(draft, exchanges, own.exchange.owners)]
    if not note and not any(own.is_whole for own in found):
        note = f"No exchange among a few duties was found that mends this{' wholly' if found else ''}. {_REOPTIMISE}"
    listed = [
        {
            "label": own.label,
            "cost_change": money(own.exchange.cost),
            "paid_change": own.exchange.paid,
            "touched": [name for name in own.exchange.touched if name],
            "mends": own.is_whole,
            "edit": as_edit(own.exchange.owners),
        }
        for own in found
    ]
    return {"suggestions": listed, "note": note}


def rules_view(draft: Draft, first: Draft) -> Json:
    """Each value of the rules, beside what it was at first."""
    rules = draft.schedule.problem.rules
    was = {place: own.text for own in rule_values(first.schedule.problem.rules).values() for place in own.places}
    values = [
        {"key": key, "section": _section(key), "value": own.text, "original": was.get(own.places[0], "none")}
        for key, own in rule_values(rules).items()
    ]
    return {"name": rules.name, "values": values}


def what_if(draft: Draft, first: Draft, changes: Mapping[str, str]) -> Json:
    """Today's duties under changed rules."""
    changed = under_changes(draft, changes)
    before = {duty.id: verdict.faults for duty, verdict in draft.schedule.judged}
    broken = [
        {"duty": duty.id, "faults": fault_phrases(verdict)}
        for duty, verdict in changed.schedule.judged
        if not verdict.legal and verdict.faults != before[duty.id]
    ]
    mended = sum(verdict.legal and bool(before[duty.id]) for duty, verdict in changed.schedule.judged)
    missed = [state.text for state in changed.schedule.limits if state.is_fault]
    text = f"{counted(len(broken), 'duty')} of {len(before):,} would break" if broken else "No duty would break"
    text += f", and {mended:,} would become legal." if mended else "."
    text += "".join(f" {limit[0].upper()}{limit[1:]}." for limit in missed)
    return preview(draft, changed, first, changes_in_words(changes)) | {"broken": broken, "text": text}


def _section(key: str) -> str:
    parts = key.split(".")
    return ".".join(parts[: 2 if parts[0] in ("types", "days") else 1])
