"""What a task tells Airflow: a summary small enough for XCom, or a failure that no retry would mend."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from airflow.sdk.exceptions import AirflowFailException

from ..model.errors import CrewError, InputError

_FIGURES = ("status", "cost", "lower_bound", "gap", "duties", "vehicles", "trips", "unassigned")
_CHANGES = ("unchanged", "changed", "new", "removed")
_SHOWN = 5


class RejectedError(CrewError):
    """A schedule is not fit to be published."""


def brief(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The main figures of a result's summary. Its size does not grow with the feed's."""
    reference = summary["reference"]
    return {key: summary[key] for key in _FIGURES} | {
        "changes": reference and {key: reference[key] for key in _CHANGES}
    }


def first_few(faults: Sequence[str]) -> str:
    more = f"; and {len(faults) - _SHOWN} more" if len(faults) > _SHOWN else ""
    return f"Found: {'; '.join(fault.rstrip('.') for fault in faults[:_SHOWN])}{more}."


@contextmanager
def no_retry_for_bad_input() -> Iterator[None]:
    try:
        yield
    except (InputError, RejectedError) as error:
        raise AirflowFailException(str(error)) from None
