"""`gtfs_crew.optimize` as an Airflow task, and what all tasks share that write one output folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from airflow.sdk import BaseOperator, Context

import gtfs_crew

from ..files.addresses import refuse_url_without_scheme
from ..model.errors import InputError
from ..planning.options import Checked, Options, declared
from . import storage
from .credentials import read_credentials
from .fetch import Limits, fetch, fetch_network
from .monitoring import declare_lineage
from .outcome import RejectedError, brief, first_few, no_retry_for_bad_input
from .termination import Terminated, stop_on_sigterm

if TYPE_CHECKING:
    from ..api.repair import Repair
    from ..api.result import Result

_Answer = TypeVar("_Answer", "Result", "Repair")


class FolderOperator(BaseOperator, Generic[_Answer]):
    """Fetches a call's inputs, makes the call, and writes its output folder."""

    template_fields_renderers = {"options": "json"}  # noqa: RUF012  as BaseOperator declares it
    ui_color = "#d7ebf7"
    feed: str
    output_path: str
    options: Mapping[str, Any] | None
    formats: Sequence[str]
    allow_incomplete: bool
    max_megabytes: float
    download_timeout: float
    http_conn_id: str | None
    _files: tuple[str, ...]
    """The attributes that name an input besides the feed."""
    _is_killed = False

    def execute(self, context: Context) -> dict[str, Any]:
        from ..formats.files import checked_formats, file_names  # Parsing a DAG file should not pay for polars.
        from ..formats.folder import check_writable

        with no_retry_for_bad_input(), TemporaryDirectory() as scratch:
            if not given(self.feed) or not given(self.output_path):
                raise InputError(
                    f"`{'output_path' if given(self.feed) else 'feed'}` is empty. Give both a feed and an output."
                )
            output = storage.locate(str(self.output_path))
            folder = storage.on_disk(output) or Path(scratch, "out")
            formats = checked_formats(self.formats)
            check_writable(folder, file_names(formats))
            files = (given(getattr(self, name)) for name in ("feed", *self._files))
            # A preset's name is no file.
            declare_lineage(self, (file for file in files if set("/.") & set(str(file))), [output])
            # Once the writing has begun it goes on to its end, which is near: half an output is worse than a whole.
            with stop_on_sigterm():
                result = self._make(scratch)
            self._stop_if_killed()
            if result.status == "incomplete" and not self.allow_incomplete:
                gaps = _gaps(result)
                raise RejectedError(f"The schedule is incomplete. {gaps} Mend the inputs, or set `allow_incomplete`.")
            result.write(folder, formats)
            if not storage.on_disk(output):
                storage.remove_earlier_tables(output, but=[path.name for path in folder.iterdir()])
                storage.copy_folder(storage.locate(str(folder)), output)
        return {"service_date": result.summary["service_date"], "uri": str(output), **self._figures(result)}

    def on_kill(self) -> None:
        self._is_killed = True

    def _stop_if_killed(self) -> None:
        """Act on a signal that came before `stop_on_sigterm`, or whose exception got lost in a callback from C."""
        if self._is_killed:
            raise Terminated

    def _make(self, scratch: str) -> _Answer:
        raise NotImplementedError

    def _figures(self, result: _Answer) -> dict[str, Any]:
        return brief(result.summary)

    def _arguments(self, *models: type[Checked]) -> dict[str, Any]:
        """The `options` with rendered text converted. Text that cannot be is left for the call to refuse."""
        self._stop_if_killed()
        kinds = {name: own.kind for model in models for name, own in declared(model).items()}
        known, options = kinds.keys() - set(self._files), self.options or {}
        if unknown := sorted(set(options) - known):
            raise InputError(f"There is no option {unknown[0]!r}. Use any of: {', '.join(sorted(known))}.")
        values = {name: value for name, value in options.items() if given(value) is not None}
        return {name: kinds[name].from_text(own) if isinstance(own, str) else own for name, own in values.items()}

    def _inputs(self, scratch: str) -> dict[str, Any]:
        """The feed and each other input that is given, on this machine's disk. A preset's name and a path stay."""
        limits = Limits(self.max_megabytes, self.download_timeout)
        credentials = read_credentials(given(self.http_conn_id))

        def local(name: str) -> str | Path:
            if "://" not in (location := str(getattr(self, name))):
                refuse_url_without_scheme(location)
                return location
            folder = Path(mkdtemp(dir=scratch))
            if name == "network":
                return fetch_network(location, folder, limits, credentials)
            return fetch(location, folder, limits, credentials, is_feed=name == "feed")

        return {name: local(name) for name in (*self._files, "feed") if given(getattr(self, name))}


