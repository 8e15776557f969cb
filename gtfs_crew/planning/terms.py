"""A call's options with the files that they name read, and with what an earlier schedule recorded filled in."""

from dataclasses import dataclass, replace
from importlib.metadata import version

from ..formats.pins import given_pins
from ..formats.roster.read_windows import read_rest_windows
from ..model.assumptions import LATEST, Assumptions
from ..model.errors import InputError
from ..model.reference import Similarity
from ..model.schedule import StoredSchedule
from ..model.summary import InputRecord, Record, RulesRecord
from ..rules.load import DEFAULT_PRESET, load_rules
from ..rules.model import Rules
from ..rules.schedule_limits import with_max_duties
from ..schedule.numbering import Scheme, read_scheme
from ..schedule.problem import Problem
from ..schedule.rest_windows import RosterDay
from ..schedule.stored_pins import GivenPins
from .arguments import DEFAULT_RULES_NOTE
from .loading import assumptions_for
from .options import Options, ProblemOptions


@dataclass(frozen=True)
class Terms:
    """The terms on which a call's days are optimised."""

    options: Options
    """With the version of the assumptions, and the scheme of run numbers, that apply."""
    rules: Rules
    similarity: Similarity
    roster: tuple[RosterDay, ...]
    """From Monday. Empty without a roster."""
    scheme: Scheme | None
    notes: tuple[str, ...]
    pins: GivenPins | None = None

    @classmethod
    def of(cls, options: Options, reference: StoredSchedule | None, default_scheme: str | None = None) -> "Terms":
        assumptions = assumptions_for(options, reference)
        notes = [DEFAULT_RULES_NOTE] if options.rules is None else []
        notes += _left_out(options, reference.record) if reference and reference.record else ()
        if options.assumptions is None and assumptions is not LATEST:
            notes.append(
                f"The reference was made under version {assumptions.version} of the defaults and presets, which are "
                f"kept so that its duties can stay. There is a newer version, {LATEST.version}: `--assumptions latest` "
                "takes it, and may change many duties once."
            )
        recorded = reference.record.settings.get("run_numbers") if reference and reference.record else None
        text = next((text for text in (options.run_numbers, recorded, default_scheme) if text is not None), None)
        scheme = None if text is None else read_scheme(text)
        rules = rules_for(options, assumptions)
        return cls(
            options=replace(options, assumptions=assumptions.version, run_numbers=scheme.text if scheme else None),
            rules=rules,
            similarity=options.similarity,
            roster=() if options.roster is None else read_rest_windows(options.roster, rules),
            scheme=scheme,
            notes=tuple(notes),
            pins=given_pins(options.pins),
        )


def _left_out(options: Options, record: Record) -> list[str]:
    """A note on what the reference was given and this call was not, which is seldom meant."""
    had_rules = record.rules.text and "rules" not in record.assumed and record.rules.name != DEFAULT_PRESET
    flags = ["--rules"] if had_rules and options.rules is None else []
    flags += ["--network"] if record.network and options.network is None else []
    text = f"The reference was made with {' and '.join(flags)}, and this run without, so many duties may change."
    return [f"{text} A reference does not bring its rules and network: give them again."] if flags else []


def rules_for(options: ProblemOptions, assumptions: Assumptions) -> Rules:
    """The rules for duties, with the options that add to them."""
    rules = with_max_duties(load_rules(options.rules, assumptions), options.max_duties)
    if not rules.types:
        raise InputError(
            f"The rules {rules.name} have a roster but no duty type. Add one, such as [types.day], or extend a preset."
        )
    return rules if options.custom_rule is None else replace(rules, custom=options.custom_rule)


def record_of(problem: Problem, settings: dict[str, object], *, rules_assumed: bool) -> Record:
    """What it takes to pose the problem again."""
    workload = problem.workload
    assumed = {"rules": rules_assumed, "garages": workload.garages_assumed}
    return Record(
        version=version("gtfs-crew"),
        service_date=workload.service_date,
        timezone=workload.timezone,
        assumptions_version=workload.assumptions.version,
        assumed=tuple(name for name, is_assumed in assumed.items() if is_assumed),
        input=InputRecord(name=workload.name, digest=workload.digest),
        rules=RulesRecord(name=problem.rules.name, text=problem.rules.text),
        network=None if workload.network is None else dict(workload.network),
        settings=settings,
        retiming=workload.retiming,
        running_times=workload.running_times.profile if workload.running_times else None,
    )
