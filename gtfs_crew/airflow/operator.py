"""`gtfs_crew.optimize` as an Airflow task."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from inspect import signature
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

from airflow.sdk import BaseOperator, Context, ObjectStoragePath

import gtfs_crew

from ..model.errors import InputError
from . import storage
from .fetch import Limits, fetch
from .outcome import RejectedError, brief, first_few, no_retry_for_bad_input

_FROM_TEXT: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(("time_limit", "similarity_weight", "min_similar_share", "max_shift"), float),
    **dict.fromkeys(("max_duties", "seed", "threads"), int),
    "exact": lambda text: {"true": True, "false": False}[text.strip().lower()],
}


class GtfsCrewOptimizeOperator(BaseOperator):
    """Solve one service day and write its output folder. Returns the folder's URI and the main figures.

    :param feed: A path, an object-storage URI or an HTTP URL of any source that gtfs-crew reads.
    :param output_path: The path or object-storage URI of the output folder.
    :param date: The service day, as YYYY-MM-DD. By default a typical weekday.
    :param rules: The name of a preset, or the path, URI or URL of a rules file.
    :param network: The path, URI or URL of a network file.
    :param reference: The path, URI or URL of a schedule to stay close to.
    :param options: Any other keyword arguments of `gtfs_crew.optimize`, such as `time_limit` and `vehicles`.
    :param formats: Any of `csv`, `parquet` and `tods`.
    :param allow_incomplete: Write a schedule with unassigned work or an unmet limit, instead of failing.
    :param max_megabytes: The largest input that is fetched.
    :param download_timeout: Seconds for each attempt at a download.
    """

    template_fields: Sequence[str] = ("feed", "output_path", "date", "rules", "network", "reference", "options")
    template_fields_renderers = {"options": "json"}  # noqa: RUF012  as BaseOperator declares it
    ui_color = "#d7ebf7"

    def __init__(
        self,
        *,
        feed: str,
        output_path: str,
        date: str | None = None,
        rules: str | None = None,
        network: str | None = None,
        reference: str | None = None,
        options: Mapping[str, Any] | None = None,
        formats: Sequence[str] = ("csv", "parquet"),
        allow_incomplete: bool = False,
        max_megabytes: float = Limits().megabytes,
        download_timeout: float = Limits().seconds,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.feed = feed
        self.output_path = output_path
        self.date = date
        self.rules = rules
        self.network = network
        self.reference = reference
        self.options = options
        self.formats = formats
        self.allow_incomplete = allow_incomplete
        self.max_megabytes = max_megabytes
        self.download_timeout = download_timeout

    def execute(self, context: Context) -> dict[str, Any]:
        from ..export.files import file_names  # Imports polars, which parsing a DAG file should not pay for.
        from ..export.folder import check_writable

        with no_retry_for_bad_input(), TemporaryDirectory() as scratch:
            if not _given(self.feed) or not _given(self.output_path):
                raise InputError(f"`feed` is {self.feed!r} and `output_path` is {self.output_path!r}. Give both.")
            output = storage.locate(str(self.output_path))
            folder = storage.on_disk(output) or Path(scratch, "out")
            formats = [self.formats] if isinstance(self.formats, str) else self.formats
            check_writable(folder, file_names(formats))
            files = {"rules": self.rules, "network": self.network, "reference": self.reference}
            arguments = {name: self._local(location, scratch) for name, location in files.items() if _given(location)}
            arguments |= _checked(self.options or {})
            result = gtfs_crew.optimize(self._local(self.feed, scratch), date=_given(self.date), **arguments)
            if result.status == "incomplete" and not self.allow_incomplete:
                work = (f"{trip or task}: {reason}" for trip, task, reason, *_ in result.unassigned.iter_rows())
                gaps = first_few([*result.summary["unmet"], *work])
                raise RejectedError(f"The schedule is incomplete. {gaps} Mend the inputs, or set `allow_incomplete`.")
            result.write(folder, formats)
            if not storage.on_disk(output):
                _upload(folder, output)
        return {"service_date": result.summary["service_date"], "uri": str(output), **brief(result.summary)}

    def _local(self, location: object, scratch: str) -> Any:
        """A preset's name and a path stay as they are."""
        if "://" not in (text := str(location)):
            return text
        return fetch(text, Path(mkdtemp(dir=scratch)), Limits(self.max_megabytes, self.download_timeout))


def _upload(local: Path, target: ObjectStoragePath) -> None:
    """An earlier output's tables in other formats are removed, or they would pass for current."""
    from ..export.folder import listed_files

    present = set(storage.names_in(target))
    if storage.SUMMARY in present:
        earlier = present & listed_files(storage.read(target / storage.SUMMARY))
        for name in earlier - {path.name for path in local.iterdir()}:
            target.fs.rm_file((target / name).path)
    storage.copy_folder(storage.locate(str(local)), target)


def _given(value: Any) -> Any:
    """A template renders an empty Param as "None"."""
    return None if isinstance(value, str) and value.strip() in ("", "None") else value


def _checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """Templates render as text. Text that cannot be converted is left for `optimize` to refuse."""
    known = sorted(set(signature(gtfs_crew.optimize).parameters) - {"source", "date", "rules", "network", "reference"})
    if unknown := sorted(set(options) - set(known)):
        raise InputError(f"There is no option {unknown[0]!r}. Use any of: {', '.join(known)}.")
    converted = {name: value for name, value in options.items() if _given(value) is not None}
    for name, convert in _FROM_TEXT.items():
        if isinstance(text := converted.get(name), str):
            with suppress(ValueError, KeyError):
                converted[name] = convert(text)
    return converted
