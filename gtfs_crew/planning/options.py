"""The options of the public calls, each declared once.

From these declarations come the calls' keywords and their docstrings, the checks, the flags of the command line,
the recorded settings, and Airflow's Params and templated values. A new option is a field here, and its use.
This module imports neither polars nor numba, so that `--help` and the parsing of DAG files stay quick.
"""

import datetime
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar, get_args

from ..model.errors import InputError
from ..model.reference import Similarity
from ..model.solution import Progress, Settings
from ..model.vehicle_modes import VehicleMode
from .option_kinds import (
    AssumptionsVersion,
    Choice,
    Duration,
    File,
    FileOrUrl,
    Flag,
    Function,
    Ids,
    Kind,
    Number,
    RunningTimeRecords,
    WholeMinutes,
    listed,
)

if TYPE_CHECKING:
    from ..rules.judge import Verdict
    from ..rules.model import Rules
else:
    Verdict = Rules = Any

Location = str | os.PathLike[str]
Names = str | Iterable[str] | None
Day = datetime.date | str | None
RulesSource = Location | Mapping[str, Any] | Rules

SELECTION = ("routes", "agencies", "modes", "garages")
_MAX_SHIFT = Duration("largest shift")
_RETIME = WholeMinutes("window for retiming", 15)
_Value = TypeVar("_Value")


class Option(NamedTuple):
    """What is declared of one option."""

    default: Any
    kind: Kind
    help: str
    """One line, for all who take it."""
    more: str
    """What the library's docstring adds."""
    metavar: str
    flag: str
    """On the command line, where that is not the name with hyphens."""


def option(default: _Value, kind: Kind, help: str, more: str = "", *, metavar: str = "", flag: str = "") -> _Value:
    """Declare a field of a model of options."""
    return field(default=default, metadata={"option": Option(default, kind, help, more, metavar, flag)})


def declared(model: type["Checked"]) -> dict[str, Option]:
    """A model's options by their names."""
    return {own.name: own.metadata["option"] for own in fields(model) if own.metadata}


@dataclass(frozen=True, kw_only=True)
class Checked:
    """A model of options, which checks each when it is made."""

    def __post_init__(self) -> None:
        for name, own in declared(type(self)).items():
            value = getattr(self, name)
            object.__setattr__(self, name, own.default if value is None else own.kind.checked(name, value))

    def recorded(self) -> dict[str, Any]:
        """As the summary's `settings`."""
        options = {name: own.kind for name, own in declared(type(self)).items() if own.kind.is_recorded}
        values = {name: getattr(self, name) for name in options}
        return {name: listed(value) if isinstance(options[name], Ids) else value for name, value in values.items()}


@dataclass(frozen=True, kw_only=True)
class OneDay(Checked):
    date: Day = option(None, File(), "The service day. Default: a typical weekday.", metavar="YYYY-MM-DD")


@dataclass(frozen=True, kw_only=True)
class SourceOptions(Checked):
    """How a source is read."""

    network: Location | Mapping[str, Any] | None = option(
        None, FileOrUrl(), "Garages, relief points, times and vehicle types. Default: inferred.", metavar="FILE|URL"
    )
    routes: Names = option(None, Ids(), "Only these routes.", metavar="ID", flag="--route")
    agencies: Names = option(None, Ids(), "Only these agencies.", metavar="ID", flag="--agency")
    modes: Names = option(None, Ids(), "Only these modes, such as bus or tram.", metavar="MODE", flag="--mode")
    garages: Names = option(None, Ids(), "Only these garages.", metavar="ID", flag="--garage")
    assumptions: Literal["latest"] | int | None = option(
        None,
        AssumptionsVersion(),
        "The version of the defaults and presets. Default: that of the schedule or reference, or else the latest.",
        metavar="latest|N",
    )

    @property
    def selection(self) -> dict[str, list[str]]:
        return {name: listed(getattr(self, name)) for name in SELECTION}


