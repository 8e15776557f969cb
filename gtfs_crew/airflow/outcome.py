"""What a task tells Airflow: a summary small enough for XCom, or a failure that no retry would mend."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from airflow.sdk.exceptions import AirflowFailException

from ..model.errors import CrewError, DownloadError, InputError

_FIGURES = ("status", "cost", "lower_bound", "gap", "duties", "vehicles", "trips", "unassigned")
_CHANGES = ("unchanged", "changed", "new", "removed")
_LINES = ("changed_lines", "broken_lines", "lines_without_duty", "extra_board")
_SHOWN = 5


class RejectedError(CrewError):
    """A schedule is not fit to be published."""


def brief(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The main figures of a result's summary. Only the lists of a roster's lines grow with the feed."""
    reference, roster = summary["reference"], summary.get("roster")
    return {
        **{key: summary[key] for key in _FIGURES},
        "changes": reference and {key: reference[key] for key in _CHANGES},
        **{key: roster[key] for key in _LINES if roster},
    }


def first_few(faults: Sequence[str]) -> str:
    more = f"; and {len(faults) - _SHOWN} more" if len(faults) > _SHOWN else ""
    return f"Found: {'; '.join(fault.rstrip('.') for fault in faults[:_SHOWN])}{more}."


@contextmanager
def no_retry_for_bad_input() -> Iterator[None]:
    try:
        yield
    except DownloadError:
        raise  # It may pass, so Airflow retries the task.
    except (InputError, RejectedError) as error:
        raise AirflowFailException(str(error)) from None
