"""What all tasks of one DAG run share: the copied inputs and the settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from hashlib import sha256
from importlib.metadata import version as installed_version
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any, NotRequired, TypedDict
from uuid import uuid4

from ..api.fresh_process import fork_safe
from ..files.addresses import refuse_url_without_scheme, shown
from ..files.content import user_path
from ..formats.files import DEFAULT_FORMATS, file_names
from ..formats.folder import check_writable
from ..formats.running_times import Records, recent_table
from ..model.assumptions import LATEST, assumptions_of
from ..model.errors import InputError
from ..planning.option_kinds import File, listed
from ..planning.options import Options
from ..rules.load import DEFAULT_PRESET, load_rules
from . import storage
from .credentials import read_credentials
from .fetch import Limits, fetch, fetch_network, keep, times_file_of
from .params import OPTIONS
from .store import Store, Version

_LIMITS = ("max_trips_change", "max_cost_change", "max_changed_duties")


class Basis(TypedDict):
    """What a day is read and judged by, besides the feed: a version of the assumptions, and the URIs of its files."""

    assumptions: int
    rules: str
    network: str | None
    pins: NotRequired[str | None]
    running_times: NotRequired[str | None]


@dataclass(frozen=True, slots=True)
class Run:
    """One run of a DAG. Its inputs are the URIs of their copies."""

    id: str
    fetched_at: str
    output: str
    feed: str
    rules: list[str]
    """As each version of the assumptions has them, since the presets change."""
    network: str | None
    roster: str | None
    reference: str | None
    """A folder of days, for those that have no published schedule to follow."""
    settings: dict[str, Any]
    """The options of `optimize` that are no files and differ from their defaults."""
    split: str
    allow_incomplete: bool
    formats: list[str]
    source: str
    """Where the feed came from, without any secret."""
    notice: float | None
    """Hours before its first sign-on from which a published day is closed. None if no day closes."""
    limits: dict[str, float]
    """Those of `_LIMITS` that are set."""
    pins: str | None = None
    running_times: str | None = None
    """The records of the recent weeks, as one table."""

    def basis(self, earlier: str | None) -> Basis:
        """The basis of a day that follows this output folder, whose assumptions hold unless the Params name others."""
        version = self.settings.get("assumptions")
        if version is None and earlier:
            version = _assumptions_in(earlier)
        version = LATEST.version if version is None else assumptions_of(version).version
        rules, records = self.rules[version - 1], self.running_times
        return Basis(assumptions=version, rules=rules, network=self.network, pins=self.pins, running_times=records)

    def recipe(self, basis: Basis) -> object:
        """All that decides a day's duties, besides its work and its reference."""
        settings = {name: value for name, value in self.settings.items() if name not in ("threads", "assumptions")}
        rules = storage.read(storage.locate(basis["rules"])).decode()
        if pins := basis.get("pins"):
            settings["pins"] = sha256(storage.read(storage.locate(pins))).hexdigest()
        if basis.get("running_times"):  # The records change every night. What is learnt from them is in the work.
            settings["running_times"] = True
        return basis["assumptions"], rules, settings, self.split, installed_version("gtfs-crew")

    def options(self, basis: Basis, scratch: Path, reference: object) -> Options:
        """The planner's options, with their files on this machine's disk."""
        network = basis["network"] and fetch_network(basis["network"], Path(mkdtemp(dir=scratch)), Limits(math.inf))
        settings: dict[str, Any] = self.settings | {"assumptions": basis["assumptions"]}
        if records := basis.get("running_times"):
            settings["running_times"] = storage.local_copy(records, scratch)
        else:  # A day may have closed before there were any.
            settings.pop("lateness_price", None)
        return Options(
            **settings,
            rules=storage.local_copy(basis["rules"], scratch),
            network=network,
            pins=storage.local_copy(pins, scratch) if (pins := basis.get("pins")) else None,
            reference=reference or None,
            roster=storage.local_copy(self.roster, scratch) if self.roster and reference else None,
        )


