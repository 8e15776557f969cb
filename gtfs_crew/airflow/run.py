"""What all tasks of one DAG run share: the copied inputs and the settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any
from uuid import uuid4

from ..files.addresses import refuse_url_without_scheme
from ..files.content import user_path
from ..formats.files import DEFAULT_FORMATS, file_names
from ..formats.folder import check_writable
from ..model.errors import InputError
from ..planning.option_kinds import listed
from ..rules.load import load_rules
from . import storage
from .credentials import read_credentials
from .fetch import Limits, fetch, fetch_network, keep, times_file_of
from .store import Store

SOLVER_PARAMS = ("time_limit", "vehicles", "similarity_weight", "min_similar_share", "max_shift")
SELECTION_PARAMS = ("routes", "agencies", "modes")


@dataclass(frozen=True, slots=True)
class Run:
    id: str
    fetched_at: str
    output: str
    feed: str
    rules: str
    network: str | None
    settings: dict[str, Any]
    """The values of `SOLVER_PARAMS`, and `peak_only` if it is set."""
    split: str
    allow_incomplete: bool
    selection: dict[str, list[str]] = field(default_factory=dict)
    """Those of `SELECTION_PARAMS` that are not empty."""
    formats: list[str] = field(default_factory=lambda: list(DEFAULT_FORMATS))
    roster: str | None = None
    reference: str | None = None
    """A folder of days, for those that have no published schedule to follow."""

    @staticmethod
    def local(uri: str | None, scratch: Path) -> Path | None:
        return storage.local_copy(uri, scratch) if uri else None

    def local_inputs(self, scratch: Path) -> tuple[Path, Path, Path | None]:
        """The feed, the rules and the network file on this machine's disk."""
        network = fetch_network(self.network, Path(mkdtemp(dir=scratch)), Limits(math.inf)) if self.network else None
        return storage.local_copy(self.feed, scratch), storage.local_copy(self.rules, scratch), network


def start_run(params: Mapping[str, Any]) -> Run:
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
    if (peak_only := params.get("peak_only")) and params["vehicles"] != "relink":
        raise InputError("The Param `peak_only` is for relinking. Set `vehicles` to relink, or unset it.")
    credentials = read_credentials(params.get("http_conn_id"))
    with TemporaryDirectory() as scratch:

        def fetched(name: str) -> Path:
            folder = Path(mkdtemp(dir=scratch))
            if name == "network":
                return fetch_network(params[name], folder, limits, credentials)
            return fetch(params[name], folder, limits, credentials, is_feed=name == "feed")

        if "://" not in params["rules"]:
            refuse_url_without_scheme(params["rules"])
        # A rules file may extend others, so what is kept is the sum of them all.
        rules = Path(scratch, "rules.toml")
        rules.write_text(load_rules(fetched("rules") if "://" in params["rules"] else params["rules"]).text, "utf-8")
        network = fetched("network") if params["network"] else None
        return Run(
            id=uuid4().hex[:12],
            fetched_at=fetched_at,
            output=str(store.root),
            feed=keep(fetched("feed"), store.inputs),
            rules=keep(rules, store.inputs),
            network=keep(network, store.inputs, times_file_of(network)) if network else None,
            settings={name: params[name] for name in SOLVER_PARAMS} | ({"peak_only": True} if peak_only else {}),
            split=params["split"],
            allow_incomplete=params["allow_incomplete"],
            selection={name: sorted(set(listed(params[name]))) for name in SELECTION_PARAMS if params.get(name)},
            formats=formats,
            roster=keep(fetched("roster"), store.inputs) if params.get("roster") else None,
            reference=keep(fetched("reference"), store.inputs) if params.get("reference") else None,
        )


def _check_output(store: Store, feed: str) -> None:
    if not (folder := storage.on_disk(store.root)):
        return
    check_writable(folder, ())
    if "://" not in feed and folder.resolve().is_relative_to(user_path(feed).resolve()):
        raise InputError(f"The output {folder} lies in the feed's folder, which each run copies. Choose another.")
