"""What is assumed of a source where it and the network file are silent.

A schedule records the version under which it was made, and is checked and re-optimised under that version, so that an
upgrade changes no posted duty. To change a default, add a field that is off in the earlier versions, and add a version
that turns it on. A released version never changes.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from .errors import InputError


@dataclass(frozen=True)
class Assumptions:
    """One version of the defaults for reading a source. The fields' own defaults are those of version 1."""

    version: int
    network_defaults: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, hash=False)
    """By section, the keys of the network file whose defaults differ from today's."""
    exact_route_types: bool = False
    """An extended route_type such as 715 selects only its own routes, not its whole mode."""
    mends_trips: bool = False
    """Repeated departures, coupled trains and times that a spreadsheet or midnight has damaged are put right."""
    surveys_feed: bool = False
    """Garages, speeds and lines follow from the whole feed. Otherwise they follow from the day's terminals."""
    recovery_from_timetable: bool = False
    """Unless the network file gives a share, recovery time follows the turns that the timetable shows."""
    sees_water: bool = False
    """Between places that only boats join, drivers ride those, and no car or empty bus goes."""
    garages_at_rests: bool = False
    """Boats are kept where they start and end their work, which also decides between equal sites for other garages."""
    skips_odd_days: bool = False
    """A one-off date, or one that runs two rival timetables, is never the typical day."""
    reads_nights: bool = False
    """Copies of the previous day's night trips count as copies, and no morning's trips move to the day's end."""
    modes_of_trips: bool = False
    """A trip may have another mode than its route."""
    fits_shapes: bool = False
    """A trip's length follows its shape either way or round a ring, or else its `shape_dist_traveled`."""
    links_departures: bool = False
    """A link of transfers.txt ties each departure of a frequency-based trip to its successor."""


_VERSION_1 = Assumptions(
    version=1,
    network_defaults={
        "relief": {"unattended_after": "never"},
        "vehicles": {"route_change": "0min", "vehicle_worth": "never", "check": "0min"},
        "drivers": {"travel": ["car"], "splits": "anywhere"},
        "recovery": {"share": 0, "min": "0min"},
    },
)
_VERSION_2 = replace(
    _VERSION_1, version=2, network_defaults={}, exact_route_types=True, mends_trips=True, surveys_feed=True
)
_VERSION_3 = replace(
    _VERSION_2,
    version=3,
    recovery_from_timetable=True,
    sees_water=True,
    garages_at_rests=True,
    skips_odd_days=True,
    reads_nights=True,
    modes_of_trips=True,
    fits_shapes=True,
    links_departures=True,
)
_VERSIONS = (_VERSION_1, _VERSION_2, _VERSION_3)

LATEST = _VERSIONS[-1]


def assumptions_of(version: object) -> Assumptions:
    """The assumptions that a schedule names by their version."""
    if not isinstance(version, int) or isinstance(version, bool) or version < 1:
        raise InputError(f"The version of the assumptions cannot be {version!r:.60}. Give 1 to {LATEST.version}.")
    if version > LATEST.version:
        raise InputError(
            f"Version {version} of the assumptions comes from a newer release of gtfs-crew. "
            f"This one knows them up to version {LATEST.version}. Upgrade gtfs-crew."
        )
    return _VERSIONS[version - 1]