def closed_basis(store: Store, version: Version) -> Basis:
    """The basis of a closed day: the one that it was published on, whatever the Params say now."""
    names = map(version.inputs.get, ("rules", "network", "pins", "running_times"))
    rules, network, pins, records = (name and str(store.root / name) for name in names)
    assumptions = _assumptions_in(str(store.folder(version)))
    return Basis(assumptions=assumptions, rules=str(rules), network=network, pins=pins, running_times=records)


def _assumptions_in(folder: str) -> int:
    return int(storage.summary_in(folder).get("assumptions_version", 1))


def start_run(params: Mapping[str, Any], is_backfill: bool = False) -> Run:
    """Copy the inputs that the DAG's Params name to the output location."""
    for name in ("feed", "output"):
        if not params[name]:
            raise InputError(
                f"The Param `{name}` is empty. Give it when triggering the DAG, "
                f"or set AIRFLOW__GTFS_CREW__{name.upper()} for all runs."
            )
    fetched_at = datetime.now(UTC).isoformat(timespec="microseconds")
    store, limits = Store(params["output"]), Limits(params["max_megabytes"], params["download_timeout"])
    _check_output(store, params["feed"])
    formats = sorted(set(listed(params.get("formats")) or DEFAULT_FORMATS))
    file_names(formats)  # refuses an unknown one before anything is solved
    settings, notice = _settings(params), 0 if is_backfill and params["notice"] is None else params["notice"]
    credentials = read_credentials(params.get("http_conn_id"))
    with TemporaryDirectory() as scratch:

        def fetched(name: str) -> Path:
            folder = Path(mkdtemp(dir=scratch))
            if name == "network":
                return fetch_network(params[name], folder, limits, credentials)
            return fetch(params[name], folder, limits, credentials, is_feed=name == "feed")

        if "://" not in (given := params["rules"] or DEFAULT_PRESET):
            refuse_url_without_scheme(given)
        given, rules = fetched("rules") if "://" in given else given, []
        for version in range(1, LATEST.version + 1):
            # A rules file may extend others, so what is kept is the sum of them all.
            (copy := Path(scratch, "rules.toml")).write_text(load_rules(given, assumptions_of(version)).text, "utf-8")
            rules.append(keep(copy, store.inputs))
        network = fetched("network") if params["network"] else None
        records = None
        if params.get("running_times"):
            records = Path(scratch, "running_times.parquet")
            _write_recent(fetched("running_times"), params["recent_weeks"], records)
        elif "lateness_price" in settings:
            raise InputError("The Param `lateness_price` needs `running_times`. Give those too, or empty it.")
        return Run(
            id=uuid4().hex[:12],
            fetched_at=fetched_at,
            output=str(store.root),
            feed=keep(fetched("feed"), store.inputs),
            rules=rules,
            network=keep(network, store.inputs, times_file_of(network)) if network else None,
            settings=settings,
            split=params["split"],
            allow_incomplete=params["allow_incomplete"],
            formats=formats,
            source=shown(params["feed"]),
            notice=None if params["reopen"] else notice,
            limits={name: params[name] for name in _LIMITS if params[name] is not None},
            roster=keep(fetched("roster"), store.inputs) if params.get("roster") else None,
            reference=keep(fetched("reference"), store.inputs) if params.get("reference") else None,
            pins=keep(fetched("pins"), store.inputs) if params.get("pins") else None,
            running_times=keep(records, store.inputs) if records else None,
        )


@fork_safe
def _write_recent(location: Path, weeks: int, copy: Path) -> None:
    recent_table(Records(location), weeks, date.today()).write_parquet(copy)


def _settings(params: Mapping[str, Any]) -> dict[str, Any]:
    names = [name for name, option in OPTIONS.items() if not isinstance(option.kind, File)]
    options, plain = Options(**{name: params[name] for name in names}), Options()
    values = {
        name: getattr(options, name) for name in names if getattr(options, name) not in ([], getattr(plain, name))
    }
    return {name: sorted(set(value)) if isinstance(value, list) else value for name, value in values.items()}


def _check_output(store: Store, feed: str) -> None:
    if not (folder := storage.on_disk(store.root)):
        return
    check_writable(folder, ())
    if "://" not in feed and folder.resolve().is_relative_to(user_path(feed).resolve()):
        raise InputError(f"The output {folder} lies in the feed's folder, which each run copies. Choose another.")
