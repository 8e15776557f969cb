"""Stored schedules: making sense of their tables, matching them to a workload, checking and comparing them."""
