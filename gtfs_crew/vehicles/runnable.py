"""Whether the vehicles of a workload with equipment can run its blocks."""

from ..model.workload import Workload
from .check import vehicle_faults
from .equipment_faults import fleet_excess, untyped_faults


def needs_planning(workload: Workload) -> bool:
    """Whether it has equipment, and its blocks are still those that were loaded, without vehicle types."""
    return workload.equipment is not None and bool(untyped_faults(workload))


def reasons_against(workload: Workload) -> list[str]:
    """Why the vehicles cannot run these blocks, which were given types and charges."""
    excess = (f"{text[0].upper()}{text[1:]}." for text in fleet_excess(workload))
    return [*untyped_faults(workload), *vehicle_faults(workload), *excess]
