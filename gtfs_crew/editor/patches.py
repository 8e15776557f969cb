"""The way from one draft to another, as the journal has it. Tasks are named by their ids."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import astuple, replace
from pathlib import Path

from ..formats.folder import replace_files
from ..model.schedule import Duty, Pin, Pins
from ..model.summary import Record
from ..planning.options import SELECTION
from ..rules.load import rules_from_text
from ..schedule.schedule import judge_duty
from .chart import Json
from .drafts import Basis, Draft
from .journal import Journal

_BINDING = (*SELECTION, "max_duties", "custom_rule", "lateness_price")
"""The settings that change a problem."""


def digest_of(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:20]


def terms_of(record: Record) -> str:
    """What is the same for two records if a bound under one holds under the other."""
    settings = [record.settings.get(name) or None for name in _BINDING]
    source = record.input.digest, record.service_date, record.network, record.assumptions_version, record.day_log
    return digest_of(source, record.rules.text, record.running_times, settings)


def patch_between(before: Draft, after: Draft, journal: Journal) -> Json:
    """What differs. A draft with other tasks, after a repair or with new blocks, gets an output folder of its own."""
    old, new, patch = before.schedule, after.schedule, Json()
    if new.workload is not old.workload or after.basis.record.day_log != before.basis.record.day_log:
        replace_files(folder := journal.new_folder(), after.files(["parquet"]))
        patch |= {"folder": folder.name, "notes": list(after.basis.notes)}
    else:
        tasks, unchanged, ids = new.workload.tasks, set(old.duties), {duty.id for duty in new.duties}
        changed = (duty for duty in new.duties if duty not in unchanged)
        patch["duties"] = [(duty.id, duty.duty_type, [tasks[task].id for task in duty.tasks]) for duty in changed]
        patch["gone"] = [duty.id for duty in old.duties if duty.id not in ids]
        if after.basis is not before.basis:
            was, record = (draft.basis.record.model_dump(mode="json") for draft in (before, after))
            patch["record"] = {key: value for key, value in record.items() if value != was.get(key)}
            patch["notes"] = list(after.basis.notes)
    if new.retired_ids != old.retired_ids:
        patch["retired"] = sorted(new.retired_ids)
    if new.pins != (was_pinned := Pins() if "folder" in patch else old.pins):
        patch["pins"] = _pin_changes(was_pinned, new.pins)
    if after.basis.bound is not None:
        patch["bound"] = terms_of(after.basis.record), after.basis.bound, after.basis.is_bound_final
    return patch


def patched(before: Draft, patch: Json, journal: Journal, load: Callable[[Path], Draft]) -> Draft:
    """The draft that the patch leads to. `load` reads an output folder against the source."""
    if "folder" in patch:
        basis, schedule = load(journal.own / Path(patch["folder"]).name)
        basis.notes = patch["notes"]
    else:
        basis, schedule = _with_record(before, patch) if "record" in patch else before
        problem = basis.problem
        changed = {
            name: judge_duty(problem.judge, Duty(tuple(problem.position_of[task] for task in tasks), kind, name))
            for name, kind, tasks in patch["duties"]
        }
        kept = [
            changed.pop(duty.id, (duty, verdict)) for duty, verdict in schedule.judged if duty.id not in patch["gone"]
        ]
        stated = () if patch["duties"] or patch["gone"] else schedule.stated_faults
        schedule = replace(schedule.with_judged([*kept, *changed.values()]), stated_faults=stated)
    if "retired" in patch:
        schedule = replace(schedule, retired_ids=frozenset(patch["retired"]))
    if "pins" in patch:
        schedule = replace(schedule, pins=_with_changes(schedule.pins, patch["pins"]))
    terms, *proof = patch.get("bound", [""])
    if terms == terms_of(basis.record):
        basis.bound, basis.is_bound_final = proof
    return Draft(basis, schedule)


def _pin_changes(old: Pins, new: Pins) -> Json:
    """Only the changes, so that a file of pins can be changed between two sittings."""
    return {
        "locked": sorted(new.locked - old.locked),
        "unlocked": sorted(old.locked - new.locked),
        "pinned": [astuple(pin) for pin in new.on_work if pin not in old.on_work],
        "unpinned": [astuple(pin) for pin in old.on_work if pin not in new.on_work],
        "beginnings": dict(new.beginnings),
    }


def _with_changes(pins: Pins, changes: Json) -> Pins:
    pinned, unpinned = (
        [Pin(kind, tuple(first), tuple(second)) for kind, first, second in changes[key]]
        for key in ("pinned", "unpinned")
    )
    return replace(
        pins,
        locked=pins.locked.union(changes["locked"]).difference(changes["unlocked"]),
        on_work=tuple(pin for pin in dict.fromkeys([*pins.on_work, *pinned]) if pin not in unpinned),
        beginnings=changes["beginnings"],
    )


def _with_record(draft: Draft, patch: Json) -> Draft:
    record = Record.model_validate(draft.basis.record.model_dump(mode="json") | patch["record"])
    if "rules" in patch["record"]:
        draft = draft.under(rules_from_text(record.rules.text, "the rules in the editor's journal"))
    return Draft(Basis(draft.basis.problem, record, patch["notes"]), draft.schedule)
