"""The checked options of `optimize` and `optimize_days`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, get_args

from ..formats.roster.read_windows import RosterSource, read_rest_windows
from ..model.errors import InputError
from ..model.reference import Similarity
from ..model.solution import Settings, VehicleMode
from ..rules.model import Rules
from ..schedule.numbering import Scheme
from ..schedule.rest_windows import RosterDay
from ..sources import NetworkSource
from .arguments import require_number


@dataclass(frozen=True)
class Options:
    settings: Settings
    rules: Rules
    rules_assumed: bool
    max_duties: int | None
    network: NetworkSource | None
    selection: Mapping[str, list[str]]
    demands: Similarity
    roster: tuple[RosterDay, ...]
    """From Monday. Empty without a roster."""
    scheme: Scheme | None

    def recorded(self, has_reference: bool) -> dict[str, Any]:
        """As the summary's `settings`."""
        settings, demands, custom = self.settings, self.demands, self.rules.custom
        return {
            "vehicles": settings.vehicles,
            **({"peak_only": True} if settings.peak_only else {}),
            "max_duties": None if self.max_duties is None else int(self.max_duties),
            "exact": settings.exact,
            "time_limit": settings.time_limit,
            "seed": settings.seed,
            "threads": settings.threads,
            **self.selection,
            "similarity_weight": demands.weight if has_reference else None,
            "min_similar_share": demands.min_share,
            "max_shift_seconds": demands.max_shift,
            "frozen": sorted(demands.frozen),
            "custom_rule": None if custom is None else str(getattr(custom, "__name__", "custom")),
            "run_numbers": self.scheme and self.scheme.text,
        }


def rest_windows(roster: RosterSource | None, reference: object) -> tuple[RosterDay, ...]:
    if roster is not None and reference is None:
        raise InputError("A roster needs a reference: the schedule whose duties are in its lines. Give that too.")
    return () if roster is None else read_rest_windows(roster)


def search_settings(
    vehicles: VehicleMode,
    peak_only: bool,
    exact: bool,
    price_clauses: bool,
    time_limit: float | None,
    seed: int,
    threads: int | None,
) -> Settings:
    settings = _settings(vehicles, exact, time_limit, seed, threads)
    if peak_only not in (True, False):
        raise InputError(f"The option peak_only is {peak_only!r}. Give True or False.")
    if peak_only and vehicles != "relink":
        raise InputError("Only relinking caps the vehicles at their peak. Relink them, or leave that option out.")
    return replace(settings, peak_only=bool(peak_only), price_clauses=_prices_clauses(price_clauses, vehicles))


def _settings(vehicles: VehicleMode, exact: bool, time_limit: float | None, seed: int, threads: int | None) -> Settings:
    if vehicles not in get_args(VehicleMode):
        raise InputError(f"There is no vehicle mode {vehicles!r}. Use one of: {', '.join(get_args(VehicleMode))}.")
    if exact not in (True, False):  # The text "false" is true.
        raise InputError(f"The option exact is {exact!r}. Give True or False.")
    require_number("time limit", time_limit, 0, unit="seconds")
    require_number("seed", seed, 0, 2**32 - 1, whole=True)
    require_number("number of threads", threads, 1, whole=True)
    return Settings(time_limit and float(time_limit), int(seed or 0), threads and int(threads), bool(exact), vehicles)


def _prices_clauses(wanted: bool, vehicles: VehicleMode) -> bool:
    if wanted not in (True, False):
        raise InputError(f"The option price_clauses is {wanted!r}. Give True or False.")
    if wanted and vehicles != "keep":
        raise InputError("Clauses are priced only on the given blocks. Keep the vehicles, or leave the prices out.")
    return bool(wanted)
