"""Stored schedules: reading them, matching them to a workload, checking and comparing them."""
