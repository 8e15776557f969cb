"""Check a stored schedule against its source, under the options that it recorded where the user gives none."""

from dataclasses import replace
from datetime import date

from ..files.collecting import no_collecting
from ..formats.pins import given_pins
from ..formats.read_schedule import ScheduleSource
from ..model.assumptions import LATEST
from ..model.clock import format_time
from ..model.day_log import DayLog
from ..model.errors import InputError
from ..model.schedule import StoredSchedule
from ..model.summary import Record
from ..model.workload import Workload
from ..rules.load import rules_from_text
from ..schedule.blocks import on_stored_blocks
from ..schedule.check import check_stored
from ..schedule.day_log import as_logged, rules_in_progress, with_unfinished_runs
from ..schedule.problem import Problem
from ..schedule.schedule import Schedule
from ..schedule.stated_work import with_stated_work
from ..sources import Source
from .arguments import DEFAULT_RULES_NOTE
from .loading import assumptions_for, load_for, read_source, read_stored
from .options import ProblemOptions, SourceOptions
from .terms import record_of, rules_for

_OF_THE_RUN = ("vehicles", "run_numbers")
"""The settings that a later run takes from its reference, and that a check therefore passes on."""


@no_collecting()
def load_checked(
    source: Source, schedule: ScheduleSource, day: date | None, options: ProblemOptions
) -> tuple[Schedule, Record, list[str]]:
    """The judged schedule, how to repeat the check, and notes on what was assumed."""
    stored = read_stored(source, schedule, day, options)
    earlier, notes = stored.record or Record(), []
    rules_assumed = options.rules is None and (stored.record is None or "rules" in earlier.assumed)
    options = _with_recorded(options, earlier)
    if options.rules is None:
        notes.append(DEFAULT_RULES_NOTE)
    if (custom := earlier.settings.get("custom_rule")) and options.custom_rule is None:
        notes.append(f"The run's Python rule {custom!r} was not applied.")
    # A preset that the user names is today's: the schedule is to be held to that.
    rules = rules_for(options, assumptions_for(options, stored if options.rules is None else None))
    workload, stored = load_as_run(source, stored, day, options)
    if log := _day_log(stored, workload):
        rules = rules_in_progress(rules)
        notes.append(
            f"This day was repaired at {format_time(log.now)}. It is judged with all that had happened by then, and "
            "without the rules' shares and means over all duties."
        )
    if options.assumptions is None and workload.assumptions is not LATEST and workload.trips:
        notes.append(
            f"This schedule was made under version {workload.assumptions.version} of the defaults, and is judged on "
            f"those. There is a newer version, {LATEST.version}: `--assumptions latest` takes it."
        )
    checked, remarks = check_stored(stored, Problem(workload, rules), given_pins(options.pins))
    if checked.faults and earlier.input.digest not in ("", workload.digest):
        notes.append(f"The schedule was made from other data than this source: from {earlier.input.name}.")
    settings = {name: earlier.settings[name] for name in _OF_THE_RUN if name in earlier.settings} | options.recorded()
    record = record_of(checked.problem, settings, rules_assumed=rules_assumed)
    record = record.model_copy(update={"own_empty_runs": stored.own_empty_runs or not stored.blocks, "day_log": log})
    if record.retiming:  # These rules may not be the run's.
        unbounded = record.retiming.model_copy(update={"bound_at_these_times": None})
        record = record.model_copy(update={"retiming": unbounded})
    return checked, record, [*notes, *checked.problem.notes, *remarks]


def load_as_run(
    source: Source, stored: StoredSchedule, day: date | None, options: SourceOptions
) -> tuple[Workload, StoredSchedule]:
    """The workload on the schedule's own blocks and with its own other work, and the schedule in its terms."""
    workload, stored = load_for(source, stored, day, options)
    if (log := _day_log(stored, workload)) is None:
        return with_stated_work(on_stored_blocks(workload, stored), stored)
    # The stored blocks need the log's trips, and cut the log's tasks anew.
    workload = as_logged(on_stored_blocks(as_logged(workload, log), stored), log)
    return with_stated_work(workload, with_unfinished_runs(stored, workload, log))


def _day_log(stored: StoredSchedule, workload: Workload) -> DayLog | None:
    """What happened on one date says nothing of another."""
    return stored.record.day_log if stored.record and stored.record.service_date == workload.service_date else None


def load_own_blocks(source: Source, day: date | None, options: ProblemOptions) -> tuple[Schedule, Record, list[str]]:
    """A schedule without duties, for checking the feed's own blocks against the vehicle types."""
    rules, workload = rules_for(options, assumptions_for(options, None)), read_source(source, day, options).workload()
    if workload.equipment is None or workload.policy.least_empty:
        if options.running_times is not None:
            raise InputError(
                "A replay needs duties. Give a run cut, or else what `optimize` writes without running times, "
                "which keeps the feed's own blocks."
            )
        raise InputError(
            f"There is nothing to check in {workload.name}. Give a schedule, or for a feed's own blocks a network file "
            "with vehicle types."
        )
    problem = Problem(on_stored_blocks(workload, StoredSchedule("no schedule", ())), rules)
    return Schedule.of(problem, ()), record_of(problem, options.recorded(), rules_assumed=False), problem.notes


def _with_recorded(options: ProblemOptions, record: Record) -> ProblemOptions:
    if options.rules is None and record.rules.text:
        options = replace(options, rules=rules_from_text(record.rules.text, "the rules in summary.json"))
    if not any(options.selection.values()):
        options = replace(options, **{name: record.settings.get(name) for name in options.selection})
    if options.retime is None and not options.garages:
        options = replace(options, retime=record.settings.get("retime"))
    if options.max_duties is None:
        options = replace(options, max_duties=record.settings.get("max_duties"))
    return replace(options, network=record.network) if options.network is None else options
