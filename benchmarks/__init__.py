"""Benchmarks, and the generators of made-up instances."""
