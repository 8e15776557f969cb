"""`gtfs_crew.repair` as an Airflow task."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import gtfs_crew

from ..model.errors import InputError
from ..planning.options import OneDay, ProblemOptions
from ..planning.repair_options import RepairOptions
from .fetch import Limits
from .operator import FolderOperator, given

if TYPE_CHECKING:
    from ..api.repair import Repair

_MOST_INSTRUCTIONS = 100


class GtfsCrewRepairOperator(FolderOperator["Repair"]):
    """Repair the day in progress and write its output folder. Returns the folder's URI, figures and instructions.

    :param feed: A path, an object-storage URI or an HTTP URL of any source that gtfs-crew reads.
    :param schedule: The path, URI or URL of the day's schedule, or of its last repair.
    :param output_path: The path or object-storage URI of the output folder. It may be that of `schedule`.
    :param now: A time of the service day, or a date and time such as `{{ ts }}`. By default the time when it runs.
    :param updates: The path, URI or URL of GTFS-Realtime trip updates.
    :param incidents: The path, URI or URL of a table of incidents.
    :param roster: The path or URI of a roster whose lines must keep their rest.
    :param awards: The path or URI of the dated output of `award`.
    :param rules: The name of a preset, or the path, URI or URL of a rules file. By default the schedule's.
    :param network: The path, URI or URL of a network file. By default the schedule's.
    :param options: Any other keyword arguments of `gtfs_crew.repair`, such as `absent`, `cancel` and `delay`.
    :param formats: Any of `csv`, `parquet`, `tods`, `xlsx` and `gtfs`.
    :param allow_incomplete: Write a plan that leaves work open or a duty illegal. Dispatch needs it all the same.
    :param max_megabytes: The largest input that is fetched.
    :param download_timeout: Seconds for each attempt at a download.
    :param http_conn_id: An Airflow HTTP connection with the key for URLs on its host.
    """

    _files = ("schedule", "updates", "incidents", "roster", "awards", "rules", "network")
    template_fields: Sequence[str] = ("feed", "output_path", "now", *_files, "options", "http_conn_id")

    def __init__(
        self,
        *,
        feed: str,
        schedule: str,
        output_path: str,
        now: str | None = None,
        updates: str | None = None,
        incidents: str | None = None,
        roster: str | None = None,
        awards: str | None = None,
        rules: str | None = None,
        network: str | None = None,
        options: Mapping[str, Any] | None = None,
        formats: Sequence[str] = ("csv", "parquet"),
        allow_incomplete: bool = True,
        max_megabytes: float = Limits().megabytes,
        download_timeout: float = Limits().seconds,
        http_conn_id: str | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.feed = feed
        self.schedule = schedule
        self.output_path = output_path
        self.now = now
        self.updates = updates
        self.incidents = incidents
        self.roster = roster
        self.awards = awards
        self.rules = rules
        self.network = network
        self.options = options
        self.formats = formats
        self.allow_incomplete = allow_incomplete
        self.max_megabytes = max_megabytes
        self.download_timeout = download_timeout
        self.http_conn_id = http_conn_id

    def _make(self, scratch: str) -> "Repair":
        if not given(self.schedule):
            raise InputError("`schedule` is empty. Give the day's schedule, or its last repair.")
        arguments = self._arguments(RepairOptions, ProblemOptions, OneDay) | self._inputs(scratch)
        now = given(self.now) or datetime.now(UTC)
        return gtfs_crew.repair(arguments.pop("feed"), arguments.pop("schedule"), now=now, **arguments)

    def _figures(self, result: "Repair") -> dict[str, Any]:
        instructions = result.instructions.drop("task_ids").head(_MOST_INSTRUCTIONS).to_dicts()
        for own in instructions:
            self.log.info("%s %s: %s", own["time"], own["duty_id"] or "", own["instruction"])
        plan = {"plan": result.title, "extra_cost": result.extra_cost, "instructions": instructions}
        return super()._figures(result) | plan
