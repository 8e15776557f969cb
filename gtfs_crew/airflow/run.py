"""What all tasks of one DAG run share: the copied inputs and the settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any
from uuid import uuid4

from ..export.folder import check_writable
from ..files.content import user_path
from ..model.errors import InputError
from ..rules.load import load_rules
from . import storage
from .fetch import Limits, fetch, keep
from .store import Store

SOLVER_PARAMS = ("time_limit", "vehicles", "similarity_weight", "min_similar_share", "max_shift")


@dataclass(frozen=True, slots=True)
class Run:
    id: str
    fetched_at: str
    output: str
    feed: str
    rules: str
    network: str | None
    settings: dict[str, Any]
    """The values of `SOLVER_PARAMS`."""
    split: str
    allow_incomplete: bool

    def local_inputs(self, scratch: Path) -> tuple[Path, Path, Path | None]:
        """The feed, the rules and the network file on this machine's disk."""
        network = storage.local_copy(self.network, scratch) if self.network else None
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
    with TemporaryDirectory() as scratch:

        def fetched(name: str) -> Path:
            return fetch(params[name], Path(mkdtemp(dir=scratch)), limits)

        # A rules file may extend others, so what is kept is the sum of them all.
        rules = Path(scratch, "rules.toml")
        rules.write_text(load_rules(fetched("rules") if "://" in params["rules"] else params["rules"]).text, "utf-8")
        return Run(
            id=uuid4().hex[:12],
            fetched_at=fetched_at,
            output=str(store.root),
            feed=keep(fetched("feed"), store.inputs),
            rules=keep(rules, store.inputs),
            network=keep(fetched("network"), store.inputs) if params["network"] else None,
            settings={name: params[name] for name in SOLVER_PARAMS},
            split=params["split"],
            allow_incomplete=params["allow_incomplete"],
        )


def _check_output(store: Store, feed: str) -> None:
    if not (folder := storage.on_disk(store.root)):
        return
    check_writable(folder, ())
    if "://" not in feed and folder.resolve().is_relative_to(user_path(feed).resolve()):
        raise InputError(f"The output {folder} lies in the feed's folder, which each run copies. Choose another.")
