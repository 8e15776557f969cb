"""Readers that turn outside formats into workloads and schedules."""