@dataclass(frozen=True, kw_only=True)
class ProblemOptions(SourceOptions):
    """What is to be scheduled, and under which rules."""

    rules: RulesSource | None = option(
        None,
        FileOrUrl(),
        "Labour rules: a preset or a file. Default: north-america.",
        "A mapping with such a file's content will do too.",
        metavar="PRESET|FILE|URL",
    )
    max_duties: int | None = option(
        None, Number("most duties allowed", 1, whole=True), "A hard limit on the number of duties.", metavar="N"
    )
    pins: Any = option(
        None,
        FileOrUrl(),
        "A table of trips to keep together or apart, reliefs to forbid and duties to lock.",
        "A frame will do too. They join the pins that the schedule or the reference has.",
        metavar="FILE|URL",
    )
    running_times: Any = option(
        None,
        RunningTimeRecords(),
        "Records of how long trips really took, to plan with and to replay: TIDES trips_performed or a plain table.",
        "A folder of such files, or a frame, will do too.",
        metavar="PATH|URL",
    )
    lateness_price: float | None = option(
        None,
        Number("price of lateness", 0, 1000),
        "With running times: what a minute late is worth, in minutes of a driver's time. Default: 4.",
        metavar="MINUTES",
    )
    retime: datetime.timedelta | str | int | None = option(
        None,
        _RETIME,
        "Trips may move by up to so much, such as 2min, where that saves vehicles or duties.",
        "A number counts minutes. The section [retiming] of the network file says what passengers are promised.",
        metavar="DURATION",
    )
    custom_rule: Callable[[Verdict], float | None] | None = option(
        None,
        Function("custom rule", "a duty's verdict"),
        "Gets the verdict on each legal duty. Returns a surcharge of zero or more, or None to reject the duty.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.retime and self.garages:
            raise InputError("Headways and transfers tie the garages' trips together. Retime all garages, or none.")

    @property
    def retime_minutes(self) -> int:
        return _RETIME.checked("retime", self.retime or 0)

    def recorded(self) -> dict[str, Any]:
        name = None if self.custom_rule is None else str(getattr(self.custom_rule, "__name__", "custom"))
        return super().recorded() | {"custom_rule": name}


@dataclass(frozen=True, kw_only=True)
class SearchOptions(Checked):
    """How long and on how many cores to search, for duties or for weekly lines."""

    time_limit: float | None = option(
        None,
        Number("time limit", 0, unit="seconds"),
        "Seconds for all of the run, the first compilation aside. Default: until progress ends.",
        "Without one, the same `seed` gives the same tables at any number of `threads`.",
        metavar="SECONDS",
    )
    seed: int = option(0, Number("seed", 0, 2**32 - 1, whole=True), "The same seed gives the same result.", metavar="N")
    threads: int | None = option(
        None, Number("number of threads", 1, whole=True), "Default: all cores that may be used.", metavar="N"
    )
    progress: Callable[[Progress], None] | None = option(
        None,
        Function("progress callback", "a Progress"),
        "Called now and then with the phase, the cost and the bound.",
    )

    @property
    def settings(self) -> Settings:
        """What the solver takes of these options: those that have a field of the same name there."""
        return Settings(**{own.name: getattr(self, own.name) for own in fields(Settings) if hasattr(self, own.name)})


@dataclass(frozen=True, kw_only=True)
class Options(SearchOptions, ProblemOptions):
    """The options of `optimize` and `optimize_days`."""

    vehicles: VehicleMode = option(
        "keep",
        Choice("vehicle mode", get_args(VehicleMode)),
        "Keep the blocks, relink them where it pays, or rebuild them together with the duties.",
    )
    peak_only: bool = option(False, Flag(), "With relink: cap the vehicles at their peak, not at every moment.")
    exact: bool = option(False, Flag(), "Search until the optimum is proven.")
    price_clauses: bool = option(
        False,
        Flag(),
        "Estimate what easing each clause of the rules would save.",
        "This takes up to half of the time limit.",
    )
    reference: Any = option(
        None,
        File(),
        "A schedule to stay close to: an output folder, a folder of days, a TODS folder or a run cut.",
        "A `Result`, a `Schedule` or a `Days` will do too.",
        metavar="PATH",
    )
    similarity_weight: float | None = option(
        None,
        Number("similarity weight", 0),
        "What keeping a reference duty is worth, as a share of a typical duty's cost. Default: 0.2.",
        metavar="SHARE",
    )
    min_similar_share: float | None = option(
        None,
        Number("least share of similar duties", 0, 1),
        "The least share of the reference duties that must have a successor, from 0 to 1.",
        metavar="SHARE",
    )
    max_shift: datetime.timedelta | str | float | None = option(
        None,
        _MAX_SHIFT,
        "The most that a reference duty's sign-on or sign-off may move, such as 20min.",
        "A number counts minutes.",
        metavar="DURATION",
    )
    frozen: Names = option((), Ids(), "Reference duties that must keep their work.", metavar="DUTY", flag="--freeze")
    roster: Any = option(
        None,
        File(),
        "A roster made from the reference. Its duties keep the rest of its lines.",
        "Give its folder, or the result of `roster`. Lines that break all the same make the status `incomplete`.",
        metavar="PATH",
    )
    run_numbers: str | None = option(
        None,
        Kind(),
        "A scheme for the ids of new duties, such as '{garage}-{day}{number:2}'. Default: the reference's.",
        metavar="SCHEME",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.peak_only and not self.settings.strategy.relinks:
            raise InputError("Only relinking caps the vehicles at their peak. Relink them, or leave that option out.")
        if self.price_clauses and self.settings.strategy.plans_vehicles:
            raise InputError("Clauses are priced only on the given blocks. Keep the vehicles, or leave the prices out.")
        if self.roster is not None and self.reference is None:
            raise InputError("A roster needs a reference: the schedule whose duties are in its lines. Give that too.")

    @property
    def similarity(self) -> Similarity:
        """How close to stay to the reference. A weight that the user gives is never lowered."""
        shift = None if self.max_shift is None else _MAX_SHIFT.seconds(self.max_shift)
        binding = self.min_similar_share, shift, frozenset(listed(self.frozen))
        if self.similarity_weight is None:
            return Similarity(Similarity().weight, Similarity().most_above, *binding)
        return Similarity(self.similarity_weight, None, *binding)

    def recorded(self) -> dict[str, Any]:
        return super().recorded() | {"max_shift_seconds": self.similarity.max_shift}
