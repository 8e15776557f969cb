"""Open a source and a schedule for editing, with any work that was left in the journal."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from os import PathLike
from pathlib import Path

from ..files.content import user_path
from ..formats.day_folders import check_days_writable, day_folders
from ..formats.files import checked_formats, file_names
from ..formats.folder import check_apart, check_writable
from ..formats.output import SUMMARY_FILE
from ..formats.pins import given_pins
from ..formats.read_schedule import ScheduleSource
from ..formats.roster.read_lines import read_roster
from ..formats.run_cut import RunCut
from ..formats.stored import as_figures, is_output_folder, read_own_table, read_summary, table_path
from ..formats.tods import not_a_feed
from ..model.errors import InputError
from ..model.summary import Summary
from ..planning.arguments import DEFAULT_RULES_NOTE, output_folder, service_day
from ..planning.checking import load_checked
from ..planning.loading import assumptions_for, read_source
from ..planning.options import Location, OneDay, ProblemOptions, SearchOptions
from ..planning.repair.inputs import read_staff
from ..planning.repair_options import RepairOptions
from ..planning.terms import record_of, rules_for
from ..schedule.problem import Problem
from ..schedule.schedule import Schedule
from ..schedule.stored_pins import pins_for
from ..sources import Source, not_gtfs, opened, service_calendar
from .drafts import Basis, Day, Draft
from .history import History
from .journal import Journal
from .lines import Grid, Lines, grid_of
from .orders import Orders
from .patches import digest_of, terms_of
from .repairs import with_past_fixed
from .saving import Places, formats_of, stamp_of
from .session import Session


@dataclass(frozen=True, kw_only=True)
class EditOptions(SearchOptions, ProblemOptions, OneDay):
    """Those of `check`, those of a search, and the editor's own. `time_limit` is for cutting a day from nothing."""

    out: Location | None = None
    roster: Location | None = None
    awards: Location | None = None
    updates: Location | None = None
    formats: Sequence[str] = ()


def open_session(source: Source, schedule: ScheduleSource | None, options: EditOptions) -> Session:
    """Read the first day, and start to cut it if there is no schedule. Bad input is refused here."""
    given = schedule.table if isinstance(schedule, RunCut) else schedule
    path = user_path(given).absolute() if isinstance(given, str | PathLike) and str(given).strip() else None
    name, source = source, opened(source)
    folders = day_folders(path) if path else {}
    days = _days(source, folders, options) if folders else [_one_day(source, schedule, path, options)]
    places = _places(source, path, days, options, is_of_days=bool(folders))
    if {"tods", "gtfs"} & set(places.formats) and not service_calendar(source):
        raise not_a_feed(str(name)) if "tods" in places.formats else not_gtfs(str(name))
    lines, grid = _lines(user_path(options.roster), days, places, options) if options.roster else (None, {})
    dispatch = RepairOptions(awards=options.awards, updates=options.updates)
    if options.awards is not None and len(days) == 1:
        read_staff(dispatch, days[0].stored.schedule.workload)

    def fingerprint() -> str:
        return _fingerprint(days, history.stored_grid)

    journal = Journal(places.out.with_name(f".{places.out.name}.editing"), _fingerprint(days, grid))
    try:
        history = History(days, grid, journal)
        notes = history.restore(
            partial(_load, source, day=None, options=ProblemOptions(custom_rule=options.custom_rule))
        )
        session = Session(history, places, lines, options.settings, dispatch, fingerprint)
    except BaseException:
        journal.close()
        raise
    session.notes += notes
    if schedule is None and not history.starts and not history.steps:
        session.cut()
    return session


def _one_day(source: Source, schedule: ScheduleSource | None, path: Path | None, options: EditOptions) -> Day:
    wanted = service_day(options.date)
    draft = _uncut(source, wanted, options) if schedule is None else _load(source, schedule, wanted, options)
    workload = draft.schedule.workload
    folder = path if path and is_output_folder(path) else None
    return Day(_label(workload.service_date) or workload.name, workload.service_date, lambda: draft, folder)


def _days(source: Source, folders: dict[date, Path], options: EditOptions) -> list[Day]:
    if options.date is not None:
        raise InputError(
            f"A folder of days is opened whole. Leave --date out, or open one day: {min(folders.values())}."
        )
    ids = set[str]()
    for table in filter(None, (table_path(folder, "duties") for folder in folders.values())):
        ids.update(read_own_table(table, ("duty_id",), ()).frame["duty_id"].drop_nulls())
    return [
        Day(_label(day), day, partial(_load, source, folder, day, options), folder, ids)
        for day, folder in folders.items()
    ]


def _label(day: date | None) -> str:
    return f"{day:%a} {day.day} {day:%b %Y}" if day else ""