class GtfsCrewOptimizeOperator(FolderOperator["Result"]):
    """Solve one service day and write its output folder. Returns the folder's URI and the main figures.

    :param feed: A path, an object-storage URI or an HTTP URL of any source that gtfs-crew reads.
    :param output_path: The path or object-storage URI of the output folder.
    :param date: The service day, as YYYY-MM-DD. By default a typical weekday.
    :param rules: The name of a preset, or the path, URI or URL of a rules file.
    :param network: The path, URI or URL of a network file.
    :param reference: The path, URI or URL of a schedule to stay close to.
    :param roster: The path or URI of a roster whose lines must keep their rest. It needs a reference.
    :param pins: The path, URI or URL of a table of pins.
    :param running_times: The path, URI or URL of recorded running times.
    :param options: Any other keyword arguments of `gtfs_crew.optimize`, such as `time_limit` and `vehicles`.
    :param formats: Any of `csv`, `parquet`, `tods`, `xlsx` and `gtfs`.
    :param allow_incomplete: Write a schedule with unassigned work or an unmet limit, instead of failing.
    :param max_megabytes: The largest input that is fetched.
    :param download_timeout: Seconds for each attempt at a download.
    :param http_conn_id: An Airflow HTTP connection with the key for URLs on its host.
    """

    template_fields: Sequence[str] = (
        "feed",
        "output_path",
        "date",
        "rules",
        "network",
        "reference",
        "roster",
        "pins",
        "running_times",
        "options",
        "http_conn_id",
    )
    _files = ("rules", "network", "reference", "roster", "pins", "running_times")

    def __init__(
        self,
        *,
        feed: str,
        output_path: str,
        date: str | None = None,
        rules: str | None = None,
        network: str | None = None,
        reference: str | None = None,
        roster: str | None = None,
        pins: str | None = None,
        running_times: str | None = None,
        options: Mapping[str, Any] | None = None,
        formats: Sequence[str] = ("csv", "parquet"),
        allow_incomplete: bool = False,
        max_megabytes: float = Limits().megabytes,
        download_timeout: float = Limits().seconds,
        http_conn_id: str | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.feed = feed
        self.output_path = output_path
        self.date = date
        self.rules = rules
        self.network = network
        self.reference = reference
        self.roster = roster
        self.pins = pins
        self.running_times = running_times
        self.options = options
        self.formats = formats
        self.allow_incomplete = allow_incomplete
        self.max_megabytes = max_megabytes
        self.download_timeout = download_timeout
        self.http_conn_id = http_conn_id

    def _make(self, scratch: str) -> "Result":
        arguments = self._arguments(Options)
        listener = arguments.pop("progress", None)

        def progress(state: object) -> None:
            self._stop_if_killed()
            if listener:
                listener(state)

        arguments |= self._inputs(scratch)
        return gtfs_crew.optimize(arguments.pop("feed"), date=given(self.date), progress=progress, **arguments)


def _gaps(result: "Result | Repair") -> str:
    work = (f"{trip or task}: {reason}" for trip, task, reason, *_ in result.unassigned.iter_rows())
    return first_few([*result.summary["unmet"], *work])


def given(value: Any) -> Any:
    """The value, or None for what a template makes of an empty Param."""
    return None if isinstance(value, str) and value.strip() in ("", "None") else value
