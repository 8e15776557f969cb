"""A toy that calls each kernel of the blocks, to compile them before the clock starts.

Only runs that plan blocks need them, so they are no part of every first compilation.
"""

import time

import numpy as np

from ...model.equipment import Equipment, VehicleType
from ...model.travel import Times
from ...model.workload import Call, Place, Trip, Workload
from ..engine.problem import Part
from .graph import Prices, block_graph
from .problem import block_problem

_LOADING = 1.0
"""Seconds. Anything longer than this was compiling."""


def compile_block_kernels() -> float:
    """Returns the seconds that it took, unless the kernels were at hand."""
    began = time.monotonic()
    trip = Trip("", (Call(0, 0, ""), Call(60, 0, "")), vehicle_types=(0,), garages=(0,))
    nowhere, equipment = np.zeros((1, 1), np.int32), Equipment((VehicleType(""),), np.zeros((1, 1)))
    workload = Workload((Place("", is_garage=True),), nowhere, (), (), (trip,), (Times(nowhere),), equipment=equipment)
    problem = block_problem(workload, block_graph(workload, Prices(), {}))
    problem.prover(Part.whole(problem), 1).prove(2 * problem.first_duals(), 1)
    return seconds if (seconds := time.monotonic() - began) > _LOADING else 0.0
