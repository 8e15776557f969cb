"""Benchmarks, and the generators of made-up instances."""

import warnings

from gtfs_crew.model.proof import FalseBoundWarning

warnings.simplefilter("error", FalseBoundWarning)