def _load(source: Source, schedule: ScheduleSource, day: date | None, options: ProblemOptions) -> Draft:
    """As `check` reads it. An output folder brings its bound, if that is one of the same problem."""
    checked, record, notes = load_checked(source, schedule, day, options)
    draft = with_past_fixed(Draft(Basis(checked.problem, record, notes), checked))
    if not (isinstance(schedule, str | PathLike) and is_output_folder(folder := user_path(schedule))):
        return draft
    if record.day_log is not None:
        draft.basis.orders = Orders.read(folder, checked)
    try:
        summary = as_figures(Summary, read_summary(folder), SUMMARY_FILE)
    except InputError:  # Its record is whole, which is all that a check needs.
        return draft
    if summary.service_date == record.service_date:
        draft.basis.record = record.model_copy(update={"day_type": summary.day_type})
    # The same objective shows that the blocks were not changed by hand, and that no vehicle costs are in the bound.
    is_same = terms_of(summary) == terms_of(record) and abs(summary.objective - draft.objective) < 0.005
    if is_same and draft.is_sound:
        draft.basis.bound, draft.basis.is_bound_final = summary.objective_bound, summary.bound_converged is not False
    return draft


def _uncut(source: Source, day: date | None, options: EditOptions) -> Draft:
    """All of a day's work, in no duty."""
    if options.retime_minutes:
        raise InputError("The editor moves no trips. Run `optimize --retime`, and open the folder that it writes.")
    rules = rules_for(options, assumptions_for(options, None))
    problem = Problem(read_source(source, day, options).workload(), rules)
    record = record_of(problem, options.recorded(), rules_assumed=options.rules is None)
    pins, on_pins = pins_for(problem, None, given_pins(options.pins))
    notes = [*([DEFAULT_RULES_NOTE] if options.rules is None else []), *problem.notes, *on_pins]
    return Draft(Basis(problem, record, notes), Schedule.of(problem, (), replace(pins, locked=frozenset())))


def _places(
    source: Source, path: Path | None, days: Sequence[Day], options: EditOptions, *, is_of_days: bool
) -> Places:
    original = path.resolve() if path and (is_of_days or is_output_folder(path)) else None
    if options.out is not None:
        out = output_folder(options.out).resolve()
    elif path is None:
        out = Path(f"{Path(days[0].stored.schedule.workload.name).name}-edited").resolve()
    else:
        own = path.resolve() if path.is_dir() or not is_output_folder(path.parent) else path.parent.resolve()
        # Beside a folder of days, and not among its days, where it would be taken for one of them.
        parent = own.parent.parent if own in day_folders(own.parent).values() else own.parent
        out = parent / f"{own.name if own.is_dir() else own.stem}-edited"
    if path and (out == path.resolve() or (out == path.resolve().parent and is_output_folder(out))):
        raise InputError(
            f"Saving to {out} would replace the schedule that is opened. Choose another --out; the page can replace "
            "an output folder when you tell it to."
        )
    formats: list[str] = [*(checked_formats(options.formats) or formats_of(days[0].folder))]
    if path and path.suffix.lower() == ".xlsx" and not options.formats:
        formats.append("xlsx")
    known = {str(own): stamp_of(own) for own in (original, out if options.out else None) if own}
    places = Places(out, formats, original, is_of_days, known, source if isinstance(source, Path) else None)
    if not is_of_days:
        check_writable(places.destination({}), file_names(formats))
    else:
        check_days_writable(places.destination({}), [day.date for day in days if day.date], file_names(formats))
    if isinstance(source, Path):
        check_apart(out, source)
    return places


def _lines(path: Path, days: Sequence[Day], places: Places, options: EditOptions) -> tuple[Lines, Grid]:
    if not places.is_of_days:
        raise InputError("A roster needs the duties of its whole week. Give the folder of days as the schedule.")
    stored = read_roster(path)
    if stored.summary.get("variant"):
        raise InputError(
            f"{path} is a variant, which follows from its usual roster. Edit that one, and derive it again."
        )
    if path.resolve() == places.out:
        raise InputError(f"Saving to {places.out} would replace the roster that is opened. Choose another --out.")
    lines, grid = Lines(path.resolve(), stored, days, options.rules), grid_of(stored)
    lines.on(grid, {})
    if stored.summary:
        places.known[str(lines.path)] = stamp_of(lines.path)
    return lines, grid


def _fingerprint(days: Sequence[Day], grid: Grid) -> str:
    """What must be the same for a journal to apply: the tasks, the duties and the lines that are opened."""
    schedule = days[0].stored.schedule
    workload, tasks = schedule.workload, schedule.workload.tasks
    work = sorted((task.id, task.start, task.end, workload.block_id(task.block)) for task in tasks)
    duties = sorted((duty.id, sorted(tasks[task].id for task in duty.tasks)) for duty in schedule.duties)
    # Other days are not read until they are needed, so their files stand for them.
    tables = (table_path(day.folder, "events") for day in days[1:] if day.folder)
    others = [(hashlib.sha256(table.read_bytes()).hexdigest(), workload.digest) for table in tables if table]
    return digest_of(workload.service_date, work, duties, others, grid)
