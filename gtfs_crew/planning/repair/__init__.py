"""Repair a day in progress. docs/repair.md describes the method."""

from .plan import Plan
from .plans import plan_repairs

__all__ = ["Plan", "plan_repairs"]
