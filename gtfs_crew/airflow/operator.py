"""`gtfs_crew.optimize` as an Airflow task."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from inspect import signature
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

from airflow.sdk import BaseOperator, Context

import gtfs_crew

from ..model.errors import InputError
from . import storage
from .fetch import Limits, fetch
from .outcome import RejectedError, brief, first_few, no_retry_for_bad_input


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
        with no_retry_for_bad_input(), TemporaryDirectory() as scratch:
            output = storage.locate(str(self.output_path))
            files = {"rules": self.rules, "network": self.network, "reference": self.reference}
            arguments = {name: self._local(location, scratch) for name, location in files.items() if location}
            arguments |= _checked(self.options or {})
            result = gtfs_crew.optimize(self._local(self.feed, scratch), date=self.date or None, **arguments)
            if result.status == "incomplete" and not self.allow_incomplete:
                work = (f"{trip or task}: {reason}" for trip, task, reason, *_ in result.unassigned.iter_rows())
                gaps = first_few([*result.summary["unmet"], *work])
                raise RejectedError(f"The schedule is incomplete. {gaps} Mend the inputs, or set `allow_incomplete`.")
            if folder := storage.on_disk(output):
                result.write(folder, self.formats)
            else:
                result.write(Path(scratch, "out"), self.formats)
                storage.copy_folder(storage.locate(f"{scratch}/out"), output)
        return {"service_date": result.summary["service_date"], "uri": str(output), **brief(result.summary)}

    def _local(self, location: object, scratch: str) -> Any:
        """A preset's name and a path stay as they are."""
        if "://" not in (text := str(location)):
            return text
        return fetch(text, Path(mkdtemp(dir=scratch)), Limits(self.max_megabytes, self.download_timeout))


def _checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """Templates render as text. Text that is no number is left for `optimize` to refuse."""
    known = sorted(set(signature(gtfs_crew.optimize).parameters) - {"source", "date", "rules", "network", "reference"})
    if unknown := sorted(set(options) - set(known)):
        raise InputError(f"There is no option {unknown[0]!r}. Use any of: {', '.join(known)}.")
    kinds = dict.fromkeys(("time_limit", "similarity_weight", "min_similar_share", "max_shift"), float)
    converted = dict(options)
    for name, kind in (kinds | dict.fromkeys(("max_duties", "seed", "threads"), int)).items():
        if isinstance(text := options.get(name), str):
            with suppress(ValueError):
                converted[name] = None if text in ("", "None") else kind(text)
    return converted
