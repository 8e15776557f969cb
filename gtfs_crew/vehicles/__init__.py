"""Vehicles: deadheads, building and repairing blocks, and cutting blocks into tasks."""
