"""From a source and its present schedule to a rules file and a network file."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from ..api.fresh_process import fork_safe
from ..files.content import user_path
from ..files.text import counted
from ..files.toml import read_toml
from ..files.web_file import WebFile, located, named_in
from ..formats.read_schedule import ScheduleSource
from ..model.errors import InputError
from ..model.schedule import StoredSchedule
from ..model.workload import Workload
from ..planning.arguments import service_day
from ..planning.checking import load_as_run
from ..planning.loading import read_stored
from ..planning.options import Day, SourceOptions
from ..rules.load import rules_from_text
from ..schedule.check import check_stored
from ..schedule.match import match_schedule
from ..schedule.problem import Problem
from ..schedule.schedule import Schedule
from ..sources import Names, NetworkSource, Source, opened
from .fit import Fit, fit_rules
from .network import learn_network
from .rules_file import PAY_CAVEAT, rules_file


@dataclass(frozen=True, slots=True)
class Inference:
    """What `infer_rules` found."""

    rules: str
    """The text of a rules file."""
    network: str | None
    """The text of a network file; None for a source that takes none."""
    fit: Fit
    duties: int
    outliers: tuple[str, ...]
    """Each duty that the rules do not allow, with the reasons."""
    notes: tuple[str, ...]


@fork_safe
def infer_rules(
    source: Source,
    schedule: ScheduleSource,
    *,
    date: Day = None,
    network: NetworkSource | None = None,
    routes: Names = None,
    agencies: Names = None,
    modes: Names = None,
) -> Inference:
    """Fit rules, and for a feed a network, to a schedule. The sections of a given network file are kept.

    The arguments are those of `check`. Save the result's `rules` and `network` as files, or give them on as mappings
    with `tomllib.loads`.
    """
    source, day, known = opened(source), service_day(date), located(network)

    def load(content: NetworkSource | None) -> tuple[Workload, StoredSchedule]:
        # The files are for new runs, which take the latest assumptions.
        options = SourceOptions(network=content, routes=routes, agencies=agencies, modes=modes, assumptions="latest")
        return load_as_run(source, read_stored(source, schedule, day, options), day, options)

    workload, stored = load(known)
    network_text = None
    if workload.trips:
        given = dict(known or {}) if isinstance(known, Mapping | None) else _movable(known)
        network_text, workload = learn_network(source, given, workload, stored, lambda content: load(content)[0])
    fit = fit_rules(workload, list(zip(stored.duties, match_schedule(stored, workload).tasks, strict=True)))
    name, duties = Path(stored.name).name, len(stored.duties)
    checked, remarks = check_stored(stored, Problem(workload, rules_from_text(rules_file(fit, name, duties))))
    outliers = tuple(
        f"{duty.id} {'. It also '.join(verdict.faults)}." for duty, verdict in checked.judged if not verdict.legal
    )
    notes = (*_mismatches(checked, duties), *_block_warning(workload, stored), *remarks, PAY_CAVEAT)
    return Inference(rules_file(fit, name, duties, outliers), network_text, fit, len(checked.duties), outliers, notes)


def _movable(network: str | PathLike[str] | WebFile) -> dict[str, Any]:
    """A network file's content, fit to be saved in another folder."""
    given = read_toml(file := network if isinstance(network, WebFile) else user_path(network))
    if given.get("times_file"):
        if isinstance(times := named_in(file, given["times_file"]), WebFile):
            raise InputError(
                f"{file} has a times_file, which the new file must name too. Download both, and give the path."
            )
        given["times_file"] = str(times.resolve())
    return given


def _block_warning(workload: Workload, stored: StoredSchedule) -> list[str]:
    named = any(work.block_id for duty in stored.duties for work in duty.work)
    if not workload.trips or stored.blocks or named or any(trip.feed_block_id for trip in workload.trips):
        return []
    return [
        "Neither the feed nor the schedule has blocks, so they were built, and the pieces and relief points found "
        "are not yours. Add a block_id column to the schedule."
    ]


def _mismatches(checked: Schedule, duties: int) -> list[str]:
    notes = []
    if idle := duties - len(checked.duties):
        notes.append(f"Of the schedule's duties, {idle:,} have no work on this day and took no part.")
    for kind, what in (("unknown", "that does not run"), ("uncovered", "in no duty"), ("repeated", "done twice")):
        if messages := [fault.message for fault in checked.faults if fault.kind == kind]:
            notes.append(f"There is work {what} ({counted(len(messages), 'case')}). For example, {messages[0]}.")
    return notes
